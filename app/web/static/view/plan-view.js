// Everything that is shown of one job. It knows nothing of the API, so a saved file can use it.

import { Chart } from "./chart.js";
import { element, fill, swatch } from "./dom.js";
import { jobName } from "./format.js";
import { RouteMap } from "./map/map.js";
import { Panels } from "./panels/panels.js";
import { color, Scene } from "./scene.js";
import { figures, notices, subtitle, verdict } from "./summary.js";
import { Territory } from "./territory.js";
import { Timeline } from "./timeline.js";
import { Tooltip } from "./tooltip.js";

export class PlanView {
  #heading = element("div.heading");
  #notices = element("div.notices", { role: "status" });
  #figures = element("dl.card.figures");
  #periods = element("div.periods", { role: "group", "aria-label": "Period" });
  #chart = new Chart();
  #panels = new Panels();
  #colors = new Map();
  #selection = {};
  #territory;
  #map;
  #timeline;
  #scene;

  /** `actions` is an element for the header; `tiles` is `{ url, credit }`. */
  constructor(problem, { actions, tiles }) {
    const tooltip = new Tooltip();
    const shared = { tooltip, tiles, select: this.#select };
    this.#territory = new Territory(problem);
    this.#map = new RouteMap(this.#territory, shared);
    this.#timeline = new Timeline(shared);
    this.root = element(
      "article.plan",
      element("header.plan-header", this.#heading, actions, this.#notices),
      this.#figures,
      element(
        "section.card.map-card",
        this.#map.root,
        element("div.map-tools", this.#finder(), this.#periods),
      ),
      this.#timeline.root,
      element("div.aside", this.#chart.root, this.#panels.root),
      tooltip.root,
    );
  }

  /** Cheap while `job.plan` is the same object as last time. */
  show(job, events) {
    if (!this.#scene || job.plan !== this.#scene.plan) this.#stage(job.plan, this.#scene?.period);
    const [label, tone] = verdict(job);
    document.title = `${jobName(job)} · Routebound`;
    fill(
      this.#heading,
      element("h1", jobName(job)),
      element(`span.tag.verdict.${tone}`, label),
      element("p", subtitle(job, this.#territory)),
    );
    fill(this.#notices, notices(job));
    fill(this.#figures, figures(job, this.#scene));
    this.#chart.show(job, events);
  }

  /** Draw the routes along the lines of the plan's GeoJSON. */
  followRoads({ features }) {
    const lines = features.filter(({ geometry }) => geometry?.type === "LineString");
    const road = ({ properties, geometry }) => [
      this.#scene.routeOf(properties)?.key,
      geometry.coordinates.map(([lon, lat]) => this.#territory.point({ lat, lon })),
    ];
    this.#map.followRoads(new Map(lines.map(road)));
  }

  #stage(plan, period) {
    this.#scene = new Scene(this.#territory, plan, { period, colors: this.#colors });
    const { periods } = this.#territory;
    const choices = periods > 1 ? [...Array(periods + 1).keys()] : [];
    fill(
      this.#periods,
      choices.map((choice) => this.#periodButton(choice)),
    );
    this.#draw();
  }

  #draw() {
    this.#map.show(this.#scene, this.#selection);
    this.#timeline.show(this.#scene, this.#selection);
    this.#panels.show({ scene: this.#scene, selection: this.#selection, select: this.#select });
  }

  #select = (selection, { keepPanel = false } = {}) => {
    this.#selection = selection;
    if (!keepPanel) this.#panels.turnTo(selection);
    this.#draw();
    if (!keepPanel) this.#panels.revealSelection();
  };

  /** Period 0 stands for all of them. */
  #periodButton(period) {
    const shown = this.#scene.period ?? 0;
    const attributes = {
      "data-key": `period ${period}`,
      "aria-pressed": String(period === shown),
      onclick: () => this.#stage(this.#scene.plan, period),
    };
    const key = period > 0 && shown === 0 && swatch(color(period - 1));
    return element("button", attributes, key, period ? `P${period}` : "All periods");
  }

  #finder() {
    const oninput = ({ target }) => {
      const wanted = target.value.trim().toLowerCase();
      const matches = [...this.#territory.requests.keys()].filter(
        (id) => wanted && id.toLowerCase().includes(wanted),
      );
      const order = matches.find((id) => id.length === wanted.length) ?? matches[0];
      const route = this.#scene.routes.find(({ services }) =>
        services.some((stop) => stop.order === order),
      );
      target.setAttribute("aria-invalid", wanted !== "" && order === undefined);
      this.#select({ order, route: route?.key });
    };
    const label = "Find an order";
    return element("input", { type: "search", placeholder: label, "aria-label": label, oninput });
  }
}
