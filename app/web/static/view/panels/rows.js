// The list row that the panels share.

import { element } from "../dom.js";
import { draggable } from "../drag.js";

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

/** With an editor, the row can be dragged, and that of the selected order has its tools below. */
export function movable({ editor, selection }, row, stop) {
  if (editor?.grab(stop)) {
    row.append(element("span.grip"));
    draggable(row, () => editor.grab(stop));
  }
  return [row, stop.order && stop.order === selection.order && editor?.orderTools(stop)];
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
