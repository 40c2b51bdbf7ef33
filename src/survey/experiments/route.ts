import type { Experiment } from '../experiment.js';

export const ROUTE_EXPERIMENTS: Experiment[] = [];
