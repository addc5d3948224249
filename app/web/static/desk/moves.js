// What moving a stop does to routes, written as the API takes them: choices without times.

import { isService } from "../view/scene.js";

export const isMovable = (stop) =>
  !stop.done && !stop.isRest && (isService(stop) || ["break", "reload"].includes(stop.type));

/**
 * The routes that change. `stop` is one of the scene's, or `{ order }` for one that is left out.
 * It goes to that `position` among the stops of `route`, or else where the detour is least.
 */
export function moved(scene, stop, { route, position }) {
  const source = stop.route;
  const staysOnRoute = source?.key === route.key;
  if (!staysOnRoute && !stop.order) return [];
  const request = scene.territory.requests.get(stop.order);
  const ends = () => source.stops.filter((each) => each.order === stop.order && !each.done);
  let load = [stop];
  if (!source) load = newStops(request);
  else if (request?.dropoff && !staysOnRoute) load = ends();

  const kept = route.stops.filter((each) => isMovable(each) && !load.includes(each));
  const index =
    position === undefined
      ? leastDetour(route, kept, load[0].point)
      : kept.filter((each) => route.stops.indexOf(each) < position).length;
  const target = written(scene, route, kept.toSpliced(index, 0, ...load));
  if (!source || staysOnRoute) return [target];
  const left = source.stops.filter((each) => isMovable(each) && !load.includes(each));
  return [target, written(scene, source, left)];
}

function newStops({ id: order, dropoff, places, points }) {
  if (!dropoff) return [{ type: "order", order, place: places && 0, point: points[0] }];
  return ["pickup", "dropoff"].map((type, end) => ({ type, order, point: points[end] }));
}

function leastDetour(route, stops, point) {
  const origin = route.stops.findLast((stop) => stop.done || stop.type === "start");
  const path = [origin, ...stops, route.stops.find((stop) => stop.type === "end")];
  const apart = (one, other) => (one && other ? Math.hypot(one.x - other.x, one.y - other.y) : 0);
  const detours = path.slice(1).map((next, position) => {
    const from = path.slice(0, position + 1).findLast((stop) => stop?.point)?.point;
    if (next?.type === "break") return Infinity;
    return apart(from, point) + apart(point, next?.point) - apart(from, next?.point);
  });
  return detours.indexOf(Math.min(...detours));
}

function written({ territory }, { vehicle, unit, shift, stops: old }, stops) {
  const unloads = territory.vehicles.get(vehicle).end_empty;
  const past = old.filter((stop) => stop.done);
  const ahead = stops.some(isService) ? withoutEmptyTrips(stops, past.length > 0, unloads) : [];
  const choice = ({ type, order, id, place, share, location, done }) => {
    return { type, order, id, place, share, done, location: order ? undefined : location };
  };
  return { vehicle, unit, shift, stops: [...past, ...ahead].map(choice) };
}

function withoutEmptyTrips(stops, isUnderWay, unloads) {
  let hasServed = isUnderWay;
  return stops.filter((stop, position) => {
    if (stop.type !== "reload") {
      hasServed ||= isService(stop);
      return true;
    }
    const isNeeded = hasServed && (unloads || stops.slice(position).some(isService));
    hasServed = false;
    return isNeeded;
  });
}
