// The script of the live page: it asks the server for each part, and patches in what has changed.

import { drawCharts, startCharts } from '../../page/browser/charts.js';
import { startCopyButtons } from '../../page/browser/copy.js';
import { keepingPlace, patch } from './patch.js';

const ANSWER_WAIT_MS = 10_000;
/** A server that is restarted misses one poll. */
const FAILURES_UNTIL_LOST = 2;

const byId = (id) => document.getElementById(id);
const shownMarkup = new Map();
let period = byId('period').dataset.period;
let failures = 0;
let answeredAt = new Date();

async function fetchPart(name) {
  const response = await fetch(`part/${name}`, { signal: AbortSignal.timeout(ANSWER_WAIT_MS) });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return response.text();
}

function show(id, markup, afterwards = () => {}) {
  if (shownMarkup.get(id) === markup) return;
  shownMarkup.set(id, markup);
  keepingPlace(() => {
    patch(byId(id), markup);
    afterwards();
  });
}

function showConnection() {
  const isLost = failures >= FAILURES_UNTIL_LOST;
  if (byId('lost').hidden === isLost) {
    byId('lost-since').textContent = answeredAt.toLocaleString();
    keepingPlace(() => {
      document.body.classList.toggle('is-lost', isLost);
      byId('lost').hidden = !isLost;
    });
  }
  const { title, icon } = byId(isLost ? 'lost' : 'now').dataset;
  if (document.title !== title) document.title = title;
  if (byId('icon').href !== icon) byId('icon').href = icon;
}

async function refreshNow() {
  try {
    show('now', await fetchPart('now'));
    failures = 0;
    answeredAt = new Date();
  } catch {
    failures += 1;
  }
  showConnection();
}

/** Fades the figures of one period while another's are on their way. */
const showWaiting = () => byId('period').setAttribute('aria-busy', byId('period').dataset.period !== period);

async function refreshPeriod() {
  const asked = period;
  const markup = await fetchPart(asked);
  if (asked !== period) return;
  const keepZoom = byId('period').dataset.period === asked;
  show('period', markup, () => drawCharts({ keepZoom }));
  showWaiting();
}

async function refreshHistory() {
  // A tab in the background shows only its title and icon.
  if (document.hidden) return;
  // `refreshNow` reports a lost server, and the next poll tries again.
  await Promise.allSettled([refreshPeriod(), fetchPart('days').then((markup) => show('days', markup))]);
}

function choosePeriod(name) {
  period = name;
  for (const link of document.querySelectorAll('.periods a'))
    link.setAttribute('aria-current', link.dataset.period === name);
  showWaiting();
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
