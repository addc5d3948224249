// Which part of the plane is on screen, and the gestures that move it.

const MARGIN = 54;
const DRAG_THRESHOLD = 4;
const [MIN_ZOOM, MAX_ZOOM] = [0.2, 5000];

export class Camera {
  width = 0;
  height = 0;

  /** `minimumSpan` is how much of the plane to show when the points all but coincide. */
  constructor(points, minimumSpan) {
    this.extents = extentsOf(points);
    this.minimumSpan = minimumSpan;
    this.reset();
  }

  reset() {
    this.zoom = 1;
    this.centre = { x: this.extents.x.middle, y: this.extents.y.middle };
  }

  resize(width, height) {
    this.width = width;
    this.height = height;
    this.fitScale = this.#scaleFor(this.extents);
  }

  /** Show just these points. */
  frame(points) {
    if (!this.width) return;
    const extents = extentsOf(points);
    this.zoom = Math.max(MIN_ZOOM, Math.min(MAX_ZOOM, this.#scaleFor(extents) / this.fitScale));
    this.centre = { x: extents.x.middle, y: extents.y.middle };
  }

  #scaleFor({ x, y }) {
    const fit = (pixels, span) => Math.max(1, pixels - 2 * MARGIN) / span;
    const whole = Math.min(fit(this.width, x.span), fit(this.height, y.span));
    return Number.isFinite(whole) ? whole : fit(this.height, this.minimumSpan);
  }

  /** Pixels per unit of the plane. */
  get scale() {
    return this.fitScale * this.zoom;
  }

  toScreen({ x, y }) {
    const { centre, scale } = this;
    return [(x - centre.x) * scale + this.width / 2, (y - centre.y) * scale + this.height / 2];
  }

  toPlane(left, top) {
    return {
      x: (left - this.width / 2) / this.scale + this.centre.x,
      y: (top - this.height / 2) / this.scale + this.centre.y,
    };
  }

  sees([left, top], slack = 0) {
    return left > -slack && top > -slack && left < this.width + slack && top < this.height + slack;
  }

  pan(right, down) {
    this.centre = this.toPlane(this.width / 2 - right, this.height / 2 - down);
  }

  /** Keeps what is at the given pixel in its place. */
  zoomBy(factor, left = this.width / 2, top = this.height / 2) {
    const anchor = this.toPlane(left, top);
    this.zoom = Math.max(MIN_ZOOM, Math.min(MAX_ZOOM, this.zoom * factor));
    const [movedLeft, movedTop] = this.toScreen(anchor);
    this.pan(left - movedLeft, top - movedTop);
  }
}

function extentsOf(points) {
  const extent = (axis) => {
    const values = Float64Array.from(points, (point) => point[axis]).sort();
    return { middle: (values[0] + values.at(-1)) / 2, span: values.at(-1) - values[0] };
  };
  return { x: extent("x"), y: extent("y") };
}

/** Drag to pan; wheel or pinch to zoom. A press that does not move is a tap. */
export function listenForGestures(surface, camera, { onMove, onHover, onTap }) {
  const pressed = new Map();
  let travelled = 0;

  surface.addEventListener("pointerdown", (event) => {
    surface.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, event);
    travelled = 0;
  });
  surface.addEventListener("pointermove", (event) => {
    const before = pressed.get(event.pointerId);
    if (!before) return onHover(event);
    pressed.set(event.pointerId, event);
    travelled += separation(before, event);
    const other = [...pressed.values()].find((touch) => touch !== event);
    if (other) camera.zoomBy(separation(other, event) / separation(other, before) || 1);
    else camera.pan(event.clientX - before.clientX, event.clientY - before.clientY);
    onMove();
  });
  surface.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && travelled < DRAG_THRESHOLD) onTap(event);
  });
  surface.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  surface.addEventListener("wheel", (event) => {
    event.preventDefault();
    camera.zoomBy(Math.exp(-event.deltaY / 400), event.offsetX, event.offsetY);
    onMove();
  });
}

function separation(one, other) {
  return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
}
