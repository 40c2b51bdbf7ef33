// One slow request must not flatten all the others. The axis fits the usual values, and spikes leave the top.

import uPlot from 'uplot';

const USUAL_SHARE = 0.9;
const MARK_PX = 4;

/** The top of the axis for what is in view, so that a zoom into a spike shows all of it. */
export function usualTop({ data }, { min, max }, highest) {
  const isShown = (value, index) => value !== null && data[0][index] >= min && data[0][index] <= max;
  const usual = (values) => {
    const sorted = values.filter(isShown).sort((a, b) => a - b);
    return sorted[Math.ceil((sorted.length - 1) * USUAL_SHARE)] ?? Infinity;
  };
  // Where a point stands for an hour, its highest value is usually far above its mean.
  const ceiling = Math.max(2.5 * usual(data.at(-1)), 1.5 * usual(data[1]));
  return highest > 1.5 * ceiling ? ceiling : highest * 1.08;
}

/** Puts an arrow over each value that left the chart, and returns the highest of them, or null. */
export function markSpikes(chart, colour) {
  const { ctx, bbox, data, scales } = chart;
  const size = MARK_PX * uPlot.pxRatio;
  let highest = null;
  ctx.save();
  ctx.fillStyle = colour;
  ctx.beginPath();
  for (const [index, value] of data[1].entries()) {
    const time = data[0][index];
    if (!(value > scales.y.max) || time < scales.x.min || time > scales.x.max) continue;
    highest = Math.max(highest, value);
    const x = chart.valToPos(time, 'x', true);
    ctx.moveTo(x - size, bbox.top);
    ctx.lineTo(x, bbox.top - 1.6 * size);
    ctx.lineTo(x + size, bbox.top);
  }
  ctx.fill();
  ctx.restore();
  return highest;
}
