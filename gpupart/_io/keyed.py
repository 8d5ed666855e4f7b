"""Files with a line 'id label' for each vertex of an edge list."""

import csv
import re

import numpy as np

from .._backend.arguments import Array
from .._support.errors import InputError
from .edge_list import write_table
from .files import read_text, whole_file
from .text import Text


def write_keyed(path: str, *columns: Array) -> None:
    with whole_file(path) as file:
        write_table(file, list(columns), "\t" if columns[0].dtype.kind == "U" else " ")


def read_keyed(path: str, ids: Array, *, partial: bool) -> Array | None:
    """The labels in the order of `ids`; None if the file has one column. With `partial`, a vertex
    that it leaves out gets -1."""
    text, places = (
        Text(path, read_text(path)),
        {str(name): i for i, name in enumerate(ids.tolist())},
    )
    labels, is_first = np.full(ids.size, -2, np.int64), True
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.data.decode(errors="replace")), 1):
        if line.lstrip()[:1] in ("", "#", "%"):
            continue
        row = re.fullmatch(r"(.*[^\s,;])[\s,;]+(-1|[0-9]{1,18})", line.strip()[:1000])
        if is_first and line.strip().lstrip("-").isdigit():
            return None
        if row is None and is_first:  # a title
            continue
        name = row and (next(csv.reader([row[1]]))[0] if row[1].startswith('"') else row[1])
        if row is None or name not in places or labels[places[name]] != -2:
            raise InputError(
                f"{path}, line {number}: expected an id of the graph that has not come before, and "
                "its label."
            )
        labels[places[name]], is_first = int(row[2]), False
    if not partial and (labels < 0).any():
        raise InputError(f"{path}: the vertex {ids[labels.argmin()]} has no label.")
    return np.maximum(labels, -1)
