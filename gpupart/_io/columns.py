"""Tables with a row for each vertex: labels, weights and coordinates. And matrices of costs."""

import io
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._support.errors import InputError
from .._support.notes import warn_caller
from .files import suffix_of
from .keyed import names_of, vertices_of_rows
from .opening import read_bytes
from .publishing import whole_file
from .tables import vocabulary
from .tables.comments import drop_comments_among_vertices
from .tables.dialect import Sample
from .tables.heading import find_heading, header_or_row
from .tables.layout import Layout
from .tables.numbers import read_numbers
from .tables.rows import is_number
from .tables.table import QUOTED, TEXT, Table
from .tables.vertex_columns import Meaning, choose_vertex_columns, sample_for_vertices
from .tables.writing import unescaped
from .text import Text, write_rows


def _is_amount(values: Array) -> Array:
    return np.isfinite(values) & (values >= 0)


def _is_whole_from(lowest: int) -> Callable[[Array], Array]:
    return lambda values: np.isfinite(values) & (values >= lowest) & (np.floor(values) == values)


@dataclass(frozen=True)
class Kind:
    meaning: Meaning
    rule: str
    is_good: Callable[[Array], Array]
    may_omit: bool = False  # a table with ids may leave vertices out, which then get -1


_LABEL = Meaning("label", vocabulary.is_part, is_single=True)
_LISTED_COLUMNS = 4
_NOTHING_SAID = Layout(flag_prefix="")
_AMOUNT = "a finite number from 0 up"
LABELS = Kind(_LABEL, "a whole number from 0 up", _is_whole_from(0))
PARTIAL_LABELS = Kind(_LABEL, "a whole number from -1 up", _is_whole_from(-1), may_omit=True)
WEIGHTS = Kind(Meaning("weight", vocabulary.is_weight), _AMOUNT, _is_amount)
COORDS = Kind(Meaning("coordinate", vocabulary.is_axis), "a finite number", np.isfinite)
COSTS = Kind(Meaning("cost", lambda _: False, is_matrix=True), _AMOUNT, _is_amount)


def write_labels(path: str, labels: Array) -> None:
    with CpuBackend() as host, whole_file(path) as file:
        if suffix_of(path) == ".npy":
            np.save(stored := io.BytesIO(), labels)
            file.write(stored.getbuffer())
        else:
            write_rows(host, file, labels)


def _as_table(path: str, data: bytes) -> bytes:
    """A .npy file's numbers, as text."""
    if not data.startswith(b"\x93NUMPY"):
        return data
    try:
        array, text = np.load(io.BytesIO(data)), io.BytesIO()
        whole, real = (None, array) if array.dtype.kind == "f" else (array.astype(np.int64), None)
        with CpuBackend() as host:
            write_rows(host, text, whole, real)
    except (ValueError, TypeError, EOFError) as error:
        raise InputError(
            f"{path}: this is no whole .npy file with a table of numbers ({error})."
        ) from None
    return text.getvalue()


def read_coords(path: str, n: int | None) -> Array:
    return read_columns(path, COORDS, n)[0]


def read_columns(
    path: str, kind: Kind, n: int | None, layout: Layout = _NOTHING_SAID, ids: Array | None = None
) -> tuple[Array, str | None]:
    """A row for each of `n` vertices, in their order, and the columns that they came from.

    `ids` are the graph's own, by which the rows may go.
    """
    meaning, names = kind.meaning, names_of(ids)
    with CpuBackend() as host:
        text = Text.of(path, _as_table(path, read_bytes(path)), has_names=bool(names))
        sample = sample_for_vertices(host, text, layout, meaning, names)
        if layout.header is None and _starts_with_vertex(sample, names):
            layout = replace(layout, header=False)
        table = Table(host, sample, find_heading(sample, layout), layout)
        drop_comments_among_vertices(table, names)
        _check_first_row(table, n, names)
        if table.n_rows == 1 and n != 1 and table.kinds_in(*range(table.width)) & ~QUOTED == TEXT:
            raise InputError(f"{path}: the file has only a header, and no {meaning.noun}s.")
        if table.n_rows == 0:
            if kind.may_omit and ids is not None:
                return np.full(ids.size, -1), None
            _check_count(table, meaning, n)
            return np.zeros(0 if meaning.is_single else (0, 1), np.int64), None
        key, columns = choose_vertex_columns(table, meaning, ids)
        values = np.ascontiguousarray(read_numbers(table, columns).T)
        if (bad := host.first(~kind.is_good(values))) is not None:
            message = f"a {meaning.noun} is {values.flat[bad]}, but must be {kind.rule}."
            raise table.error(bad // len(columns), message)
        vertices = None if key is None else vertices_of_rows(table, key, columns, ids)
        if vertices is not None:
            values = _by_vertex(table, kind, values, vertices, ids)
        else:
            _check_count(table, meaning, n)
    warn_caller(table.notes)
    taken = _describe(table, columns, None if vertices is None else key)
    return values.reshape(-1) if meaning.is_single else values, taken


def _starts_with_vertex(sample: Sample, names: dict[str, int]) -> bool:
    cells = sample.rows[0].cells if sample.rows else []
    return (
        len(cells) > 1
        and is_number(cells[-1])
        and not names.keys().isdisjoint([cells[0], unescaped(cells[0])])
    )


def _describe(table: Table, columns: list[int], key: int | None) -> str | None:
    """None where there was no choice."""
    if table.width == 1:
        return None
    names = list(map(table.name_of, columns))
    taken = ", ".join(names) if len(names) <= _LISTED_COLUMNS else f"{names[0]} to {names[-1]}"
    return taken if key is None else f"{taken}, by the ids in {table.name_of(key)}"


def _check_count(table: Table, meaning: Meaning, n: int | None) -> None:
    if n is not None and table.n_rows != n:
        raise InputError(
            f"{table.text.path}: the file has {table.n_rows} lines of {meaning.noun}s, but the "
            f"graph has {n} vertices."
        )


def _check_first_row(table: Table, n: int | None, names: dict[str, int]) -> None:
    """pandas titles columns 0, 1, 2, ..., and a vertex's damaged row may pass for a title."""
    heading, layout = table.heading, table.layout
    if layout.header is not None:
        return
    first = next((row for row in table.sample.rows if row.start >= heading.start), None)
    if (
        first is not None
        and heading.header is None
        and table.n_rows - 1 == n
        and first.cells == list(map(str, range(table.width)))
    ):
        message = header_or_row(first, layout, "a row, and the file one too long")
        raise table.text.error_at(first.start, message)
    for row in filter(None, (*heading.skipped, heading.header)):
        if table.n_rows < len(names) and row.cells[:1] and row.cells[0] in names:
            raise table.text.error_at(row.start, header_or_row(row, layout, "a vertex's row"))


def _by_vertex(
    table: Table, kind: Kind, values: Array, vertices: Array, ids: Array | None
) -> Array:
    n = vertices.size if ids is None else ids.size
    if ids is not None and vertices.size < n and not kind.may_omit:
        lacking = np.bincount(vertices, minlength=n).argmin()
        raise InputError(
            f"{table.text.path}: the vertex {ids[lacking]} has no {kind.meaning.noun}."
        )
    ordered = np.full((n, values.shape[1]), -1, values.dtype)
    ordered[vertices] = values
    return ordered
