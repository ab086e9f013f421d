// The operator's map: every courier, route and waiting order of a zone.

import { FleetLayer } from "./fleet-layer.js";
import { FramedMap, pair } from "./map.js";
import { visitsOf } from "./plan.js";
import { RoadLegs } from "./road-legs.js";
import { RouteLayer } from "./route-layer.js";
import { activity, isInHand } from "./zone.js";

// By the couriers in view: past these, legs are straight, marks shrink, and routes are left out.
const [ON_ROADS, FULL_SIZE, WITH_ROUTES] = [60, 120, 400];
const STREETS_ZOOM = 10;
const DRAFT_ROOM_M = 4000;
const COURIER_COLORS = { free: "idle", offer: "offer", busy: "ink", absent: "bad" };
const ACTIONS = ["pickup", "dropoff", "return", "recharge"];

// These two are copies; the other corners change when the bounds grow.
const cornersOf = (bounds) => [bounds.getNorthWest(), bounds.getSouthEast()];

export class ZoneMap {
  #bounds = null;
  #shown = null;

  /** `onPick` gets `{courier}`, `{order}` or null; and the place, if the map is close enough. */
  constructor(holder, onPick) {
    this.view = new FramedMap(holder, {
      inPage: matchMedia("(max-width: 800px)").matches,
      onRefit: () => this.reset(),
    });
    this.fleet = new FleetLayer((target, latlng) => {
      const { lat, lng: lon } = latlng.wrap();
      onPick(target, this.view.leaflet.getZoom() >= STREETS_ZOOM ? { lat, lon } : null);
    }).addTo(this.view.leaflet);
    this.route = new RouteLayer(this.view.leaflet);
    this.roads = new RoadLegs(() => this.#draw());
    this.view.leaflet.on("moveend", () => this.#draw());
  }

  /** Frames the whole zone anew. */
  reset() {
    this.#bounds = null;
    this.#frameZone({ insist: true });
  }

  show(zone, chosen) {
    this.#shown = { zone, chosen };
    if (!chosen || !(this.#bounds || chosen.draft)) this.#frameZone();
    this.#draw();
  }

  /** Brings what was chosen into view, close enough to tell it from the crowd. */
  focus(zone, chosen) {
    const { start, visits } = chosenRoute(zone, chosen);
    const places = [start, ...visits.map((visit) => visit.position)].filter(Boolean).map(pair);
    const inView = places.every((place) => this.view.leaflet.getBounds().contains(place));
    if (!inView || zone.couriers.size > FULL_SIZE) this.view.frame(places, { insist: true });
  }

  /** Shows the places of an order that is being entered, with room to pin the other one. */
  focusDraft({ pickup, dropoff }) {
    const around = [pickup, dropoff]
      .filter(Boolean)
      .map((place) => L.latLng(pair(place)).toBounds(DRAFT_ROOM_M));
    this.view.frame(around.flatMap(cornersOf), { insist: true });
  }

  /** The frame only grows, so that the map holds still. */
  #frameZone(options) {
    const { couriers, orders, plans } = this.#shown?.zone ?? {};
    const add = (place) => (this.#bounds ??= L.latLngBounds([])).extend(pair(place));
    for (const { position } of couriers?.values() ?? []) add(position);
    for (const order of orders?.values() ?? []) [order.pickup, order.dropoff].forEach(add);
    for (const plan of plans?.values() ?? []) plan.route.forEach((stop) => add(stop.position));
    this.view.frame(this.#bounds ? cornersOf(this.#bounds) : [], options);
  }

  #draw() {
    if (!this.#shown) return;
    const { zone, chosen } = this.#shown;
    const bounds = this.view.leaflet.getBounds().pad(0.2);
    const near = [...zone.couriers.values()].filter((each) => bounds.contains(pair(each.position)));
    const routes = (near.length > WITH_ROUTES ? [] : near)
      .map((courier) => [zone.plans.get(courier.courier_id), courier.position])
      .filter(([plan]) => plan);
    const { plan, start, visits } = chosenRoute(zone, chosen);
    if (zone.options?.has_roads) {
      this.roads.follow([
        ...(plan ? [[plan, start]] : []),
        ...(near.length > ON_ROADS ? [] : routes),
      ]);
    }
    const isSmall = near.length > FULL_SIZE || this.view.leaflet.getSize().x < 500;
    const size = near.length > WITH_ROUTES ? 0.45 : isSmall ? 0.7 : 1;
    this.fleet.show([
      ...this.#routeGroups(routes, size),
      orderGroup(zone.waiting.filter(isInHand), "offer", 4.5 * size),
      ...courierGroups(near, size),
      orderGroup(
        zone.waiting.filter((order) => !isInHand(order)),
        "bad",
        5,
      ),
    ]);
    this.fleet.canvas.classList.toggle("faded", visits.length > 0 || Boolean(start));
    const trip = visits.length ? [visits.map((visit) => pair(visit.position))] : [];
    this.route.show(start, visits, plan ? this.roads.legs(plan, start) : trip);
  }

  #routeGroups(routes, size) {
    const [first, later, offered] = [[], [], []];
    for (const [plan, start] of routes) {
      const legs = this.roads.legs(plan, start);
      const isAllOffered = plan.route.every((stop) =>
        plan.take.some((take) => take.order_id === stop.order_id),
      );
      if (isAllOffered) offered.push(...legs);
      else legs.forEach((leg, at) => (at ? later : first).push(leg));
    }
    const stops = routes.flatMap(([plan]) => plan.route);
    return [
      { lines: later, color: "ink", width: 1.3 * size, alpha: 0.3 },
      { lines: first, color: "ink", width: 2 * size, alpha: 0.65 },
      { lines: offered, color: "offer", width: 1.6 * size, alpha: 0.7, dashed: true },
      ...ACTIONS.map((action) => ({
        marks: stops.filter((s) => s.action === action).map((s) => ({ at: pair(s.position) })),
        color: action,
        radius: 4.5 * size,
        square: action !== "dropoff",
      })),
    ];
  }
}

function chosenRoute(zone, chosen) {
  const order = chosen?.draft ?? zone.orders.get(chosen?.order);
  if (order) {
    const visit = (action, at) => ({ action, position: order[action], number: at + 1 });
    return { start: null, visits: ["pickup", "dropoff"].map(visit).filter((v) => v.position) };
  }
  const plan = zone.plans.get(chosen?.courier);
  const start = zone.couriers.get(chosen?.courier)?.position ?? null;
  return { plan, start, visits: plan ? visitsOf(plan) : [] };
}

function orderGroup(orders, edge, radius) {
  const marks = orders.map(({ pickup, order_id: order }) => ({
    at: pair(pickup),
    target: { order },
  }));
  return { marks, color: "card", edge, radius, square: true };
}

function courierGroups(couriers, size) {
  return Object.entries(COURIER_COLORS).map(([doing, color]) => ({
    marks: couriers
      .filter((courier) => activity(courier) === doing)
      .map((courier) => ({
        at: pair(courier.position),
        text: size === 1 && courier.held_orders ? String(courier.held_orders) : null,
        target: { courier: courier.courier_id },
      })),
    color,
    radius: (["busy", "absent"].includes(doing) ? 9 : 6.5) * size,
  }));
}
