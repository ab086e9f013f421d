// One courier's plan, as both pages show it. Only the courier's page passes `controls`, which
// give its links and, where the server takes events, its buttons.

import { el, id, spaced } from "./dom.js";
import { clock, duration, fromNow, isOnWages, km, money, percent, seconds } from "./format.js";
import { say, t } from "./language.js";
import { straightKm } from "./map.js";
import { changeText, noticeText, orderName } from "./sentences.js";

const RISK_WORTH_SHOWING = 0.15;
const URGENT_S = 120;

/** Steps of one kind at one place are one visit to the courier. */
export function visitsOf(plan) {
  const outlooks = new Map((plan.orders ?? []).map((order) => [order.order_id, order]));
  const offered = new Set(plan.take.map((take) => take.order_id));
  const visits = [];
  for (const stop of plan.route) {
    let visit = visits.at(-1);
    const { lat, lon } = stop.position;
    if (visit?.action !== stop.action || visit.position.lat !== lat || visit.position.lon !== lon) {
      visit = { ...stop, number: visits.length + 1, wait_min: 0, orders: [] };
      visits.push(visit);
    }
    visit.wait_min += stop.wait_min ?? 0;
    if (stop.order_id === null) continue;
    const outlook = outlooks.get(stop.order_id);
    visit.orders.push({ ...outlook, ...stop, offered: offered.has(stop.order_id) });
  }
  return visits;
}

const listed = (texts) =>
  [...new Set(texts)].map((text, at) => [at ? say("list_comma") : null, id(text)]);
const latest = (times) => Math.max(...times.filter(Boolean).map(seconds));
const card = (name, title, ...children) => el(`section.card.${name}`, el("h2", title), ...children);
const outwardLink = (spec, href, ...children) =>
  Object.assign(el(spec, ...children), { href, target: "_blank", rel: "noreferrer" });

function title({ action, station, orders }) {
  if (action === "recharge")
    return t("stop.recharge_at", { station: station && id(station) }) ?? t("stop.recharge");
  const names = listed(orders.map((order) => order.label ?? order.order_id));
  return t(`stop.${action}`, { orders: names }) ?? [action, " ", names];
}

/** Two orders for one building may be for different doors, so each address names its bag. */
function where({ action, orders }) {
  const stores =
    action === "dropoff" ? [] : orders.map((o) => o.store_name ?? o.store_id).filter(Boolean);
  const addressed = orders.filter((order) => order.address);
  const addresses = new Set(addressed.map((order) => order.address));
  const lines =
    addresses.size > 1
      ? addressed.map((order) => [id(order.label ?? order.order_id), " · ", id(order.address)])
      : [...addresses].map(id);
  return [
    stores.length > 0 && el("p.store", listed(stores)),
    lines.map((line) => el("p.address", line)),
  ];
}

function notes(visit, nowS) {
  if (visit.action === "recharge")
    return el("span", t("stop.takes", { duration: duration(visit.duration_min * 60) }));
  if (visit.action === "return") return el("span", t("stop.not_handed_over"));
  const known = visit.orders.filter((order) => order.deadline);
  if (!known.length) return null;
  if (visit.action === "dropoff") {
    const risk = Math.max(...known.map((order) => order.late_risk));
    const dueS = Math.min(...known.map((order) => seconds(order.deadline)));
    const warning = t(risk > 0.95 ? "stop.late" : "stop.late_risk", { risk: percent(risk) });
    const due = t("stop.due", { time: clock(dueS) });
    return el("span", due, risk >= RISK_WORTH_SHOWING && [say("comma"), el("b.risk", warning)]);
  }
  const readyS = latest(known.map((order) => order.ready_at));
  const surelyS = latest(known.map((order) => order.ready_p90_at));
  const sure = surelyS - readyS < 60;
  if (sure && nowS !== null && readyS <= nowS) return el("span", t("stop.ready"));
  const times = { time: clock(readyS), surely: clock(surelyS) };
  return [
    el("span", t(sure ? "stop.ready_about" : "stop.ready_between", times)),
    visit.wait_min >= 1 && el("span", t("stop.wait", { duration: duration(visit.wait_min * 60) })),
  ];
}

/** For the held orders whose next step this visit is. */
function buttonsAt({ action, orders }, plan, controls) {
  const isNext = ({ order_id: orderId }) =>
    plan.route.find((stop) => stop.order_id === orderId).action === action;
  const due = orders.filter((order) => !order.offered && isNext(order));
  return due.map((order) => controls?.buttons(order.order_id, action));
}

export function nextStop(plan, nowS, controls) {
  const [visit] = plan ? visitsOf(plan) : [];
  if (!visit)
    return card(
      "next.idle",
      t("next.title"),
      el("p.headline", t("next.idle")),
      el("p", t("next.idle_note")),
    );
  const isOnlyOffered = visit.orders.length > 0 && visit.orders.every((order) => order.offered);
  const leaveLater = plan.leave_at && nowS !== null && seconds(plan.leave_at) - nowS > 45;
  const way = controls?.navigation(visit.position);
  return card(
    `next.${visit.action}`,
    t(isOnlyOffered ? "next.title_offered" : "next.title"),
    el(
      ".split",
      el("", el("p.headline", title(visit)), where(visit)),
      el(".eta", el("strong", clock(visit.eta)), el("span", fromNow(visit.eta, nowS))),
    ),
    el(
      "p.notes",
      leaveLater && el("span", t("next.leave", { time: clock(plan.leave_at) })),
      notes(visit, nowS),
    ),
    way && outwardLink("a.action", way.url, t("next.navigate", { app: say(`app.${way.app}`) })),
    buttonsAt(visit, plan, controls),
  );
}

/** The stop that a warning says was made without a tap. */
export const untapped = ({ code, values }) =>
  ({ pickup_not_tapped: "pickup", delivery_not_tapped: values?.action ?? "dropoff" })[code];

/** A worker from before the codes sends only English. */
export function warnings(plan, controls) {
  if (!plan?.notices?.length) return plan?.warnings?.map((text) => el("p.warning", text));
  return plan.notices.map((notice) =>
    el(".warning", noticeText(notice, plan), controls?.buttons(notice.order_id, untapped(notice))),
  );
}

/** The bag's number, with the id by which the platform's app knows the order. */
function fullName(plan, orderId) {
  const name = orderName(plan, orderId);
  return spaced([
    el("strong", name),
    name.textContent !== orderId && el("span.muted", id(orderId)),
  ]);
}

function offerRow(plan, take, nowS, controls) {
  const order = plan.orders?.find((outlook) => outlook.order_id === take.order_id);
  const [store, door] = plan.route.filter((stop) => stop.order_id === take.order_id);
  const terms = [
    order && !isOnWages() && t("offer.pays", { pay: money(order.pay) }),
    door && t("offer.trip", { distance: km(straightKm(store.position, door.position)) }),
    store?.store_name && id(store.store_name),
  ];
  const leftS = nowS === null ? Infinity : seconds(take.claim_at) - nowS;
  const lapsed = nowS !== null && seconds(take.expires_at) < nowS;
  const when = leftS < 60 ? t("offer.now") : t("offer.by", { time: clock(take.claim_at) });
  const until = t("offer.until", { time: clock(take.expires_at) });
  const url = !lapsed && controls?.claim(take.order_id);
  return el(
    "li",
    el(
      ".split",
      el("", fullName(plan, take.order_id), el("p.muted", spaced(terms, " · "))),
      el(
        `.claim.${leftS < URGENT_S ? "urgent" : ""}`,
        el("strong", lapsed ? t("offer.lapsed") : when),
        el("span", !lapsed && (leftS < 60 ? until : fromNow(take.claim_at, nowS))),
      ),
    ),
    url &&
      outwardLink("a.action", url, t("offer.claim", { order: orderName(plan, take.order_id) })),
    controls?.buttons(take.order_id, "offer"),
  );
}

export function offers(plan, nowS, controls) {
  if (!plan?.take.length) return null;
  const rows = plan.take.map((take) => offerRow(plan, take, nowS, controls));
  return card("offers", t("offer.title", { count: rows.length }), el("ul", rows));
}

/** The next stop's buttons are on its own card, if it has one. */
export function route(plan, nowS, controls, { hasNextCard = true } = {}) {
  if (!plan?.route.length) return null;
  const rows = visitsOf(plan).map((visit) => {
    const way = controls?.navigation(visit.position);
    const go = way && outwardLink("a", way.url, t("route.navigate"));
    if (go) go.ariaLabel = say("route.navigate_to", { number: visit.number });
    return el(
      "li",
      el(`span.badge.${visit.action}`, String(visit.number)),
      el("", el("strong", title(visit)), where(visit), el("p.notes", notes(visit, nowS))),
      el(".eta", el("time", clock(visit.eta)), go),
      (visit.number > 1 || !hasNextCard) && buttonsAt(visit, plan, controls),
    );
  });
  return card("route", t("route.title"), el("ol", rows));
}

export const totals = (plan) => plan?.route.length > 0 && (isOnWages() ? work(plan) : pay(plan));

function work({ route: stops, ridden_km: riddenKm }) {
  const count = stops.filter((stop) => stop.action === "dropoff").length;
  const parts = [
    riddenKm != null && t("work.riding", { distance: km(riddenKm) }),
    t("work.until", { time: clock(stops.at(-1).eta) }),
  ];
  return card(
    "pay",
    t("work.title"),
    el(
      "p.split",
      el("strong.total", t("list.orders", { count })),
      el("span.muted", spaced(parts, " · ")),
    ),
  );
}

function pay(plan) {
  const line = (label, detail, amount) =>
    el(
      "li.split",
      el("", label, detail && el("p.muted", detail)),
      el("span.amount", money(amount)),
    );
  const parts = (order) =>
    spaced(
      ["fee", "bonus", "penalty"].map(
        (name) =>
          (name === "fee" || order[name] >= 0.005) &&
          t(`pay.${name}`, { amount: money(order[name]) }),
      ),
    );
  const pace = plan.pace_bonus ?? 0;
  return card(
    "pay",
    t("pay.title"),
    el(
      "p.split",
      el("strong.total", money(plan.revenue)),
      el("span.muted", t("pay.hourly", { amount: money(plan.revenue_per_hour) })),
    ),
    el(
      "ul",
      (plan.orders ?? []).map((order) =>
        line(fullName(plan, order.order_id), parts(order), order.pay),
      ),
      Math.abs(pace) >= 0.005 &&
        line(t(pace > 0 ? "pay.pace_reward" : "pay.pace_penalty"), null, pace),
    ),
  );
}

export function reasons(plan) {
  if (!plan?.changes?.length) return null;
  const rows = plan.changes.map((change) => el("li", changeText(change, plan)));
  return card("reasons", t("reasons.title", { time: clock(plan.at) }), el("ul", rows));
}
