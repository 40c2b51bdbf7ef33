import { eventually } from '../../support/command.js';
import { runFixCommand } from '../cure.js';
import { recordGolden } from '../golden.js';
import { expectVerdict } from '../scenarios/all.js';

const QUICK = {
  intervals_sec: { ping: 1 },
  diagnostics: { idle_probe_sec: 0, packet_loss_probe_count: 1 },
  incidents: { close_after_sec: 0, max_backoff_sec: 4 },
};

/** Takes one bot through many states, with `check` at each and a worker beside it all the way. */
export class Walk {
  constructor(lab, expect) {
    Object.assign(this, { lab, expect });
  }

  async startWorker(graceSec) {
    Object.assign(this.lab.config, QUICK);
    this.lab.config.bot = { ...this.lab.config.bot, grace_sec: graceSec };
    this.lab.run();
    await this.lab.record('bot_process');
  }

  async setGrace(graceSec) {
    const reloads = this.lab.records('config_reloaded').length;
    this.lab.config.bot.grace_sec = graceSec;
    this.lab.writeConfig();
    await eventually(() => this.lab.records('config_reloaded').length > reloads);
  }

  /** A `name` keeps it as a golden case. */
  async check(expected = {}) {
    const { verdict } = await this.lab.check();
    if (expected.name) recordGolden(expected.name, verdict);
    expectVerdict(this.expect, verdict, expected);
    return verdict;
  }

  commandIn({ steps }, pattern) {
    const commands = steps.flatMap(({ command }) => command ?? []);
    this.expect(commands).toContainEqual(this.expect.stringMatching(pattern));
    return commands.find((command) => pattern.test(command));
  }

  async runFix(verdict, pattern) {
    const command = this.commandIn(verdict, pattern);
    const { code, stdout, stderr } = await runFixCommand(this.lab, command);
    this.expect(code, `${command}\n${stdout}${stderr}`).toBe(0);
  }

  /** The causes of the worker's incidents so far, in order. */
  opened() {
    return this.lab.records('incident_opened').map(({ details }) => details.cause);
  }

  async cycles(count) {
    const before = this.lab.records('active_cycle_result').length;
    await eventually(() => this.lab.records('active_cycle_result').length >= before + count);
  }

  /** Waits until the worker's open incidents are these, each as `cause status`. */
  async open(...incidents) {
    const now = () =>
      this.lab
        .records('active_cycle_result')
        .at(-1)
        ?.details.open_incidents.map(({ cause, status }) => `${cause} ${status}`);
    await this.expect.poll(now, { timeout: 90_000, interval: 250 }).toEqual(incidents);
  }
}
