"""Which of an edge list's columns hold the source, the target and the weight."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._backend.distinct import distinct
from ..._support.errors import InputError
from . import vocabulary
from .ids import whole_numbers
from .layout import either
from .table import EMPTY, NUMBER, QUOTED, TEXT, Table

WEIGHTED, UNWEIGHTED = "--weighted (weighted=True)", "--no-weighted (weighted=False)"


class EdgeColumns(NamedTuple):
    ends: list[int]
    weight: int | None


def choose_columns(table: Table, weighted: bool | None) -> EdgeColumns:
    if table.layout.columns is not None:
        return _as_asked(table, table.layout.columns, weighted)
    if table.sample.has_attributes:
        return EdgeColumns([0, 1], None if weighted is False else 2)
    if table.titles is None:
        return _by_position(table, weighted)
    _refuse_matrix(table, table.titles)
    columns = _without_row_numbers(table)
    ends = _titled_ends(table, table.titles, columns, weighted)
    others = [column for column in columns if column not in ends]
    if weighted is False:
        return EdgeColumns(ends, None)
    return EdgeColumns(ends, _titled_weight(table, ends, others, weighted))


def _as_asked(table: Table, names: tuple[str, ...], weighted: bool | None) -> EdgeColumns:
    if len(names) not in (2, 3):
        raise InputError(
            f"columns is {','.join(names)!r}, but an edge list takes its source, its target and "
            "perhaps its weight."
        )
    if weighted is not None and weighted != (len(names) == 3):
        raise InputError(
            f"columns names {'no' if weighted else 'a'} weight, but weighted is {weighted}: drop "
            "one of the two."
        )
    columns = [table.find_column(name) for name in names[:2]]
    if len(names) == 3:  # NetworkX's weights go by an attribute's name
        columns.append(2 if table.sample.has_attributes else table.find_column(names[2]))
    if len(set(columns)) < len(columns):
        raise InputError(f"columns is {','.join(names)!r}, which names a column twice.")
    return EdgeColumns(columns[:2], columns[2] if len(columns) == 3 else None)


def _filled(table: Table) -> list[int]:
    """A table need not start in a spreadsheet's first column."""
    columns = range(table.width)
    return [c for c in columns if table.title(c) or table.kinds_in(c) & ~QUOTED != EMPTY]


def _at_least_two(table: Table, columns: list[int]) -> list[int]:
    if len(columns) < 2:
        raise table.error(
            0, f"an edge needs two ids: name their columns, as in {table.columns_flag([0, 1])}."
        )
    return columns


def _by_position(table: Table, weighted: bool | None) -> EdgeColumns:
    columns = _at_least_two(table, _filled(table))
    if len(columns) > 3 and weighted is None:
        raise table.error(
            0,
            f"the lines have {len(columns)} columns: say whether the third holds weights, with "
            f"{WEIGHTED} or {UNWEIGHTED}, or pick others, as in "
            f"{table.columns_flag(columns[1:4])}.",
        )
    if len(columns) > 2 and not weighted and _may_be_row_numbers(table, columns):
        raise _ambiguous_first_column(table, columns)
    return EdgeColumns(columns[:2], columns[2] if columns[2:] and weighted is not False else None)


def _may_be_row_numbers(table: Table, columns: list[int]) -> bool:
    """A weighted path counts its rows too, but leads from each vertex to the next."""
    first, second, third = columns[:3]
    if not table.counts_rows(first):
        return False
    if (
        table.kinds_in(second, third) & TEXT
        or table.kinds_in(first) & ~table.kinds_in(second) & QUOTED
    ):
        return True
    (counts, *others), is_whole = whole_numbers(table, [first, second, third])
    if not is_whole.all():
        return False
    steps = slice(max(table.n_rows - 1, 1))  # the last edge may close a ring
    is_path, is_shifted_path = (
        np.array_equal(after[steps], before[steps] + 1)
        for before, after in pairwise([counts, *others])
    )
    return not is_path or is_shifted_path


def _ambiguous_first_column(
    table: Table, columns: list[int], weights: Sequence[int] = ()
) -> InputError:
    """The ends could be the first two of these columns, or the two after the first."""

    def reading(own: list[int]) -> tuple[str, str]:
        ends = ", ".join(table.word(column, 0) for column in own[:2])
        weight = "".join(f" of weight {table.word(column, 0)}" for column in own[2:])
        return f"the edge ({ends}){weight}", table.columns_flag(own)

    def with_weight(own: list[int]) -> list[int]:
        third = weights[:1] or own[2:3]
        return own[:2] + [column for column in third if table.kinds_in(column) & NUMBER]

    readings = reading(with_weight(columns)), reading(with_weight(columns[1:]))
    return table.error(0, either("this row", *readings))


def _refuse_matrix(table: Table, titles: list[str]) -> None:
    """Up to three columns that pandas has numbered are an edge list with as few rows."""
    names = titles[1:]
    if titles[0] or table.n_rows != len(names) or names == ["0", "1", "2"][: len(names)]:
        return
    words, ranks = table.spell([0])
    if [words[rank] for rank in ranks[0]] == names:
        raise InputError(
            f"{table.text.path}: this is an adjacency matrix with its vertices' names: save the "
            "edges instead, one a row (in Gephi, the Data Laboratory's table of edges)."
        )


def _without_row_numbers(table: Table) -> list[int]:
    columns = _filled(table)
    while columns and vocabulary.is_row_number(table.title(columns[0])):
        del columns[0]
    return _at_least_two(table, columns)


def _is_distinct(table: Table, column: int) -> bool:
    cells = table.spell([column])[1][0] if table.kinds_in(column) & TEXT else table.values[column]
    return bool(distinct(cells).size == cells.size)


def _titled_ends(
    table: Table, titles: list[str], columns: list[int], weighted: bool | None
) -> list[int]:
    if table.heading.is_short and not weighted and len(columns) > 2 and _is_distinct(table, 0):
        raise _ambiguous_first_column(table, columns)
    pairs = vocabulary.end_columns(titles)
    if len(pairs) > 1:
        readings = [
            (" and ".join(map(table.name_of, pair)), table.columns_flag(pair)) for pair in pairs[:2]
        ]
        raise table.error(0, either("the ends of an edge", *readings))
    if pairs:
        return list(pairs[0])
    weights = [c for c in _weight_titles(table, columns) if titles[c] != "w" or c > columns[1]]
    others = [column for column in columns if column not in weights]
    if len(others) <= 2:
        return others if len(others) == 2 else columns[:2]
    first, second, third = (titles[column] for column in others[:3])
    if vocabulary.may_be_ends([first, second]):
        return others[:2]
    if first == "index" or (vocabulary.is_id(first) and vocabulary.may_be_ends([second, third])):
        return others[1:3]
    if (
        vocabulary.is_id(first)
        or vocabulary.words_of(first) & vocabulary.NO_WEIGHT
        or (others[0] == 0 and _may_be_row_numbers(table, others))
        or not (
            table.kinds_in(others[2]) & NUMBER or vocabulary.words_of(third) & vocabulary.NO_WEIGHT
        )
    ):
        raise _ambiguous_first_column(table, others, weights)
    return others[:2]


def _weight_titles(table: Table, columns: list[int]) -> list[int]:
    """Of those that may mean a weight, the plainest."""
    words = {column: vocabulary.words_of(table.title(column)) for column in columns}
    ends = vocabulary.SOURCE | vocabulary.TARGET
    return (
        [c for c in columns if words[c] and words[c] <= vocabulary.WEIGHT]
        or [c for c in columns if vocabulary.is_weight(table.title(c)) and not words[c] & ends]
        or [c for c in columns if words[c] and words[c] <= vocabulary.AMOUNT]
    )


def _titled_weight(
    table: Table, ends: list[int], others: list[int], weighted: bool | None
) -> int | None:
    named = _weight_titles(table, others)
    if len(named) == 1 or (weighted and len(others) == 1):
        return (named or others)[0]
    candidates = named or [column for column in others if _may_be_weights(table, column)]
    if not candidates:
        return None
    is_third = others == [max(ends) + 1] and "time" not in vocabulary.words_of(
        table.title(others[0])
    )
    if is_third or (weighted and not named):
        return candidates[0]
    readings = [(table.name_of(c), table.columns_flag([*ends, c])) for c in candidates[:3]]
    raise table.error(0, either("the weight", *readings, ("none", UNWEIGHTED)))


def _may_be_weights(table: Table, column: int) -> bool:
    title = vocabulary.words_of(table.title(column))
    if title & (vocabulary.NO_WEIGHT | vocabulary.SOURCE | vocabulary.TARGET):
        return False
    if column == 0 and table.counts_rows(column):
        return False
    kinds = table.kinds[column]
    numbers, words = (int(np.count_nonzero(kinds & kind)) for kind in (NUMBER, TEXT))
    return numbers >= max(words, 1)
