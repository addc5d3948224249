// Puts one job on the stage, with the buttons that act on it.

import { element } from "../view/dom.js";
import { jobName } from "../view/format.js";
import { PlanView } from "../view/plan-view.js";
import { isActive } from "../view/summary.js";
import { guarded, showConnection } from "./alert.js";
import { getJson, jobPath, request } from "./api.js";
import { JobFollower } from "./follow.js";

const DOWNLOADS = [
  { label: "Drivers' sheet (CSV)", path: "plan?format=csv", suffix: ".drivers.csv" },
  { label: "Map (GeoJSON)", path: "plan?format=geojson", suffix: ".geojson", mapped: true },
  { label: "Plan (JSON)", path: "plan?format=json", suffix: ".plan.json" },
  { label: "Problem (JSON)", path: "problem", suffix: ".problem.json" },
];
const LONGEST_PRESS_MS = 400;

export async function showJob(stage, id, { tiles, signal, onStatus }) {
  stage.replaceChildren(element("p.empty", "Loading…"));
  const [first, problem] = await Promise.all(
    ["", "/problem"].map((part) => getJson(jobPath(id) + part, { signal })),
  ).finally(() => signal.aborted || stage.replaceChildren());

  const actions = new Actions(first);
  const view = new PlanView(problem, { actions: actions.root, tiles });
  const released = pressWatcher(view.root);
  let status = first.status;
  const onChange = async (job, events) => {
    await released();
    signal.throwIfAborted();
    view.show(job, events);
    actions.show(job);
    if (job.status !== status) onStatus();
    status = job.status;
  };
  stage.append(view.root);
  await onChange(first, []);

  const last = await new JobFollower(first, {
    signal,
    onChange,
    onConnection: showConnection,
  }).run();
  if (problem.travel?.type === "road" && last.plan) {
    view.followRoads(await getJson(`${jobPath(id)}/plan?format=geojson`, { signal }));
  }
}

/** A redraw between a button's press and its release would swallow the click, so it waits. */
function pressWatcher(node) {
  let release;
  node.addEventListener("pointerdown", () => {
    release = new Promise((resolve) => {
      addEventListener("click", resolve, { once: true });
      setTimeout(resolve, LONGEST_PRESS_MS);
    });
  });
  return () => release;
}

class Actions {
  constructor(job) {
    const path = jobPath(job.id);
    const stop = () => request(`${path}/cancel`, { method: "POST" });
    const erase = async () => {
      if (!confirm(`Delete "${jobName(job)}" for good?`)) return;
      await request(path, { method: "DELETE" });
      location.hash = "";
    };
    this.stop = element("button.button.primary", { onclick: guarded(stop) });
    this.erase = element("button.button", { onclick: guarded(erase) }, "Delete");
    this.downloads = DOWNLOADS.map((file) =>
      element("button", { onclick: guarded(() => download(job, file)) }, file.label),
    );
    const menu = element(
      "div.menu",
      { id: "downloads", popover: "auto", onclick: () => menu.hidePopover() },
      this.downloads,
    );
    this.root = element(
      "div.actions",
      job.parent && element("a.button", { href: `#${job.parent}` }, "Earlier plan"),
      this.stop,
      this.erase,
      element("button.button", { popovertarget: "downloads" }, "Download"),
      menu,
    );
  }

  show(job) {
    const { lat, x } = job.plan?.routes[0]?.stops[0] ?? {};
    const mapped = (lat ?? x) != null;
    this.stop.hidden = !isActive(job);
    this.stop.textContent = job.plan ? "Stop and keep the best" : "Stop";
    this.erase.hidden = isActive(job);
    DOWNLOADS.forEach((file, index) => {
      const possible = file.path === "problem" || (file.mapped ? mapped : job.plan);
      this.downloads[index].disabled = !possible;
    });
  }
}

// A plain link could not send the key.
async function download(job, { path, suffix }) {
  const response = await request(`${jobPath(job.id)}/${path}`);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: jobName(job).replace(/\.\w+$/, "") + suffix }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
