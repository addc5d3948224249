// One route, stop by stop.

import { element, paged, swatch } from "../dom.js";
import { counted, number } from "../format.js";
import { detail, empty, headline, orderRow, tag } from "./rows.js";

export function itineraryPanel(context) {
  const { scene, selection } = context;
  const route = scene.routes.find(({ key }) => key === selection.route) ?? scene.routes[0];
  const render = () =>
    route
      ? [heading(scene, route), paged(route.stops, (stop) => stopRow(context, stop))]
      : empty(scene.period ? "No vehicle drives in this period." : "No vehicle drives.");
  return { title: "Route", render };
}

function heading({ territory: { units } }, route) {
  const facts = [
    route.period && `Period ${route.period}`,
    counted(route.services.length, "stop"),
    units.metres ? units.distance(route.distance) : `distance ${number(route.distance)}`,
    units.seconds && units.duration(route.duration),
    `cost ${number(route.cost)}`,
  ];
  return element(
    "div.row.lead",
    headline([swatch(route.color), route.name]),
    detail(facts.filter(Boolean).join(" · ")),
  );
}

function stopRow(context, stop) {
  const { scene } = context;
  const time = scene.territory.units.time(stop.type === "start" ? stop.departure : stop.start);
  const facts = scene.stopFacts(stop).map(([name, text]) => {
    return element("span.fact", `${name} `, element("span", text));
  });
  const color = stop.done ? "var(--muted)" : stop.route.color;
  const content = [
    element("span.bullet", { style: { "--color": color } }, stop.sequence),
    headline(scene.stopName(stop), element("span", stop.done && tag("Done"), time)),
    detail(facts),
  ];
  const row = stop.order
    ? orderRow(context, stop.order, content, stop.route)
    : element("div.row", content);
  row.classList.add("stop");
  return row;
}
