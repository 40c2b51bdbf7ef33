import { resolve } from 'node:path';
import { rootCertificates } from 'node:tls';
import type { Config } from '../config/config.js';
import { Trust } from '../probes/http/tls.js';
import type { ExtraRoot } from '../probes/route-choice.js';
import { type BotEnvironment, readBotFile } from './environment.js';

/** Debian and Alpine, Fedora, macOS. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/cert.pem',
];

export interface BotRoots {
  /** The bot's roots and ours together: a root that it lacks must not hide the state of the path. */
  together: Trust;
  /** The bot's alone. */
  own: Trust;
  missing: ExtraRoot[];
}

const certificatesIn = (path: string): string[] =>
  readBotFile(path)?.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];

const bare = (pem: string) => pem.replace(/\s/g, '');

function rootFiles({ atStart, variables, flags }: BotEnvironment, isNode: boolean) {
  if (!isNode)
    return [
      variables.SSL_CERT_FILE,
      variables.REQUESTS_CA_BUNDLE,
      variables.CURL_CA_BUNDLE,
      ...SYSTEM_BUNDLES,
    ];
  const usesSystem = /--use-(system|openssl)-ca/.test(flags) || atStart.NODE_USE_SYSTEM_CA === '1';
  return [atStart.NODE_EXTRA_CA_CERTS, ...(usesSystem ? [atStart.SSL_CERT_FILE, ...SYSTEM_BUNDLES] : [])];
}

/** What the bot trusts beyond Node's own roots. */
export function readBotRoots(config: Config, environment: BotEnvironment, isNode: boolean): BotRoots {
  const known = new Set(rootCertificates.map(bare));
  const roots = [...rootFiles(environment, isNode), config.resolved.gateway?.proxyCaFile]
    .flatMap((path) => (path ? certificatesIn(resolve(environment.folder, path)) : []))
    .filter((pem) => !known.has(bare(pem)) && known.add(bare(pem)));
  const ours = [
    { source: 'network.ca_file', path: config.network.ca_file },
    { source: 'NODE_EXTRA_CA_CERTS', path: process.env.NODE_EXTRA_CA_CERTS ?? '' },
  ];
  return {
    together: new Trust(config.network.ca_file, { roots }),
    own: new Trust('', { roots, withoutShell: true }),
    missing: ours
      .filter(({ path }) => path && certificatesIn(path).some((pem) => !known.has(bare(pem))))
      .map(({ source, path }) => ({ source, path: resolve(path) })),
  };
}
