// The files chosen for the next job: one problem file, or a table of orders and one of vehicles.

import { element, fill } from "../view/dom.js";

const TABLE = /\.(csv|tsv|xlsx)$/i;
const FLEET = /vehicle|fleet|truck|driver|\bvans?\b/i;

export class Uploads {
  /** Files by the part they play: `problem`, or `orders` and `vehicles`. */
  files = {};

  constructor(list, onChange) {
    Object.assign(this, { list, onChange });
  }

  /** Tables may come one at a time. Names decide which is which; failing that, size does. */
  add(added) {
    if (added.length > 2)
      throw new Error("Choose one problem file, or two tables: orders and vehicles.");
    const [file] = added;
    if (added.length === 2) {
      const rank = (left, right) =>
        FLEET.test(left.name) - FLEET.test(right.name) || right.size - left.size;
      const [orders, vehicles] = added.toSorted(rank);
      this.set({ orders, vehicles });
    } else if (TABLE.test(file.name)) {
      const { problem, ...tables } = this.files;
      this.set({ ...tables, [FLEET.test(file.name) ? "vehicles" : "orders"]: file });
    } else {
      this.set({ problem: file });
    }
  }

  set(files) {
    this.files = files;
    const parts = ["problem", "orders", "vehicles"].filter((part) => files[part]);
    fill(
      this.list,
      parts.map((part) => this.#entry(part)),
    );
    this.onChange(files);
  }

  #entry(part) {
    const { [part]: file, ...others } = this.files;
    const exchange = () => this.set({ orders: this.files.vehicles, vehicles: this.files.orders });
    const button = (title, onclick, text) =>
      element("button", { type: "button", title, "aria-label": title, onclick }, text);
    return element(
      "li",
      element("small", part),
      element("span", { title: file.name }, file.name),
      part !== "problem" &&
        button(`Use as ${part === "orders" ? "vehicles" : "orders"}`, exchange, "⇅"),
      button(`Remove ${file.name}`, () => this.set(others), "×"),
    );
  }
}
