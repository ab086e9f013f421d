// A Web Mercator canvas that pans and zooms. What is drawn on it is the caller's business.

import { cssColor, el } from "./dom.js";
import { Tiles } from "./tiles.js";

const EQUATOR_M = 40_075_017;
const [MIN_SCALE, MAX_SCALE] = [2 ** 9, 2 ** 27]; // pixels around the equator
const CLOSEST_FIT = 2 ** 23.5;
const MARGIN_PX = 38;
const TAP_PX = 6;
const REACH_PX = 22;
const COLORS = [
  "map",
  "grid",
  "ink",
  "muted",
  "card",
  "pickup",
  "dropoff",
  "recharge",
  "offer",
  "bad",
  "idle",
];

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

/** Both coordinates run from 0 to 1, from the north-west. */
function toWorld({ lat, lon }) {
  const sine = Math.sin((clamp(lat, -85, 85) * Math.PI) / 180);
  return { x: lon / 360 + 0.5, y: 0.5 - Math.atanh(sine) / (2 * Math.PI) };
}

export class MapView {
  /** Things to click: `{x, y, name}` in pixels, listed afresh by each `paint`. */
  targets = [];
  #view = null; // centre and scale
  #places = [];
  #following = true;
  #pointers = new Map();
  #draggedPx = 0;
  #frame = 0;
  #tiles = null;

  constructor(holder, { paint, onPick, onRefit, inPage = false }) {
    Object.assign(this, { holder, paint, onPick, onRefit });
    this.canvas = el("canvas");
    this.canvas.role = "img";
    this.canvas.ariaLabel = "Map";
    this.context = this.canvas.getContext("2d");
    holder.prepend(this.canvas, this.#buttons());
    this.#listen(inPage);
    const readColors = () => {
      this.colors = Object.fromEntries(COLORS.map((name) => [name, cssColor(name)]));
      this.redraw();
    };
    readColors();
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", readColors);
    new ResizeObserver(() => this.redraw()).observe(holder);
  }

  useTiles(tiles) {
    if (!tiles) return;
    this.#tiles = new Tiles(tiles.url, () => this.redraw());
    this.holder.append(el("span.credit", tiles.attribution));
  }

  /** Keeps these places in view, until the viewer moves the map. */
  frame(places, { insist = false } = {}) {
    this.#places = places;
    this.#following ||= insist;
    this.redraw();
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.#draw();
    });
  }

  toPixels(place) {
    const [{ x, y }, view] = [toWorld(place), this.#view];
    return {
      x: (x - view.x) * view.scale + this.width / 2,
      y: (y - view.y) * view.scale + this.height / 2,
    };
  }

  #draw() {
    const { canvas, context } = this;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    if (!this.width || !this.height) return;
    const size = [this.width, this.height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.fillStyle = this.colors.map;
    context.fillRect(0, 0, this.width, this.height);
    if (this.#following && this.#places.length) this.#view = this.#fit();
    if (!this.#view) return;
    const step = this.#gridStep();
    this.#drawGrid(step.px);
    this.#tiles?.draw(context, this.#view, this.width, this.height);
    this.targets = [];
    this.paint(this);
    this.#drawScale(step);
  }

  #fit() {
    const points = this.#places.map(toWorld);
    const [across, down] = ["x", "y"].map((axis) => {
      const values = points.map((point) => point[axis]);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return { middle: (low + high) / 2, span: high - low };
    });
    const room = (px) => Math.max(px - 2 * MARGIN_PX, 1);
    const scale = Math.min(room(this.width - 40) / across.span, room(this.height) / down.span);
    return { x: across.middle, y: down.middle, scale: clamp(scale, MIN_SCALE, CLOSEST_FIT) };
  }

  /** The smallest round distance that is at least 56 pixels long. */
  #gridStep() {
    const metresPerPx =
      EQUATOR_M / this.#view.scale / Math.cosh((0.5 - this.#view.y) * 2 * Math.PI);
    const power = 10 ** Math.floor(Math.log10(56 * metresPerPx));
    const metres = [1, 2, 5, 10].map((factor) => factor * power).find((m) => m / metresPerPx >= 56);
    return { metres, px: metres / metresPerPx };
  }

  #drawGrid(stepPx) {
    const { context, width, height } = this;
    this.anchor ??= this.#places[0];
    const origin = this.toPixels(this.anchor);
    context.fillStyle = this.colors.grid;
    for (let x = origin.x % stepPx; x < width; x += stepPx)
      context.fillRect(Math.round(x), 0, 1, height);
    for (let y = origin.y % stepPx; y < height; y += stepPx)
      context.fillRect(0, Math.round(y), width, 1);
  }

  #drawScale({ metres, px }) {
    const { context } = this;
    context.fillStyle = this.colors.muted;
    context.fillRect(14, 30, px, 2);
    Object.assign(context, {
      font: "500 11px Inter, system-ui, sans-serif",
      textAlign: "left",
      textBaseline: "middle",
    });
    context.fillText(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 14, 20);
  }

  /** Zooms about a pixel, after shifting by some. */
  #move({ factor = 1, x = this.width / 2, y = this.height / 2, dx = 0, dy = 0 }) {
    if (!this.#view) return;
    const old = this.#view;
    const scale = clamp(old.scale * factor, MIN_SCALE, MAX_SCALE);
    const shift = (fromCentre, by) => (fromCentre - by) / old.scale - fromCentre / scale;
    const centreY = clamp(old.y + shift(y - this.height / 2, dy), 0, 1);
    this.#view = { x: old.x + shift(x - this.width / 2, dx), y: centreY, scale };
    this.#following = false;
    this.redraw();
  }

  #buttons() {
    const button = (text, ariaLabel, onclick) =>
      Object.assign(el("button", text), { ariaLabel, title: ariaLabel, onclick });
    return el(
      ".map-buttons",
      button("+", "Zoom in", () => this.#move({ factor: 1.6 })),
      button("−", "Zoom out", () => this.#move({ factor: 1 / 1.6 })),
      button("◎", "Show everything", () => {
        this.onRefit?.();
        this.frame(this.#places, { insist: true });
      }),
    );
  }

  #targetAt({ offsetX, offsetY }) {
    const away = (target) => Math.hypot(target.x - offsetX, target.y - offsetY);
    return this.targets
      .filter((target) => away(target) < REACH_PX)
      .sort((a, b) => away(a) - away(b))[0];
  }

  #listen(inPage) {
    const { canvas } = this;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      if (!this.#pointers.size) this.#draggedPx = 0;
      this.#pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    };
    canvas.onpointermove = (event) => {
      if (this.#pointers.has(event.pointerId)) return this.#drag(event);
      const target = this.#targetAt(event);
      canvas.style.cursor = target ? "pointer" : "";
      canvas.title = target?.name ?? "";
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => this.#pointers.delete(event.pointerId);
    canvas.onclick = (event) =>
      this.#draggedPx < TAP_PX && this.onPick?.(this.#targetAt(event)?.name ?? null);
    canvas.onwheel = (event) => {
      if (inPage && !event.ctrlKey) return; // the wheel scrolls the page
      event.preventDefault();
      this.#move({
        factor: 2 ** (-clamp(event.deltaY, -120, 120) / 240),
        x: event.offsetX,
        y: event.offsetY,
      });
    };
  }

  #drag({ pointerId, offsetX: x, offsetY: y }) {
    const was = this.#pointers.get(pointerId);
    const other = [...this.#pointers].find(([key]) => key !== pointerId)?.[1];
    this.#pointers.set(pointerId, { x, y });
    this.#draggedPx += Math.hypot(x - was.x, y - was.y);
    if (this.#draggedPx < TAP_PX) return;
    if (!other) return this.#move({ dx: x - was.x, dy: y - was.y });
    const apart = (point) => Math.max(1, Math.hypot(point.x - other.x, point.y - other.y));
    this.#move({ factor: apart({ x, y }) / apart(was), ...other });
  }
}
