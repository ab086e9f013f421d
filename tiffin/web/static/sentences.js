// Changes and warnings in the viewer's language. One that a page cannot word keeps its English.

import { id } from "./dom.js";
import { duration, isOnWages, money, skew } from "./format.js";
import { t } from "./language.js";

const AMOUNTS = ["amount", "usual_fee"];

/** A courier knows an order by the number on its bag. `labels` has those that the route lacks. */
export function orderName(plan, orderId) {
  const known = [...(plan?.route ?? []), ...(plan?.labels ?? [])];
  return id(known.find((stop) => stop.order_id === orderId && stop.label)?.label ?? orderId);
}

/** A text that speaks of pay may have another form for couriers on wages. */
export const byGoal = (key, values) => (isOnWages() && t(`${key}.wages`, values)) || t(key, values);

function shown(name, value) {
  if (name === "cause") return t(`cause.${value}`);
  if (typeof value !== "number") return id(value);
  if (name === "skew_min") return skew(60 * value);
  if (name.endsWith("_min")) return duration(60 * value);
  return AMOUNTS.includes(name) ? money(value) : value;
}

function sentence(key, { order_id: orderId, values = {}, text }, plan) {
  const named = Object.entries(values).map(([name, value]) => [name, shown(name, value)]);
  const all = { ...Object.fromEntries(named), order: orderId ? orderName(plan, orderId) : null };
  return byGoal(key, all) ?? t(`${key}.short`, all) ?? text;
}

export const changeText = (change, plan) => sentence(`change.${change.kind}`, change, plan);
export const noticeText = (notice, plan) => sentence(`notice.${notice.code}`, notice, plan);
