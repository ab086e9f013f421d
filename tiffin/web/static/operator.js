// The operator's page.

import { Connection, demoStreets, link, remember } from "./connection.js";
import { DemoPanel } from "./demo-panel.js";
import { byId, fill, oncePerFrame } from "./dom.js";
import { clock, useZone } from "./format.js";
import { showHealth } from "./health.js";
import { t } from "./language.js";
import { Zone } from "./zone.js";
import { lists } from "./zone-lists.js";
import { ZoneMap } from "./zone-map.js";
import { courierPanel, figures, orderPanel, zoneWarnings } from "./zone-panels.js";

const ZONES_EVERY_MS = 5000;

let zone = new Zone(null);
let chosen = ["courier", "order"]
  .filter((kind) => link.has(kind))
  .map((kind) => ({ [kind]: link.get(kind) }))[0];
let answered = false;
let mapIsCurrent = false;

const render = oncePerFrame(draw);
const connection = new Connection(render);
const demo = new DemoPanel();
const map = new ZoneMap(byId("map"), choose);

function draw() {
  const { nowS, state } = connection;
  showHealth(connection, { paused: demo.state?.paused });
  const noZone = answered && zone.name === null && state === "connecting";
  fill(byId("notice"), noZone ? t("zone.none") : demo.notice);
  fill(byId("clock"), nowS !== null && clock(nowS));
  byId("zone").hidden = !zone.status && !zone.plans.size;
  byId("search").hidden = Boolean(chosen);
  fill(byId("figures"), figures(zone.status));
  fill(byId("warnings"), zoneWarnings(zone.status));
  fill(byId("panel"), panel(nowS));
  if (!mapIsCurrent) map.show(zone, chosen);
  mapIsCurrent = true;
}

function panel(nowS) {
  if (!chosen) return lists(zone, byId("search").value, nowS);
  return chosen.order
    ? orderPanel(zone, chosen.order, nowS)
    : courierPanel(zone, chosen.courier, nowS);
}

/** `{courier}`, `{order}`, or null for the whole zone. */
function choose(target) {
  chosen = target;
  for (const kind of ["courier", "order"]) remember(kind, target?.[kind] ?? null);
  mapIsCurrent = false;
  draw();
  if (target) map.focus(zone, target);
  byId("panel").scrollTop = 0;
  byId("panel").querySelector(".back")?.focus();
}

function watch(name) {
  zone = new Zone(name);
  map.show(zone, chosen);
  map.reset();
  const onMap = (take) => (data) => {
    take(data);
    mapIsCurrent = false;
  };
  connection.follow(`v1/zones/${encodeURIComponent(name)}/stream`, {
    open: onMap(() => zone.forgetPlans()),
    zone: (options) => useZone((zone.options = options)),
    status: onMap((status) => zone.putStatus(status)),
    recommendations: onMap((changed) => zone.putPlans(changed)),
    demo(state) {
      if (!demo.state) demoStreets().then((streets) => map.view.drawStreets(streets));
      demo.show(state);
      if (state.phase === "over") connection.end("over");
    },
  });
}

function listZones(names) {
  const select = byId("zones");
  if (zone.name === null && names.length) {
    watch(names.includes(link.get("zone")) ? link.get("zone") : names[0]);
  }
  fill(
    select,
    names.map((name) => new Option(name, name)),
  );
  select.value = zone.name;
  select.hidden = !names.length;
}

async function start() {
  let session = await connection.session();
  if (!session) return;
  if (session.role !== "operator") return connection.end("forbidden");
  answered = true;
  map.view.useTiles(session.tiles);
  setInterval(render, 1000);
  while (session) {
    if (zone.name === null) connection.end("connecting");
    listZones(session.zones);
    await new Promise((resolve) => setTimeout(resolve, ZONES_EVERY_MS));
    session = demo.state ? null : await connection.session();
  }
}

byId("zones").onchange = ({ target }) => {
  remember("zone", target.value);
  choose(null);
  watch(target.value);
};
byId("search").oninput = draw;
byId("search").onkeydown = (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault(); // or the same key would press the button that gets the focus
  byId("panel").querySelector("button")?.click();
};
byId("panel").onclick = ({ target }) => {
  const button = target.closest("button");
  if (button) choose(button.matches(".back") ? null : { ...button.dataset });
};
addEventListener("keydown", ({ key }) => key === "Escape" && choose(null));
render();
start();
