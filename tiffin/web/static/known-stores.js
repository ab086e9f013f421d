// The stores that this device has entered orders for, or has seen in a plan.

import { thisDevice } from "./storage.js";

const KEPT = 200;

const key = (zone) => `stores-${zone.name}`;

/** By id: `{name, position, address}`. */
export function knownStores(zone) {
  const stores = new Map(thisDevice.get(key(zone)));
  for (const { route, orders } of zone.plans.values()) {
    for (const stop of route.filter(({ action }) => action === "pickup")) {
      const storeId = orders?.find((order) => order.order_id === stop.order_id)?.store_id;
      const store = {
        name: stop.store_name ?? storeId,
        position: stop.position,
        address: stop.address,
      };
      if (storeId && !stores.has(storeId)) stores.set(storeId, store);
    }
  }
  return stores;
}

export function rememberStore(zone, storeId, store) {
  const others = (thisDevice.get(key(zone)) ?? []).filter(([known]) => known !== storeId);
  thisDevice.set(key(zone), [[storeId, store], ...others].slice(0, KEPT));
}
