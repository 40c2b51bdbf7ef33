/** One step of a fix. The command works as it stands, in a POSIX shell. */
export interface Step {
  text: string;
  command: string | null;
}

export const run = (text: string, command: string): Step => ({ text, command });

export const toStep = (step: string | Step): Step =>
  typeof step === 'string' ? { text: step, command: null } : step;

export const stepText = ({ text, command }: Step): string =>
  command === null ? text : `${text}: \`${command}\``;
