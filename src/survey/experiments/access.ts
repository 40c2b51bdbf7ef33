import type { Experiment } from '../experiment.js';

export const ACCESS_EXPERIMENTS: Experiment[] = [];
