"""A zone's time, taken from its events, which no one phone or tablet can move.

Postings and ticks are believed. A device is followed for as long a step as the zone's silence
makes likely; a longer one needs witnesses. docs/time.md has the rules, with examples.
"""

from math import inf
from typing import NamedTuple

from streams.dispatch.storage.tables import Row
from streams.dispatch.time.devices import (
    FAST_FROM_S,
    PHONE,
    SLOW_FROM_S,
    STEADY_WITHIN_S,
    Device,
    Devices,
)

USUAL_STEP_S = 75  # any device may step this far while the zone's pace is unknown
KNOWN_PACE_S = 300
RECEIPT_WITHIN_S = 10
SAME_TIME_WITHIN_S = 300
MOST_WITNESSES = 5


class Lead(NamedTuple):
    """A reading ahead of the zone that nobody has yet confirmed or contradicted."""

    stamp_s: float
    corrected_s: float  # less what the device is known to be fast by
    heard_at_s: float  # by the zone's clock
    first_stamp_s: float  # of this run of leads
    first_heard_at_s: float

    @classmethod
    def new(cls, stamp_s: float, now_s: float) -> "Lead":
        return cls(stamp_s, stamp_s, now_s, stamp_s, now_s)


class Dissent(NamedTuple):
    """A reading well behind a clock that one device alone has moved."""

    at_s: float
    source: str
    is_current: bool  # it cannot be passed off as old news


class Clock:
    """The zone's time. It moves forward, unless the evidence is that it was led astray."""

    def __init__(self, state: Row, devices: Devices, trusted_jump_s: float) -> None:
        self._devices, self._trusted_jump_s = devices, trusted_jump_s
        self.now_s: float | None = state.get("now_s")
        self.turns_back = 0
        self._step_s: float = state.get("step_s", trusted_jump_s)  # a fading maximum
        self._leads: dict[str, Lead] = {}
        if witness := state.get("witness"):
            self._leads[witness[1]] = Lead.new(witness[0], self.now_s or 0)
        self._sole_mover: str | None = None
        self._dissent: Dissent | None = None
        self._posting_lags_s = (0.0, 0.0)

    def state(self) -> Row:
        state: Row = {"now_s": self.now_s, "step_s": self._step_s}
        if self._leads:
            name = next(reversed(self._leads))
            state["witness"] = [self._leads[name].corrected_s, name]
        return state

    def set(self, at_s: float) -> None:
        self.turns_back += self.now_s is not None and at_s < self.now_s
        self.now_s = at_s

    def start(self, device: str | None, at_s: float) -> None:
        self.now_s, self._sole_mover = at_s, device

    def hear_posting(self, name: str, at_s: float, deadline_s: float, received_s: float) -> None:
        now_s = self.now_s or 0
        self._posting_lags_s = (self._posting_lags_s[1], min(now_s, received_s) - at_s)
        if at_s > now_s - SLOW_FROM_S:
            self._agree(name, at_s, is_device=False)
        elif self._sole_mover and at_s < received_s - SLOW_FROM_S:
            # An order that is overdue as it is posted says more about the clock than the order.
            self._weigh_dissent(Dissent(at_s, name, False), is_decisive=at_s < deadline_s < now_s)

    def hear_device(self, name: str, at_s: float, received_s: float, *, is_position: bool) -> float:
        """Gives the time at which the event really happened, as far as that is proven."""
        devices, now_s = self._devices, self.now_s or 0
        device = devices.register(name)
        is_news, skew_s = at_s > device.latest_reading_s, device.skew_s
        device.latest_reading_s = at_s if is_news else device.latest_reading_s
        # The platform may stamp some of a courier's events itself.
        is_skewed = abs(at_s - skew_s - now_s) < abs(at_s - now_s)
        is_doubted = device.offset_s > 0 and at_s >= now_s + FAST_FROM_S
        if at_s > now_s and (is_skewed or is_doubted or not self._may_step(name, at_s, received_s)):
            fast_s = skew_s if is_skewed else device.offset_s if is_doubted else 0.0
            self._hear_lead(name, device, at_s, at_s - fast_s, received_s)
        elif at_s > now_s - SLOW_FROM_S and not is_skewed:
            self._agree(name, at_s, is_device=True)
            device.in_step_at_s = at_s
            devices.measure(name, device, at_s, self.now_s or 0)
        else:
            if is_skewed:
                self._hear_lead(name, device, at_s, at_s - skew_s, received_s)
            if at_s <= received_s - SLOW_FROM_S:
                self._hear_lag(name, device, at_s, is_news=is_news, is_position=is_position)
        skew_s, now_s = devices.skews_s.get(name, 0), self.now_s or 0
        # A tablet that seems slow may only be behind a slow topic, and it misleads nobody else.
        is_corrected = skew_s > 0 or name.startswith(PHONE)
        if is_corrected and abs(at_s - skew_s - now_s) < abs(at_s - now_s):
            return min(at_s - skew_s, now_s)
        return at_s

    def hear_far_ahead(self, name: str, at_s: float) -> None:
        """For an event too far ahead to be applied. A second, about someone else, confirms it."""
        self._leads[name] = Lead.new(at_s, self.now_s or 0)
        self._follow_witnesses(2)

    def settle(self) -> None:
        """No more events will come, so a lead that nobody contradicted stands."""
        now_s = self.now_s or 0
        if self._step_s > KNOWN_PACE_S:
            times_s = [lead.corrected_s for lead in self._leads.values()]
            self.now_s = max([now_s, *(s for s in times_s if s <= now_s + self._trusted_jump_s)])

    def _may_step(self, name: str, at_s: float, received_s: float) -> bool:
        now_s = self.now_s or 0
        if now_s - RECEIPT_WITHIN_S <= received_s <= at_s + RECEIPT_WITHIN_S:
            return at_s <= received_s + RECEIPT_WITHIN_S  # a live zone: the receipt decides
        step_s = at_s - now_s
        if step_s < (USUAL_STEP_S if self._step_s > KNOWN_PACE_S else FAST_FROM_S):
            return True
        if step_s > self._trusted_jump_s:
            return False
        if self._was_in_step(name) and step_s < FAST_FROM_S + self._step_s:
            return True
        # With no other courier about, nobody else can be harmed.
        return not self._devices.in_step_since(now_s - self._trusted_jump_s, PHONE, name, 1)

    def _was_in_step(self, name: str) -> bool:
        device = self._devices.by_name.get(name)
        return device is not None and device.in_step_at_s > -inf and not device.offset_s

    def _agree(self, name: str, at_s: float, *, is_device: bool) -> None:
        now_s = self.now_s or 0
        if name != self._sole_mover:
            self._sole_mover = name if is_device and at_s > now_s else None
            self._dissent = Dissent(now_s, "", True) if self._sole_mover else None
        elif self._dissent:
            self._dissent = self._dissent._replace(is_current=True)
        self._advance(at_s)
        if self._leads:
            self._leads.pop(name, None)
            self._close_leads()

    def _advance(self, at_s: float) -> None:
        if (step_s := at_s - (self.now_s or 0)) > 0:
            self.now_s, self._step_s = at_s, max(step_s, self._step_s / 2)

    def _close_leads(self) -> None:
        now_s = self.now_s or 0
        for name, lead in self._leads.items():
            device = self._devices.by_name.get(name)
            if device and lead.first_heard_at_s < lead.stamp_s <= device.latest_reading_s:
                is_fast = lead.stamp_s >= now_s + FAST_FROM_S
                true_s = lead.heard_at_s if is_fast else lead.stamp_s
                self._devices.measure(name, device, lead.stamp_s, true_s)
                device.in_step_at_s = device.in_step_at_s if device.offset_s else now_s
        self._leads = {}

    def _hear_lead(
        self, name: str, device: Device, stamp_s: float, corrected_s: float, received_s: float
    ) -> None:
        now_s = self.now_s or 0
        first = self._leads.pop(name, None) or Lead.new(stamp_s, now_s)
        self._leads[name] = first._replace(
            stamp_s=stamp_s, corrected_s=corrected_s, heard_at_s=now_s
        )
        # A wrong clock still counts the minutes right, and nobody else has spoken in these.
        elapsed_s = stamp_s - first.first_stamp_s
        if FAST_FROM_S + min(self._step_s, KNOWN_PACE_S) < elapsed_s:
            is_trusted = self._was_in_step(name) and stamp_s <= received_s
            at_s = (
                corrected_s if is_trusted else min(corrected_s, first.first_heard_at_s + elapsed_s)
            )
            if at_s <= now_s + self._trusted_jump_s:
                self._advance(at_s)
        if corrected_s >= now_s + FAST_FROM_S and len(self._leads) > 1:
            active = self._devices.in_step_since(now_s - SLOW_FROM_S, "", "", 2 * MOST_WITNESSES)
            self._follow_witnesses(max(2, active // 2))

    def _follow_witnesses(self, needed: int) -> None:
        times_s = sorted((lead.corrected_s for lead in self._leads.values()), reverse=True)
        if len(times_s) >= needed and times_s[needed - 1] >= (self.now_s or 0) + FAST_FROM_S:
            self._advance(times_s[needed - 1])
            self._sole_mover = self._dissent = None
            # Those who are further ahead still wait to be confirmed or contradicted.
            now_s = self.now_s or 0
            ahead = {n: lead for n, lead in self._leads.items() if lead.corrected_s > now_s}
            self._leads = {n: lead for n, lead in self._leads.items() if n not in ahead}
            self._close_leads()
            self._leads = {n: lead._replace(first_heard_at_s=now_s) for n, lead in ahead.items()}

    def _hear_lag(
        self, name: str, device: Device, at_s: float, *, is_news: bool, is_position: bool
    ) -> None:
        turns_back = self.turns_back
        if is_news and self._sole_mover not in (None, name) and not device.skew_s:
            self._weigh_dissent(Dissent(at_s, name, is_position), is_decisive=False)
        # Taps may be behind a slow topic, so only positions show that a phone is slow.
        if self.turns_back == turns_back and (is_position or not name.startswith(PHONE)):
            self._devices.measure(name, device, at_s, self.now_s or 0)
            lags_s, skew_s = self._posting_lags_s, device.skew_s
            if (
                is_position
                and skew_s < 0
                and all(abs(s + skew_s) < STEADY_WITHIN_S for s in lags_s)
            ):
                # The platform is as slow as this phone: it is the zone that is fast.
                self._turn_back((self.now_s or 0) + skew_s)

    def _weigh_dissent(self, dissent: Dissent, *, is_decisive: bool) -> None:
        other, mover, was_s = self._dissent, self._sole_mover, self.now_s or 0
        if not is_decisive and not (
            other
            and other.source != dissent.source
            and -SLOW_FROM_S < dissent.at_s - other.at_s < SAME_TIME_WITHIN_S
            and (other.is_current or dissent.is_current)
        ):
            if other is None or other.source or dissent.at_s > other.at_s:
                self._dissent = dissent
            return
        at_s = max(dissent.at_s, other.at_s if other else 0)
        self._turn_back(at_s)
        if mover:
            self._devices.measure(mover, self._devices.register(mover), was_s, at_s)

    def _turn_back(self, at_s: float) -> None:
        self.set(at_s)
        self._devices.start_over()
        self._leads, self._sole_mover, self._dissent = {}, None, None
        self._posting_lags_s = (0.0, 0.0)
