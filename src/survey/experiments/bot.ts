import type { Experiment } from '../experiment.js';

export const BOT_EXPERIMENTS: Experiment[] = [];
