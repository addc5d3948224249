// Paints one frame of the map on a canvas, which stays quick where SVG would not.

import { SHAPES } from "./shapes.js";

const TONES = ["ink", "muted", "past", "danger", "good", "paper", "grid", "accent"];
const DIMMED = 0.16;
const GRID_SPACING = 28;
const SHORTEST_ARROWED_LEG = 46;
const MOST_LABELS = 16;
const MOST_ARROWED_ROUTES = 15;

export function themeOf(node) {
  const style = getComputedStyle(node);
  const tones = TONES.map((tone) => [tone, style.getPropertyValue(`--${tone}`)]);
  return { ...Object.fromEntries(tones), font: style.fontFamily };
}

/** Sizes a canvas for the screen's density, clears it, and returns its context. */
export function freshPen(canvas, width, height) {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = pen.lineCap = "round";
  return pen;
}

export class Painter {
  /** `route` is the selected one, if any. The more marks share the screen, the finer the pen. */
  constructor(pen, camera, theme, { route, markCount }) {
    Object.assign(this, { pen, camera, theme, route });
    const room = camera.zoom * Math.sqrt((camera.width * camera.height) / markCount);
    this.size = Math.max(1.2, Math.min(5, room / 8));
  }

  grid() {
    const { pen, camera } = this;
    const [left, top] = camera.toScreen({ x: 0, y: 0 }).map((pixel) => pixel % GRID_SPACING);
    pen.fillStyle = this.theme.grid;
    for (let x = left; x < camera.width; x += GRID_SPACING) {
      for (let y = top; y < camera.height; y += GRID_SPACING) pen.fillRect(x, y, 1.5, 1.5);
    }
  }

  coverage(covered) {
    const { pen, camera, theme } = this;
    pen.fillStyle = pen.strokeStyle = theme.good;
    for (const { point, stop, radius } of covered) {
      pen.globalAlpha = 0.8;
      this.#line([point, stop], theme.good, 1, [3, 3]);
      if (!radius) continue;
      pen.beginPath();
      pen.arc(...camera.toScreen(point), radius * camera.scale, 0, 2 * Math.PI);
      pen.globalAlpha = Math.min(0.06, 3 / covered.length);
      pen.fill();
      pen.globalAlpha = Math.min(0.3, 20 / covered.length);
      pen.stroke();
    }
    pen.globalAlpha = 1;
  }

  /** `roads` has the points of a route along the streets, by its key, where they are known. */
  routes(routes, roads) {
    const crowded = routes.length > MOST_ARROWED_ROUTES;
    const others = routes.filter((route) => route !== this.route);
    for (const route of others) {
      this.#route(route, roads.get(route.key), this.route ? DIMMED : 0.9, crowded);
    }
    if (this.route) this.#route(this.route, roads.get(this.route.key), 1, false);
    this.pen.globalAlpha = 1;
  }

  marks(marks) {
    const { pen, camera, theme } = this;
    const selected = (mark) => mark.stops?.find((stop) => stop.route === this.route);
    for (const mark of marks) {
      const at = camera.toScreen(mark.point);
      if (!camera.sees(at, 20)) continue;
      pen.globalAlpha = this.route && mark.stops && !selected(mark) ? 2 * DIMMED : 1;
      pen.translate(at[0], at[1]);
      SHAPES[mark.shape](pen, lookOf(mark, theme, this.size));
      pen.translate(-at[0], -at[1]);
    }
    pen.globalAlpha = 1;
    if (this.route && this.size > 3) this.route.services.forEach((stop) => this.#number(stop));
    const labelled = marks.filter((mark) => mark.label);
    if (labelled.length > MOST_LABELS) return;
    for (const { point, label } of labelled) this.#text(label, point, 20, theme.ink);
  }

  /** Rings an order's places, names it, and shows its reach if it has one. */
  spotlight(request, reach) {
    const { pen, camera, theme } = this;
    this.#line(request.points, theme.accent, 1.5, [2, 5]);
    for (const point of request.points) {
      for (const radius of reach ? [13, reach * camera.scale] : [13]) {
        pen.beginPath();
        pen.arc(...camera.toScreen(point), radius, 0, 2 * Math.PI);
        pen.lineWidth = 2;
        pen.stroke();
      }
    }
    this.#text(request.id, request.points[0], -24, theme.ink);
  }

  #route(route, road, opacity, crowded) {
    const { pen, theme } = this;
    const width = route === this.route ? 3 : Math.max(1, 0.42 * this.size);
    const stops = route.stops.filter((stop) => stop.point);
    const points = stops.map((stop) => stop.point);
    const done = stops.findLastIndex((stop) => stop.done);
    pen.globalAlpha = opacity;
    if (road) {
      const reached = placeAlong(road, points.slice(0, done + 1));
      this.#line(road.slice(0, reached + 1), theme.past, width);
      return this.#line(road.slice(reached), route.color, width);
    }
    this.#line(points.slice(0, done + 1), theme.past, width);
    const ahead = points.slice(Math.max(0, done));
    if (!crowded || ahead.length < 4) {
      this.#line(ahead, route.color, width);
      return this.#arrows(ahead, route.color, width);
    }
    // Among many routes, the legs to and from the depot would hide all else.
    this.#line(ahead.slice(1, -1), route.color, width);
    pen.globalAlpha = 0.25 * opacity;
    for (const leg of [ahead.slice(0, 2), ahead.slice(-2)]) this.#line(leg, route.color, 1);
  }

  #line(points, color, width, dashes = []) {
    const { pen, camera } = this;
    pen.beginPath();
    for (const point of points) pen.lineTo(...camera.toScreen(point));
    pen.strokeStyle = color;
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  #arrows(points, color, width) {
    const { pen, camera } = this;
    const pixels = points.map((point) => camera.toScreen(point));
    pen.beginPath();
    pixels.slice(1).forEach(([toX, toY], leg) => {
      const [fromX, fromY] = pixels[leg];
      const length = Math.hypot(toX - fromX, toY - fromY);
      if (length < SHORTEST_ARROWED_LEG) return;
      const [alongX, alongY] = [toX - fromX, toY - fromY].map(
        (run) => (run / length) * (2 + width),
      );
      const [x, y] = [(fromX + toX) / 2, (fromY + toY) / 2];
      pen.moveTo(x + alongX, y + alongY);
      pen.lineTo(x - alongX - alongY, y - alongY + alongX);
      pen.lineTo(x - alongX + alongY, y - alongY - alongX);
    });
    pen.fillStyle = color;
    pen.fill();
  }

  #number(stop) {
    const { pen, camera, theme } = this;
    const colors = [stop.done ? theme.muted : stop.route.color];
    pen.save();
    pen.translate(...camera.toScreen(stop.point));
    SHAPES.dot(pen, { size: 9, colors, paper: theme.paper });
    Object.assign(pen, { font: `700 10px ${theme.font}`, fillStyle: "white" });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
    pen.fillText(stop.sequence, 0, 0.5, 15);
    pen.restore();
  }

  #text(text, point, drop, color) {
    const { pen, camera, theme } = this;
    const [left, y] = camera.toScreen(point);
    if (!camera.sees([left, y])) return;
    const short = text.length > 32 ? `${text.slice(0, 31)}…` : text;
    Object.assign(pen, { font: `600 11px ${theme.font}`, fillStyle: color, lineWidth: 4 });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", strokeStyle: theme.paper });
    const half = pen.measureText(short).width / 2 + 4;
    const x = Math.max(half, Math.min(camera.width - half, left));
    pen.strokeText(short, x, y + drop);
    pen.fillText(short, x, y + drop);
  }
}

/** The index of the point on a road where the last of these stops, passed in order, lies. */
function placeAlong(road, stops) {
  return stops.reduce((from, { x, y }) => {
    const away = road.slice(from).map((point) => Math.hypot(point.x - x, point.y - y));
    return from + away.reduce((best, distance, n) => (distance < away[best] ? n : best), 0);
  }, 0);
}

export function lookOf({ shape, tone, stops }, theme, size) {
  const colors = tone ? [theme[tone]] : stops.map((stop) => stop.route.color);
  return { size, colors, paper: theme.paper, shares: shape === "pie" ? sharesOf(stops) : null };
}

function sharesOf(stops) {
  const total = stops.reduce((sum, stop) => sum + stop.quantity, 0);
  return stops.map((stop) => (total ? stop.quantity / total : 1 / stops.length));
}
