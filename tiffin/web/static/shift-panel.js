// The courier's buttons for their shift, the form for their limits, and what is being sent.

import { link } from "./connection.js";
import { button, byId, el, fill, offerOptions } from "./dom.js";
import { clock, duration } from "./format.js";
import { t } from "./language.js";

const BREAKS_MIN = [15, 30];
// A field that is left out keeps its last value, so a limit is lifted by sending a wide one.
const NO_LIMIT_KM = 10_000;
const NO_END_S = Date.UTC(2199, 0) / 1000;
const DISTANCES = ["max_trip_km", "max_approach_km"];

const form = byId("limits");

/** The next time at which this phone's clock reads "17:30". */
function nextS(reading, nowS) {
  const time = new Date(nowS * 1000);
  time.setHours(...reading.split(":"), 0, 0);
  if (time < nowS * 1000) time.setDate(time.getDate() + 1);
  return time / 1000;
}

export class ShiftPanel {
  constructor(shift, zones, onChange) {
    this.shift = shift;
    offerOptions(byId("zone"), zones, link.get("zone") ?? shift.state.zone);
    this.#showLimits();
    byId("shift-buttons").onclick = ({ target }) => {
      const { act, minutes } = target.closest("button")?.dataset ?? {};
      if (act === "online") shift.goOnline(byId("zone").value);
      if (act === "break") shift.takeBreak(Number(minutes));
      if (act === "offline") (shift.goOffline(), this.#showLimits());
      onChange();
    };
    form.onsubmit = (event) => event.preventDefault();
    form.onchange = ({ target }) => target.reportValidity() && this.#take(target);
    byId("home").onclick = () => {
      shift.change("limits", { home: shift.state.limits.home ? null : shift.position });
      onChange();
    };
  }

  show({ holdsOrders, isLive }) {
    const { state, isOnBreak, position, problem, gapS } = this.shift;
    const doing = !state.isOnline ? "offline" : isOnBreak ? "break" : "online";
    const until = { time: clock(state.today.break_ends_at) };
    document.body.dataset.shift = doing;
    fill(byId("shift-state"), t(`shift.${doing}`, until));
    fill(byId("shift-note"), t(state.isOnline ? "shift.online.note" : "shift.offline.note"));
    fill(byId("shift-buttons"), this.#buttons(doing));
    const getsThrough = isLive && !this.shift.outbox.isFailing;
    const sharing = !position ? "sought" : getsThrough ? "sent" : "held_up";
    fill(byId("sharing"), state.isOnline && !problem && t(`position.${sharing}`));
    const warnings = [
      problem && t(`position.${problem}`),
      gapS && t("position.gap", { duration: duration(gapS) }),
      !state.isOnline && holdsOrders && t("shift.still_holding"),
    ];
    fill(
      byId("shift-warnings"),
      warnings.filter(Boolean).map((text) => el("p.warning", text)),
    );
    byId("zone").closest("label").hidden = state.isOnline || byId("zone").length < 2;
    fill(byId("home"), t(state.limits.home ? "limits.forget_home" : "limits.home"));
    byId("home").disabled = !state.limits.home && !position;
  }

  #buttons(doing) {
    if (doing === "offline") return button(".main", { act: "online" }, t("shift.go_online"));
    const rest = (minutes, text) => button("", { act: "break", minutes }, text);
    return [
      doing === "break"
        ? rest(0, t("shift.end_break"))
        : BREAKS_MIN.map((count) => rest(count, t("shift.take_break", { count }))),
      button("", { act: "offline" }, t("shift.go_offline")),
    ];
  }

  #take({ name, value }) {
    const nowS = this.shift.outbox.nowS();
    if (DISTANCES.includes(name))
      this.shift.change("limits", { [name]: Number(value) || NO_LIMIT_KM });
    else this.shift.change("today", { [name]: value ? nextS(value, nowS) : NO_END_S });
  }

  #showLimits() {
    const { limits, today } = this.shift.state;
    for (const name of DISTANCES) form[name].value = limits[name] < NO_LIMIT_KM ? limits[name] : "";
    const isSet = today.shift_ends_at < NO_END_S;
    const reading = new Date(today.shift_ends_at * 1000).toTimeString().slice(0, 5);
    form.shift_ends_at.value = isSet ? reading : "";
  }
}
