// The dispatcher makes the link, and its QR code, with which a courier signs in.

import { byId, el, fill } from "./dom.js";
import { dayAndClock } from "./format.js";
import { onSubmit, send, tell } from "./forms.js";
import { say, t } from "./language.js";

const THIS_MACHINE = /^(localhost|127\.[\d.]+|\[::1\])$/;

const form = byId("link-form");

/** Why a phone could not work with a link to this address. */
function obstacle() {
  if (THIS_MACHINE.test(location.hostname)) return t("link.only_here");
  return !isSecureContext && t("link.insecure");
}

export function openLinkForm(zone) {
  form.reset();
  tell(form, null);
  byId("link").hidden = true;
  form.courier.oninput = () => (byId("link").hidden = true); // it is another courier's
  onSubmit(form, async () => {
    const path = `v1/couriers/${encodeURIComponent(form.courier.value.trim())}/link`;
    const made = await send(form, path, { zone: zone.name, page: new URL("courier", location) });
    if (!made) return;
    byId("link").hidden = false;
    fill(byId("qr"), made.qr && Object.assign(el("img"), { src: made.qr, alt: say("link.qr") }));
    form.url.value = made.url;
    form.url.select();
    fill(
      byId("link-expiry"),
      made.expires_at && t("link.until", { time: dayAndClock(made.expires_at) }),
    );
    tell(form, obstacle(), { isBad: true });
  });
}
