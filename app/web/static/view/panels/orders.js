// Panels that list orders: those left out, those split, and those that a replan moved.

import { bar, paged } from "../dom.js";
import { amount, words } from "../format.js";
import { plain } from "../messages.js";
import { isShortfall } from "../scene.js";
import { detail, empty, headline, movable, orderRow, tag } from "./rows.js";

const CHANGES_BY_URGENCY = ["dropped", "added", "removed", "reassigned", "relocated", "retimed"];

export function unassignedPanel(context) {
  const { unassigned, territory } = context.scene;
  const row = (entry) => {
    const tone = isShortfall(entry) ? "danger" : entry.reason === "covered" ? "good" : "muted";
    const title = headline(context.scene.orderName(entry.order), tag(words(entry.reason), tone));
    const button = orderRow(context, entry.order, [title, detail(plain(entry.detail ?? ""))]);
    return movable(context, button, { order: entry.order });
  };
  const shortfallsFirst = () => unassigned.toSorted((a, b) => isShortfall(b) - isShortfall(a));
  return {
    title: territory.kind === "covering_tour" ? "Not visited" : "Unassigned",
    count: unassigned.length,
    opensFirst: unassigned.some(isShortfall),
    render: () =>
      unassigned.length ? paged(shortfallsFirst(), row) : empty("Every order is served."),
  };
}

export function splitsPanel(context) {
  const { visits, territory } = context.scene;
  if (territory.kind !== "split_delivery") return null;
  const splits = [...visits].filter(([, stops]) => stops.length > 1);
  const row = ([order, stops]) => {
    const { demand } = territory.requests.get(order);
    return orderRow(context, order, [
      headline(order, amount(demand)),
      bar(stops.map(({ quantity, route }) => ({ share: quantity / demand, color: route.color }))),
      detail(
        stops.map(({ quantity, route }) => `${amount(quantity)} on ${route.name}`).join(" · "),
      ),
    ]);
  };
  return {
    title: "Splits",
    count: splits.length,
    opensFirst: splits.length > 0,
    render: () => (splits.length ? paged(splits, row) : empty("No order is split.")),
  };
}

export function changesPanel(context) {
  const { scene } = context;
  const { changes } = scene.plan;
  if (!changes) return null;
  const row = ({ order, type, before, after, delay }) => {
    const drivers = new Set([before, after].filter(Boolean).map((unit) => scene.vehicleName(unit)));
    const shift =
      delay &&
      `${scene.territory.units.duration(Math.abs(delay))} ${delay > 0 ? "later" : "earlier"}`;
    const tone = { added: "good", dropped: "danger", reassigned: "accent" }[type];
    return orderRow(context, order, [
      headline(scene.orderName(order), tag(words(type), tone)),
      detail([[...drivers].join(" → "), shift].filter(Boolean).join(" · ")),
    ]);
  };
  const rank = ({ type }) => CHANGES_BY_URGENCY.indexOf(type);
  const urgentFirst = () => changes.toSorted((left, right) => rank(left) - rank(right));
  return {
    title: "Changes",
    count: changes.filter(({ type }) => type !== "retimed").length,
    opensFirst: true,
    render: () => (changes.length ? paged(urgentFirst(), row) : empty("Nothing moved.")),
  };
}
