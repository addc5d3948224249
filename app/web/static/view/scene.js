// A plan joined to its problem: routes with colours, names, positions and numeric times.

import { amount, percent, words } from "./format.js";
import { shiftsOf } from "./units.js";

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

  vehicleName({ vehicle, unit, shift }) {
    const { count, shifts } = this.territory.vehicles.get(vehicle) ?? {};
    const name = count > 1 && unit ? `${vehicle} ${unit}` : vehicle;
    const { units } = this.territory;
    return shifts?.[shift] ? `${name} · ${units.time(units.read(shifts[shift][0]))}` : name;
  }

  /** With its customer, if that is known. */
  orderName(order, details) {
    const request = this.territory.requests.get(order);
    const { name } = details ?? (request ? this.territory.detailsOf(request) : {});
    return name && name !== order ? `${name} (${order})` : order;
  }

  /** An empty route for one unused unit of each vehicle, in each of its shifts. */
  idleRoutes() {
    const used = new Set(this.allRoutes.map((route) => route.key));
    const removed = this.territory.problem.past?.removed ?? [];
    return [...this.territory.vehicles.values()].flatMap(({ id: vehicle, count = 1, shifts }) => {
      const gone = removed.filter((each) => each.vehicle === vehicle).map((each) => each.unit);
      return (shifts ? [...shifts.keys()] : [undefined]).flatMap((shift) => {
        const route = { vehicle, unit: 1, shift, stops: [] };
        while (used.has(routeKey(route)) || gone.includes(route.unit)) route.unit++;
        if (route.unit > count || gone.includes(undefined)) return [];
        return { ...route, key: routeKey(route), name: this.vehicleName(route) };
      });
    });
  }

  routeOf(driver) {
    return this.routes.find((route) => route.key === routeKey(driver));
  }

  stopName(stop) {
    const order = stop.order && this.orderName(stop.order, stop.details ?? {});
    if (stop.type === "order") return order;
    if (stop.type === "pickup") return `Pick up ${order}`;
    if (stop.type === "dropoff") return `Drop off ${order}`;
    if (stop.isRest) return "Rest";
    if (stop.with) return `Swap with ${this.vehicleName(stop.with)}`;
    const name = stop.id ?? stop.point?.id;
    return name ? `${words(stop.type)} · ${name}` : words(stop.type);
  }

  /** What there is to say of a stop, as `[label, text]` pairs. */
  stopFacts(stop) {
    const { units, requests } = this.territory;
    const request = requests.get(stop.order);
    const windows = this.#placeOf(stop)?.windows;
    const { name, ...details } = stop.details ?? {};
    const split = this.territory.kind === "split_delivery" && this.visits.get(stop.order)?.[1];
    const quantity = amount(stop.quantity ?? 0) + (split ? ` of ${amount(request.demand)}` : "");
    const wait = stop.start - stop.arrival;
    return [
      request?.places && stop.point?.id && ["At", stop.point.id],
      windows?.length && ["Window", units.windows(windows)],
      wait > 1e-6 && ["Waits", units.duration(wait)],
      stop.late && ["Late", units.duration(stop.late)],
      stop.setup > 1e-6 && ["Setup", units.duration(stop.setup)],
      stop.share < 1 && ["Part", percent(stop.share)],
      stop.type === "break" && ["Lasts", units.duration(stop.departure - stop.start)],
      quantity !== "0" && ["Quantity", quantity],
      stop.load != null && stop.type !== "end" && ["Aboard", amount(stop.load)],
      ...Object.entries(details).map(([key, text]) => [words(key), text]),
    ].filter(Boolean);
  }

  #placeOf(stop) {
    const request = this.territory.requests.get(stop.order);
    const place = stop.type === "order" ? request?.places?.[stop.place ?? 0] : request?.[stop.type];
    return place ?? request;
  }

  #route(given, colors) {
    const driver = routeKey({ vehicle: given.vehicle, unit: given.unit });
    const vehicle = this.territory.vehicles.get(given.vehicle);
    if (!colors.has(driver)) colors.set(driver, color(colors.size));
    const route = {
      ...given,
      key: routeKey(given),
      name: this.vehicleName(given),
      period: given.period ?? 0,
      color: given.period && !this.period ? color(given.period - 1) : colors.get(driver),
      fullness: fullness(given.stops, vehicle?.capacity),
      hours: shiftsOf(vehicle)[given.shift ?? 0]?.map((end) => this.territory.units.read(end)),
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
    const { rest } = this.territory.vehicles.get(route.vehicle);
    const isRest = Boolean(rest) && stop.type === "break" && stop.id === "rest";
    // Whatever the work takes beyond its service is setup, which a stop may be spared.
    const place = this.#placeOf(stop);
    const setup = place?.setup ? departure - start - forVehicle(place.service, route.vehicle) : 0;
    const point = this.territory.point(stop);
    return { ...stop, route, arrival, start, departure, setup, isRest, point };
  }
}

/** So that a vehicle keeps its row from plan to plan. */
function inFleetOrder(routes, { vehicles }) {
  const ranks = new Map([...vehicles.keys()].map((id, rank) => [id, rank]));
  return routes.toSorted(
    (left, right) =>
      left.period - right.period ||
      ranks.get(left.vehicle) - ranks.get(right.vehicle) ||
      left.unit - right.unit ||
      left.shift - right.shift,
  );
}

function forVehicle(time = 0, vehicle) {
  return typeof time === "number" ? time : (time[vehicle] ?? time["*"] ?? 0);
}

export function routeKey({ vehicle, unit, period, shift }) {
  return `${period ?? 0}/${shift ?? 0}/${unit ?? 1}/${vehicle}`;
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
