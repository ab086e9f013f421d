// The courier's page.

import { Alerts, newsBetween } from "./alerts.js";
import { choices, offerChoices, wayThere } from "./choices.js";
import { Connection, demoStreets, keepTokenOnDevice, link } from "./connection.js";
import { byId, el, fill, id, spaced } from "./dom.js";
import { clock, useZone } from "./format.js";
import { isSignedOut, showHealth } from "./health.js";
import { t } from "./language.js";
import { FramedMap, pair } from "./map.js";
import { nextStop, offers, reasons, route, totals, visitsOf, warnings } from "./plan.js";
import { RoadLegs } from "./road-legs.js";
import { RouteLayer } from "./route-layer.js";
import { forgetPlan, savedPlan, savePlan } from "./saved-plan.js";
import { changeText } from "./sentences.js";

const NOTHING = { zone: null, plan: null, otherZones: [], links: null, position: null };

const saved = savedPlan(link.get("courier"));
let courierId = saved?.courierId;
let shown = saved?.shown ?? null;
let savedAtS = saved?.asOfS; // until the gateway is heard
let arriving = null; // a stream's first events, which are shown together
let isOwnPhone = false;
let demo = null;

const connection = new Connection(render);
const alerts = new Alerts();
const map = new FramedMap(byId("map"), { inPage: true });
const routeLayer = new RouteLayer(map.leaflet);
const roads = new RoadLegs(render);

function render() {
  const { nowS, state } = connection;
  if (isSignedOut(state) && shown) {
    if (isOwnPhone || saved) forgetPlan();
    [shown, savedAtS] = [null, null];
  }
  const { zone, plan, otherZones } = shown ?? NOTHING;
  const elsewhere = otherZones.map((other) => otherZone(other, nowS));
  useZone(zone);
  showHealth(connection, { plan, paused: demo?.paused, savedAtS });
  byId("sign-in").hidden = !isSignedOut(state);
  byId("plan").hidden = !shown;
  byId("tap").hidden = !alerts.needsTap;
  if (courierId) fill(byId("name"), id(courierId));
  fill(byId("clock"), nowS !== null && state !== "over" && clock(nowS));
  const links = linksOf(plan);
  fill(byId("now"), nextStop(plan, nowS, links), warnings(plan), offers(plan, nowS, links));
  fill(byId("details"), route(plan, nowS, links), elsewhere, totals(plan), reasons(plan));
  drawMap(shown ?? NOTHING);
}

function otherZone({ recommendation: plan, ...zone }, nowS) {
  useZone(zone);
  const links = linksOf(plan);
  return el(
    ".stack.other-zone",
    el("h2", t("plan.other_zone", { zone: id(zone.zone) })),
    warnings(plan),
    offers(plan, nowS, links),
    route(plan, nowS, links),
  );
}

function linksOf(plan) {
  const { navigation = [], claims = [] } = shown?.links ?? {};
  return {
    navigation({ lat, lon }) {
      const urls = navigation.find(({ position }) => position.lat === lat && position.lon === lon);
      return urls && wayThere(urls);
    },
    claim: (orderId) => claims.find((c) => c.zone === plan.zone && c.order_id === orderId)?.url,
  };
}

function drawMap({ zone, plan, position }) {
  byId("map").hidden = !plan?.route.length;
  if (!plan?.route.length) return;
  const start = position ?? plan.position;
  if (zone?.has_roads && connection.state === "live") roads.follow([[plan, start]]);
  const [visits, legs] = [visitsOf(plan), roads.legs(plan, start)];
  map.frame([...legs.flat(), pair(visits[0].position)]);
  routeLayer.show(start, visits, legs);
}

const plansOf = ({ plan, otherZones }) =>
  [plan, ...otherZones.map((other) => other.recommendation)].filter(Boolean);

function show(next) {
  const news = shown && newsBetween(plansOf(shown), plansOf(next));
  if (news) alerts.signal(news);
  if (next.plan !== shown?.plan) {
    const texts = (next.plan?.changes ?? []).map((change) => changeText(change, next.plan));
    fill(byId("announcement"), spaced(texts));
  }
  [shown, savedAtS] = [next, null];
}

function take(change) {
  if (arriving) Object.assign(arriving, change);
  else show({ ...shown, ...change });
  if (isOwnPhone && !arriving) savePlan(courierId, shown, connection.nowS);
}

function showDemo(next) {
  if (!demo) demoStreets().then((streets) => map.drawStreets(streets));
  demo = next;
  byId("simulated").hidden = false;
  if (demo.phase === "over") connection.end("over");
}

async function start() {
  const session = await connection.session();
  if (!session) return;
  courierId = session.courier_id ?? link.get("courier") ?? courierId;
  if (!courierId) return connection.end("no_courier");
  // An operator's look at a courier's page leaves nothing on the operator's device.
  isOwnPhone = keepTokenOnDevice(session);
  if (isOwnPhone && !saved) forgetPlan();
  map.useTiles(session.tiles);
  connection.follow(`v1/couriers/${encodeURIComponent(courierId)}/stream?links`, {
    open: () => (arriving = { ...NOTHING }),
    zone: (zone) => take({ zone }),
    links: (links) => take({ links }),
    recommendation: (plan) => take({ plan }),
    other_zones: (otherZones) => take({ otherZones }),
    position: (position) => take({ position }),
    cleared: () => take({ plan: null }),
    demo: showDemo,
    heartbeat() {
      const first = arriving;
      arriving = null;
      take(first); // also dates the saved plan, which is still current
    },
  });
}

offerChoices((name) => {
  alerts.use(choices);
  if (["sound", "vibrate"].includes(name) && choices[name]) alerts.signal("offer");
  render();
});
// An app on an iPhone's home screen is not opened by links, so a new link is pasted into it.
byId("sign-in").oninput = ({ target }) => {
  const pasted = /token=([\w.-]+)/.exec(target.value);
  if (pasted) location.hash = `token=${pasted[1]}`;
};
alerts.use(choices);
navigator.serviceWorker?.register("offline-worker.js", { scope: "courier" }).catch(() => {});
setInterval(render, 1000);
render();
start();
