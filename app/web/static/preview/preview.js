// Shows how the chosen tables will be read, before anything is planned.

import { faultItem, guarded } from "../shell/alert.js";
import { getJson } from "../shell/api.js";
import { element, fill } from "../view/dom.js";
import { counted } from "../view/format.js";
import { plain } from "../view/messages.js";
import { columnsCard } from "./columns.js";
import { columnsOption, remember } from "./mappings.js";
import { Places } from "./places.js";

export class Preview {
  #heading = element("header.plan-header");
  #findings = element("div.findings");
  #tables = element("div.tables");
  #places = new Places((key, pair) => {
    this.#pins[key] = pair;
    this.refresh();
  });
  #pins = {};
  #columns = "";
  #asking = new AbortController();
  #asked;

  /** `form` gives the `upload(options)` to preview, and takes `setEncoding(name)` and `submit()`. */
  constructor(root, form, tiles) {
    Object.assign(this, { root, form, tiles });
  }

  /** For other files than before, whose rows and headers are not yet known. */
  reset() {
    [this.#pins, this.#columns] = [{}, ""];
  }

  hide() {
    this.#asking.abort();
    this.root.hidden = true;
    this.root.replaceChildren();
  }

  refresh = guarded(() => {
    this.#asking.abort();
    this.#asking = new AbortController();
    return (this.#asked = this.#ask(this.#asking.signal));
  });

  /** The import options that hold the user's corrections, once the remembered ones are known. */
  async corrections() {
    for (let awaited; awaited !== this.#asked;) await (awaited = this.#asked).catch(() => {});
    return this.#corrections;
  }

  get #corrections() {
    const pins = Object.keys(this.#pins).length ? JSON.stringify(this.#pins) : "";
    return { columns: this.#columns, pins };
  }

  async #ask(signal) {
    for (let rounds = 0; ; rounds++) {
      const { query, body } = this.form.upload(this.#corrections);
      const answer = await getJson(`v1/import/preview?${query}`, { method: "POST", body, signal });
      const sent = this.#columns;
      if (answer.tables.length && rounds === 0) this.#columns = columnsOption(answer.tables);
      if (this.#columns !== sent) continue;
      const tiles = await this.tiles;
      signal.throwIfAborted();
      this.#show(answer, tiles);
      if (!answer.pending) return;
    }
  }

  #show(answer, tiles) {
    const { orders, pending, faults, warnings, encodings, tables } = answer;
    const standing = pending
      ? `Looking up addresses: ${pending} to go`
      : faults.length
        ? `${counted(faults.length, "thing")} to put right first`
        : `${counted(orders, "order")} can be planned`;
    const start = { onclick: () => this.form.submit(), disabled: orders == null };
    const looksUp = answer.points.some(({ status }) => status === "found" || status === "vague");
    const credit = looksUp ? " · Addresses © OpenStreetMap contributors" : "";
    if (this.root.hidden)
      fill(this.root, this.#heading, this.#findings, this.#tables, this.#places.root);
    this.root.hidden = false;
    fill(
      this.#heading,
      element("div.heading", element("h1", "Check your file"), element("p", standing + credit)),
      element("button.button.primary", start, "Plan these orders"),
    );
    fill(
      this.#findings,
      faults.length > 0 && element("ul.notice.danger", faults.map(faultItem)),
      warnings.map(({ message }) => element("p.notice.warning", plain(message))),
      encodings.length > 1 && this.#encodingChoice(encodings),
    );
    const choose = (table) => (header, field) => {
      remember(table, header, field);
      this.#columns = columnsOption(tables);
      this.refresh();
    };
    fill(
      this.#tables,
      tables.map((table) => columnsCard(table, choose(table))),
    );
    this.#places.show(answer, tiles);
  }

  #encodingChoice(encodings) {
    const option = ({ encoding, sample }) =>
      element(
        "button.button",
        { title: encoding, onclick: () => this.form.setEncoding(encoding) },
        sample,
      );
    return element(
      "div.encodings",
      element("strong", "Which of these reads right?"),
      encodings.map(option),
    );
  }
}
