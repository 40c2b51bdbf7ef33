import { isIP } from 'node:net';

export interface HostPort {
  host: string;
  port: number;
}

export function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, '$1');
}

export function formatHostPort({ host, port }: HostPort): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Reads `host:port`, `[v6]:port` and, given a default port, a bare host or address. */
export function parseHostPort(text: string, defaultPort?: number): HostPort | null {
  if (isIP(text) === 6) return defaultPort === undefined ? null : { host: text, port: defaultPort };
  const match = /^(\[[\w:.%-]+\]|[\w.-]+)(?::(\d{1,5}))?$/.exec(text);
  const port = match?.[2] === undefined ? defaultPort : Number(match[2]);
  if (!match?.[1] || port === undefined || port > 65535) return null;
  return { host: withoutBrackets(match[1]), port };
}

export function parseResolver(text: string): HostPort | null {
  const server = parseHostPort(text, 53);
  return server && server.port > 0 ? server : null;
}

export function parseHttpUrl(text: string): URL | null {
  const url = URL.canParse(text) ? new URL(text) : null;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : null;
}

/** Where an HTTP request goes. */
export interface Origin extends HostPort {
  secure: boolean;
}

export function originOf(url: URL): Origin {
  const secure = url.protocol === 'https:';
  return { secure, host: withoutBrackets(url.hostname), port: Number(url.port) || (secure ? 443 : 80) };
}
