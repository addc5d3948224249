// Two plans side by side, with the orders that they give to different drivers.

import { getJson, jobPath } from "../shell/api.js";
import { element, fill, paged } from "../view/dom.js";
import { counted, jobName, moment, number } from "../view/format.js";
import { Scene } from "../view/scene.js";
import { Territory } from "../view/territory.js";
import { choice, FormDialog } from "./dialog.js";

export async function compare(job, scene) {
  const { jobs } = await getJson("v1/jobs?limit=200");
  const others = jobs
    .filter((other) => other.id !== job.id && other.objective != null)
    .toSorted((left, right) => (right.id === job.parent) - (left.id === job.parent));
  if (!others.length) throw new Error("There is no other plan to compare this one with.");
  const label = (other) =>
    `${other.id === job.parent ? "The earlier plan" : jobName(other)} · ${moment(other.created_at)}`;
  const show = async ({ other }, { output }) => {
    const [plan, problem] = await Promise.all(
      ["plan", "problem"].map((part) => getJson(`${jobPath(other)}/${part}`)),
    );
    const that = new Scene(new Territory(problem), plan, { colors: new Map() });
    fill(output, figures(that, scene), differences(that, scene));
  };
  const fields = [
    choice(
      "With",
      "other",
      others.map((other) => [other.id, label(other)]),
    ),
  ];
  const dialog = new FormDialog({ title: "Compare", fields, onSubmit: show });
  dialog.form.addEventListener("change", () => dialog.form.requestSubmit());
  dialog.form.requestSubmit();
}

function figures(...scenes) {
  const total = ({ allRoutes }, name) => allRoutes.reduce((sum, route) => sum + route[name], 0);
  // The price on moving orders only steadies a replan. Nobody pays it.
  const measures = {
    Cost: (scene, units) => units.cost(scene.plan.cost.total - (scene.plan.cost.change ?? 0)),
    Routes: (scene) => number(scene.allRoutes.length),
    Distance: (scene, units) => units.distance(total(scene, "distance")),
    Time: (scene, units) => units.duration(total(scene, "duration")),
    Served: (scene) => number(scene.visits.size),
    "Left out": (scene) => number(scene.unassigned.length),
  };
  const row = ([name, measure]) =>
    line(name, ...scenes.map((scene) => measure(scene, scene.territory.units)));
  return [line("", "That plan", "This plan"), Object.entries(measures).map(row)];
}

function differences(that, scene) {
  const driver = ({ visits, territory }, order) =>
    visits.get(order)?.[0].route.name ?? (territory.requests.has(order) ? "Left out" : "–");
  const orders = new Set([...scene.territory.requests.keys(), ...that.territory.requests.keys()]);
  const moved = [...orders].filter((order) => driver(that, order) !== driver(scene, order));
  const row = (order) => line(scene.orderName(order), driver(that, order), driver(scene, order));
  return [
    element("h3", `${counted(moved.length, "order")} with another driver`),
    paged(moved, row),
  ];
}

function line(...cells) {
  return element(
    "div.compared",
    cells.map((cell) => element("span", cell)),
  );
}
