"""Matrix Market files. They hold a matrix, so by default only its pattern makes the graph."""

import re
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._graph.checks import as_count
from .._graph.graph import Graph, build
from .._graph.repair import entry_rows
from .._graph.validation import Values, validate_pairs
from .._support.errors import InputError
from .text import Numbers, Text, parse_table, write_lines

BANNER = re.compile(
    rb"^[ \t]*%{1,2}[ \t]*MatrixMarket\b([^\r\n]{0,200})", re.IGNORECASE | re.MULTILINE
)

_HOLDS_WEIGHTS = b"% The values are edge weights."  # stored files carry this: it may not change
_VALUES_PER_ENTRY = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


@dataclass(frozen=True)
class _Header:
    is_dense: bool
    field: str
    symmetry: str
    n: int
    n_entries: int
    holds_weights: bool


def read_matrix_market(host: Backend, text: Text, weighted: bool | None) -> Graph:
    header, body = _read_header(text)
    whole = header.field in ("pattern", "integer")
    dtypes = [np.int32, np.int64, np.float64] if whole else [np.float64]
    table, lines = parse_table(host, body, dtypes, "entries")
    width = _VALUES_PER_ENTRY[header.field] + (0 if header.is_dense else 2)
    if lines.size and table.shape[1] != width:
        raise body.error_in(
            int(lines[0]),
            f"this line has {table.shape[1]} numbers, but a {header.field} entry has {width}.",
        )
    if lines.size != header.n_entries:
        raise body.error_in(
            int(lines[min(header.n_entries, lines.size - 1)]) if lines.size else 0,
            f"the file has {lines.size} entries, but the header declares {header.n_entries}: "
            "correct it, or check that the file is whole.",
        )
    table = table.reshape(lines.size, width)
    if header.is_dense:
        stored = (table != 0).any(axis=1)
        rows, columns = (ends[stored] for ends in _dense_positions(header))
        values, lines = table[stored], lines[stored]
    else:
        rows, columns = _sparse_positions(host, body, header.n, table, lines)
        values = table[:, 2:]

    weights = Values(pattern_only=True)
    if header.holds_weights if weighted is None else weighted:
        weights = Values(_weights(host, body, header, values, rows != columns, lines), text.path)
    return build(host, lambda _: validate_pairs(host, header.n, rows, columns, weights), None, None)


def _read_header(text: Text) -> tuple[_Header, Text]:
    words, position, body = text.header("the line '%%MatrixMarket matrix coordinate ...'")
    banner = BANNER.search(text.data, 0, position)
    kind = banner[1].decode(errors="replace").lower().split() if banner else []
    if (
        len(kind) < 4
        or kind[0] != "matrix"
        or kind[1] not in ("coordinate", "array")
        or kind[2] not in _VALUES_PER_ENTRY
        or kind[3] not in _SYMMETRIES
        or kind[1:3] == ["array", "pattern"]
    ):
        raise text.error_at(
            banner.start() if banner else 0,
            "expected a first line like '%%MatrixMarket matrix coordinate real general'"
            + (f", but found {' '.join(kind)!r}." if kind else "."),
        )
    is_dense, symmetry = kind[1] == "array", kind[3]
    if len(words) != 3 - is_dense or not all(re.fullmatch(r"\+?[0-9]+", word) for word in words):
        expected = "rows columns" if is_dense else "rows columns entries"
        raise text.error_at(position, f"found {' '.join(words)!r}, but expected '{expected}'.")
    n, n_columns = int(words[0]), int(words[1])
    if n != n_columns:
        raise text.error_at(
            position,
            f"the matrix is {n} by {n_columns}, but a graph's must be square: for the graph of "
            "its rows, partition A @ A.T.",
        )
    try:
        as_count("the number of rows", n)
    except InputError as error:
        raise text.error_at(position, str(error)) from None
    triangle = n * (n - 1) // 2 + n * (symmetry != "skew-symmetric")
    n_entries = int(words[2]) if not is_dense else n * n if symmetry == "general" else triangle
    holds_weights = _HOLDS_WEIGHTS[1:].lower() in b" ".join(text.data[:position].lower().split())
    return _Header(is_dense, kind[2], symmetry, n, n_entries, holds_weights), body


def _dense_positions(header: _Header) -> tuple[Array, ...]:
    """Column by column, and only the lower triangle of a matrix with a symmetry."""
    if header.symmetry == "general":
        return np.divmod(np.arange(header.n_entries), max(header.n, 1))[::-1]
    return np.triu_indices(header.n, int(header.symmetry == "skew-symmetric"))[::-1]


def _sparse_positions(
    host: Backend, body: Text, n: int, table: Array, lines: Array
) -> tuple[Array, Array]:
    ends = []
    for name, given in zip(("row", "column"), table.T, strict=False):
        with np.errstate(invalid="ignore"):
            ids = given.astype(np.int32)
        entry = host.first((ids != given) | (ids < 1) | (ids > n))
        if entry is not None:
            raise body.error_in(
                int(lines[entry]),
                f"the {name} is {given[entry]:.15g}, but must be a whole number from 1 to {n}.",
            )
        ends.append(ids - 1)
    return ends[0], ends[1]


def _weights(
    host: Backend, body: Text, header: _Header, values: Array, is_edge: Array, lines: Array
) -> Array | None:
    if header.field == "pattern":
        return None
    weights = values[:, 0]
    bad = ~((weights >= 0) & np.isfinite(weights)) | (values[:, 1:] != 0).any(axis=1)
    if header.symmetry == "skew-symmetric":
        bad |= weights != 0  # its mirror image is negative
    entry = host.first(bad & is_edge)
    if entry is not None:
        raise body.error_in(
            int(lines[entry]),
            f"this {header.field} {header.symmetry} entry is no edge weight, which must be real, "
            "finite and not negative: read the pattern instead, with weighted=False.",
        )
    return weights


def write_matrix_market(host: Backend, file: BinaryIO, graph: Graph) -> None:
    indptr, indices, weights, vertex_weights, _ = graph._on_host()
    if vertex_weights is not None:
        raise InputError(
            "a Matrix Market file cannot hold vertex weights: write a METIS .graph file, or pass "
            "graph.to_scipy() to leave them out."
        )
    n, rows = graph.n_vertices, entry_rows(host, indptr, indices.size)
    lower = rows > indices
    rows, columns = rows[lower], indices[lower]
    if weights is not None and weights.dtype.kind == "f":
        from scipy.io import mmwrite
        from scipy.sparse import coo_array

        matrix = coo_array((weights[lower].astype(np.float64), (rows, columns)), shape=(n, n))
        mmwrite(file, matrix, comment=_HOLDS_WEIGHTS[1:].decode(), symmetry="symmetric")
        return
    kind = b"pattern symmetric" if weights is None else b"integer symmetric\n" + _HOLDS_WEIGHTS
    file.write(b"%%%%MatrixMarket matrix coordinate %s\n%d %d %d\n" % (kind, n, n, rows.size))
    table = np.stack(
        [rows + 1, columns + 1] + ([] if weights is None else [weights[lower]]), axis=1
    )
    write_lines(host, file, Numbers(table.ravel(), np.arange(0, table.size + 1, table.shape[1])))
