const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** uPlot takes this step for a calendar month. */
const MONTH = 30 * DAY;

const times = (unit, ...counts) => counts.map((count) => count * unit);

/** No step is more than twice the one before, so that a phone's axis keeps several ticks. */
const STEPS = [
  ...times(1, 10, 20, 25, 50, 100, 200, 250, 500),
  ...times(SECOND, 1, 2, 3, 5, 10, 15, 30),
  ...times(MINUTE, 1, 2, 3, 5, 10, 15, 30),
  ...times(HOUR, 1, 2, 3, 4, 6, 12),
  ...times(DAY, 1, 2, 3, 5, 7, 10, 15),
  ...times(MONTH, 1, 2, 3, 4, 6),
  ...times(365 * DAY, 1, 2, 5, 10, 25, 50, 100),
];

export function timeAxis() {
  // From this step up: the label, then what is added when the year turns, and when the day does.
  const format = (step, label, onYear, onDay) => [step, label, onYear, null, onDay, null, null, null, 1];
  const date = '\n{MMM} {D}';
  return {
    incrs: STEPS,
    space: (_chart, _axis, min, max, width) => (width > 480 ? 70 : max - min < 10 * MINUTE ? 56 : 44),
    size: 40,
    values: [
      format(28 * DAY, '{MMM}', '\n{YYYY}', null),
      format(DAY, '{MMM} {D}', null, null),
      format(MINUTE, '{HH}:{mm}', date, date),
      format(SECOND, '{HH}:{mm}:{ss}', date, date),
      format(1, ':{ss}.{fff}', '\n{HH}:{mm}', '\n{HH}:{mm}'),
    ],
  };
}
