"""Scotch source graphs: `0 vertices arcs base flags`, then for each vertex
`[label] [weight] degree ([weight] end)...`. Line breaks mean no more than blanks do.
"""

import re
from typing import BinaryIO

import numpy as np

from .._backend.base import Backend
from .._graph.graph import Graph, build
from .._graph.validation import Values, validate_csr
from .._support.errors import InputError
from .metis import check_whole
from .numbering import Numbering
from .text import Numbers, Text, parse_numbers, write_lines

START = re.compile(rb"\s*0[ \t]*[\r\n]\s*[0-9]+[ \t]+[0-9]+[ \t]*[\r\n]\s*[0-9]+[ \t]+[01]{1,3}\s")
# In any other layout, an edge list may start alike.
LOOSE_START = re.compile(rb"\s*0\s+[0-9]+\s+[0-9]+\s+[01]\s+[01]{1,3}(\s|\Z)")
_HEADER_NUMBERS = 5


def read_scotch(host: Backend, text: Text, weighted: bool | None) -> Graph:
    numbers = parse_numbers(host, text, [np.int64])

    def error(position: int, message: str) -> InputError:
        return text.error_in(numbers.line_of(position), message)

    if numbers.values.size < _HEADER_NUMBERS:
        raise InputError(f"{text.path}: expected Scotch's header, '0 vertices arcs base flags'.")
    version, n, arcs, base, code = numbers.values[:_HEADER_NUMBERS].tolist()
    if version != 0:
        raise error(0, f"the version is {version}, but a Scotch graph's is 0.")
    if not re.fullmatch("[01]{3}", f"{code:03}") or not 0 <= base < 2**62:
        raise error(3, "expected a base and three flags of 0 or 1, as in '0 000'.")
    has_labels, has_edge_weights, has_weights = (flag == "1" for flag in f"{code:03}")
    leading, step = has_labels + has_weights + 1, 1 + has_edge_weights
    values = numbers.values[_HEADER_NUMBERS:]
    if not 0 <= n <= values.size:
        raise error(1, f"the header declares {n} vertices, which the file is too short to hold.")
    starts = np.empty(n + 1, np.int64)
    found = host.routines.find_counted_lists(
        n_numbers=values.size,
        numbers=values,
        leading=leading - 1,
        item_size=step,
        max_lists=n,
        starts=starts,
    )

    def vertex_error(vertex: int, message: str) -> InputError:
        return error(min(_HEADER_NUMBERS + starts[vertex], numbers.values.size - 1), message)

    if found < n:
        raise vertex_error(
            found,
            f"the numbers end within vertex {found + 1} of {n}: is the file cut short, or does a "
            "degree not match its neighbours and the header's flags?",
        )
    if starts[n] != values.size:
        raise vertex_error(n, f"the header declares {n} vertices, but more numbers follow them.")
    own = starts[:-1, None] + np.arange(leading)
    indptr = host.offsets(values[own[:, -1]])
    if indptr[-1] != arcs:
        raise error(2, f"the header declares {arcs} arcs, but the file lists {indptr[-1]}.")
    ends = np.delete(values, own.ravel())
    weights, ends = ends[::2] if has_edge_weights else None, ends[step - 1 :: step]
    vertex_weights = values[own[:, -2]] if has_weights else None
    names = values[own[:, 0]] if has_labels else np.arange(n) + base
    numbering = Numbering(names)
    if (twin := numbering.repeat()) is not None:
        raise vertex_error(twin, f"the label {names[twin]} comes twice.")
    indices, rows = numbering(ends), Numbers(ends, indptr)
    if (entry := host.first(indices < 0)) is not None:
        raise vertex_error(rows.line_of(entry), f"the neighbour {ends[entry]} is no vertex.")
    for array, line_of in ((weights, rows.line_of), (vertex_weights, int)):
        if array is not None and (entry := host.first(array < 0)) is not None:
            raise vertex_error(line_of(entry), "a weight is negative.")
    given = Values(weights, pattern_only=weighted is False)
    return build(host, lambda _: validate_csr(host, indptr, indices, given), vertex_weights, None)


def write_scotch(host: Backend, file: BinaryIO, graph: Graph) -> None:
    indptr, indices, weights, vertex_weights, _ = graph._on_host()
    check_whole("a Scotch file", weights, vertex_weights)
    if vertex_weights is not None and vertex_weights.ndim > 1:
        raise InputError(
            "a Scotch file holds one weight for each vertex: write a METIS .graph file."
        )
    n, starts, values = graph.n_vertices, indptr.astype(np.int64), indices.astype(np.int64)
    if weights is not None:
        starts, values = 2 * starts, np.stack([weights.astype(np.int64), values], axis=1).ravel()
    own = (
        [np.diff(indptr)]
        if vertex_weights is None
        else [vertex_weights.astype(np.int64), np.diff(indptr)]
    )
    values = np.insert(values, np.repeat(starts[:-1], len(own)), np.stack(own, axis=1).ravel())
    flags = f"0{weights is not None:d}{vertex_weights is not None:d}"
    file.write(f"0\n{n}\t{indices.size}\n0\t{flags}\n".encode())
    write_lines(host, file, Numbers(values, starts + len(own) * np.arange(n + 1)))
