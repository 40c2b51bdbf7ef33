import { request } from 'node:http';
import { eventually, launch } from '../support/command.js';

/** Starts `netdiag serve` on a free port, or where `listen` says. */
export async function serve(folder, listen = '127.0.0.1:0') {
  const command = launch(['serve', '--config', 'config.json', '--listen', listen], {
    cwd: folder,
    env: { TZ: 'UTC' },
  });
  await eventually(() => command.output.stdout.includes('\n') || command.child.exitCode !== null);
  const [url] = /http:\S+/.exec(command.output.stdout) ?? [];
  if (!url) throw new Error(command.output.stderr);

  const ask = (path, options = {}) =>
    new Promise((resolve, reject) => {
      const sent = request(new URL(path, url), options, async (response) => {
        const body = (await response.setEncoding('utf8').toArray()).join('');
        resolve({ status: response.statusCode, headers: response.headers, body });
      });
      sent.on('error', reject).end();
    });
  /** What a reader sees of a part, on one line. */
  const text = async (part = 'now') =>
    (await ask(`/part/${part}`)).body
      .replace(/<[^>]*>/g, ' ')
      .replace(/&#(\d+);/g, (_all, code) => String.fromCharCode(code))
      .replace(/\s+/g, ' ');
  /** Waits until the part says this, and returns all that it says. */
  const says = async (words, part = 'now') => {
    let last = '';
    await eventually(async () => {
      last = await text(part);
      return last.includes(words);
    }).catch(() => Promise.reject(new Error(`never said "${words}": ${last}`)));
    return last;
  };
  return { ...command, url, port: new URL(url).port, ask, text, says };
}
