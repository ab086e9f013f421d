// Thousands of marks and lines on one canvas: as Leaflet layers of their own they would stutter.

import { cssColor, el, oncePerFrame } from "./dom.js";

const REACH_PX = 22;
const FEW_MARKS = 2000; // are drawn again while the map is dragged, more only when it stops

/**
 * Groups are drawn in turn, each with one style: `{lines, color, width, alpha, dashed}` or
 * `{marks, color, radius, square, edge, alpha}`. A mark is `{at: [lat, lon], text, target}`.
 */
export const FleetLayer = L.Layer.extend({
  initialize(onPick) {
    Object.assign(this, { onPick, groups: [], targets: [], canvas: el("canvas.fleet") });
    this.redraw = oncePerFrame(() => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
  },

  onAdd(map) {
    this.map = map;
    map.createPane("fleet").append(this.canvas);
    map.getPane("fleet").style.zIndex = 350;
  },

  getEvents() {
    const isLight = () => this.groups.reduce((n, g) => n + (g.marks?.length ?? 0), 0) < FEW_MARKS;
    return {
      move: () => isLight() && this.redraw(),
      moveend: this.redraw,
      zoom: this.redraw,
      click: ({ containerPoint, latlng }) => this.onPick(this.targetAt(containerPoint), latlng),
      mousemove: ({ containerPoint }) =>
        this.map.getContainer().classList.toggle("over-mark", !!this.targetAt(containerPoint)),
    };
  },

  show(groups) {
    this.groups = groups;
    this.redraw();
  },

  targetAt(point) {
    let [nearest, leastPx] = [null, REACH_PX];
    for (const { x, y, target } of this.targets) {
      const apartPx = Math.hypot(x - point.x, y - point.y);
      if (apartPx <= leastPx) [nearest, leastPx] = [target, apartPx];
    }
    return nearest;
  },

  draw() {
    const context = this.clear();
    this.targets = [];
    for (const group of this.groups) {
      context.globalAlpha = group.alpha ?? 1;
      if (group.lines) this.drawLines(context, group);
      else this.drawMarks(context, group);
    }
  },

  clear() {
    const { canvas, map } = this;
    const { x, y } = map.getSize();
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(canvas, { width: x * devicePixelRatio, height: y * devicePixelRatio });
    Object.assign(canvas.style, { width: `${x}px`, height: `${y}px` });
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    return Object.assign(context, {
      lineJoin: "round",
      textAlign: "center",
      textBaseline: "middle",
    });
  },

  drawLines(context, { lines, color, width, dashed }) {
    Object.assign(context, { strokeStyle: cssColor(color), lineWidth: width });
    context.setLineDash(dashed ? [2 * width, 2.5 * width] : []);
    for (const line of lines) {
      context.beginPath();
      for (const at of line) {
        const { x, y } = this.map.latLngToContainerPoint(at);
        context.lineTo(x, y);
      }
      context.stroke();
    }
  },

  drawMarks(context, { marks, color, radius, square, edge = "card" }) {
    const size = this.map.getSize();
    const sprite = spriteOf(cssColor(color), edge && cssColor(edge), radius, square);
    const halfPx = sprite.width / devicePixelRatio / 2;
    Object.assign(context, { fillStyle: cssColor("card"), font: `700 ${radius + 2}px system-ui` });
    for (const { at, text, target } of marks) {
      const { x, y } = this.map.latLngToContainerPoint(at);
      if (x < -halfPx || y < -halfPx || x > size.x + halfPx || y > size.y + halfPx) continue;
      context.drawImage(sprite, x - halfPx, y - halfPx, 2 * halfPx, 2 * halfPx);
      if (text) context.fillText(text, x, y + 0.5, 2 * radius - 3);
      if (target) this.targets.push({ x, y, target });
    }
  },
});

/** Copying a picture is several times quicker than filling and stroking each mark. */
function spriteOf(color, edge, radius, square) {
  const edgePx = Math.min(2, radius / 3);
  const halfPx = Math.ceil(radius + edgePx);
  const side = 2 * halfPx * devicePixelRatio;
  const sprite = Object.assign(el("canvas"), { width: side, height: side });
  const context = sprite.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, { fillStyle: color, strokeStyle: edge, lineWidth: 2 * edgePx });
  const corner = halfPx - radius;
  context.roundRect(corner, corner, 2 * radius, 2 * radius, square ? radius / 2.5 : radius);
  if (edge) context.stroke();
  context.fill();
  return sprite;
}
