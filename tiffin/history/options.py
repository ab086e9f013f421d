"""The reader's options, from flags and from the settings."""

from collections.abc import Mapping, Sequence
from datetime import date

from tiffin.errors import UserError
from tiffin.history.layouts import EVERY_FIELD, LOG
from tiffin.history.settings import HistorySettings
from tiffin.tables.cells import plain
from tiffin.tables.options import Naming, ReadOptions
from tiffin.tables.spellings import DATE_ORDERS, named_zone

Pairs = Mapping[str, str] | Sequence[str] | None


def read_options(
    timezone: str | None = None,
    columns: Pairs = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_unreadable: bool = False,
    durations: Pairs = None,
    saved: HistorySettings | None = None,
    first_date: date | None = None,
) -> ReadOptions:
    """Flags replace what is saved, field by field."""
    saved = saved or HistorySettings()
    if date_order not in (None, *DATE_ORDERS):
        raise UserError(f"--date-order: {date_order!r} is not one of {', '.join(DATE_ORDERS)}")
    zone_name = timezone or saved.timezone
    zone = named_zone(zone_name) if zone_name else None
    if zone_name and zone is None:
        raise UserError(
            f"{'--timezone' if timezone else 'history.timezone'}: {zone_name!r} is not a "
            "time zone; write it as Asia/Shanghai, UTC or +08:00"
        )
    return ReadOptions(
        zone,
        _namings(saved.columns, saved.durations, True) | _namings(columns, durations, False),
        date_order or saved.date_order,
        encoding or saved.encoding,
        sheet or saved.sheet,
        skip_unreadable or saved.skip_unreadable,
        first_date,
    )


def _namings(columns: Pairs, durations: Pairs, is_saved: bool) -> dict[str, Naming]:
    namings: dict[str, Naming] = {}
    later_times = [name for name in LOG.times if name != "posted_at"]
    for pairs, is_duration, fields in (
        (columns, False, EVERY_FIELD),
        (durations, True, later_times),
    ):
        ours = {plain(name): name for name in fields}
        for name, heading in _split(pairs):
            naming = Naming(heading, is_duration, is_saved)
            source = f"history.{naming.flag[2:]}s:" if is_saved else naming.flag
            given = f"{source} {name}={heading}"
            if not heading.strip():
                raise UserError(f"{given}: write ours=theirs, as in ready_at=cooked")
            if plain(name) not in ours:
                raise UserError(
                    f"{given}: {name!r} is not a {'later time' if is_duration else 'field'}; "
                    f"write ours=theirs, where ours is one of {', '.join(fields)}"
                )
            earlier = namings.get(ours[plain(name)])
            if earlier and earlier.is_duration != is_duration:
                raise UserError(f"{given}: {name} is also named as a column; keep one")
            namings[ours[plain(name)]] = naming
    return namings


def _split(pairs: Pairs) -> list[tuple[str, str]]:
    if isinstance(pairs, Mapping):
        return list(pairs.items())
    return [pair.partition("=")[::2] for pair in pairs or ()]
