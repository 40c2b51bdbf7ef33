import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/command.js';
import { sh, startProcess } from './shell.js';

// host - gateway - provider - far side. All addresses are documentation ranges, and no route leads out.
export const HOST = '192.0.2.2';
export const GATEWAY = '192.0.2.1';
export const PROVIDER = '198.51.100.2';
export const API = '203.0.113.10';
export const API_SPARE = '203.0.113.11';
export const CONTROL = '203.0.113.20';
export const PROVIDER_DNS = '203.0.113.52';
export const PUBLIC_DNS = '203.0.113.53';
export const DOH = '203.0.113.54';
export const PROXY = '203.0.113.80';
/** On the far side's network, and nobody's. */
export const NOWHERE = '203.0.113.99';
export const API_V6 = '2001:db8:3::10';

const ROLES = ['host', 'gateway', 'provider', 'far'];
let labsMade = 0;

export class Topology {
  name = `nd${process.pid}x${labsMade++}`;
  children = [];

  constructor(folder) {
    this.folder = folder;
  }

  namespace(role) {
    return `${this.name}-${role}`;
  }

  /** A process in one of the namespaces. It ends with the lab. */
  start(role, command, options = {}) {
    const started = startProcess('ip', ['netns', 'exec', this.namespace(role), ...command], options);
    this.children.push(started);
    return started;
  }

  /** A script that stages something; it throws if it fails. */
  async in(role, script) {
    const { code, stdout, stderr } = await this.start(role, ['sh', '-ec', script]).ended;
    if (code !== 0) throw new Error(`${script}\n${stderr}`);
    return stdout;
  }

  /** Replaces a file of the host's /etc. */
  writeHostFile(name, text) {
    writeFileSync(`/etc/netns/${this.namespace('host')}/${name}`, text);
  }

  /** `delayMs` is added in each direction between gateway and provider; `'10+8'` varies it by up to 8 ms. */
  async build({ delayMs = 0 }) {
    const [host, gateway, provider, far] = ROLES.map((role) => this.namespace(role));
    mkdirSync(`/etc/netns/${host}`, { recursive: true });
    this.writeHostFile('resolv.conf', `nameserver ${GATEWAY}\n`);
    this.writeHostFile('hosts', '127.0.0.1 localhost\n');
    await sh(`
      for name in ${host} ${gateway} ${provider} ${far}; do
        ip netns add $name
        ip netns exec $name sysctl -qw net.ipv6.conf.default.accept_dad=0 net.ipv4.icmp_ratelimit=0 net.ipv6.icmp.ratelimit=0
        ip -n $name link set lo up
      done
      ip -n ${host} link add eth0 type veth peer name lan netns ${gateway}
      ip -n ${provider} link add core type veth peer name eth0 netns ${far}`);
    if (delayMs) await this.buildDelayLine(delayMs);
    else await sh(`ip -n ${gateway} link add wan type veth peer name edge netns ${provider}`);

    const link = (device, ...addresses) =>
      `${addresses.map((address) => `ip address add ${address} dev ${device}`).join('\n')}
       ethtool -K ${device} tso off gso off gro off >/dev/null 2>&1 || true
       ip link set ${device} up`;
    const forward = 'sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1';
    const farAddresses = [API, API_SPARE, CONTROL, PROVIDER_DNS, PUBLIC_DNS, DOH, PROXY].map(
      (address) => `${address}/24`,
    );
    await Promise.all([
      this.in(
        'host',
        `${link('eth0', `${HOST}/24`, '2001:db8:1::2/64')}
        ip route add default via ${GATEWAY}; ip -6 route add default via 2001:db8:1::1`,
      ),
      this.in(
        'gateway',
        `${forward}; ${link('lan', `${GATEWAY}/24`, '2001:db8:1::1/64')}
        ${link('wan', '198.51.100.1/24', '2001:db8:2::1/64')}
        ip route add default via ${PROVIDER}; ip -6 route add default via 2001:db8:2::2`,
      ),
      this.in(
        'provider',
        `${forward}; ${link('edge', `${PROVIDER}/24`, '2001:db8:2::2/64')}
        ${link('core', '203.0.113.1/24', '2001:db8:3::1/64')}
        ip route add 192.0.2.0/24 via 198.51.100.1; ip -6 route add 2001:db8:1::/64 via 2001:db8:2::1`,
      ),
      this.in(
        'far',
        `${link('eth0', ...farAddresses, `${API_V6}/64`)}
        ip route add default via 203.0.113.1; ip -6 route add default via 2001:db8:3::1`,
      ),
    ]);
    // Fills the neighbour tables, so that no first packet waits for them.
    await eventually(
      async () =>
        (await this.start('host', ['sh', '-c', `ping -c1 -W4 ${API} && ping -c1 -W4 ${API_V6}`]).ended)
          .code === 0,
    );
  }

  /** Two taps joined in user space, for kernels without netem. */
  async buildDelayLine(delayMs) {
    const socket = join(this.folder, 'vde');
    await this.in(
      'provider',
      'ip tuntap add wan mode tap; ip tuntap add edge mode tap; ip link set wan up; ip link set edge up',
    );
    const hasCarrier = async (device) =>
      (await this.in('provider', `ip link show ${device}`)).includes('LOWER_UP');
    this.start('provider', ['vde_switch', '--hub', '--tap', 'wan', '--sock', socket]);
    await eventually(() => hasCarrier('wan'));
    this.start('provider', ['wirefilter', '-v', `${socket}:tap://edge`, '-d', String(delayMs)]);
    await eventually(() => hasCarrier('edge'));
    await this.in('provider', `ip link set wan netns ${this.namespace('gateway')}`);
  }

  async destroy() {
    for (const { child } of this.children) child.kill('SIGKILL');
    // Daemons that these started in turn, such as a background worker. Nothing else runs in our namespaces.
    const names = ROLES.map((role) => this.namespace(role)).join(' ');
    await sh(
      `for name in ${names}; do ip netns pids $name | xargs -r kill -9 2>/dev/null || true; ip netns delete $name || true; done`,
    );
    rmSync(`/etc/netns/${this.namespace('host')}`, { recursive: true, force: true });
  }
}
