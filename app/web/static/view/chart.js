// The best plan and the bound closing in on each other.

import { element, fill, svg } from "./dom.js";
import { multiples, number, roundStep } from "./format.js";

const [WIDTH, HEIGHT] = [340, 132];
const [LEFT, RIGHT, TOP, BOTTOM] = [52, WIDTH - 14, 8, HEIGHT - 20];
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 5 });

export class Chart {
  #body = element("div.chart-body");
  root = element(
    "section.card.chart",
    element(
      "header",
      element("h2", "Progress"),
      element("ul.chart-key", element("li.objective", "Best plan"), element("li.bound", "Bound")),
    ),
    this.#body,
  );

  show(job, events) {
    const objective = stepsOf("objective", [...events, job]);
    // Where no complete plan exists, earlier bounds on one mean nothing.
    const bound = job.outcome === "infeasible" ? [] : stepsOf("bound", [...events, job]);
    if (!objective.length && !bound.length) {
      return fill(this.#body, element("p.empty", "No plan or bound to show."));
    }
    const end = Math.max(job.elapsed ?? 0, events.at(-1)?.elapsed ?? 0, 0.01);
    const [low, high] = rangeOf(objective, bound);
    // Most happens early, so time runs on a square-root scale.
    const x = (elapsed) => LEFT + (RIGHT - LEFT) * Math.sqrt(elapsed / end);
    const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low);
    const path = (steps) =>
      steps
        .map(([at, value], n) => (n ? `H${x(at)}V${y(value)}` : `M${x(at)} ${y(value)}`))
        .join("") + `H${RIGHT}`;
    const line = (name, steps) => steps.length > 0 && svg(`path.${name}`, { d: path(steps) });
    const tip = (name, steps) =>
      steps.length > 0 && svg(`circle.${name}`, { cx: RIGHT, cy: y(steps.at(-1)[1]), r: 3.5 });
    const plot = { x: LEFT, y: 0, width: RIGHT - LEFT, height: BOTTOM };
    const label = `Best plan ${number(job.objective)}, bound ${number(job.bound)}`;
    fill(
      this.#body,
      svg(
        "svg",
        { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
        multiples(roundStep((high - low) / 6), low, high).map((value) =>
          valueTick(value, y(value)),
        ),
        timeTicks(end).map((time) =>
          svg("text.time", { x: x(time), y: HEIGHT - 4 }, `${number(time)} s`),
        ),
        svg(
          "svg",
          { ...plot, viewBox: Object.values(plot).join(" ") },
          svg("path.gap", { d: gapArea(objective, bound, x, y) }),
          line("bound", bound),
          line("objective", objective),
        ),
        tip("bound", bound),
        tip("objective", objective),
      ),
    );
  }
}

/** `[elapsed, value]` wherever the value changes. */
function stepsOf(name, records) {
  const steps = [];
  for (const { elapsed, [name]: value } of records) {
    if (value == null || value === steps.at(-1)?.[1]) continue;
    steps.push([Math.max(elapsed ?? 0, steps.at(-1)?.[0] ?? 0), value]);
  }
  return steps;
}

/** Frames where the lines end, since a wild first plan or bound would flatten all the rest. */
function rangeOf(...series) {
  const ends = series.filter((steps) => steps.length).map((steps) => steps.at(-1)[1]);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const reach = Math.max(2 * (most - least), 0.12 * Math.abs(most));
  const values = Float64Array.from(series.flat(), ([, value]) => value).sort();
  const [low, high] = [Math.max(values[0], least - reach), Math.min(values.at(-1), most + reach)];
  const margin = Math.max(0.08 * (high - low), 0.002 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

function gapArea(objective, bound, x, y) {
  if (!objective.length || !bound.length) return "";
  const from = Math.max(objective[0][0], bound[0][0]);
  const corners = (steps) =>
    steps.flatMap(([at, value], n) => {
      const until = steps[n + 1]?.[0] ?? Infinity;
      if (until <= from) return [];
      return [x(Math.max(at, from)), Math.min(RIGHT, x(until))].map(
        (left) => `${left} ${y(value)}`,
      );
    });
  return `M${[...corners(objective), ...corners(bound).reverse()].join("L")}z`;
}

function valueTick(value, y) {
  const text = Math.abs(value) >= 1e5 ? COMPACT.format(value) : number(value);
  return [
    svg("path.rule", { d: `M${LEFT} ${y}H${RIGHT}` }),
    svg("text.value", { x: LEFT - 7, y }, text),
  ];
}

function timeTicks(end) {
  const last = [1, 2, 2.5].map((part) => roundStep(end / part)).find((time) => time <= 1.01 * end);
  return [0, roundStep(last / 25), roundStep(last / 5), last];
}
