// What the dispatcher's forms share: sending, and saying how that went.

import { post } from "./connection.js";
import { el, fill } from "./dom.js";
import { t } from "./language.js";

export const tell = (form, text, { isBad = false } = {}) =>
  fill(form.querySelector("[role=status]"), text && el(isBad ? "span.risk" : "span", text));

/** Gives the server's answer. Or else gives null, and the form says why and keeps its values. */
export async function send(form, path, body) {
  if (form.ariaBusy === "true") return null; // a double click
  form.ariaBusy = "true";
  tell(form, t("form.sending"));
  try {
    const answer = await (await post(path, body)).json();
    tell(form, null);
    return answer;
  } catch (error) {
    const isRefusal = error.status < 500;
    tell(form, t(isRefusal ? "form.refused" : "form.no_answer", { why: error.message }), {
      isBad: true,
    });
    return null;
  } finally {
    form.ariaBusy = "false";
  }
}

export function onSubmit(form, handler) {
  form.onsubmit = (event) => {
    event.preventDefault();
    handler(event.submitter);
  };
}
