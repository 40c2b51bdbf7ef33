import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { scratchFolder } from '../support/command.js';
import { lookFor, observerOf } from './processes.js';

const UID = process.getuid();
const row = (pid, parent, state, command) =>
  `${String(pid).padStart(5)} ${String(parent).padStart(5)}   ${UID} ${state.padEnd(4)} 01-02:03:04 Mon Mar  2 09:15:01 2026     ${command}`;

const PROCESSES = [
  row(500, 1, 'Ss', '-zsh'),
  row(510, 500, 'S+', 'npm start'),
  row(511, 510, 'S+', 'node /Users/me/bot.js'),
  row(520, 500, 'S+', 'vim /Users/me/other.py'),
  row(530, 500, 'T', '/usr/bin/python3 paused.py'),
  row(540, 500, 'Z', '(node)'),
];

const OPEN_FILES = `p511 fcwd n/Users/me ftxt n/opt/homebrew/Cellar/node/24.16.0/bin/node f0 n/dev/ttys001
  f20 n*:8787 TST=LISTEN TQR=0 TQS=0 f21 n127.0.0.1:8787->127.0.0.1:50000 TST=ESTABLISHED TQR=0 TQS=0
  f22 n192.0.2.2:50001->203.0.113.10:443 TST=ESTABLISHED TQR=311 TQS=0
  f23 n[2001:db8:1::2]:50002->[2001:db8:3::10]:443 TST=SYN_SENT TQR=0 TQS=0 f24 n*:5353`;

/** Each takes only the options and keywords of Apple's. */
const TOOLS = {
  ps: `while getopts AaCcEefg:G:hjLlMmO:o:p:rSTt:U:u:vwXx option; do case $option in
      o) case $OPTARG in pid=|ppid=|uid=|state=|stat=|etime=|lstart=|command=|comm=) ;; *) echo "ps: $OPTARG: keyword not found" >&2; exit 1;; esac;;
      p) pid=$OPTARG;; E) env=1;; \\?) exit 2;; esac; done
    [ $env ] && exec echo 'node /Users/me/bot.js SECRET=x NODE_OPTIONS=--a --b=c HTTPS_PROXY=http://127.0.0.1:8080 HOME=/Users/me'
    printf '%s\\n' ${PROCESSES.map((line) => `'${line}'`).join(' ')} | grep "^ *\${pid:-.*} "`,
  lsof: `while getopts anPwd:p:F:T: option; do case $option in d) kind=$OPTARG;; \\?) exit 2;; esac; done
    set -f; printf '%s\\n' $(echo '${OPEN_FILES}') | if [ $kind ]; then grep -A1 "^f$kind"; else cat; fi`,
  launchctl: `case "$*" in
    'print gui/${UID}/com.example.bot') printf 'com.example.bot = {\\n\\tpath = /Users/me/bot.plist\\n\\tstate = running\\n\\tpid = 510\\n}\\n';;
    'print system/com.example.off') printf 'com.example.off = {\\n\\tstate = not running\\n\\tlast exit code = 1\\n}\\n';;
    print*) echo 'Could not find service in domain' >&2; exit 113;; *) exit 64;; esac`,
};

let tools = '';

beforeEach(() => {
  tools = scratchFolder();
  for (const [name, script] of Object.entries(TOOLS))
    writeFileSync(join(tools, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  vi.stubEnv('PATH', `${tools}:/usr/bin:/bin`);
  const { platform } = process;
  Object.defineProperty(process, 'platform', { value: 'darwin' });
  return () => {
    Object.defineProperty(process, 'platform', { value: platform });
    vi.unstubAllEnvs();
  };
});

test('sees the process, its runtime, connections and variables', async () => {
  const observer = observerOf({ bot: { command: 'bot.js' } });
  expect(await observer.look()).toMatchObject({
    state: 'running',
    pid: 511,
    uptime_sec: 93_784,
    runtime: 'node',
    node_version: '24.16.0',
    descriptors: { open: 6, limit: null },
    connections: [
      { address: '203.0.113.10', port: 443, state: 'established', unread_bytes: 311 },
      { address: '2001:db8:3::10', port: 443, state: 'connecting', unread_bytes: 0 },
    ],
  });
  const { env, folder } = await observer.launch((name) => /PROXY|OPTIONS/.test(name));
  expect(env).toEqual({ NODE_OPTIONS: '--a --b=c', HTTPS_PROXY: 'http://127.0.0.1:8080' });
  expect(folder).toBe('/Users/me');
});

test.for([
  [{ command: 'other.py' }, undefined, { state: 'gone' }],
  [{ command: 'paused.py' }, undefined, { state: 'frozen' }],
  [{}, 540, { state: 'gone' }],
  [{}, 999, { state: 'gone' }],
  [{ service: 'com.example.bot' }, undefined, { pid: 511, service: { manager: 'launchd', scope: 'user' } }],
  [{ service: 'com.example.off' }, undefined, { state: 'gone', service: { scope: 'system' } }],
  [{ service: 'com.example.typo' }, undefined, { state: 'unseen' }],
])('%j, pid %s', async ([bot, pid, expected]) => {
  expect(await lookFor(bot, pid)).toMatchObject(expected);
});

test('a ps that fails shows nothing, rather than a bot that is gone', async () => {
  writeFileSync(join(tools, 'ps'), '#!/bin/sh\necho "ps: Operation not permitted" >&2; exit 1');
  expect(await lookFor({}, 511)).toEqual({ state: 'unseen', reason: 'ps: Operation not permitted' });
});
