// One route, stop by stop.

import { element, paged, swatch } from "../dom.js";
import { droppable } from "../drag.js";
import { counted, number } from "../format.js";
import { detail, empty, headline, movable, orderRow, tag } from "./rows.js";

export function itineraryPanel(context) {
  const { scene, selection } = context;
  const route = scene.routes.find(({ key }) => key === selection.route) ?? scene.routes[0];
  const shown = () => route.stops.findIndex((stop) => stop.order === selection.order) + 1;
  const render = () =>
    route
      ? [heading(context, route), paged(route.stops, (stop) => stopRow(context, stop), shown())]
      : empty(scene.period ? "No vehicle drives in this period." : "No vehicle drives.");
  return { title: "Route", render };
}

function heading({ scene, editor }, route) {
  const { units } = scene.territory;
  const facts = [
    route.period && `Period ${route.period}`,
    counted(route.services.length, "stop"),
    units.metres ? units.distance(route.distance) : `distance ${number(route.distance)}`,
    units.seconds && units.duration(route.duration),
    `cost ${units.cost(route.cost)}`,
    ...Object.values(route.details ?? {}),
  ];
  return element(
    "div.row.lead",
    headline([swatch(route.color), route.name]),
    detail(facts.filter(Boolean).join(" · ")),
    editor?.routeTools(route),
  );
}

function stopRow(context, stop) {
  const { scene, editor } = context;
  const time = scene.territory.units.time(stop.type === "start" ? stop.departure : stop.start);
  const facts = scene.stopFacts(stop).map(([name, text]) => {
    return element("span.fact", `${name} `, element("span", text));
  });
  const color = stop.done ? "var(--muted)" : stop.route.color;
  const tags = [
    stop.done && tag("Done"),
    stop.order && !stop.done && editor?.isLocked(stop) && tag("Locked"),
    editor?.breaksRule(stop) && tag("Breaks a rule", "danger"),
  ];
  const content = [
    element("span.bullet", { style: { "--color": color } }, stop.sequence),
    headline(scene.stopName(stop), element("span", tags, time)),
    detail(facts),
  ];
  const row = stop.order
    ? orderRow(context, stop.order, content, stop.route)
    : element("div.row", content);
  row.classList.add("stop");
  if (!editor) return row;
  droppable(row, ({ clientY }) => {
    const { top, height } = row.getBoundingClientRect();
    const isAfter = clientY > top + height / 2;
    const position = stop.route.stops.indexOf(stop) + isAfter;
    const side = isAfter ? "after" : "before";
    return editor.accepts(stop.route) && { route: stop.route, position, side };
  });
  return movable(context, row, stop);
}
