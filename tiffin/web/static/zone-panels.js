// The operator's figures and lists.

import { el, id } from "./dom.js";
import { clock, count, duration, millis, money, percent, seconds } from "./format.js";
import { overdueS } from "./health.js";
import { nextStop, offers, pay, reasons, route, warnings } from "./plan.js";

const LISTED_ORDERS = 50;
const REASONS = {
  no_courier: "no courier free",
  not_worth_it: "not worth the ride",
  unreachable: "unreachable",
};
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export const activity = (courier) =>
  courier.held_orders ? "busy" : courier.offered_orders ? "offer" : "free";

/** The couriers online. A plan is often newer than the status, so its counts win. */
export function couriersOf({ status, plans }) {
  return (status?.couriers ?? []).map((courier) => {
    const plan = plans.get(courier.courier_id);
    if (!plan) return courier;
    const orders = plan.route.filter((stop) => stop.action === "dropoff").length;
    return { ...courier, held_orders: orders - plan.take.length, offered_orders: plan.take.length };
  });
}

export function figures(status) {
  if (!status) return null;
  const figure = (label, value, note) =>
    el("section.card", el("h2", label), el("strong", String(value)), el("p.muted", note));
  const busy = status.couriers.filter((courier) => courier.held_orders).length;
  const offered = status.waiting.filter((order) => order.offered_to !== null).length;
  return [
    figure("Pay per hour", money(status.pay_per_hour), "estimated, last hour"),
    figure("On time", percent(status.on_time_share), `${status.delivered} delivered in all`),
    figure("Couriers", status.couriers.length, `${busy} holding orders`),
    figure("Waiting orders", status.waiting.length, `${offered} on offer`),
    figure("Latency", millis(status.latency_ms), "event to advice, median"),
  ];
}

function courierRow(courier, plan, nowS) {
  const parts = [
    courier.held_orders > 0 && count(courier.held_orders, "order"),
    courier.offered_orders > 0 && `${courier.offered_orders} offered`,
  ];
  const button = el(
    "button.row",
    el(`i.key.${activity(courier)}`),
    el("strong", id(courier.courier_id)),
    overdueS(plan, nowS)
      ? el("span.risk", "overdue")
      : el("span.muted", parts.filter(Boolean).join(", ") || "free"),
    el("span.amount", plan && money(plan.revenue)),
  );
  button.dataset.courier = courier.courier_id;
  return el("li", button);
}

function orderRow(order, nowS) {
  const state =
    order.offered_to === null
      ? (REASONS[order.reason] ?? "not offered yet")
      : ["offered to ", id(order.offered_to)];
  const late = nowS !== null && seconds(order.deadline) < nowS;
  return el(
    "li.row",
    el(order.offered_to === null ? "i.key.unoffered" : "i.key.offered"),
    el("strong", id(order.order_id)),
    el("span.muted", state),
    el(
      `span.amount.${late ? "risk" : ""}`,
      nowS === null ? clock(order.posted_at) : duration(nowS - seconds(order.posted_at)),
    ),
  );
}

export function lists({ status, plans }, nowS) {
  if (!status) return null;
  const couriers = couriersOf({ status, plans }).sort((a, b) => byName(a.courier_id, b.courier_id));
  const waiting = [...status.waiting].sort((a, b) => seconds(a.posted_at) - seconds(b.posted_at));
  const list = (name, title, column, rows, foot) =>
    el(
      `section.card.list.${name}`,
      el(".split", el("h2", title), el("h2", column)),
      el("ul", rows),
      foot && el("p.muted", foot),
    );
  const unlisted = waiting.length - LISTED_ORDERS;
  return el(
    ".lists.stack",
    list(
      "couriers",
      "Couriers",
      "Plan pays",
      couriers.map((courier) => courierRow(courier, plans.get(courier.courier_id), nowS)),
      !couriers.length && "Nobody is online.",
    ),
    list(
      "waiting",
      "Waiting orders",
      "For",
      waiting.slice(0, LISTED_ORDERS).map((order) => orderRow(order, nowS)),
      waiting.length ? unlisted > 0 && `and ${unlisted} newer` : "Every order has a courier.",
    ),
  );
}

export function courierPanel({ chosen, plans }, nowS) {
  const plan = plans.get(chosen);
  const phone = el("a", "Phone view");
  phone.href = `courier#${new URLSearchParams({ courier: chosen })}`;
  Object.assign(phone, { target: "_blank", rel: "opener" }); // the new tab inherits the token
  const lateS = overdueS(plan, nowS);
  return [
    el(".chosen", el("button.back", "‹ All"), el("strong", id(chosen)), phone),
    lateS > 0 && el("p.warning", `The next stop is ${duration(lateS)} overdue.`),
    nextStop(plan, nowS),
    warnings(plan),
    offers(plan, nowS),
    route(plan, nowS),
    pay(plan),
    reasons(plan),
  ];
}
