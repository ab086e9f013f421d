"""Brings tables that an earlier release stored up to this one's layout."""

import numpy as np

from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table, Tables
from streams.travel.correction import split_correction

_RISK_KNOTS = (-6, -3, -2, -1.3, -0.8, -0.4, 0, 0.4, 0.8, 1.3, 2, 3, 4.5, 7, 12)


def migrate(tables: Tables) -> None:
    """Other rows of version 1 only lack optional fields, and are read as they are."""
    _split_advice(tables)
    _split_correction(tables.zone)
    _keep_bands(tables.zone)


def _split_correction(table: Table) -> None:
    """Version 1 learned the zone's pace and its rush hours as one, for every day of the week."""
    if row := table.get("travel-correction"):
        pace, shape = split_correction(row)
        table["physics"] = to_row({"first_pace": pace})
        table["traffic-weekday"] = table["traffic-weekend"] = shape
        del table["travel-correction"]


def _split_advice(tables: Tables) -> None:
    """Version 1 kept a courier's arrival and passed offers in the row of their recommendation."""
    for courier_id, row in list(tables.advice.items()):
        if row["v"] == 1:
            if row["passed_at_s"]:
                tables.zone[f"passes:{courier_id}"] = to_row({"passed_at_s": row["passed_at_s"]})
            if "arrived_at_s" in row:
                arrival = to_row({"arrived_at_s": row["arrived_at_s"]})
                tables.zone[f"progress:{courier_id}"] = arrival
            tables.advice[courier_id] = to_row({"message": row["message"]})


def _keep_bands(table: Table) -> None:
    """Version 2 counted errors past each knot, twice for each state. Bands start from those."""
    if row := table.get("risks"):
        stages = from_row(row)["stages"]
        for number, state in enumerate(("open", "claimed", "on_board")):
            counts, past, *_ = zip(*stages[2 * number : 2 * number + 2], strict=True)
            shares_below = 1 - np.sum(past, axis=0) / np.sum(counts)
            p10, p90 = np.interp((0.1, 0.9), shares_below, _RISK_KNOTS).tolist()
            for kind in "fresh", "later":
                band = min(p10, -0.1), max(p90, 0.1)
                table[f"arrivals:{state}:{kind}"] = to_row({"band": band})
        del table["risks"]
