// What the map shows of a scene, as marks to paint and to point at.
// A mark is `{ point, shape, legend?, tone | stops, order?, card() }`. It takes the colours of
// its stops' routes, or else the theme's colour that `tone` names.

import { amount, words } from "../format.js";
import { plain } from "../messages.js";
import { isShortfall } from "../scene.js";
import { stopCard } from "../tooltip.js";

const SHIPMENT_LEGENDS = { pickup: "Pickup", dropoff: "Drop-off" };

/** In painting order. */
export function marksOf(scene) {
  const absences = new Map(scene.unassigned.map((entry) => [entry.order, entry]));
  const requests = [...scene.territory.requests.values()].flatMap((request) => [
    ...idleMarks(scene, request, absences.get(request.id)),
    ...servedMarks(scene, request),
  ]);
  return [
    ...requests.filter((mark) => !mark.stops && mark.tone !== "danger"),
    ...requests.filter((mark) => mark.stops),
    ...requests.filter((mark) => mark.tone === "danger"),
    ...waypointMarks(scene),
    ...interchangeMarks(scene),
    ...scene.territory.depots.map(depotMark),
  ];
}

/** Each covered order's circle of reach, and the stop within it. */
export function coverageOf(scene) {
  const stops = scene.routes.flatMap((route) => route.stops);
  const points = new Map(stops.map((stop) => [stop.location, stop.point]));
  return scene.unassigned
    .filter((entry) => entry.reason === "covered")
    .map(({ order, covered_by }) => {
      const {
        radius,
        points: [point],
      } = scene.territory.requests.get(order);
      const stop = points.get(covered_by) ?? scene.territory.depots[0];
      return { point, stop, radius: scene.territory.reach(radius, point) };
    });
}

function visitsOnShow(scene, request) {
  const visits = scene.visits.get(request.id) ?? [];
  return visits.filter((stop) => !scene.period || stop.route.period === scene.period);
}

function servedMarks(scene, request) {
  const visits = visitsOnShow(scene, request);
  if (visits.length > 1 && !request.dropoff) return [sharedMark(scene, request, visits)];
  return visits.map((stop) => ({
    point: stop.point,
    shape: stop.type === "order" ? "dot" : stop.type,
    legend: stop.done ? "Done" : (SHIPMENT_LEGENDS[stop.type] ?? "Stop"),
    tone: stop.done ? "past" : undefined,
    order: request.id,
    stops: [stop],
    card: () => stopCard(scene, stop),
  }));
}

function sharedMark(scene, request, stops) {
  const visit = ({ route, quantity }) => [
    route.period ? `Period ${route.period}` : route.name,
    amount(quantity),
  ];
  return {
    point: stops[0].point,
    shape: "pie",
    legend: scene.territory.periods ? "Several visits" : "Split order",
    order: request.id,
    stops,
    card: () => ({ title: request.id, facts: stops.map(visit) }),
  };
}

function idleMarks(scene, request, absence) {
  const visits = visitsOnShow(scene, request);
  const unvisited = (point) =>
    !visits.some((stop) => stop.point?.x === point.x && stop.point.y === point.y);
  const { note, ...look } = absence ? absenceLook(absence) : idleLook(scene, visits);
  const card = () => ({
    title: scene.orderName(request.id),
    note,
    facts: request.demand ? [["Demand", amount(request.demand)]] : [],
  });
  return request.points
    .filter(unvisited)
    .map((point) => ({ ...look, point, order: request.id, card }));
}

function absenceLook(absence) {
  const note = plain(absence.detail ?? "") || words(absence.reason);
  if (isShortfall(absence)) return { shape: "cross", tone: "danger", legend: "Unassigned", note };
  const tone = absence.reason === "covered" ? "good" : "muted";
  return { shape: "ring", tone, legend: words(absence.reason), note };
}

function idleLook(scene, visits) {
  const look = { shape: "speck", tone: "past" };
  if (!scene.plan) return look;
  if (visits.length) return { ...look, legend: "Other place", note: "Served at another place." };
  return { ...look, legend: "No visit", note: scene.period ? "No visit in this period." : null };
}

function waypointMarks(scene) {
  return scene.routes
    .flatMap((route) => route.stops.filter((stop) => stop.type === "waypoint" && stop.point))
    .map((stop) => ({
      point: stop.point,
      shape: "ring",
      tone: "past",
      legend: "Waypoint",
      card: () => stopCard(scene, stop),
    }));
}

function interchangeMarks(scene) {
  const swaps = scene.routes.flatMap((route) => route.stops.filter((stop) => stop.with));
  return scene.territory.interchanges.map((point) => {
    const stops = swaps.filter((stop) => stop.point.x === point.x && stop.point.y === point.y);
    const card = () => ({
      title: point.id ?? "Interchange",
      note: stops.length ? null : "No swap is planned here.",
      facts: stops.map((stop) => [stop.route.name, scene.territory.units.time(stop.start)]),
    });
    return stops.length
      ? { point, card, shape: "diamond", tone: "ink", legend: "Swap", label: point.id }
      : { point, card, shape: "hollowDiamond", tone: "muted", legend: "Unused interchange" };
  });
}

function depotMark(point) {
  const card = () => ({ title: point.id ?? "Depot" });
  return { point, card, shape: "depot", tone: "ink", legend: "Depot", label: point.id };
}
