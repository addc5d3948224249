// Locks are the problem's relations that tie one order, or one whole route, to a vehicle.

const isOn = (lock, { vehicle, unit = 1 }) => lock.vehicle === vehicle && (lock.unit ?? 1) === unit;
const isRouteLock = ({ type }) => type === "whole_route";

export const isLock = (relation) =>
  relation.vehicle != null &&
  (isRouteLock(relation) || (relation.type === "same_route" && relation.orders.length === 1));

export const orderLock = (locks, order) =>
  locks.find((lock) => !isRouteLock(lock) && lock.orders[0] === order);

export const routeLock = (locks, route) =>
  locks.find(
    (lock) =>
      isRouteLock(lock) &&
      isOn(lock, route) &&
      route.stops.some((stop) => stop.order === lock.orders[0]),
  );

export function toggleOrder(locks, { order, route: { vehicle, unit } }) {
  return toggle(locks, orderLock(locks, order), {
    type: "same_route",
    orders: [order],
    vehicle,
    unit,
  });
}

export function toggleRoute(locks, route) {
  const { vehicle, unit, services } = route;
  const orders = services.map((stop) => stop.order);
  return toggle(locks, routeLock(locks, route), { type: "whole_route", orders, vehicle, unit });
}

/** The relations that still hold once these orders are cancelled and these vehicles are out. */
export function without(relations, { orders = [], vehicles = [] }) {
  return relations
    .filter((each) => !(isLock(each) && vehicles.some((gone) => isOn(each, gone))))
    .map((each) => ({ ...each, orders: each.orders.filter((id) => !orders.includes(id)) }))
    .filter((each) => each.orders.length > 0);
}

function toggle(locks, present, wanted) {
  return present ? locks.filter((lock) => lock !== present) : [...locks, wanted];
}
