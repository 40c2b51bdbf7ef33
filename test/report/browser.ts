import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

export const CHROMIUM = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);

const OFFLINE_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const launchBrowser = () => chromium.launch({ executablePath: CHROMIUM, args: OFFLINE_FLAGS });

/** Collects every error in the page, and every request for something that does not start with `ownUrl`. */
export function watchForTrouble(page, ownUrl) {
  const trouble = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => trouble.push(message.text()));
  page.on('request', (request) => !request.url().startsWith(ownUrl) && trouble.push(request.url()));
  return trouble;
}

/** What axe-core finds wrong, in light and in dark. */
export async function accessibilityFaults(page) {
  await page.evaluate(readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8'));
  const faults = [];
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate('axe.run({ preload: false, resultTypes: ["violations"] })');
    faults.push(...violations.map(({ id, nodes }) => `${colorScheme} ${id}: ${nodes[0].html}`));
  }
  return faults;
}

/** The elements that reach past the card they are in, or past the screen. */
export function overflowing(page) {
  return page.$$eval('main, section *, .verdict *, .tiles *', (all) =>
    all
      .filter((element) => !element.closest('svg, .uplot'))
      .filter((element) => {
        const card = element.closest('section, .verdict, .tiles') ?? document.documentElement;
        return element.getBoundingClientRect().right > card.getBoundingClientRect().right;
      })
      .map((element) => element.outerHTML.slice(0, 80)),
  );
}
