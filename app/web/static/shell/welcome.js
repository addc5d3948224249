// The examples as cards, shown while no job is.

import { element, fill, svg } from "../view/dom.js";
import { counted, words } from "../view/format.js";
import { color } from "../view/scene.js";

// Each kind is pictured by a few routes, which start at their depots.
const KINDS = {
  delivery: {
    summary: "A day's routes, with windows, loads and the fleet's rules.",
    routes: [
      "120,50 86,22 50,16 26,44 68,56",
      "120,50 148,16 192,20 214,48 166,46",
      "120,50 172,68 150,86 104,84 76,76",
    ],
  },
  multi_period: {
    summary: "Who to visit on which day, and how much to bring.",
    routes: ["40,80 18,44 38,18 66,40", "120,80 118,18 146,40 148,66", "200,80 178,44 198,18"],
  },
  split_delivery: {
    summary: "Large orders shared between vehicles.",
    routes: ["120,82 54,70 36,32 120,18", "120,82 176,74 206,44 176,20 120,18"],
  },
  interchange: {
    summary: "Drivers from different depots swap loaded vehicles on the way.",
    routes: ["24,50 54,20 92,24 120,50 76,80", "216,50 180,82 146,78 120,50 170,20"],
  },
  covering_tour: {
    summary: "One tour that comes near as much demand as it can.",
    routes: ["44,66 78,30 148,28 196,56 126,72"],
    reach: 22,
  },
};

export function fillGallery(gallery, examples, onPick) {
  const card = ({ file, title, kind, size }) =>
    element(
      "button.card",
      { onclick: () => onPick(file) },
      picture(KINDS[kind] ?? {}),
      element("strong", title),
      element("span", KINDS[kind]?.summary),
      element("small", element("span.tag.accent", words(kind)), counted(size, "order")),
    );
  const rank = ({ kind }) => Object.keys(KINDS).indexOf(kind);
  const ordered = examples.toSorted((left, right) => rank(left) - rank(right));
  fill(gallery, ordered.map(card), gallery.lastElementChild);
}

function picture({ routes = [], reach }) {
  const stopsOf = (route) => route.split(" ").map((pair) => pair.split(","));
  const drawn = (points, index) =>
    svg(
      "g",
      { color: color(index) },
      reach && stopsOf(points).map(([cx, cy]) => svg("circle.reach", { cx, cy, r: reach })),
      svg("polygon", { points }),
      stopsOf(points).map(([cx, cy]) => svg("circle", { cx, cy, r: 4 })),
    );
  const depot = (route) => svg("path", { d: `M${stopsOf(route)[0]}m0-8 7 6v8h-14v-8z` });
  return svg(
    "svg",
    { viewBox: "0 0 240 100", "aria-hidden": true },
    routes.map(drawn),
    routes.map(depot),
  );
}
