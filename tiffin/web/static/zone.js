// What the operator's page knows of a zone, and finding things in it.

import { seconds } from "./format.js";
import { locale } from "./language.js";
import { straightKm } from "./map.js";

const NEAREST = 50;
const byName = new Intl.Collator(locale, { numeric: true }).compare;
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

export const activity = (courier) =>
  courier.absence
    ? "absent"
    : courier.held_orders
      ? "busy"
      : courier.offered_orders
        ? "offer"
        : "free";

/** Whether an order needs nothing from the operator. Only a held order has a `state`. */
export const isInHand = (order) =>
  order.state ? !order.stuck : order.offered_to !== null || order.reason === "not_yet_due";

/** Past its deadline, or expected to be. */
export const isLate = ({ eta, deadline }, nowS) =>
  Math.max(seconds(eta) ?? 0, nowS ?? 0) > seconds(deadline);

export const hasSkew = (courier) => Math.abs(courier?.clock_skew_s ?? 0) >= 60;

/** The true length of one of a status's lists. */
export const totalOf = (status, name) => status[`total_${name}`] ?? status[name].length;

/** Sorts by each number of `key(item)` in turn. */
const sortedBy = (items, key) =>
  items
    .map((item) => [key(item), item])
    .sort(([a], [b]) => a.reduce((order, part, at) => order || part - b[at], 0))
    .map(([, item]) => item);

export class Zone {
  options = null;
  status = null;
  plans = new Map();
  /** By id. With those who have a plan but are missing from a partial status. */
  couriers = new Map();
  /** By id: stuck, late, offered to nobody, on offer, held; and then by deadline. */
  orders = new Map();
  /** When this page posted each order that the zone has not listed yet. */
  awaited = new Map();
  #listed = new Map();

  constructor(name) {
    this.name = name;
  }

  get waiting() {
    return this.status?.waiting ?? [];
  }

  get isPartial() {
    const isCut = (name) => totalOf(this.status, name) > this.status[name].length;
    return this.status !== null && ["couriers", "waiting", "held"].some(isCut);
  }

  putStatus(status) {
    this.status = { held: [], ...status }; // an older worker lists no held orders
    const nowS = seconds(status.at);
    const orders = sortedBy([...status.waiting, ...this.status.held], (order) => [
      !order.stuck,
      !isLate(order, nowS),
      isInHand(order),
      Boolean(order.state),
      seconds(order.deadline),
    ]);
    this.orders = new Map(orders.map((order) => [order.order_id, order]));
    for (const orderId of this.awaited.keys())
      if (this.orders.has(orderId)) this.awaited.delete(orderId);
    // Someone who is absent, or whose clock is skewed, needs a word, and so comes first.
    const sorted = [...status.couriers].sort(
      (a, b) =>
        !a.absence - !b.absence || hasSkew(b) - hasSkew(a) || byName(a.courier_id, b.courier_id),
    );
    this.#listed = new Map(sorted.map((courier) => [courier.courier_id, courier]));
    this.couriers = new Map(this.#listed);
    for (const courierId of this.plans.keys()) this.#recount(courierId);
  }

  /** Plans by courier; null for one who has none now. */
  putPlans(changed) {
    for (const [courierId, plan] of Object.entries(changed)) {
      if (plan) this.plans.set(courierId, plan);
      else this.plans.delete(courierId);
      this.#recount(courierId);
    }
  }

  forgetPlans() {
    this.plans.clear();
    this.couriers = new Map(this.#listed);
  }

  /** Couriers and orders, by id, store name or bag label. */
  find(query) {
    const wanted = folded(query.trim());
    const couriers = [...this.couriers.values()];
    if (!wanted) return { couriers, orders: [...this.orders.values()] };
    const matches = (...texts) => texts.some((text) => text && folded(text).includes(wanted));
    const isOrder = (order) => matches(order.order_id, order.store_name, order.label);
    const exactFirst = (list, name) =>
      list.sort((a, b) => (folded(b[name]) === wanted) - (folded(a[name]) === wanted));
    const orders = new Map(this.orders);
    for (const plan of this.plans.values()) {
      for (const stop of plan.route.filter(isOrder)) {
        const isOffer = plan.take.some((take) => take.order_id === stop.order_id);
        if (isOffer || orders.has(stop.order_id)) continue;
        orders.set(stop.order_id, { ...stop, state: "claimed", courier_id: plan.courier_id });
      }
    }
    return {
      couriers: exactFirst(
        couriers.filter((each) => matches(each.courier_id)),
        "courier_id",
      ),
      orders: exactFirst([...orders.values()].filter(isOrder), "order_id"),
    };
  }

  /** The working couriers nearest to a place, and the one of that id wherever they are. */
  nearestTo(place, courierId) {
    const working = [...this.couriers.values()].filter((courier) => !courier.absence);
    return sortedBy(working, (courier) => [straightKm(courier.position, place)]).filter(
      (courier, rank) => rank < NEAREST || courier.courier_id === courierId,
    );
  }

  /** A plan is often newer than the status, so its counts win. */
  #recount(courierId) {
    const [plan, listed] = [this.plans.get(courierId), this.#listed.get(courierId)];
    const position = listed?.position ?? plan?.position;
    if (!position) return this.couriers.delete(courierId);
    if (!plan) return this.couriers.set(courierId, listed);
    const orders = plan.route.filter(({ action }) => action === "dropoff" || action === "return");
    const counts = {
      held_orders: orders.length - plan.take.length,
      offered_orders: plan.take.length,
    };
    this.couriers.set(courierId, { ...listed, courier_id: courierId, position, ...counts });
  }
}
