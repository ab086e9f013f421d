// What only the demo has: pause, speed, and the race against the nearest-order policy.

import { post } from "./connection.js";
import { byId, el, fill } from "./dom.js";
import { clock, money, percent } from "./format.js";
import { t } from "./language.js";

export class DemoPanel {
  state = null;

  constructor() {
    byId("pause").onclick = () => control({ paused: !this.state.paused });
    byId("speeds").onclick = ({ target }) =>
      target.value && control({ speed: Number(target.value) });
  }

  get notice() {
    return t(`demo.${this.state?.phase}`);
  }

  show(state) {
    this.state = state;
    document.body.classList.add("demo");
    byId("simulated").hidden = byId("race").hidden = false;
    byId("controls").hidden = state.phase === "over";
    fill(byId("pause"), t(state.paused ? "demo.resume" : "demo.pause"));
    fill(
      byId("speeds"),
      state.speeds.map((speed) => speedButton(speed, speed === state.speed)),
    );
    const { fleet, nearest } = state.scores;
    fill(
      byId("scores"),
      score("fleet", "Tiffin", fleet, lead(fleet, nearest)),
      score("nearest", t("demo.nearest"), nearest),
    );
    fill(byId("hours"), el("time", clock(state.starts_at)), el("time", clock(state.ends_at)));
    drawHistory(state);
  }
}

// The stream reports a lost connection.
const control = (change) => post("v1/demo", change).catch(() => {});

function speedButton(speed, chosen) {
  return Object.assign(el("button", `${speed}×`), { value: speed, ariaPressed: String(chosen) });
}

/** Left out while there are too few deliveries for it to mean anything. */
function lead(fleet, nearest) {
  if (nearest.delivered < 20 || nearest.pay <= 0) return null;
  const share = fleet.pay / nearest.pay - 1;
  return el(
    `span.lead.${share < 0 ? "behind" : ""}`,
    `${share < 0 ? "−" : "+"}${Math.abs(100 * share).toFixed(1)}%`,
  );
}

function score(name, label, { pay, delivered, on_time_share: onTime }, extra) {
  return el(
    `.score.${name}`,
    el("p.label", label, extra),
    el("p", el("strong", money(pay))),
    el(
      "p.muted",
      t(delivered ? "demo.delivered" : "list.orders", { count: delivered, share: percent(onTime) }),
    ),
  );
}

function drawHistory({ history, starts_at: startS, ends_at: endS }) {
  const pays = history.flatMap(([, ...both]) => both);
  const [bottom, top] = [Math.min(0, ...pays), Math.max(100, ...pays) * 1.05];
  const points = (column) =>
    history.map(
      (row) =>
        `${(100 * (row[0] - startS)) / (endS - startS)},${(100 * (top - row[column])) / (top - bottom)}`,
    );
  byId("fleet-line").setAttribute("points", points(1).join(" "));
  byId("nearest-line").setAttribute("points", points(2).join(" "));
  byId("gap").setAttribute("points", [...points(1), ...points(2).reverse()].join(" "));
}
