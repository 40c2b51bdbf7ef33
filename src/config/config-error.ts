/** Everything that is wrong with a config, one line a problem. No line quotes a secret. */
export class ConfigError extends Error {
  readonly problems: string[];
  /** Unknown keys: a misspelt one often explains a problem. */
  readonly warnings: string[];

  constructor(problems: string[], warnings: string[] = []) {
    super(problems.join('; '));
    this.name = 'ConfigError';
    this.problems = problems;
    this.warnings = warnings;
  }
}
