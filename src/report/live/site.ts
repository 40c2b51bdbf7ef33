import { isDeepStrictEqual } from 'node:util';
import { waitFor } from '../../base/deadline.js';
import type { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { daysPart, livePage, periodPart } from './live-page.js';
import { Parts } from './parts.js';
import { DEFAULT_PERIOD, isPeriod } from './periods.js';

const CONFIG_AGE_MS = 2000;
/** A long log must not hold up the state now. The page's script fetches the rest. */
const CHARTS_WAIT_MS = 1500;
const READING = { excuse: 'Reading the log...' };

/** What stands at each path. It follows edits of the config, which may bring new secrets or another log. */
export class Site {
  readonly warnings: string[];
  private parts: Parts;
  private loadedAt = performance.now();

  /** Throws a ConfigError. */
  constructor(private readonly configPath: string | undefined) {
    this.parts = new Parts(this.load());
    this.warnings = this.parts.config.resolved.warnings;
  }

  /** Null if there is nothing. */
  async markupAt(path: string, query: URLSearchParams): Promise<string | null> {
    const parts = this.currentParts();
    if (path === '/') {
      const asked = query.get('period');
      const periodName = isPeriod(asked) ? asked : DEFAULT_PERIOD;
      const [period = periodPart(periodName, READING), days = daysPart(READING)] = await Promise.all([
        waitFor(parts.history(periodName), CHARTS_WAIT_MS),
        waitFor(parts.history('days'), CHARTS_WAIT_MS),
      ]);
      const apiHost = parts.config.resolved.api.host;
      return livePage({ apiHost, periodName, now: await parts.now(), days, period });
    }
    const [, name = null] = /^\/part\/(\w+)$/.exec(path) ?? [];
    if (name === 'now') return (await parts.now()).markup.markup;
    return name === 'days' || isPeriod(name) ? (await parts.history(name)).markup : null;
  }

  describe(error: unknown): string {
    return this.parts.describe(error);
  }

  private load(): Config {
    return loadConfig(this.configPath, { tokenIsOptional: true });
  }

  private currentParts(): Parts {
    if (performance.now() - this.loadedAt < CONFIG_AGE_MS) return this.parts;
    this.loadedAt = performance.now();
    try {
      const config = this.load();
      if (!isDeepStrictEqual(config, this.parts.config)) this.parts = new Parts(config);
    } catch {
      // The worker keeps its last good config too, and says why on the page.
    }
    return this.parts;
  }
}
