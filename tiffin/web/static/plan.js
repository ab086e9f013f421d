// One courier's plan, as both pages show it.

import { el, id } from "./dom.js";
import { clock, count, duration, fromNow, money, percent, seconds } from "./format.js";

const VERBS = { pickup: "Pick up", dropoff: "Deliver", recharge: "Recharge" };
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
    visit.orders.push({ ...outlook, order_id: stop.order_id, offered: offered.has(stop.order_id) });
  }
  return visits;
}

const idList = (ids) => ids.flatMap((text, index) => [index ? ", " : null, id(text)]);
const latest = (times) => Math.max(...times.filter(Boolean).map(seconds));
const card = (name, title, ...children) => el(`section.card.${name}`, el("h2", title), ...children);

function title(visit) {
  if (visit.action === "recharge")
    return ["Recharge", visit.station && [" at ", id(visit.station)]];
  return [`${VERBS[visit.action]} `, ...idList(visit.orders.map((order) => order.order_id))];
}

function notes(visit, nowS) {
  if (visit.action === "recharge")
    return [el("span", `Takes ${duration(visit.duration_min * 60)}`)];
  const known = visit.orders.filter((order) => order.deadline);
  if (!known.length) return [];
  if (visit.action === "dropoff") {
    const risk = Math.max(...known.map((order) => order.late_risk));
    const dueS = Math.min(...known.map((order) => seconds(order.deadline)));
    const warning = risk > 0.95 ? "will be late" : `${percent(risk)} risk of being late`;
    return [
      el(
        "span",
        `Due by ${clock(dueS)}`,
        risk >= RISK_WORTH_SHOWING && [", ", el("b.risk", warning)],
      ),
    ];
  }
  const readyS = latest(known.map((order) => order.ready_at));
  const surelyS = latest(known.map((order) => order.ready_p90_at));
  const sure = surelyS - readyS < 60;
  if (sure && nowS !== null && readyS <= nowS) return [el("span", "Food should be ready")];
  return [
    el("span", `Food ready about ${clock(readyS)}`, !sure && `, very likely by ${clock(surelyS)}`),
    visit.wait_min >= 1 && el("span", `Expect to wait ${duration(visit.wait_min * 60)}`),
  ];
}

function store(visit) {
  const stores = new Set(visit.orders.map((order) => order.store_id).filter(Boolean));
  return visit.action === "pickup" && stores.size > 0 && ["at ", ...idList([...stores])];
}

export function nextStop(plan, nowS) {
  const [visit] = plan ? visitsOf(plan) : [];
  if (!visit) {
    const text = "A plan appears here as soon as an order is worth the ride.";
    return el(
      "section.card.next.idle",
      el("h2", "Next stop"),
      el("p.headline", "Nothing to do yet"),
      el("p", text),
    );
  }
  const leaveLater = plan.leave_at && nowS !== null && seconds(plan.leave_at) - nowS > 45;
  const unclaimed = visit.orders.some((order) => order.offered);
  return el(
    `section.card.next.${visit.action}`,
    el("h2", unclaimed ? "Next stop, once you take it" : "Next stop"),
    el(
      ".split",
      el("", el("p.headline", title(visit)), el("p.where", store(visit))),
      el(".eta", el("strong", clock(visit.eta)), el("span", fromNow(visit.eta, nowS))),
    ),
    el(
      "p.notes",
      leaveLater && el("span", `Set off at ${clock(plan.leave_at)}`),
      notes(visit, nowS),
    ),
  );
}

export const warnings = (plan) => (plan?.warnings ?? []).map((text) => el("p.warning", text));

export function offers(plan, nowS) {
  if (!plan?.take.length) return null;
  const rows = plan.take.map((take) => {
    const order = plan.orders?.find((outlook) => outlook.order_id === take.order_id);
    const leftS = nowS === null ? Infinity : seconds(take.claim_at) - nowS;
    const lapsed = nowS !== null && seconds(take.expires_at) < nowS;
    const when = leftS < 60 ? "Take now" : `Take by ${clock(take.claim_at)}`;
    const detail = leftS < 60 ? `until ${clock(take.expires_at)}` : fromNow(take.claim_at, nowS);
    return el(
      "li.split",
      el("", el("strong", id(take.order_id)), order && el("p.muted", `pays ${money(order.pay)}`)),
      el(
        `.claim.${leftS < URGENT_S ? "urgent" : ""}`,
        el("strong", lapsed ? "Offer has lapsed" : when),
        el("span", lapsed ? "" : detail),
      ),
    );
  });
  return card("offers", `Take ${count(rows.length, "order")}`, el("ul", rows));
}

export function route(plan, nowS) {
  if (!plan?.route.length) return null;
  const rows = visitsOf(plan).map((visit) =>
    el(
      "li",
      el(`span.badge.${visit.action}`, String(visit.number)),
      el("p", el("strong", title(visit)), " ", el("span.muted", store(visit))),
      el("time", clock(visit.eta)),
      el("p.notes", notes(visit, nowS)),
    ),
  );
  return card("route", "Route", el("ol", rows));
}

export function pay(plan) {
  if (!plan?.route.length) return null;
  const line = (label, detail, amount) =>
    el(
      "li.split",
      el("", label, detail && el("p.muted", detail)),
      el("span.amount", money(amount)),
    );
  const parts = ({ fee, bonus, penalty }) =>
    [
      `fee ${money(fee)}`,
      bonus >= 0.005 && `+ likely bonus ${money(bonus)}`,
      penalty >= 0.005 && `− lateness ${money(penalty)}`,
    ]
      .filter(Boolean)
      .join(" ");
  const pace = plan.pace_bonus ?? 0;
  return card(
    "pay",
    "Expected pay",
    el(
      "p.split",
      el("strong.total", money(plan.revenue)),
      el("span.muted", `${money(plan.revenue_per_hour)} an hour`),
    ),
    el(
      "ul",
      (plan.orders ?? []).map((order) => line(id(order.order_id), parts(order), order.pay)),
      Math.abs(pace) >= 0.005 && line(pace > 0 ? "Pace reward" : "Pace penalty", null, pace),
    ),
  );
}

export function reasons(plan) {
  if (!plan?.changes?.length) return null;
  const rows = plan.changes.map((change) => el("li", change.text));
  return card("reasons", `Why it changed at ${clock(plan.at)}`, el("ul", rows));
}
