import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { during, FAULTS, START, simulateRun, toJsonl } from './simulated-log.mjs';
import { MINUTE, withFiles } from './support.js';

const CHROMIUM = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);
if (!CHROMIUM) console.warn('Skipping the tests of the report page: no chromium on PATH');

const OFFLINE_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

const TWO_RUNS = toJsonl(
  simulateRun({ cycles: 240, faultAt: during([20, 60, FAULTS.blocked], [150, 160, FAULTS.lossy]) }),
  simulateRun({ cycles: 120, runId: 'run-b', start: START + 180 * MINUTE }),
);

describe.skipIf(!CHROMIUM)('the page in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: CHROMIUM, args: OFFLINE_FLAGS });
  });
  afterAll(() => browser?.close());

  /** Fails the test on any error in the page, and on any request but for the page itself. */
  async function open(log, options = {}) {
    const files = withFiles({ log });
    await files.stdout('report', 'log', '--html', 'out/page.html');
    const url = pathToFileURL(join(files.folder, 'out/page.html')).href;
    const page = await browser.newPage({ offline: true, ...options });
    const trouble = [];
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('request', (request) => request.url() !== url && trouble.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(trouble).toEqual([]);
    });
    await page.goto(url);
    return page;
  }

  const viewWidth = async (page) =>
    Number((await page.getAttribute('.timeline svg', 'viewBox')).split(' ')[2]);
  const styleOf = (page, selector, name) =>
    page.$$eval(selector, (all, property) => all.map((element) => getComputedStyle(element)[property]), name);
  const picture = (page, id) => page.$eval(`#${id} canvas`, (canvas) => canvas.toDataURL());

  it('has the verdict first, then the timeline, the heat map, the incidents and the route', async () => {
    const page = await open(TWO_RUNS);
    expect(await page.innerText('main > :first-child h1')).toBe(
      '2 incidents, 25 min in all. Main cause: Addresses blocked',
    );
    expect(new Set(await styleOf(page, 'rect.fault', 'fill')).size).toBe(2);
    expect(
      await page.$$eval('rect.monitored', (all) =>
        all.map((rect) => [rect.x.baseVal.value, rect.width.baseVal.value]),
      ),
    ).toEqual([
      [0, 500],
      [750, 250],
    ]);
    expect(await page.$$eval('.heat td', (all) => all.slice(0, 4).map((cell) => cell.className))).toEqual([
      'heat-2',
      'impaired',
      'unwatched',
      'monitored',
    ]);
    expect(await page.innerText('.incident')).toMatch(
      /Evidence\s+Seen from[\s\S]+Fix\s+Set network\.proxy_url/,
    );
    expect(await page.locator('.route tbody tr').count()).toBe(4);
  });

  it('zooms both charts and the timeline together, and back', async () => {
    const page = await open(TWO_RUNS);
    const before = await picture(page, 'loss');
    const { x, y, width } = await page.locator('#latency .u-over').boundingBox();
    await page.mouse.move(x + width / 4, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 20, { steps: 4 });
    await page.mouse.up();
    expect(await viewWidth(page)).toBeCloseTo(250, -1);
    expect(await picture(page, 'loss')).not.toBe(before);
    await page.click('#reset');
    expect(await viewWidth(page)).toBe(1000);
    await page.click('.incident:nth-of-type(2) button');
    expect(await viewWidth(page)).toBe(62.5);
  });

  it('fits a phone, follows its dark mode, and zooms by touch', async () => {
    const page = await open(TWO_RUNS, { viewport: { width: 360, height: 1200 }, hasTouch: true });
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    const light = await styleOf(page, 'body', 'backgroundColor');
    await page.emulateMedia({ colorScheme: 'dark' });
    expect(await styleOf(page, 'body', 'backgroundColor')).not.toEqual(light);

    const { x, y, width } = await page.locator('#latency .u-over').boundingBox();
    const input = await page.context().newCDPSession(page);
    const touch = (type, ...shares) =>
      input.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: shares.map((share) => ({ x: x + width * share, y: y + 20 })),
      });
    await touch('touchStart', 0.75);
    await touch('touchMove', 0.25);
    await touch('touchEnd');
    await expect.poll(() => viewWidth(page)).toBeCloseTo(500, -2);
  });

  it('draws a spike that has a failed cycle on either side', async () => {
    const faultAt = during([999, 1000, FAULTS.outage], [1001, 1002, FAULTS.outage]);
    const latencyAt = (cycle) => (cycle === 1000 ? 5000 : 40);
    const page = await open(toJsonl(simulateRun({ cycles: 2000, faultAt, latencyAt })));
    const hasBlueNearTop = await page.$eval('#latency canvas', (canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height / 4);
      return data.some((red, index) => index % 4 === 0 && data[index + 2] - red > 100);
    });
    expect(hasBlueNearTop).toBe(true);
  });

  it('shows markup from the log as text', async () => {
    const text = '</script></title>"><img src=x onerror=alert(1)><script>alert(2)</script>';
    const faultAt = during([1, 3, { ...FAULTS.blocked, cause: text, error: text, text }]);
    const page = await open(toJsonl(simulateRun({ cycles: 5, faultAt, routerAt: () => text })));
    expect(await page.locator('img').count()).toBe(0);
    for (const selector of ['h1', '.legend', '.incident', '.route', '.errors'])
      expect(await page.innerText(selector)).toContain(text);
  });

  it.each([
    ['no record', '', 'No records in this period'],
    ['one record', toJsonl(simulateRun({ cycles: 0, killed: true })), 'No probe cycle in this period'],
    [
      'no request that worked',
      toJsonl(simulateRun({ cycles: 3, faultAt: () => FAULTS.outage })),
      'Telegram outage',
    ],
  ])('opens for a log with %s', async (_name, log, title) => {
    expect(await (await open(log)).innerText('h1')).toContain(title);
  });
});
