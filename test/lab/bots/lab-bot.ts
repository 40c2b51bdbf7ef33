import { eventually } from '../../support/command.js';
import { STAGE_CHAT } from '../../support/stage.js';

/** A real bot on the lab's host, as its unprivileged user. It ends with the lab. */
export class LabBot {
  /** `env` is all that it gets. A variable set to `undefined` is left out. */
  constructor(lab, command, env) {
    Object.assign(this, { lab, command, env });
  }

  get pid() {
    return this.running.child.pid;
  }

  launch() {
    const variables = Object.entries(this.env).flatMap(([name, value]) =>
      value === undefined ? [] : [`${name}=${value}`],
    );
    this.running = this.lab.start('host', [...this.lab.user, 'env', ...variables, ...this.command], {
      cwd: this.lab.folder,
    });
    return this;
  }

  /** Waits for `probe`, and fails with the bot's output if it ends first. */
  until(probe, timeoutMs = 60_000) {
    const { child, output } = this.running;
    return eventually(() => {
      if (child.exitCode !== null) throw new Error(`the bot ended: ${output.stdout}${output.stderr}`);
      return probe();
    }, timeoutMs);
  }

  /** Once its program runs, whether or not it can reach the API. */
  async start() {
    await this.launch().until(() => this.running.output.stdout.includes('started'));
    return this;
  }

  signal(name) {
    process.kill(this.pid, name);
  }

  async stop(signal = 'SIGTERM') {
    this.signal(signal);
    await this.running.ended;
  }

  write(text) {
    this.lab.bot.userWrites(STAGE_CHAT, text);
  }

  /** Whether a message that is written to it gets a reply in time. */
  answers(withinMs = 30_000) {
    const replies = () => [...this.lab.bot.messages.values()].filter(({ text }) => text.startsWith('echo'));
    const before = replies().length;
    this.write('hello');
    return eventually(() => replies().length > before, withinMs).catch(() => false);
  }
}
