// Draws the two charts, and keeps their zoom and the timeline's in step.

import uPlot from 'uplot';
import { markSpikes, usualTop } from './spikes.js';
import { timeAxis } from './time-axis.js';
import { selectByTouch } from './touch.js';

/** charts.css gives the timeline the same margins. */
const AXIS_WIDTH = 40;
const RIGHT_PADDING = 20;
const SECOND = 1000;

const KINDS = {
  latency: { unit: 'ms', height: 200, leastTop: 1, hasSpikes: true },
  loss: { unit: '%', height: 130, leastTop: 10, hasSpikes: false },
};

const charts = new Map();
let data = null;
/** Null while all is shown, so that the view follows new data. */
let zoom = null;

const view = () => zoom ?? { min: data.from, max: data.to };
const colour = (name) => () => getComputedStyle(document.documentElement).getPropertyValue(name);
const inZone = (time) => uPlot.tzDate(new Date(time), data.zone);
const fullTime = uPlot.fmtDate('{YYYY}-{MM}-{DD} {HH}:{mm}:{ss}');

function show(range) {
  zoom = range && (range.min > data.from || range.max < data.to) ? range : null;
  const { min, max } = view();
  const place = (ms) => (1000 * ms) / (data.to - data.from);
  document
    .querySelector('.timeline svg')
    .setAttribute('viewBox', `${place(min - data.from)} 0 ${place(max - min)} 1`);
  document.getElementById('reset').disabled = zoom === null;
  for (const chart of charts.values()) chart.setScale('x', { min, max });
}

function zoomTo(chart, left, width) {
  const [min, max] = [chart.posToVal(left, 'x'), chart.posToVal(left + width, 'x')];
  chart.setSelect({ left: 0, width: 0 }, false);
  if (width > 4 && max - min >= SECOND / 10) show({ min, max });
}

/** A value between two gaps has no line, so it gets its dot even where the others are too dense for one. */
function lonePoints(chart, series) {
  const values = chart.data[series];
  const [first, last] = chart.series[0].idxs;
  const isGap = (index) => (values[index] ?? null) === null;
  const isLone = (index) => !isGap(index) && isGap(index - 1) && isGap(index + 1);
  return [...values.keys()].slice(first, last + 1).filter(isLone);
}

function create(holder, columns) {
  const { unit, height, leastTop, hasSpikes } = KINDS[holder.id];
  const caption = Object.assign(document.createElement('p'), { className: 'note spikes' });
  const line = (label, name, fill) => ({
    label,
    stroke: colour(name),
    fill: fill && colour(fill),
    width: 1.25,
    points: { show: false, size: 4, fill: colour(name), filter: lonePoints },
    value: (_chart, value) => (value === null ? '-' : `${value} ${unit}`),
  });
  const look = {
    stroke: colour('--muted'),
    font: '11px system-ui, sans-serif',
    grid: { stroke: colour('--line'), width: 1 },
    ticks: { show: false },
  };
  const top = (chart, highest) => (hasSpikes ? usualTop(chart, view(), highest) : highest * 1.08);
  const sayWhatLeft = (chart) => {
    const highest = markSpikes(chart, colour('--plot')());
    caption.textContent = highest === null ? '' : `\u25b2 up to ${Math.round(highest)} ${unit}`;
  };
  const chart = new uPlot(
    {
      width: holder.clientWidth,
      height,
      ms: 1,
      tzDate: inZone,
      padding: [10, RIGHT_PADDING, 0, 0],
      cursor: { y: false, drag: { setScale: false }, bind: { dblclick: () => () => show(null) } },
      scales: {
        x: { range: () => [view().min, view().max] },
        y: { range: (self, _min, highest) => [0, Math.max(leastTop, top(self, highest ?? 0))] },
      },
      axes: [
        { ...look, ...timeAxis() },
        {
          ...look,
          size: AXIS_WIDTH,
          space: 28,
          values: (_chart, ticks) => ticks.map((tick) => (tick >= 1e4 ? `${tick / 1000}k` : tick)),
        },
      ],
      series: [
        { label: 'Time', value: (_chart, time) => (time === null ? '-' : fullTime(inZone(time))) },
        ...(columns.length > 2
          ? [line('Highest', '--spike'), line('Mean', '--plot', '--under-plot')]
          : [line('Measured', '--plot', '--under-plot')]),
      ],
      hooks: {
        setSelect: [(self) => zoomTo(self, self.select.left, self.select.width)],
        draw: [sayWhatLeft],
      },
    },
    columns,
    holder,
  );
  holder.append(caption);
  selectByTouch(chart, (left, width) => zoomTo(chart, left, width));
  return chart;
}

function columnsOf({ steps, max, mean }) {
  const times = [];
  for (const step of steps) times.push((times.at(-1) ?? 0) + step);
  return mean ? [times, max, mean] : [times, max];
}

function fitWidths() {
  for (const chart of charts.values()) {
    const width = chart.root.parentElement?.clientWidth;
    if (width && width !== chart.width) chart.setSize({ width, height: chart.height });
  }
}

/** Draws the data that the page holds. Called again, it keeps the zoom while that is within the data. */
export function drawCharts({ keepZoom = true } = {}) {
  data = JSON.parse(document.getElementById('data')?.textContent ?? 'null');
  if (!data || !keepZoom || zoom?.max < data.from) zoom = null;
  for (const id of Object.keys(KINDS)) {
    const holder = document.getElementById(id);
    const columns = holder && columnsOf(data[id]);
    const chart = charts.get(id);
    if (chart && holder?.contains(chart.root) && chart.series.length === columns.length) {
      chart.setData(columns);
      continue;
    }
    chart?.destroy();
    charts.delete(id);
    holder?.replaceChildren();
    if (holder) charts.set(id, create(holder, columns));
  }
  if (data) show(zoom);
}

function showIncident({ dataset }) {
  const from = Math.max(data.from, Number(dataset.from));
  const to = Math.max(from, Number(dataset.to || data.to));
  const margin = Math.max(to - from, 5 * SECOND);
  show({ min: Math.max(data.from, from - margin), max: Math.min(data.to, to + margin) });
  document.getElementById('over-time').scrollIntoView();
}

export function startCharts() {
  drawCharts();
  new ResizeObserver(fitWidths).observe(document.querySelector('main'));
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
    for (const chart of charts.values()) chart.redraw(false, true);
  });
  document.addEventListener('click', ({ target }) => {
    if (target.id === 'reset') show(null);
    else if (target.matches('button[data-from]')) showIncident(target);
  });
}
