// "Why Bob and not Ann?": an offer's two best bids, in a sentence.

import { el, id } from "./dom.js";
import { t } from "./language.js";

const WORTH_NAMING = 0.2; // of the largest difference between the bids

/** The parts in which one bid clearly beats the other, the largest first. */
function advantages(bid, other) {
  const names = Object.keys({ ...bid.parts, ...other.parts });
  const leads = names.map((name) => [name, (bid.parts[name] ?? 0) - (other.parts[name] ?? 0)]);
  const largest = Math.max(...leads.map(([, lead]) => Math.abs(lead)));
  return leads
    .filter(([, lead]) => lead > WORTH_NAMING * largest)
    .sort((a, b) => b[1] - a[1])
    .map(([name]) => t(`bid.${name}`, { courier: id(bid.courier_id) }))
    .filter(Boolean);
}

function answer(winner, other) {
  if (!other) return t("why.alone");
  if (other.total > winner.total) return t("why.first", { other: id(other.courier_id) });
  const [[first, second], [against]] = [advantages(winner, other), advantages(other, winner)];
  if (!first) return t("why.tie");
  const reasons = second ? t("why.both", { first, second }) : first;
  return t(against ? "why.although" : "why.because", { reasons, against });
}

export function whyOffered(why) {
  if (!why) return null;
  const other = why.runner_up;
  const names = { courier: id(why.courier_id), other: other && id(other.courier_id) };
  const question = t("why.question", names) ?? t("why.question.short", names);
  return el("p.why", el("strong", question), " ", answer(why, other));
}
