// A plan joined to its problem: routes with colours, names, positions and numeric times.

import { amount, words } from "./format.js";

// prettier-ignore
const PALETTE = [
  "#2f6fed", "#ee7a1f", "#12a37f", "#c04bd6", "#0aa5c9", "#d4a30a",
  "#e8508c", "#7a5cf0", "#6aa821", "#a9683a", "#3f8f9c", "#8a7fb5",
];
const SERVICES = new Set(["order", "pickup", "dropoff"]);
const EXPECTED_ABSENCES = new Set(["not_worth_it", "postponed", "covered", "not_covered"]);

export function color(index) {
  return PALETTE[index] ?? `hsl(${Math.round(index * 137.5) % 360} 62% ${42 + (index % 3) * 7}%)`;
}

export const isService = (stop) => SERVICES.has(stop.type);

/** Whether an unassigned order is a shortfall, rather than something that the plan chose. */
export const isShortfall = (entry) => !EXPECTED_ABSENCES.has(entry.reason);

export class Scene {
  /** `colors` outlives the scene, so that a vehicle keeps its colour from plan to plan. */
  constructor(territory, plan, { period, colors }) {
    this.territory = territory;
    this.plan = plan;
    this.period = period;
    this.unassigned = plan?.unassigned ?? [];
    const routes = inFleetOrder(plan?.routes ?? [], territory);
    this.allRoutes = routes.map((route) => this.#route(route, colors));
    /** Those of the period on show. */
    this.routes = this.allRoutes.filter((route) => !period || route.period === period);
    /** Each served order's stops, in all periods. */
    this.visits = Map.groupBy(
      this.allRoutes.flatMap((route) => route.services),
      (stop) => stop.order,
    );
  }

  vehicleName({ vehicle, unit }) {
    return this.territory.vehicles.get(vehicle)?.count > 1 && unit ? `${vehicle} ${unit}` : vehicle;
  }

  routeOf(driver) {
    return this.routes.find((route) => route.key === routeKey(driver));
  }

  stopName(stop) {
    if (stop.type === "order") return stop.order;
    if (stop.type === "pickup") return `Pick up ${stop.order}`;
    if (stop.type === "dropoff") return `Drop off ${stop.order}`;
    if (stop.with) return `Swap with ${this.vehicleName(stop.with)}`;
    const name = stop.id ?? stop.point?.id;
    return name ? `${words(stop.type)} · ${name}` : words(stop.type);
  }

  /** What there is to say of a stop, as `[label, text]` pairs. */
  stopFacts(stop) {
    const { units, requests } = this.territory;
    const request = requests.get(stop.order);
    const place = stop.type === "order" ? request?.places?.[stop.place ?? 0] : request?.[stop.type];
    const windows = (place ?? request)?.windows;
    const split = this.territory.kind === "split_delivery" && this.visits.get(stop.order)?.[1];
    const quantity = amount(stop.quantity ?? 0) + (split ? ` of ${amount(request.demand)}` : "");
    const wait = stop.start - stop.arrival;
    return [
      request?.places && stop.point?.id && ["At", stop.point.id],
      windows?.length && ["Window", units.windows(windows)],
      wait > 1e-6 && ["Waits", units.duration(wait)],
      stop.type === "break" && ["Lasts", units.duration(stop.departure - stop.start)],
      quantity !== "0" && ["Quantity", quantity],
      stop.load != null && stop.type !== "end" && ["Aboard", amount(stop.load)],
    ].filter(Boolean);
  }

  #route(given, colors) {
    const driver = routeKey({ ...given, period: undefined });
    if (!colors.has(driver)) colors.set(driver, color(colors.size));
    const route = {
      ...given,
      key: routeKey(given),
      name: this.vehicleName(given),
      period: given.period ?? 0,
      color: given.period && !this.period ? color(given.period - 1) : colors.get(driver),
      fullness: fullness(given.stops, this.territory.vehicles.get(given.vehicle)?.capacity),
    };
    route.stops = given.stops.map((stop) => this.#stop(stop, route));
    route.services = route.stops.filter(isService);
    route.services.forEach((stop, index) => (stop.sequence = index + 1));
    return route;
  }

  #stop(stop, route) {
    const read = (time) => this.territory.units.read(time);
    const arrival = read(stop.arrival ?? stop.start ?? stop.departure ?? 0);
    const start = read(stop.start) ?? arrival;
    const departure = read(stop.departure) ?? start;
    return { ...stop, route, arrival, start, departure, point: this.territory.point(stop) };
  }
}

/** So that a vehicle keeps its row from plan to plan. */
function inFleetOrder(routes, { vehicles }) {
  const ranks = new Map([...vehicles.keys()].map((id, rank) => [id, rank]));
  return routes.toSorted(
    (left, right) =>
      left.period - right.period ||
      ranks.get(left.vehicle) - ranks.get(right.vehicle) ||
      left.unit - right.unit,
  );
}

function routeKey({ vehicle, unit, period }) {
  return `${period ?? 0}/${unit ?? 1}/${vehicle}`;
}

/** The largest share of any dimension of the capacity that is ever in use. */
function fullness(stops, capacity) {
  if (capacity == null) return null;
  const shares = ({ load }) =>
    typeof capacity === "number"
      ? [load / capacity]
      : Object.entries(capacity).map(([name, limit]) => load?.[name] / limit);
  return stops.flatMap(shares).reduce((most, share) => (share > most ? share : most), 0);
}
