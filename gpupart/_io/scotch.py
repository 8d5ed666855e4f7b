"""Scotch source graphs: three lines of header, then `[label] [weight] degree ([weight] end)...`."""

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


def read_scotch(host: Backend, text: Text, weighted: bool | None) -> Graph:
    (version,), position, body = text.counts("Scotch's version number, 0", range(1, 2))
    if version != 0:
        raise text.error_at(position, f"the version is {version}, but a Scotch graph's is 0.")
    (n, arcs), sizes_at, body = body.counts("the line 'vertices arcs'", range(2, 3))
    (base, code), position, body = body.counts("the line 'base flags'", range(2, 3))
    if not re.fullmatch("[01]{3}", f"{code:03}") or base >= 2**62:
        raise text.error_at(position, "expected a base and three flags of 0 or 1, as in '0 000'.")
    has_labels, has_edge_weights, has_weights = (flag == "1" for flag in f"{code:03}")
    numbers, lines = parse_numbers(host, body, [np.int64]).without_blanks()
    values, starts = numbers.values, numbers.starts
    if lines.size != n:
        raise text.error_at(
            sizes_at,
            f"the header declares {n} vertices, but {lines.size} lines follow it: give each vertex "
            "one line.",
        )
    leading, step = has_labels + has_weights + 1, 1 + has_edge_weights
    listed = np.diff(starts) - leading
    degrees = values[np.minimum(starts[:-1] + leading, starts[1:]) - 1]
    if (
        odd := host.first((listed < 0) | (listed % step != 0) | (listed // step != degrees))
    ) is not None:
        raise body.error_in(
            int(lines[odd]), "the line's length does not match its degree and the header's flags."
        )
    indptr = host.offsets(degrees)
    if indptr[-1] != arcs:
        raise text.error_at(
            sizes_at, f"the header declares {arcs} arcs, but the file lists {indptr[-1]}."
        )
    own = starts[:-1, None] + np.arange(leading)
    ends = np.delete(values, own.ravel())
    weights, ends = ends[::2] if has_edge_weights else None, ends[step - 1 :: step]
    vertex_weights = values[own[:, -2]] if has_weights else None
    names = values[own[:, 0]] if has_labels else np.arange(n) + base
    numbering = Numbering(names)
    if (twin := numbering.repeat()) is not None:
        raise body.error_in(int(lines[twin]), f"the label {names[twin]} comes twice.")
    indices, rows = numbering(ends), Numbers(ends, indptr)
    if (entry := host.first(indices < 0)) is not None:
        raise body.error_in(
            int(lines[rows.line_of(entry)]), f"the neighbour {ends[entry]} is no vertex."
        )
    for array, line_of in ((weights, rows.line_of), (vertex_weights, int)):
        if array is not None and (entry := host.first(array < 0)) is not None:
            raise body.error_in(int(lines[line_of(entry)]), "a weight is negative.")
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
