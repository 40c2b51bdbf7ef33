import { spawn, spawnSync } from 'node:child_process';

const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;

const TOOLS = [
  'ip',
  'nft',
  'iptables',
  'tc',
  'ethtool',
  'dnsmasq',
  'dig',
  'ping',
  'traceroute',
  'curl',
  'setpriv',
  'tinyproxy',
  'microsocks',
  'faketime',
  'vde_switch',
  'wirefilter',
  'busybox',
  'nginx',
];

function findObstacle() {
  if (process.platform !== 'linux') return 'it needs Linux';
  if (process.getuid() !== 0) return 'it needs root';
  const missing = TOOLS.filter(
    (tool) => spawnSync('sh', ['-c', `command -v ${tool}`], { env: { PATH } }).status !== 0,
  );
  if (missing.length > 0) return `it needs ${missing.join(', ')}`;
  return spawnSync('unshare', ['--net', 'true'], { env: { PATH } }).status === 0
    ? null
    : 'it needs network namespaces';
}

/** Why the lab cannot run here; null if it can. */
export const labObstacle = findObstacle();

export function startProcess(command, args, options = {}) {
  const child = spawn(command, args, { ...options, env: { PATH, ...options.env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = new Promise((done) => child.on('close', (code, signal) => done({ code, signal, ...output })));
  return { child, output, ended };
}

/** Runs a script, and throws if any line of it fails. */
export async function sh(script) {
  const { code, stdout, stderr } = await startProcess('sh', ['-ec', script]).ended;
  if (code !== 0) throw new Error(`${script}\n${stderr}`);
  return stdout;
}

if (labObstacle && process.env.LAB_REQUIRED) throw new Error(`The namespace lab cannot run: ${labObstacle}`);
