// What the timeline shows of a route: when it stands still, and why.

import { isService } from "./scene.js";

/** In painting order. */
export const BLOCKS = {
  wait: "Waiting",
  service: "Service",
  split: "Part of an order",
  setup: "Setup",
  late: "Late",
  break: "Break",
  rest: "Rest",
  reload: "Reload",
  interchange: "Swap",
  done: "Done",
  unanchored: "Starts at its first stop",
  now: "Now",
};

export function blocksOf(route) {
  const [first] = route.stops;
  const blocks = route.stops.flatMap((stop) => {
    const { arrival, start, departure, setup, late } = stop;
    return [
      start > arrival + 1e-6 && { type: "wait", from: arrival, to: start },
      typeOf(stop) in BLOCKS && { type: typeOf(stop), from: start, to: departure },
      setup > 1e-6 && !stop.done && { type: "setup", from: start, to: start + setup },
      late && { type: "late", from: Math.max(start - late, first.arrival), to: start },
    ];
  });
  const begins = first.type !== "start" && {
    type: "unanchored",
    from: first.start,
    to: first.start,
  };
  return [...blocks, begins].filter(Boolean);
}

function typeOf(stop) {
  if (!isService(stop)) return stop.isRest ? "rest" : stop.type;
  return stop.done ? "done" : stop.share < 1 ? "split" : "service";
}
