import type { Experiment } from './experiment.js';
import { ACCESS_EXPERIMENTS } from './experiments/access.js';
import { BOT_EXPERIMENTS } from './experiments/bot.js';
import { LINK_EXPERIMENTS } from './experiments/link.js';
import { ROUTE_EXPERIMENTS } from './experiments/route.js';

/** Every experiment. Within a stage they start in this order, which is also their turn for a connection. */
export const PLAN: Experiment[] = [
  ...BOT_EXPERIMENTS,
  ...ROUTE_EXPERIMENTS,
  ...ACCESS_EXPERIMENTS,
  ...LINK_EXPERIMENTS,
];
