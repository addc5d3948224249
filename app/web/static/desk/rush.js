// A rush order: describe it, see where it fits, and choose.

import { getJson, jobPath, postJson } from "../shell/api.js";
import { element, fill } from "../view/dom.js";
import { pairIn } from "../view/format.js";
import { choice, field, FormDialog } from "./dialog.js";
import { changeCost, nowField, readNow } from "./replanning.js";

const WEEK_MS = 7 * 86_400_000;

export function addRushOrder(desk) {
  const { territory } = desk.scene;
  const pick = async () => {
    dialog.root.close();
    const pair = await desk.view.pickPlace();
    dialog.root.showModal();
    if (pair) dialog.form.elements.where.value = pair.join(", ");
    fill(dialog.output);
  };
  const hasMatrix = territory.problem.travel?.type === "matrix";
  const placeholder = hasMatrix ? "A location's id" : "Coordinates, or an address";
  const amount = (name, n) =>
    field(name ? `Amount (${name})` : "Amount", `amount${n}`, {
      type: "number",
      min: 0,
      step: "any",
    });
  const minutes = territory.units.seconds ? " (min)" : "";
  const dialog = new FormDialog({
    title: "Rush order",
    fields: [
      field("Customer", "name", { required: true }),
      field("Phone", "phone"),
      field("Where", "where", { required: true, placeholder }),
      !hasMatrix && element("button.button", { type: "button", onclick: pick }, "Pick on the map"),
      choice("Task", "task", [
        ["demand", "Deliver from the depot"],
        ["pickup", "Collect and bring back"],
      ]),
      dimensionsOf(territory.problem).map(amount),
      field(`Service${minutes}`, "service", { type: "number", min: 0, step: "any" }),
      field("Not before", "from"),
      field("Not after", "to"),
      field("Notes", "notes", { wide: true }),
      nowField(desk),
    ],
    action: "Suggest places",
    onSubmit: (values) => offerPlaces(desk, dialog, values),
  });
}

async function offerPlaces(desk, dialog, values) {
  const { scene } = desk;
  const { units } = scene.territory;
  const [order, now] = [await orderFrom(scene.territory, values), readNow(desk, values)];
  const { suggestions } = await postJson(`${jobPath(desk.job.id)}/suggest`, { order, now });
  const button = (changes, asItIs, ...content) => {
    const take = () => desk.continueWith({ now, orders: { add: [order] }, ...changes }, { asItIs });
    return element(
      "button.option",
      { type: "button", onclick: () => dialog.attempt(take) },
      content,
    );
  };
  const option = ({ after, start, extra_cost, route }) =>
    button(
      { routes: [route] },
      true,
      element("strong", `${scene.vehicleName(route)} at ${units.time(units.read(start))}`),
      element("span", units.costChange(extra_cost)),
      element("small", after ? `After ${scene.orderName(after)}` : "As its first stop"),
    );
  const none =
    "It fits into no route as they stand. Planning again may make room, or will say why not.";
  fill(
    dialog.output,
    suggestions.length ? suggestions.map(option) : element("p", none),
    button({ change_cost: changeCost(scene) }, false, element("strong", "Add it, and plan again")),
  );
  dialog.output.scrollIntoView({ block: "nearest" });
}

async function orderFrom(territory, values) {
  const { name, phone, notes, where, task, service, from, to } = values;
  const { units, requests, problem } = territory;
  const parts = dimensionsOf(problem).map((dimension, n) => [
    dimension,
    Number(values[`amount${n}`]),
  ]);
  const { location, address } = await locate(territory, where);
  let id = "rush";
  for (let count = 2; requests.has(id); count++) id = `rush ${count}`;
  const details = Object.entries({ name, address, phone, notes }).filter(([, text]) => text);
  return {
    id,
    location,
    [task]: parts[0][0] ? Object.fromEntries(parts) : parts[0][1],
    service: service * (units.seconds ? 60 : 1),
    windows: from || to ? [windowOf(from && units.parse(from), to && units.parse(to))] : [],
    details: Object.fromEntries(details),
  };
}

/** An end that was left empty is put too far off to matter. */
function windowOf(opens, closes) {
  const far = (time, sign) => {
    if (typeof time === "string") return new Date(Date.parse(time) + sign * WEEK_MS).toISOString();
    return sign > 0 ? time + 1e9 : Math.min(0, time);
  };
  return [opens === "" ? far(closes, -1) : opens, closes === "" ? far(opens, 1) : closes];
}

/** An address is looked up as the one row of a table. */
async function locate({ problem, units }, where) {
  const pair = pairIn(where);
  if (problem.locations?.some(({ id }) => id === where)) return { location: where };
  if (pair)
    return { location: units.metres ? { lat: pair[0], lon: pair[1] } : { x: pair[0], y: pair[1] } };
  const body = `id,address\n1,"${where.replaceAll('"', '""')}"`;
  const { points } = await getJson("v1/import/preview?format=csv", { method: "POST", body });
  const { status, coordinates } = points[0] ?? {};
  if (status !== "found" || !units.metres) {
    throw new Error("That address could not be placed for sure. Pick it on the map.");
  }
  return { location: { lat: coordinates[0], lon: coordinates[1] }, address: where };
}

function dimensionsOf({ vehicles, orders = [] }) {
  const amounts = [...vehicles.map((each) => each.capacity), ...orders.map((each) => each.demand)];
  const names = new Set(amounts.flatMap((amount) => Object.keys(amount ?? 0)));
  return names.size ? [...names] : [""];
}
