// The courier's last plan, kept on the phone for a reload with no signal.

import { token } from "./connection.js";
import { deviceTimeS } from "./format.js";
import { thisDevice } from "./storage.js";

const KEPT_S = 12 * 3600; // it holds customers' addresses

export function savePlan(courierId, session, shown, zoneTimeS) {
  const savedAtS = deviceTimeS();
  thisDevice.set("plan", {
    token,
    courierId,
    session,
    shown,
    savedAtS,
    asOfS: zoneTimeS ?? savedAtS,
  });
}

/** Null unless it was saved under this link: a phone may change hands. */
export function savedPlan(courierId) {
  const saved = thisDevice.get("plan");
  const isOurs = saved?.token === token && [null, saved.courierId].includes(courierId);
  return isOurs ? saved : null;
}

export const forgetPlan = () => thisDevice.set("plan", null);

if (deviceTimeS() - thisDevice.get("plan")?.savedAtS > KEPT_S) forgetPlan();
