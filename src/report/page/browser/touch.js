/** A shorter stroke of a finger is a tap. */
const MIN_TOUCH_PX = 24;

/** uPlot knows only the mouse. */
export function selectByTouch(chart, onSelect) {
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
    onSelect(left, width < MIN_TOUCH_PX ? 0 : width);
  });
}
