"""Reads a history file, however it was saved."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from features import OrderFacts
from models.timeline import posting_order
from tiffin.errors import UserError
from tiffin.history.cells import trimmed
from tiffin.history.columns import TIMES, Columns, plain
from tiffin.history.decoding import decode
from tiffin.history.history import History
from tiffin.history.rows import ImpossibleError, UnreadableError, merged, read_row
from tiffin.history.tables import MAX_BYTES, Table, text_table, workbook_table
from tiffin.history.times import DATE_ORDERS, Times, named_zone

_DISAGREE = "rows with one order_id disagree"


def read_history(
    path: Path | str,
    timezone: str | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_unreadable: bool = False,
) -> History:
    """`columns` maps our names to the file's, or lists `ours=theirs`. Raises `UserError`."""
    if date_order not in (None, *DATE_ORDERS):
        raise UserError(f"--date-order: {date_order!r} is not one of {', '.join(DATE_ORDERS)}")
    zone = named_zone(timezone) if timezone else None
    wanted = Columns(_renamed(columns or {}))
    history = History(str(path))
    table = _table(Path(path), history, wanted, encoding, sheet)
    positions = wanted.checked_positions(table.header, f"{path}, line {table.header_line or 1}")

    def time_cells() -> Iterator[object]:
        columns = [positions[field] for field in TIMES if field in positions]
        return (
            trimmed(cells[at]) for _, cells in table.rows() for at in columns if at < len(cells)
        )

    times = Times(zone, date_order, time_cells)
    _collect(history, _orders(table, positions, times, history, skip_unreadable))
    if times.in_repeated_hour:
        history.notes.append(
            f"{times.in_repeated_hour:,} times fall in an hour that the clocks repeat; "
            "each is taken as the earlier one, unless that is before its posting"
        )
    if not history.zones:
        causes = "; ".join(line.strip() for line in history.report()[1:])
        raise UserError(f"{path}: no usable orders under the header" + (causes and f"; {causes}"))
    return history


def _renamed(columns: Mapping[str, str] | Sequence[str]) -> Mapping[str, str]:
    if isinstance(columns, Mapping):
        return columns
    renamed = {}
    for pair in columns:
        ours, _, theirs = pair.partition("=")
        if not plain(theirs):
            raise UserError(f"--column {pair}: write ours=theirs, as in --column store_id=shop")
        renamed[ours] = theirs
    return renamed


def _table(
    path: Path, history: History, columns: Columns, encoding: str | None, sheet: str | None
) -> Table:
    too_large = UserError(f"{path}: larger than {MAX_BYTES >> 30} GiB; export fewer months")
    try:
        if path.stat().st_size > MAX_BYTES:
            raise too_large
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)  # A pipe has no size to check first.
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise too_large
    if data.startswith(b"PK\x03\x04"):
        return workbook_table(data, history.name, columns, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError(f"{path}: an xls or password-protected workbook; save it as xlsx or CSV")
    if data.startswith((b"\x1f\x8b", b"PAR1")):
        raise UserError(f"{path}: gzip or Parquet; unpack it or convert it to CSV first")
    text, guess = decode(data, history.name, encoding)
    if guess:
        history.notes.append(f"not UTF-8, so read as {guess}; if ids look wrong, add --encoding")
    return text_table(text, history.name, columns)


def _orders(
    table: Table, positions: Mapping[str, int], times: Times, history: History, skip: bool
) -> Iterator[tuple[int, str, OrderFacts]]:
    id_at, width = positions["order_id"], len(table.header)
    id_heading = plain(table.header[id_at])
    for line, cells in table.rows():
        try:
            if len(cells) > width and not _is_blank(cells[width:]):
                raise UnreadableError(
                    "row",
                    f"{len(cells)} cells under {width} headings, as from an unquoted delimiter",
                )
            zone, order = read_row(cells, positions, times)
        except (ImpossibleError, UnreadableError) as error:
            # Joined exports repeat their header.
            if _is_blank(cells) or (id_at < len(cells) and plain(cells[id_at]) == id_heading):
                continue
            if isinstance(error, UnreadableError) and not skip:
                advice = "" if " add " in str(error) else "; mend it or add --skip-unreadable"
                raise UserError(f"{history.name}, line {line}, {error}{advice}") from None
            reason = f"unreadable {error.field}" if isinstance(error, UnreadableError) else error
            history.left_out.setdefault(str(reason), []).append(line)
        else:
            yield line, zone, order


def _is_blank(cells: Sequence[object]) -> bool:
    return all(trimmed(cell) in (None, "") for cell in cells)


def _collect(history: History, rows: Iterator[tuple[int, str, OrderFacts]]) -> None:
    """Where rows of one order disagree all are left out, so that their sequence cannot matter."""
    seen: dict[tuple[str, str], tuple[OrderFacts | None, list[int]]] = {}
    for line, zone, order in rows:
        key = zone, order.order_id
        if key in seen:
            earlier, lines = seen[key]
            lines.append(line)
            seen[key] = earlier and merged(earlier, order), lines
        else:
            seen[key] = order, [line]
    for (zone, _), (agreed, lines) in seen.items():
        if agreed is None:
            history.left_out.setdefault(_DISAGREE, []).extend(lines)
        else:
            history.zones.setdefault(zone, []).append(agreed)
            history.repeated_rows += len(lines) - 1
    history.zones = {
        zone: sorted(orders, key=posting_order) for zone, orders in sorted(history.zones.items())
    }
