"""METIS graph files: a header `n m [fmt [ncon]]`, then a line for each vertex, counting from 1.

Chaco's are the same, except that a line may start with its vertex's number in place of a size.
"""

import re
from dataclasses import dataclass, replace
from itertools import islice
from typing import BinaryIO

import numpy as np

from .._backend.arguments import Array, index_dtype
from .._backend.base import Backend
from .._graph.graph import Graph, build, with_sizes
from .._graph.limits import MAX_VERTICES
from .._graph.repair import Edges, entry_rows
from .._graph.validation import Values, inspect, validate_csr
from .._support.errors import InputError
from .._support.notes import warn_caller
from .text import Numbers, Text, parse_numbers, write_lines

_MAX_COUNTED = 1_000_000
_HEADER = "the header 'vertices edges [format [constraints]]'"


@dataclass(frozen=True)
class _Header:
    position: int
    n: int
    n_edges: int
    has_sizes: bool
    constraints: int  # 0 without vertex weights
    has_edge_weights: bool
    first: int = 0  # the vertices before these lines, where they are a slice of the file

    @property
    def leading(self) -> int:
        """The numbers on a line before its neighbours."""
        return self.has_sizes + self.constraints


def read_metis(
    host: Backend, text: Text, weighted: bool | None, chaco: bool = False, lenient: bool = False
) -> Graph:
    """If `lenient`, pass over what METIS's programs never read, at the header's and file's end."""
    header, body = read_header(text, len(text.data), MAX_VERTICES, lenient)
    try:
        numbers = _vertex_lines(host, body, header)
    except InputError:
        if not lenient:
            raise
        numbers = _vertex_lines(host, _without_further_lines(body, header.n), header)
    if chaco and header.has_sizes:
        _check_numbering(host, body, numbers)
    edges, vertex_weights = parse_rows(host, body, header, numbers)
    sizes = numbers.values[numbers.starts[:-1]] if header.has_sizes and not chaco else None
    del numbers
    indptr, indices, weights = edges
    findings, loops = inspect(host, edges), 0
    if findings.has_loops:
        loops = int(np.count_nonzero(entry_rows(host, indptr, indices.size) == indices))
    check_edge_count(body, header, indices.size, loops)
    values = Values(weights, pattern_only=weighted is False)
    if findings.has_loops or findings.needs_merging or weights is not None:
        edges = validate_csr(host, indptr, edges.indices, values)
    graph = build(host, lambda _: edges, vertex_weights, None)
    try:
        return with_sizes(host, graph, sizes)
    except InputError as error:
        raise InputError(f"{text.path}: {error}") from None


def resembles_metis(text: Text) -> bool:
    """Whether the lines are about as many as a header's vertices, and not as many as its edges."""
    try:
        (n, n_edges, *_), _, body = text.counts(_HEADER, range(2, 5))
    except InputError:
        return False
    lines = sum(1 for line in islice(body.lines(), min(n, _MAX_COUNTED) + 3) if line[1].strip())
    return n > 1 and abs(lines - n) <= 1 and lines != n_edges


def parse_rows(
    host: Backend, body: Text, header: _Header, numbers: Numbers
) -> tuple[Edges, Array | None]:
    """The edges, with ids from 0, and the vertex weights."""
    indptr, indices, weights, vertex_weights = _split_lines(host, body, header, numbers)
    _check_entries(host, body, header, Edges(indptr, indices, weights), vertex_weights)
    indices -= 1
    return Edges(indptr, indices.astype(index_dtype(header.n), copy=False), weights), vertex_weights


def parse_lines(host: Backend, body: Text, header: _Header) -> Numbers:
    weighted = header.leading or header.has_edge_weights
    return parse_numbers(host, body, [np.int32, np.int64] + [np.float64] * bool(weighted))


def read_header(text: Text, size: int, most: int, lenient: bool = False) -> tuple[_Header, Text]:
    counts, position, body = text.counts(_HEADER, range(2, size if lenient else 5))
    n, n_edges, code, constraints = [*counts, 0, 0][:4]
    flags = f"{code:03}"
    if not re.fullmatch("[01]{3}", flags):
        raise text.error_at(
            position, f"the format is {code}, but must be up to three digits of 0 or 1."
        )
    if constraints > 1 and flags[1] == "0":
        raise text.error_at(
            position,
            f"the header declares {constraints} weights for each vertex, but its format, {flags}, "
            "says that there are none: make the middle digit 1.",
        )
    if max(n, constraints) > min(size, most):
        what = f"{n:,} vertices" if n >= constraints else f"{constraints:,} constraints"
        limit = f"a file of {size:,} bytes cannot hold" if size < most else "is over the limit"
        raise text.error_at(position, f"the header declares {what}, which {limit}: check it.")
    constraints = max(constraints, 1) if flags[1] == "1" else 0
    return _Header(position, n, n_edges, flags[0] == "1", constraints, flags[2] == "1"), body


def _without_further_lines(body: Text, n: int) -> Text:
    further = next((line for line in islice(body.lines(), n, None) if line[1].strip()), None)
    if further is None:
        return body
    remark = f"the header declares {n} vertices, so, as in METIS, the rest is passed over."
    warn_caller([str(body.error_at(further.start(), remark))])
    return replace(body, data=body.data[: further.start()])


def _vertex_lines(host: Backend, body: Text, header: _Header) -> Numbers:
    """Exactly n lines. Blank ones may follow, and a blank last one may lack its line end."""
    numbers = parse_lines(host, body, header)
    starts, n = numbers.starts, header.n
    has_all_edges = starts[-1] == 2 * header.n_edges * (1 + header.has_edge_weights)
    if starts.size == n and has_all_edges and not header.leading:
        starts = np.append(starts, starts[-1])
    if starts.size <= n:
        raise body.error_in(
            starts.size - 1,
            f"the file ends after {starts.size - 1} vertices, but the header declares {n}: is it "
            "cut short? A vertex without neighbours needs a blank line.",
        )
    if starts[n] != starts[-1]:
        raise body.error_in(
            numbers.line_of(starts[n]),
            f"the header declares {n} vertices, but more lines follow them: correct it, or remove "
            "stray blank lines, each of which counts as a vertex.",
        )
    return Numbers(numbers.values, starts[: n + 1])


def _check_numbering(host: Backend, body: Text, numbers: Numbers) -> None:
    firsts = np.append(numbers.values, 0)[numbers.starts[:-1]]
    if (line := host.first(firsts != np.arange(1, firsts.size + 1))) is not None:
        raise body.error_in(line, f"expected vertex {line + 1}: give each one line, in order.")


def _split_lines(
    host: Backend, body: Text, header: _Header, numbers: Numbers
) -> tuple[Array, Array, Array | None, Array | None]:
    """indptr, the neighbours as written, the edge weights and the vertex weights."""
    values, starts, step = numbers.values, numbers.starts, 1 + header.has_edge_weights
    vertex_weights = None
    if header.leading or header.has_edge_weights:
        listed = np.diff(starts) - header.leading
        line = host.first((listed < 0) | (listed % step != 0))
        if line is not None:
            rest = "pairs of a neighbour and a weight" if step == 2 else "neighbours"
            raise body.error_in(
                line,
                f"vertex {header.first + line + 1} has {listed[line] + header.leading} numbers, "
                "but the header's "
                f"format calls for {header.leading} of its own and then {rest}.",
            )
    if header.leading:
        own = starts[:-1, None] + np.arange(header.leading)
        if header.constraints:
            vertex_weights = narrowed(values[own[:, int(header.has_sizes) :]])
        values = np.delete(values, own.ravel())
        starts = starts - header.leading * np.arange(starts.size)
    indptr = (starts // step).astype(index_dtype(values.size))
    weights = narrowed(values[1::2].copy()) if header.has_edge_weights else None
    return indptr, np.ascontiguousarray(values[::step]), weights, vertex_weights


def narrowed(weights: Array) -> Array:
    """One kind of weight stays whole even if the other kind made the parser read floats."""
    is_whole = weights.dtype.kind == "f" and are_whole(weights)
    return weights.astype(np.int64) if is_whole else weights


def are_whole(values: Array) -> bool:
    return bool(((np.floor(values) == values) & (np.abs(values) < 2.0**63)).all())


def _check_entries(
    host: Backend, body: Text, header: _Header, edges: Edges, vertex_weights: Array | None
) -> None:
    indptr, neighbours, weights = edges
    n, lines = header.n, Numbers(neighbours, indptr)
    in_range = neighbours.size == 0 or 1 <= neighbours.min() <= neighbours.max() <= n
    if not in_range or neighbours.dtype.kind == "f":
        entry = host.first(
            ~((neighbours >= 1) & (neighbours <= n) & (np.floor(neighbours) == neighbours))
        )
        if entry is not None:
            line, value = lines.line_of(entry), neighbours[entry]
            cause = (
                f"the header declares {n} vertices" if value > n else "vertices count 1, 2, 3, ..."
            )
            raise body.error_in(
                line, f"vertex {header.first + line + 1} lists neighbour {value}, but {cause}."
            )
    for kind, array in (("an edge", weights), ("a vertex", vertex_weights)):
        if (
            array is not None
            and (entry := host.first(~((array >= 0) & np.isfinite(array)))) is not None
        ):
            line = lines.line_of(entry) if array is weights else entry // header.constraints
            raise body.error_in(
                line,
                f"vertex {header.first + line + 1} has {kind} weight of {array.flat[entry]}, but "
                "weights must be "
                "finite and not negative.",
            )


def check_edge_count(body: Text, header: _Header, entries: int, loops: int) -> None:
    """The count guards against a damaged file. Writers differ in how they count loops."""
    counts_entries = loops == header.n and header.n_edges == entries  # as a matrix's nonzeros
    if 2 * header.n_edges not in (entries, entries - loops, entries + loops) and not counts_entries:
        raise body.error_at(
            header.position,
            f"the header declares {header.n_edges} edges, which makes {2 * header.n_edges} "
            f"neighbours, but the file lists {entries}: each edge counts once and is listed at "
            "both ends. Correct the header, or check that the file is whole.",
        )


def check_whole(what: str, weights: Array | None, vertex_weights: Array | None) -> None:
    for name, array in (("edge", weights), ("vertex", vertex_weights)):
        if array is not None and array.dtype.kind == "f" and not are_whole(array):
            raise InputError(
                f"{what} holds whole numbers, but the {name} weights are not: scale and round "
                + (
                    "them, or write a .mtx file."
                    if name == "edge"
                    else "them, or write a .npz file."
                )
            )


def write_metis(host: Backend, file: BinaryIO, graph: Graph, chaco: bool = False) -> None:
    indptr, indices, weights, vertex_weights, _ = graph._on_host()
    check_whole("a METIS file", weights, vertex_weights)
    n, starts, values = graph.n_vertices, indptr.astype(np.int64), indices + 1
    header = f"{n} {graph.n_edges}"
    if weights is not None:
        starts, values = 2 * starts, np.stack([values, weights.astype(np.int64)], axis=1).ravel()
    own = [None if chaco else graph.vertex_sizes, vertex_weights]
    if columns := [array for array in own if array is not None]:
        leading = np.column_stack(columns).astype(np.int64)
        places = np.repeat(starts[:-1], leading.shape[1])
        values = np.insert(values.astype(np.int64), places, leading.ravel())
        starts = starts + leading.shape[1] * np.arange(n + 1)
    if columns or weights is not None:
        header += " " + "".join(str(int(array is not None)) for array in (*own, weights))
    if vertex_weights is not None and vertex_weights.ndim == 2 and vertex_weights.shape[1] > 1:
        header += f" {vertex_weights.shape[1]}"
    file.write(f"{header}\n".encode())
    write_lines(host, file, Numbers(values, starts))
