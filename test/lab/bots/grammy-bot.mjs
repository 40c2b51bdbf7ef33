// An echo bot. "busy N" keeps its handler for N seconds, during which grammY does not poll.
import { writeFileSync } from 'node:fs';
import { Bot } from 'grammy';

const { BOT_TOKEN, API_ROOT, PID_FILE, BOT_FETCH } = process.env;
const nodeFetch = (url, { method, headers, body }) => fetch(url, { method, headers, body });
const bot = new Bot(BOT_TOKEN, { client: { apiRoot: API_ROOT, ...(BOT_FETCH ? { fetch: nodeFetch } : {}) } });
bot.on('message:text', async (context) => {
  const seconds = Number(/^busy (\d+)/.exec(context.message.text)?.[1] ?? 0);
  await new Promise((done) => setTimeout(done, seconds * 1000));
  await context.reply(`echo ${context.message.text}`);
});
writeFileSync(PID_FILE, `${process.pid}\n`);
console.log('started');
await bot.start();
