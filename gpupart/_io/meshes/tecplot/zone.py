"""A ZONE record: its values, its cells, and the neighbours that it names."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.blocks import CellBlock
from ...._mesh.cell_types import POLYHEDRON
from ...stream import Stream
from ..face_lists import cells_of_faces, polygons_of_edges
from . import records

_TYPES = {
    "LINESEG": ("line", 2),
    "TRIANGLE": ("triangle", 3),
    "QUADRILATERAL": ("quad", 4),
    "TETRAHEDRON": ("tetra", 4),
    "BRICK": ("hexahedron", 8),
}
_BY_FACES = ("POLYGON", "POLYHEDRON")
_LISTED = re.compile(r"\[([-0-9,\s]*)\]\s*(?:=\s*(\w+))?")
_RANGE = re.compile(r"([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?")


@dataclass
class Zone:
    name: str
    n_nodes: int
    n_cells: int
    is_ordered: bool
    time: float | None  # None if it is there at all times
    values: list[Array | None] = field(default_factory=list)  # None for a passive variable
    is_nodal: list[bool] = field(default_factory=list)
    cells: list[CellBlock] = field(default_factory=list)
    neighbours: list[tuple[int, int, int]] = field(default_factory=list)  # cell, zone and its cell


def read_zone(stream: Stream, n_variables: int, earlier: list[Zone]) -> Zone:
    """Without VARIABLES, `n_variables` is 0, and the first line of numbers counts them."""
    return _ZoneReader(stream, records.settings(stream), earlier).read(n_variables)


@dataclass
class _ZoneReader:
    stream: Stream
    settings: dict[str, str]
    earlier: list[Zone]

    def word(self, *names: str) -> str:
        return next((self.settings[name].upper() for name in names if name in self.settings), "")

    def count(self, *names: str, default: int | None = None) -> int:
        if not (word := self.word(*names)) and default is not None:
            return default
        if not re.fullmatch(r"\+?[0-9]{1,18}", word):
            raise self.stream.error(f"the zone needs {names[0]}, as a whole number.")
        return int(word)

    def integers(self, count: int, what: str) -> Array:
        return self.stream.numbers(count, np.int64, what)

    def read(self, n_variables: int) -> Zone:
        packing, kind = self.word("DATAPACKING", "F"), self.word("ZONETYPE", "ET")
        kind = kind.removeprefix("FE") or ("QUADRILATERAL" if packing[:2] == "FE" else "ORDERED")
        if kind not in (*_TYPES, *_BY_FACES, "ORDERED"):
            raise self.stream.error(f"zones of the type {kind} are not supported: export a .vtu.")
        if kind == "ORDERED":
            shape = [self.count(axis, default=1) for axis in "KJI"]
            n_nodes, n_cells = math.prod(shape), math.prod(max(size - 1, 1) for size in shape)
        else:
            n_nodes, n_cells = self.count("NODES", "N", "I"), self.count("ELEMENTS", "E", "J")
        name = self.settings.get("T") or f"zone_{len(self.earlier) + 1}"
        zone = Zone(name, n_nodes, n_cells, kind == "ORDERED", self._time())
        n_variables = n_variables or self._count_variables(packing)
        if kind == "ORDERED" and not self.settings.keys() & {"I", "J", "K"}:
            raise self.stream.error("the zone has no size: give it I, or NODES and ELEMENTS.")
        self._read_values(zone, n_variables, packing)
        if kind == "ORDERED":
            zone.cells = [_ordered_cells(shape)]
        elif "CONNECTIVITYSHAREZONE" in self.settings or "FECONNECT" in self.word("D"):
            zone.cells = self._source(self.word("CONNECTIVITYSHAREZONE")).cells
        elif kind in _BY_FACES:
            zone.cells = self._read_faces(zone, kind == "POLYGON")
        else:
            name, width = _TYPES[kind]
            nodes = self.integers(n_cells * width, "elements").reshape(n_cells, width)
            if nodes.size and not 1 <= nodes.min() <= nodes.max() <= n_nodes:
                raise self.stream.error(
                    f"an element before this has a node outside 1 to {n_nodes}."
                )
            zone.cells = [CellBlock(name, nodes.astype(np.int32) - 1)]
        self._read_neighbours(zone)
        return zone

    def _time(self) -> float | None:
        if "SOLUTIONTIME" not in self.settings or self.word("STRANDID") == "0":
            return None
        try:
            return float(self.word("SOLUTIONTIME").replace("D", "E"))
        except ValueError:
            raise self.stream.error("SOLUTIONTIME must be a number.") from None

    def _count_variables(self, packing: str) -> int:
        if self.earlier:
            return len(self.earlier[0].values)
        if packing.endswith("BLOCK"):
            raise self.stream.error("data in blocks needs a line VARIABLES before it: add one.")
        line = [*self.stream.peek(1 << 16).splitlines(), b""][0]
        return max(len(line.replace(b",", b" ").split()), 1)

    def _source(self, number: str) -> Zone:
        """By default, the zone before this one."""
        place = int(number[:9]) if number.isdecimal() else len(self.earlier)
        if not 1 <= place <= len(self.earlier):
            raise self.stream.error(f"the zone shares from zone {place}, which is not before it.")
        return self.earlier[place - 1]

    def _listed(self, name: str, n_variables: int) -> dict[int, str]:
        """From a value such as ([1-3,5]=2, [4]), with the variables counted from 0."""
        return {
            variable: value
            for ranges, value in _LISTED.findall(self.word(name))
            for first, last in _RANGE.findall(ranges)
            for variable in range(int(first) - 1, min(int(last or first), n_variables))
        }

    def _read_values(self, zone: Zone, n_variables: int, packing: str) -> None:
        places = self._listed("VARLOCATION", n_variables) or dict(
            enumerate(re.findall("NODAL|CELLCENTERED", self.word("VARLOCATION")))
        )
        shared = self._listed("VARSHARELIST", n_variables)
        shared |= {int(number) - 1: "" for number in re.findall("[0-9]{1,9}", self.word("D"))}
        skipped = shared.keys() | self._listed("PASSIVEVARLIST", n_variables).keys()
        zone.is_nodal = [places.get(v) != "CELLCENTERED" for v in range(n_variables)]
        zone.values, own = [None] * n_variables, [v for v in range(n_variables) if v not in skipped]
        for variable in shared.keys() & range(n_variables):
            source = self._source(shared[variable])
            values = zone.values[variable] = [*source.values[variable:], None][0]
            is_nodal = zone.is_nodal[variable] = [*source.is_nodal[variable:], True][0]
            if values is not None and values.size != (zone.n_nodes if is_nodal else zone.n_cells):
                raise self.stream.error("the zone shares a variable from one of another size.")
        # Tecplot's default was POINT, and is BLOCK in the versions that have ZONETYPE.
        is_modern = "ZONETYPE" in self.settings or not all(zone.is_nodal)
        if packing.endswith("BLOCK") or (not packing and is_modern):
            for variable in own:
                count = zone.n_nodes if zone.is_nodal[variable] else zone.n_cells
                zone.values[variable] = self.stream.numbers(count, np.float64, "values")
        elif all(zone.is_nodal[variable] for variable in own):
            table = self.stream.numbers(zone.n_nodes * len(own), np.float64, "values")
            for column, variable in enumerate(own):
                zone.values[variable] = table[column :: len(own)].copy()
        else:
            raise self.stream.error("values at the cells' centres need DATAPACKING=BLOCK.")
        self.stream.check_count(zone.n_nodes, "nodes", 0, 64)

    def _read_faces(self, zone: Zone, is_flat: bool) -> list[CellBlock]:
        n_faces = self.stream.check_count(self.count("FACES"), "faces", 8)
        lengths = np.full(n_faces, 2) if is_flat else self.integers(n_faces, "faces")
        if not n_faces or not 2 <= lengths.min() <= lengths.max() <= zone.n_nodes:
            raise self.stream.error("the zone has no faces, or one with a wrong count of nodes.")
        nodes = self.integers(int(lengths.sum()), "faces") - 1
        sides = self.integers(2 * n_faces, "faces' elements").reshape(2, n_faces).T
        if n_outer := self.count("NUMCONNECTEDBOUNDARYFACES", default=0):
            counts, total = self.integers(n_outer, "connections"), "TOTALNUMBOUNDARYCONNECTIONS"
            others, zones = self.integers(2 * self.count(total), "connections").reshape(2, -1)
            if counts.min() < 0 or counts.sum() != others.size or sides.min() < -n_outer:
                raise self.stream.error(f"the connections before this do not fit {total}.")
            cells, outer = np.zeros(n_outer, np.int64), sides[sides.min(axis=1) < 0]
            cells[-1 - outer.min(axis=1)] = outer.max(axis=1)
            zones[zones == 0] = len(self.earlier) + 1
            rows = np.stack([np.repeat(cells, counts), zones, others], axis=1)
            zone.neighbours += map(tuple, (rows[(rows > 0).all(axis=1)] - 1).tolist())
        cells = np.maximum(sides, 0) - 1
        data, _ = cells_of_faces(
            lengths, nodes, cells, zone.n_cells, zone.n_nodes, are_inward=False
        )
        return polygons_of_edges(data)[0] if is_flat else [CellBlock(POLYHEDRON, data)]

    def _read_neighbours(self, zone: Zone) -> None:
        mode, left = self.word("FACENEIGHBORMODE"), self.count("FACENEIGHBORCONNECTIONS", default=0)
        is_global, has_many, what = mode.startswith("GLOBAL"), mode.endswith("MANY"), "neighbours"
        while left > 0:
            cell, _, *rest = self.integers(4 if has_many else 2, what).tolist()
            count = rest[1] if has_many else 1
            rows = self.integers(count * (1 + is_global), what).reshape(count, 1 + is_global) - 1
            for *own, other in rows.tolist():
                zone.neighbours.append((cell - 1, own[0] if own else len(self.earlier), other))
            left -= max(count, 1)


def _ordered_cells(shape: list[int]) -> CellBlock:
    """I varies fastest. An axis of one node does not count."""
    nodes = np.arange(math.prod(shape), dtype=np.int32).reshape(shape).squeeze()
    steps = np.cumprod([1, *nodes.shape[::-1]])[: nodes.ndim]
    corners = np.array([[0, 1, 1, 0] * 2, [0, 0, 1, 1] * 2, [0] * 4 + [1] * 4])
    offsets = (steps @ corners[: nodes.ndim, : 2**nodes.ndim]).astype(np.int32)
    firsts = nodes[(slice(-1),) * nodes.ndim].reshape(-1, 1)
    return CellBlock(("vertex", "line", "quad", "hexahedron")[nodes.ndim], firsts + offsets)
