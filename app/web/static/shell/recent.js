// The newest jobs, whoever of this tenant posted them.

import { element, fill } from "../view/dom.js";
import { jobName, moment } from "../view/format.js";
import { isActive, verdict } from "../view/summary.js";
import { getJson } from "./api.js";

const BUSY_MS = 2_000;
const IDLE_MS = 15_000;

export class RecentJobs {
  #timer;
  #asked = 0;

  /** `finder` holds the fields `q` and `day`, which narrow the list. */
  constructor(list, finder) {
    Object.assign(this, { list, finder });
    finder.addEventListener("input", this.refresh);
    document.addEventListener("visibilitychange", this.#poll);
  }

  /** Only the first load may ask for a key: a dialog must not open on a timer. */
  refresh = async () => {
    const turn = ++this.#asked;
    const { jobs = [], error } = await this.#find(turn > 1).catch((error) => ({ error }));
    if (turn !== this.#asked) return;
    fill(this.list, jobs.length ? jobs.map(link) : element("p", error?.message ?? "None found."));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.#poll, jobs.some(isActive) ? BUSY_MS : IDLE_MS);
  };

  /** A search may answer with an empty page that is not its last. */
  async #find(quiet) {
    const [text, day] = [...this.finder.children].map(({ value }) => value.trim());
    const query = new URLSearchParams({ limit: 30, ...(text && { q: text }) });
    if (day) {
      query.set("created_after", new Date(`${day}T00:00`).toISOString());
      query.set("created_before", new Date(`${day}T24:00`).toISOString());
    }
    for (;;) {
      const page = await getJson(`v1/jobs?${query}`, { quiet });
      if (page.jobs.length || !page.next_cursor) return page;
      query.set("cursor", page.next_cursor);
    }
  }

  #poll = () => document.hidden || this.refresh();
}

function link(job) {
  const [label, tone] = verdict(job);
  const href = `#${job.id}`;
  const notes = [job.parent && "Replan", label];
  return element(
    `a.${tone}`,
    { href, "data-key": job.id, "aria-current": href === location.hash && "page" },
    element("strong", jobName(job)),
    element("span", moment(job.created_at)),
    element("small", notes.filter(Boolean).join(" · ")),
  );
}
