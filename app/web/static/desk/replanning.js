// The dialogs that change the day, and have the rest of it planned again.

import { choice, field, FormDialog } from "./dialog.js";

const TEN_MINUTES = 600;
let lastTyped = { day: undefined, time: "" };

export function reoptimise(desk) {
  const note = "Locked orders and routes stay as they are. The rest may move.";
  replanDialog(desk, { title: "Re-optimise", note, action: "Plan again", changes: () => ({}) });
}

export function cancelOrder(desk, order) {
  const list = desk.scene.territory.requests.get(order).dropoff ? "shipments" : "orders";
  replanDialog(desk, {
    title: `Cancel ${desk.scene.orderName(order)}`,
    action: "Cancel this order",
    changes: () => ({ [list]: { remove: [order] } }),
  });
}

export function takeOut(desk, { vehicle, unit, name }) {
  replanDialog(desk, {
    title: `Take ${name} out`,
    note: "If it has left, the goods aboard are stranded, and are listed as unassigned.",
    action: "Take it out",
    changes: () => ({ vehicles: { remove: [{ vehicle, unit }] } }),
  });
}

export function nowField({ scene: { territory } }) {
  const { now, units } = territory;
  const placeholder = now == null ? "Empty if no vehicle has left" : `After ${units.time(now)}`;
  const value = lastTyped.day === dayOf(territory) ? lastTyped.time : "";
  return field("Time now", "now", { placeholder, value, wide: true });
}

export function readNow({ scene: { territory } }, { now }) {
  const time = now ? territory.units.parse(now) : undefined;
  lastTyped = { day: dayOf(territory), time: now };
  return time;
}

/** About what ten minutes' driving costs in this plan, or a mean leg where time has no unit. */
export function changeCost({ allRoutes, territory: { units, vehicles } }) {
  let [cost, driving, legs] = [0, 0, 0];
  for (const { vehicle, stops, distance } of allRoutes) {
    const {
      per_distance = 1,
      per_duration = 0,
      per_driving = 0,
    } = vehicles.get(vehicle).cost ?? {};
    const time = stops
      .slice(1)
      .reduce((sum, stop, n) => sum + stop.arrival - stops[n].departure, 0);
    cost += per_distance * distance + (per_duration + per_driving) * time;
    [driving, legs] = [driving + time, legs + stops.length - 1];
  }
  return (units.seconds && driving > 0 ? (TEN_MINUTES * cost) / driving : cost / legs) || 0;
}

function replanDialog(desk, { changes, ...text }) {
  const steadiness = choice("Other orders", "steady", [
    ["yes", "Stay with their drivers, unless moving saves much"],
    ["", "Move freely"],
  ]);
  const onSubmit = (values) => {
    const change_cost = values.steady ? changeCost(desk.scene) : 0;
    return desk.continueWith({ now: readNow(desk, values), change_cost, ...changes() });
  };
  new FormDialog({ ...text, fields: [nowField(desk), steadiness], onSubmit });
}

/** Tells a day's replans from other days, whose time of day must not carry over. */
function dayOf({ problem, units }) {
  return `${units.begins} ${problem.vehicles[0].id} ${problem.orders?.[0]?.id}`;
}
