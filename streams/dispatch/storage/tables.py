"""Everything that a zone stores, as plain mappings."""

from collections.abc import MutableMapping
from dataclasses import dataclass, field
from typing import Any

Row = dict[str, Any]
Table = MutableMapping[str, Row]


@dataclass(frozen=True, slots=True)
class Tables:
    """One zone's tables. Rows are small JSON objects, replaced and never changed in place.

    Only `orders`, `couriers` and `advice` are ever iterated, once, when a `Zone` is built.
    The writes of one `Zone.apply` or `Zone.replan` must be stored together or not at all.
    """

    # Facts: the same whatever the order in which events arrive.
    orders: Table = field(default_factory=dict)
    closed_orders: Table = field(default_factory=dict)
    couriers: Table = field(default_factory=dict)
    stores: Table = field(default_factory=dict)
    customers: Table = field(default_factory=dict)
    # Planning: depends on when it ran.
    advice: Table = field(default_factory=dict)
    zone: Table = field(default_factory=dict)
