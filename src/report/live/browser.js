// The script of the live page: it asks the server for each part, and patches in what has changed.

import morphdom from 'morphdom';
import { drawCharts, startCharts } from '../page/browser/charts.js';
import { startCopyButtons } from '../page/browser/copy.js';

const ANSWER_WAIT_MS = 10_000;
/** A server that is restarted misses one poll. */
const FAILURES_UNTIL_LOST = 2;

const byId = (id) => document.getElementById(id);
const versions = new Map();
let period = byId('period').dataset.period;
let failures = 0;
let answeredAt = new Date();

/** What the reader or a script has done to an element outlasts the update. */
function mayChange(shown, next) {
  if (shown.matches('details')) next.open = shown.open;
  return !shown.matches('.chart, button.copy') || shown.className !== next.className;
}

/** True if the part has changed. */
async function refresh(id, path, isStillWanted = () => true) {
  const response = await fetch(path, { cache: 'no-cache', signal: AbortSignal.timeout(ANSWER_WAIT_MS) });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  const markup = await response.text();
  const version = `${path} ${response.headers.get('ETag')}`;
  if (versions.get(id) === version || !isStillWanted()) return false;
  versions.set(id, version);
  morphdom(byId(id), markup, { onBeforeElUpdated: mayChange });
  return true;
}

function showConnection() {
  const isLost = failures >= FAILURES_UNTIL_LOST;
  document.body.classList.toggle('is-lost', isLost);
  byId('lost').hidden = !isLost;
  byId('lost-since').textContent = answeredAt.toLocaleTimeString();
  const { title, icon } = byId(isLost ? 'lost' : 'now').dataset;
  if (document.title !== title) document.title = title;
  if (byId('icon').href !== icon) byId('icon').href = icon;
}

async function refreshNow() {
  try {
    await refresh('now', 'part/now');
    failures = 0;
    answeredAt = new Date();
  } catch {
    failures += 1;
  }
  showConnection();
}

async function refreshPeriod() {
  const asked = period;
  const keepZoom = byId('period').dataset.period === asked;
  if (await refresh('period', `part/${asked}`, () => asked === period)) drawCharts({ keepZoom });
}

async function refreshHistory() {
  // A tab in the background shows only its title and icon.
  if (document.hidden) return;
  // `refreshNow` reports a lost server, and the next poll tries again.
  await Promise.allSettled([refreshPeriod(), refresh('days', 'part/days')]);
}

function choosePeriod(name) {
  period = name;
  for (const link of document.querySelectorAll('.periods a'))
    link.setAttribute('aria-current', String(link.dataset.period === name));
  void refreshHistory();
}

async function poll(look) {
  await look();
  setTimeout(poll, Number(byId('now').dataset.pollMs), look);
}

startCharts();
startCopyButtons();
document.querySelector('.periods').addEventListener('click', (event) => {
  const { target } = event;
  if (!target.dataset.period || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.replaceState(null, '', target.href);
  choosePeriod(target.dataset.period);
});
document.addEventListener('visibilitychange', () => Promise.all([refreshNow(), refreshHistory()]));
void poll(refreshNow);
void poll(refreshHistory);
