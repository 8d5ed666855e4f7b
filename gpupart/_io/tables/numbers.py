"""A table's columns as numbers, with the decimal mark settled once for all of them."""

import re
from collections.abc import Sequence

import numpy as np

from ..._backend.arguments import Array
from .layout import BLANKS, either
from .rows import MISSING
from .table import COMMA, EMPTY, ODD_SPELLING, POINT, REAL, TEXT, WHOLE, Table

_MARKS = {"point": (".", ","), "comma": (",", ".")}  # the decimal one, and the one for thousands


def read_numbers(table: Table, columns: Sequence[int], advice: str = "correct it") -> Array:
    """A line for each column: int64 if all are whole numbers, and else float64."""
    columns, seen = list(columns), table.kinds_in(*columns)
    values, kinds = table.cells(columns)
    if not seen & (EMPTY | TEXT | REAL):
        return values
    numbers = values.view(np.float64)
    if seen & WHOLE or table.layout.decimal:
        numbers = np.where(kinds & WHOLE, values, numbers)
    decimal = table.layout.decimal
    if decimal is None:
        _refuse_words(table, columns, kinds & (EMPTY | TEXT) != 0, advice)
        _check_marks(table, columns, kinds, seen)
        return numbers
    grouped = kinds & (EMPTY | TEXT | (COMMA if decimal == "point" else POINT)) != 0
    if grouped.any():
        words, ranks = table.spell(columns)
        ungrouped = np.array([_without_groups(word, *_MARKS[decimal]) for word in words])
        numbers[grouped] = ungrouped[ranks[grouped]]
        _refuse_words(table, columns, np.isnan(numbers), f"the decimal mark is a {decimal}")
    return numbers


def _without_groups(word: str, decimal: str, group: str) -> float:
    pattern = rf"[-+]?[0-9]{{1,3}}([{group}][0-9]{{3}}){{1,6}}([{decimal}][0-9]{{0,30}})?"
    if not re.fullmatch(pattern, word.strip()):
        return np.nan
    return float(word.replace(group, "").replace(decimal, "."))


def _first(table: Table, columns: list[int], flags: Array) -> tuple[int, int, str] | None:
    """The column, row and text of the first flagged cell."""
    if not flags.any():
        return None
    row = int(flags.any(axis=0).argmax())
    column = columns[int(flags[:, row].argmax())]
    return column, row, table.word(column, row)


def _refuse_words(table: Table, columns: list[int], flags: Array, advice: str) -> None:
    if (cell := _first(table, columns, flags)) is None:
        return
    column, row, word = cell
    if MISSING.fullmatch(word):
        cause = f"{table.name_of(column)} lacks a value" + f", and holds {word!r}" * bool(word)
    else:
        cause = f"{word!r} is not a number, in {table.name_of(column)}"
    for decimal, marks in _MARKS.items():
        if table.layout.decimal is None and not np.isnan(_without_groups(word, *marks)):
            advice = f"if its digits are grouped, say {table.layout.flag('decimal', decimal)}"
    raise table.error(row, f"{cause}: {advice}.")


def _check_marks(table: Table, columns: list[int], kinds: Array, seen: int) -> None:
    """Refuse a comma or a point that could as well group thousands, such as that of 1,200."""
    separator = table.dialect.separator if table.width > 1 else None
    if not seen & COMMA and not (separator == ";" and seen & POINT):
        return
    has_mark = kinds & (POINT | COMMA) != 0
    may_group = has_mark & (kinds & ODD_SPELLING != 0)
    if seen & POINT and seen & COMMA:
        ambiguous = may_group
    elif seen & COMMA and separator == ";":
        return
    else:
        ambiguous = may_group & np.array_equal(may_group, has_mark)
    flags = {name: table.layout.flag("decimal", name) for name in _MARKS}
    if (cell := _first(table, columns, ambiguous)) is not None:
        _, row, word = cell
        own, other = ("comma", "point") if "," in word else ("point", "comma")
        readings = (word.replace(",", "."), flags[own]), (re.sub("[.,]", "", word), flags[other])
        raise table.error(row, either(repr(word), *readings))
    if separator == BLANKS and (cell := _first(table, columns, kinds & COMMA != 0)) is not None:
        raise table.error(
            cell[1],
            f"{cell[2]!r} could be one number or two: use a decimal point, or say "
            f"{flags['comma']}.",
        )
