// What the plan's cost is made of.

import { bar, element } from "../dom.js";
import { number, words } from "../format.js";
import { headline } from "./rows.js";

const LABELS = { fixed: "Vehicles used", departure: "Departure delay", penalty: "Penalties" };

export function costPanel({ scene }) {
  const { total = 0, ...parts } = scene.plan.cost ?? {};
  const row = ([name, value]) =>
    element(
      "div.row",
      headline(LABELS[name] ?? words(name), number(value)),
      bar([{ share: value / total, color: "var(--accent)" }]),
    );
  const render = () => [
    element("div.row.lead", headline("Total", number(total))),
    Object.entries(parts)
      .filter(([, value]) => value)
      .map(row),
  ];
  return { title: "Cost", render };
}
