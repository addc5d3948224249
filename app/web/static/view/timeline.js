// A row per route along one time axis. Only the rows in view exist, however large the fleet.

import { BLOCKS, blocksOf } from "./blocks.js";
import { bar, element, fill, oncePerFrame, svg, swatch } from "./dom.js";
import { draggable, droppable } from "./drag.js";
import { counted, percent } from "./format.js";
import { stopCard } from "./tooltip.js";

const ROW_PIXELS = 28;
const ROWS_DRAWN = 24;
const TRACK_UNITS = 1000;
const THINNEST_BLOCK = 4;
const PIXELS_PER_TICK = 60;
// The top and the height of what is drawn otherwise than a stop.
const HEIGHTS = { shift: [3, 22], late: [22, 3], unanchored: [2, 24] };

export class Timeline {
  #axis = element("div.track");
  #key = element("ul.timeline-key");
  #rows = element("div.timeline-rows");
  #scroller = element("div.timeline-scroller", this.#rows);
  #scene;
  #selection;
  #span;
  #editor;

  constructor({ tooltip, select }) {
    Object.assign(this, { tooltip, select });
    const labels = ["Vehicle", this.#axis, "Stops", "Distance", "Peak load"];
    this.root = element(
      "section.card.timeline",
      element("header", element("h2", "Timeline"), this.#key),
      element(
        "div.timeline-row.timeline-head",
        labels.map((label) => element("div", label)),
      ),
      this.#scroller,
    );
    const redraw = oncePerFrame(() => this.#scene && this.#draw());
    this.#scroller.addEventListener("scroll", redraw);
    new ResizeObserver(redraw).observe(this.#axis);
  }

  show(scene, selection, editor) {
    this.#editor = editor;
    const { routes } = scene;
    this.#rows.style.height = `${routes.length * ROW_PIXELS}px`;
    if (selection.route !== this.#selection?.route) {
      this.#reveal(routes.findIndex((route) => route.key === selection.route));
    }
    [this.#scene, this.#selection, this.#span] = [scene, selection, spanOf(scene.allRoutes)];
    const used = new Set(routes.flatMap(blocksOf).map((block) => block.type));
    if (scene.territory.now != null) used.add("now");
    const entry = (type) => element("li", element(`span.block.${type}`), BLOCKS[type]);
    fill(
      this.#key,
      Object.keys(BLOCKS)
        .filter((type) => used.has(type))
        .map(entry),
    );
    this.#draw();
  }

  #reveal(index) {
    const top = index * ROW_PIXELS;
    const { scrollTop, clientHeight } = this.#scroller;
    const visible = top >= scrollTop && top + ROW_PIXELS <= scrollTop + clientHeight;
    if (index >= 0 && !visible) this.#scroller.scrollTop = top;
  }

  #share(time) {
    return (time - this.#span.from) / (this.#span.to - this.#span.from);
  }

  #draw() {
    const { routes, territory } = this.#scene;
    const count = Math.max(3, this.#axis.clientWidth / PIXELS_PER_TICK);
    const ticks = routes.length ? territory.units.ticks(this.#span.from, this.#span.to, count) : [];
    const label = (time) =>
      element(
        "span",
        { style: { left: `${100 * this.#share(time)}%` } },
        territory.units.time(time),
      );
    fill(this.#axis, ticks.map(label));

    const first = Math.max(0, Math.floor(this.#scroller.scrollTop / ROW_PIXELS) - 2);
    this.#rows.style.paddingTop = `${first * ROW_PIXELS}px`;
    fill(
      this.#rows,
      routes.slice(first, first + ROWS_DRAWN).map((route) => this.#row(route, ticks)),
    );
  }

  #row(route, ticks) {
    const selected = route.key === this.#selection.route;
    const name = route.period ? `P${route.period} · ${route.name}` : route.name;
    const attributes = {
      "data-key": route.key,
      "aria-pressed": String(selected),
      "aria-label": `${name}, ${counted(route.services.length, "stop")}`,
      style: { "--color": route.color },
      onclick: () => this.select({ route: selected ? undefined : route.key }, { zoom: true }),
    };
    const load = route.fullness != null && [
      bar([{ share: route.fullness, color: route.color }]),
      percent(Math.round(100 * route.fullness) / 100),
    ];
    const track = this.#track(route, ticks);
    const lock = this.#editor?.isRouteLocked(route) && element("span.tag.muted", "Locked");
    const row = element(
      "button.timeline-row",
      attributes,
      element("span.name", { title: name }, swatch(route.color), lock, name),
      track,
      element("span", route.services.length),
      element("span", this.#scene.territory.units.distance(route.distance)),
      element("span.fullness", load || "–"),
    );
    if (!this.#editor) return row;
    draggable(track, (event) => {
      const stop = nearest(route, this.#timeAt(track, event));
      return this.#editor.grab(stop);
    });
    // On the track, a stop is dropped at that time of day. Beside it, where the detour is least.
    return droppable(row, (event) => {
      const time = this.#timeAt(track, event);
      const isOnTrack = time >= this.#span.from && time <= this.#span.to;
      const position = route.stops.filter((stop) => stop.start <= time).length;
      return this.#editor.accepts(route) && { route, position: isOnTrack ? position : undefined };
    });
  }

  #track(route, ticks) {
    const x = (time) => TRACK_UNITS * this.#share(time);
    const box = ({ type, from, to }) => {
      const [top, height] = HEIGHTS[type] ?? [7, 14];
      return `M${x(from)} ${top}h${Math.max(THINNEST_BLOCK, x(to) - x(from))}v${height}H${x(from)}z`;
    };
    const within = (time) => Math.max(this.#span.from, Math.min(this.#span.to, time));
    const [from, to] = route.hours?.map(within) ?? [];
    const rule = (time) => `M${x(time)} 0v${ROW_PIXELS}`;
    const { now } = this.#scene.territory;
    const blocks = Map.groupBy(blocksOf(route), (block) => block.type);
    const attributes = {
      viewBox: `0 0 ${TRACK_UNITS} ${ROW_PIXELS}`,
      preserveAspectRatio: "none",
      onpointermove: (event) => this.#hover(route, event),
      onpointerleave: () => this.tooltip.show(null),
    };
    return svg(
      "svg.track",
      attributes,
      route.hours && svg("path.shift", { d: box({ type: "shift", from, to }) }),
      svg("path.rule", { d: ticks.map(rule).join("") }),
      svg("path.driving", {
        d: `M${x(route.stops[0].arrival)} 14H${x(route.stops.at(-1).departure)}`,
      }),
      Object.keys(BLOCKS)
        .filter((type) => blocks.has(type))
        .map((type) => svg(`path.block.${type}`, { d: blocks.get(type).map(box).join("") })),
      now >= this.#span.from && now <= this.#span.to && svg("path.now", { d: rule(now) }),
    );
  }

  #hover(route, event) {
    const stop = nearest(route, this.#timeAt(event.currentTarget, event));
    this.tooltip.show(!event.buttons && stopCard(this.#scene, stop), event);
  }

  #timeAt(track, { clientX }) {
    const { left, width } = track.getBoundingClientRect();
    const { from, to } = this.#span;
    return from + ((clientX - left) / width) * (to - from);
  }
}

function nearest(route, time) {
  const away = (stop) => Math.max(stop.arrival - time, time - stop.departure);
  return route.stops.reduce((best, stop) => (away(stop) < away(best) ? stop : best));
}

function spanOf(routes) {
  const from = routes.reduce((least, { stops }) => Math.min(least, stops[0].arrival), Infinity);
  const to = routes.reduce((most, { stops }) => Math.max(most, stops.at(-1).departure), from);
  return { from, to: to > from ? to : from + 1 };
}
