import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { refusal } from '../../src/demo/answers.js';
import { createAuthority, issueCertificate } from '../../src/demo/certificates.js';
import { eventually } from '../support/command.js';
import { STAGE_CHAT, STAGE_TOKEN } from '../support/stage.js';
import { API_NAME, API_URL, CONTROL_NAME } from './lab.js';
import { API, API_V6, GATEWAY, NOWHERE, PROXY } from './topology.js';

// The faults that several scenarios stage, and how each is seen from outside.

export const GET_ME = `curl ${API_URL}/getMe`;
export const DOWNLOAD = `curl -o /dev/null ${API_URL}/getForumTopicIconStickers`;
export const UPLOAD = `head -c 60000 /dev/zero | curl -H Expect: --data-binary @- ${API_URL}/getMe`;
export const WEBHOOK_INFO = `curl ${API_URL}/getWebhookInfo`;
export const SEND = `curl ${API_URL}/sendMessage -d chat_id=${STAGE_CHAT} -d text=hello`;
export const TIMED_OUT = /timed out|timeout/i;

export const blockApi = (lab, verdict = 'drop') =>
  lab.filter('provider', `ip daddr ${API} tcp dport 443 ${verdict}`);
export const breakIpv6 = (lab) => lab.filter('provider', 'meta nfproto ipv6 drop');
export const cutUplink = (lab) => lab.filter('provider', 'drop');
export const losePackets = (lab, percent) =>
  lab.filter('provider', `ip daddr ${API} numgen random mod 100 < ${percent} drop`);
export const loseEachWay = (lab, percent) =>
  lab.filter('provider', `meta nfproto ipv4 numgen random mod 100 < ${percent} drop`);
/** With nftables' default burst of five. */
export const limitSyns = (lab) =>
  lab.filter('gateway', 'tcp flags & (syn | ack) == syn limit rate over 20/second drop');
/** As Linux does unless told otherwise: six at once, then one a second. */
export const limitIcmpAnswers = (lab, router) => lab.in(router, 'sysctl -qw net.ipv4.icmp_ratelimit=1000');
export const filterIcmp = (lab) => lab.filter('provider', 'ip protocol icmp drop');

/** `choice` is an nftables expression, and the connections for which it gives 1 are reset. */
export const resetConnections = (lab, choice) =>
  lab.filter('provider', [
    `ip daddr ${API} tcp flags syn ct mark set ${choice}`,
    `ip daddr ${API} ct mark 1 tcp flags psh reject with tcp reset`,
  ]);
export const limitConnections = (lab, limit) =>
  lab.filter(
    'far',
    `ip daddr ${API} tcp dport 443 ct state new ${limit} reject with tcp reset`,
    'type filter hook input priority 0',
  );

/** Counts the SYNs that leave the host for the API from now on. Returns the function that reads the count. */
export async function countConnections(lab) {
  const rule = `ip daddr ${API} tcp flags & (syn | ack) == syn counter`;
  const rule6 = `ip6 daddr ${API_V6} tcp flags & (syn | ack) == syn counter`;
  await lab.filter('host', [rule, rule6], 'type filter hook output priority 0');
  return async () =>
    [...(await lab.in('host', 'nft list table inet faults')).matchAll(/packets (\d+)/g)].reduce(
      (sum, [, packets]) => sum + Number(packets),
      0,
    );
}

export const silenceFirstResolver = (lab, options = '') =>
  lab.writeHostFile('resolv.conf', `nameserver 198.51.100.99\nnameserver ${GATEWAY}\n${options}`);

export function blockName(lab, target) {
  return lab.in(
    'provider',
    `iptables -A FORWARD -p tcp --dport 443 -m string --algo bm --string ${API_NAME} -j ${target}`,
  );
}

export async function narrowLink(lab, mtu) {
  // On the routes only: the links keep 1500, so nobody learns of it but through ICMP.
  await lab.in('gateway', `ip route replace default via 198.51.100.2 mtu lock ${mtu}`);
  await lab.in('provider', `ip route replace 192.0.2.0/24 via 198.51.100.1 mtu lock ${mtu}`);
}

export async function blackHole(lab, mtu) {
  await narrowLink(lab, mtu);
  for (const router of ['gateway', 'provider']) {
    await lab.filter(router, 'icmp type destination-unreachable drop', 'type filter hook output priority 0');
  }
}

/** A handshake whose every message fits one packet, so that it passes a black hole. */
export async function useShortHandshake(lab) {
  // From OpenSSL 3.5, a post-quantum key makes the client's first message larger than that.
  const preload = join(lab.folder, 'classic-keys.cjs');
  writeFileSync(preload, "require('tls').DEFAULT_ECDH_CURVE = 'X25519';");
  lab.env.NODE_OPTIONS = `--require ${preload}`;
  const root = await createAuthority('Short Root');
  appendFileSync(lab.caFile, `\n${root.cert}`);
  const certificate = await issueCertificate(root, [API_NAME, CONTROL_NAME]);
  for (const server of [lab.api, lab.control]) server.useCertificate(certificate);
}

export async function freezeAfter(lab, direction, bytes) {
  await lab.in('provider', 'sysctl -qw net.netfilter.nf_conntrack_acct=1');
  await lab.filter('provider', `meta l4proto tcp ct ${direction} bytes > ${bytes} drop`);
}

/** `edge` slows what comes to the host, and `core` what leaves it. */
export function throttle(lab, devices, rate) {
  const shape = (device) =>
    `tc qdisc add dev ${device} root handle 1: htb default 1; tc class add dev ${device} parent 1: classid 1:1 htb rate ${rate}`;
  return lab.in('provider', devices.map(shape).join('\n'));
}

export function answerWith(lab, method, ...answer) {
  lab.api.intercept = (call) => (method === '*' || call.method === method ? refusal(...answer) : undefined);
}

export function stopPolling(lab) {
  lab.config.bot = { mode: 'polling' };
  lab.bot.userWrites(STAGE_CHAT, 'anyone there?');
}

const listening = (lab, port) =>
  eventually(async () => (await lab.in('far', 'ss -ltn')).includes(`:${port} `));

/** The proxies run on the far side, and resolve the name there. */
async function startProxy(lab, command, port) {
  const hosts = join(lab.folder, 'far-hosts');
  writeFileSync(hosts, `${API} ${API_NAME}\n203.0.113.20 control.lab.test\n`);
  writeFileSync(`${hosts}.resolv`, `nameserver ${NOWHERE}\n`);
  const mounts = `mount --bind ${hosts} /etc/hosts; mount --bind ${hosts}.resolv /etc/resolv.conf`;
  lab.start('far', ['sh', '-ec', `${mounts}; exec ${command}`]);
  await listening(lab, port);
}

export const PROXY_PASSWORD = 'lab-proxy-password';

export function startHttpProxy(lab, lines = []) {
  const path = join(lab.folder, 'tinyproxy.conf');
  writeFileSync(
    path,
    [
      'Port 8888',
      `Listen ${PROXY}`,
      `BasicAuth user ${PROXY_PASSWORD}`,
      'LogLevel Critical',
      ...lines,
      '',
    ].join('\n'),
  );
  return startProxy(lab, `tinyproxy -d -c ${path}`, 8888);
}

export function startSocksProxy(lab) {
  return startProxy(lab, `microsocks -i ${PROXY} -p 1080 -u user -P ${PROXY_PASSWORD}`, 1080);
}

export const HTTP_PROXY = `http://user:${PROXY_PASSWORD}@${PROXY}:8888`;
export const SOCKS_PROXY = `socks5h://user:${PROXY_PASSWORD}@${PROXY}:1080`;

/** Makes the lab's bot an OpenClaw one, with these Telegram settings. */
export function useOpenClaw(lab, settings = {}) {
  const path = join(lab.folder, 'openclaw.json');
  const telegram = {
    botToken: STAGE_TOKEN,
    allowFrom: [STAGE_CHAT],
    apiRoot: `https://${API_NAME}`,
    ...settings,
  };
  writeFileSync(path, JSON.stringify({ channels: { telegram } }));
  lab.config.openclaw = { config_path: path };
  lab.env.TMPDIR = lab.folder;
  return path;
}
