import { isIP } from 'node:net';
import { parseResolver } from '../../../base/addresses.js';
import { shellWord } from '../../../base/quoting.js';
import { onPlatform } from '../../advice.js';
import type { Facts } from '../../facts.js';
import { run, type Step } from '../../steps.js';
import { describeAnswer } from '../../wording.js';

const STUB_NAMES = {
  'systemd-resolved': 'systemd-resolved',
  docker: "Docker's resolver",
  tailscale: "Tailscale's MagicDNS",
  other: 'a local resolver',
};

/** In place: Docker mounts these files, so `sed -i`, which renames, fails there. */
export const rewrite = (path: string, print: string) =>
  `kept=$(${print} ${path}) && printf '%s\\n' "$kept" | sudo tee ${path}`;

/** The last of an option wins. The file may lack its final newline. */
export const addOption = (option: string) =>
  `printf '\\noptions ${option}\\n' | sudo tee -a /etc/resolv.conf`;

export const withoutServers = (servers: string[]) =>
  rewrite(
    '/etc/resolv.conf',
    `awk ${shellWord(`!($1 == "nameserver" && (${servers.map((ip) => `$2 == "${ip}"`).join(' || ')}))`)}`,
  );

function useOnMac({ seen }: Facts, address: string): string | Step {
  const device = seen.host?.interface ?? 'en0';
  if (/^(utun|ipsec|ppp)/.test(device))
    return `Use a resolver that works: put ${address} in your VPN's DNS settings`;
  // networksetup wants the name of the service, which stands on the line above its device.
  const service = `networksetup -listnetworkserviceorder | grep -B1 ${shellWord(`Device: ${device})`)} | sed -n '1s/^([^)]*) //p'`;
  return run('Use a resolver that works', `sudo networksetup -setdnsservers "$(${service})" ${address}`);
}

export function useResolver(facts: Facts, resolver: string): string | Step {
  const { seen } = facts;
  const server = parseResolver(resolver);
  if (seen.settings.own_dns_servers)
    return `Use a resolver that works: set "dns_servers": ["${resolver}"] under network, and the same on the bot's host`;
  if (server?.port !== 53 || !isIP(server.host)) return `Use ${resolver} as this host's resolver`;
  const stub = seen.resolver?.stub?.kind;
  if (stub === 'tailscale')
    return `Use a resolver that works: add ${server.host} as a global nameserver in Tailscale's admin console, or turn off "Use Tailscale DNS" on this host`;
  if (seen.platform === 'darwin') return useOnMac(facts, server.host);
  if (stub === 'docker')
    return `Use a resolver that works: start the container with --dns ${server.host} (in Compose, "dns:")`;
  if (stub === 'other') return `Use a resolver that works: let the local resolver forward to ${server.host}`;
  const text = 'Use a resolver that works, until the network is next set up';
  if (stub)
    return run(text, `sudo resolvectl dns ${shellWord(seen.host?.interface ?? 'eth0')} ${server.host}`);
  return run(text, rewrite('/etc/resolv.conf', `echo ${shellWord(`nameserver ${server.host}`)}; cat`));
}

/** Where this host's name servers are set. */
export function resolverPlace(facts: Facts): string {
  const { settings, resolver } = facts.seen;
  if (settings.own_dns_servers) return 'network.dns_servers';
  if (resolver?.stub?.kind === 'docker') return "the container's --dns, or its host's DNS settings";
  if (resolver?.stub?.kind === 'tailscale') return "the DNS page of Tailscale's admin console";
  if (resolver?.stub)
    return `the servers of ${STUB_NAMES[resolver.stub.kind]}, which often come from your router or VPN`;
  return onPlatform(
    facts,
    "/etc/resolv.conf, or your router's or VPN's DNS settings",
    'System Settings > Network > Details > DNS',
  );
}

export function showResolvers(facts: Facts): Step {
  const linux =
    facts.seen.resolver?.stub?.kind === 'systemd-resolved' ? 'resolvectl status' : 'cat /etc/resolv.conf';
  return run('See which resolvers this host uses', onPlatform(facts, linux, 'scutil --dns'));
}

export function describeStub({ seen: { resolver, behind_stub: answers = [] } }: Facts): string[] {
  if (!resolver?.stub) return [];
  const { address, kind, behind } = resolver.stub;
  return [
    `${address} is ${STUB_NAMES[kind]}, which passes questions on${behind.length > 0 ? ` to ${behind.join(', ')}` : ''}`,
    ...answers.map((answer) => `Behind it, ${describeAnswer(answer)}`),
  ];
}
