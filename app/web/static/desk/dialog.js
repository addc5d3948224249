// A modal form. A fault shows inside it, so that nothing typed is lost.

import { errorNotice } from "../shell/alert.js";
import { element, fill } from "../view/dom.js";

export class FormDialog {
  #problem = element("div.problem", { role: "alert" });
  #busy = false;
  /** For what the form's answer adds, such as choices. */
  output = element("div.output");

  constructor({ title, note, fields = [], action, onSubmit }) {
    const onsubmit = (event) => {
      event.preventDefault();
      this.attempt(() => onSubmit(this.values, this));
    };
    const close = () => this.close();
    this.form = element(
      "form",
      { onsubmit, oninput: () => fill(this.output) },
      element("h2", title),
      note && element("p", note),
      element("fieldset", fields),
      this.#problem,
      this.output,
      element(
        "div.buttons",
        action && element("button.button.primary", action),
        element("button.button", { type: "button", onclick: close }, "Close"),
      ),
    );
    this.root = element("dialog.form", { "aria-label": title, oncancel: close }, this.form);
    addEventListener("hashchange", close, { once: true });
    document.body.append(this.root);
    this.root.showModal();
  }

  get values() {
    const entries = [...new FormData(this.form)];
    return Object.fromEntries(entries.map(([name, value]) => [name, value.trim()]));
  }

  async attempt(action) {
    if (this.#busy) return;
    this.#busy = true;
    fill(this.#problem);
    try {
      await action();
    } catch (error) {
      fill(this.#problem, errorNotice(error));
    } finally {
      this.#busy = false;
    }
  }

  close() {
    this.root.remove();
  }
}

export function field(label, name, { wide, ...attributes } = {}) {
  const input = element("input", { name, autocomplete: "off", ...attributes });
  return element(wide ? "label.wide" : "label", label, input);
}

export function choice(label, name, options) {
  const option = ([value, text]) => element("option", { value }, text);
  return element("label.wide", label, element("select", { name }, options.map(option)));
}
