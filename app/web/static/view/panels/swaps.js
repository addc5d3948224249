// Where drivers exchange vehicles, and what that saves.

import { element, paged, swatch } from "../dom.js";
import { number, percent } from "../format.js";
import { detail, empty, headline } from "./rows.js";

export function swapsPanel({ scene, select }) {
  if (scene.territory.kind !== "interchange") return null;
  const swaps = scene.plan.swaps ?? [];
  const row = ({ location, time, drivers }) => {
    const routes = drivers.map((driver) => scene.routeOf(driver));
    const [one, other] = routes.map((route) => [swatch(route.color), route.name]);
    return element(
      "button.row",
      {
        "data-key": location,
        onclick: () => select({ route: routes[0].key }, { keepPanel: true }),
      },
      headline(location, scene.territory.units.time(time)),
      detail(one, element("span.between", "⇄"), other),
    );
  };
  return {
    title: "Swaps",
    count: swaps.length,
    opensFirst: swaps.length > 0,
    render: () =>
      swaps.length
        ? [saving(scene.plan), paged(swaps, row)]
        : empty("No drivers swap in this plan."),
  };
}

function saving({ saving, cost }) {
  if (!(saving > 0)) return null;
  return element(
    "div.row.lead",
    headline(`Saves ${number(saving)} (${percent(saving / (cost.total + saving))})`),
    detail("against the best plan found with no swaps"),
  );
}
