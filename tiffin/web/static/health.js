// The pill and the banner that say whether what is on the page can be trusted.

import { byId, el, fill } from "./dom.js";
import { clock, duration, seconds } from "./format.js";
import { t } from "./language.js";

const OVERDUE_S = 5 * 60;

// tone, pill
const STATES = {
  connecting: ["quiet", "connecting"],
  live: ["good", "live"],
  paused: ["quiet", "paused"],
  over: ["quiet", "over"],
  lost: ["bad", "offline"],
  saved: ["warn", "offline"],
  overdue: ["warn", "stale"],
  feed_down: ["warn", "stale"],
  zone_silent: ["warn", "stale"],
  missing: ["bad", "signed_out"],
  expired: ["bad", "signed_out"],
  invalid: ["bad", "signed_out"],
  forbidden: ["bad", "no_access"],
  not_local: ["bad", "no_access"],
  replaced: ["bad", "offline"],
  no_courier: ["quiet", "no_courier"],
};

export const isSignedOut = (state) => STATES[state]?.[1] === "signed_out";

/** Advice is sent only when it changes, so its age says nothing; a missed stop does. */
export function overdueS(plan, nowS) {
  const next = plan?.route[0];
  if (!next || nowS === null) return 0;
  const pastS = nowS - seconds(next.eta) - (next.duration_min ?? 0) * 60;
  return pastS > OVERDUE_S ? pastS : 0;
}

function stateOf({ state, stale }, { paused, savedAtS, isNew }, lateS) {
  if (savedAtS && ["connecting", "lost"].includes(state)) return "saved";
  if (state !== "live") return state in STATES ? state : "invalid";
  if (isNew && stale === "zone_silent") return "live"; // it has had nothing to report
  return stale ?? (paused ? "paused" : lateS ? "overdue" : "live");
}

export function showHealth(connection, page = {}) {
  const lateS = overdueS(page.plan, connection.nowS);
  const state = stateOf(connection, page, lateS);
  const [tone, pill] = STATES[state] ?? STATES.feed_down;
  const values = { duration: duration(lateS), time: clock(page.savedAtS) };
  const headline = t(`banner.${state}`, values);
  document.body.dataset.tone = tone;
  fill(byId("health"), t(`health.${pill}`));
  fill(
    byId("banner"),
    headline && [el("strong", headline), " ", t(`banner.${state}.more`, values)],
  );
}
