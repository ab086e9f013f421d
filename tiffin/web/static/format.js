// Times are Unix seconds on the zone's clock. They and money are shown as the zone has them.

import { locale, say } from "./language.js";

const TWO_DECIMALS = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
const formatsByZone = new Map();
let formats, goal;

function clockFormat(timeZone, day) {
  try {
    return new Intl.DateTimeFormat(locale, { ...CLOCK, ...day, timeZone });
  } catch {
    return new Intl.DateTimeFormat(locale, { ...CLOCK, ...day }); // a name newer than this browser
  }
}

/** Holds for all that is formatted until the next call. */
export function useZone(zone) {
  const { currency, timezone } = zone ?? {};
  const key = `${currency} ${timezone}`;
  formats = formatsByZone.get(key) ?? {
    money: new Intl.NumberFormat(locale, currency ? { style: "currency", currency } : TWO_DECIMALS),
    clock: clockFormat(timezone ?? undefined),
    dayAndClock: clockFormat(timezone ?? undefined, { day: "numeric", month: "short" }),
  };
  formatsByZone.set(key, formats);
  goal = zone?.goal;
}
useZone(null);

/** Then the pages show work in place of pay. */
export const isOnWages = () => goal === "service";

const orDash = (format) => (value) => (Number.isFinite(value) ? format(value) : "–");

/** For measuring how long something took; a time for the server comes from `serverTimeS`. */
export const deviceTimeS = () => Date.now() / 1000;
export const seconds = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);
export const money = orDash((amount) => formats.money.format(amount));
export const whole = new Intl.NumberFormat(locale).format;
export const tenths = orDash(new Intl.NumberFormat(locale, { maximumFractionDigits: 1 }).format);
export const km = orDash((count) => say("distance.km", { count }));
export const percent = orDash((share) => `${Math.round(share * 100)}%`);
export const millis = orDash((ms) =>
  ms < 1000 ? say("time.ms", { count: Math.ceil(ms) }) : say("time.s", { count: ms / 1000 }),
);
export const clock = (time) => orDash((s) => formats.clock.format(s * 1000))(seconds(time));
export const dayAndClock = (time) => formats.dayAndClock.format(seconds(time) * 1000);

export function duration(lengthS) {
  const minutes = Math.round(lengthS / 60);
  if (minutes < 1) return say("time.moment");
  if (minutes < 90) return say("time.min", { count: minutes });
  return say("time.hours", { hours: Math.floor(minutes / 60), minutes: minutes % 60 });
}

/** "in 4 min", "now" or "3 min ago"; nothing while the zone's clock is unknown. */
export function fromNow(time, nowS) {
  if (nowS === null) return "";
  const aheadS = 60 * (Math.floor(seconds(time) / 60) - Math.floor(nowS / 60)); // as the clocks read
  if (aheadS === 0) return say("time.now");
  return say(aheadS > 0 ? "time.in" : "time.ago", { duration: duration(Math.abs(aheadS)) });
}

/** Of a clock: "3 min fast" or "3 min slow". */
export const skew = (skewS) =>
  say(skewS > 0 ? "time.fast" : "time.slow", { duration: duration(Math.abs(skewS)) });
