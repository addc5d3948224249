// Tells the user what went wrong, and where in their file.

import { element, fill } from "../view/dom.js";
import { place, plain } from "../view/messages.js";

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

export function errorNotice({ message, faults = [] }, ...extra) {
  return element(
    "div.notice.danger",
    extra,
    element("strong", faults.length ? "This cannot be planned as it stands." : plain(message)),
    faults.length > 0 && element("ul", faults.map(faultItem)),
  );
}

export function faultItem({ pointer, message }) {
  return element("li", pointer ? element("strong", place(pointer)) : null, " ", plain(message));
}

function showError(error) {
  const dismiss = element("button", { "aria-label": "Dismiss", onclick: clearAlert }, "×");
  fill(box, errorNotice(error, dismiss));
}
