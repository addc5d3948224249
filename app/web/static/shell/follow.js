// Keeps a job up to date: figures from its event stream, and the plan whenever that has changed.

import { isActive } from "../view/summary.js";
import { getJson, isTransient, jobPath, streamEvents } from "./api.js";

const TICK_MS = 250;
const RETRY_MS = 1000;
// After fetching and drawing a plan, rest this many times as long, so large plans hog nothing.
const REST_FACTOR = 3;

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export class JobFollower {
  #events = [];
  #stale = false;
  #streaming = true;
  #job;
  #fetchedAt = performance.now();

  /** `onChange(job, events)` may return a promise; `onConnection(up)` tells of outages. */
  constructor(job, { signal, onChange, onConnection }) {
    this.#job = job;
    Object.assign(this, { signal, onChange, onConnection });
  }

  /** Resolves to the job once it has ended and all its events are in. */
  async run() {
    await Promise.all([this.#listen(), this.#refresh()]);
    await this.onChange(this.#job, this.#events);
    return this.#job;
  }

  async #listen() {
    const finished = () => this.#events.some((event) => event.status && !isActive(event));
    try {
      for (;;) {
        await this.#attempt(() => this.#readStream());
        if (finished() || !isActive(this.#job)) return;
        // The stream broke off. Fetching the job shows whether it is still there.
        this.#stale = true;
        await sleep(RETRY_MS);
      }
    } finally {
      this.#streaming = false;
    }
  }

  async #readStream() {
    const after = this.#events.at(-1)?.seq;
    for await (const batch of streamEvents(this.#job.id, { after, signal: this.signal })) {
      this.#events.push(...batch);
      this.#stale ||= batch.some((event) => event.type !== "bound");
    }
  }

  async #refresh() {
    while (isActive(this.#job) && (this.#streaming || this.#stale)) {
      const began = performance.now();
      if (this.#stale) await this.#attempt(() => this.#fetchJob());
      this.signal.throwIfAborted();
      await this.onChange(this.#current(), this.#events);
      if (!isActive(this.#job)) return;
      await sleep(Math.min(2000, Math.max(TICK_MS, REST_FACTOR * (performance.now() - began))));
    }
  }

  async #fetchJob() {
    const heard = this.#events.length;
    this.#job = await getJson(jobPath(this.#job.id), { signal: this.signal });
    this.#fetchedAt = performance.now();
    this.#stale = this.#events.slice(heard).some((event) => event.type !== "bound");
  }

  /** The job as last fetched, with the clock run on and any bound that has come since. */
  #current() {
    const [job, last] = [this.#job, this.#events.at(-1)];
    if (job.status !== "running") return job;
    const elapsed = job.elapsed + (performance.now() - this.#fetchedAt) / 1000;
    const newer = last?.type === "bound" && last.objective === job.objective;
    return { ...job, elapsed, ...(newer ? { bound: last.bound, gap: last.gap } : {}) };
  }

  async #attempt(action) {
    try {
      await action();
      this.onConnection(true);
    } catch (error) {
      if (!isTransient(error)) throw error;
      this.onConnection(false);
      await sleep(RETRY_MS);
    }
  }
}
