import { basename } from 'node:path';
import type { ProcessEntry } from '../system/process-table.js';

/**
 * `wrapper`: starts the bot and waits for it. `bystander`: only names or reads its files.
 * `container`: a client whose work is done out of sight.
 */
export type Role = 'program' | 'wrapper' | 'bystander' | 'container';

const oneOf = (names: string) => new RegExp(`^(${names.trim().split(/\s+/).join('|')})$`, 'i');

const SHELL = oneOf('(ba|da|z|k|c|tc|a|fi)?sh');
const INTERPRETER = oneOf('node(js)? python[\\d.]*');
const WRAPPER =
  oneOf(`sudo doas su runuser setpriv env nohup setsid timeout time flock nice unshare strace tini
  dumb-init docker-init daemon screen tmux script make npm(-cli)? npx(-cli)? yarn pnpm nodemon tsx ts-node-dev
  dotenv cross-env concurrently forever pm2(-runtime)? uvx? poetry pipenv pdm hatch watchmedo watchfiles go cargo
  runsv s6-supervise supervisord caffeinate systemd-run login`);
const BYSTANDER =
  oneOf(`netdiag tail head cat less more most bat tee [ef]?grep rg ag ack pgrep pidof watch sleep
  g?awk sed jq find xargs man git ssh scp rsync curl wget logger journalctl systemctl launchctl ps lsof top htop
  n?vim?(\\.\\w+)? view nano pico emacs(client)? micro hx helix kate gedit code subl(ime_text)? zed lnav multitail
  inotifywait entr esbuild tsc tsserver pylsp pyright ruff mypy`);
const CONTAINER = oneOf('docker(-compose)? podman(-compose)? nerdctl kubectl');

/** A title such as `npm start` or `tmux: server` is one word that holds several. */
const nameOf = (word = '') =>
  basename(word.startsWith('/') ? word : (word.split(' ')[0] ?? '')).replace(/^-|:$|\.[cm]?js$/g, '');

export function roleOf({ pid, words }: ProcessEntry): Role {
  if (pid === process.pid || words.length === 0) return 'bystander';
  const program = nameOf(words[0]);
  const isInterpreter = INTERPRETER.test(program);
  const script = isInterpreter ? nameOf(words.slice(1).find((word) => !word.startsWith('-'))) : '';
  if (BYSTANDER.test(program) || /^(netdiag|tsc|tsserver|pylsp|pyright|mypy)$/.test(script))
    return 'bystander';
  if (CONTAINER.test(program)) return 'container';
  const isWatching = program === 'node' && words.includes('--watch');
  return SHELL.test(program) || WRAPPER.test(program) || WRAPPER.test(script) || isWatching
    ? 'wrapper'
    : 'program';
}

/** Whether the command line is a shell's that runs a file with this text in its name. */
export function runsScript({ words: [program, ...args] }: ProcessEntry, text: string): boolean {
  return (
    SHELL.test(nameOf(program)) && !args.some((arg) => /^-\w*c/.test(arg)) && args.join(' ').includes(text)
  );
}

/** The programs and container clients that a wrapper has started, however deep. Else the process itself. */
export function behind(entry: ProcessEntry, all: ProcessEntry[]): ProcessEntry[] {
  const role = roleOf(entry);
  if (role !== 'wrapper') return role === 'bystander' ? [] : [entry];
  return all
    .filter(({ parent, pid }) => parent === entry.pid && pid !== parent)
    .flatMap((child) => behind(child, all));
}

/** Of several: this user's before another's, a running one before a stopped one, then the oldest. */
export function likeliest(entries: ProcessEntry[]): ProcessEntry | undefined {
  const isForeign = ({ uid }: ProcessEntry) => Number(uid !== process.getuid?.());
  const outermost = entries.filter(({ parent }) => !entries.some(({ pid }) => pid === parent));
  return outermost.toSorted(
    (a, b) =>
      isForeign(a) - isForeign(b) || Number(a.isStopped) - Number(b.isStopped) || b.uptimeSec - a.uptimeSec,
  )[0];
}
