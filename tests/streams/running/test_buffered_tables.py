from copy import deepcopy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.running.buffered_tables import BufferedTables
from tests.streams.kafka.support import MemoryCopy

KEYS = st.sampled_from(["a", "b", "a\x1fb", "é", ""])
STEPS = st.one_of(
    st.tuples(st.just("set"), KEYS, st.integers(0, 9)),
    st.tuples(st.just("delete"), KEYS),
    st.tuples(st.sampled_from(["save", "roll back", "commit"])),
)


@given(st.lists(STEPS, max_size=40))
def test_a_table_behaves_like_a_dict_with_savepoints(steps):
    stored = MemoryCopy()
    rows, expected = BufferedTables("turin", stored), {}
    savepoint, saved = 0, {}
    for step in steps:
        match step:
            case "set", key, value:
                rows.tables.orders[key] = expected[key] = {"value": value}
            case "delete", key:
                assert rows.tables.orders.pop(key, None) == expected.pop(key, None)
            case ("save",):
                savepoint, saved = rows.savepoint(), deepcopy(expected)
            case ("roll back",):
                rows.roll_back(savepoint)
                expected = deepcopy(saved)
            case ("commit",):
                changes = rows.take_changes()
                assert dict(rows.tables.orders) == expected
                stored.write(changes)
                savepoint, saved = 0, deepcopy(expected)
        assert dict(rows.tables.orders) == expected
    assert dict(rows.tables.couriers) == {}
    assert dict(BufferedTables("turin-2", stored).tables.orders) == {}
    assert dict(BufferedTables("tur", stored).tables.orders) == {}


def test_a_row_that_the_broker_would_refuse_fails_before_it_is_sent():
    rows = BufferedTables("turin", MemoryCopy())
    rows.tables.zone["huge"] = {"text": "x" * 1_000_000}
    with pytest.raises(ValueError, match="too large"):
        rows.take_changes()
