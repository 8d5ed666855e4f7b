"""DIMACS graphs: a line `p PROBLEM n m`, then arcs `a u v [weight]` or edges `e u v [weight]`.

Lines that start with `c` are comments. The PACE challenges leave out the letter before an edge.
"""

import re

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._graph import checks
from .._graph.graph import Graph, build
from .._graph.validation import Values, validate_pairs
from .._support.errors import InputError
from .metis import narrowed
from .text import Text, parse_table

START = re.compile(
    rb"(?:\s|c[^\r\n]*[\r\n])*"
    rb"(p)[ \t]+([A-Za-z]+)[ \t]+([0-9]{1,18})[ \t]+([0-9]{1,18})[ \t]*(?![^\r\n])"
)
_WITH_VERTEX_WEIGHTS = (b"edge", b"edges", b"col")  # elsewhere, `n` marks a source or a supply


def read_dimacs(host: Backend, text: Text, weighted: bool | None) -> Graph:
    header = START.match(text.data)
    if header is None:
        raise InputError(f"{text.path}: expected a line like 'p sp 25 80' after the comments.")
    position, n, m = header.start(1), int(header[3]), int(header[4])
    try:
        checks.as_count("the number of vertices", n)
    except InputError as error:
        raise text.error_at(position, str(error)) from None
    body, edges, lines = _lines_of(host, text, header.end(), b"ae", b"cn", "edges")
    # Writers differ in whether an undirected edge counts, or is listed, once or twice.
    if len(edges) != m and (header[2] not in _WITH_VERTEX_WEIGHTS or not _is_twice(edges, m)):
        raise text.error_at(
            position, f"the header declares {m} edges, but {len(edges)} follow it: is it whole?"
        )
    edges = edges if len(edges) else np.zeros((0, 2), np.int64)
    if edges.shape[1] < 2 or (edges.shape[1] > 3 and weighted is not False):
        raise body.error_in(
            int(lines[0]),
            "expected two vertices and at most one weight. For the pattern of a flow problem, say "
            "--no-weighted (weighted=False).",
        )
    ends, values = _as_vertices(host, body, edges[:, :2], lines, n), Values(pattern_only=True)
    if edges.shape[1] > 2 and weighted is not False:
        values = Values(_as_weights(host, body, edges[:, 2], lines), text.path)
    vertex_weights = None
    if header[2] in _WITH_VERTEX_WEIGHTS and re.search(rb"[\r\n]n", text.data):
        vertex_weights = _vertex_weights(host, text, header.end(), n)
    return build(
        host,
        lambda _: validate_pairs(host, n, ends[:, 0], ends[:, 1], values),
        vertex_weights,
        None,
    )


def _is_twice(edges: Array, m: int) -> bool:
    return m == 2 * len(edges) or 2 * m == len(edges)


def _lines_of(
    host: Backend, text: Text, start: int, letters: bytes, skipped: bytes, what: str
) -> tuple[Text, Array, Array]:
    """The numbers on the lines that start with one of `letters`, and each row's line."""
    data = np.frombuffer(text.data, np.uint8).copy()
    before = data[start:-1]
    firsts = start + 1 + np.flatnonzero((before == ord("\n")) | (before == ord("\r")))
    replacements = bytes.maketrans(letters + skipped, b" " * len(letters) + b"%" * len(skipped))
    data[firsts] = np.frombuffer(replacements, np.uint8)[data[firsts]]
    body = Text(text.path, data.tobytes(), start)
    del data, before, firsts
    return body, *parse_table(host, body, [np.int32, np.int64, np.float64], what)


def _as_vertices(host: Backend, body: Text, ids: Array, lines: Array, n: int) -> Array:
    if (bad := host.first(~((ids >= 1) & (ids <= n) & (np.floor(ids) == ids)))) is not None:
        raise body.error_in(
            int(lines[bad // ids.shape[1]]),
            f"a vertex is {ids.flat[bad]}, but they count from 1 to {n}.",
        )
    return (ids - 1).astype(np.int32)


def _as_weights(host: Backend, body: Text, weights: Array, lines: Array) -> Array:
    if (bad := host.first(~((weights >= 0) & np.isfinite(weights)))) is not None:
        raise body.error_in(
            int(lines[bad]), f"a weight is {weights[bad]}, but must be finite and not negative."
        )
    return narrowed(weights)


def _vertex_weights(host: Backend, text: Text, start: int, n: int) -> Array:
    """From lines `n vertex weight`. A vertex without one weighs 1."""
    body, table, lines = _lines_of(host, text, start, b"n", b"cae", "vertex weights")
    if table.shape[1] != 2:
        raise body.error_in(int(lines[0]) if lines.size else 0, "expected 'n VERTEX WEIGHT'.")
    given = _as_weights(host, body, table[:, 1], lines)
    weights = np.ones(n, given.dtype)
    weights[_as_vertices(host, body, table[:, :1], lines, n)[:, 0]] = given
    return weights
