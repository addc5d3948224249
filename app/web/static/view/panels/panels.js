// The tabs beside the map. A panel is `{ title, count?, opensFirst?, render() }`, or null
// where it does not apply.

import { element, fill } from "../dom.js";
import { number } from "../format.js";
import { costPanel } from "./cost.js";
import { itineraryPanel } from "./itinerary.js";
import { changesPanel, splitsPanel, unassignedPanel } from "./orders.js";
import { empty } from "./rows.js";
import { schedulePanel } from "./schedule.js";
import { swapsPanel } from "./swaps.js";

const PANELS = [
  itineraryPanel,
  changesPanel,
  unassignedPanel,
  schedulePanel,
  splitsPanel,
  swapsPanel,
  costPanel,
];

export class Panels {
  #tabs = element("div.tabs", { role: "tablist" });
  #body = element("div.panel", { role: "tabpanel" });
  #chosen;
  root = element("section.card.panels", this.#tabs, this.#body);

  /** Turn to the tab that says most about what the user picked elsewhere. */
  turnTo({ route, order }) {
    if (route) this.#chosen = itineraryPanel;
    else if (order) this.#chosen = unassignedPanel;
  }

  show(context) {
    if (!context.scene.plan) return fill(this.#body, empty("No plan to show."));
    const panels = PANELS.map((build) => ({ build, ...build(context) })).filter(
      ({ title }) => title,
    );
    const open =
      panels.find(({ build }) => build === this.#chosen) ??
      panels.find(({ opensFirst }) => opensFirst) ??
      panels[0];
    fill(
      this.#tabs,
      panels.map((panel) => this.#tab(panel, panel === open, context)),
    );
    fill(this.#body, open.render());
  }

  revealSelection() {
    const row = this.#body.querySelector("[aria-current]");
    this.#body.scrollTop = row ? row.offsetTop - this.#body.clientHeight / 2 : 0;
  }

  #tab({ build, title, count }, selected, context) {
    const onclick = () => {
      this.#chosen = build;
      this.show(context);
      this.revealSelection();
    };
    const attributes = {
      role: "tab",
      "aria-selected": String(selected),
      "data-key": title,
      onclick,
    };
    return element("button", attributes, title, count > 0 && element("span.count", number(count)));
  }
}
