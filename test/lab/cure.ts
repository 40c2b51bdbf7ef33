import { chownSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shellWord } from '../../src/base/quoting.js';
import { API_URL } from './lab.js';

/** What a fix may name and the lab cannot run, with the reason. */
const CANNOT_RUN = {
  timedatectl: "it would set this machine's clock",
  systemctl: "it would reach this machine's services",
  journalctl: "it would read this machine's journal",
  resolvectl: "it would reach this machine's systemd-resolved",
  'netdiag report': "it needs a worker's log",
};

const CAPABILITIES = '-all,+net_admin,+net_raw,+dac_override,+fowner';

/**
 * `ip netns exec` has made a mount namespace with the lab's own hosts file and resolv.conf. All else in it
 * becomes read-only, but for the lab's folder, the namespace's own sysctls, and the places in WRITABLE.
 */
const CONFINE = `
  for place in $(findmnt -rno TARGET | grep -vxF -e /etc/hosts -e "$(readlink -f /etc/resolv.conf)" | sort -u); do
    mount -o remount,bind,ro "$place" 2>/dev/null || [ "$place" != / ]
  done
  for place in "$1" /proc/sys/net $WRITABLE; do mount --bind "$place" "$place"; mount -o remount,bind,rw "$place"; done
  cd "$1"; shift; exec "$@"`;

/** OpenClaw's commands share locks with its gateway in a folder that ignores TMPDIR. */
function openclawLocks(lab) {
  const uid = lab.user.length > 0 ? 65534 : 0;
  const folder = `/tmp/openclaw-state-locks-${uid}`;
  if (mkdirSync(folder, { recursive: true, mode: 0o700 })) chownSync(folder, uid, uid);
  return folder;
}

const toolFolder = (lab) => join(lab.folder, 'fix-tools');

/** Gives the commands of a fix a tool of this name, as a shell script. */
export function addTool(lab, name, script) {
  mkdirSync(toolFolder(lab), { recursive: true });
  writeFileSync(join(toolFolder(lab), name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  lab.tools.add(name);
}

function whyNotRun(lab, command) {
  const name = Object.keys(CANNOT_RUN).find((tool) => command.includes(tool) && !lab.tools.has(tool));
  return CANNOT_RUN[name];
}

/** As the lab's user, with the right to change its network and its files, and no other. */
export function runFixCommand(lab, command) {
  addTool(lab, 'sudo', 'exec "$@"');
  addTool(lab, 'netdiag', `exec ${shellWord(process.execPath)} ${shellWord(lab.bundle)} "$@"`);
  const rights = ['inh-caps', 'ambient-caps', 'bounding-set'].map((set) => `--${set}=${CAPABILITIES}`);
  const { PATH = `${dirname(process.execPath)}:/usr/bin:/bin`, ...env } = lab.env;
  const user = ['setpriv', ...lab.user.slice(1), ...rights];
  const shell = ['env', `PATH=${toolFolder(lab)}:${PATH}:/usr/sbin:/sbin`, '/bin/sh', '-c', command];
  return lab.start('host', ['sh', '-ec', CONFINE, 'confine', lab.folder, ...user, ...shell], {
    env: {
      WRITABLE: lab.tools.has('openclaw') ? openclawLocks(lab) : '',
      HOME: lab.folder,
      TMPDIR: lab.folder,
      NETDIAG_CONFIG: lab.writeConfig(),
      ...env,
    },
  }).ended;
}

/** A script that exits 0 only if the client gets its answer. */
export const CURL_WORKS = `curl -f -m 5 ${API_URL}/getMe`;

/** By curl's own timing of the lookup: on a busy machine, its deadline can pass unnoticed. */
export const curlResolvesWithin = (seconds) =>
  `took=$(${CURL_WORKS} -o /dev/null -w '%{time_namelookup}') && awk "BEGIN { exit !($took < ${seconds}) }"`;

/** Node's own https, with its own attempt timer. `options` go into NODE_OPTIONS. */
export const nodeWorks = (lab, options = '') =>
  `NODE_OPTIONS=${shellWord(options)} NODE_EXTRA_CA_CERTS=${lab.caFile} ${process.execPath} -e "
    require('https').get('${API_URL}/getMe', { timeout: 5000 }, (answer) => process.exit(+(answer.statusCode !== 200)))
      .on('timeout', () => process.exit(1))"`;

async function clientWorks(lab, client) {
  const script = typeof client === 'function' ? await client(lab) : client;
  if (typeof script === 'boolean') return script;
  return (await lab.look(`(${script}) >/dev/null && echo the client works`)).includes('the client works');
}

/**
 * Runs the commands of a verdict on its lab. `by` has a pattern for each alternative, which takes the commands
 * that it matches, in order; this call tries one of them. A command that is in none only looks, and must just run.
 * `provedElsewhere` leaves out the alternatives that another scenario tries.
 */
export async function tryCure(
  expect,
  lab,
  verdict,
  { by = [], provedElsewhere = [], client = CURL_WORKS },
  alternative,
) {
  const commands = verdict.steps.flatMap(({ command }) => command ?? []);
  const succeeds = async (command) => {
    const { code, stdout, stderr } = await runFixCommand(lab, command);
    // `check` exits 1 for the fault that it finds.
    expect(command.startsWith('netdiag check') ? [0, 1] : [0], `${command}\n${stdout}${stderr}`).toContain(
      code,
    );
  };
  const looks =
    alternative === 0
      ? commands.filter((command) => ![...by, ...provedElsewhere].some((way) => way.test(command)))
      : [];
  for (const command of looks) {
    const reason = whyNotRun(lab, command);
    if (reason) process.stderr.write(`Not run in the lab, as ${reason}: ${command}\n`);
    else await succeeds(command);
  }
  if (by.length === 0) return;

  const cure = commands.filter((command) => by[alternative].test(command));
  expect(cure, `commands like ${by[alternative]} in ${JSON.stringify(commands)}`).not.toEqual([]);
  expect(cure.flatMap((command) => whyNotRun(lab, command) ?? [])).toEqual([]);
  expect(await clientWorks(lab, client), 'the client works before the cure').toBe(false);
  for (const command of cure) await succeeds(command);
  expect(await clientWorks(lab, client), `the client works after ${cure.join('; ')}`).toBe(true);
}
