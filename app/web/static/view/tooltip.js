// One floating card that follows the pointer over the map and the timeline.

import { element, fill, swatch } from "./dom.js";

const OFFSET = 14;

export class Tooltip {
  root = element("div.tooltip", { role: "tooltip", hidden: true });

  /** `card` is `{ title, color?, facts?, note? }`; without one the tooltip hides. */
  show(card, pointer) {
    this.root.hidden = !card;
    if (!card) return;
    const { title, color, facts = [], note } = card;
    const fact = ([label, text]) => [element("dt", label), element("dd", text)];
    fill(
      this.root,
      element("strong", color && swatch(color), title),
      note && element("p", note),
      facts.length > 0 && element("dl", facts.map(fact)),
    );
    const place = (at, size, limit) =>
      `${at + OFFSET + size > limit ? Math.max(0, at - OFFSET - size) : at + OFFSET}px`;
    this.root.style.left = place(pointer.clientX, this.root.offsetWidth, innerWidth);
    this.root.style.top = place(pointer.clientY, this.root.offsetHeight, innerHeight);
  }
}

export function stopCard(scene, stop) {
  const { route } = stop;
  return {
    title: scene.stopName(stop),
    color: route.color,
    facts: [
      ["Vehicle", route.period ? `${route.name}, period ${route.period}` : route.name],
      [stop.done ? "Done" : "Time", scene.territory.units.time(stop.start)],
      ...scene.stopFacts(stop),
    ],
  };
}
