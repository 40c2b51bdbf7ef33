import { isIP } from 'node:net';
import * as v from 'valibot';
import { parseHostPort, parseHttpUrl, parseResolver } from '../base/addresses.js';
import { isUsableToken } from '../base/token.js';
import { HOW_TO_FIND_CHAT_ID } from './chat-id.js';
import { parseProxyUrl } from './proxy.js';

// Every message is written here: valibot's own would quote the value, which may be a secret.

/** Node's timers overflow past 2^31 ms. */
const MAX_TIMER_MS = 2 ** 31 - 1;
const MAX_TIMER_SEC = Math.floor(MAX_TIMER_MS / 1000);

function number(min: number, max: number) {
  const message = `must be a number from ${min} to ${max}`;
  return v.pipe(v.number(message), v.minValue(min, message), v.maxValue(max, message));
}

function integer(min: number, max: number) {
  const message = `must be a whole number from ${min} to ${max}`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(min, message), v.maxValue(max, message));
}

function text(message = 'must be text', isValid: (value: string) => boolean = () => true) {
  return v.pipe(
    v.string(message),
    // Which code page the file is in cannot be told, and a guess would go unnoticed.
    v.check(
      (value) => !value.includes('\ufffd'),
      'has a character that is not UTF-8; save the file as UTF-8',
    ),
    v.check(isValid, message),
  );
}

function optionalText(message: string, isValid: (value: string) => boolean) {
  return text(message, (value) => value === '' || isValid(value));
}

function choice<const Options extends readonly string[]>(options: Options) {
  return v.picklist(options, `must be one of: ${options.join(', ')}`);
}

function list<Item extends v.GenericSchema>(item: Item) {
  return v.array(item, 'must be a list');
}

function key<Schema extends v.GenericSchema, const Default extends v.Default<Schema, undefined>>(
  schema: Schema,
  fallback: Default,
  description: string,
) {
  return Object.assign(v.optional(schema, fallback), { description });
}

function section<const Entries extends v.ObjectEntries>(entries: Entries) {
  const schema = v.object(entries, 'must be an object');
  return v.optional(schema, {} as v.InferInput<typeof schema>);
}

const flag = v.boolean('must be true or false');
const seconds = number(0.01, MAX_TIMER_SEC);
const milliseconds = number(1, MAX_TIMER_MS);
const megabytes = number(0.01, 1_000_000);
const token = optionalText('must be a bot token, like 123456:ABC-def, with no spaces inside', isUsableToken);
const resolver = text('must be an address or address:port', (value) => parseResolver(value) !== null);
const httpUrl = text('must be an http:// or https:// URL', (value) => parseHttpUrl(value) !== null);
const filePath = text('must be the path of a file', (value) => /^[^\0]*[^\0/]$/.test(value));
const payloadBytes = integer(16, 65_000);

const FRAMING_HEADERS = /^(content-length|transfer-encoding|connection|keep-alive|upgrade|expect)$/i;

const webhook = v.object(
  {
    url: { ...httpUrl, description: 'Required. A `user:password@` in it is sent as Basic credentials.' },
    format: key(
      choice(['generic', 'slack', 'discord', 'ntfy', 'pagerduty', 'openclaw']),
      'generic',
      'The form of the request.',
    ),
    headers: key(
      v.record(
        v.pipe(
          text('must be a header name', (value) => /^[\w!#$%&'*+.^`|~-]+$/.test(value)),
          v.check((name) => !FRAMING_HEADERS.test(name), 'is a header that netdiag sets itself'),
        ),
        text('must be one line of ASCII text', (value) => /^[\t -~]*$/.test(value)),
        'must be an object',
      ),
      {},
      "Added to each request. They win over the format's own.",
    ),
    routing_key: key(text(), undefined, "For `pagerduty`: the service's integration key."),
    mode: key(
      choice(['next-heartbeat', 'now']),
      undefined,
      'For `openclaw`: `now` starts a model turn at once. Default: `next-heartbeat`.',
    ),
  },
  'must be an object with a url',
);

/** A default of `undefined` depends on other keys; load.ts fills it in. */
export const configSchema = v.object(
  {
    telegram: section({
      bot_token: key(token, '', 'The bot token. Without one, netdiag tests the path alone.'),
      bot_token_file: key(
        text(),
        '',
        'A file with the token. Read after `bot_token`, before `TELEGRAM_BOT_TOKEN`.',
      ),
      personal_chat_id: key(
        optionalText(`must be a numeric chat id or an @channel name. ${HOW_TO_FIND_CHAT_ID}`, (value) =>
          /^[@\w+-]+$/.test(value),
        ),
        '',
        'The chat that gets probe messages. Without one, delivery is not tested.',
      ),
    }),
    network: section({
      telegram_api_host: key(
        text(
          'must be a host name or address, with no scheme or port',
          (value) => /^[\w.-]+$/.test(value) || isIP(value) > 0,
        ),
        'api.telegram.org',
        'The Bot API host.',
      ),
      api_port: key(integer(1, 65535), 443, 'Its HTTPS port.'),
      api_base_url: key(
        optionalText(
          'must be an http:// or https:// URL with no login',
          (value) => parseHttpUrl(value)?.username === '',
        ),
        '',
        'Replaces host and port, for a self-hosted Bot API server. A path prefix is kept.',
      ),
      ipv4_only: key(flag, false, 'Leave IPv6 untested.'),
      ca_file: key(text(), '', 'A PEM file of extra trusted roots. `NODE_EXTRA_CA_CERTS` works too.'),
      proxy_url: key(
        optionalText(
          'must look like http://host:port, https://host:port or socks5://user:password@host:port',
          (value) => parseProxyUrl(value) !== null,
        ),
        '',
        'An http, https, socks5 or socks5h proxy, with or without a login. Names resolve at the proxy. `none` goes direct.',
      ),
      dns_servers: key(
        list(resolver),
        [],
        "Resolvers that replace the system's lookup, hosts file included.",
      ),
      public_dns_resolvers: key(list(resolver), undefined, 'Resolvers to compare with.'),
      doh_resolvers: key(list(httpUrl), undefined, 'DNS-over-HTTPS (RFC 8484) URLs to compare with.'),
      control_urls: key(list(httpUrl), undefined, 'Unrelated sites that answer "is it only Telegram?".'),
      fallback_addresses: key(
        list(text('must be an IP address', (value) => isIP(value) > 0)),
        undefined,
        'Tried for comparison when the resolved addresses fail.',
      ),
    }),
    intervals_sec: section({
      ping: key(seconds, 30, 'The active cycle.'),
      delivery: key(seconds, undefined, 'How often a probe message is sent. Default: the same as `ping`.'),
      traceroute: key(seconds, 300, 'The route.'),
      dns_reresolve: key(seconds, 300, 'DoH, and a request to every address.'),
      mtu_test: key(seconds, 900, 'Path MTU, bulk transfers and the idle test.'),
    }),
    timeouts_ms: section({
      connect: key(milliseconds, 4000, "The TCP connection and the proxy's tunnel."),
      request: key(milliseconds, 10_000, 'One whole request; also one name lookup.'),
      delivery_ack: key(milliseconds, 60_000, 'The wait for a reply or a tap.'),
      subprocess: key(milliseconds, 15_000, 'One run of `ping` or `traceroute`.'),
    }),
    retry: section({
      max_retries: key(integer(0, 100), 2, 'Further attempts after a transient failure.'),
      backoff_base_ms: key(number(0, MAX_TIMER_MS), 500, 'The first wait; it doubles.'),
      max_delay_ms: key(number(0, MAX_TIMER_MS), 30_000, 'The longest wait between attempts.'),
      jitter: key(number(0, 1), 0.1, 'The share by which a wait varies.'),
      max_retry_after_sec: key(seconds, 86_400, 'The longest `retry_after` that is believed.'),
    }),
    delivery_verification: section({
      mode: key(
        choice(['bot_api_ack', 'user_reply_ack', 'callback_ack']),
        'bot_api_ack',
        'What confirms a probe message.',
      ),
      bot_token: key(token, '', 'A second bot, for probe messages and acks.'),
      ack_text_prefix: key(text(), 'NETDIAG_ACK', 'With the code in the prompt, confirms it.'),
      callback_button_text: key(
        text('must be text, not empty', (value) => value !== ''),
        'Confirm delivery',
        'The label of the button.',
      ),
      require_read_hint: key(
        flag,
        false,
        'Kept for old configs: in the ack modes every confirmation is a read hint.',
      ),
      allow_probe_messages: key(flag, true, 'False sends no probe message.'),
      delete_probe_messages: key(flag, true, 'Delete each probe message afterwards.'),
    }),
    logging: section({
      log_file_path: key(filePath, './logs/netdiag.jsonl', 'Always opens the live log file.'),
      summary_file_path: key(
        filePath,
        './logs/netdiag-summary.json',
        'The summary, saved while running and at the end.',
      ),
      max_file_size_mb: key(megabytes, 50, 'One log file, in MiB.'),
      max_total_size_mb: key(megabytes, 500, 'All log files together, in MiB.'),
      verbosity: key(
        choice(['normal', 'debug', 'trace']),
        'normal',
        'Above `normal`, the verdict of every survey is logged.',
      ),
      redact_sensitive_fields: key(flag, true, 'False keeps secrets in the log, and nowhere else.'),
    }),
    diagnostics: section({
      latency_anomaly_threshold_ms: key(number(0, MAX_TIMER_MS), 1200, 'A slower request is an anomaly.'),
      packet_loss_probe_count: key(integer(0, 1000), 4, 'ICMP packets a cycle; 0 sends none.'),
      tcp_keepalive_idle_sec: key(
        integer(0, 32_767),
        30,
        'Silence before TCP keep-alive starts; 0 turns it off.',
      ),
      tcp_keepalive_interval_sec: key(integer(0, 32_767), 10, 'Kept for old configs: Node cannot set it.'),
      tcp_keepalive_probe_count: key(integer(0, 127), 3, 'Kept for old configs: Node cannot set it.'),
      max_response_bytes: key(integer(1, 2 ** 28), 2_000_000, 'The largest response body.'),
      mtu_min_payload: key(
        payloadBytes,
        1200,
        'Where the MTU search starts (MTU = payload + 28). It goes lower if this fails.',
      ),
      mtu_max_payload: key(payloadBytes, 1472, 'Where the MTU search ends.'),
      idle_probe_sec: key(
        number(0, 600),
        35,
        'How long the idle test leaves a connection silent; 0 turns it off.',
      ),
      throttle_threshold_kbps: key(number(0, 1_000_000), 256, 'A slower transfer, in kbit/s, is throttled.'),
      loss_threshold_percent: key(
        number(0, 100),
        5,
        'The share of round trips that may be lost. Less is a note.',
      ),
    }),
    incidents: section({
      close_after_sec: key(
        number(0, MAX_TIMER_SEC),
        5,
        'Health needed before an incident closes; at least one cycle.',
      ),
      max_backoff_sec: key(
        seconds,
        600,
        'The longest pause between surveys in an incident, and the longest wait to close a flapping one.',
      ),
    }),
    bot: section({
      mode: key(
        choice(['none', 'polling', 'webhook']),
        'none',
        '`polling` or `webhook`: a live bot uses this token.',
      ),
      pid_file: key(text(), '', "A file that holds the bot's pid. OpenClaw's process is found without it."),
      service: key(text(), '', "The bot's systemd unit or launchd label."),
      command: key(text(), '', "Text in the bot's command line."),
      local: key(flag, true, 'False: the bot runs on another host or out of sight, so do not look for it.'),
      runtime: key(
        choice(['auto', 'node', 'other']),
        'auto',
        '`auto` takes it from the process, else assumes Node and says so.',
      ),
      grace_sec: key(
        number(0, MAX_TIMER_SEC),
        90,
        'How long the bot may be absent, or leave its updates waiting, before the worker opens an incident.',
      ),
      depends_on: key(
        list(httpUrl),
        [],
        "URLs that the bot needs, such as its model's. Probed with no credentials; any answer under 500 counts.",
      ),
    }),
    openclaw: section({
      config_path: key(
        text(),
        '',
        'Take token, chat, proxy, API root and `bot.mode` from this OpenClaw config. Keys set here win.',
      ),
      account: key(text(), '', "The Telegram account in it. Default: OpenClaw's default account."),
    }),
    alerts: section({
      webhooks: key(list(webhook), [], 'Receivers: `{url, format, headers}`.'),
      min_status: key(choice(['degraded', 'down']), 'degraded', 'The least status that sends an alert.'),
      rate_limit_per_min: key(number(0.01, 60_000), 5, 'Alerts a minute to one receiver. The rest wait.'),
      max_queued: key(
        integer(4, 10_000),
        200,
        'Undelivered alerts kept for one receiver. Past it, the oldest unsent incident is dropped.',
      ),
      max_backoff_sec: key(seconds, 60, 'The longest wait before a failed alert is tried again.'),
      telegram_on_recovery: key(flag, false, 'Send one Telegram message after an outage.'),
      heartbeat_url: key(
        optionalText('must be an http:// or https:// URL', (value) => parseHttpUrl(value) !== null),
        '',
        'Gets a GET while no incident is `down`, at most once a minute.',
      ),
      remind_after_sec: key(
        number(0, MAX_TIMER_SEC),
        0,
        'Repeats the alert of an incident that is still `down`; 0 turns it off.',
      ),
    }),
    repair: section({
      command: key(
        list(text('must be text with no NUL', (value) => !value.includes('\0'))),
        [],
        'A program and its arguments, run with no shell to bring the bot back. Empty turns repair off.',
      ),
      causes: key(list(text()), ['bot_not_running', 'bot_not_polling'], 'The causes for which it runs.'),
      timeout_sec: key(number(0.01, 600), 120, 'How long the command may run.'),
      max_per_hour: key(
        integer(1, 20),
        3,
        'Runs in any hour, across restarts. They are at least 3 minutes apart.',
      ),
    }),
    history: section({
      keep_days: key(
        number(1, 36_500),
        400,
        'How long incidents and hourly figures are kept, apart from the log.',
      ),
    }),
    metrics: section({
      listen: key(
        optionalText('must be host:port', (value) => parseHostPort(value) !== null),
        '',
        'Serve `/metrics` and `/healthz` at this `host:port`.',
      ),
    }),
  },
  'must be an object',
);

/** A config as a user writes it: every key is optional. */
export type ConfigInput = v.InferInput<typeof configSchema>;
export type ParsedConfig = v.InferOutput<typeof configSchema>;
export type Webhook = ParsedConfig['alerts']['webhooks'][number];
