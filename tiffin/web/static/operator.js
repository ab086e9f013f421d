// The operator's page.

import { Connection, link, remember } from "./connection.js";
import { DemoPanel } from "./demo-panel.js";
import { byId, fill } from "./dom.js";
import { clock } from "./format.js";
import { showHealth } from "./health.js";
import { ZoneMap } from "./zone-map.js";
import { courierPanel, figures, lists } from "./zone-panels.js";

const ZONES_EVERY_MS = 5000;

const zone = { name: null, status: null, plans: new Map(), chosen: link.get("courier") };
const connection = new Connection(render);
const demo = new DemoPanel();
const map = new ZoneMap(byId("map"), zone, choose);
let answered = false;

function render() {
  const { nowS, state } = connection;
  showHealth(connection, { paused: demo.state?.paused });
  const noZone = answered && zone.name === null && state === "connecting";
  fill(byId("notice"), noZone ? "No zone has reported yet. Is a worker running?" : demo.notice);
  fill(byId("clock"), nowS !== null && clock(nowS));
  byId("zone").hidden = !zone.status && !zone.plans.size;
  fill(byId("figures"), figures(zone.status));
  fill(byId("panel"), zone.chosen === null ? lists(zone, nowS) : courierPanel(zone, nowS));
  map.update();
}

function choose(courierId) {
  zone.chosen = courierId;
  remember("courier", courierId);
  render();
  byId("panel").scrollTop = 0;
  byId("panel").querySelector(".back")?.focus();
}

function watch(name) {
  Object.assign(zone, { name, status: null, plans: new Map() });
  map.reset();
  connection.follow(`v1/zones/${encodeURIComponent(name)}/stream`, {
    open: () => zone.plans.clear(),
    status: (status) => (zone.status = status),
    recommendations(changed) {
      for (const [courierId, plan] of Object.entries(changed)) {
        if (plan) zone.plans.set(courierId, plan);
        else zone.plans.delete(courierId);
      }
    },
    demo(state) {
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
byId("panel").onclick = ({ target }) => {
  const button = target.closest("button");
  if (button) choose(button.dataset.courier ?? null);
};
addEventListener("keydown", ({ key }) => key === "Escape" && choose(null));
start();
