// A courier's events on their way to the server. They outlast a lost signal and a reload.

import { post } from "./connection.js";
import { deviceTimeS } from "./format.js";
import { KeptValue } from "./storage.js";

const UNDO_S = 5;
const RETRY_MS = 3000;
const PLANNED_WITHIN_S = 10;

const isWorthRetrying = ({ status }) =>
  !status || [401, 408, 429].includes(status) || status >= 500;
const isSame = (a, b) => JSON.stringify(a.event) === JSON.stringify(b.event);

/** An entry is `{path, event, name, dueS}`. A tap is kept for a while longer, with its `sentS`. */
export class Outbox {
  /** Why the server turned an entry away: `{entry, message}`. */
  refusal = null;
  isFailing = false;
  #entries;
  #isSending = false;
  #retryAtMs = 0;

  /** `nowS()` is the server's time. */
  constructor(courierId, nowS, onChange) {
    Object.assign(this, { courierId, nowS, onChange });
    this.#entries = new KeptValue(`outbox-${courierId}`, [], onChange);
    addEventListener("online", () => ((this.#retryAtMs = 0), this.send()));
    // A hidden page may be frozen, as when the courier accepts and goes straight to navigation.
    document.addEventListener("visibilitychange", () => {
      if (!document.hidden) return;
      this.#entries.value = this.#entries.value.map((entry) => ({ ...entry, dueS: 0 }));
      this.send();
    });
  }

  /** Taps on orders that the plan may not show yet. */
  get taps() {
    return this.#entries.value.filter((entry) => entry.event.order_id);
  }

  get unsent() {
    return this.#entries.value.filter((entry) => !entry.sentS);
  }

  get undoable() {
    return this.taps.findLast((entry) => entry.dueS > deviceTimeS());
  }

  /** `name` is how the courier knows the order. */
  tap(fields, name) {
    this.refusal = null;
    this.#add({ path: "order-status", name, dueS: deviceTimeS() + UNDO_S }, fields);
  }

  /** Each report is complete, so only the last is kept: no trail of positions builds up. */
  report(fields) {
    this.#remove((entry) => entry.event.status === "online");
    this.#add({ path: "courier-status?coordinates=wgs84", dueS: 0 }, fields);
  }

  undo() {
    const last = this.undoable;
    this.#remove((entry) => entry === last);
  }

  /** To be called when the plan is known to be current. */
  forgetPlanned() {
    this.#remove((entry) => entry.sentS + PLANNED_WITHIN_S < deviceTimeS());
  }

  async send() {
    const entry = this.unsent.find((each) => each.dueS <= deviceTimeS());
    if (!entry || this.#isSending || performance.now() < this.#retryAtMs) return;
    this.#isSending = true;
    const error = await post(`v1/events/${entry.path}`, entry.event).then(
      () => null,
      (failure) => failure,
    );
    this.#isSending = false;
    this.isFailing = error !== null && isWorthRetrying(error);
    if (this.isFailing) this.#retryAtMs = performance.now() + RETRY_MS;
    else if (error || !entry.event.order_id) this.#remove((each) => isSame(each, entry));
    else this.#markSent(entry);
    if (error && !this.isFailing) this.refusal = { entry, message: error.message };
    if (!error && this.refusal?.entry.event.status === "online") this.refusal = null;
    this.onChange();
    this.send();
  }

  #add(entry, fields) {
    const event = { ...fields, courier_id: this.courierId, at: this.nowS() };
    this.#entries.value = [...this.#entries.value, { ...entry, event }];
    this.send();
  }

  #markSent(sent) {
    const marked = (entry) => (isSame(entry, sent) ? { ...entry, sentS: deviceTimeS() } : entry);
    this.#entries.value = this.#entries.value.map(marked);
  }

  #remove(isDone) {
    this.#entries.value = this.#entries.value.filter((entry) => !isDone(entry));
  }
}
