import { unescape as percentDecode } from 'node:querystring';
import type { Webhook } from './schema.js';

const SECRET_NAME = /auth|key|token|secret|sig|pass|cookie|credential/i;

/** How a receiver is named in messages and logs, since its URL is a secret. */
export function receiverName(index: number): string {
  return `alerts.webhooks[${index}]`;
}

export function headerOf({ headers }: Webhook, lowerCaseName: string): string | undefined {
  return Object.entries(headers).find(([name]) => name.toLowerCase() === lowerCaseName)?.[1];
}

/** PagerDuty's integration key, from wherever the user put it. Empty if there is none. */
export function routingKeyOf(webhook: Webhook): string {
  const { searchParams, pathname } = new URL(webhook.url);
  return (
    webhook.routing_key ||
    searchParams.get('routing_key') ||
    headerOf(webhook, 'x-routing-key') ||
    headerOf(webhook, 'routing_key') ||
    (/\/integration\/(\w+)\/enqueue/.exec(pathname)?.[1] ?? '')
  );
}

/** The URL's `user:password@` as Basic credentials. Empty if it has none. */
export function basicLoginOf(webhook: Webhook): string {
  const { username, password } = new URL(webhook.url);
  if (username === '' && password === '') return '';
  return Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`).toString('base64');
}

/** Every piece of a receiver's settings that its answer might echo, with the name it stands under. */
export function webhookParts(webhook: Webhook): [name: string, value: string][] {
  const url = new URL(webhook.url);
  const headers = Object.entries(webhook.headers);
  return [
    ...url.pathname.split('/').map((segment): [string, string] => ['', percentDecode(segment)]),
    ...url.searchParams,
    ...headers,
    ...headers.map(([name, value]): [string, string] => [
      name,
      value.replace(/^(Bearer|Basic|Token) +/i, ''),
    ]),
    ['password', percentDecode(url.password || url.username)],
    ['password', basicLoginOf(webhook)],
    ['key', routingKeyOf(webhook)],
  ];
}

/** What is masked in all output. Plain words are left out: a topic named "netdiag" would garble every fix. */
export function webhookSecrets(webhook: Webhook): string[] {
  const url = new URL(webhook.url);
  const path = url.pathname + url.search;
  const looksRandom = (value: string) =>
    /^[\w+=~-]{8,}$/.test(value) && (value.length >= 16 || /\d/.test(value));
  return [
    // A bare origin may be the Bot API's too, and hides nothing.
    ...(path === '/' ? [] : [webhook.url, url.href]),
    ...(path.length > 12 ? [path] : []),
    ...webhookParts(webhook).flatMap(([name, value]) =>
      SECRET_NAME.test(name) || looksRandom(value) ? [value] : [],
    ),
  ];
}

export function webhookProblems(webhook: Webhook, index: number): string[] {
  return webhook.format === 'pagerduty' && routingKeyOf(webhook) === ''
    ? [`${receiverName(index)}.routing_key: pagerduty needs the service's integration key`]
    : [];
}

/** Addresses of services that take only their own format. */
const FORMAT_BY_ADDRESS: [format: string, address: RegExp][] = [
  [
    'slack',
    /^hooks\.slack(-gov)?\.com\/services\/|^(\w+\.)?discord(app)?\.com\/api\/.*\/slack$|^[^/]*\/services\/T\w+\/B\w+\/\w+$/,
  ],
  ['discord', /^(\w+\.)?discord(app)?\.com\/api\/(v\d+\/)?webhooks\//],
  ['ntfy', /^ntfy\./],
  ['pagerduty', /^events\.(eu\.)?pagerduty\.com\//],
  ['openclaw', /\/hooks\/wake$/],
];

export function webhookWarnings(webhook: Webhook, index: number): string[] {
  const name = receiverName(index);
  const { format } = webhook;
  const hasToken = headerOf(webhook, 'authorization') ?? headerOf(webhook, 'x-openclaw-token');
  const { hostname, pathname } = new URL(webhook.url);
  const [likely] = FORMAT_BY_ADDRESS.find(([, address]) => address.test(hostname + pathname)) ?? [];
  return [
    format === 'generic' &&
      likely &&
      `${name}.format: this URL wants "format": "${likely}", and will refuse or garble the generic one`,
    format === 'openclaw' &&
      !hasToken &&
      `${name}.headers: OpenClaw wants its hooks.token here, as {"Authorization": "Bearer TOKEN"}`,
    format === 'ntfy' &&
      new URL(webhook.url).pathname === '/' &&
      `${name}.url: ntfy wants the topic at the end of the URL`,
    format !== 'openclaw' && webhook.mode && `${name}.mode: only the openclaw format uses it`,
    format !== 'pagerduty' && webhook.routing_key && `${name}.routing_key: only the pagerduty format uses it`,
  ].filter((warning): warning is string => Boolean(warning));
}
