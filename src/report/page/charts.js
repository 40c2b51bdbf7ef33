// Runs in the reader's browser: draws the two charts, and keeps their zoom and the timeline's in step.

import uPlot from 'uplot';

const AXIS_WIDTH = 48;
const RIGHT_PADDING = 28;
const SECOND = 1000;

const data = JSON.parse(document.getElementById('data').textContent);
const timeline = document.querySelector('.timeline svg');
const reset = document.getElementById('reset');
const charts = [];
let view = { min: data.from, max: data.to };

const colour = (name) => () => getComputedStyle(document.documentElement).getPropertyValue(name);
const inZone = (time) => uPlot.tzDate(new Date(time), data.zone);
const fullTime = uPlot.fmtDate('{YYYY}-{MM}-{DD} {HH}:{mm}:{ss}');

function show(min, max) {
  view = { min, max };
  const place = (ms) => (1000 * ms) / (data.to - data.from);
  timeline.setAttribute('viewBox', `${place(min - data.from)} 0 ${place(max - min)} 1`);
  reset.disabled = min <= data.from && max >= data.to;
  for (const chart of charts) chart.setScale('x', view);
}

const showAll = () => show(data.from, data.to);

function zoomTo(chart, left, width) {
  const [min, max] = [chart.posToVal(left, 'x'), chart.posToVal(left + width, 'x')];
  chart.setSelect({ left: 0, width: 0 }, false);
  if (width > 4 && max - min >= SECOND / 10) show(min, max);
}

/** uPlot knows only the mouse. */
function zoomByTouch(chart) {
  let start = 0;
  const position = (event) => event.changedTouches[0].clientX - chart.over.getBoundingClientRect().left;
  const selection = (event) => [Math.min(start, position(event)), Math.abs(position(event) - start)];
  const on = (name, listener) => chart.over.addEventListener(name, listener, { passive: true });
  on('touchstart', (event) => {
    start = position(event);
  });
  on('touchmove', (event) => {
    const [left, width] = selection(event);
    chart.setSelect({ left, width, top: 0, height: chart.over.clientHeight }, false);
  });
  on('touchend', (event) => {
    const [left, width] = selection(event);
    zoomTo(chart, left, width < 24 ? 0 : width);
  });
}

/** A value between two gaps has no line, so it gets its dot even where the others are too dense for one. */
function lonePoints(chart, series, allAreShown) {
  if (allAreShown) return null;
  const values = chart.data[series];
  const [first, last] = chart.series[0].idxs;
  const isGap = (index) => (values[index] ?? null) === null;
  const isLone = (index) => !isGap(index) && isGap(index - 1) && isGap(index + 1);
  return [...values.keys()].slice(first, last + 1).filter(isLone);
}

function timeAxis() {
  // From this step up: the label, then what is added when the year, month or day turns.
  const format = (step, label, onNewDay) => [step, label, onNewDay, null, onNewDay, null, null, null, 1];
  return {
    space: 70,
    size: 44,
    values: [
      format(86_400 * SECOND, '{MM}-{DD}', null),
      format(60 * SECOND, '{HH}:{mm}', '\n{MM}-{DD}'),
      format(SECOND, '{HH}:{mm}:{ss}', '\n{MM}-{DD}'),
      format(1, ':{ss}.{fff}', '\n{HH}:{mm}'),
    ],
  };
}

function draw(id, { unit, height, leastTop }) {
  const holder = document.getElementById(id);
  if (!holder) return;
  const { steps, max, mean } = data[id];
  const times = [];
  for (const step of steps) times.push((times.at(-1) ?? 0) + step);
  const line = (label, name) => ({
    label,
    stroke: colour(name),
    width: 1.25,
    points: { size: 4, fill: colour(name), filter: lonePoints },
    value: (_chart, value) => (value === null ? '-' : `${value} ${unit}`),
  });
  const look = {
    stroke: colour('--muted'),
    grid: { stroke: colour('--line'), width: 1 },
    ticks: { show: false },
  };
  const chart = new uPlot(
    {
      width: holder.clientWidth,
      height,
      ms: 1,
      tzDate: inZone,
      padding: [8, RIGHT_PADDING, 0, 0],
      cursor: { y: false, drag: { setScale: false }, bind: { dblclick: () => showAll } },
      scales: {
        x: { range: () => [view.min, view.max] },
        y: { range: (_chart, _min, top) => [0, Math.max(leastTop, (top ?? 0) * 1.08)] },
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
        ...(mean ? [line('Highest', '--spike'), line('Mean', '--plot')] : [line('Measured', '--plot')]),
      ],
      hooks: { setSelect: [(self) => zoomTo(self, self.select.left, self.select.width)] },
    },
    mean ? [times, max, mean] : [times, max],
    holder,
  );
  zoomByTouch(chart);
  new ResizeObserver(() => chart.setSize({ width: holder.clientWidth, height })).observe(holder);
  charts.push(chart);
}

draw('latency', { unit: 'ms', height: 210, leastTop: 1 });
draw('loss', { unit: '%', height: 140, leastTop: 10 });
showAll();

reset.addEventListener('click', showAll);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
  for (const chart of charts) chart.redraw(false, true);
});
for (const button of document.querySelectorAll('button[data-from]')) {
  button.addEventListener('click', () => {
    const from = Math.max(data.from, Number(button.dataset.from));
    const to = Math.max(from, Number(button.dataset.to || data.to));
    const margin = Math.max(to - from, 5 * SECOND);
    show(Math.max(data.from, from - margin), Math.min(data.to, to + margin));
    timeline.closest('section').scrollIntoView();
  });
}
