// The newest jobs, whoever of this tenant posted them.

import { element, fill } from "../view/dom.js";
import { jobName, number } from "../view/format.js";
import { isActive, verdict } from "../view/summary.js";
import { getJson } from "./api.js";

const BUSY_MS = 2_000;
const IDLE_MS = 15_000;
const AGO = new Intl.RelativeTimeFormat("en", { style: "short" });
const SECONDS = { day: 86_400, hour: 3_600, minute: 60 };

export class RecentJobs {
  #timer;
  #asked = 0;

  constructor(list) {
    this.list = list;
    document.addEventListener("visibilitychange", this.#poll);
  }

  /** Only the first load may ask for a key: a dialog must not open on a timer. */
  refresh = async () => {
    const turn = ++this.#asked;
    const page = await getJson("v1/jobs?limit=30", { quiet: turn > 1 }).catch((error) => ({
      error,
    }));
    if (turn !== this.#asked) return;
    const { jobs = [], error } = page;
    fill(this.list, jobs.length ? jobs.map(link) : element("p", error?.message ?? "None yet."));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#poll, jobs.some(isActive) ? BUSY_MS : IDLE_MS);
  };

  #poll = () => document.hidden || this.refresh();
}

function link(job) {
  const [label, tone] = verdict(job);
  const href = `#${job.id}`;
  const notes = [job.parent && "Replan", label, age(job.created_at)];
  return element(
    `a.${tone}`,
    { href, "data-key": job.id, "aria-current": href === location.hash && "page" },
    element("strong", jobName(job)),
    element("span", job.objective != null && number(job.objective)),
    element("small", notes.filter(Boolean).join(" · ")),
  );
}

function age(timestamp) {
  const seconds = (Date.now() - Date.parse(timestamp)) / 1000;
  const unit = Object.keys(SECONDS).find((unit) => seconds >= SECONDS[unit]);
  return unit ? AGO.format(-Math.floor(seconds / SECONDS[unit]), unit) : "just now";
}
