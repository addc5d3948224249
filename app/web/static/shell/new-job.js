// The form that starts a job from an example or from the user's files.

import { Preview } from "../preview/preview.js";
import { element, fill } from "../view/dom.js";
import { words } from "../view/format.js";
import { clearAlert, guarded } from "./alert.js";
import { getJson, postJson } from "./api.js";
import { Uploads } from "./uploads.js";

const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

export class NewJobForm {
  #examples = [];
  #kinds = [];
  #sending = false;

  constructor(form, { tiles, onStarted }) {
    Object.assign(this, { form, onStarted, fields: form.elements });
    this.reading = form.querySelector("#reading");
    this.preview = new Preview(document.getElementById("preview"), this, tiles);
    this.reading.addEventListener(
      "change",
      () => this.uploads.files.orders && this.preview.refresh(),
    );
    this.uploads = new Uploads(form.querySelector("#uploads"), this.#onUploads);
    this.fields.example.addEventListener("change", () => this.uploads.set({}));
    this.fields.files.addEventListener("change", ({ target }) => {
      this.#take([...target.files]);
      target.value = "";
    });
    form.addEventListener("submit", this.#submit);
    listenForDrops(this.#take);
  }

  offerExamples(examples) {
    this.#examples = examples;
    const option = ({ file, title }) => element("option", { value: file }, title);
    this.fields.example.append(...examples.map(option));
  }

  offerMethods(kinds) {
    this.#kinds = kinds;
    this.#update();
  }

  startExample(file) {
    this.fields.example.value = file;
    this.uploads.set({});
    this.form.requestSubmit();
  }

  get #example() {
    return this.#examples.find(({ file }) => file === this.fields.example.value);
  }

  #take = guarded((files) => {
    if (!files.length) return;
    clearAlert();
    this.fields.example.value = "";
    this.uploads.add(files);
  });

  /** A table of orders alone needs its fleet described. */
  #onUploads = ({ problem, orders, vehicles }) => {
    this.reading.hidden = !(problem || orders);
    this.reading.open = Boolean(orders && !vehicles);
    if (!this.reading.open) this.#readingFields.forEach((field) => (field.value = ""));
    this.preview.reset();
    if (orders) this.preview.refresh();
    else this.preview.hide();
    this.#update();
  };

  get #readingFields() {
    return this.reading.querySelectorAll("input, select");
  }

  #update() {
    const { method, start } = this.fields;
    const { problem, orders } = this.uploads.files;
    start.disabled = this.#sending || !(this.#example || problem || orders);

    // A file's kind is known only once the service has read it.
    const kind = this.#example?.kind ?? (orders && "delivery");
    const possible = this.#kinds.filter((each) => !kind || each.kind === kind);
    const methods = new Set(["auto", ...possible.flatMap((each) => each.methods)]);
    const chosen = method.value;
    const label = (name) => (name === "vmnd" ? "VMND" : words(name));
    fill(
      method,
      [...methods].map((value) => element("option", { value }, label(value))),
    );
    if (methods.has(chosen)) method.value = chosen;
  }

  #submit = guarded(async (event) => {
    event.preventDefault();
    if (this.#sending) return;
    clearAlert();
    const options = {
      time_limit: this.fields.time_limit.valueAsNumber,
      method: this.fields.method.value,
    };
    this.#sending = true;
    this.#update();
    try {
      this.onStarted(
        await (this.#example ? postExample(this.#example, options) : this.#postFiles(options)),
      );
      this.reading.open = false;
    } finally {
      this.#sending = false;
      this.#update();
    }
  });

  /** The query and the body by which the chosen files are previewed or imported. */
  upload(options) {
    const { problem, orders, vehicles } = this.uploads.files;
    const typed = [...this.#readingFields].map(({ name, value }) => [name, value.trim()]);
    const format = /\.[ct]sv$/i.test(orders?.name) ? "csv" : "";
    const fields = [...typed, ...Object.entries({ ...options, format })];
    const query = new URLSearchParams(fields.filter(([, value]) => value !== ""));
    if (query.has("date") && !query.has("timezone")) query.set("timezone", OWN_ZONE);
    const tables = new FormData();
    if (orders) tables.set("orders", orders);
    if (vehicles) tables.set("vehicles", vehicles);
    return { query, body: problem ?? tables };
  }

  setEncoding(name) {
    this.fields.encoding.value = name;
    this.preview.refresh();
  }

  submit() {
    this.form.requestSubmit();
  }

  async #postFiles(options) {
    const { problem, orders } = this.uploads.files;
    const corrections = orders ? await this.preview.corrections() : {};
    const { query, body } = this.upload({
      ...options,
      ...corrections,
      name: (problem ?? orders).name,
    });
    return getJson(`v1/jobs/import?${query}`, { method: "POST", body });
  }
}

async function postExample({ file, title }, options) {
  const problem = await getJson(`planner/examples/${encodeURIComponent(file)}`);
  return postJson("v1/jobs", { problem, options, metadata: { name: title } });
}

/** The whole page takes files, so a near miss does not make the browser open them. */
function listenForDrops(onFiles) {
  const highlight = (on) => document.body.classList.toggle("dragging", on);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    onFiles([...event.dataTransfer.files]);
  });
}
