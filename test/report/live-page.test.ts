import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createAuthority, issueCertificate } from '../../src/demo/certificates.js';
import { openStage, STAGE_HOST } from '../support/stage.js';
import { accessibilityFaults, CHROMIUM, launchBrowser, overflowing, watchForTrouble } from './browser.js';
import { serve } from './live.js';

const PATIENCE = { timeout: 45_000 };

/** A process that holds a connection to the API, as a polling bot does. */
async function startBot(stage) {
  const script = `require('node:net').connect(${stage.api.port}, '127.0.0.1', () => console.log('connected'))`;
  const bot = spawn(process.execPath, ['-e', script], { env: {} });
  onTestFinished(() => bot.kill('SIGKILL'));
  await once(bot.stdout, 'data');
  writeFileSync(join(stage.folder, 'bot.pid'), String(bot.pid));
  return bot;
}

it.skipIf(!CHROMIUM)(
  'the live page follows an incident by itself, and leaves the reader in place',
  async () => {
    const stage = await openStage();
    const bot = await startBot(stage);
    const settings = { intervals_sec: { ping: 1 }, bot: { pid_file: 'bot.pid' } };
    const worker = stage.run(settings);
    const server = await serve(stage.folder);
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage({
      viewport: { width: 375, height: 700 },
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    const trouble = watchForTrouble(page, server.url);
    const headline = () => expect.poll(() => page.locator('h1:visible').innerText(), PATIENCE);
    await page.goto(server.url);
    await headline().toBe('The bot works');
    expect(await page.innerText('#process')).toContain(String(bot.pid));
    await page.click('.periods a:text("Hour")');
    await page.waitForSelector('#period[data-period=hour] #latency canvas');

    stage.dns.behaviour = 'servfail';
    await headline().toMatch(/^The bot is down: /);
    expect(await page.title()).toMatch(/^The bot is down: /);
    expect(await page.getAttribute('#layer-dns', 'class')).toBe('is-down');
    expect(await page.innerText('.open-incident')).toMatch(/Evidence[\s\S]+SERVFAIL[\s\S]+Fix/);
    await page.click('.incident summary');
    expect(await overflowing(page)).toEqual([]);
    expect(await accessibilityFaults(page)).toEqual([]);

    const chart = page.locator('#latency .u-over');
    await chart.dragTo(chart, {
      sourcePosition: { x: 60, y: 40 },
      targetPosition: { x: 180, y: 40 },
      steps: 4,
    });
    expect(await page.isEnabled('#reset')).toBe(true);
    await page.focus('.incident summary');
    await page.$eval('.incident li', (item) => getSelection().selectAllChildren(item));
    const place = () =>
      page.evaluate(() => ({
        top: document.activeElement.getBoundingClientRect().top,
        focus: document.activeElement.tagName,
        selection: String(getSelection()),
        isOpen: document.activeElement.parentElement.open,
      }));
    const { top, ...held } = await place();
    const before = { ...held, top: expect.closeTo(top, -1.5) };
    expect(before).toMatchObject({ focus: 'SUMMARY', selection: expect.stringMatching(/\w/), isOpen: true });
    stage.dns.behaviour = 'ok';
    await headline().toBe('The bot works');
    await expect.poll(() => page.innerText('.incident summary'), PATIENCE).not.toContain('still open');
    expect(await place()).toEqual(before);
    // The next incident is put in above the one that is being read. The bot is still connected.
    const issuer = '<img src=x> `reboot`';
    stage.api.useCertificate(await issueCertificate(await createAuthority(issuer), [STAGE_HOST]));
    await headline().toMatch(/^The bot is degraded: /);
    await page.waitForSelector('.open-incident:has-text("<img src=x>")');
    expect(await page.locator('img, code:has-text("reboot")').count()).toBe(0);
    await expect.poll(() => page.locator('.incident').count(), PATIENCE).toBeGreaterThan(1);
    expect(await place()).toEqual(before);
    expect(await page.isEnabled('#reset')).toBe(true);

    await worker.stop('SIGKILL');
    await headline().toBe('Not known: the worker is dead');
    await page.click('#answer .copy');
    await page.waitForSelector('.copy:text("Copied")');
    expect(await page.evaluate(() => navigator.clipboard.readText())).toMatch(/^netdiag start --config \S+$/);
    expect(trouble).toEqual([]);

    await server.stop();
    await headline().toBe('Not known: this page has lost its server');
    await serve(stage.folder, server.port);
    await headline().toBe('Not known: the worker is dead');
  },
  180_000,
);
