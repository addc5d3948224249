// Puts one job on the stage, with the buttons that act on it.

import { compare } from "../desk/compare.js";
import { Desk } from "../desk/desk.js";
import { element } from "../view/dom.js";
import { jobName } from "../view/format.js";
import { PlanView } from "../view/plan-view.js";
import { isActive } from "../view/summary.js";
import { guarded, showConnection } from "./alert.js";
import { getJson, jobPath, request } from "./api.js";
import { download, DOWNLOADS, openSheets } from "./downloads.js";
import { JobFollower } from "./follow.js";

const LONGEST_PRESS_MS = 400;

export async function showJob(stage, id, { tiles, signal, onStatus }) {
  stage.replaceChildren(element("p.empty", "Loading…"));
  const [first, problem] = await Promise.all(
    ["", "/problem"].map((part) => getJson(jobPath(id) + part, { signal })),
  ).finally(() => signal.aborted || stage.replaceChildren());

  const actions = new Actions(first, () => view.scene);
  const view = new PlanView(problem, { actions: actions.root, tiles });
  const released = pressWatcher(view.root);
  let status = first.status;
  let heard = [];
  const onChange = async (job, events) => {
    await released();
    signal.throwIfAborted();
    view.show(job, (heard = events));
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
  if (last.kind === "delivery" && last.plan) {
    const onEdit = (isUnsaved) => actions.show(last, isUnsaved);
    new Desk(last, problem, heard, { view, signal, onEdit });
  }
  const travels = [problem.travel, ...Object.values(problem.profiles ?? {})];
  if (travels.some((travel) => travel?.type === "road") && last.plan) {
    view.followRoads(await getJson(`${jobPath(id)}/plan?format=geojson`, { signal }), last.plan);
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
  constructor(job, currentScene) {
    const path = jobPath(job.id);
    const stop = () => request(`${path}/cancel`, { method: "POST" });
    const erase = async () => {
      if (!confirm(`Delete "${jobName(job)}" for good?`)) return;
      await request(path, { method: "DELETE" });
      location.hash = "";
    };
    this.stop = element("button.button.primary", { onclick: guarded(stop) });
    this.erase = element("button.button", { onclick: guarded(erase) }, "Delete");
    const button = (label, action) => element("button.button", { onclick: guarded(action) }, label);
    this.compare = button("Compare", () => compare(job, currentScene()));
    this.print = button("Print sheets", () => openSheets(job));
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
      this.compare,
      this.print,
      element("button.button", { popovertarget: "downloads" }, "Download"),
      menu,
    );
  }

  /** The service has no files of a plan whose edits are unsaved. */
  show(job, isUnsaved = false) {
    const stop = job.plan?.routes[0]?.stops.find(({ location }) => location) ?? {};
    const hasFiles = job.plan && !isUnsaved;
    this.compare.hidden = this.print.hidden = !job.plan || isActive(job);
    this.print.disabled = !hasFiles;
    this.stop.hidden = !isActive(job);
    this.stop.textContent = job.plan ? "Stop and keep the best" : "Stop";
    this.erase.hidden = isActive(job);
    DOWNLOADS.forEach((file, index) => {
      const fits = file.needs?.some((name) => name in stop) ?? true;
      const possible = file.path === "problem" || (hasFiles && fits);
      this.downloads[index].disabled = !possible;
    });
  }
}
