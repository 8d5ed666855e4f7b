"""Tables whose rows go by an id, such as the lines 'id label' for the vertices of an edge list."""

import numpy as np

from .._backend.arguments import Array
from .._backend.distinct import distinct
from .._support.errors import InputError
from .files import suffix_of
from .publishing import whole_file
from .tables.ids import whole_numbers
from .tables.layout import either
from .tables.table import Table
from .tables.vertex_columns import look_up
from .tables.vocabulary import is_id, is_row_number
from .tables.writing import as_fields, is_for_spreadsheets, write_table


def write_keyed(path: str, ids: Array, *columns: Array) -> None:
    if suffix_of(path) == ".npy":
        raise InputError(f"{path}: a .npy file cannot hold the vertices' ids: write a .tsv file.")
    separator = "\t" if ids.dtype.kind == "U" else " "
    fields = as_fields(ids, separator, escape=is_for_spreadsheets(path))
    with whole_file(path) as file:
        write_table(file, [fields, *columns], separator)


def names_of(ids: Array | None) -> dict[str, int]:
    """Each name's vertex, if the ids are names."""
    if ids is None or ids.dtype.kind != "U":
        return {}
    return {name: vertex for vertex, name in enumerate(ids.tolist())}


def vertices_of_rows(table: Table, key: int, columns: list[int], ids: Array | None) -> Array | None:
    """Each row's vertex, by the ids in the column `key`. None where the rows are simply in order.

    A graph without ids numbers its vertices from 0 or from 1, as the column does.
    """
    is_index = table.titles is not None and is_row_number(table.title(key))
    is_asked = any(name.startswith("id=") for name in table.layout.columns or ())
    if ids is not None:
        vertices = look_up(table, key, ids)
        if (row := _first_misfit(vertices)) is None:
            return vertices
        is_counter = is_index or table.title(key).lower() in ("index", "row")
        if is_counter and not is_asked and table.counts_rows(key):
            return None
        raise table.error(
            row,
            f"expected an id of the graph that has not come before, but {table.name_of(key)} has "
            f"{table.word(key, row)!r}. To take the rows in the order of the graph's rising ids, "
            f"say {table.columns_flag(columns)}.",
        )
    (numbers,), is_whole = whole_numbers(table, [key])
    if not is_whole.any() and not is_asked:
        return None  # names, which a graph without ids cannot tell apart
    if is_whole.all() and (numbers[1:] > numbers[:-1]).all():
        return None
    vertices = numbers - numbers.min()
    is_permutation = is_whole.all() and numbers.min() in (0, 1) and vertices.max() < vertices.size
    in_order = table.columns_flag(columns)
    if not is_permutation or _first_misfit(vertices) is not None:
        raise InputError(
            f"{table.text.path}: the ids in {table.name_of(key)} neither rise, nor number the "
            f"vertices from 0 or 1: correct them, or take the rows in their order with {in_order}."
        )
    if is_asked or table.titles is None or is_id(table.title(key)):
        return vertices
    by_id = table.layout.flag("columns", [f"id={key + 1}", *(column + 1 for column in columns)])
    raise table.error(
        0,
        either("this row", ("the first vertex's", in_order), (f"vertex {numbers[0]}'s", by_id)),
    )


def _first_misfit(vertices: Array) -> int | None:
    """The first row whose vertex is unknown, or has come before."""
    if vertices.min() >= 0 and distinct(vertices).size == vertices.size:
        return None
    rows = np.arange(vertices.size)
    first_rows = np.empty(vertices.max() + 2, np.int64)
    first_rows[vertices[::-1]] = rows[::-1]
    return int(((vertices < 0) | (first_rows[vertices] != rows)).argmax())
