import { BotObserver } from '../../bot/observer.js';
import type { Experiment } from '../experiment.js';

export const BOT_EXPERIMENTS: Experiment[] = [
  {
    name: "the bot's process",
    stage: 'start',
    async run({ api, seen }) {
      seen.bot_process = await new BotObserver(api.config).look();
    },
  },
];
