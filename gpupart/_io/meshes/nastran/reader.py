"""Nastran's grid points and cells. Scalar springs, masses and rigid elements are no cells."""

from dataclasses import dataclass, field

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.cell_types import type_for
from ...._mesh.mesh import Mesh
from ...._support.errors import InputError
from ..exodus.cell_types import ORDERS
from ..frames import Frame, axes_of, from_cylindrical, from_spherical
from ..reading import MixedCells, NodeNumbers, Reading, unless_counting
from ..zones import side_by_side
from .cards import BEGIN, Card, read_cards

REFERENCE = "nastran:ref"  # a cell's property, or a grid point's coordinate system

# Each card's shape, and the counts of nodes that it may have. Only meshio writes the underscores.
_ELEMENTS = {
    name: (shape, widths)
    for shape, widths, names in (
        ("line", (2,), "CBAR CBEAM CBEND CBUSH CBUSH1D CBUSH2D CGAP CONROD CROD CTUBE CVISC"),
        ("line", (2, 3), "CBEAM3"),
        ("triangle", (3,), "CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3"),
        ("triangle", (3, 6), "CTRIA6 CTRIAX CTRIAX6 CTRAX6 CPLSTN6 CPLSTS6"),
        ("quad", (4,), "CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4"),
        ("quad", (4, 8), "CQUAD8 CQUADX8 CPLSTN8 CPLSTS8"),
        ("quad", (4, 8, 9), "CQUAD CQUAD9 CQUADX"),
        ("tetra", (4, 10), "CTETRA CTETRA_"),
        ("pyramid", (5, 13), "CPYRAM CPYRA CPYRA_"),
        ("wedge", (6, 15), "CPENTA CPENTA_ CPENTCZ"),
        ("hexahedron", (8, 20), "CHEXA CHEXA_ CHEXCZ"),
    )
    for name in names.split()
}
_SYSTEMS = {f"CORD{points}{kind}" for points in "12" for kind in "RCS"}
_UNSUPPORTED = {
    "CGEN",
    "GRIDB",
    "GRIDG",
    "CHEXA1",
    "CHEXA2",
    "CHEX8",
    "CHEX20",
    "CIHEX1",
    "CIHEX2",
    "CIHEX3",
}
_UNSUPPORTED |= {
    "CWEDGE",
    "CQUAD1",
    "CQUAD2",
    "CTRIA1",
    "CTRIA2",
    "CQDMEM",
    "CTRMEM",
    "CIFHEX",
    "CIFPENT",
}
_WANTED = {"GRID", "GRDSET", "CELAS1", *_ELEMENTS, *_SYSTEMS, *_UNSUPPORTED}
_MAX_NESTING = 100


@dataclass
class _Part:
    """The main bulk data, or a superelement's."""

    grids: dict[int, tuple[int | None, list[float]]] = field(default_factory=dict)
    systems: dict[int, tuple[Card, int]] = field(default_factory=dict)  # and its first field there
    usual_system: int = 0
    kinds: dict[tuple[str, int], int] = field(default_factory=dict)
    cells: list[list[int]] = field(default_factory=list)  # its kind, number, property and nodes
    frames: dict[int, Frame] = field(default_factory=dict)

    def add_grid(self, card: Card) -> None:
        number, system = card.integers(0, 2)
        grid = system if card.fields[1] else None, card.reals(2, 3)
        if self.grids.setdefault(number, grid) != grid:
            raise card.error(f"GRID {number} comes twice, at different places.")

    def add_cell(self, card: Card) -> None:
        shape, widths = _ELEMENTS.get(card.name, ("vertex", (1,)))
        nodes = card.integers(1 if card.name == "CONROD" else 2, widths[-1])
        if card.name == "CTRIAX6":  # corners and midpoints alternate
            nodes = nodes[::2] + nodes[1::2]
        if card.name.startswith("CBUSH") and not nodes[1]:  # it is grounded
            shape, widths = "vertex", (1,)
        if not all(nodes[: widths[0]]):
            raise card.error(f"this {card.name} needs {widths[0]} grid points: is the file whole?")
        width = max(
            w for w in widths if all(nodes[:w])
        )  # a cell that lacks a midpoint counts as linear
        kind = self.kinds.setdefault((type_for(shape, width), width), len(self.kinds))
        has_property = card.name != "CONROD" and card.fields[1].isdecimal()
        self.cells.append(
            [
                kind,
                *card.integers(0, 1),
                card.integers(1, 1)[0] if has_property else 0,
                *nodes[:width],
            ]
        )

    def to_global(self, system: int, points: Array, depth: int = 0) -> Array:
        if system == 0:
            return points
        if system not in self.systems or depth > _MAX_NESTING:
            raise InputError(
                f"the coordinate system {system} is not defined, or depends on itself."
            )
        card, first = self.systems[system]
        if system not in self.frames:
            origin, on_z, in_xz = self._defining_points(card, first, depth + 1)
            z, x, y = axes_of(on_z - origin, in_xz - origin)
            self.frames[system] = Frame(origin, np.array([x, y, z]))
        if card.name.endswith("C"):
            points = from_cylindrical(points)
        elif card.name.endswith("S"):
            points = from_spherical(points[:, 0], points[:, 2], 90 - points[:, 1])
        return self.frames[system].to_global(points)

    def _defining_points(self, card: Card, first: int, depth: int) -> Array:
        if card.name.startswith("CORD2"):
            points = self.to_global(
                card.integers(1, 1)[0], np.reshape(card.reals(2, 9), (3, 3)), depth
            )
        elif all(number in self.grids for number in card.integers(first + 1, 3)):
            grids = [self.grids[number] for number in card.integers(first + 1, 3)]
            points = np.concatenate(
                [self.to_global(self.system_of(s), np.array([xyz]), depth) for s, xyz in grids]
            )
        else:
            raise card.error("a grid point of this coordinate system is not defined.")
        if not (np.abs(points) < 1e100).all():
            raise card.error("a point of this coordinate system is too far out.")
        return points

    def system_of(self, given: int | None) -> int:
        return self.usual_system if given is None else given


def read(reading: Reading) -> Mesh:
    parts = [_Part()]
    for card in read_cards(reading, _WANTED):
        part = parts[-1]
        if card.name == "GRID":
            part.add_grid(card)
        elif card.name in _ELEMENTS or (card.name == "CELAS1" and not any(card.fields[3:])):
            part.add_cell(card)  # the latter is how meshio writes a vertex
        elif card.name == "GRDSET":
            part.usual_system = card.integers(1, 1)[0]
        elif card.name in _SYSTEMS:
            for first in (0, 4) if card.name.startswith("CORD1") else (0,):
                part.systems[card.integers(first, 1)[0]] = card, first
        elif card.name == BEGIN:
            parts.append(_Part())
        elif card.name in _UNSUPPORTED:
            raise card.error(f"{card.name} is not supported: export the mesh with today's cards.")
    pieces = [_mesh_of(reading, part) for part in parts if part.cells]
    return side_by_side(pieces)


def _mesh_of(reading: Reading, part: _Part) -> Mesh:
    ids = np.array(list(part.grids), np.int64)
    points = np.array([xyz for _, xyz in part.grids.values()]).reshape(-1, 3)
    systems = np.array([part.system_of(system) for system, _ in part.grids.values()], np.int64)
    for system in set(systems.tolist()) - {0}:
        points[systems == system] = part.to_global(system, points[systems == system])
    nodes, kinds = NodeNumbers(reading.host, ids), list(part.kinds)
    heads = np.array([cell[:3] for cell in part.cells], np.int64)

    def cells_of(number: int, rows: Array) -> tuple[str, Array]:
        kind, width = kinds[number]
        table = np.array([part.cells[row][3:] for row in rows.tolist()], np.int64)
        return kind, nodes.pick(table, ORDERS.get(kind, range(width)))

    (cells := MixedCells()).add_mixed(heads[:, 0], cells_of)
    has_systems = all(system is not None for system, _ in part.grids.values())
    return cells.mesh(
        points,
        point_data={REFERENCE: systems} if has_systems else None,
        cell_data={REFERENCE: heads[:, 2].copy()} if heads[:, 2].any() else None,
        node_ids=unless_counting(ids),
        cell_ids=unless_counting(heads[:, 1].copy()),
    )
