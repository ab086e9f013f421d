// Optional raster tiles under the map. One that does not load leaves the grid showing.

const TILE_PX = 256;
const MAX_ZOOM = 19;
const KEPT_TILES = 300;

export class Tiles {
  #images = new Map();

  constructor(template, onLoad) {
    Object.assign(this, { template, onLoad });
  }

  draw(context, view, width, height) {
    const zoom = Math.min(MAX_ZOOM, Math.round(Math.log2(view.scale / TILE_PX)));
    const across = 2 ** zoom;
    const sizePx = view.scale / across;
    const [left, top] = [view.x * view.scale - width / 2, view.y * view.scale - height / 2];
    const first = (px) => Math.max(0, Math.floor(px / sizePx));
    context.globalAlpha = 0.6; // routes must stand out
    for (let x = first(left); x < across && x * sizePx < left + width; x++) {
      for (let y = first(top); y < across && y * sizePx < top + height; y++) {
        const image = this.#image(zoom, x, y);
        if (!image.complete || !image.naturalWidth) continue;
        const [x0, x1] = [x, x + 1].map((edge) => Math.round(edge * sizePx - left));
        const [y0, y1] = [y, y + 1].map((edge) => Math.round(edge * sizePx - top));
        context.drawImage(image, x0, y0, x1 - x0, y1 - y0);
      }
    }
    context.globalAlpha = 1;
  }

  #image(z, x, y) {
    const src = this.template.replaceAll("{z}", z).replaceAll("{x}", x).replaceAll("{y}", y);
    const image = this.#images.get(src) ?? Object.assign(new Image(), { onload: this.onLoad, src });
    this.#images.delete(src); // set again, so that the least recently drawn comes first
    this.#images.set(src, image);
    if (this.#images.size > KEPT_TILES) this.#images.delete(this.#images.keys().next().value);
    return image;
  }
}
