import { API } from './topology.js';

export const HOG_PORTS = `for (let i = 0; i < 20; i++) require('net').connect(443, '${API}').on('error', () => console.log('full'));`;

export function viaProxy(url) {
  return (lab) => {
    lab.config.network = { proxy_url: url };
  };
}

export const both =
  (...stages) =>
  async (lab) => {
    for (const stage of stages) await stage(lab);
  };
