import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { removeMute, writeMute } from '../../src/alerts/mute.js';
import { repairEnvironment } from '../../src/alerts/repair/command.js';
import { Repairer } from '../../src/alerts/repair/repairer.js';
import { repairWarnings } from '../../src/alerts/repair/warnings.js';
import { inspectProcess } from '../../src/base/process-identity.js';
import { resolveConfig } from '../../src/config/load.js';
import { assess } from '../../src/diagnosis/diagnose.js';
import { TOKEN } from '../config/files.js';
import { eventually, ROOT, scratchFolder } from '../support/command.js';

const MINUTE = 60_000;
const golden = (name) =>
  assess(JSON.parse(readFileSync(join(ROOT, `test/diagnosis/golden/${name}.json`), 'utf8')));
const withFault = (assessment, changes) => {
  const verdict = { ...assessment.verdict, ...changes };
  return { ...assessment, verdict, faults: [verdict] };
};
/** As the worker finds it, once the bot's grace has passed. */
const STOPPED = withFault(golden('bot-stopped'), { status: 'down' });
const OUTAGE = golden('uplink-cut');
const HEALTHY = { ...golden('healthy'), ruledOut: ['bot_not_polling'] };
const incidentFrom = ({ verdict }, incident_id = 'a') => ({ incident_id, ...verdict });

const configOf = (repair, folder = scratchFolder()) =>
  resolveConfig(
    { telegram: { bot_token: TOKEN }, bot: { mode: 'polling' }, repair },
    { env: {} },
    join(folder, 'config.json'),
  );

/** A repairer beside a stopped bot, on a clock that the test moves. */
function setUp(repair = {}) {
  const folder = scratchFolder();
  const config = configOf({ command: ['true'], ...repair }, folder);
  const now = { wall_ms: Date.now(), since_boot_ms: 600 * MINUTE, boot_id: 'first' };
  const rig = { folder, now, open: [incidentFrom(STOPPED)], records: [], failures: [], asked: 0 };
  rig.logPath = config.logging.log_file_path;
  rig.restart = () => {
    rig.repairer?.stop();
    const host = {
      config: () => config,
      openIncidents: () => rig.open,
      requestSurvey: () => rig.asked++,
      write: (event, _level, details) => rig.records.push({ event, ...details }),
      onFailed: (_id, report) => rig.failures.push(report),
    };
    rig.repairer = new Repairer(host, () => ({ ...now }));
  };
  rig.of = (event) => rig.records.filter((record) => record.event === `repair_${event}`);
  rig.pass = (ms) => {
    now.wall_ms += ms;
    now.since_boot_ms += ms;
    rig.repairer.tick();
  };
  /** True if the survey started a run; the command has then ended. */
  rig.survey = async (assessment = STOPPED) => {
    const [runs, asked] = [rig.of('started').length, rig.asked];
    rig.repairer.surveyed(assessment);
    return rig.of('started').length > runs && eventually(() => rig.asked > asked);
  };
  /** The pid that the command left in a file. That process is ended with the test. */
  rig.pid = async () => {
    const path = join(folder, 'pid');
    const pid = await eventually(() => existsSync(path) && Number(readFileSync(path, 'utf8')));
    onTestFinished(() => void (inspectProcess(pid) && process.kill(pid, 'SIGKILL')));
    return pid;
  };
  rig.restart();
  onTestFinished(() => rig.repairer.stop());
  return rig;
}

test('runs the words as they are, after saving the run, and says that the bot came back', async () => {
  const script = 'cp logs/netdiag-repairs.json seen; printf %s "$1" > word';
  const rig = setUp({ command: ['sh', '-c', script, 'sh', '$HOME; *'] });
  expect(await rig.survey()).toBe(true);
  expect(readFileSync(join(rig.folder, 'word'), 'utf8')).toBe('$HOME; *');
  expect(JSON.parse(readFileSync(join(rig.folder, 'seen'), 'utf8')).runs).toHaveLength(1);
  rig.restart();
  const report = rig.repairer.closed(rig.open.pop(), true);
  expect(report).toMatchObject({
    command: expect.stringMatching(/^sh -c/),
    ending: 'exited with 0',
    came_back: true,
  });
  expect(rig.of('result')).toMatchObject([{ incident_id: 'a', came_back: true, exit_code: 0, runs_left: 2 }]);
  expect(rig.failures).toEqual([]);
});

describe('it does not run', () => {
  const unanswered = {
    ...STOPPED.verdict,
    observations: { ...STOPPED.verdict.observations, main: OUTAGE.verdict.observations.main },
  };

  test.each([
    ['for another cause', { causes: ['bot_not_running'] }, STOPPED],
    ['on an old finding', {}, HEALTHY],
    ['for a bot that may only be busy', {}, withFault(STOPPED, { status: 'degraded' })],
    ['when Telegram did not answer', {}, { ...STOPPED, faults: [unanswered] }],
    [
      'beside a revoked token',
      {},
      { ...STOPPED, faults: [golden('revoked-token').verdict, STOPPED.verdict] },
    ],
  ])('%s', async (_name, repair, assessment) => {
    expect(await setUp(repair).survey(assessment)).toBe(false);
  });

  test('where the verdict says that a restart cannot help', async () => {
    const rig = setUp({ causes: ['bot_environment'] });
    const assessment = withFault(STOPPED, { cause: 'bot_environment' });
    rig.open = [incidentFrom(assessment)];
    expect(await rig.survey(assessment)).toBe(false);
    expect(rig.of('skipped')).toMatchObject([{ reason: expect.stringContaining('same environment') }]);
  });

  test('while muted or in an outage, and asks for a fresh look when that ends', async () => {
    const rig = setUp();
    writeMute(rig.logPath, 60 * MINUTE);
    rig.open.push(incidentFrom(OUTAGE, 'b'));
    expect([await rig.survey(), await rig.survey()]).toEqual([false, false]);
    removeMute(rig.logPath);
    rig.pass(1000);
    expect([rig.asked, await rig.survey()]).toEqual([0, false]);
    rig.open.pop();
    rig.pass(1000);
    expect([rig.asked, rig.of('started')]).toEqual([1, []]);
    expect(await rig.survey()).toBe(true);
    expect(rig.of('skipped').map(({ reason }) => reason)).toEqual(['alerts are muted', 'the path is down']);
  });

  test('if the run cannot be saved', async () => {
    const rig = setUp();
    writeFileSync(join(rig.folder, 'logs'), 'a file where the folder should be');
    expect(await rig.survey()).toBe(false);
    expect(rig.of('skipped')[0].reason).toContain('cannot be counted');
  });

  test('within 3 minutes of finding its file damaged', async () => {
    const rig = setUp();
    mkdirSync(join(rig.folder, 'logs'));
    writeFileSync(join(rig.folder, 'logs/netdiag-repairs.json'), '{"vers');
    rig.restart();
    expect(await rig.survey()).toBe(false);
    rig.pass(3 * MINUTE);
    expect(await rig.survey()).toBe(true);
  });
});

test('a blocked chat does not keep it from running', async () => {
  const rig = setUp();
  const blocked = golden('blocked-by-user');
  rig.open.push(incidentFrom(blocked, 'b'));
  expect(await rig.survey({ ...STOPPED, faults: [blocked.verdict, STOPPED.verdict] })).toBe(true);
});

test.each([
  ['a steady clock', 0],
  ['a clock that jumps ahead', 120 * MINUTE],
  ['a clock that jumps back', -120 * MINUTE],
])('the limits hold across restarts, with %s', async (_name, jumpMs) => {
  const rig = setUp({ command: ['false'] });
  const minutes = [];
  for (let minute = 0; minute < 65; minute++) {
    if (await rig.survey()) minutes.push(minute);
    rig.pass(MINUTE);
    rig.now.wall_ms += jumpMs;
    rig.restart();
  }
  expect(minutes).toEqual([0, 3, 6, 60, 63]);
  expect(rig.failures.map((report) => report.runs_left)).toEqual([2, 1, 0, 0, 0]);
});

test('the limits hold across a reboot, and end even if the clock was lost in it', async () => {
  const rig = setUp({ command: ['false'], max_per_hour: 1 });
  await rig.survey();
  Object.assign(rig.now, { boot_id: 'second', since_boot_ms: MINUTE, wall_ms: 0 });
  rig.restart();
  rig.pass(58 * MINUTE);
  expect(await rig.survey()).toBe(false);
  rig.pass(MINUTE);
  expect(await rig.survey()).toBe(true);
});

test('a command that worked gives the bot 3 minutes; one that cannot start is told at once', async () => {
  const rig = setUp({ max_per_hour: 1 });
  await rig.survey();
  rig.pass(3 * MINUTE - 1);
  await rig.survey();
  expect(rig.failures).toEqual([]);
  rig.pass(1);
  await rig.survey();
  expect(rig.failures).toMatchObject([{ ending: 'exited with 0', came_back: false }]);
  expect(rig.repairer.closed(rig.open.pop(), true)).toBeNull();

  const missing = setUp({ command: ['./no-such-program'] });
  await missing.survey();
  await missing.survey();
  expect(missing.failures).toMatchObject([{ ending: 'could not be started (ENOENT)' }]);
});

describe('past its deadline', () => {
  const HANGS = { command: ['sh', '-c', 'sleep 60 & echo $! > pid; wait'], timeout_sec: 30 };

  test.each([
    ['a survey finds the bot still down', (rig) => rig.repairer.surveyed(STOPPED)],
    ['no survey comes', (rig) => rig.pass(MINUTE)],
  ])('a command is killed with its children when %s', async (_name, next) => {
    const rig = setUp(HANGS);
    rig.repairer.surveyed(STOPPED);
    const pid = await rig.pid();
    rig.pass(30_000);
    next(rig);
    await eventually(() => !inspectProcess(pid));
    expect(rig.failures).toMatchObject([{ ending: expect.stringContaining('deadline') }]);
  });

  const bot_process = { state: 'running', uptime_sec: 29 };
  const STARTING = withFault(STOPPED, { observations: { ...STOPPED.verdict.observations, bot_process } });

  test.each([
    ['is back', HEALTHY, true],
    ['is still starting', { ...STARTING, faults: [], ruledOut: [] }, false],
  ])('a command is left running if the bot that it started %s', async (_name, assessment, came_back) => {
    const rig = setUp(HANGS);
    rig.repairer.surveyed(STOPPED);
    const pid = await rig.pid();
    rig.pass(30_000);
    rig.repairer.surveyed(assessment);
    rig.pass(60 * MINUTE);
    expect(rig.of('result')).toMatchObject([{ came_back, ending: expect.stringContaining('left running') }]);
    expect(inspectProcess(pid)).not.toBeNull();
  });
});

test('its environment holds what service managers need, and no secret', () => {
  const needed = {
    PATH: '/bin',
    HOME: '/home/me',
    XDG_RUNTIME_DIR: '/run/user/7',
    DBUS_SESSION_BUS_ADDRESS: 'unix:path=/run/user/7/bus',
  };
  const others = {
    TELEGRAM_BOT_TOKEN: TOKEN,
    HTTPS_PROXY: 'http://a:b@c',
    OPENCLAW_GATEWAY_TOKEN: 'x',
    NODE_OPTIONS: 'x',
    LC_NAME: TOKEN,
  };
  expect(repairEnvironment(configOf({}), { ...needed, ...others })).toEqual(needed);
});

test.each([
  [{ command: ['true'] }, null],
  [{ causes: ['nonsense'] }, null],
  [{ command: ['systemctl restart bot'] }, /each word on its own/],
  [{ command: ['~/restart.sh'] }, /full path/],
  [{ command: ['true'], causes: ['bot_not_poling'] }, /not a cause.*bot_not_polling/],
  [{ command: ['true'], causes: ['ip_blocked'] }, /not a fault of the bot/],
  [{ command: ['true'], causes: ['poll_conflict'] }, /does not cure/],
  [{ command: ['true'], causes: [] }, /never runs/],
])('%j gives the warning %s', (repair, warning) => {
  expect(repairWarnings(configOf(repair))).toEqual(warning ? [expect.stringMatching(warning)] : []);
});
