"""The verdict on a log's day, in words: how well it is simulated, then what the policy gains."""

from collections.abc import Iterator

from tiffin.replay.report.results import Results
from tiffin.replay.verdict import MAX_CONTROL_GAP, Control, Gain, Spread


def against_reality(results: Results) -> Iterator[str]:
    """Paragraphs; none if the log shows no delivery."""
    gain, control, first = results.gain, results.control, results.summaries[0]
    if gain is None:
        return
    part = "all" if gain.orders == first.orders else f"{gain.orders:,} of the"
    count = f"{part} {first.orders:,} orders"
    if control:
        yield _check(control, count)
    else:
        yield (
            f"The log shows the delivery of {count}. It has no real assignments to make a "
            "control of, so nothing checks the simulation."
        )
    baseline = "the control" if control else "in reality"
    nth = first.options.every_nth_courier
    policy = first.policy if nth == 1 else f"{first.policy} with one courier in {nth}"
    more, sooner = gain.more_on_time_share, gain.sooner_min
    text = (
        f"Over those orders, {policy} had {gain.on_time_share:.1%} on time, "
        f"{100 * abs(more.mean):.1f} points {'more' if more.mean >= 0 else 'fewer'} than {baseline}"
    )
    if sooner:
        text += f", and was {abs(sooner.mean):.1f} minutes "
        text += f"{'sooner' if sooner.mean >= 0 else 'later'} to the door"
    text += f"; {gain.undelivered_share:.1%} never arrived." if gain.undelivered_share else "."
    if gain.trials > 1:
        text += f" Over {gain.trials} seeds, the gain ran {_spans(gain)}."
    if results.gain_over_guesses:
        text += f" With harsher and kinder guesses, it ran {_spans(results.gain_over_guesses)}."
    if control and {"shifts", "ready_times"} & first.stand_ins.keys():
        text += " Shifts or ready times are guessed from the real assignments, and so favour those."
    yield text


def _check(control: Control, count: str) -> str:
    text = (
        f"The log shows the courier and the delivery of {count}. In the control, simulated "
        f"couriers make those real assignments: {control.on_time_share:.1%} were on time against "
        f"a real {control.real_on_time_share:.1%}, in {control.click_to_door_min:.1f} minutes to "
        f"the door against {control.real_click_to_door_min:.1f}."
    )
    if control.matches_reality:
        return text
    return (
        f"This log cannot be simulated well enough. {text} That is more than "
        f"{100 * MAX_CONTROL_GAP:.0f} points apart, so do not rely on the gain below."
    )


def _spans(gain: Gain) -> str:
    def span(spread: Spread, scale: float, unit: str) -> str:
        return f"from {scale * spread.least:+.1f} to {scale * spread.most:+.1f} {unit}"

    minutes = f" and {span(gain.sooner_min, 1, 'minutes')}" if gain.sooner_min else ""
    return span(gain.more_on_time_share, 100, "points") + minutes
