// The dispatcher enters an order.

import { byId, fill, offerOptions } from "./dom.js";
import { isOnWages, km } from "./format.js";
import { onSubmit, send, tell } from "./forms.js";
import { knownStores, rememberStore } from "./known-stores.js";
import { locale, say, t } from "./language.js";
import { straightKm } from "./map.js";

const PLACES = ["pickup", "dropoff"];
const ID_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"; // none that is read as another

const form = byId("order-form");
const fields = form.elements;

const newId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(6)), (byte) => ID_LETTERS[byte % 32]).join("");
const written = ({ lat, lon }) => `${lat.toFixed(6)}, ${lon.toFixed(6)}`;

/** From "52.372, 4.893", as map apps copy a place. */
function placeIn({ value }) {
  const match = /^\(?(-?\d+\.\d+)\s*[,;\s]\s*(-?\d+\.\d+)\)?$/.exec(value.normalize("NFKC").trim());
  const [lat, lon] = [Number(match?.[1]), Number(match?.[2])];
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? { lat, lon } : null;
}

export class OrderForm {
  #orderId; // kept through a failure, so that sending again makes no second order
  #pinning;
  #stores;

  /** `onPlaces(isTyped)` is called when a place changes, and `onPosted` with the order's id. */
  constructor(nowS, onPlaces, onPosted) {
    Object.assign(this, { nowS, onPlaces, onPosted });
    for (const name of PLACES) {
      fields[name].onfocus = () => this.#pinNext(name);
      fields[name].oninput = () => this.#check({ isTyped: true });
    }
    fields.store.onchange = () => this.#useStore(this.#stores.get(fields.store.value));
    onSubmit(form, () => this.#post());
  }

  get places() {
    return { pickup: placeIn(fields.pickup), dropoff: placeIn(fields.dropoff) };
  }

  /** What was typed stays until it is posted, or the zone changes. */
  open(zone) {
    if (zone !== this.zone || !this.#orderId) {
      form.reset();
      tell(form, null);
      this.#orderId = newId();
    }
    [this.zone, this.#stores] = [zone, knownStores(zone)];
    const nameOf = (storeId) => this.#stores.get(storeId)?.name ?? say("form.new_store");
    const storeIds = [...this.#stores.keys()].sort((a, b) =>
      nameOf(a).localeCompare(nameOf(b), locale),
    );
    offerOptions(fields.store, ["", ...storeIds], fields.store.value, nameOf);
    fields.store.closest("label").hidden = !storeIds.length;
    fields.fee.closest("label").hidden = fields.fee.disabled = isOnWages();
    this.#check();
    this.#pinNext();
  }

  /** `place` is null if the map shows too much of the world for a click to mean an address. */
  pin(place) {
    if (!place) return fill(byId("pinning"), t("form.pin_too_far"));
    fields[this.#pinning].value = written(place);
    this.#check();
    this.#pinNext();
  }

  #pinNext(name = this.places.pickup ? "dropoff" : "pickup") {
    this.#pinning = name;
    fill(byId("pinning"), t(`form.pin_${name}`));
  }

  #useStore(store) {
    fields.store_name.value = store?.name ?? "";
    fields.pickup.value = store ? written(store.position) : "";
    fields.pickup_address.value = store?.address ?? "";
    this.#check({ isTyped: true });
    this.#pinNext();
  }

  #check({ isTyped = false } = {}) {
    const { places } = this;
    for (const name of PLACES)
      fields[name].setCustomValidity(places[name] ? "" : say("form.no_place"));
    const tripKm = places.pickup && places.dropoff && straightKm(places.pickup, places.dropoff);
    const distance = km(tripKm);
    if (tripKm > this.zone.options?.radius_km) {
      fields.dropoff.setCustomValidity(say("form.too_far", { distance }));
    }
    fill(byId("trip"), tripKm !== null && t("offer.trip", { distance }));
    this.onPlaces(isTyped);
  }

  async #post() {
    const text = (name) => fields[name].value.trim() || null;
    const inMinutes = (name) => this.nowS() + 60 * fields[name].valueAsNumber;
    const store = {
      name: text("store_name"),
      position: this.places.pickup,
      address: text("pickup_address"),
    };
    const order = {
      zone: this.zone.name,
      order_id: this.#orderId,
      store_id: this.#storeId(store.name),
      store_name: store.name,
      pickup_address: store.address,
      dropoff_address: text("dropoff_address"),
      label: text("label"),
      fee: isOnWages() ? null : fields.fee.valueAsNumber,
      quoted_ready_at: inMinutes("ready_min"),
      deadline: inMinutes("due_min"),
      ...this.places,
    };
    if (!(await send(form, "v1/events/order-posted", order))) return;
    rememberStore(this.zone, order.store_id, store);
    fields.fee.defaultValue = fields.fee.value; // the next order most likely pays the same
    this.#orderId = null;
    this.onPosted(order.order_id);
  }

  /** A new store's id is its name. */
  #storeId(name) {
    return this.#stores.get(fields.store.value)?.name === name ? fields.store.value : name;
  }
}
