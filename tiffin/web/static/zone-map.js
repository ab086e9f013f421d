// The operator's map: every courier, route and waiting order of a zone.

import { MapView } from "./map.js";
import { line, mark, numberedRoute, veil } from "./marks.js";
import { visitsOf } from "./plan.js";
import { activity, couriersOf } from "./zone-panels.js";

const LONGEST_GLIDE_MS = 1000;
const KEPT_PLACES = 2000;
const CROWD = 120; // couriers; beyond it the marks shrink

export class ZoneMap {
  constructor(holder, zone, onPick) {
    this.zone = zone;
    const onRefit = () => {
      this.bounds = null;
      this.update();
    };
    this.view = new MapView(holder, { paint: () => this.#paint(), onPick, onRefit });
    this.reset();
  }

  reset() {
    this.shown = new Map(); // where each courier is drawn, gliding to where they were reported
    this.seen = new Map(); // stores and doors so far: the outline of the city, without tiles
    this.bounds = null;
    this.trips = new Map();
    this.aimedAtMs = this.glideMs = 0;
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
    const couriers = couriersOf(zone);
    const size = couriers.length > CROWD || view.width < 500 ? 0.7 : 1;
    this.#glide(couriers);
    for (const { action, position } of this.seen.values()) {
      const store = action === "pickup";
      mark(view, position, {
        color: colors.idle,
        radius: store ? 3 : 1.6,
        square: store,
        alpha: 0.4,
        edge: null,
      });
    }
    for (const [courierId, plan] of zone.plans)
      this.#paintRoute(this.shown.get(courierId), plan, size);
    const waiting = zone.status?.waiting ?? [];
    for (const [edge, offered] of [
      [colors.offer, true],
      [colors.bad, false],
    ]) {
      for (const { pickup } of waiting.filter((order) => (order.offered_to !== null) === offered)) {
        mark(view, pickup, { color: colors.card, radius: 4 * size, square: true, edge });
      }
    }
    for (const courier of couriers) {
      const name = courier.courier_id;
      const color = { busy: colors.ink, offer: colors.offer, free: colors.idle }[activity(courier)];
      const text = size === 1 && courier.held_orders ? String(courier.held_orders) : null;
      const radius = (courier.held_orders ? 9 : 6.5) * size;
      view.targets.push({ name, ...mark(view, this.shown.get(name), { color, radius, text }) });
    }
    if (zone.chosen === null) return;
    veil(view);
    const plan = zone.plans.get(zone.chosen);
    numberedRoute(view, this.shown.get(zone.chosen) ?? plan?.position, plan ? visitsOf(plan) : []);
  }

  #paintRoute(start, plan, size) {
    const { view } = this;
    const { colors } = view;
    let from = start ?? plan.position;
    const visits = visitsOf(plan);
    for (const { position, orders, number } of visits) {
      const offered = orders.length > 0 && orders.every((order) => order.offered);
      const style = {
        color: offered ? colors.offer : colors.ink,
        dashed: offered,
        width: (number === 1 ? 2 : 1.3) * size,
      };
      if (from)
        line(view, [from, position], { ...style, alpha: number === 1 || offered ? 0.65 : 0.3 });
      from = position;
    }
    for (const { position, action } of visits) {
      mark(view, position, {
        color: colors[action],
        radius: 4.5 * size,
        square: action !== "dropoff",
        edgeWidth: 1.2,
      });
    }
  }

  /** Couriers who have moved take as long to get there as the report took to come. */
  #aim(couriers) {
    const moved = ({ courier_id: name, position }) => {
      const aim = this.trips.get(name)?.to;
      return aim?.lat !== position.lat || aim?.lon !== position.lon;
    };
    if (!couriers.some(moved)) return;
    const trip = ({ courier_id: name, position }) => [
      name,
      { from: this.shown.get(name) ?? position, to: position },
    ];
    this.trips = new Map(couriers.map(trip));
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches || couriers.length > CROWD;
    this.glideMs = still ? 0 : Math.min(performance.now() - this.aimedAtMs, LONGEST_GLIDE_MS);
    this.aimedAtMs = performance.now();
  }

  #glide(couriers) {
    this.#aim(couriers);
    const share = this.glideMs
      ? Math.min(1, (performance.now() - this.aimedAtMs) / this.glideMs)
      : 1;
    const between = ({ from, to }, axis) => from[axis] + (to[axis] - from[axis]) * share;
    this.shown = new Map(
      [...this.trips].map(([name, trip]) => [
        name,
        { lat: between(trip, "lat"), lon: between(trip, "lon") },
      ]),
    );
    if (share < 1) this.view.redraw();
  }
}
