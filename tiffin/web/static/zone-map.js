// The operator's map: every courier, route and waiting order of a zone.

import { MapView } from "./map.js";
import { line, mark, numberedRoute } from "./marks.js";
import { visitsOf } from "./plan.js";
import { activity } from "./zone-panels.js";

const GLIDE_MS = 180;
const ARRIVED_DEG = 1e-6;
const KEPT_PLACES = 2000;
const CROWD = 120; // couriers; beyond it the marks shrink

export class ZoneMap {
  constructor(holder, zone, onPick) {
    this.zone = zone;
    this.view = new MapView(holder, { paint: () => this.#paint(), onPick });
    this.reset();
  }

  reset() {
    this.shown = new Map(); // where each courier is drawn, gliding to where they were reported
    this.seen = new Map(); // stores and doors so far: the outline of the city, without tiles
    this.bounds = null;
    this.paintedAtMs = 0;
    this.view.frame([], { insist: true });
  }

  update() {
    const { status, plans } = this.zone;
    const stops = [...plans.values()].flatMap((plan) => plan.route);
    for (const { pickup, dropoff } of status?.waiting ?? []) {
      stops.push({ action: "pickup", position: pickup }, { action: "dropoff", position: dropoff });
    }
    for (const stop of stops) this.seen.set(`${stop.position.lat} ${stop.position.lon}`, stop);
    for (const key of this.seen.keys()) {
      if (this.seen.size <= KEPT_PLACES) break;
      this.seen.delete(key);
    }
    // The frame only grows, so that the map holds still.
    for (const { position } of [...stops, ...(status?.couriers ?? [])]) {
      const [low, high] = (this.bounds ??= [{ ...position }, { ...position }]);
      for (const axis of ["lat", "lon"]) {
        low[axis] = Math.min(low[axis], position[axis]);
        high[axis] = Math.max(high[axis], position[axis]);
      }
    }
    this.view.frame(this.bounds ?? []);
  }

  #paint() {
    const { view, zone } = this;
    const { colors } = view;
    const couriers = zone.status?.couriers ?? [];
    const size = couriers.length > CROWD || view.width < 500 ? 0.7 : 1;
    const alpha = zone.chosen === null ? 1 : 0.25;
    this.#glide(couriers);
    for (const { action, position } of this.seen.values()) {
      const store = action === "pickup";
      mark(view, position, { color: colors.idle, radius: store ? 3 : 1.6, square: store, alpha: 0.4, edge: null });
    }
    for (const [courierId, plan] of zone.plans) this.#paintRoute(this.shown.get(courierId), plan, size, alpha);
    for (const { pickup } of zone.status?.waiting ?? []) {
      mark(view, pickup, { color: colors.card, radius: 4 * size, square: true, edge: colors.bad, alpha });
    }
    for (const courier of couriers) {
      const name = courier.courier_id;
      const color = { busy: colors.ink, offer: colors.offer, free: colors.idle }[activity(courier)];
      const text = size === 1 && courier.held_orders ? String(courier.held_orders) : null;
      const radius = (courier.held_orders ? 9 : 6.5) * size;
      view.targets.push({ name, ...mark(view, this.shown.get(name), { color, radius, text, alpha }) });
    }
    if (zone.chosen === null) return;
    const plan = zone.plans.get(zone.chosen);
    numberedRoute(view, this.shown.get(zone.chosen) ?? plan?.position, plan ? visitsOf(plan) : []);
  }

  #paintRoute(start, plan, size, alpha) {
    const { view } = this;
    const { colors } = view;
    let from = start ?? plan.position;
    const visits = visitsOf(plan);
    for (const { position, orders, number } of visits) {
      const offered = orders.length > 0 && orders.every((order) => order.offered);
      const style = { color: offered ? colors.offer : colors.ink, dashed: offered, width: (number === 1 ? 2 : 1.3) * size };
      if (from) line(view, [from, position], { ...style, alpha: alpha * (number === 1 || offered ? 0.65 : 0.3) });
      from = position;
    }
    for (const { position, action } of visits) {
      mark(view, position, { color: colors[action], radius: 4.5 * size, square: action !== "dropoff", edgeWidth: 1.2, alpha });
    }
  }

  #glide(couriers) {
    const nowMs = performance.now();
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches || couriers.length > CROWD;
    const share = still ? 1 : 1 - Math.exp(-Math.min(nowMs - this.paintedAtMs, 100) / GLIDE_MS);
    const before = this.shown;
    [this.shown, this.paintedAtMs] = [new Map(), nowMs];
    for (const { courier_id: name, position } of couriers) {
      const was = before.get(name) ?? position;
      const [north, east] = [position.lat - was.lat, position.lon - was.lon];
      this.shown.set(name, { lat: was.lat + north * share, lon: was.lon + east * share });
      if (!still && Math.hypot(north, east) > ARRIVED_DEG) this.view.redraw();
    }
  }
}
