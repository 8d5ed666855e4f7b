"""Writing tables of ids, so that spreadsheets and our reader get the same ids back."""

import re
from typing import BinaryIO

import numpy as np

from ..._backend.arguments import Array
from ..files import suffix_of

# An edge list with these titles holds names, even where they look like numbers, and escapes them.
TEXT_TITLES = ["source (text)", "target (text)"]

_ROWS_AT_ONCE = 1 << 16
_SPREADSHEET_SUFFIXES = (".csv", ".tsv", ".xls")
# A spreadsheet runs what starts with one of these. An apostrophe in front keeps it text; a name
# that starts so already gets a further one, so that the escape can be undone.
_FORMULA = re.compile(r"'*[\s]*[=+\-@]")


def is_for_spreadsheets(path: str) -> bool:
    return suffix_of(path) in _SPREADSHEET_SUFFIXES


def holds_formula(name: str) -> bool:
    """At its start, or after a separator at which a spreadsheet may split it."""
    return any(_FORMULA.match(piece) for piece in re.split("[,;]", name))


def escaped(name: str) -> str:
    return f"'{name}" if _FORMULA.match(name) else name


def unescaped(name: str) -> str:
    return name[1:] if name.startswith("'") and _FORMULA.match(name) else name


def as_fields(ids: Array, separator: str, *, escape: bool) -> Array:
    """Ids as they are written. Where a spreadsheet may open the file, it may split at any of its
    separators."""
    if ids.dtype.kind != "U":
        return ids
    special = re.compile(rf'["\r\n\t{separator}{",; " * escape}]|\A[\s#%]|\s\Z')
    names = map(escaped, ids.tolist()) if escape else ids.tolist()
    fields = [
        '"' + name.replace('"', '""') + '"' if special.search(name) else name for name in names
    ]
    return np.array(fields, object)


def write_table(file: BinaryIO, columns: list[Array], separator: str) -> None:
    for first in range(0, len(columns[0]), _ROWS_AT_ONCE):
        words = (map(str, column[first : first + _ROWS_AT_ONCE].tolist()) for column in columns)
        lines = map(separator.join, zip(*words, strict=True))
        file.write("\n".join([*lines, ""]).encode())
