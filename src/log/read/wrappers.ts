import { asFields, asText } from '../../base/fields.js';
import { MAX_LINE_BYTES } from './lines.js';

/** Docker's `json-file` log has each line under `log`, and `journalctl -o json` under `MESSAGE`. */
const WRAPPED = /^\{"log":"|"MESSAGE":"/;

/** Docker cuts a line after 16 KiB, which is at least this many characters. */
const DOCKER_CUT_CHARS = 4096;

/** journalctl's own remarks, such as `-- Boot 3f0c --`. */
export const isJournalRemark = (line: string): boolean => /^-- .* --$/.test(line);

/** What journalctl, syslog or Kubernetes put before a line. A torn record has a brace or a quote. */
export const isLinePrefix = (text: string): boolean => !/[{}"]/.test(text) && /[\s:|]$/.test(text);

/** Takes lines out of the JSON that a log collector has put round them. */
export class Unwrapper {
  private part = '';

  /** Null if the line is not wrapped, and empty while Docker has more of it to come. */
  unwrap(line: string): string | null {
    if (!WRAPPED.test(line)) return null;
    try {
      const { log, MESSAGE: message } = asFields(JSON.parse(line));
      if (typeof log !== 'string') return asText(message);
      const text = this.part + log;
      this.part =
        text.endsWith('\n') || log.length < DOCKER_CUT_CHARS || text.length > MAX_LINE_BYTES ? '' : text;
      return this.part === '' ? text.trim() : '';
    } catch {
      return null;
    }
  }
}
