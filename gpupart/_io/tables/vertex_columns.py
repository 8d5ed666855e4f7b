"""In a table with a row for each vertex: which columns hold the values, and which the ids."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._support.errors import InputError
from ..numbering import Numbering
from ..text import Text
from . import vocabulary
from .dialect import MAX_TITLES, Sample, sample_table
from .ids import whole_numbers
from .layout import SEPARATORS, Layout, either
from .rows import is_number, shown
from .table import EMPTY, NUMBER, QUOTED, REAL, TEXT, Table
from .writing import unescaped

_LAST_BLANK = re.compile(rb"[ ](?=-?[0-9]{1,18}[ ]*(?:[\r\n]|\Z))")


@dataclass(frozen=True)
class Meaning:
    noun: str
    is_title: Callable[[str], bool]
    is_single: bool = False  # one column of whole numbers
    is_matrix: bool = False  # its rows are no vertices


def sample_for_vertices(
    host: Backend, text: Text, layout: Layout, meaning: Meaning, names: Collection[str]
) -> Sample:
    if layout.separator is not None:
        return sample_table(host, text, layout, 1)
    for separator in SEPARATORS.values() if names else ():
        sample = sample_table(host, text, replace(layout, separator=separator), 1)
        if _lists_names(sample, names):
            return sample
    if meaning.is_single and not re.search(rb'[\t"]', text.data) and _has_spaced_names(text, names):
        text = replace(text, data=_LAST_BLANK.sub(b"\t", text.data))
    sample = sample_table(host, text, layout, 1)
    if meaning.noun == "weight" and _is_one_column_with_commas(sample, layout):
        return sample_table(host, text, replace(layout, separator=";"), 1)
    return sample


def _lists_names(sample: Sample, names: Collection[str]) -> bool:
    """Whether its rows, but for some titles, are one of the names among numbers."""
    rows = sample.rows[min(len(sample.rows) // 2, MAX_TITLES) :]
    return bool(rows) and all(
        len(row.cells) > 1
        and is_number(row.cells[-1])
        and any(cell in names or unescaped(cell) in names for cell in row.cells[:-1])
        and sum(not is_number(cell) for cell in row.cells) <= 1
        for row in rows
    )


def _has_spaced_names(text: Text, names: Collection[str]) -> bool:
    """Whether lines are like 'New York 3', where only the last blank separates."""
    lines = (line[0].decode(errors="replace") for line in re.finditer(rb"[^\r\n]+", text.data))
    if not any(" " in name for name in names):
        return False
    return any(" " in (name := line.strip().rpartition(" ")[0]) and name in names for line in lines)


def _is_one_column_with_commas(sample: Sample, layout: Layout) -> bool:
    """Whether 1,5 is one weight, where it could be two. Refuses what shows neither."""
    text = sample.text
    lines = [text.data[row.start : row.end].decode(errors="replace").strip() for row in sample.rows]
    numbers = [line for line in lines if is_number(line) and "." not in line]
    titles = lines[: len(lines) - len(numbers)]
    pairs = [line for line in numbers if "," in line]
    if not pairs or lines[len(titles) :] != numbers or any("," in title for title in titles):
        return False
    if layout.decimal is not None:
        return layout.decimal == "comma" or len(pairs) < len(numbers)
    if len(pairs) < len(numbers) or titles:
        return True
    readings = (
        (pairs[0].replace(",", "."), layout.flag("decimal", "comma")),
        (shown(pairs[0].split(",")), layout.flag("separator", "comma")),
    )
    raise text.error_at(sample.rows[0].start, either(repr(pairs[0]), *readings))


def look_up(table: Table, column: int, ids: Array) -> Array:
    """The vertex that each cell of this column names, or -1."""
    if ids.dtype.kind != "U":
        (numbers,), (is_whole,) = whole_numbers(table, [column])
        return np.where(is_whole, Numbering(ids)(numbers), -1)
    names, (ranks,) = table.spell([column])
    places = {name: vertex for vertex, name in enumerate(ids.tolist())}
    if not all(name in places for name in names):
        names = list(map(unescaped, names))
    return np.array([places.get(name, -1) for name in names])[ranks]


def choose_vertex_columns(
    table: Table, meaning: Meaning, ids: Array | None
) -> tuple[int | None, list[int]]:
    """The column of ids, if there is one, and those of the values."""
    if table.layout.columns is not None:
        return _as_asked(table, meaning, table.layout.columns)
    columns = [c for c in range(table.width) if table.kinds_in(c) & ~QUOTED != EMPTY]
    keys = _titled_keys(table, columns, ids)
    columns = [column for column in columns if column not in keys]
    if meaning.is_matrix:
        return None, columns[1:] if len(columns) > 1 and _is_text(table, columns[0]) else columns
    only_counts = all(
        vocabulary.is_row_number(table.title(key)) and table.counts_rows(key) for key in keys
    )
    if only_counts and len(columns) > 1 and _first_column_is_key(table, meaning, columns, ids):
        keys, columns = columns[:1], columns[1:]
    if table.titles is not None:
        columns = _by_titles(table, meaning, columns)
    if meaning.is_single and len(columns) > 1:
        raise table.error(
            0,
            f"found {len(columns)} numbers: put one {meaning.noun} on each line, or pick its "
            f"column, as in {table.columns_flag(columns[-1:])}.",
        )
    return keys[0] if keys else None, columns


def _as_asked(
    table: Table, meaning: Meaning, names: tuple[str, ...]
) -> tuple[int | None, list[int]]:
    keys = [table.find_column(name[3:]) for name in names if name.startswith("id=")]
    columns = [table.find_column(name) for name in names if not name.startswith("id=")]
    if (
        not columns
        or len(set(keys + columns)) < len(names)
        or len(keys) > (not meaning.is_matrix)
        or (meaning.is_single and len(columns) > 1)
    ):
        count = "one column" if meaning.is_single else "different columns"
        raise InputError(
            f"{table.text.path}: the columns are given as {','.join(names)!r}, but {meaning.noun}s "
            f"take {count}" + ("." if meaning.is_matrix else ", and perhaps one like id=1.")
        )
    return keys[0] if keys else None, columns


def _is_text(table: Table, column: int) -> bool:
    return not table.kinds_in(column) & NUMBER


def _titled_keys(table: Table, columns: list[int], ids: Array | None) -> list[int]:
    """The columns of ids and of row numbers, the most telling first. One column is always left."""
    if table.titles is None or len(columns) < 2:
        return []
    titled = [c for c in columns if vocabulary.is_id(table.title(c))]
    counters = [c for c in columns[:-1] if vocabulary.is_row_number(table.title(c))]
    keys = (titled + counters) if len(titled + counters) < len(columns) else columns[:1]
    if ids is None:
        return sorted(keys, key=lambda column: _is_text(table, column))
    # A column of names tells more than row numbers do, whatever its title.
    names = [c for c in columns if c not in keys and table.kinds_in(c) & TEXT]
    matching = [
        c
        for c in (*titled, *names, *counters)
        if c in keys + names and look_up(table, c, ids).min() >= 0
    ]
    return list(dict.fromkeys([*matching[:1], *keys]))


def _first_column_is_key(
    table: Table, meaning: Meaning, columns: list[int], ids: Array | None
) -> bool:
    """Where no title says so."""
    first = columns[0]
    if vocabulary.is_known(table.title(first)) and table.title(first):
        return _is_text(table, first) and ids is not None
    if ids is not None and (
        table.kinds_in(first) & TEXT or (meaning.is_single and len(columns) == 2)
    ):
        return True
    if _is_text(table, first):
        return True
    is_fraction = table.kinds[first, 0] & REAL and table.values[first].view(np.float64)[0] % 1
    if table.n_rows < 2 or is_fraction:
        return False
    (numbers,), is_whole = whole_numbers(table, [first])
    if not is_whole.all() or (ids is None and np.ptp(numbers) != table.n_rows - 1):
        return False
    numbers = np.sort(numbers)
    is_numbering = numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    if not is_numbering and (
        ids is None or look_up(table, first, ids).min() < 0 or (np.diff(numbers) == 0).any()
    ):
        return False
    if meaning.is_single or any(meaning.is_title(table.title(column)) for column in columns[1:]):
        return True
    keyed = [f"id={first + 1}", *(column + 1 for column in columns[1:])]
    raise table.error(
        0,
        either(
            table.name_of(first),
            ("the vertices' ids", table.layout.flag("columns", keyed)),
            (f"a {meaning.noun}", table.columns_flag(columns)),
        ),
    )


def _by_titles(table: Table, meaning: Meaning, columns: list[int]) -> list[int]:
    """Those whose titles have this meaning, if the others plainly have another."""
    numeric = [column for column in columns if not _is_text(table, column)] or columns[-1:]
    named = [column for column in numeric if meaning.is_title(table.title(column))]
    if meaning.is_single and len(named) > 1:  # Gephi's Label is a name
        named = [column for column in named if table.title(column) != "Label"]
    if meaning.noun == "coordinate":
        named.sort(key=lambda column: table.title(column).lower())
    unknown = [c for c in numeric if c not in named and not vocabulary.is_other(table.title(c))]
    if not named:
        return unknown or numeric
    if unknown and not meaning.is_single:
        readings = [
            (shown([table.title(column) for column in own]), table.columns_flag(own))
            for own in (named, sorted(named + unknown))
        ]
        raise table.error(0, either(f"the {meaning.noun}s", *readings))
    return named
