import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { accessibilityFaults, CHROMIUM, launchBrowser, overflowing, watchForTrouble } from './browser.js';
import { during, FAULTS, START, simulateRun, toJsonl } from './simulated-log.mjs';
import { MINUTE, withFiles } from './support.js';

if (!CHROMIUM) console.warn('Skipping the tests of the pages: no chromium on PATH');

const TWO_RUNS = toJsonl(
  simulateRun({ cycles: 240, faultAt: during([20, 60, FAULTS.blocked], [150, 160, FAULTS.lossy]) }),
  simulateRun({ cycles: 120, runId: 'run-b', start: START + 180 * MINUTE }),
);

describe.skipIf(!CHROMIUM)('the page in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  /** Fails the test on any error in the page, and on any request but for the page itself. */
  async function open(log, options = {}, flags = []) {
    const files = withFiles({ log });
    await files.stdout('report', 'log', '--html', 'out/page.html', ...flags);
    const url = pathToFileURL(join(files.folder, 'out/page.html')).href;
    const page = await browser.newPage({ offline: true, ...options });
    const trouble = watchForTrouble(page, url);
    // Labels on a canvas can be read only as they are drawn.
    await page.addInitScript(() => {
      const { fillText, clearRect } = CanvasRenderingContext2D.prototype;
      CanvasRenderingContext2D.prototype.clearRect = function (...args) {
        this.canvas.labels = [];
        clearRect.apply(this, args);
      };
      CanvasRenderingContext2D.prototype.fillText = function (text, ...args) {
        this.canvas.labels.push(String(text));
        fillText.call(this, text, ...args);
      };
    });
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
  const labels = (page, id) => page.$eval(`#${id} canvas`, (canvas) => canvas.labels);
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
    expect(
      await page.$$eval('.heat tbody td', (all) => all.slice(0, 4).map((cell) => cell.className)),
    ).toEqual(['heat-2', 'impaired', 'unwatched', 'monitored']);
    expect(await page.innerText('.incident')).toMatch(
      /Evidence\s+Seen from[\s\S]+Fix\s+Set `network\.proxy_url/,
    );
    expect(await page.locator('.route tbody tr').count()).toBe(4);
    expect(await page.innerText('.tiles')).toMatch(/Bot up\s+88.89%\s+down 20 min\s+Availability\s+88.89%/);
    expect(await accessibilityFaults(page)).toEqual([]);
  });

  it('zooms both charts and the timeline together, and back', async () => {
    const page = await open(TWO_RUNS);
    const before = await picture(page, 'loss');
    await page.locator('#latency').scrollIntoViewIfNeeded();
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
    expect(await overflowing(page)).toEqual([]);
    expect(
      (await labels(page, 'latency')).filter((label) => /^\d\d:\d\d$/.test(label)).length,
    ).toBeGreaterThan(2);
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

  it('marks a spike, even between two failed cycles, and keeps the scale of the rest', async () => {
    const faultAt = during([999, 1000, FAULTS.outage], [1001, 1002, FAULTS.outage]);
    const latencyAt = (cycle) => (cycle === 1000 ? 5000 : 40);
    const page = await open(toJsonl(simulateRun({ cycles: 2000, faultAt, latencyAt })));
    const hasBlueNearTop = await page.$eval('#latency canvas', (canvas) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height / 4);
      return data.some((red, index) => index % 4 === 0 && data[index + 2] - red > 100);
    });
    expect(hasBlueNearTop).toBe(true);
    expect(await page.innerText('#latency .spikes')).toContain('up to 5000 ms');
    expect(Math.max(...(await labels(page, 'latency')).map(Number).filter(Number.isFinite))).toBe(100);
  });

  it('has a bar for each day, and keeps a long address inside a phone', async () => {
    const day = (index, faultAt = undefined) =>
      simulateRun({
        cycles: 20,
        runId: `run-${index}`,
        start: START + index * 1440 * MINUTE,
        faultAt,
        routerAt: () => '2001:db8:aaaa:bbbb:cccc:dddd:eeee:ffff',
      });
    const log = toJsonl(
      day(0),
      day(1, during([5, 10, FAULTS.blocked])),
      day(3, during([5, 10, FAULTS.lossy])),
    );
    const page = await open(log, { viewport: { width: 375, height: 800 } });
    expect(
      await page.$$eval('.bars span', (all) => all.map(({ className, title }) => [className, title])),
    ).toEqual([
      ['day-up', '2026-03-14: up 100% of 10 min'],
      ['day-down', '2026-03-15: up 75% of 10 min, down 2 min 30 s, Addresses blocked'],
      ['day-unwatched', '2026-03-16: not monitored'],
      ['impaired', '2026-03-17: up 100% of 10 min, degraded 2 min 30 s, Packet loss'],
    ]);
    expect(await overflowing(page)).toEqual([]);
  });

  it('shows the hop at which loss begins, and none at a router that only limits its answers', async () => {
    const records = [...simulateRun({ cycles: 40 })].map((record) => {
      if (record.event !== 'traceroute_result') return record;
      const hops = [50, 20, 50, 40, 40].map((answered, index) => ({
        hop: index + 1,
        ip: `2001:db8:aaaa:bbbb:cccc:dddd:eeee:${index + 1}`,
        sent: 50,
        answered,
        latency_ms: 5,
      }));
      return { ...record, event: 'hop_probe', details: { target: hops.at(-1).ip, hops, not_measured: null } };
    });
    const page = await open(toJsonl(records), { viewport: { width: 375, height: 800 } });
    expect(await page.innerText('#loss-by-hop p')).toContain('Loss begins at hop 4');
    expect(await page.locator('.hops .share').allInnerTexts()).toEqual(['0%', '0%', '0%', '20%', '20%']);
    expect(await overflowing(page)).toEqual([]);
  });

  it('shows markup from the log as text', async () => {
    const text = '</script></title>"><img src=x onerror=alert(1)><script>alert(2)</script>';
    const faultAt = during([1, 3, { ...FAULTS.blocked, cause: text, error: text, text }]);
    const page = await open(toJsonl(simulateRun({ cycles: 5, faultAt, routerAt: () => text })));
    expect(await page.locator('img').count()).toBe(0);
    for (const selector of ['h1', '.legend', '.incident', '.route', '.errors'])
      expect(await page.innerText(selector)).toContain(text);
  });

  it('opens for a period with no record', async () => {
    const page = await open(TWO_RUNS, {}, ['--until', '2026-03-01']);
    expect(await page.innerText('h1')).toBe('No records in this period');
  });

  it.each([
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
