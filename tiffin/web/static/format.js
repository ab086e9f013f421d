// Times are Unix seconds on the zone's clock, shown in the viewer's time zone.

const TWO_DECIMALS = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
let moneyFormat = new Intl.NumberFormat(undefined, TWO_DECIMALS);
let clockFormat = new Intl.DateTimeFormat(undefined, CLOCK);

export function useCurrency(currency) {
  if (currency) moneyFormat = new Intl.NumberFormat(undefined, { style: "currency", currency });
}

export function useTimeZone(timeZone) {
  clockFormat = new Intl.DateTimeFormat(undefined, { ...CLOCK, timeZone });
}

const orDash = (format) => (value) => (Number.isFinite(value) ? format(value) : "–");

export const seconds = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);
export const money = orDash((amount) => moneyFormat.format(amount));
export const percent = orDash((share) => `${Math.round(share * 100)}%`);
export const millis = orDash((ms) =>
  ms < 1000 ? `${Math.ceil(ms)} ms` : `${(ms / 1000).toFixed(1)} s`,
);
export const clock = (time) => orDash((s) => clockFormat.format(s * 1000))(seconds(time));
export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

export function duration(lengthS) {
  const minutes = Math.round(lengthS / 60);
  if (minutes < 1) return "< 1 min";
  return minutes < 90 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** "in 4 min", "now" or "3 min ago"; nothing while the zone's clock is unknown. */
export function fromNow(time, nowS) {
  if (nowS === null) return "";
  const aheadS = 60 * (Math.floor(seconds(time) / 60) - Math.floor(nowS / 60)); // as the clocks read
  if (aheadS === 0) return "now";
  return aheadS > 0 ? `in ${duration(aheadS)}` : `${duration(-aheadS)} ago`;
}
