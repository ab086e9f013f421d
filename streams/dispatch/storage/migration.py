"""Brings tables that an earlier release stored up to this one's layout."""

from streams.dispatch.storage.rows import to_row
from streams.dispatch.storage.tables import Table, Tables
from streams.travel.correction import split_correction


def migrate(tables: Tables) -> None:
    """Other rows of version 1 only lack optional fields, and are read as they are."""
    _split_advice(tables)
    _split_correction(tables.zone)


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
