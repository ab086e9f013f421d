// The operator's lists of orders and couriers.

import { button, el, id } from "./dom.js";
import { clock, isOnWages, money, skew } from "./format.js";
import { overdueS } from "./health.js";
import { say, t } from "./language.js";
import { byGoal } from "./sentences.js";
import { activity, hasSkew, isInHand, isLate } from "./zone.js";

const LISTED = 50;

const row = (target, key, name, ...rest) =>
  el("li", button(".row", target, el(`i.key.${key}`), el("strong", id(name)), ...rest));

function trouble(courier, plan, nowS) {
  if (courier.absence) return t(`list.${courier.absence}`, { count: courier.held_orders });
  if (hasSkew(courier)) return t("list.skew", { skew: skew(courier.clock_skew_s) });
  return overdueS(plan, nowS) > 0 && t("list.overdue");
}

function courierRow(courier, plan, nowS) {
  const parts = [
    courier.held_orders > 0 && say("list.orders", { count: courier.held_orders }),
    courier.offered_orders > 0 && say("list.offered", { count: courier.offered_orders }),
  ];
  const warning = trouble(courier, plan, nowS);
  return row(
    { courier: courier.courier_id },
    activity(courier),
    courier.courier_id,
    warning
      ? el("span.risk", warning)
      : el("span.muted", parts.filter(Boolean).join(say("comma")) || t("list.free")),
    el("span.amount", plan && (isOnWages() ? clock(plan.route.at(-1)?.eta) : money(plan.revenue))),
  );
}

export function orderState({ state, courier_id: holder, stuck, offered_to: offeredTo, reason }) {
  const courier = holder ? id(holder) : t("order.some_courier");
  if (stuck) return t("order.stuck", { courier, cause: t(`cause.${stuck}`) ?? stuck });
  if (state) return t(`order.${state}`, { courier }) ?? t("order.claimed", { courier });
  if (offeredTo) return t("order.offered_to", { courier: id(offeredTo) });
  if (!reason) return t("order.not_offered");
  return byGoal(`unoffered.${reason}`) ?? reason.replaceAll("_", " ");
}

function orderRow(order, nowS) {
  const isListed = Boolean(order.deadline); // or else it is known only from its courier's plan
  const late = isLate(order, nowS);
  return row(
    isListed ? { order: order.order_id } : { courier: order.courier_id },
    !isInHand(order) ? "unoffered" : order.state ? "store" : "offered",
    order.label ?? order.order_id,
    el(
      order.stuck ? "span.risk" : "span.muted",
      orderState(order),
      order.store_name && [" · ", id(order.store_name)],
    ),
    el(
      `span.amount.${late ? "risk" : ""}`,
      late ? t("list.late", { time: clock(order.deadline) }) : isListed && clock(order.deadline),
    ),
  );
}

function list(name, items, toRow) {
  const unlisted = items.length - LISTED;
  return el(
    `section.card.list.${name}`,
    el(
      ".split",
      el("h2", t(`list.${name}.title`)),
      el("span.column", byGoal(`list.${name}.column`)),
    ),
    el("ul", items.slice(0, LISTED).map(toRow)),
    unlisted > 0 && el("p.muted", t("list.more", { count: unlisted })),
    !items.length && el("p.muted", t(`list.${name}.none`)),
  );
}

export function lists(zone, query, nowS) {
  const { couriers, orders } = zone.find(query);
  const isSearch = query.trim() !== "";
  const toCourierRow = (courier) => courierRow(courier, zone.plans.get(courier.courier_id), nowS);
  const found = [
    (orders.length > 0 || !isSearch) && list("orders", orders, (order) => orderRow(order, nowS)),
    (couriers.length > 0 || !isSearch) && list("couriers", couriers, toCourierRow),
  ].filter(Boolean);
  return el(
    ".lists.stack",
    zone.isPartial && el("p.muted.partial", t("list.partial")),
    found.length ? found : el("p.card.muted", t("list.no_match")),
  );
}
