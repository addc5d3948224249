// A street map under the routes, from the tile server that the operator chose.

const TILE_PIXELS = 256;
const MAX_LEVEL = 19;
const CACHE_SIZE = 400;
const OPACITY = 0.6;

export class Tiles {
  #images = new Map();

  constructor(template, onLoad) {
    this.template = template;
    this.onLoad = onLoad;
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
