// What the plan's cost is made of.

import { bar, element } from "../dom.js";
import { words } from "../format.js";
import { headline } from "./rows.js";

const LABELS = {
  fixed: "Vehicles used",
  departure: "Departure delay",
  penalty: "Penalties",
  duration: "Time on the route",
  driving: "Driving time",
  service: "Time at stops",
  preference: "Choice of places and vehicles",
  change: "Orders moved to other drivers",
};

export function costPanel({ scene }) {
  const { total = 0, ...parts } = scene.plan.cost ?? {};
  const { units } = scene.territory;
  const row = ([name, value]) =>
    element(
      "div.row",
      headline(LABELS[name] ?? words(name), units.cost(value)),
      bar([{ share: value / total, color: "var(--accent)" }]),
    );
  const render = () => [
    element("div.row.lead", headline("Total", units.cost(total))),
    Object.entries(parts)
      .filter(([, value]) => value)
      .map(row),
  ];
  return { title: "Cost", render };
}
