import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/command.js';
import { API, PROXY } from './topology.js';

/** One nginx server with these directives, which keeps all its files in the lab's folder. */
export async function startNginx(lab, role, listen, directives) {
  const folder = mkdtempSync(join(lab.folder, 'nginx-'));
  const scratch = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (use) => `${use}_temp_path ${folder}/${use};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid ${folder}/pid; events {}
     http { access_log off; default_type text/html; ${scratch.join(' ')} server { listen ${listen}; ${directives} } }`,
  );
  const { output } = lab.start(role, ['nginx', '-e', 'stderr', '-p', folder, '-c', 'nginx.conf']);
  await eventually(async () => {
    if (output.stderr.includes('[emerg]')) throw new Error(output.stderr);
    return (await lab.in(role, 'ss -ltn')).includes(listen);
  });
}

export const RELAY = `http://${PROXY}:8080`;
export const PASS_ON = `proxy_pass https://${API}`;

export function useRoot(lab, url) {
  // The root names the host, so the lab's own setting of it goes.
  lab.config.network = { ...lab.config.network, api_base_url: url, telegram_api_host: undefined };
}

/** A relay of the user's own on the far side, as the API root. */
export async function startRelay(lab, locations, path = '') {
  await startNginx(lab, 'far', new URL(RELAY).host, locations);
  useRoot(lab, `${RELAY}${path}`);
}
