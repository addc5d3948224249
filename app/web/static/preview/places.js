// The previewed rows on a map, and the list of those whose pins need a look.

import { element, fill, paged } from "../view/dom.js";
import { pairIn } from "../view/format.js";
import { RouteMap } from "../view/map/map.js";
import { plain } from "../view/messages.js";
import { Territory } from "../view/territory.js";
import { Tooltip } from "../view/tooltip.js";

const LOOKS = {
  depot: { shape: "depot", tone: "ink", legend: "Depot" },
  sure: { shape: "dot", tone: "accent", legend: "Order" },
  pinned: { shape: "dot", tone: "good", legend: "Placed by you" },
  unsure: { shape: "cross", tone: "danger", legend: "To be checked" },
};
const isUnsure = ({ status }) => ["vague", "missing", "doubtful"].includes(status);

export class Places {
  #tooltip = new Tooltip();
  #card = element("section.card.map-card");
  #list = element("div.card.pins");
  #map;
  #framed;
  root = element("div.places", this.#card, this.#list, this.#tooltip.root);

  /** `onPin(key, pair)` hears where the user has put a row. */
  constructor(onPin) {
    this.onPin = onPin;
  }

  show({ points, geographic }, tiles) {
    const at = ([a, b]) => (geographic ? { lat: a, lon: b } : { x: a, y: b });
    const placed = points.filter(({ coordinates }) => coordinates);
    // Framed by the sure places, so that a slip does not shrink the rest to a dot.
    const sure = placed.filter((point) => point.status !== "doubtful");
    const frame = (sure.length ? sure : placed).map(({ coordinates }) => coordinates);
    if (String(frame) !== this.#framed) this.#newMap(frame.map(at), tiles);
    this.#framed = String(frame);

    const mark = (point) => ({
      ...LOOKS[
        point.is_depot
          ? "depot"
          : isUnsure(point)
            ? "unsure"
            : point.status === "pinned"
              ? "pinned"
              : "sure"
      ],
      point: this.#map.territory.point(at(point.coordinates)),
      card: () => ({ title: title(point), note: point.note && plain(point.note) }),
    });
    this.#map?.show({ routes: [], unassigned: [], marks: placed.map(mark) }, {});
    const listed = points.filter(
      (point) => point.pin && (isUnsure(point) || point.status === "pinned"),
    );
    fill(this.#list, paged(listed, this.#row));
  }

  #newMap(locations, tiles) {
    const territory = new Territory({
      vehicles: [],
      orders: locations.map((location, id) => ({ id, location })),
    });
    const shared = { tiles, tooltip: this.#tooltip, select: () => {} };
    this.#map = locations.length ? new RouteMap(territory, shared) : undefined;
    fill(this.#card, this.#map?.root ?? element("p.empty", "No row has a place yet."));
  }

  #row = (point) => {
    const pin = (pair) => pair && this.onPin(point.pin, pair);
    const input = element("input", {
      "aria-label": `Coordinates of row ${point.row}`,
      placeholder: "Latitude, longitude",
      value: point.coordinates?.join(", "),
      onchange: () =>
        pin(pairIn(input.value)) ?? input.setAttribute("aria-invalid", !pairIn(input.value)),
    });
    const onclick = async () => pin(await this.#map.pickPlace());
    const button = element("button.button", { onclick, disabled: !this.#map }, "Place pin");
    return element("div.pin", element("strong", title(point)), input, button);
  };
}

function title({ row, label }) {
  return row ? `Row ${row} · ${label}` : label;
}
