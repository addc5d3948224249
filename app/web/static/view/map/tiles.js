// A street map under the routes, from the tile server that the operator chose.

import { element } from "../dom.js";

const TILE_PIXELS = 256;
const MAX_LEVEL = 19;
const CACHE_SIZE = 400;
const OPACITY = 0.6;

export class Tiles {
  #images = new Map();

  /** No tile is fetched until they are `shown`, by the operator's setting or the user's click. */
  constructor(source, onLoad) {
    Object.assign(this, { source, onLoad, template: source.url });
    const onclick = () => {
      source.shown = !source.shown; // which later maps of this visit follow too
      this.#reflect();
      onLoad();
    };
    const title = `Your browser fetches the streets from ${new URL(source.url).host}`;
    this.toggle = element("button.streets-toggle", { title, onclick }, "Streets");
    this.credit = element("span", source.credit);
    this.#reflect();
  }

  get shown() {
    return this.source.shown;
  }

  #reflect() {
    this.toggle.setAttribute("aria-pressed", this.shown);
    this.credit.hidden = !this.shown;
  }

  paint(pen, camera) {
    const level = Math.round(Math.log2(camera.scale / TILE_PIXELS));
    const z = Math.max(0, Math.min(MAX_LEVEL, level));
    const count = 2 ** z;
    const side = camera.scale / count;
    const [first, last] = [camera.toPlane(0, 0), camera.toPlane(camera.width, camera.height)];
    const lastRow = Math.min(count, last.y * count);
    pen.globalAlpha = OPACITY;
    for (let x = Math.floor(first.x * count); x < last.x * count; x++) {
      for (let y = Math.max(0, Math.floor(first.y * count)); y < lastRow; y++) {
        const image = this.#image({ z, x: ((x % count) + count) % count, y });
        if (!image.naturalWidth) continue;
        pen.drawImage(image, ...camera.toScreen({ x: x / count, y: y / count }), side, side);
      }
    }
    pen.globalAlpha = 1;
  }

  #image(tile) {
    const url = this.template.replace(/\{([xyz])\}/g, (_, name) => tile[name]);
    if (!this.#images.has(url)) {
      if (this.#images.size >= CACHE_SIZE) this.#images.delete(this.#images.keys().next().value);
      this.#images.set(url, Object.assign(new Image(), { onload: this.onLoad, src: url }));
    }
    return this.#images.get(url);
  }
}
