// Orders against periods: what is delivered when, and the stock that results.

import { element, paged } from "../dom.js";
import { number } from "../format.js";
import { color } from "../scene.js";
import { orderRow } from "./rows.js";

export function schedulePanel(context) {
  const { territory, plan } = context.scene;
  if (!territory.periods) return null;
  const periods = Array.from({ length: territory.periods }, (_, index) => index + 1);
  const stocks = new Map(Object.entries(plan.stock ?? {}));
  const row = (request) =>
    orderRow(context, request.id, [
      element("strong", { title: request.id }, request.id),
      periods.map((period) => cell(context.scene, request, period, stocks.get(request.id))),
    ]);
  const render = () =>
    element(
      "div.schedule",
      { style: { "--periods": territory.periods } },
      element(
        "div.row.lead",
        element("span", stocks.size ? "Delivered, over stock" : "Delivered"),
        periods.map((period) => element("span", `P${period}`)),
      ),
      paged([...territory.requests.values()], row),
    );
  return { title: "Schedule", opensFirst: true, render };
}

function cell(scene, { id, schedule }, period, stock) {
  const visit = scene.visits.get(id)?.find((stop) => stop.route.period === period);
  const allowed =
    schedule?.type === "window" && period >= (schedule.release ?? 1) && period <= schedule.due;
  const level = stock?.[period - 1];
  const notes = [
    `Period ${period}`,
    visit && `${number(visit.quantity)} delivered by ${visit.route.name}`,
    allowed && "within its window",
    stock && `${number(level)} of ${number(schedule.capacity)} in stock at its end`,
  ];
  return element(
    visit ? "span.cell.visited" : allowed ? "span.cell.allowed" : "span.cell",
    { title: notes.filter(Boolean).join(", "), style: { "--color": color(period - 1) } },
    visit && number(visit.quantity ?? 0),
    stock &&
      element("span.stock", { style: { "--level": `${(100 * level) / schedule.capacity || 0}%` } }),
  );
}
