// The examples as cards, shown while no job is.

import { element, fill } from "../view/dom.js";
import { counted, words } from "../view/format.js";

const KINDS = {
  delivery: "A day's routes, with windows, loads and the fleet's rules.",
  multi_period: "Who to visit on which day, and how much to bring.",
  split_delivery: "Large orders shared between vehicles.",
  interchange: "Drivers from different depots swap loaded vehicles on the way.",
  covering_tour: "One tour that comes near as much demand as it can.",
};

export function fillGallery(gallery, examples, onPick) {
  const card = ({ file, title, kind, size }) =>
    element(
      "button.card",
      { onclick: () => onPick(file) },
      element("span.tag.accent", words(kind)),
      element("strong", title),
      element("span", KINDS[kind]),
      element("small", counted(size, "order")),
    );
  const rank = ({ kind }) => Object.keys(KINDS).indexOf(kind);
  fill(gallery, examples.toSorted((left, right) => rank(left) - rank(right)).map(card));
}
