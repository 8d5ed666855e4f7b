"""SU2's meshes. Cells keep the file's order, and each marker becomes a cell set."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..._backend.arguments import MAX_INT32, Array
from ..._backend.distinct import distinct
from ..._mesh.blocks import CellBlock, CellPicker, dimensions_of
from ..._mesh.lists import nodes_of_cells
from ..._mesh.mesh import Mesh, changed, from_kinds
from ..._mesh.polyhedra import offsets_of
from ..._mesh.topology import Topology
from ..._support.errors import InputError
from ..publishing import open_output
from ..stream import Stream, syntax
from ..text import Numbers, write_lines, write_rows
from .format import NOTES, Format
from .orientation import mirrored, right_side_out
from .reading import MixedCells, NodeNumbers, Reading
from .writing import Writing, free_names
from .zones import side_by_side

TAG, ZONE = "su2:tag", "su2:zone"

_TYPES = {
    1: ("vertex", 1),
    3: ("line", 2),
    5: ("triangle", 3),
    9: ("quad", 4),
    10: ("tetra", 4),
    12: ("hexahedron", 8),
    13: ("wedge", 6),
    14: ("pyramid", 5),
}
_CODES = {kind: code for code, (kind, _) in _TYPES.items()}
_KEYWORD = re.compile(rb"([A-Z][A-Z_ ]*?)\s*=\s*([^%]*?)\s*(?:%.*)?")
_SYNTAX = syntax(comments=b"%")
_WITH_NUMBERS = ("FFD_", "BSPLINE_", "NPERIODIC", "PERIODIC_")  # that are no part of the mesh
_MAX_INDICES = 2  # that may follow a cell's nodes or a point's coordinates
_BLOCK_CELLS = 1 << 16


@dataclass
class _Zone:
    dimension: int
    cells: MixedCells = field(default_factory=MixedCells)
    points: Array | None = None
    n_nodes: int | None = None
    has_cells: bool = False
    n_markers: int | None = None
    markers: list[tuple[str, int, int]] = field(default_factory=list)  # name, first and last cell


def read(reading: Reading) -> Mesh:
    zones: list[_Zone] = []
    n_zones, marker = 1, ""
    with reading.stream() as stream:
        stream.syntax = _SYNTAX
        while line := stream.line():
            if line.startswith(b"%"):
                continue
            if (found := _KEYWORD.fullmatch(line)) is None:
                word = line[:40].decode(errors="replace")
                raise stream.error(
                    f"found {word!r} in place of a keyword: check the count before it.",
                    -1,
                )
            name, value = found[1].decode().replace(" ", "_"), found[2]
            if name == "NZONE":
                n_zones = _count(stream, name, value)
                zones = [zone for zone in zones if zone.has_cells]  # NDIME may come before it too
            elif name == "NDIME":
                if value not in (b"2", b"3"):
                    raise stream.error("NDIME must be 2 or 3.")
                zones.append(_Zone(int(value)))
            elif name == "MARKER_TAG":
                marker = stream.decode(value)
            elif name in ("NELEM", "NPOIN", "NMARK", "MARKER_ELEMS"):
                if not zones:
                    raise stream.error(f"{name} comes before NDIME.")
                _read_section(stream, zones[-1], name, _count(stream, name, value), marker)
            elif name.startswith(_WITH_NUMBERS):
                _skip_data(stream)
        if zones and zones[-1].n_markers is None and not stream.ends_with_line:
            raise stream.error("the file ends inside a line, and before NMARK: is it whole?")
    if len(zones) < max(n_zones, 1):
        raise InputError(f"it declares {n_zones} zones, but has {len(zones)}: is it whole?")
    pieces = [_assembled(zone, reading) for zone in zones]
    for number, piece in enumerate(pieces if len(pieces) > 1 and reading.needs_data else [], 1):
        piece.cell_data[ZONE] = np.full(piece.n_cells, number, np.int32)
    return side_by_side(pieces)


def _count(stream: Stream, name: str, value: bytes) -> int:
    if (found := re.match(rb"[0-9]{1,18}(?!\S)", value)) is None:
        raise stream.error(f"{name} needs a count.")
    return int(found[0])


def _skip_data(stream: Stream) -> None:
    """Up to the next keyword. These lines may begin with a marker's name."""
    while not stream.at_end() and b"=" not in stream.peek(200).splitlines()[0]:
        stream.line()


def _read_section(stream: Stream, zone: _Zone, name: str, count: int, marker: str) -> None:
    if name == "NMARK":
        zone.n_markers = count
    elif name == "NPOIN":
        zone.n_nodes = stream.check_count(count, "points", 4, 24)
        points, done = np.empty((count, zone.dimension)), 0
        for lines in stream.lines(count, np.float64, "points"):
            spare = np.diff(lines.starts) - zone.dimension
            if spare.min() < 0 or spare.max() > _MAX_INDICES:
                raise stream.error(
                    f"a point before this line lacks its {zone.dimension} coordinates."
                )
            columns = lines.starts[:-1, None] + np.arange(zone.dimension)
            points[done : done + spare.size] = lines.values[columns]
            done += spare.size
        zone.points = points
    elif name == "MARKER_ELEMS" and marker == "SEND_RECEIVE":  # of older periodic meshes: no cells
        stream.line()
        _skip_data(stream)
        zone.n_markers = (zone.n_markers or 0) - 1
    else:
        first, nodes = zone.cells.count, NodeNumbers(stream.host, range(MAX_INT32))
        for lines in stream.lines(count, np.int64, "elements"):
            _add_cells(stream, zone.cells, nodes, lines)
        zone.has_cells |= name == "NELEM"
        if name == "MARKER_ELEMS":
            zone.markers.append((marker, first, zone.cells.count))


def _add_cells(stream: Stream, cells: MixedCells, nodes: NodeNumbers, lines: Numbers) -> None:
    starts, lengths = lines.starts[:-1], np.diff(lines.starts)

    def cells_of(code: int, rows: Array) -> tuple[str, Array]:
        if code > 100 and code % 100 in _TYPES:
            raise InputError("the high-order elements of SU2's DG solver are not supported.")
        if code not in _TYPES:
            raise stream.error(f"an element before this line has the unknown type {code}.")
        kind, width = _TYPES[code]
        if lengths[rows].min() <= width or lengths[rows].max() > 1 + width + _MAX_INDICES:
            raise stream.error(
                f"a {kind} before this line does not have {width} nodes: is it whole?"
            )
        return kind, nodes.pick(lines.values, range(1, width + 1), starts[rows])

    cells.add_mixed(lines.values[starts], cells_of)


def _assembled(zone: _Zone, reading: Reading) -> Mesh:
    if zone.n_nodes is None or not zone.has_cells:
        raise InputError(f"it has no {'NPOIN' if zone.has_cells else 'NELEM'}: is it whole?")
    if len(zone.markers) != (zone.n_markers or 0):
        raise InputError(f"NMARK is {zone.n_markers}, but {len(zone.markers)} follow: is it whole?")
    kinds, kind_of = zone.cells.finish()
    if (highest := max((int(data.max()) for _, data in kinds), default=-1)) >= zone.n_nodes:
        raise InputError(
            f"a cell has node {highest}, but there are {zone.n_nodes}, counted from 0."
        )
    # SU2 takes a wedge either way round.
    kinds = [
        CellBlock(k, right_side_out(k, d, zone.points) if k == "wedge" else d) for k, d in kinds
    ]
    mesh = changed(from_kinds(zone.points, kinds, kind_of), n_nodes=zone.n_nodes)
    if reading.needs_data:
        tags, tag = np.zeros(kind_of.size, np.int32), 0
        for name, first, last in zone.markers:
            tag = int(name) if re.fullmatch("[0-9]{1,9}", name) else tag + 1
            tags[first:last] = tag
            mesh.cell_sets[name] = np.append(
                mesh.cell_sets.get(name, np.arange(0)), np.arange(first, last)
            )
        mesh.cell_data[TAG] = tags
    return mesh


def write(writing: Writing, mesh: Mesh, target: str) -> Array:
    """Returns the cells in the file's order: in each zone the volume cells, then each marker's."""
    mesh = writing.with_types(mesh, _CODES)
    points, dimension, dimensions = (
        writing.points_of(mesh),
        mesh.dimension,
        dimensions_of(mesh.cells),
    )
    if dimension < 2 or (dimension == 2 and np.ptp(points[:, 2]) > 0):
        raise writing.refusal("cells of a lower dimension than their space")
    is_facet = (dimensions == dimension - 1) & ~Topology(writing.host, mesh).is_volume
    markers, zones = _markers(writing, mesh, is_facet), _zones(writing, mesh)
    picker, order = CellPicker(mesh.cells), []
    with open_output(target) as file:

        def write_cells(heading: str, cells: Array, first_node: int, is_numbered: bool) -> None:
            file.write(f"{heading}= {cells.size}\n".encode(errors="replace"))
            order.append(cells)
            for first in range(0, cells.size, _BLOCK_CELLS):
                kinds, kind_of = picker.take(cells[first : first + _BLOCK_CELLS])
                widths = np.array([data.shape[1] + 1 + is_numbered for _, data in kinds])
                starts = offsets_of(widths[kind_of])
                numbers = np.repeat(first + np.arange(kind_of.size), widths[kind_of])
                for number, (kind, data) in enumerate(kinds):
                    own = starts[:-1][kind_of == number]
                    numbers[own] = _CODES[kind]
                    columns = own[:, None] + np.arange(1, data.shape[1] + 1)
                    numbers[columns] = (
                        mirrored(kind, data) if kind == "wedge" else data
                    ) - first_node
                write_lines(writing.host, file, Numbers(numbers, starts))
                writing.report("writing", first / dimensions.size)

        file.write(f"NZONE= {len(zones)}\n".encode() * (len(zones) > 1))
        for number, (is_in, nodes) in enumerate(zones, 1):
            file.write(f"IZONE= {number}\n".encode() * (len(zones) > 1))
            volume = np.flatnonzero(is_in & (dimensions == dimension))
            write_cells(f"NDIME= {dimension}\nNELEM", volume, nodes.start, True)
            file.write(f"NPOIN= {nodes.stop - nodes.start}\n".encode())
            write_rows(writing.host, file, None, points[nodes, :dimension])
            own = {name: cells[is_in[cells]] for name, cells in markers if is_in[cells].any()}
            file.write(f"NMARK= {len(own)}\n".encode())
            for name, cells in own.items():
                write_cells(f"MARKER_TAG= {name}\nMARKER_ELEMS", cells, nodes.start, False)
    if lost := np.count_nonzero((dimensions < dimension) & ~is_facet):
        writing.notes.append(
            f"{writing.path}: the su2 format cannot hold the {lost} cells that are neither of the "
            "highest dimension nor the facets of those."
        )
    writing.kept.update(cell_data=[TAG, ZONE] if len(zones) > 1 else [TAG])
    return np.concatenate(order)


def _markers(writing: Writing, mesh: Mesh, is_facet: Array) -> list[tuple[str, Array]]:
    """One for each set with facets, and for each tag of the other facets."""
    sets = {name: own[is_facet[own]] for name, own in mesh.cell_sets.items() if is_facet[own].any()}
    writing.kept.update(
        cell_sets=[n for n, own in sets.items() if own.size == mesh.cell_sets[n].size]
    )
    names, members = [re.sub(r"[\s%=]", "_", name) for name in sets], list(sets.values())
    is_free, tags = is_facet.copy(), mesh.cell_data.get(TAG)
    for own in members:
        is_free[own] = False
    for tag in distinct(tags[is_free]) if tags is not None and tags.ndim == 1 else [None]:
        if (own := np.flatnonzero(is_free if tag is None else is_free & (tags == tag))).size:
            names.append("boundary" if tag is None else str(tag))
            members.append(own)
    return list(zip(free_names(names), members, strict=True))


def _zones(writing: Writing, mesh: Mesh) -> list[tuple[Array, slice]]:
    """Flags on each one's cells, and its nodes. There is one, unless they lie side by side."""
    whole = [(np.ones(mesh.n_cells, np.bool_), slice(0, mesh.n_nodes))]
    if (zone_of := mesh.cell_data.get(ZONE)) is None or zone_of.ndim != 1:
        return whole
    cells, flags = (
        nodes_of_cells(writing.host, mesh.cells),
        [zone_of == z for z in distinct(zone_of)],
    )
    nodes = [cells.items[np.repeat(own, cells.lengths)] for own in flags]
    if not all(own.size for own in nodes) or any(a.max() >= b.min() for a, b in pairwise(nodes)):
        return whole
    bounds = [0, *(int(own.min()) for own in nodes[1:]), mesh.n_nodes]
    return [(own, slice(*ends)) for own, ends in zip(flags, pairwise(bounds), strict=True)]


FORMAT = Format("su2", ".su2", read, write, signature=NOTES + rb"(NDIME|NZONE)\s*=")
