"""Joins tables that hold different columns of the same records, before any cell is read."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

from tiffin.tables.account import Account
from tiffin.tables.cells import CellError, listed, plain, read_id, trimmed
from tiffin.tables.columns import Columns
from tiffin.tables.formats.table import Cells, Table
from tiffin.tables.row_reader import is_blank

_Key = tuple[str, ...]


def joined(
    tables: Mapping[str, Table], columns: Columns, key: Sequence[str], account: Account
) -> dict[str, Table]:
    """By file. Tables that lack required fields add their columns to those that lack fewest.

    One that cannot be joined is given back, and reading it then says what it lacks.
    """
    lacks = {name: columns.missing(table.header) for name, table in tables.items()}
    fewest = min(lacks.values(), key=len, default=[])
    main = {name: table for name, table in tables.items() if lacks[name] == fewest}
    kinds: dict[tuple[str, ...], dict[str, Table]] = defaultdict(dict)
    for name in sorted(tables.keys() - main.keys()):
        kinds[tuple(map(plain, tables[name].header))][name] = tables[name]
    unjoined: dict[str, Table] = {}
    for sides in kinds.values():
        if widened := _join(main, sides, columns, key, account):
            main = widened
        else:
            unjoined |= sides
    return unjoined | main


def _join(
    main: Mapping[str, Table],
    sides: Mapping[str, Table],
    columns: Columns,
    key: Sequence[str],
    account: Account,
) -> dict[str, Table] | None:
    """`sides` have one header. None if they share no key with `main`."""
    found = {name: columns.find(table.header) for name, table in {**main, **sides}.items()}
    fields = [field for field in key if all(field in each for each in found.values())]
    if not key or key[0] not in fields:
        return None

    def keyed(name: str, table: Table) -> Iterator[tuple[_Key, int, Cells]]:
        positions = [at for field in fields for at in found[name][field].positions]
        for line, cells in table.rows():
            if not is_blank(cells):
                yield _key(cells, positions), line, cells

    known = {each for name, table in main.items() for each, _, _ in keyed(name, table) if each}
    header = next(iter(sides.values())).header
    shared = {plain(heading) for table in main.values() for heading in table.header}
    added = [at for at, heading in enumerate(header) if plain(heading) not in shared]
    matches: dict[_Key, list[Cells]] = defaultdict(list)
    strays = []
    for name, table in sides.items():
        for each, line, cells in keyed(name, table):
            if each in known and is_blank(cells[len(header) :]):
                matches[each].append([cells[at] if at < len(cells) else None for at in added])
            else:
                strays.append((line, name))
    if not matches:
        return None
    for line, name in strays:
        account.leave_out(f"cannot be joined on {key[0]}", line, name)
    headings = [header[at] for at in added]
    account.understood.append(f"joined on {' and '.join(fields)}: {listed(headings, 40)}")

    def rows(name: str) -> Iterator[tuple[int, Cells]]:
        for each, line, cells in keyed(name, main[name]):
            is_header = cells == main[name].header
            for more in matches.get(each) or [headings if is_header else [None] * len(added)]:
                yield line, [*more, *cells]

    return {
        name: table._replace(header=[*headings, *table.header], all_rows=partial(rows, name))
        for name, table in main.items()
    }


def _key(cells: Cells, positions: Sequence[int]) -> _Key:
    with suppress(CellError, IndexError):
        key = tuple(read_id(trimmed(cells[at])) for at in positions)
        return key if all(key) else ()
    return ()
