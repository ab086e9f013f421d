// A courier's taps on orders: the buttons, what a tap does to the plan, and taking one back.

import { button, byId, el, fill, id } from "./dom.js";
import { seconds } from "./format.js";
import { t } from "./language.js";
import { untapped } from "./plan.js";
import { changeText, orderName } from "./sentences.js";

const STILL_MS = 800;
const LOSS_SHOWN_S = 120;
const LOSSES = ["not_offered", "taken_by_other", "cancelled", "released"];
// The first is the usual one.
const STATUSES_AT = {
  offer: ["accepted", "declined"],
  pickup: ["picked_up", "released"],
  dropoff: ["delivered", "failed"],
  return: ["returned"],
};
const STOPS_ENDED_BY = {
  accepted: [],
  declined: ["pickup", "dropoff"],
  released: ["pickup", "dropoff"],
  picked_up: ["pickup"],
  delivered: ["pickup", "dropoff"],
  failed: ["pickup", "dropoff"],
  returned: ["return"],
};

function holdStill() {
  byId("plan").classList.add("still");
  setTimeout(() => byId("plan").classList.remove("still"), STILL_MS);
}

export class Taps {
  #hadUndo = false;

  constructor(outbox, onChange) {
    this.outbox = outbox;
    const press = ({ target }) => {
      const pressed = target.closest(".taps button");
      if (!pressed) return;
      const { status, order, zone, name } = pressed.dataset;
      if (status) outbox.tap({ zone, order_id: order, status }, name);
      holdStill();
      onChange();
    };
    // First, while the button is still on the page.
    byId("plan").addEventListener("click", press, { capture: true });
    byId("outbox").onclick = ({ target }) => {
      if (target.closest("button")) outbox.undo();
      onChange();
    };
  }

  /** The plan as it will be once the server has the taps, so that work goes on with no signal. */
  applied(plan) {
    const isLeft = (orderId, action) =>
      !this.#statuses(plan, orderId).some((status) => STOPS_ENDED_BY[status].includes(action));
    return {
      ...plan,
      route: plan.route.filter((stop) => isLeft(stop.order_id, stop.action)),
      take: plan.take.filter((take) => isLeft(take.order_id, "dropoff")),
      notices: plan.notices?.filter((notice) => isLeft(notice.order_id, untapped(notice))),
      warnings: plan.notices?.length ? [] : plan.warnings,
    };
  }

  /** For an order's `step`, which is `offer` or a stop's action. */
  buttons(plan, orderId, step) {
    if (step === "offer" && this.#statuses(plan, orderId).includes("accepted")) {
      return el("p.pending", t("tap.accepting"));
    }
    const name = orderName(plan, orderId).textContent;
    const buttons = STATUSES_AT[step]?.map((status, at) => {
      const data = { status, order: orderId, zone: plan.zone, name };
      return button(at ? "" : ".main", data, t(`tap.${status}`, { order: id(name) }));
    });
    return buttons && el(".taps", buttons);
  }

  /** An order that is no longer theirs, or must go back. `plan` is as the server sent it. */
  warnings(plan, nowS) {
    const isNews = plan && nowS - seconds(plan.at) < LOSS_SHOWN_S;
    const lost = isNews ? (plan.changes ?? []).filter(({ kind }) => LOSSES.includes(kind)) : [];
    const failed = (plan?.route ?? []).filter(
      (stop) => stop.action === "dropoff" && this.#statuses(plan, stop.order_id).includes("failed"),
    );
    return [
      ...lost.map((change) => changeText(change, plan)),
      ...failed.map((stop) => t("tap.going_back", { order: orderName(plan, stop.order_id) })),
    ].map((text) => el("p.warning", text));
  }

  showOutbox() {
    const { undoable, unsent, isFailing, refusal } = this.outbox;
    if (this.#hadUndo && !undoable) holdStill(); // a late tap on it would hit what was below
    this.#hadUndo = Boolean(undoable);
    const done = ({ event, name }) => t(`tapped.${event.status}`, { order: name && id(name) });
    const count = unsent.filter((entry) => entry.event.status !== "online").length;
    fill(
      byId("outbox"),
      refusal && el("p", t("outbox.refused", { tap: done(refusal.entry), why: refusal.message })),
      isFailing && count > 0 && el("p", t("outbox.unsent", { count })),
      undoable && el(".split", el("p", done(undoable)), el("button", t("outbox.undo"))),
    );
  }

  #statuses(plan, orderId) {
    return this.outbox.taps
      .filter(({ event }) => event.zone === plan.zone && event.order_id === orderId)
      .map(({ event }) => event.status);
  }
}
