import { ADDRESSES_CAUSES } from './addresses.js';
import { botEnvironment } from './environment.js';
import { localNetworkDenied } from './local-network.js';
import { routeGaps, routeNotes } from './notes.js';
import { PROXY_CAUSES } from './proxy.js';

/** How the bot connects: its proxy, its trust, and its choice of address. */
export const ROUTE = {
  causes: [...PROXY_CAUSES, botEnvironment, localNetworkDenied, ...ADDRESSES_CAUSES],
  notes: routeNotes,
  gaps: routeGaps,
};
