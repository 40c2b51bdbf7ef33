import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { eventually } from '../support/command.js';
import { API_NAME, CONTROL_NAME } from './lab.js';
import { API, CONTROL, PROXY } from './topology.js';

/** Nothing listens there. */
export const DEAD_PROXY = `http://${PROXY}:3128`;
/** With no login, so that a fix can name it in a command. */
export const OPEN_PROXY = `http://${PROXY}:8118`;
export const LOCAL_PROXY = 'http://127.0.0.1:7890';

export async function startOpenProxy(lab) {
  const [hosts, settings] = ['open-proxy-hosts', 'open-proxy.conf'].map((name) => join(lab.folder, name));
  writeFileSync(hosts, `${API} ${API_NAME}\n${CONTROL} ${CONTROL_NAME}\n`);
  writeFileSync(settings, `Port 8118\nListen ${PROXY}\nLogLevel Critical\n`);
  lab.start('far', ['sh', '-ec', `mount --bind ${hosts} /etc/hosts; exec tinyproxy -d -c ${settings}`]);
  await eventually(async () => (await lab.in('far', 'ss -ltn')).includes(':8118 '));
}

/** As Clash and V2Ray do with a dead node: they grant the tunnel before they try it. */
export function startHollowProxy(lab, afterGreeting = (_socket) => {}) {
  const server = createServer((socket) => {
    socket.once('data', () => {
      socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
      socket.once('data', () => afterGreeting(socket));
    });
    socket.resume();
  });
  return lab.serve(server, '127.0.0.1', 7890, 'host');
}
