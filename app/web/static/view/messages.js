// The service's messages without the marks that are meant for programmers.

import { number, words } from "./format.js";

const POINTER = /(?<=^|\s)(?:\/[\w~.*-]*\w)+/g;
const TIME_RULES = /window|release|shift|duration|driving|ride|leave_by|timing|rest|break/;
const LEFT_UNSAID = new Set(["problem", "add", "update", "options"]);

export function plain(message) {
  return message
    .replace(POINTER, (pointer) => place(pointer).toLowerCase())
    .replace(/`([^`]*)`/g, (_, name) =>
      /\(/.test(name) ? `“${name}”` : name.replaceAll("_", " "),
    );
}

/** `/orders/3/demand` gives "Order 4, demand". A row and column stay as they are. */
export function place(pointer) {
  if (!pointer.startsWith("/")) return pointer.charAt(0).toUpperCase() + pointer.slice(1);
  const steps = [];
  for (const part of pointer.split("/").filter((part) => part && !LEFT_UNSAID.has(part))) {
    const isIndex = /^\d+$/.test(part) && steps.length > 0;
    if (isIndex) steps.push(`${steps.pop().replace(/s$/, "")} ${Number(part) + 1}`);
    else steps.push(part.replaceAll("~1", "/").replaceAll("~0", "~"));
  }
  return words(steps.join(", "));
}

/** A violation's message, with its figure in the units that people use. */
export function brokenRule({ rule, message, excess }, units) {
  const figure = (text) => {
    if (rule === "max_distance") return units.distance(Number(text));
    const isExcess = Math.abs(text - excess) <= 1e-6 * excess;
    return isExcess && TIME_RULES.test(rule) ? units.duration(excess) : number(Number(text));
  };
  return plain(message).replace(/(?<= )\d+(\.\d+)?(?=[ ,.])/g, figure);
}
