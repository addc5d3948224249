// The page is an ordinary client of the API. Paths are relative, so it works under any prefix.

import { askForKey, storedKey } from "./key.js";

export class ApiError extends Error {
  /** `problem` is the RFC 9457 body, if there was one. */
  constructor(status, problem) {
    super(problem.detail ?? problem.title ?? `The service answered with status ${status}.`);
    this.status = status;
    this.faults = problem.errors ?? [];
  }
}

/** `fetch` with the API key, asking for one if need be. Throws unless the answer is a success. */
export async function request(path, { headers, quiet = false, ...options } = {}) {
  for (;;) {
    const key = storedKey();
    const authorization = key ? { Authorization: `Bearer ${key}` } : {};
    const response = await fetch(path, { ...options, headers: { ...headers, ...authorization } });
    if (response.ok) return response;
    if (response.status === 401 && !quiet) {
      const reason = key ? "That key was not accepted." : "This service needs an API key.";
      if (key !== storedKey() || (await askForKey(reason))) continue;
    }
    throw new ApiError(response.status, await response.json().catch(() => ({})));
  }
}

export async function getJson(path, options) {
  return (await request(path, options)).json();
}

export function postJson(path, document) {
  const headers = { "Content-Type": "application/json" };
  return getJson(path, { method: "POST", headers, body: JSON.stringify(document) });
}

export function jobPath(id) {
  return `v1/jobs/${encodeURIComponent(id)}`;
}

/** Whether trying again may help: the network or the service is down for now. */
export function isTransient(error) {
  return error instanceof ApiError ? error.status >= 500 : error instanceof TypeError;
}

/** Yields a job's events in batches as they arrive. `EventSource` could not send the key. */
export async function* streamEvents(id, { after, signal }) {
  const headers = { Accept: "text/event-stream", ...(after ? { "Last-Event-ID": after } : {}) };
  const response = await request(`${jobPath(id)}/events`, { headers, signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop();
    const data = lines.filter((line) => line.startsWith("data:"));
    if (data.length) yield data.map((line) => JSON.parse(line.slice("data:".length)));
  }
}
