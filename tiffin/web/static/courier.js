// The courier's page.

import { Connection, link } from "./connection.js";
import { byId, fill, id } from "./dom.js";
import { clock, useTimeZone } from "./format.js";
import { showHealth } from "./health.js";
import { MapView } from "./map.js";
import { numberedRoute } from "./marks.js";
import { nextStop, offers, pay, reasons, route, visitsOf, warnings } from "./plan.js";

let plan = null;
let demo = null;
let heard = false;

const connection = new Connection(render);
const map = new MapView(byId("map"), {
  inPage: true,
  paint: () => plan && numberedRoute(map, plan.position, visitsOf(plan)),
});

function render() {
  const { nowS, state } = connection;
  heard ||= state === "live";
  showHealth(connection, { plan, paused: demo?.paused });
  byId("plan").hidden = !heard;
  byId("map").hidden = !plan?.route.length;
  fill(byId("clock"), nowS !== null && state !== "over" && clock(nowS));
  fill(byId("now"), nextStop(plan, nowS), warnings(plan), offers(plan, nowS));
  fill(byId("details"), route(plan, nowS), pay(plan), reasons(plan));
}

function show(next) {
  plan = next;
  map.frame([plan?.position, ...(plan?.route ?? []).map((stop) => stop.position)].filter(Boolean));
  fill(byId("announcement"), (plan?.changes ?? []).map((change) => change.text).join(" "));
}

function showDemo(next) {
  if (!demo) useTimeZone(next.time_zone);
  demo = next;
  byId("simulated").hidden = false;
  if (demo.phase === "over") connection.end("over");
}

async function start() {
  const session = await connection.session();
  if (!session) return;
  const courierId = session.courier_id ?? link.get("courier");
  if (!courierId) return connection.end("no_courier");
  fill(byId("name"), id(courierId));
  map.useTiles(session.tiles);
  setInterval(render, 1000);
  connection.follow(`v1/couriers/${encodeURIComponent(courierId)}/stream`, {
    open: () => show(null),
    recommendation: show,
    cleared: () => show(null),
    demo: showDemo,
  });
}

start();
