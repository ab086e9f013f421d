"""The phones and tablets that stamp events, and how wrong each one's clock is."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

from streams.dispatch.facts.order import OrderRecord
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.events import CourierStatus, Event, OrderPosted, OrderReady

PHONE, TABLET, UNKNOWN = "courier:", "store:", "order:"  # a device's name starts with one

FAST_FROM_S = 40
SLOW_FROM_S = 120  # less is an ordinary late message
STEADY_WITHIN_S = 90
MEASURED_EVERY_S = 30
STEADY_READINGS = 3
PLAIN_SKEW_S = 1800  # two steady readings prove a skew past this
MOST_SKEWS = 2000

_COURIER_TAPS = {"claimed", "released", "picked_up", "delivered", "failed", "returned"}


def device_of(event: Event, order: OrderRecord | None) -> str | None:
    """Whose clock may have stamped the event. Only a posting is sure to be the platform's."""
    if isinstance(event, CourierStatus):
        return PHONE + event.courier_id
    if isinstance(event, OrderPosted):
        return None
    if isinstance(event, OrderReady) or event.status == "delayed":
        if order and order.posting:
            return TABLET + order.posting.store_id
    elif event.status in _COURIER_TAPS and (
        courier_id := event.courier_id or (order and order.custody[1])
    ):
        return PHONE + courier_id
    return UNKNOWN + event.order_id


@dataclass(slots=True)
class Device:
    """One clock, measured against the zone's. Offsets are positive for a fast one."""

    offset_s: float = 0.0  # at the last measurement; 0 if it was in step
    skew_s: float = 0.0  # an offset that has held steady, and so is no late message
    steady_readings: int = 0
    measured_at_s: float = -inf
    measured_reading_s: float = -inf
    latest_reading_s: float = -inf
    in_step_at_s: float = -inf


class Devices:
    """Measures each device's skew. Skews are stored; the evidence for them is not."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.skews_s: dict[str, float] = {}
        if row := table.get("skews"):
            self.skews_s = dict(from_row(row)["skews_s"])
        self.by_name = {name: Device(skew_s, skew_s) for name, skew_s in self.skews_s.items()}

    def recall(self, heard_at_s: Mapping[str, float], now_s: float) -> None:
        """After a restart, takes the phones that were not ahead of the zone to be in step."""
        for courier_id, at_s in heard_at_s.items():
            if at_s <= now_s:
                self.by_name.setdefault(PHONE + courier_id, Device(in_step_at_s=at_s))

    def register(self, name: str) -> Device:
        device = self.by_name.get(name)
        if device is None:
            device = Device()
            if not name.startswith(UNKNOWN):
                self.by_name[name] = device
        return device

    def measure(self, name: str, device: Device, reading_s: float, now_s: float) -> None:
        offset_s = reading_s - now_s
        if -SLOW_FROM_S < offset_s < FAST_FROM_S:
            if not (device.offset_s or device.skew_s):
                return
            offset_s = 0.0
        # Messages that were queued arrive together, and a slow clock runs on with the zone's.
        is_too_soon = abs(now_s - device.measured_at_s) < MEASURED_EVERY_S
        is_steady = abs(offset_s - device.offset_s) <= STEADY_WITHIN_S
        is_steady &= (offset_s == 0) == (device.offset_s == 0)
        if reading_s == device.measured_reading_s or (is_too_soon and (is_steady or offset_s < 0)):
            return
        if is_steady and reading_s > device.measured_reading_s:
            device.steady_readings += 1
            offset_s = max(offset_s, device.offset_s)  # a delay on the way only lowers it
        else:
            device.steady_readings = 1
        device.offset_s, device.measured_at_s, device.measured_reading_s = (
            offset_s,
            now_s,
            reading_s,
        )
        is_plain = abs(offset_s) > PLAIN_SKEW_S and name.startswith(PHONE)
        is_proven = device.steady_readings >= STEADY_READINGS - is_plain
        if is_proven and abs(offset_s - device.skew_s) >= FAST_FROM_S / 2:
            self._set_skew(name, device, round(offset_s))

    def in_step_since(self, since_s: float, prefix: str, besides: str, most: int) -> int:
        count = 0
        for name, device in self.by_name.items():
            count += device.in_step_at_s >= since_s and name != besides and name.startswith(prefix)
            if count == most:
                break
        return count

    def forget_unheard(self, since_s: float) -> None:
        for name, device in list(self.by_name.items()):
            if -inf < max(device.in_step_at_s, device.measured_at_s) < since_s:
                self._set_skew(name, self.by_name.pop(name), 0)

    def start_over(self) -> None:
        """The zone's clock was wrong, so every offset was."""
        self.by_name, self.skews_s = {}, {}
        self._table.pop("skews", None)

    def _set_skew(self, name: str, device: Device, skew_s: float) -> None:
        if skew_s and (name in self.skews_s or len(self.skews_s) < MOST_SKEWS):
            device.skew_s = self.skews_s[name] = skew_s
        elif self.skews_s.pop(name, None) is None:
            return
        else:
            device.skew_s = 0
        if self.skews_s:
            self._table["skews"] = to_row({"skews_s": tuple(self.skews_s.items())})
        else:
            del self._table["skews"]
