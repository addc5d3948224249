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
  #editor;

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

  get scene() {
    return this.#scene;
  }

  /** Lets the user change the plan. The editor brings its own `bar` of actions. */
  edit(editor) {
    this.#editor = editor;
    this.#notices.before(editor.bar);
  }

  /** Resolves to the coordinates that the user clicks next, or to null. */
  pickPlace() {
    return this.#map.pickPlace();
  }

  /** Select a route and an order, or else just draw the same selection again. */
  refresh(selection) {
    if (selection) this.#select(selection, { zoom: selection.route !== this.#selection.route });
    else this.#draw();
  }

  /** Cheap while `job.plan` is the same object as last time. */
  show(job, events) {
    if (!this.#scene || job.plan !== this.#scene.plan) this.#stage(job.plan, this.#scene?.period);
    const [label, tone] = verdict(job, this.#scene);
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

  /** Draw the routes of a plan along the lines of its GeoJSON. */
  followRoads({ features }, plan) {
    const lines = features.filter(({ geometry }) => geometry?.type.endsWith("LineString"));
    // A route across the antimeridian comes in parts, which join up again on this plane.
    const path = ({ type, coordinates }) =>
      type === "LineString" ? coordinates : coordinates.flat();
    const road = ({ properties, geometry }) => [
      this.#scene.routeOf(properties)?.key,
      path(geometry).map(([lon, lat]) => this.#territory.point({ lat, lon })),
    ];
    this.#map.followRoads(new Map(lines.map(road)), plan);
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
    const [scene, selection, editor] = [this.#scene, this.#selection, this.#editor];
    this.#timeline.show(scene, selection, editor);
    this.#panels.show({ scene, selection, editor, select: this.#select });
  }

  #select = (selection, { keepPanel = false, zoom = false } = {}) => {
    if (zoom) this.#map.frame(this.#scene.routes.find(({ key }) => key === selection.route));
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
      const order = this.#territory.find(target.value);
      const route = this.#scene.routes.find(({ services }) =>
        services.some((stop) => stop.order === order),
      );
      target.setAttribute("aria-invalid", target.value.trim() !== "" && order === undefined);
      this.#select({ order, route: route?.key }, { zoom: true });
    };
    const label = "Find an order or customer";
    return element("input", { type: "search", placeholder: label, "aria-label": label, oninput });
  }
}
