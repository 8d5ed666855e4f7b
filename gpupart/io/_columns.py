"""Files with one number for each vertex: labels, and vertex weights."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import InputError
from ..backend._arguments import Array
from ..backend._cpu import CpuBackend
from ._files import read_text, whole_file
from ._text import Numbers, Text, parse_table, write_lines


def write_labels(path: str, labels: Array) -> None:
    with CpuBackend() as host, whole_file(path) as file:
        write_lines(host, file, Numbers(labels, np.arange(labels.size + 1)))


def read_labels(path: str, n: int) -> Array:
    return _read_column(path, n, "label", whole=True)


def read_vertex_weights(path: str, n: int) -> Array:
    return _read_column(path, n, "weight", whole=False)


def _read_column(path: str, n: int, what: str, whole: bool) -> Array:
    text = _without_title(Text(path, read_text(path)))
    dtypes: Sequence[Any] = (np.int32, np.int64, np.float64)  # numpy.savetxt writes floats
    with CpuBackend() as host:
        table, lines = parse_table(host, text, dtypes, f"{what}s")
        if table.shape[1] > 1:
            raise text.error_in(
                int(lines[0]), f"found {table.shape[1]} numbers: put one {what} on each line."
            )
        values = table.reshape(-1)
        good = np.isfinite(values) & (values >= 0) & ((np.floor(values) == values) | (not whole))
        if (row := host.first(~good)) is not None:
            kind = "whole" if whole else "finite"
            raise text.error_in(
                int(lines[row]),
                f"the {what} is {values[row]}, but must be a {kind} number from 0 up.",
            )
    if values.size != n:
        raise InputError(
            f"{path}: the file has {values.size} {what}s, but the graph has {n} vertices."
        )
    return values


def _without_title(text: Text) -> Text:
    """Skip a column's name, as spreadsheets and data frames write it."""
    first = next((line for line in text.lines() if line[1].strip()), None)
    if first and first[1].strip(b" \t\"'")[:1].isalpha():
        return Text(text.path, text.data, first.end())
    return text
