// A job's files. They are fetched, since a plain link could not send the key.

import { element } from "../view/dom.js";
import { jobName } from "../view/format.js";
import { jobPath, request } from "./api.js";

/** `needs` names a field that the plan's stops must have. */
export const DOWNLOADS = [
  { label: "Drivers' sheets (Excel)", path: "plan?format=xlsx", suffix: ".drivers.xlsx" },
  { label: "Drivers' sheets (for phones)", path: "plan?format=html", suffix: ".drivers.html" },
  { label: "Drivers' sheet (CSV)", path: "plan?format=csv", suffix: ".drivers.csv" },
  { label: "Routes (GPX)", path: "plan?format=gpx", suffix: ".gpx", needs: ["lat"] },
  { label: "Map (GeoJSON)", path: "plan?format=geojson", suffix: ".geojson", needs: ["lat", "x"] },
  { label: "Plan (JSON)", path: "plan?format=json", suffix: ".plan.json" },
  { label: "Problem (JSON)", path: "problem", suffix: ".problem.json" },
];

export async function download(job, { path, suffix }) {
  const href = await fetched(job, path);
  element("a", { href, download: jobName(job).replace(/\.\w+$/, "") + suffix }).click();
}

/** In a tab of their own, to be printed. With a `route`, only that driver's. */
export async function openSheets(job, route) {
  const tab = open(); // now, since browsers allow it only right after a click
  if (!tab) throw new Error("The browser blocked the new tab. Allow it, or use Download.");
  const whose = route ? { vehicle: route.vehicle, unit: route.unit ?? 1 } : {};
  try {
    tab.location = await fetched(job, `plan?${new URLSearchParams({ format: "html", ...whose })}`);
  } catch (error) {
    tab.close();
    throw error;
  }
}

async function fetched(job, path) {
  const response = await request(`${jobPath(job.id)}/${path}`);
  const url = URL.createObjectURL(await response.blob());
  setTimeout(() => URL.revokeObjectURL(url), 600_000);
  return url;
}
