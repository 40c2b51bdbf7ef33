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

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system or library error, such as ENOENT. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
