// The courier's page.

import { Alerts, newsBetween } from "./alerts.js";
import { choices, offerChoices, wayThere } from "./choices.js";
import {
  Connection,
  demoStreets,
  keepTokenOnDevice,
  link,
  serverTimeS,
  zonesOf,
} from "./connection.js";
import { byId, el, fill, id, spaced } from "./dom.js";
import { clock, useZone } from "./format.js";
import { isSignedOut, showHealth } from "./health.js";
import { t } from "./language.js";
import { FramedMap, pair } from "./map.js";
import { Outbox } from "./outbox.js";
import { nextStop, offers, reasons, route, totals, visitsOf, warnings } from "./plan.js";
import { RoadLegs } from "./road-legs.js";
import { RouteLayer } from "./route-layer.js";
import { forgetPlan, savedPlan, savePlan } from "./saved-plan.js";
import { changeText } from "./sentences.js";
import { Shift } from "./shift.js";
import { ShiftPanel } from "./shift-panel.js";
import { Taps } from "./taps.js";

const NOTHING = { zone: null, plan: null, otherZones: [], links: null, position: null };

const saved = savedPlan(link.get("courier"));
let courierId = saved?.courierId;
let session = saved?.session;
let shown = saved?.shown ?? null;
let savedAtS = saved?.asOfS; // until the gateway is heard
let arriving = null; // a stream's first events, which are shown together
let isOwnPhone = false;
let demo = null;
let work = null; // what a courier works a shift with, where the server takes events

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
  const { zone, position, otherZones } = shown ?? NOTHING;
  const plan = asTapped(shown?.plan);
  const elsewhere = otherZones.map((other) => otherZone(other, nowS));
  useZone(zone);
  showHealth(connection, { plan, paused: demo?.paused, savedAtS });
  byId("sign-in").hidden = !isSignedOut(state);
  byId("plan").hidden = !shown;
  byId("tap").hidden = !alerts.needsTap;
  if (courierId) fill(byId("name"), id(courierId));
  fill(byId("clock"), nowS !== null && state !== "over" && clock(nowS));
  const controls = controlsOf(plan);
  fill(
    byId("now"),
    work?.taps.warnings(shown?.plan, nowS),
    nextStop(plan, nowS, controls),
    warnings(plan, controls),
    offers(plan, nowS, controls),
  );
  fill(byId("details"), route(plan, nowS, controls), elsewhere, totals(plan), reasons(plan));
  drawMap({ zone, plan, position });
  document.body.classList.toggle("working", Boolean(work && shown));
  work?.panel.show({ holdsOrders: holdsOrders(plan), isLive: state === "live" });
  work?.taps.showOutbox();
}

const holdsOrders = (plan) =>
  plan?.route.some(
    ({ order_id: held }) => held && !plan.take.some((take) => take.order_id === held),
  );
const asTapped = (plan) => (plan && work ? work.taps.applied(plan) : plan);

function otherZone({ recommendation, ...zone }, nowS) {
  useZone(zone);
  const plan = asTapped(recommendation);
  const controls = controlsOf(plan);
  return el(
    ".stack.other-zone",
    el("h2", t("plan.other_zone", { zone: id(zone.zone) })),
    warnings(plan, controls),
    offers(plan, nowS, controls),
    route(plan, nowS, controls, { hasNextCard: false }),
  );
}

function controlsOf(plan) {
  const { navigation = [], claims = [] } = shown?.links ?? {};
  return {
    navigation({ lat, lon }) {
      const urls = navigation.find(({ position }) => position.lat === lat && position.lon === lon);
      return urls && wayThere(urls);
    },
    claim: (orderId) => claims.find((c) => c.zone === plan.zone && c.order_id === orderId)?.url,
    buttons: (orderId, step) => work?.taps.buttons(plan, orderId, step),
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

/** For naming an order that has just left the route. */
const labelsOf = (plan) => plan?.route.map(({ order_id, label }) => ({ order_id, label }));

function show(next) {
  const news = shown && newsBetween(plansOf(shown), plansOf(next));
  if (news) alerts.signal(news);
  if (news && work && !document.activeElement.matches("input")) scrollTo(0, 0);
  if (next.plan !== shown?.plan) {
    const texts = (next.plan?.changes ?? []).map((change) => changeText(change, next.plan));
    fill(byId("announcement"), spaced(texts));
  }
  [shown, savedAtS] = [next, null];
}

function take(change) {
  if (arriving) Object.assign(arriving, change);
  else show({ ...shown, ...change });
  if (isOwnPhone && !arriving) savePlan(courierId, session, shown, connection.nowS);
}

function showDemo(next) {
  if (!demo) demoStreets().then((streets) => map.drawStreets(streets));
  demo = next;
  byId("simulated").hidden = false;
  if (demo.phase === "over") connection.end("over");
}

function startWork() {
  const outbox = new Outbox(courierId, () => serverTimeS(session), render);
  const shift = new Shift(outbox, render);
  const panel = new ShiftPanel(shift, zonesOf(session, shift.state.zone), render);
  return { outbox, shift, panel, taps: new Taps(outbox, render) };
}

function tick() {
  if (!isSignedOut(connection.state)) {
    work?.shift.tick();
    work?.outbox.send();
  }
  render();
}

async function start() {
  const answer = await connection.session();
  if (!answer) return;
  session = answer;
  courierId = session.courier_id ?? link.get("courier") ?? courierId;
  if (!courierId) return connection.end("no_courier");
  // An operator's look at a courier's page leaves nothing on the operator's device.
  isOwnPhone = keepTokenOnDevice(session);
  if (isOwnPhone && !saved) forgetPlan();
  if (isOwnPhone && session.accepts_events) work ??= startWork();
  else work = null;
  map.useTiles(session.tiles);
  connection.follow(`v1/couriers/${encodeURIComponent(courierId)}/stream?links`, {
    open: () => (arriving = { ...NOTHING }),
    zone: (zone) => take({ zone }),
    links: (links) => take({ links }),
    recommendation: (plan) => take({ plan: { ...plan, labels: labelsOf(shown?.plan) } }),
    other_zones: (otherZones) => take({ otherZones }),
    position: (position) => take({ position }),
    cleared: () => take({ plan: null }),
    demo: showDemo,
    heartbeat({ stale }) {
      if (!stale) work?.outbox.forgetPlanned();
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
if (session?.accepts_events) work = startWork(); // a shift goes on with no signal
setInterval(tick, 1000);
tick();
start();
