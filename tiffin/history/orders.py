"""Rows as orders: impossible times taken out, and the rows of one order merged."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from features import OrderFacts
from features.orders import MAX_PREP_MIN
from tiffin.errors import UserError
from tiffin.tables.account import Account, counted
from tiffin.tables.row_reader import Row
from tiffin.tables.table_reader import TableReader

_DISAGREE = "rows with one order_id disagree"
# An order may reach couriers after its food was due, but not this long after: that is a wrong cell.
_STALE_QUOTE_S = 30 * 60
_OFFERED_FOR_S = 2 * 3600  # Rows of one id that are posted further apart are different orders.


def read_orders(tables: TableReader) -> list[Row]:
    """One row an order, each with an `order_id`. Raises `UserError` if there is none."""
    account, later_times = tables.account, tables.layout.times[1:]
    firsts: dict[tuple[str | None, str], Row] = {}
    repeats: dict[tuple[str | None, str], list[Row]] = {}
    for row in tables.rows():
        values = row.values
        _drop_impossible_times(row, later_times, account)
        key = values.get("zone"), values.setdefault("order_id", str(row.number))
        if firsts.setdefault(key, row) is not row:
            repeats.setdefault(key, [firsts[key]]).append(row)
    has_ids = {"order_id" in header.columns for header in tables.headers}
    if has_ids == {True, False}:
        raise UserError(
            f"{account.name}: only some of the headers have an order_id; make them agree"
        )
    if False in has_ids:
        account.notes.append("no order_id column, so each row is an order, numbered from 1")
    _merge_repeats(firsts, repeats, {"store_id", *tables.layout.required}, account)
    orders = list(firsts.values())
    if not orders:
        raise UserError(f"{account.name}: no usable orders under the header{account.causes()}")
    for field in ("order_id", "store_id", "customer_id", "courier_id", "zone"):
        account.notes += _look_alikes(field, {row.values.get(field, "") for row in orders})
    account.understood += _labels(orders)
    return orders


def as_facts(values: Mapping[str, Any]) -> OrderFacts:
    get = values.get
    return OrderFacts(
        order_id=values["order_id"],
        store_id=values["store_id"],
        customer_id=get("customer_id"),
        posted_at_s=values["posted_at"],
        quoted_ready_at_s=get("quoted_ready_at"),
        deadline_s=get("deadline"),
        items=get("items"),
        ready_at_s=get("ready_at"),
        picked_up_at_s=get("picked_up_at"),
        delivered_at_s=get("delivered_at"),
        cancelled_at_s=get("cancelled_at"),
        stars=get("stars"),
        rated_at_s=get("rated_at"),
    )


def _drop_impossible_times(row: Row, later_times: Iterable[str], account: Account) -> None:
    values, posted_at_s = row.values, row.values["posted_at"]
    for field in later_times:
        earliest_s = posted_at_s - _STALE_QUOTE_S if field == "quoted_ready_at" else posted_at_s
        if values.get(field, earliest_s) < earliest_s:
            del values[field]
            account.ignore(f"{field} is before posted_at", row.line, row.file)
    if "delivered_at" in values and values["delivered_at"] < values.get("picked_up_at", 0):
        for field in ("picked_up_at", "delivered_at"):  # Nothing tells which of them is wrong.
            del values[field]
            account.ignore("delivered_at is before picked_up_at", row.line, row.file)


def _merge_repeats(
    firsts: dict[tuple[str | None, str], Row],
    repeats: Mapping[tuple[str | None, str], list[Row]],
    essential: set[str],
    account: Account,
) -> None:
    """Whatever the rows disagree on is dropped, so that their sequence cannot matter."""
    itemised = passed_on = 0
    for key, every in repeats.items():
        rows = _of_the_courier_who_took_it(every, essential)
        passed_on += len(every) - len(rows)
        first, merged = rows[0], {field: v for row in rows for field, v in row.values.items()}
        disputed = {field for row in rows for field, v in row.values.items() if v != merged[field]}
        if disputed & essential:
            del firsts[key]
            for row in rows:
                account.leave_out(_DISAGREE, row.line, row.file)
            continue
        account.repeated_rows += len(rows) - 1
        # A count on each item's row may be of that item or of the whole order.
        if "items" in disputed or ("items" in merged and len({row.rest for row in rows}) > 1):
            itemised += 1
            del merged["items"]
        for field in sorted(disputed - {"items"}):
            del merged[field]
            account.ignore(f"rows of one order disagree on {field}", first.line, first.file)
        _drop_impossible_times(first._replace(values=merged), (), account)
        firsts[key] = first._replace(values=merged)
    if passed_on:
        account.notes.append(
            f"{counted(passed_on, 'row')} taken for offers that were refused or passed on: "
            "an order's courier is the one who got furthest with it, or claimed it last"
        )
    if itemised:
        account.notes.append(
            f"{counted(itemised, 'order')} with a row for each item: the number of items is unknown"
        )
    if _DISAGREE in account.left_out:
        account.notes.append("if order numbers are used again, add --column order_id=NUMBER+DATE")


def _of_the_courier_who_took_it(rows: list[Row], essential: set[str]) -> list[Row]:
    """Where an order has a row for each offer. It was posted when it was first offered."""

    def distinct(*fields: str) -> int:
        return len({tuple(map(row.values.get, fields)) for row in rows})

    def progress(row: Row) -> tuple[bool, bool, float]:
        values = row.values
        return "delivered_at" in values, "picked_up_at" in values, values.get("claimed_at", 0)

    postings_s = sorted(row.values["posted_at"] for row in rows)
    is_one_order = (
        distinct(*essential - {"posted_at"}) == 1
        and postings_s[-1] - postings_s[0] <= _OFFERED_FOR_S
    )
    furthest = max(map(progress, rows))
    takers = {row.values.get("courier_id") for row in rows if progress(row) == furthest}
    if not is_one_order or None in takers or len(takers) == distinct("courier_id"):
        return rows
    return [
        row._replace(values=row.values | {"posted_at": postings_s[0]})
        for row in rows
        if row.values.get("courier_id", next(iter(takers))) in takers
    ]


def _look_alikes(field: str, ids: Iterable[str]) -> Iterator[str]:
    """They are kept apart, as the stream would keep them."""
    seen: dict[str, str] = {}
    pairs = sorted(
        (min(id_, first), max(id_, first))
        for id_ in ids
        if id_ and (first := seen.setdefault(_looks(id_), id_)) != id_
    )
    if pairs:
        one, other = pairs[0]
        show = (
            ascii
            if unicodedata.normalize("NFKC", one) == unicodedata.normalize("NFKC", other)
            else repr
        )
        yield (
            f"{counted(len(pairs), field)} kept apart from another that looks the same, "
            f"as {show(one)} and {show(other)}"
        )


def _looks(id_: str) -> str:
    """Without case, leading zeros, spaces and invisible characters."""
    if not (id_.isascii() and id_.isalnum()):
        text = unicodedata.normalize("NFKC", id_).replace("\u2019", "'")
        id_ = re.sub(r"[\s\xad\u200b-\u200f\u202a-\u202e\u2060\ufeff]", "", text)
    return id_.casefold().lstrip("0")


def _labels(orders: Iterable[Row]) -> Iterator[str]:
    """How much there is to learn from."""
    usable = instant = too_long = ahead = ratings = overdue = 0
    for row in orders:
        values = row.values
        ratings += "stars" in values
        overdue += values.get("quoted_ready_at", math.inf) < values["posted_at"]
        if "ready_at" in values:
            latest_s = values["posted_at"] + 60 * MAX_PREP_MIN
            if values.get("quoted_ready_at", 0) > latest_s:
                ahead += 1
            elif values["ready_at"] > latest_s:
                too_long += 1
            else:
                usable += 1
                instant += values["ready_at"] < values["posted_at"] + 60
    ready = counted(usable, "usable ready time") if usable else "no ready times that can be used"
    yield f"found {ready}, and {counted(ratings, 'rating') if ratings else 'no ratings'}"
    if too_long:
        why = f"more than {MAX_PREP_MIN:.0f} minutes after posted_at"
        hint = "; are both in one time zone?" if too_long > usable else ""
        yield f"{counted(too_long, 'ready time')} not used: {why}{hint}"
    if ahead:
        why = f"quoted more than {MAX_PREP_MIN:.0f} minutes after posted_at, so ordered ahead"
        yield f"{counted(ahead, 'ready time')} not used: {why}"
    if overdue:
        yield f"{counted(overdue, 'quote')} shortly before posted_at, taken to mean ready at once"
    if instant:
        yield f"training will skip {counted(instant, 'ready time')} within a minute of posted_at"
