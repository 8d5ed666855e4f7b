"""Writing SU2's meshes, with markers from the sets."""

import re
from itertools import pairwise

import numpy as np

from ...._backend.arguments import Array
from ...._backend.distinct import distinct
from ...._mesh.blocks import CellPicker, dimensions_of
from ...._mesh.lists import nodes_of_cells
from ...._mesh.mesh import Mesh
from ...._mesh.polyhedra import offsets_of
from ...._mesh.topology import Topology
from ...publishing import open_output
from ...text import Numbers, write_lines, write_rows
from ..orientation import mirrored
from ..writing import Writing, free_names
from .reader import TAG, TYPES, ZONE

_CODES = {kind: code for code, (kind, _) in TYPES.items()}
_BLOCK_CELLS = 1 << 16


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
