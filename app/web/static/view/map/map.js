// The map: a canvas, its controls and legend, and what the pointer is over.

import { element, fill, oncePerFrame } from "../dom.js";
import { roundStep } from "../format.js";
import { Camera, listenForGestures } from "./camera.js";
import { coverageOf, marksOf } from "./marks.js";
import { freshPen, lookOf, Painter, themeOf } from "./painter.js";
import { SHAPES } from "./shapes.js";
import { Tiles } from "./tiles.js";

const POINTER_REACH = 12;
const SHORTEST_SCALE_BAR = 45;
const LEGEND_PIXELS = 20;
const SKETCH_NOTE = "No coordinates: places are arranged by their travel distances";

export class RouteMap {
  #canvas = element("canvas", { role: "img", "aria-label": "Map of the routes" });
  #legend = element("ul.legend");
  #scaleBar = element("span.scale-bar");
  #redraw = oncePerFrame(() => this.#paint());
  #marks = [];
  #roads = new Map();
  #camera;
  #tiles;
  #scene;
  #selection;
  #coverage;
  #onPick;
  #planOfRoads;

  constructor(territory, { tiles, tooltip, select }) {
    this.territory = territory;
    this.#camera = new Camera(territory.points, territory.geographic ? 1e-4 : 1);
    if (tiles && territory.geographic) this.#tiles = new Tiles(tiles, this.#redraw);
    const note = territory.sketched ? SKETCH_NOTE : this.#tiles?.credit;
    this.root = element(
      "div.map",
      this.#canvas,
      element(
        "div.map-buttons",
        this.#button("+", "Zoom in", () => this.#camera.zoomBy(1.6)),
        this.#button("−", "Zoom out", () => this.#camera.zoomBy(1 / 1.6)),
        this.#button("⤢", "Show everything", () => this.#camera.reset()),
      ),
      this.#tiles?.toggle,
      element(
        "div.map-foot",
        this.#legend,
        element("span.map-note", note, !territory.sketched && this.#scaleBar),
      ),
    );
    listenForGestures(this.#canvas, this.#camera, {
      onMove: this.#redraw,
      onHover: (event) => tooltip.show(this.#markAt(event)?.card(), event),
      onTap: (event) => {
        const point = this.#camera.toPlane(event.offsetX, event.offsetY);
        if (this.#onPick) return this.#onPick(territory.coordinates(point));
        const mark = this.#markAt(event);
        select({ order: mark?.order, route: mark?.stops?.[0].route.key });
      },
    });
    this.#canvas.addEventListener("pointerleave", () => tooltip.show(null));
    new ResizeObserver(this.#redraw).observe(this.#canvas);
  }

  show(scene, selection) {
    if (scene !== this.#scene) {
      this.#scene = scene;
      this.#marks = scene.marks ?? marksOf(scene);
      this.#coverage = coverageOf(scene);
    }
    if (selection.order !== this.#selection?.order) this.#reveal(selection.order);
    this.#selection = selection;
    this.#redraw();
  }

  /** Draw a plan's routes along these lists of points, by route key, not from stop to stop. */
  followRoads(roads, plan) {
    [this.#roads, this.#planOfRoads] = [roads, plan];
    this.#redraw();
  }

  /** Zoom to a route, or without one show everything. */
  frame(route) {
    const points = route?.stops.map((stop) => stop.point).filter(Boolean);
    if (points?.length) this.#camera.frame(points);
    else this.#camera.reset();
  }

  /** Resolves to the coordinates that the user clicks next, or to null. */
  pickPlace() {
    this.#onPick?.(null);
    const prompt = element(
      "button.map-prompt",
      { onclick: () => this.#onPick(null) },
      "Click the place, or here to go back",
    );
    this.root.append(prompt);
    this.root.scrollIntoView({ block: "nearest" });
    return new Promise((resolve) => {
      this.#onPick = (pair) => {
        this.#onPick = undefined;
        prompt.remove();
        resolve(pair);
      };
    });
  }

  #button(symbol, title, move) {
    const onclick = () => {
      move();
      this.#redraw();
    };
    return element("button", { title, "aria-label": title, onclick }, symbol);
  }

  #reveal(order) {
    const point = this.territory.requests.get(order)?.points[0];
    if (point && !this.#camera.sees(this.#camera.toScreen(point))) this.#camera.centre = point;
  }

  #markAt({ offsetX, offsetY }) {
    const { x, y } = this.#camera.toPlane(offsetX, offsetY);
    let [nearest, least] = [undefined, POINTER_REACH / this.#camera.scale];
    for (const mark of this.#marks) {
      const distance = Math.hypot(mark.point.x - x, mark.point.y - y);
      if (distance <= least) [nearest, least] = [mark, distance];
    }
    return nearest;
  }

  #paint() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (!this.#scene || !width) return;
    this.#camera.resize(width, height);
    const [pen, theme] = [freshPen(this.#canvas, width, height), themeOf(this.root)];
    const route = this.#scene.routes.find(({ key }) => key === this.#selection.route);
    const painter = new Painter(pen, this.#camera, theme, { route, markCount: this.#marks.length });
    if (this.#tiles?.shown) this.#tiles.paint(pen, this.#camera);
    else painter.grid();
    painter.coverage(this.#coverage);
    painter.routes(
      this.#scene.routes,
      this.#scene.plan === this.#planOfRoads ? this.#roads : new Map(),
    );
    painter.marks(this.#marks);
    const request = this.territory.requests.get(this.#selection.order);
    if (request)
      painter.spotlight(request, this.territory.reach(request.radius, request.points[0]));
    this.#paintLegend(theme);
    this.#sizeScaleBar();
  }

  #paintLegend(theme) {
    const samples = new Map(this.#marks.map((mark) => [mark.legend, mark]));
    samples.delete(undefined);
    const entry = ([legend, mark]) => {
      const icon = element("canvas");
      const pen = freshPen(icon, LEGEND_PIXELS, LEGEND_PIXELS);
      const plain = mark.shape === "pie" ? mark : { ...mark, tone: mark.tone ?? "accent" };
      pen.translate(LEGEND_PIXELS / 2, LEGEND_PIXELS / 2);
      SHAPES[mark.shape](pen, lookOf(plain, theme, 5));
      return element("li", icon, legend);
    };
    fill(
      this.#legend,
      [...samples].sort(([left], [right]) => left.localeCompare(right)).map(entry),
    );
  }

  #sizeScaleBar() {
    const perPixel = this.territory.groundScale(this.#camera.centre.y) / this.#camera.scale;
    const length = roundStep(SHORTEST_SCALE_BAR * perPixel);
    this.#scaleBar.style.width = `${length / perPixel}px`;
    this.#scaleBar.textContent = this.territory.units.distance(length);
  }
}
