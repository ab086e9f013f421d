// The pill and the banner that say whether what is on the page can be trusted.

import { byId, el, fill } from "./dom.js";
import { duration, seconds } from "./format.js";

const OVERDUE_S = 5 * 60;

// tone, pill, headline, detail
const STATES = {
  connecting: ["quiet", "Connecting"],
  live: ["good", "Live"],
  paused: ["quiet", "Paused"],
  over: ["quiet", "Day over"],
  lost: ["bad", "Offline", "Connection lost.", "This may be out of date. Reconnecting…"],
  feed_down: ["warn", "Stale", "Updates are not arriving.", "This may be out of date."],
  zone_silent: ["warn", "Stale", "Planning has gone quiet.", "This may be out of date."],
  missing: ["bad", "Signed out", "You need a link to sign in.", "Ask your platform for one."],
  expired: ["bad", "Signed out", "Your link has expired.", "Ask your platform for a new one."],
  invalid: ["bad", "Signed out", "This link is not valid.", "Ask your platform for a new one."],
  forbidden: ["bad", "No access", "Your link does not cover this page.", ""],
  not_local: ["bad", "No access", "This gateway serves its own machine only.", "It has no secret."],
  replaced: ["bad", "Offline", "This page is open in too many places.", "Reload to use it here."],
  no_courier: ["quiet", "No courier", "No courier is chosen.", "Open one from the zone's map."],
};

/** Advice is sent only when it changes, so its age says nothing; a missed stop does. */
export function overdueS(plan, nowS) {
  const next = plan?.route[0];
  if (!next || nowS === null) return 0;
  const pastS = nowS - seconds(next.eta) - (next.duration_min ?? 0) * 60;
  return pastS > OVERDUE_S ? pastS : 0;
}

export function showHealth(connection, { plan = null, paused = false } = {}) {
  const live = connection.state === "live";
  const state = live ? (connection.stale ?? (paused ? "paused" : "live")) : connection.state;
  let [tone, pill, headline, detail] = STATES[state] ?? STATES.invalid;
  const lateS = state === "live" ? overdueS(plan, connection.nowS) : 0;
  if (lateS) {
    [tone, pill, headline] = ["warn", "Stale", "This plan is out of date."];
    detail = `Its next stop should have been done ${duration(lateS)} ago.`;
  }
  document.body.dataset.tone = tone;
  fill(byId("health"), pill);
  fill(byId("banner"), headline && [el("strong", headline), " ", detail]);
}
