// Tells the user what went wrong, and where in their file.

import { element, fill } from "../view/dom.js";

const box = document.getElementById("alert");
const offline = element("p.notice.warning", "The service cannot be reached. Trying again…");

/** Wraps an event handler so that its failure is shown rather than lost. */
export function guarded(action) {
  return async (...parameters) => {
    try {
      await action(...parameters);
    } catch (error) {
      if (error.name !== "AbortError") showError(error);
    }
  };
}

export function clearAlert() {
  box.replaceChildren();
}

export function showConnection(up) {
  if (up) offline.remove();
  else if (!offline.isConnected) box.append(offline);
}

function showError({ message, faults = [] }) {
  const fault = ({ pointer, message }) =>
    element("li", pointer ? element("code", pointer) : null, message);
  fill(
    box,
    element(
      "div.notice.danger",
      element("button", { "aria-label": "Dismiss", onclick: clearAlert }, "×"),
      element("strong", faults.length ? "This cannot be planned as it stands." : message),
      faults.length > 0 && element("ul", faults.map(fault)),
    ),
  );
}
