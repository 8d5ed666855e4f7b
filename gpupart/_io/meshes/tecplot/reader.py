"""A mesh from the zones of a Tecplot file. Of a series in time, it takes the first step."""

import re

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.cell_types import shape_of
from ...._mesh.mesh import Mesh, changed
from ...._mesh.polyhedra import offsets_of
from ...._support.errors import InputError
from ..reading import Reading
from ..writing import free_name
from ..zones import abutting, with_loose_patches_joined
from . import records
from .zone import Zone, read_zone

# Such as X, "x [m]", "X/c", "CoordinateX" or "X-Coordinate".
_AXIS = re.compile(r"(?i)(?:coord(?:inate)?[-_ ]?)?([xyz])(?:[-_ ]?coord\w*)?\s*(?:[\[(/,].*)?")


def read(reading: Reading) -> Mesh:
    stream, names = records.expanded(reading), []
    is_deal_ii = b"by the deal.II library" in stream.peek(200)
    zones: list[Zone] = []
    while keyword := records.keyword(stream):
        if keyword == "VARIABLES":
            names = records.variables(stream)
        elif keyword == "ZONE":
            zones.append(read_zone(stream, len(names), zones))
        elif keyword == "FILETYPE" and stream.word().upper() == b"SOLUTION":
            raise InputError("it holds only a solution: give the file with its grid.")
        else:
            records.skip_record(stream)
    if not zones:
        return Mesh(None, [])
    names += [f"V{number + 1}" for number in range(len(names), len(zones[0].values))]
    if any(len(zone.values) != len(names) for zone in zones):
        raise InputError("its zones have different variables: save them in a file each.")
    axes = _axes(names, zones)
    taken = _first_step(reading, zones, axes)
    pieces = [_mesh_of(zones[number], names, axes, len(taken) > 1) for number in taken]
    mesh = changed(abutting(pieces), coupled=_neighbours(zones, taken))
    return with_loose_patches_joined(reading.host, mesh, always=is_deal_ii)


def _axes(names: list[str], zones: list[Zone]) -> list[int]:
    """The variables that are named as coordinates or else, as in Tecplot, the first ones."""
    found: dict[str, int] = {}
    for number, name in enumerate(names):
        if (axis := _AXIS.fullmatch(name)) and zones[0].is_nodal[number]:
            found.setdefault(axis[1].lower(), number)
    dimension = max(shape_of(kind).dimension for zone in zones for kind, _ in zone.cells)
    if len(found) >= max(dimension, 1):
        return [found[axis] for axis in sorted(found)]
    return list(range(min(max(dimension, 2), len(names))))


def _first_step(reading: Reading, zones: list[Zone], axes: list[int]) -> list[int]:
    """A zone that shares both the points and the cells of another is a later step of it."""
    times = {zone.time for zone in zones if zone.time is not None}
    steps: dict[tuple[int, ...], list[int]] = {}
    for number, zone in enumerate(zones):
        if zone.time in (None, min(times, default=None)):
            cells = zone.n_cells if zone.is_ordered else id(zone.cells)
            steps.setdefault((cells, *(id(zone.values[a]) for a in axes)), []).append(number)
    reading.note_steps(max(len(times), *map(len, steps.values())))
    return [numbers[0] for numbers in steps.values()]


def _mesh_of(zone: Zone, names: list[str], axes: list[int], has_others: bool) -> Mesh:
    if not all(zone.is_nodal[axis] for axis in axes):
        raise InputError(f"the zone {zone.name!r} has coordinates only at its cells' centres.")
    values = [
        np.zeros(zone.n_nodes if is_nodal else zone.n_cells) if own is None else own
        for own, is_nodal in zip(zone.values, zone.is_nodal, strict=True)
    ]
    point_data: dict[str, Array] = {}
    cell_data: dict[str, Array] = {}
    for number, name in enumerate(names):
        if number not in axes:
            data = point_data if zone.is_nodal[number] else cell_data
            data[free_name(name, data)] = values[number]
    return Mesh(
        np.stack([values[axis] for axis in axes], axis=1),
        zone.cells,
        point_data=point_data,
        cell_data=cell_data,
        cell_sets={zone.name: np.arange(zone.n_cells)} if has_others else {},
    )


def _neighbours(zones: list[Zone], taken: list[int]) -> Array | None:
    """The pairs of cells that the zones name."""
    sizes, firsts = np.array([zone.n_cells for zone in zones]), np.full(len(zones), -1)
    firsts[taken] = offsets_of(sizes[taken])[:-1]
    rows = np.array([(own, *row) for own in taken for row in zones[own].neighbours], np.int64)
    if not rows.size:
        return None
    numbers, cells = rows[:, [0, 2]], rows[:, [1, 3]]
    if rows.min() < 0 or numbers.max() >= len(zones) or (cells >= sizes[numbers]).any():
        raise InputError("a face's neighbour is a zone or an element that does not exist.")
    return (firsts[numbers] + cells)[(firsts[numbers] >= 0).all(axis=1)].astype(np.int32)
