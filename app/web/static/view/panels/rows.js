// The list row that the panels share.

import { element } from "../dom.js";

/** A button that selects an order, with the route of its first visit unless one is given. */
export function orderRow({ scene, selection, select }, order, content, route) {
  const key = (route ?? scene.visits.get(order)?.[0].route)?.key;
  const attributes = {
    "data-key": order,
    "aria-current": order === selection.order && "true",
    onclick: () => select({ order, route: key }, { keepPanel: true }),
  };
  return element("button.row", attributes, content);
}

export function headline(title, aside) {
  return element("span.headline", element("strong", title), aside);
}

export function detail(...content) {
  return element("span.detail", ...content);
}

export function tag(text, tone = "muted") {
  return element(`span.tag.${tone}`, text);
}

export function empty(text) {
  return element("p.empty", text);
}
