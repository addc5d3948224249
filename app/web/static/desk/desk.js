// Makes a finished `delivery` plan editable. The view calls it its `editor`.

import { guarded } from "../shell/alert.js";
import { openSheets } from "../shell/downloads.js";
import { element, fill } from "../view/dom.js";
import { brokenRule } from "../view/messages.js";
import { Draft } from "./draft.js";
import { orderLock, routeLock, toggleOrder, toggleRoute } from "./locks.js";
import { isMovable, moved } from "./moves.js";
import { cancelOrder, reoptimise, takeOut } from "./replanning.js";
import { addRushOrder } from "./rush.js";

const UNSAVED = "Save or undo your edits first.";
// By job, so that edits outlast a look at another plan.
const drafts = new Map();

addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some((draft) => draft.isEdited)) event.preventDefault();
});

export class Desk {
  #draft;
  #events;
  #checking = false;
  bar = element("div.desk");

  constructor(job, problem, events, { view, signal, onEdit }) {
    Object.assign(this, { job, view, onEdit });
    this.#draft = drafts.get(job.id) ?? new Draft(job, problem);
    this.#events = events;
    drafts.set(job.id, this.#draft);
    signal.addEventListener("abort", () => this.#draft.isEdited || drafts.delete(job.id));
    addEventListener("keydown", this.#onKey, { signal });
    view.edit(this);
    this.#show();
    // The service then has the day decoded, and answers the first drag as fast as later ones.
    this.#draft.check([]).catch(() => {});
  }

  get scene() {
    return this.view.scene;
  }

  /** What a drag of this stop carries, if it may be moved. */
  grab(stop) {
    const isFree = !stop.route || (isMovable(stop) && !this.isLocked(stop));
    const label = stop.route ? this.scene.stopName(stop) : this.scene.orderName(stop.order);
    return isFree && { label, drop: (place) => this.#move(stop, place) };
  }

  accepts(route) {
    return (
      !this.isRouteLocked(route) && !(route.stops.at(-1)?.done && route.stops.at(-1).type === "end")
    );
  }

  isRouteLocked(route) {
    return Boolean(routeLock(this.#draft.state.locks, route));
  }

  isLocked({ order, route }) {
    return this.isRouteLocked(route) || Boolean(orderLock(this.#draft.state.locks, order));
  }

  breaksRule({ order }) {
    return this.#draft.state.broken.some((violation) => order && violation.order === order);
  }

  routeTools(route) {
    const toggle = () => this.#lock(toggleRoute(this.#draft.state.locks, route));
    const print = () => openSheets(this.job, route);
    return element(
      "div.tools",
      tool(this.isRouteLocked(route) ? "Unlock route" : "Lock route", toggle),
      tool("Take out", () => takeOut(this, route), this.#hasMoves && UNSAVED),
      tool("Driver's sheet", print, this.#hasMoves && UNSAVED),
    );
  }

  /** `stop` is `{ order }` for one that is left out. */
  orderTools(stop) {
    if (stop.done) return null;
    const { locks } = this.#draft.state;
    const toggle = () => this.#lock(toggleOrder(locks, stop));
    return element(
      "div.tools",
      this.grab(stop) && this.#routeChooser(stop),
      stop.route && tool(orderLock(locks, stop.order) ? "Unlock order" : "Lock order", toggle),
      tool("Cancel order", () => cancelOrder(this, stop.order), this.#hasMoves && UNSAVED),
    );
  }

  /** Go on to a new job that has the edits and these `changes`. */
  async continueWith(changes, manner) {
    const { id } = await this.#draft.replan(changes, manner);
    drafts.delete(this.job.id);
    location.hash = id;
  }

  get #hasMoves() {
    return this.#draft.state.routes.length > 0;
  }

  #routeChooser(stop) {
    const routes = [...this.scene.routes, ...this.scene.idleRoutes()].filter(
      (route) => route !== stop.route && this.accepts(route),
    );
    const onchange = ({ target }) => this.#move(stop, { route: routes[target.value] });
    const option = ({ name, stops }, value) =>
      element("option", { value }, stops.length ? name : `${name} (unused)`);
    const prompt = element("option", { value: "", hidden: true }, "Move to…");
    return element("select", { "aria-label": "Move to", onchange }, prompt, routes.map(option));
  }

  #move = guarded(async (stop, place) => {
    const changed = this.#checking ? [] : moved(this.scene, stop, place);
    if (!changed.length) return;
    this.#checking = true;
    await this.#draft.edit(changed).finally(() => (this.#checking = false));
    this.#show({ order: stop.order, route: place.route.key });
  });

  #lock(locks) {
    this.#draft.lock(locks);
    this.#show();
  }

  #undo = () => {
    if (!this.#checking) this.#draft.undo();
    this.#show();
  };

  #onKey = (event) => {
    const isUndo = event.key === "z" && (event.ctrlKey || event.metaKey);
    if (isUndo && !event.target.closest("input, dialog")) this.#undo();
  };

  #show(selection) {
    const { isEdited, state } = this.#draft;
    const objective = state.plan.cost.total;
    const edited = { plan: state.plan, objective, outcome: "edited", gap: null, served_gap: null };
    this.view.show(this.#hasMoves ? { ...this.job, ...edited } : this.job, this.#events);
    this.view.refresh(selection);
    this.onEdit(this.#hasMoves);

    const { units } = this.scene.territory;
    const save = () => this.continueWith({}, { asItIs: true });
    const unsound = state.broken.length > 0 && "Mend the broken rules first, or re-optimise.";
    const change = `Not saved · cost ${units.costChange(objective - this.job.objective)}`;
    const violation = ({ order, route, ...rule }) => {
      const names = [route && this.scene.vehicleName(route), order && this.scene.orderName(order)];
      return element(
        "li",
        element("strong", names.filter(Boolean).join(", ")),
        " ",
        brokenRule(rule, units),
      );
    };
    fill(
      this.bar,
      tool("Rush order", () => addRushOrder(this), this.#hasMoves && UNSAVED),
      tool("Re-optimise", () => reoptimise(this)),
      tool("Undo", this.#undo, !isEdited && "There is nothing to undo."),
      isEdited && tool("Save", save, unsound),
      element(
        "p",
        { role: "status" },
        isEdited ? change : "Drag a stop to another position or route.",
      ),
      unsound &&
        element("ul.notice.danger", { "aria-label": "Broken rules" }, state.broken.map(violation)),
    );
  }
}

/** `obstacle` says why it cannot be used now. */
function tool(label, action, obstacle) {
  const attributes = { onclick: guarded(action), disabled: Boolean(obstacle), title: obstacle };
  return element(
    "button.button",
    { ...attributes, "data-key": label.replace(/^(Un)?lock/i, "") },
    label,
  );
}
