// The operator's page.

import { Connection, demoStreets, link, remember, serverTimeS, zonesOf } from "./connection.js";
import { openLinkForm } from "./courier-link.js";
import { DemoPanel } from "./demo-panel.js";
import { byId, fill, offerOptions, oncePerFrame } from "./dom.js";
import { clock, useZone } from "./format.js";
import { showHealth } from "./health.js";
import { say, t } from "./language.js";
import { OrderActions } from "./order-actions.js";
import { OrderForm } from "./order-form.js";
import { Zone } from "./zone.js";
import { lists } from "./zone-lists.js";
import { ZoneMap } from "./zone-map.js";
import { courierPanel, figures, heading, orderPanel, zoneWarnings } from "./zone-panels.js";

const ZONES_EVERY_MS = 5000;

let zone = new Zone(null);
let chosen = ["courier", "order"]
  .filter((kind) => link.has(kind))
  .map((kind) => ({ [kind]: link.get(kind) }))[0];
let session = null;
let mapIsCurrent = false;

const render = oncePerFrame(draw);
const connection = new Connection(render);
const demo = new DemoPanel();
const map = new ZoneMap(byId("map"), (target, place) =>
  chosen?.form === "order" ? orderForm.pin(place) : choose(target),
);
const orderActions = new OrderActions(() => serverTimeS(session));
const orderForm = new OrderForm(() => serverTimeS(session), showDraft, showPosted);

function draw() {
  const { nowS, state } = connection;
  const canAct = Boolean(session?.accepts_events);
  const isEmpty = !zone.status && !zone.plans.size;
  showHealth(connection, { paused: demo.state?.paused, isNew: canAct && isEmpty });
  const noZone = session && zone.name === null && state === "connecting";
  const isNew = canAct && isEmpty && state === "live";
  fill(byId("notice"), noZone ? t("zone.none") : isNew ? t("zone.new") : demo.notice);
  fill(byId("clock"), nowS !== null && clock(nowS));
  byId("zone").hidden = isEmpty && !(canAct && zone.options);
  byId("search").hidden = Boolean(chosen);
  byId("tools").hidden = !canAct || Boolean(chosen);
  byId("order-form").hidden = byId("pinning").hidden = chosen?.form !== "order";
  byId("no-tiles").hidden = !canAct || Boolean(session.tiles);
  byId("link-form").hidden = chosen?.form !== "link";
  fill(byId("figures"), figures(zone.status));
  fill(byId("warnings"), zoneWarnings(zone));
  fill(byId("panel"), panel(nowS));
  orderActions.show(zone, canAct ? zone.orders.get(chosen?.order) : undefined);
  if (!mapIsCurrent) map.show(zone, chosen);
  mapIsCurrent = true;
}

function panel(nowS) {
  if (!chosen) return lists(zone, byId("search").value, nowS);
  if (chosen.form) return heading(say(`form.${chosen.form}`));
  if (chosen.order) return orderPanel(zone, chosen.order, nowS);
  return courierPanel(zone, chosen.courier, nowS);
}

/** `{courier}`, `{order}`, `{form}`, or null for the whole zone. */
function choose(target) {
  chosen = target;
  for (const kind of ["courier", "order"]) remember(kind, target?.[kind] ?? null);
  if (target?.form === "order") (orderForm.open(zone), map.view.showWorld());
  if (target?.form === "link") openLinkForm(zone);
  mapIsCurrent = false;
  draw();
  if (target && !target.form) map.focus(zone, target);
  byId("panel").scrollTop = 0;
  const first =
    target?.form && byId(`${target.form}-form`).querySelector("label:not([hidden]) > *");
  (first || byId("panel").querySelector(".back"))?.focus();
}

function showDraft(isTyped) {
  chosen.draft = orderForm.places;
  map.show(zone, chosen);
  if (isTyped) map.focusDraft(chosen.draft);
}

function showPosted(orderId) {
  if (!zone.orders.has(orderId)) zone.awaited.set(orderId, Date.now());
  choose({ order: orderId });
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

function listZones() {
  // A zone that is only being waited for gives way to one that has reported.
  const isWaitedFor = !zone.status && !chosen && !session.zones.includes(zone.name);
  const names = session.accepts_events
    ? zonesOf(session, !isWaitedFor && zone.name)
    : session.zones;
  if (names.length && (zone.name === null || (isWaitedFor && !names.includes(zone.name)))) {
    watch(names.includes(link.get("zone")) ? link.get("zone") : names[0]);
  }
  offerOptions(byId("zones"), names, zone.name);
  byId("zones").hidden = !names.length;
}

async function start() {
  session = await connection.session();
  if (!session) return;
  if (session.role === "courier") return ((session = null), connection.end("forbidden"));
  map.view.useTiles(session.tiles);
  setInterval(render, 1000);
  while (session) {
    if (zone.name === null) connection.end("connecting");
    listZones();
    await new Promise((resolve) => setTimeout(resolve, ZONES_EVERY_MS));
    if (demo.state) return;
    session = await connection.session();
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
byId("panel").onclick = byId("tools").onclick = ({ target }) => {
  const button = target.closest("button");
  if (button) choose(button.matches(".back") ? null : { ...button.dataset });
};
addEventListener("keydown", ({ key }) => key === "Escape" && choose(null));
render();
start();
