// Talks to the gateway: the token, the session, and a stream that mends itself.

import { deviceTimeS, seconds } from "./format.js";
import { thisDevice, thisTab } from "./storage.js";

const MISSED_HEARTBEATS = 3;
const FIRST_ANSWER_S = 10;
const MAX_RETRY_S = 8;
const FIRST_ZONE = "main";

// A fragment is never sent to a server, so a link's token stays out of every proxy's log.
export const link = new URLSearchParams(location.hash.slice(1));
export const token = takeToken();
addEventListener("hashchange", () => location.reload());

function takeToken() {
  const given = link.get("token");
  if (given === null) {
    const isCouriersPage = location.pathname.endsWith("/courier");
    return thisTab.get("token") ?? (isCouriersPage ? thisDevice.get("token") : null);
  }
  // With storage switched off, the token stays in the address to outlive a reload.
  if (thisTab.set("token", given)) remember("token", null);
  return given;
}

/** A courier's token outlives the tab, for the home screen; an operator's does not. Says which. */
export function keepTokenOnDevice(session) {
  if (session.role === "courier") thisDevice.set("token", token);
  return session.role === "courier" || token === null;
}

export function remember(name, value) {
  if (value === null) link.delete(name);
  else link.set(name, value);
  history.replaceState(null, "", String(link) ? `#${link}` : location.pathname);
}

/** The server's answer to a request that it turned away. */
class Refusal extends Error {
  constructor(status, { error, message = `HTTP ${status}`, events }) {
    super(events?.[0]?.reason ?? message);
    Object.assign(this, { status, reason: error });
  }
}

const isDenied = (error) => [401, 403].includes(error.status);

export async function request(path, options = {}) {
  if (token && !/^[\w.-]+$/.test(token)) throw new Refusal(401, { error: "invalid" });
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const response = await fetch(path, { ...options, headers, cache: "no-store" });
  if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => ({})));
  return response;
}

export const post = (path, body) =>
  request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    keepalive: true, // it is finished even if the page is closed
    signal: AbortSignal.timeout(FIRST_ANSWER_S * 1000),
  });

/** Where events can be sent. A new fleet has no zone until its first event names one. */
export function zonesOf(session, ...alsoKnown) {
  const zones = [...new Set([...session.zones, link.get("zone"), ...alsoKnown])].filter(Boolean);
  return zones.length ? zones : [FIRST_ZONE];
}

/** This device's own clock may be wrong. */
export const serverTimeS = (session) => deviceTimeS() + session.aheadS;

export const demoStreets = () =>
  request("v1/demo/streets")
    .then((response) => response.json())
    .catch(() => []);

/** One page's link to the gateway. `state` is connecting, live, lost, over, or why it was refused. */
export class Connection {
  state = "connecting";
  stale = null;
  #heartbeat = null;
  #heardAtS = 0;
  #following = null;

  constructor(onChange) {
    this.onChange = onChange;
  }

  get nowS() {
    if (!this.#heartbeat?.zone_time) return null;
    const sinceS = deviceTimeS() - this.#heardAtS;
    const rate = Math.min(this.#heartbeat.clock_rate, this.state === "live" ? Infinity : 1);
    return seconds(this.#heartbeat.zone_time) + sinceS * rate;
  }

  /** Tries until the gateway answers; gives null if it refuses. */
  async session() {
    for (let failures = 0; ; failures++) {
      try {
        const signal = AbortSignal.timeout(FIRST_ANSWER_S * 1000);
        const session = await (await request("v1/session", { signal })).json();
        return { ...session, aheadS: session.time - deviceTimeS() };
      } catch (error) {
        if (isDenied(error)) return (this.end(error.reason), null);
        if (!this.#following) this.#set("lost");
        await backOff(failures);
      }
    }
  }

  /** Calls `handlers[event](data)`, and `handlers.open()` whenever the stream starts afresh. */
  async follow(path, handlers) {
    this.#following?.abort();
    const following = (this.#following = new AbortController());
    this.#heartbeat = this.stale = null;
    this.#set("connecting");
    for (let failures = 0; !following.signal.aborted; failures++) {
      try {
        await this.#read(path, handlers, following.signal);
      } catch (error) {
        if (isDenied(error)) this.end(error.reason);
      }
      if (following.signal.aborted) return;
      if (this.state === "live") failures = 0;
      this.#set("lost");
      await backOff(failures);
    }
  }

  end(state) {
    this.#following?.abort();
    this.#set(state);
  }

  async #read(path, handlers, stopped) {
    // A dead mobile link often stays open, so silence counts as a loss.
    const attempt = new AbortController();
    const abort = () => attempt.abort();
    let watchdog = setTimeout(abort, FIRST_ANSWER_S * 1000);
    stopped.addEventListener("abort", abort, { signal: attempt.signal });
    addEventListener("offline", abort, { signal: attempt.signal });
    try {
      const response = await request(path, { signal: attempt.signal });
      let opened = false;
      for await (const events of readEvents(response.body)) {
        if (!opened) handlers.open?.();
        opened = true;
        for (const [event, data] of events) {
          if (event === "heartbeat") this.#hear(data);
          if (event === "expired" || event === "replaced") this.end(event);
          else handlers[event]?.(data);
        }
        clearTimeout(watchdog);
        const intervalS = this.#heartbeat?.interval_s ?? FIRST_ANSWER_S;
        watchdog = setTimeout(abort, Math.max(MISSED_HEARTBEATS * intervalS, 3) * 1000);
        this.onChange();
      }
    } finally {
      clearTimeout(watchdog);
      abort();
    }
  }

  #hear(heartbeat) {
    this.#heartbeat = heartbeat;
    this.#heardAtS = deviceTimeS();
    this.stale = heartbeat.stale;
    if (!this.#following.signal.aborted) this.state = "live";
  }

  #set(state) {
    this.state = state;
    this.onChange();
  }
}

/** EventSource can neither send a header nor say why it was refused. */
async function* readEvents(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (unfinished + chunk.value).split("\n\n");
    unfinished = blocks.pop();
    const matches = blocks
      .map((block) => /^event: (\w+)\ndata: (.*)$/s.exec(block))
      .filter(Boolean);
    if (matches.length) yield matches.map(([, event, data]) => [event, JSON.parse(data)]);
  }
}

/** Jittered, so that a fleet does not return in one instant; cut short when the network is back. */
function backOff(failures) {
  const waitS = Math.min(MAX_RETRY_S, 0.5 * 2 ** failures) * (0.5 + Math.random() / 2);
  return new Promise((resolve) => {
    const done = () => (removeEventListener("online", done), resolve());
    addEventListener("online", done);
    setTimeout(done, waitS * 1000);
  });
}
