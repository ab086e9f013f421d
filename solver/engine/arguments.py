"""A problem's parts as compiled code takes them: the same named tuples, with declared types."""

# mypy: allow-untyped-calls

from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from numba import types

from solver.problem import Battery, Courier, DetailedOrders, Orders, Prices
from tiffin_common.compiler import array_of

INT, FLOAT = np.dtype(np.int64), np.dtype(np.float64)


class _Column(NamedTuple):
    """What compiled code expects of one column of `DetailedOrders`."""

    name: str
    dtype: np.dtype[Any]
    dimensions: int


_COLUMNS = [
    _Column(
        name,
        INT if name in ("pickup", "dropoff", "state") else FLOAT,
        2 if name in ("five_star", "five_star_at_min") else 1,
    )
    for name in DetailedOrders._fields
]
_NO_ORDERS = DetailedOrders._make(
    np.empty((0, 1)[:dimensions], dtype) for _, dtype, dimensions in _COLUMNS
)


def _named_tuple(kind: Any, **special: Any) -> Any:
    fields = [special.get(name, types.float64) for name in kind._fields]
    return types.BaseTuple.from_types(fields, kind)


def _column_type(column: _Column) -> Any:
    array = array_of(column.dtype, column.dimensions)
    return types.Optional(array) if column.name in DetailedOrders._field_defaults else array


ORDERS = _named_tuple(DetailedOrders, **{column.name: _column_type(column) for column in _COLUMNS})
COURIER = _named_tuple(
    Courier,
    place=types.int64,
    single_store_bundles=types.boolean,
    home=types.Optional(types.int64),
    first_step=types.Optional(types.UniTuple(types.int64, 2)),
)
ALLOWANCE = types.Tuple([types.int64, types.int64, types.float64, types.float64, types.int64])
PRICES = _named_tuple(Prices)
BATTERY = _named_tuple(Battery, stations=array_of(INT))


def plain_orders(orders: Orders | DetailedOrders) -> DetailedOrders:
    """The same columns, each an array of the declared dtype and dimensions."""
    rows = len(orders.fee)
    if not rows:
        return _NO_ORDERS
    columns: list[Any] = []
    for values, (name, dtype, dimensions) in zip_longest(orders, _COLUMNS):
        if values is not None:
            values = np.asarray(values, dtype)
            if values.ndim != dimensions:
                shape = "[orders, knots]" if dimensions == 2 else "one value an order"
                raise ValueError(f"{name} must be {shape}")
            if len(values) != rows:
                raise ValueError("the columns of orders must have the same length")
        columns.append(values)
    return tuple.__new__(DetailedOrders, columns)


def plain_courier(courier: Courier) -> Courier:
    step = courier.first_step
    if step is None or (type(step) is tuple and len(step) == 2):
        return courier
    return courier._replace(first_step=(step[0], step[1]) if len(step) else None)
