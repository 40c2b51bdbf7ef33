import type { Environment } from '../base/environment.js';

const ANYWHERE = /\$\{([A-Za-z_]\w*)\}/g;
const ALONE = /^\$(?:\{([A-Za-z_]\w*)\}|([A-Z_][A-Z0-9_]*))$/;

/** Fills in `${NAME}`, and a `$NAME` that stands alone. What is not set stays as it is written. */
export function fillVariables(
  text: string,
  env: Environment,
): { text: string; unset: string[]; isAlone: boolean } {
  const unset: string[] = [];
  const fill = (whole: string, name: string) => {
    const value = Object.hasOwn(env, name) ? env[name] : undefined;
    if (!value) unset.push(name);
    return value || whole;
  };
  const [, braced, bare] = ALONE.exec(text.trim()) ?? [];
  const name = braced ?? bare;
  return { text: name ? fill(text, name) : text.replace(ANYWHERE, fill), unset, isAlone: name !== undefined };
}
