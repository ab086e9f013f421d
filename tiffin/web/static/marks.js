// What the maps draw. A store is a square and a door is a circle, so colour is never the only cue.

const FONT = "Inter, system-ui, sans-serif";

export function line(map, places, { color, width, alpha = 1, dashed = false }) {
  const { context } = map;
  context.save();
  Object.assign(context, { strokeStyle: color, lineWidth: width, globalAlpha: alpha, lineCap: "round", lineJoin: "round" });
  if (dashed) context.setLineDash([width, 2.5 * width + 1]);
  context.beginPath();
  for (const { x, y } of places.map((place) => map.toPixels(place))) context.lineTo(x, y);
  context.stroke();
  context.restore();
}

export function mark(map, place, { color, radius, square = false, alpha = 1, edge = map.colors.card, edgeWidth = 2, text, textColor = map.colors.card }) {
  const { context } = map;
  const { x, y } = map.toPixels(place);
  context.globalAlpha = alpha;
  context.beginPath();
  context.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, square ? radius / 2.5 : radius);
  if (edge) {
    Object.assign(context, { strokeStyle: edge, lineWidth: 2 * edgeWidth });
    context.stroke();
  }
  context.fillStyle = color;
  context.fill();
  if (text) {
    Object.assign(context, { fillStyle: textColor, font: `700 ${radius + 2}px ${FONT}`, textAlign: "center", textBaseline: "middle" });
    context.fillText(text, x, y + 0.5, 2 * radius - 3);
  }
  context.globalAlpha = 1;
  return { x, y };
}

/** One plan in full: the legs, numbered visits and the courier. */
export function numberedRoute(map, start, visits) {
  const { colors } = map;
  const places = [start, ...visits.map((visit) => visit.position)].filter(Boolean);
  line(map, places, { color: colors.card, width: 7 });
  line(map, places, { color: colors.ink, width: 2.5, dashed: true, alpha: 0.75 });
  if (start) {
    line(map, places.slice(0, 2), { color: colors.ink, width: 3.5 });
    mark(map, start, { color: colors.ink, radius: 19, alpha: 0.14, edge: null });
  }
  // Last first, so that the next visit lies on top of a later one at the same place.
  for (const { position, action, number } of [...visits].reverse()) {
    mark(map, position, { color: colors[action], radius: 11, square: action !== "dropoff", text: String(number) });
  }
  if (!start) return;
  const here = map.toPixels(start);
  const covers = ({ x, y }) => Math.hypot(x - here.x, y - here.y) < 10;
  if (!visits.some((visit) => covers(map.toPixels(visit.position)))) {
    mark(map, start, { color: colors.ink, radius: 7, edgeWidth: 2.5 });
  }
}
