// A job's standing in words and headline figures.

import { element } from "./dom.js";
import { counted, number, percent, words } from "./format.js";
import { place, plain } from "./messages.js";
import { isShortfall } from "./scene.js";

const ENDINGS = {
  gap: "reached the gap asked for",
  time_limit: "stopped at the time limit",
  stall_limit: "stopped when it no longer improved",
  iteration_limit: "stopped at the iteration limit",
  cancelled: "stopped early",
};
const OUTCOMES = {
  optimal: ["Proven optimal", "good"],
  feasible: ["Planned", "accent"],
  partial: ["Some orders left out", "warning"],
  edited: ["Edited", "warning"],
  infeasible: ["Some orders left out", "warning"],
};

export const isActive = (job) => job.status === "queued" || job.status === "running";

/** `[label, tone]`. With the job's `scene`, it can say how many orders are planned. */
export function verdict(job, scene) {
  if (job.status === "queued") return ["Queued", "muted"];
  if (job.status === "running") return ["Solving", "live"];
  if (job.status === "failed") return ["Failed", "danger"];
  if (job.outcome !== "edited" && scene?.unassigned.some(isShortfall)) {
    const all = scene.territory.requests.size;
    return [`${number(all - scene.unassigned.length)} of ${number(all)} planned`, "warning"];
  }
  if (job.status === "cancelled" && job.outcome !== "optimal") return ["Stopped", "muted"];
  return OUTCOMES[job.outcome] ?? [words(job.outcome ?? job.status), "muted"];
}

export function subtitle(job, { kind, problem, periods }) {
  const fleet = problem.vehicles.reduce((total, vehicle) => total + (vehicle.count ?? 1), 0);
  const parts = [
    problem.past ? "Replanned day" : words(kind),
    problem.orders?.length && counted(problem.orders.length, "order"),
    problem.shipments?.length && counted(problem.shipments.length, "shipment"),
    counted(fleet, "vehicle"),
    periods && counted(periods, "period"),
    job.elapsed && `${job.elapsed.toFixed(job.elapsed < 1 ? 2 : 1)} s`,
    job.options?.iteration_limit === 0 ? "kept as edited" : ENDINGS[job.stop_reason],
  ];
  return parts.filter(Boolean).join(" · ");
}

export function notices(job) {
  const notice = (tone, { message, pointer }) =>
    element(
      `p.notice.${tone}`,
      pointer ? element("strong", place(pointer), " ") : null,
      plain(message),
    );
  const warnings = (job.warnings ?? []).map((warning) => notice("warning", warning));
  return [job.error && notice("danger", job.error), warnings];
}

export function figures(job, scene) {
  const maximizing = job.sense === "maximize";
  const { allRoutes: routes, territory, plan } = scene;
  const total = (name) => routes.reduce((sum, route) => sum + (route[name] ?? 0), 0);
  const ofPlan = (text) => (plan ? text : "–");
  const { units } = territory;
  const [bound, gap] =
    job.served_bound == null ? [job.bound, job.gap] : [job.served_bound, job.served_gap];
  const cost = units.costIs === "money" ? "Cost, in your currency" : "Cost";
  return [
    figure(
      maximizing ? "Demand covered" : cost,
      units.cost(job.objective),
      costNote(job, plan, units),
    ),
    figure("Bound", units.cost(bound), boundNote(job, maximizing)),
    figure("Gap", percent(gap), gapNote(job, gap), job.outcome === "optimal" && "good"),
    figure(
      "Routes",
      ofPlan(number(routes.length)),
      plan && counted(routes.flatMap((route) => route.services).length, "stop"),
    ),
    figure(
      "Distance",
      ofPlan(territory.units.distance(total("distance"))),
      plan && `${territory.units.duration(total("duration"))} under way`,
    ),
    servedFigure(scene),
  ];
}

function costNote(job, plan, units) {
  if (!plan) return isActive(job) ? "no plan yet" : "no plan";
  if (job.outcome === "partial" || job.outcome === "infeasible") return "of a partial plan";
  if (job.outcome === "edited") return "as edited";
  if (plan.cost?.change) return `${units.cost(plan.cost.change)} of it for moves`;
  if (plan.saving > 0) return `${number(plan.saving)} saved by swaps`;
  return isActive(job) ? "best plan so far" : "best plan found";
}

function boundNote(job, maximizing) {
  if (job.served_bound != null) return "to serve these orders";
  if (job.outcome === "infeasible") return "no plan serves all";
  if (job.bound == null) return isActive(job) ? "none proven yet" : "none proven";
  if (job.outcome === "partial") return "for a complete plan";
  return maximizing ? "no plan covers more" : "no plan costs less";
}

function gapNote(job, gap) {
  if (gap == null) return null;
  return job.outcome === "optimal" ? "cannot be improved" : "at most left to gain";
}

function servedFigure({ territory, plan, unassigned }) {
  const all = territory.requests.size;
  const label = territory.kind === "covering_tour" ? "Visited" : "Served";
  if (!plan) return figure(label, "–");
  const count = (test) => unassigned.filter(test).length;
  const [short, covered] = [count(isShortfall), count((entry) => entry.reason === "covered")];
  const note =
    (short && `${number(short)} unassigned`) ||
    (covered && `${number(covered)} more covered`) ||
    (unassigned.length ? `${number(unassigned.length)} left out by choice` : "nothing left out");
  return figure(
    label,
    `${number(all - unassigned.length)} / ${number(all)}`,
    note,
    short && "danger",
  );
}

function figure(label, value, note, tone) {
  return element(
    tone ? `div.figure.${tone}` : "div.figure",
    element("dt", label),
    element("dd.value", { title: value, style: { "--characters": value.length } }, value),
    element("dd.note", note),
  );
}
