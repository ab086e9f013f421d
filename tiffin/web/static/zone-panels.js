// The operator's figures, and the details of one courier or order.

import { button, el, id, spaced } from "./dom.js";
import {
  clock,
  duration,
  isOnWages,
  millis,
  money,
  percent,
  skew,
  tenths,
  whole,
} from "./format.js";
import { overdueS } from "./health.js";
import { t } from "./language.js";
import { nextStop, offers, reasons, route, totals, warnings } from "./plan.js";
import { byGoal, noticeText } from "./sentences.js";
import { whyOffered } from "./why.js";
import { orderState } from "./zone-lists.js";
import { hasSkew, isInHand, isLate, totalOf } from "./zone.js";

const LISTED_WITHIN_MS = 15_000;

export function figures(status) {
  if (!status) return null;
  const figure = (name, value, note) =>
    el("section.card", el("h2", t(`figure.${name}`)), el("strong", value), el("p.muted", note));
  const note = (name, key, isCounted) =>
    totalOf(status, name) > status[name].length
      ? t("figure.partial", { count: status[name].length })
      : t(key, { count: status[name].filter(isCounted).length });
  return [
    isOnWages()
      ? figure("work", tenths(status.deliveries_per_hour), t("figure.work_note"))
      : figure("pay", money(status.pay_per_hour), t("figure.pay_note")),
    figure(
      "on_time",
      percent(status.on_time_share),
      t("figure.delivered", { count: status.delivered }),
    ),
    figure(
      "couriers",
      whole(totalOf(status, "couriers")),
      note("couriers", "figure.holding", (c) => c.held_orders),
    ),
    figure(
      "waiting",
      whole(totalOf(status, "waiting")),
      note("waiting", "figure.on_offer", (o) => o.offered_to !== null),
    ),
    figure("latency", millis(status.latency_ms), t("figure.latency_note")),
  ];
}

/** The zone may refuse an order after the server has stored it, as when a place is far off. */
export function zoneWarnings(zone) {
  const unlisted = [...zone.awaited]
    .filter(([, postedMs]) => Date.now() - postedMs > LISTED_WITHIN_MS && !zone.isPartial)
    .map(([orderId]) => t("order.unlisted", { order: id(orderId) }));
  const labels = [...zone.orders.values()];
  const notices = (zone.status?.notices ?? []).map((notice) => noticeText(notice, { labels }));
  return [...unlisted, ...notices].map((text) => el("p.warning", text));
}

export const heading = (name, extra) =>
  el(".chosen", el("button.back", t("panel.back")), el("strong", id(name)), extra);

export function courierPanel(zone, courierId, nowS) {
  const [plan, courier] = [zone.plans.get(courierId), zone.couriers.get(courierId)];
  const phone = el("a", t("panel.phone_view"));
  phone.href = `courier#${new URLSearchParams({ courier: courierId })}`;
  Object.assign(phone, { target: "_blank", rel: "opener" }); // the new tab inherits the token
  const lateS = overdueS(plan, nowS);
  const whys = zone.waiting
    .filter((order) => order.why?.courier_id === courierId)
    .map((order) => whyOffered(order.why));
  return [
    heading(courierId, phone),
    courier?.absence &&
      el(
        "p.warning",
        t("panel.absent", { courier: id(courierId), cause: t(`cause.${courier.absence}`) }),
      ),
    hasSkew(courier) && el("p.warning", t("panel.skew", { skew: skew(courier.clock_skew_s) })),
    lateS > 0 && el("p.warning", t("panel.overdue", { duration: duration(lateS) })),
    nextStop(plan, nowS),
    warnings(plan),
    offers(plan, nowS),
    whys.length > 0 && el("section.card.stack", whys),
    route(plan, nowS),
    totals(plan),
    reasons(plan),
  ];
}

export function orderPanel(zone, orderId, nowS) {
  const order = zone.orders.get(orderId);
  if (!order)
    return [
      heading(orderId),
      el("p.card", t(zone.awaited.has(orderId) ? "order.sent" : "order.gone")),
    ];
  const courierId = order.courier_id ?? order.offered_to;
  const times = [
    order.posted_at && t("order.posted", { time: clock(order.posted_at) }),
    t("stop.due", { time: clock(order.deadline) }),
    order.eta && t("order.eta", { time: clock(order.eta) }),
  ];
  return [
    heading(orderId),
    el(
      "section.card.stack.order",
      el("p", spaced([order.label, order.store_name].filter(Boolean).map(id), " · ")),
      el(`strong.${isInHand(order) ? "" : "risk"}`, orderState(order)),
      el("p", order.stuck ? t("order.stuck.why") : byGoal(`unoffered.${order.reason}.why`)),
      whyOffered(order.why),
      el(isLate(order, nowS) ? "p.risk" : "p.muted", spaced(times, " · ")),
      courierId && button("", { courier: courierId }, t("order.open_plan")),
    ),
  ];
}
