// What a dispatcher can do with the order that is open in the panel.

import { byId, offerOptions } from "./dom.js";
import { km } from "./format.js";
import { onSubmit, send, tell } from "./forms.js";
import { say, t } from "./language.js";
import { straightKm } from "./map.js";

const form = byId("order-actions");

export class OrderActions {
  #zone;
  #order;

  constructor(nowS) {
    this.nowS = nowS;
    onSubmit(form, (pressed) => this.#act(pressed.value));
  }

  /** `order` is undefined when none is open. */
  show(zone, order) {
    const isAnother = order?.order_id !== this.#order?.order_id || zone !== this.#zone;
    [this.#zone, this.#order] = [zone, order];
    form.hidden = !order;
    if (!order) return;
    if (isAnother) {
      form.reset();
      form.querySelector("details").open = false;
      tell(form, null);
    }
    for (const part of form.querySelectorAll("[data-states]")) {
      part.hidden = !part.dataset.states.split(" ").includes(order.state ?? "waiting");
    }
    if (isAnother || document.activeElement !== form.courier) this.#listCouriers();
  }

  /** The nearest to the store first. */
  #listCouriers() {
    const { pickup, courier_id: holder } = this.#order;
    const chosen = form.courier.value;
    const nearest = this.#zone
      .nearestTo(pickup, chosen)
      .filter((each) => each.courier_id !== holder);
    const texts = new Map([["", say("act.choose")]]);
    for (const { courier_id: courier, position, held_orders: count } of nearest) {
      const load = count ? say("list.orders", { count }) : say("list.free");
      texts.set(
        courier,
        say("act.courier", { courier, load, distance: km(straightKm(position, pickup)) }),
      );
    }
    offerOptions(form.courier, [...texts.keys()], chosen, (courier) => texts.get(courier));
  }

  async #act(status) {
    const { order_id: orderId, courier_id: holder } = this.#order;
    const needsChoice = ["claimed", "declined"].includes(status);
    if (needsChoice && !form.courier.reportValidity()) return;
    if (status === "delayed" && !form.ready_min.reportValidity()) return;
    const fields = {
      claimed: { courier_id: form.courier.value },
      declined: { courier_id: form.courier.value },
      released: { courier_id: holder },
      delayed: { quoted_ready_at: this.nowS() + 60 * form.ready_min.valueAsNumber },
    };
    const event = { zone: this.#zone.name, order_id: orderId, ...fields[status] };
    const [topic, body] =
      status === "ready" ? ["order-ready", event] : ["order-status", { ...event, status }];
    if (!(await send(form, `v1/events/${topic}`, body))) return;
    tell(form, t(`acted.${status}`, { courier: event.courier_id }));
  }
}
