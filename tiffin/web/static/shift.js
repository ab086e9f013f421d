// Whether the courier is working, on what terms, and where. Only this file reads the position.

import { deviceTimeS } from "./format.js";
import { KeptValue } from "./storage.js";

const REPORT_EVERY_S = 10;
const GAP_S = 60; // a longer one between two positions is pointed out, for as long again
const LAPSES_AFTER_S = 2 * 3600; // so that opening the page at home tomorrow sends nothing
const LOCATING = { enableHighAccuracy: true, maximumAge: 5000, timeout: 20_000 };

const locate = () =>
  new Promise((resolve, reject) => {
    const found = ({ coords }) => resolve({ lat: coords.latitude, lon: coords.longitude });
    const failed = ({ code, PERMISSION_DENIED }) =>
      reject(new Error(code === PERMISSION_DENIED ? "denied" : "unknown"));
    if (!isSecureContext) reject(new Error("insecure"));
    else navigator.geolocation.getCurrentPosition(found, failed, LOCATING);
  });

/** `limits` last from one shift to the next, and `today` does not. Both hold an event's fields. */
export class Shift {
  /** Why there is no position: `insecure`, `denied` or `unknown`. */
  problem = null;
  position = null;
  #state;
  #gap = null;
  #askAtS = 0;

  constructor(outbox, onChange) {
    Object.assign(this, { outbox, onChange });
    const unknown = { zone: null, isOnline: false, locatedS: null, limits: {}, today: {} };
    this.#state = new KeptValue(`shift-${outbox.courierId}`, unknown, onChange);
  }

  get state() {
    return this.#state.value;
  }

  get isOnBreak() {
    return this.state.today.break_ends_at > this.outbox.nowS();
  }

  /** For how long the browser lately gave no position, or null. */
  get gapS() {
    return this.#gap && deviceTimeS() < this.#gap.endS + GAP_S ? this.#gap.lengthS : null;
  }

  goOnline(zone) {
    this.#set({ zone, isOnline: true, locatedS: deviceTimeS() });
    this.#askAtS = 0;
    this.tick();
  }

  goOffline() {
    this.#set({ isOnline: false, today: {} });
    this.position = this.problem = this.#gap = null;
    this.outbox.report({ zone: this.state.zone, status: "offline" });
  }

  /** A break of no minutes ends the one that is running. */
  takeBreak(minutes) {
    const nowS = this.outbox.nowS();
    this.change("today", { break_starts_at: nowS, break_ends_at: nowS + 60 * minutes });
  }

  change(part, fields) {
    this.#set({ [part]: { ...this.state[part], ...fields } });
    this.#report();
  }

  /** To be called every second. */
  async tick() {
    if (!this.state.isOnline || deviceTimeS() < this.#askAtS || this.#lapse()) return;
    this.#askAtS = Infinity;
    const answer = await locate().catch((error) => error);
    this.#askAtS = deviceTimeS() + REPORT_EVERY_S;
    if (!this.state.isOnline || this.#lapse()) return;
    if (answer instanceof Error) this.problem = answer.message;
    else this.#arrive(answer);
    this.onChange();
  }

  #lapse() {
    if (deviceTimeS() - this.state.locatedS > LAPSES_AFTER_S) this.goOffline();
    return !this.state.isOnline;
  }

  #arrive(position) {
    const endS = deviceTimeS();
    const lengthS = endS - this.state.locatedS;
    if (lengthS > GAP_S && !this.problem) this.#gap = { endS, lengthS };
    Object.assign(this, { position, problem: null });
    this.#set({ locatedS: endS });
    this.#report();
  }

  #report() {
    const { zone, isOnline, limits, today } = this.state;
    if (!isOnline || !this.position) return;
    this.outbox.report({ zone, status: "online", position: this.position, ...limits, ...today });
  }

  #set(fields) {
    this.#state.value = { ...this.state, ...fields };
  }
}
