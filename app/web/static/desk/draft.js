// The edits made to a job's plan, each judged by the service, and the way back through them.

import { jobPath, postJson } from "../shell/api.js";
import { routeKey } from "../view/scene.js";
import { isLock, without } from "./locks.js";

export class Draft {
  #states;
  #rules;
  #hasStoredLocks;

  constructor(job, problem) {
    const relations = problem.relations ?? [];
    this.job = job;
    this.#rules = relations.filter((relation) => !isLock(relation));
    this.#hasStoredLocks = relations.some(isLock);
    this.#states = [{ routes: [], locks: relations.filter(isLock), plan: job.plan, broken: [] }];
  }

  /** `{ routes, locks, plan, broken }`: the edited routes, and the plan and rules as checked. */
  get state() {
    return this.#states.at(-1);
  }

  get isEdited() {
    return this.#states.length > 1;
  }

  async edit(changed) {
    const keys = new Set(changed.map(routeKey));
    const routes = [...changed, ...this.state.routes.filter((each) => !keys.has(routeKey(each)))];
    const { plan, violations } = await this.check(routes);
    const broken = violations
      .filter(({ rule }) => rule !== "unserved")
      .map((violation) => ({ ...violation, route: routes[violation.route] }));
    this.#states.push({ ...this.state, routes, plan, broken });
  }

  /** The page itself keeps the locks, so the service judges by the other relations only. */
  check(routes) {
    const relations = this.#hasStoredLocks ? this.#rules : undefined;
    return postJson(`${jobPath(this.job.id)}/check`, { routes, relations });
  }

  lock(locks) {
    this.#states.push({ ...this.state, locks });
  }

  undo() {
    if (this.isEdited) this.#states.pop();
  }

  /** A new job from these edits and further `changes`. With `asItIs`, nothing is re-optimised. */
  replan(changes, { asItIs = false } = {}) {
    const { routes, locks } = this.state;
    const gone = { orders: removedIn(changes), vehicles: changes.vehicles?.remove };
    const options = { ...this.job.options, iteration_limit: asItIs ? 0 : undefined };
    const relations = without([...this.#rules, ...locks], gone);
    return postJson(`${jobPath(this.job.id)}/replan`, { routes, relations, options, ...changes });
  }
}

function removedIn({ orders, shipments }) {
  return [...(orders?.remove ?? []), ...(shipments?.remove ?? [])];
}
