// A problem laid out on a plane: everything about the picture that no plan changes.

import { sketch } from "./sketch.js";
import { Units } from "./units.js";

const EQUATOR = 40_075_017;
const MAX_LATITUDE = 85.05;

export class Territory {
  #named = new Map();
  #centreLongitude;

  constructor(problem) {
    this.problem = problem;
    this.kind = problem.kind ?? "delivery";
    this.periods = problem.periods ?? 0;
    this.vehicles = new Map(problem.vehicles.map((vehicle) => [vehicle.id, vehicle]));
    this.#nameLocations(problem.locations ?? []);
    this.depots = this.#distinct(
      problem.vehicles.flatMap(({ start, end, reload_at = [] }) => [start, end, ...reload_at]),
    );
    this.interchanges = this.#distinct((problem.interchanges ?? []).map((at) => at.location));
    /** Orders and shipments by id, each with the points where it can be served. */
    this.requests = new Map();
    for (const request of [...(problem.orders ?? []), ...(problem.shipments ?? [])]) {
      const points = placesOf(request).map((place) => this.point(place.location));
      this.requests.set(request.id, { ...request, points });
    }
    this.geographic = this.#centreLongitude !== undefined && !this.sketched;
    this.units = new Units(problem, this.#centreLongitude !== undefined);
    this.now = this.units.read(problem.past?.now);
  }

  /** Where a location id, a stop or inline coordinates lie, with `y` growing downwards. */
  point(reference) {
    if (reference == null || typeof reference === "string") return this.#named.get(reference);
    const named = this.#named.get(reference.location);
    if (named) return named;
    if (reference.lat != null) return this.#mercator(reference);
    return reference.x == null ? undefined : { x: reference.x, y: -reference.y };
  }

  /** The reverse of `point`: latitude and longitude, or x and y. */
  coordinates({ x, y }) {
    const latitude = (Math.atan(Math.sinh(Math.PI * (1 - 2 * y))) * 180) / Math.PI;
    const pair = this.geographic ? [latitude, (x - Math.floor(x)) * 360 - 180] : [x, -y];
    return pair.map((value) => Number(value.toFixed(6)));
  }

  /** The order whose id, or else whose details, hold this text. */
  find(text) {
    const wanted = text.trim().toLowerCase();
    const holds = (value) => wanted && value.toLowerCase().includes(wanted);
    const requests = [...this.requests.values()];
    const tests = [
      ({ id }) => id.toLowerCase() === wanted,
      ({ id }) => holds(id),
      (request) => Object.values(this.detailsOf(request)).some(holds),
    ];
    return tests.reduce((found, test) => found ?? requests.find(test), undefined)?.id;
  }

  /** Those of an order, and of all its places. */
  detailsOf(request) {
    const parts = placesOf(request).flatMap((place) => [this.#named.get(place.location), place]);
    return Object.assign({}, ...[request, ...parts].map((part) => part?.details));
  }

  get points() {
    const served = [...this.requests.values()].flatMap((request) => request.points);
    return [...this.depots, ...this.interchanges, ...served];
  }

  /** The straight-line distance that one unit of the plane stands for at height `y`. */
  groundScale(y) {
    return this.geographic ? EQUATOR / Math.cosh(Math.PI * (1 - 2 * y)) : 1;
  }

  /** A travel distance as a radius on the plane; null where reach is not a circle. */
  reach(distance, point) {
    const { type = this.geographic ? "haversine" : "euclidean", detour = 1.3 } =
      this.problem.travel ?? {};
    if (type === "haversine") return distance / detour / this.groundScale(point.y);
    return type === "euclidean" ? distance : null;
  }

  #nameLocations(locations) {
    let points = locations.map((location) => this.point(location));
    this.sketched = points.includes(undefined);
    if (this.sketched) {
      const { travel, profiles = {} } = this.problem;
      const matrix = [travel, ...Object.values(profiles)].find((each) => each?.type === "matrix");
      points = sketch(matrix.distances ?? matrix.durations);
    }
    locations.forEach(({ id, details }, n) => this.#named.set(id, { ...points[n], id, details }));
  }

  // Web Mercator on the unit square. Longitudes stay near the first, across the date line too.
  #mercator({ lat, lon }) {
    this.#centreLongitude ??= lon;
    const near = lon - 360 * Math.round((lon - this.#centreLongitude) / 360);
    const radians = (Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, lat)) * Math.PI) / 180;
    return { x: near / 360 + 0.5, y: 0.5 - Math.asinh(Math.tan(radians)) / (2 * Math.PI) };
  }

  #distinct(references) {
    const points = references.map((reference) => this.point(reference)).filter(Boolean);
    return [...new Map(points.map((point) => [`${point.x},${point.y}`, point])).values()];
  }
}

function placesOf(request) {
  return request.dropoff ? [request.pickup, request.dropoff] : (request.places ?? [request]);
}
