import { statSync } from 'node:fs';
import { errorCode, errorMessage } from '../../base/errors.js';
import { readTextFile } from '../../base/text-file.js';
import { askServiceManager } from '../service.js';
import { type FoundBy, unseen } from '../sighting.js';
import type { ProcessEntry, ProcessTable } from '../system/process-table.js';
import { gone, HIDDEN_USERS, type Located, missed } from './located.js';
import { behind, likeliest, roleOf, runsScript } from './roles.js';

// A process that the user named: by its pid, a pid file, a service or its command line.

/** Starts are known to the second, and a wrapper may write the file just before it starts the bot. */
const START_SLACK_SEC = 5;

function choose(foundBy: FoundBy, candidates: ProcessEntry[]): Located | null {
  const entry = likeliest(candidates.filter((candidate) => roleOf(candidate) === 'program'));
  if (entry) return { state: 'found', found_by: foundBy, entry };
  return candidates.length > 0 ? unseen('it runs in a container') : null;
}

async function unwrap(table: ProcessTable, foundBy: FoundBy, entry: ProcessEntry): Promise<Located> {
  const all = roleOf(entry) === 'wrapper' ? await table.list() : [];
  // Not "gone": the bot may be the script itself.
  return (
    choose(foundBy, behind(entry, all)) ??
    missed(foundBy, `process ${entry.pid} is a shell or a tool, with no program running under it`)
  );
}

export async function findByPid(table: ProcessTable, pid: number): Promise<Located> {
  const entry = await table.read(pid);
  if (entry) return unwrap(table, 'pid', entry);
  return table.hidesOthers() ? unseen(HIDDEN_USERS) : gone('pid', `There is no process ${pid}`);
}

/** For a process that seems younger than the file that names it, as all do once the clock is set forward. */
async function talksTo(table: ProcessTable, pid: number, ports: number[]): Promise<boolean> {
  return (await table.openFiles(pid)).connections?.some(({ port }) => ports.includes(port)) ?? false;
}

/** `ports` are those to which the bot would connect. */
export async function findByPidFile(table: ProcessTable, path: string, ports: number[]): Promise<Located> {
  let file: ReturnType<typeof statSync>;
  try {
    file = statSync(path);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return gone('pid_file', `There is no pid file ${path}`);
    return unseen(`cannot read bot.pid_file: ${errorMessage(error)}`);
  }
  const pid = file.isFile() ? Number(/^\s*(\d{1,7})\s*$/m.exec(readTextFile(path))?.[1]) : 0;
  if (file.isFile() && file.size === 0) return gone('pid_file', `${path} is empty`);
  if (!pid) return unseen(`${path} holds no pid`);

  const fileAgeSec = (Date.now() - Number(file.mtimeMs)) / 1000;
  const isOldEnough = ({ uptimeSec }: ProcessEntry) => uptimeSec + START_SLACK_SEC >= fileAgeSec;
  const entry = await table.read(pid);
  if (pid === 1 && !table.isContained()) return unseen(`${path} holds pid 1, so it runs in a container`);
  if (entry && (isOldEnough(entry) || (await talksTo(table, pid, ports))))
    return unwrap(table, 'pid_file', entry);

  if (!entry && file.uid !== process.getuid?.() && table.hidesOthers()) return unseen(HIDDEN_USERS);
  if ((await table.list()).some((other) => isOldEnough(other) && table.innerPid(other.pid) === pid))
    return unseen(`the pid in ${path} is that of a process in a container`);
  if (!entry && (await isAloneInContainer(table, path))) return missed('pid_file', OWN_CONTAINER);
  return gone(
    'pid_file',
    `Process ${pid}, named in ${path}, has ended${entry ? ', and another has its pid' : ''}`,
  );
}

export async function findByService(table: ProcessTable, name: string): Promise<Located> {
  const answer = await askServiceManager(name);
  if (typeof answer === 'string') return unseen(answer);
  const { service, pid, phase } = answer;
  if (!pid && phase === 'active') return unseen(`${name} is active, with no process of its own`);
  const entry = pid ? await table.read(pid) : null;
  if (!entry && pid && table.hidesOthers()) return unseen(HIDDEN_USERS);
  if (!entry)
    return {
      ...gone('service', `The service ${name} has no process`),
      is_starting: phase === 'starting',
      service,
    };
  const located = await unwrap(table, 'service', entry);
  return located.state === 'found' ? { ...located, service } : located;
}

export const OWN_CONTAINER = 'netdiag runs in a container of its own';

/** A `file` of the bot's on the container's own disk was written from inside it. */
export async function isAloneInContainer(table: ProcessTable, file?: string): Promise<boolean> {
  if (file && statSync(file).dev === statSync('/').dev) return false;
  return table.isContained() && !(await table.list()).some((entry) => roleOf(entry) === 'program');
}

export async function findByCommand(table: ProcessTable, text: string): Promise<Located> {
  const all = await table.list();
  const matches = all.filter(({ words }) => words.join(' ').includes(text));
  const own = matches.filter((entry) => ['program', 'container'].includes(roleOf(entry)));
  // As for `npm start`, where only the wrapper has the text.
  const wrapped = () => matches.flatMap((entry) => (isOurAncestor(entry, all) ? [] : behind(entry, all)));
  const located = choose('command', own) ?? choose('command', wrapped());
  if (located) return located;
  const script = matches.find((entry) => runsScript(entry, text) && !isOurAncestor(entry, all));
  if (script) return unwrap(table, 'command', script);
  if (table.hidesOthers()) return unseen(HIDDEN_USERS);
  if (await isAloneInContainer(table)) return missed('command', OWN_CONTAINER);
  return gone('command', 'No process has the text of bot.command in its command line');
}

/** The shell that started netdiag may have the text in its own command line, and any program under it. */
function isOurAncestor({ pid }: ProcessEntry, all: ProcessEntry[]): boolean {
  const parents = new Map(all.map((entry) => [entry.pid, entry.parent]));
  let ancestor = parents.get(process.pid);
  for (let depth = 0; ancestor && depth < all.length; depth++, ancestor = parents.get(ancestor))
    if (ancestor === pid) return true;
  return false;
}
