"""The ids in an edge list's two columns: whole numbers if all of them are, and else names."""

import re

import numpy as np

from ..._backend.arguments import Array
from ..._backend.distinct import distinct, ranked
from ..._support.errors import InputError
from .layout import either
from .rows import MISSING, SPREADSHEET_ERROR
from .table import COMMA, EMPTY, ODD_SPELLING, QUOTED, REAL, TEXT, WHOLE, Table
from .writing import TEXT_TITLES, unescaped

MAX_NAME = 200  # characters
_EXACT = 2.0**53
_ROUNDED_FROM = 1e11  # a spreadsheet saves a longer number as it shows it, in six digits
_ROUNDED = re.compile(r"-?[0-9][.,]?[0-9]{0,5}E\+[0-9]+")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")
_STRAY_SHARE = 0.05  # under a header, fewer names than this among numbers are taken for damage


def read_ids(table: Table, ends: list[int]) -> tuple[Array, Array]:
    """The distinct ids, rising, and each end's place among them, in two lines."""
    (values, kinds), wanted = table.cells(ends), table.layout.ids
    if table.kinds_in(*ends) & EMPTY:
        row = int((kinds & EMPTY).any(axis=0).argmax())
        raise table.error(row, "expected two ids, but one is missing: fill it in, or drop the row.")
    is_escaped = wanted is None and [table.title(end) for end in ends] == TEXT_TITLES
    if wanted == "names" or is_escaped:
        names, ranks = table.spell(ends)
        return _as_names(table, list(map(unescaped, names)) if is_escaped else names, ranks)
    seen = table.kinds_in(*ends)
    if seen & ~QUOTED == WHOLE:
        return ranked(table.host, values)
    numbers, is_whole = whole_numbers(table, ends)
    if not seen & ODD_SPELLING and is_whole.all() and np.abs(numbers).max() < _ROUNDED_FROM:
        return ranked(table.host, numbers)
    names, ranks = table.spell(ends)
    cells = _Spellings(table, names, ranks, kinds, is_whole)
    cells.refuse_rounded()
    if not is_whole.all():
        cells.refuse_missing()
        cells.refuse_strays()
    elif wanted == "numbers" or not cells.pads_some(numbers):
        return ranked(table.host, numbers)
    return _as_names(table, names, ranks)


def whole_numbers(table: Table, columns: list[int]) -> tuple[Array, Array]:
    """The cells as int64, and flags on those that are whole numbers, such as 2 and 2.0."""
    values, kinds = table.cells(columns)
    if not table.kinds_in(*columns) & REAL:
        return values, kinds & WHOLE != 0
    reals = np.where(kinds & REAL, values.view(np.float64), 0.5)
    is_real = (np.floor(reals) == reals) & (np.abs(reals) < _EXACT)
    is_real &= kinds & (ODD_SPELLING if table.dialect.separator == ";" else COMMA) == 0
    values = values.copy()
    values[is_real] = reals[is_real]
    return values, is_real | (kinds & WHOLE != 0)


class _Spellings:
    """The checks that need the ids as they are written."""

    def __init__(
        self, table: Table, names: list[str], ranks: Array, kinds: Array, is_whole: Array
    ) -> None:
        self.table, self.names, self.ranks = table, names, ranks
        self.kinds, self.is_whole = np.empty(len(names), np.uint8), np.empty(len(names), np.bool_)
        self.kinds[ranks], self.is_whole[ranks] = kinds, is_whole
        self.is_ever_bare = np.zeros(len(names), np.bool_)
        self.is_ever_bare[ranks[kinds & QUOTED == 0]] = True
        self.others = np.flatnonzero(~self.is_whole).tolist()
        self.as_names = table.layout.flag("ids", "names")

    def _error(self, places: list[int], message: str) -> InputError:
        """About the first of these names in the file, which stands for {} in the message."""
        flags = np.zeros(len(self.names), np.bool_)
        flags[places] = True
        row, end = divmod(int(flags[self.ranks].T.argmax()), 2)
        name = self.names[self.ranks[end, row]][:40]
        return self.table.error(row, message.replace("{}", repr(name)))

    def refuse_rounded(self) -> None:
        if (self.kinds & TEXT).any():
            return
        reals = np.flatnonzero(self.kinds & REAL).tolist()
        rounded = [
            i
            for i in reals
            if not self.names[i].lstrip("-").isdigit()
            and (size := abs(float(re.sub("[dD]", "e", self.names[i].replace(",", ".")))))
            >= _ROUNDED_FROM
            and (size >= _EXACT or _ROUNDED.fullmatch(self.names[i]))
        ]
        if rounded:
            raise self._error(
                rounded,
                "the id {} has been rounded, so several vertices may have become one: save the "
                f"ids as text or as whole numbers, or take them as they are with {self.as_names}.",
            )

    def refuse_missing(self) -> None:
        """Among names, NA may be one, unless the others are in quotes."""
        missing = [i for i in self.others if MISSING.fullmatch(self.names[i])]
        bare = [i for i in missing if self.is_ever_bare[i]]
        if len(missing) < len(self.others) or not self.is_whole.any():
            is_quoted = len(bare) == np.count_nonzero(self.is_ever_bare) and len(self.names) > len(
                bare
            )
            errors = [i for i in missing if re.fullmatch(SPREADSHEET_ERROR, self.names[i])]
            missing = errors or [i for i in bare if is_quoted and self.names[i] == "NA"]
        elif self.table.sample.has_attributes:
            missing = []
        if missing:
            raise self._error(
                missing,
                "{} marks a missing id: fill it in, or drop the row. If it is a vertex's name, "
                f"say {self.as_names}.",
            )

    def refuse_strays(self) -> None:
        """A few names among numbers are more likely damage, and fractions no edges at all."""
        table = self.table
        strays = [
            i
            for i in self.others
            if table.layout.ids or (self.is_ever_bare[i] and not self.names[i].isdigit())
        ]
        fractions = [i for i in strays if self.kinds[i] & REAL]
        share = 0.5 if table.titles is None else _STRAY_SHARE
        if table.layout.ids is None and (
            table.sample.has_attributes
            or (
                len(self.others) >= share * len(self.names)
                and (table.titles is not None or len(fractions) < len(self.others))
            )
        ):
            return
        if strays:
            cause = "an id is {}, but ids must be whole" if fractions else "{} is not a number"
            raise self._error(
                fractions or strays,
                f"{cause}: correct it, or take all ids as names with {self.as_names}.",
            )

    def pads_some(self, numbers: Array) -> bool:
        """Whether two ids differ only in what comes before their digits, as 007 and 7 do."""
        values = np.empty(len(self.names), np.int64)
        values[self.ranks] = numbers
        whole = np.flatnonzero(self.kinds & WHOLE)
        if distinct(values[whole]).size == whole.size:
            return False
        if self.table.titles is not None or self.table.sample.has_attributes:
            return True
        order = whole[np.argsort(values[whole], kind="stable")]
        twin = int((np.diff(values[order]) == 0).argmax())
        first, second = order[twin : twin + 2].tolist()
        readings = ("one vertex", self.table.layout.flag("ids", "numbers")), ("two", self.as_names)
        subject = f"{self.names[first][:40]} and {self.names[second][:40]}"
        raise self._error([first, second], either(subject, *readings))


def _as_names(table: Table, names: list[str], ranks: Array) -> tuple[Array, Array]:
    if table.dialect.trailing_comments and table.layout.comments is None:
        readings = [
            (meaning, table.layout.flag("comments", meaning == "a comment"))
            for meaning in ("a comment", "part of a name")
        ]
        raise InputError(f"{table.text.path}: {either('a # or % after a blank', *readings)}")
    for place, name in enumerate(names):
        if len(name) > MAX_NAME or _CONTROL.search(name):
            raise table.error(
                int((ranks == place).any(axis=0).argmax()),
                f"expected two ids of up to {MAX_NAME} characters, none of them a control code.",
            )
    ids = np.array(names)
    if not (ids[1:] > ids[:-1]).all():  # decoding or unescaping has changed their order
        ids, places = np.unique(ids, return_inverse=True)
        ranks = places[ranks]
    return ids, ranks
