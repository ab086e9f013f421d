// What the maps draw. A store is a square and a door is a circle, so colour is never the only cue.

const FONT = "Inter, system-ui, sans-serif";
const BADGE_PX = 23;

export function line(map, places, { color, width, alpha = 1, dashed = false }) {
  const { context } = map;
  context.save();
  Object.assign(context, {
    strokeStyle: color,
    lineWidth: width,
    globalAlpha: alpha,
    lineCap: "round",
    lineJoin: "round",
  });
  if (dashed) context.setLineDash([width, 2.5 * width + 1]);
  context.beginPath();
  for (const { x, y } of places.map((place) => map.toPixels(place))) context.lineTo(x, y);
  context.stroke();
  context.restore();
}

/** Fades all that is drawn so far. */
export function veil({ context, colors, width, height }) {
  Object.assign(context, { fillStyle: colors.map, globalAlpha: 0.7 });
  context.fillRect(0, 0, width, height);
  context.globalAlpha = 1;
}

export const mark = (map, place, style) => markAt(map, map.toPixels(place), style);

function markAt(
  map,
  { x, y },
  {
    color,
    radius,
    square = false,
    alpha = 1,
    edge = map.colors.card,
    edgeWidth = 2,
    text,
    textColor = map.colors.card,
  },
) {
  const { context } = map;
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
    Object.assign(context, {
      fillStyle: textColor,
      font: `700 ${radius + 2}px ${FONT}`,
      textAlign: "center",
      textBaseline: "middle",
    });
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
    mark(map, start, { color: colors.ink, radius: 7, edgeWidth: 2.5 });
  }
  const badges = [];
  for (const { position, action, number } of visits) {
    badges.push(clearOf(badges, map.toPixels(position)));
    markAt(map, badges.at(-1), {
      color: colors[action],
      radius: 11,
      square: action !== "dropoff",
      text: String(number),
    });
  }
}

const apartPx = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);

/** The nearest spot, on a spiral, at which a badge hides none of the others. */
function clearOf(others, wanted) {
  for (let step = 0; ; step++) {
    const spot = { x: wanted.x + step * Math.cos(step), y: wanted.y + step * Math.sin(step) };
    if (!others.some((other) => apartPx(other, spot) < BADGE_PX)) return spot;
  }
}
