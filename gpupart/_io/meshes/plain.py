"""Meshes that are plain tables of numbers: METIS's, Triangle's and TetGen's, OBJ and OFF."""

import os
import re
from dataclasses import replace

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._graph.limits import MAX_VERTICES
from ..._mesh.blocks import padded_blocks
from ..._mesh.cell_types import MAX_CELL_NODES, UNTYPED, type_for
from ..._mesh.graphs import WEIGHTS
from ..._mesh.lists import nodes_of_cells
from ..._mesh.mesh import Mesh
from ..._mesh.polyhedra import offsets_of, spans
from ..._support.errors import InputError
from ..numbering import Numbering
from ..publishing import open_output
from ..text import Numbers, Text, parse_numbers, parse_table, write_lines
from .format import Format
from .meshio import written_by_meshio
from .reading import Reading, polygon_blocks
from .writing import Writing

_OFF = re.compile(rb"(?:\s|#[^\r\n]*[\r\n])*(?:ST)?C?N?OFF(?![ \t]+BINARY)")


def read_metis_mesh(reading: Reading) -> Mesh:
    host, text = reading.host, reading.text()
    counts, position, body = text.counts("the header 'cells [weights]'", range(1, 3))
    n, n_weights = [*counts, 0][:2]
    numbers, lines = parse_numbers(host, body, [np.int32, np.int64]).without_blanks()
    if lines.size != n:
        raise text.error_at(
            position,
            f"the header declares {n} cells, but {lines.size} lines follow it: is the file whole?",
        )
    lengths = np.diff(numbers.starts) - min(n_weights, len(text.data))
    if (odd := host.first((lengths < 1) | (lengths > MAX_CELL_NODES))) is not None:
        raise body.error_in(
            int(lines[odd]),
            f"a cell needs {n_weights} weights, and then 1 to {MAX_CELL_NODES} nodes.",
        )
    own = numbers.starts[:-1, None] + np.arange(n_weights if n else 0)
    weights = numbers.values[own]
    cells = Numbers(np.delete(numbers.values, own.ravel()), host.offsets(lengths))
    if (entry := host.first((cells.values < 1) | (cells.values > MAX_VERTICES))) is not None:
        raise body.error_in(
            int(lines[cells.line_of(entry)]),
            f"a node is {cells.values[entry]}, but nodes count 1, 2, 3, ...",
        )
    if (entry := host.first(weights < 0)) is not None:
        raise body.error_in(int(lines[entry // n_weights]), "a weight is negative.")
    blocks = padded_blocks(UNTYPED, cells.values - 1, cells.starts)
    return Mesh(None, blocks, cell_data={WEIGHTS: weights} if weights.size else None)


def write_metis_mesh(writing: Writing, mesh: Mesh, target: str) -> Array:
    """All its cells, and nothing else."""
    cells = nodes_of_cells(writing.host, mesh.cells)
    starts, values, header = cells.indptr.astype(np.int64), cells.items + np.int64(1), f"{cells.n}"
    if WEIGHTS in mesh.cell_data and cells.n:
        weights = mesh.cell_data[WEIGHTS].reshape(cells.n, -1)
        values = np.insert(values, np.repeat(starts[:-1], weights.shape[1]), weights.ravel())
        starts, header = (
            starts + weights.shape[1] * np.arange(cells.n + 1),
            f"{header} {weights.shape[1]}",
        )
    with open_output(target) as file:
        file.write(f"{header}\n".encode())
        write_lines(writing.host, file, Numbers(values, starts))
    writing.kept.update(cell_data=[WEIGHTS])
    return np.arange(cells.n)


def read_tetgen(reading: Reading) -> Mesh:
    """From either of NAME.node and NAME.ele. Triangle's files are the same in two dimensions."""
    host, text = reading.host, reading.text()
    name = re.fullmatch(r"(.*\.)(node|ele)(\.\w+)?", text.path, re.IGNORECASE | re.DOTALL)
    if name is None:
        raise InputError(
            f"{text.path}: this format is a pair of files, named NAME.node and NAME.ele."
        )
    other = "ele" if name[2].lower() == "node" else "node"
    paths = [
        f"{name[1]}{case}{end}" for end in (name[3] or "", "") for case in (other, other.upper())
    ]
    if (path := next(filter(os.path.exists, paths), None)) is None:
        raise InputError(f"{text.path}: its other half, {paths[0]}, is missing.")
    partner = Text.read(path)
    return parse_tetgen(host, *((text, partner) if other == "ele" else (partner, text)))


def parse_tetgen(host: Backend, nodes: Text, cells: Text) -> Mesh:
    d, points, _, _ = _counted_table(host, nodes, "nodes dimension attributes markers", 3)
    if d not in (2, 3):
        raise nodes.error_in(0, f"the dimension is {d}, but must be 2 or 3.")
    width, table, lines, body = _counted_table(host, cells, "cells nodes attributes", d + 1)
    numbering, corners = Numbering(points[:, 0]), table[:, 1 : 1 + width]
    if numbering.repeat() is not None:
        raise InputError(f"{nodes.path}: a node's number comes twice.")
    data = numbering(corners)
    if (entry := host.first(data < 0)) is not None:
        raise body.error_in(
            int(lines[entry // width]), f"node {corners.flat[entry]:.15g} is not in {nodes.path}."
        )
    if (d, width) == (2, 6):  # Triangle lists each midpoint opposite a corner
        data = data[:, [0, 1, 2, 5, 3, 4]]
    return Mesh(
        points[:, 1 : 1 + d],
        [(type_for("triangle" if d == 2 else "tetra", width), data)],
        point_data={f"attribute{i + 1}": c for i, c in enumerate(points[:, 1 + d :].T)},
        cell_data={f"attribute{i + 1}": c for i, c in enumerate(table[:, 1 + width :].T)},
    )


def _counted_table(
    host: Backend, text: Text, header: str, usual: int
) -> tuple[int, Array, Array, Text]:
    counts, position, body = text.counts(f"the header '{header}'", range(1, 5))
    n, width = [*counts, usual][:2]
    table, lines = parse_table(host, body, [np.int64, np.float64], "rows")
    if len(table) != n or table.shape[1] <= width:
        raise text.error_at(
            position,
            f"the header calls for {n} lines of at least {width + 1} numbers, but the file has "
            f"{len(table)} of {table.shape[1]}: is it whole?",
        )
    return width, table, lines, body


def read_off(reading: Reading) -> Mesh:
    """Only the points and faces, without the colours or normals that may follow them."""
    text = reading.text()
    if (start := _OFF.match(text.data)) is None:
        raise text.error_at(0, "expected OFF, as text with three coordinates for each point.")
    text = replace(text, start=start.end())
    (n_nodes, n, *_), position, body = text.counts("the counts of points and faces", range(2, 4))
    numbers, lines = parse_numbers(reading.host, body, [np.float64]).without_blanks()
    if lines.size != n_nodes + n:
        raise text.error_at(
            position,
            f"the header calls for {n_nodes + n} lines, but {lines.size} follow: is it whole?",
        )
    starts, lengths = numbers.starts[:-1], np.diff(numbers.starts)
    needed = np.append(np.full(n_nodes, 3), numbers.values[starts[n_nodes:]] + 1)
    if (odd := reading.host.first(~((needed >= 2) & (needed <= lengths)))) is not None:
        raise body.error_in(int(lines[odd]), "this line has too few numbers.")
    counts = needed[n_nodes:].astype(np.int64) - 1
    nodes = numbers.values[spans(starts[n_nodes:] + 1, counts)]
    points = numbers.values[starts[:n_nodes, None] + np.arange(3)]
    return Mesh(points, polygon_blocks(nodes, offsets_of(counts)))


def read_obj(reading: Reading) -> Mesh:
    """Only the points and faces. A backslash continues a line."""
    text = reading.text()
    text = replace(text, data=re.sub(rb"\\[ \t]*\r?\n", b" ", text.data))
    points: list[list[float]] = []
    nodes: list[int] = []
    starts, groups, group = [0], [], 0
    for line in text.lines():
        keyword, *words = line[1].split() or [b""]
        try:
            if keyword == b"v":
                x, y, z = map(float, words[:3])
                points.append([x, y, z])
            elif keyword == b"f":
                face = [int(word.partition(b"/")[0]) for word in words]
                if not 3 <= len(face) <= MAX_CELL_NODES or not all(
                    0 < abs(i) <= len(points) for i in face
                ):
                    raise ValueError
                nodes += [i - 1 if i > 0 else len(points) + i for i in face]
                starts.append(len(nodes))
                groups.append(group)
        except ValueError:
            what = "three coordinates" if keyword == b"v" else "three or more of the points so far"
            raise text.error_at(line.start(), f"expected {what}.") from None
        group += keyword == b"g"
    blocks = padded_blocks("polygon", np.array(nodes), np.array(starts))
    return Mesh(
        np.reshape(points, (-1, 3)), blocks, cell_data={"obj:group": np.array(groups, np.int32)}
    )


FORMATS = (
    Format("metis-mesh", "", read_metis_mesh, write_metis_mesh),
    written_by_meshio("obj", ".obj", read_obj),
    written_by_meshio("off", ".off", read_off),
    written_by_meshio("tetgen", ".ele .node", read_tetgen),
)
