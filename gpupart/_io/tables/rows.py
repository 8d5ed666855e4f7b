"""A table's first rows as Python sees them. kernels/host/io/fields.hpp says what a row is."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..text import Text
from .layout import BLANKS

MAX_COLUMNS = 1 << 16
_SAMPLED_ROWS, _SAMPLED_FIELDS, _FEWEST_ROWS = 60, 4096, 4  # wide rows make a shorter sample
_LONGEST_NUMBER = 400
_NUMBER = re.compile(r"[-+]?([0-9]+([.][0-9]*|,[0-9]+)?|[.][0-9]+)([eEdD][-+]?[0-9]+)?")

# What Excel, in English and German, puts in a cell that it cannot compute.
SPREADSHEET_ERROR = (
    r"#(N/A|VALUE!|REF!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|NV\b|WERT!|BEZUG!|ZAHL!)"
)
MISSING = re.compile(rf"(?i:|na|n/a|-?nan|null|none|<na>|\\n)|{SPREADSHEET_ERROR}")


@dataclass(frozen=True)
class Dialect:
    """The flags are those of DialectOption in kernels/host/io/fields.hpp, in its order."""

    separator: str = BLANKS
    quoted_fields: bool = True
    backslash_escapes: bool = False
    python_literals: bool = False
    comment_lines: bool = True
    marked_rows: bool = True
    trailing_comments: bool = False

    @property
    def native(self) -> dict[str, int]:
        """As keywords for the native routines."""
        separator, *flags = vars(self).values()
        options = sum(flag << bit for bit, flag in enumerate(flags))
        return {"separator": ord(separator), "options": options}


@dataclass(frozen=True)
class Row:
    start: int
    end: int
    fields: list[str]
    is_indented: bool = False
    starts_with_quote: bool = False
    is_broken: bool = False  # then it has no fields

    @cached_property
    def cells(self) -> list[str]:
        """Up to the last field that is not empty."""
        filled = [column for column, field in enumerate(self.fields) if field]
        return self.fields[: filled[-1] + 1] if filled else []

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.cells) and all(is_number(cell) for cell in self.cells if cell)


def is_number(word: str) -> bool:
    return len(word) <= _LONGEST_NUMBER and _NUMBER.fullmatch(word.strip()) is not None


def usual(counts: list[int]) -> int:
    """The commonest. Of equals it is the last, since titles come first."""
    return Counter(reversed(counts)).most_common(1)[0][0]


def first_rows(host: Backend, text: Text, dialect: Dialect, most: int = _SAMPLED_ROWS) -> list[Row]:
    """Those that are not empty and do not start like a comment."""
    data = np.frombuffer(text.data, np.uint8)
    starts, found = np.empty(MAX_COLUMNS, np.int64), np.empty(3, np.int64)
    rows, position, n_fields = list[Row](), text.start, 0
    while len(rows) < most and (len(rows) < _FEWEST_ROWS or n_fields < _SAMPLED_FIELDS):
        position = host.routines.find_row(
            text=data,
            begin=position,
            end=data.size,
            **dialect.native,
            max_fields=starts.size,
            starts=starts,
            found=found,
        )
        start, count, is_broken = found.tolist()
        if is_broken:
            rows.append(Row(start, position, [], is_broken=True))
            continue
        if count == 0:
            break
        if count > MAX_COLUMNS:
            raise text.error_at(
                start, f"this line has {count:,} fields, but the limit is {MAX_COLUMNS:,}."
            )
        first = int(starts[0])
        names, ranks = spell(host, text, dialect, starts[:count], position - start)
        words = names.decode(errors="replace").split("\0")
        fields = [words[rank] for rank in ranks.tolist()]
        rows.append(Row(start, position, fields, first > start, text.data[first] == ord('"')))
        n_fields += count
    return rows


def spell(
    host: Backend, text: Text, dialect: Dialect, positions: Array, n_bytes: int
) -> tuple[bytes, Array]:
    """The distinct fields at these positions, rising and with zeros between them, and each field's
    rank among those. All the fields together have at most `n_bytes`."""
    ranks = np.array(positions, np.int64, order="C")
    names = np.empty(n_bytes + ranks.size, np.uint8)
    length = host.routines.rank_names(
        text=np.frombuffer(text.data, np.uint8),
        end=len(text.data),
        **dialect.native,
        n_cells=ranks.size,
        cells=ranks,
        names=names,
    )
    return names[: max(length - 1, 0)].tobytes(), ranks


def shown(cells: list[str]) -> str:
    """For a message."""
    return ", ".join(repr(cell[:40]) for cell in cells[:6]) + ", ..." * (len(cells) > 6)
