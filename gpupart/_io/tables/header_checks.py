"""Checking the choice of an edge list's header against the ids of the whole file."""

import re

import numpy as np

from ..._backend.arguments import Array
from .heading import header_or_row
from .layout import BLANKS
from .rows import Row, is_number, shown
from .table import NUMBER, Table
from .vocabulary import end_columns, is_weight, may_be_ends

# With fewer edges, the first might well have the count of the others as its target.
_SURE_COUNT = 80
_SURE_NUMBERS = 12  # among names, fewer in one column may look like numbers by chance
_COMPARED_NAMES = 1000


def check_skipped(table: Table, ids: Array) -> None:
    """A line that was skipped as a title may be a damaged edge."""
    if table.heading.header is not None or table.layout.header:
        return
    for row in table.heading.skipped:
        is_last = row is table.heading.skipped[-1]
        if ids.dtype.kind == "U":
            is_damaged = len(row.cells) != 1 or _has(ids, row.cells[0])
        else:
            is_damaged = is_last and len(row.cells) <= table.width + 1
            is_damaged &= row.is_broken or any(map(is_number, row.cells))
        if is_damaged:
            raise table.text.error_at(
                row.start, "this is neither an edge nor a title: correct it, or start it with '# '."
            )


def check_header(table: Table, ends: list[int], ids: Array, places: Array) -> None:
    """The header may be an edge, or come again where two files were joined."""
    header, titles = table.heading.header, table.titles
    if header is None or titles is None or table.layout.header:
        return
    names = [titles[end] for end in ends]
    recurs = [_has(ids, name) for name in names]
    if all(recurs) and ids.size > 2:
        is_own = np.isin(places, np.searchsorted(ids, names))
        if (is_own[0] == is_own[1]).all():
            raise table.error(
                int(is_own[0].argmax()),
                f"{shown(names)} repeats the header: remove the line or, if it is an edge, say "
                f"{table.layout.flag('header', True)}.",
            )
    if not titles[0] or any(map(is_weight, titles)):
        return
    is_ambiguous = any(recurs)
    if end_columns(titles):  # a flow network may well have vertices with these names
        is_usual = names == ["source", "target"] and table.dialect.separator != BLANKS
        is_ambiguous &= table.width == 2 and not is_usual
    elif ids.dtype.kind == "U" and table.width == 2 and not may_be_ends(names):
        is_ambiguous |= table.n_rows <= _SURE_NUMBERS
    if is_ambiguous or any(map(is_number, titles)):
        raise table.text.error_at(header.start, header_or_row(header, table.layout, "an edge"))


def starts_with_header(table: Table, ids: Array, places: Array) -> bool:
    """Whether the first of a table's rows is a header after all, or counts vertices and edges."""
    if table.titles or table.layout.header is not None or table.sample.has_attributes:
        return False
    if table.n_rows < 2 or (first := _first_row(table)) is None:
        return False
    if ids.dtype.kind != "U":
        may_count = first.cells[1:] == [str(table.n_rows - 1)]
        return may_count and _is_line_of_counts(table, first, ids[places])
    if any(table.kinds[2:, 0] & NUMBER) and first.cells != ["0", "1", "2"]:
        return False
    names = ids[places[:, 0]].tolist()
    recurs = bool(np.isin(places[:, 0], places[:, 1:], kind="table").any())
    others = ids[places[:, 1:_COMPARED_NAMES]].ravel().tolist()
    is_like_others = {_stem(name) for name in names} <= {
        _stem(name) for name in others if name not in names
    }
    if is_like_others or (recurs and not may_be_ends(names)):
        return False
    if may_be_ends(names) and not recurs:
        return True
    raise table.text.error_at(first.start, header_or_row(first, table.layout, "an edge"))


def counts_fit(row: Row, ends: Array) -> bool:
    """Whether the row is 'vertices edges' for these ends."""
    if len(row.cells) != 2 or ends.dtype.kind != "i" or not is_counts(row):
        return False
    n, m = map(int, row.cells)
    return bool(m == ends.shape[1] and ends.min() >= 0 and ends.max() <= n)


def is_counts(row: Row) -> bool:
    return bool(row.cells) and all(re.fullmatch("0|[1-9][0-9]{0,17}", cell) for cell in row.cells)


def _is_line_of_counts(table: Table, first: Row, ends: Array) -> bool:
    if not counts_fit(first, ends[:, 1:]):
        return False
    continues_order = bool((np.diff(ends[0]) <= 0).all())
    if table.n_rows > _SURE_COUNT and not continues_order:
        return True
    meaning = "the numbers of vertices and edges"
    raise table.text.error_at(first.start, header_or_row(first, table.layout, "an edge", meaning))


def _first_row(table: Table) -> Row | None:
    if table.is_marked[0]:
        return None
    return next((row for row in table.sample.rows if row.start >= table.heading.start), None)


def _has(ids: Array, name: str) -> bool:
    return ids.dtype.kind == "U" and bool((ids == name).any())


def _stem(name: str) -> str:
    """The same for node1 and node27."""
    return re.sub("[0-9]+", "0", name)
