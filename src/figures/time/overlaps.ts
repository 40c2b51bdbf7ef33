export interface Interval {
  from: number;
  to: number;
}

/** Cuts intervals at each other's ends, and gives each piece in order with the intervals that cover it. */
export function overlaps<Item extends Interval>(items: Item[]): (Interval & { covering: Item[] })[] {
  const edges = [...new Set(items.flatMap(({ from, to }) => [from, to]))].sort((a, b) => a - b);
  const waiting = items.toSorted((a, b) => a.from - b.from);
  const pieces: (Interval & { covering: Item[] })[] = [];
  let covering: Item[] = [];
  let next = 0;
  edges.slice(0, -1).forEach((from, index) => {
    const first = next;
    while ((waiting[next]?.from ?? Infinity) <= from) next += 1;
    covering = [...covering, ...waiting.slice(first, next)].filter(({ to }) => to > from);
    if (covering.length > 0) pieces.push({ from, to: edges[index + 1] ?? from, covering });
  });
  return pieces;
}
