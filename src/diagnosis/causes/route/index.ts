import { ADDRESSES_CAUSES } from './addresses.js';
import { routeGaps, routeNotes } from './notes.js';
import { PROXY_CAUSES } from './proxy.js';

/** How the bot connects: its proxy, its trust, and its choice of address. */
export const ROUTE = { causes: [...PROXY_CAUSES, ...ADDRESSES_CAUSES], notes: routeNotes, gaps: routeGaps };
