// A table's columns, each with how it is read and a way to change that.

import { element } from "../view/dom.js";
import { counted, words } from "../view/format.js";
import { isChosen } from "./mappings.js";

const LABELS = {
  details: "Shown to the driver",
  ignore: "Not used",
  lat: "Latitude",
  lon: "Longitude",
  demand: "Amount to deliver",
  pickup: "Amount to collect",
  service: "Service time",
  windows: "Time window",
};
const KNOWN_DETAILS = ["name", "address", "postcode", "city", "phone", "notes", "driver"];
const TIMED = /service|setup|duration|_time|max_(driving|ride|work)|late\.max/;

/** `onChoice(header, field)` gets the empty field for a return to the guess. */
export function columnsCard(table, onChoice) {
  const heads = ["Column", "Read as", "Unit", "Values"].map((text) => element("span", text));
  return element(
    "section.card.columns",
    element("header", element("h2", `${words(table.name)} · ${counted(table.rows, "row")}`)),
    element("div.column.head", heads),
    table.columns.map((column) => row(table, column, onChoice)),
  );
}

function row(table, { letter, header, field, unit, detail, samples }, onChoice) {
  const chooser = (label, options, current, choose) =>
    element(
      "select",
      {
        "aria-label": `${label} ${header || letter}`,
        "data-key": `${label} ${table.name} ${letter}`,
        disabled: !header,
        onchange: ({ target }) => onChoice(header, choose(target.value)),
      },
      options.map(([value, text]) =>
        element("option", { value, selected: value === current }, text),
      ),
    );
  const fields = [
    ...(isChosen(table, header) ? [["", "As guessed"]] : []),
    ...table.fields.map((name) => [name, LABELS[name] ?? words(name.replace(".", " "))]),
    ...KNOWN_DETAILS.map((key) => [`details.${key}`, words(key)]),
  ];
  const current = KNOWN_DETAILS.includes(detail) ? `details.${detail}` : field;
  const units = unitsOf(field, unit).map((name) => [name, name]);
  return element(
    "div.column",
    element("strong", element("small", letter), header),
    chooser("Meaning of", fields, current, (name) => name),
    units.length
      ? chooser("Unit of", units, unit, (name) => `${field} (${name})`)
      : element("span", unit),
    element("span.samples", samples.join(" · ")),
  );
}

function unitsOf(field, unit) {
  const usual = field === "max_distance" ? ["m", "km", "mi"] : ["s", "min", "h"];
  const isMeasured = field === "max_distance" || (TIMED.test(field) && !field.startsWith("cost"));
  return isMeasured && unit ? [...new Set([...usual, unit])] : [];
}
