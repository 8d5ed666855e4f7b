"""SU2's meshes. Cells keep the file's order, and each marker becomes a cell set."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...._backend.arguments import MAX_INT32, Array
from ...._mesh.blocks import CellBlock
from ...._mesh.mesh import Mesh, changed, from_kinds
from ...._support.errors import InputError
from ...stream import Stream, syntax
from ...text import Numbers
from ..orientation import right_side_out
from ..reading import MixedCells, NodeNumbers, Reading
from ..zones import side_by_side

TAG, ZONE = "su2:tag", "su2:zone"

TYPES = {
    1: ("vertex", 1),
    3: ("line", 2),
    5: ("triangle", 3),
    9: ("quad", 4),
    10: ("tetra", 4),
    12: ("hexahedron", 8),
    13: ("wedge", 6),
    14: ("pyramid", 5),
}
_KEYWORD = re.compile(rb"([A-Z][A-Z_ ]*?)\s*=\s*([^%]*?)\s*(?:%.*)?")
_SYNTAX = syntax(comments=b"%")
_WITH_NUMBERS = ("FFD_", "BSPLINE_", "NPERIODIC", "PERIODIC_")  # that are no part of the mesh
_MAX_INDICES = 2  # that may follow a cell's nodes or a point's coordinates


@dataclass
class Zone:
    dimension: int
    cells: MixedCells = field(default_factory=MixedCells)
    points: Array | None = None
    n_nodes: int | None = None
    has_cells: bool = False
    n_markers: int | None = None
    markers: list[tuple[str, int, int]] = field(default_factory=list)  # name, first and last cell


ListReader = Callable[[Stream, Zone, str, int], None]  # also gets the keyword and the count


def read(reading: Reading) -> Mesh:
    pieces = [_assembled(zone, reading) for zone in read_zones(reading, _read_list)]
    for number, piece in enumerate(pieces if len(pieces) > 1 and reading.needs_data else [], 1):
        piece.cell_data[ZONE] = np.full(piece.n_cells, number, np.int32)
    return side_by_side(pieces)


def read_zones(reading: Reading, read_list: ListReader) -> list[Zone]:
    zones: list[Zone] = []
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
                zones.append(Zone(int(value)))
            elif name == "MARKER_TAG":
                marker = stream.decode(value)
            elif name in ("NELEM", "NPOIN", "NMARK", "MARKER_ELEMS"):
                if not zones:
                    raise stream.error(f"{name} comes before NDIME.")
                _read_section(
                    stream, zones[-1], name, _count(stream, name, value), marker, read_list
                )
            elif name.startswith(_WITH_NUMBERS):
                _skip_data(stream)
        if zones and zones[-1].n_markers is None and not stream.ends_with_line:
            raise stream.error("the file ends inside a line, and before NMARK: is it whole?")
    if len(zones) < max(n_zones, 1):
        raise InputError(f"it declares {n_zones} zones, but has {len(zones)}: is it whole?")
    return zones


def _count(stream: Stream, name: str, value: bytes) -> int:
    if (found := re.match(rb"[0-9]{1,18}(?!\S)", value)) is None:
        raise stream.error(f"{name} needs a count.")
    return int(found[0])


def _skip_data(stream: Stream) -> None:
    """Up to the next keyword. These lines may begin with a marker's name."""
    while not stream.at_end() and b"=" not in stream.peek(200).splitlines()[0]:
        stream.line()


def _read_section(
    stream: Stream, zone: Zone, name: str, count: int, marker: str, read_list: ListReader
) -> None:
    if name == "NMARK":
        zone.n_markers = count
    elif name == "MARKER_ELEMS" and marker == "SEND_RECEIVE":  # of older periodic meshes: no cells
        stream.line()
        _skip_data(stream)
        zone.n_markers = (zone.n_markers or 0) - 1
    else:
        first = zone.cells.count
        read_list(stream, zone, name, count)
        zone.n_nodes = count if name == "NPOIN" else zone.n_nodes
        zone.has_cells |= name == "NELEM"
        if name == "MARKER_ELEMS":
            zone.markers.append((marker, first, zone.cells.count))


def _read_list(stream: Stream, zone: Zone, name: str, count: int) -> None:
    if name == "NPOIN":
        zone.points = read_points(stream, zone.dimension, count)
    else:
        read_cells(stream, zone.cells, count)


def read_points(stream: Stream, dimension: int, count: int) -> Array:
    points, done = np.empty((stream.check_count(count, "points", 4, 24), dimension)), 0
    for lines in stream.lines(count, np.float64, "points"):
        spare = np.diff(lines.starts) - dimension
        if spare.min() < 0 or spare.max() > _MAX_INDICES:
            raise stream.error(f"a point before this line lacks its {dimension} coordinates.")
        columns = lines.starts[:-1, None] + np.arange(dimension)
        points[done : done + spare.size] = lines.values[columns]
        done += spare.size
    return points


def read_cells(stream: Stream, cells: MixedCells, count: int) -> None:
    nodes = NodeNumbers(stream.host, range(MAX_INT32))
    for lines in stream.lines(count, np.int64, "elements"):
        _add_cells(stream, cells, nodes, lines)


def _add_cells(stream: Stream, cells: MixedCells, nodes: NodeNumbers, lines: Numbers) -> None:
    starts, lengths = lines.starts[:-1], np.diff(lines.starts)

    def cells_of(code: int, rows: Array) -> tuple[str, Array]:
        if code > 100 and code % 100 in TYPES:
            raise InputError("the high-order elements of SU2's DG solver are not supported.")
        if code not in TYPES:
            raise stream.error(f"an element before this line has the unknown type {code}.")
        kind, width = TYPES[code]
        if lengths[rows].min() <= width or lengths[rows].max() > 1 + width + _MAX_INDICES:
            raise stream.error(
                f"a {kind} before this line does not have {width} nodes: is it whole?"
            )
        return kind, nodes.pick(lines.values, range(1, width + 1), starts[rows])

    cells.add_mixed(lines.values[starts], cells_of)


def check_zone(zone: Zone) -> int:
    """Returns its number of nodes."""
    if zone.n_nodes is None or not zone.has_cells:
        raise InputError(f"it has no {'NPOIN' if zone.has_cells else 'NELEM'}: is it whole?")
    if len(zone.markers) != (zone.n_markers or 0):
        raise InputError(f"NMARK is {zone.n_markers}, but {len(zone.markers)} follow: is it whole?")
    return zone.n_nodes


def _assembled(zone: Zone, reading: Reading) -> Mesh:
    n_nodes, (kinds, kind_of) = check_zone(zone), zone.cells.finish()
    if (highest := max((int(data.max()) for _, data in kinds), default=-1)) >= n_nodes:
        raise InputError(f"a cell has node {highest}, but there are {n_nodes}, counted from 0.")
    # SU2 takes a wedge either way round.
    kinds = [
        CellBlock(k, right_side_out(k, d, zone.points) if k == "wedge" else d) for k, d in kinds
    ]
    mesh = changed(from_kinds(zone.points, kinds, kind_of), n_nodes=n_nodes)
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
