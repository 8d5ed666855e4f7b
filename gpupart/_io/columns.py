"""Files that are a plain table of numbers: labels, vertex weights, coordinates and costs."""

import re
from collections.abc import Callable

import numpy as np

from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._support.errors import InputError
from .files import read_text, whole_file
from .text import Text, parse_table, write_rows

_SNIFFED_BYTES = 1 << 16


def write_labels(path: str, labels: Array) -> None:
    with CpuBackend() as host, whole_file(path) as file:
        write_rows(host, file, labels)


def read_labels(path: str, n: int | None) -> Array:
    return _read_whole_numbers(path, n, 0)


def read_ids(path: str, n: int | None) -> Array:
    """Labels in which -1 means none."""
    return _read_whole_numbers(path, n, -1)


def read_vertex_weights(path: str, n: int | None) -> Array:
    """Only blanks and semicolons separate several weights, since 1,5 may be one number."""
    return _read_table(path, n, "weight", "a finite number from 0 up", _is_amount, commas=False)


def read_coords(path: str, n: int | None) -> Array:
    return _read_table(path, n, "coordinate", "a finite number", np.isfinite)


def read_costs(path: str) -> Array:
    return _read_table(path, None, "cost", "a finite number from 0 up", _is_amount)


def _is_amount(values: Array) -> Array:
    return np.isfinite(values) & (values >= 0)


def _read_whole_numbers(path: str, n: int | None, lowest: int) -> Array:
    def is_good(values: Array) -> Array:
        return np.isfinite(values) & (values >= lowest) & (np.floor(values) == values)

    kind = f"a whole number from {lowest} up"
    return _read_table(path, n, "label", kind, is_good, one_column=True, commas=False).reshape(-1)


def _read_table(
    path: str,
    n: int | None,
    what: str,
    kind: str,
    is_good: Callable[[Array], Array],
    *,
    one_column: bool = False,
    commas: bool = True,
) -> Array:
    data = read_text(path)
    text = _without_title(Text(path, with_blanks(data, commas)))
    with CpuBackend() as host:
        table, lines = parse_table(host, text, (np.int32, np.int64, np.float64), f"{what}s")
        bad = host.first(~is_good(table))
    if one_column and table.shape[1] > 1:
        message = f"found {table.shape[1]} numbers: put one {what} on each line."
        raise text.error_in(int(lines[0]), message)
    if bad is not None:
        message = f"a {what} is {table.flat[bad]}, but must be {kind}."
        raise text.error_in(int(lines[bad // table.shape[1]]), message)
    if n is not None and len(table) != n:
        raise InputError(
            f"{path}: the file has {len(table)} lines of {what}s, but the graph has {n} vertices."
        )
    return table if table.size or one_column else table.reshape(0, 1)


def with_blanks(data: bytes, commas: bool) -> bytes:
    """A spreadsheet's separators as blanks. Between semicolons, a comma is a decimal point.

    Commas among numbers that blanks already separate are left for the parser to refuse.
    """
    numbers = re.sub(rb"[%#][^\r\n]*", b"", data[:_SNIFFED_BYTES])
    if b";" in numbers:
        return data.replace(b",", b".").replace(b";", b" ")
    if commas and b"," in numbers and not re.search(rb"[0-9][ \t]+[-+.0-9]", numbers):
        return data.replace(b",", b" ")
    return data


def _without_title(text: Text) -> Text:
    """Skip a column's name, as spreadsheets and data frames write it."""
    first = next((line for line in text.lines() if line[1].strip()), None)
    if first and first[1].strip(b" \t\"'")[:1].isalpha():
        return Text(text.path, text.data, first.end())
    return text
