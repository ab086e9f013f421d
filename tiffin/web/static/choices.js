// What a courier chooses for their own phone.

import { byId } from "./dom.js";
import { thisDevice } from "./storage.js";

const form = byId("choices");
const SWITCHES = {
  sound: "AudioContext" in window,
  vibrate: "vibrate" in navigator,
  awake: "wakeLock" in navigator,
};

export const choices = { ...thisDevice.get("choices") };

/** Calls back with the name of each choice that is changed. */
export function offerChoices(onChange) {
  for (const [name, isPossible] of Object.entries(SWITCHES)) {
    form.elements[name].checked = Boolean(choices[name]);
    form.elements[name].closest("label").hidden = !isPossible;
  }
  form.elements.app.value = choices.app ?? "";
  form.onchange = ({ target }) => {
    choices[target.name] = target.type === "checkbox" ? target.checked : target.value;
    thisDevice.set("choices", choices);
    onChange(target.name);
  };
}

/** The courier's choice, or else the app that such a phone most likely has there. */
function navigationApp(inMainlandChina) {
  if (choices.app) return choices.app;
  if (inMainlandChina) return "amap";
  return /iPhone|iPad|Macintosh/.test(navigator.userAgent) ? "apple" : "google";
}

/** Which of a stop's links this phone opens. */
export function wayThere(urls) {
  const app = navigationApp(urls.in_mainland_china);
  const [, major, minor] = /iPhone OS (\d+)_(\d+)/.exec(navigator.userAgent) ?? [];
  const isOldApple = app === "apple" && Number(major) + minor / 100 < 18.04;
  return { app, url: (isOldApple && urls.apple_before_18_4) || urls[app] };
}
