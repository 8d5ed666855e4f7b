"""One mesh from the zones, blocks or pieces of a file."""

from collections.abc import Sequence

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._mesh import polyhedra
from ..._mesh.blocks import CellBlock
from ..._mesh.cell_types import POLYHEDRON
from ..._mesh.lists import nodes_of_cells
from ..._mesh.mesh import Mesh, changed, has_polyhedra
from ..._mesh.same_nodes import same_by_pairs


def side_by_side(pieces: Sequence[Mesh]) -> Mesh:
    """For separate problems, which stay apart. It keeps the data that all of them have."""
    if len(pieces) <= 1:
        return pieces[0] if pieces else Mesh(None, [])
    points = [np.zeros((own.n_nodes, 0)) if own.points is None else own.points for own in pieces]
    width = max(own.shape[1] for own in points)
    points = [np.pad(own, ((0, 0), (0, width - own.shape[1]))) for own in points]
    return changed(
        _with_all_cells(pieces, first_nodes(pieces)),
        points=np.concatenate(points) if width else None,
        n_nodes=sum(map(len, points)),
        point_data=_common([piece.point_data for piece in pieces]),
    )


def abutting(pieces: Sequence[Mesh]) -> Mesh:
    """For the zones of one problem. Those with the same points share them, and the others are
    joined where they touch."""
    if len(pieces) <= 1:
        return side_by_side(pieces)
    sources = _sources(pieces)
    if not sources.any() and all(_has_same_data(own, pieces[0]) for own in pieces):
        whole, first = _with_all_cells(pieces, np.zeros(len(pieces), np.int64)), pieces[0]
        return changed(
            whole, points=first.points, n_nodes=first.n_nodes, point_data=first.point_data
        )
    sizes, firsts = [piece.n_nodes for piece in pieces], first_nodes(pieces)
    is_shared = (sources != np.arange(sources.size)).any()
    return changed(
        side_by_side(pieces),
        zones=np.repeat(sources, sizes) if sources.any() else None,
        global_ids=polyhedra.spans(firsts[sources], np.array(sizes)) if is_shared else None,
    )


def with_loose_patches_joined(host: Backend, mesh: Mesh, *, always: bool) -> Mesh:
    """Some solvers, such as deal.II, write each cell or patch with nodes of its own. Then each is a
    zone. Unless that is known, it shows in that no node has two cells."""
    if mesh.global_ids is not None or has_polyhedra(mesh) or mesh.n_cells < 2:
        return mesh
    nodes = nodes_of_cells(host, mesh.cells)
    if not always and (nodes.items.size > mesh.n_nodes or np.bincount(nodes.items).max() > 1):
        return mesh
    firsts = np.repeat(nodes.items[nodes.indptr[:-1]], nodes.lengths)
    zones = same_by_pairs(host, np.stack([firsts, nodes.items], axis=1), mesh.n_nodes)
    return changed(mesh, zones=zones)


def first_nodes(pieces: Sequence[Mesh]) -> Array:
    return polyhedra.offsets_of(np.array([piece.n_nodes for piece in pieces]))[:-1]


def has_same_points(one: Mesh, other: Mesh) -> bool:
    return np.array_equal(np.asarray(one.points), np.asarray(other.points))


def has_same_cells(one: Mesh, other: Mesh) -> bool:
    def arrays(mesh: Mesh) -> list[Array]:
        return [data.nodes if kind == POLYHEDRON else data for kind, data in mesh.cells]

    pairs = zip(arrays(one), arrays(other), strict=False)
    return one.n_cells == other.n_cells and all(np.array_equal(a, b) for a, b in pairs)


def _sources(pieces: Sequence[Mesh]) -> Array:
    """For each, the first that has the same points. A copy of a whole zone shares none."""
    seen: dict[tuple[int, bytes], int] = {}
    sources = np.arange(len(pieces), dtype=np.int32)
    for number, piece in enumerate(pieces):
        points = np.asarray(piece.points)
        first = seen.setdefault((points.size, points[:: len(points) // 64 + 1].tobytes()), number)
        other = pieces[first]
        if first != number and has_same_points(piece, other) and not has_same_cells(piece, other):
            sources[number] = first
    return sources


def _has_same_data(one: Mesh, other: Mesh) -> bool:
    return one.point_data.keys() == other.point_data.keys() and all(
        np.array_equal(data, other.point_data[name], equal_nan=True)
        for name, data in one.point_data.items()
    )


def _with_all_cells(pieces: Sequence[Mesh], firsts: Array) -> Mesh:
    """Without nodes so far. Those of each piece will count from its entry of `firsts`."""
    blocks, first_cell = [], 0
    sets: dict[str, list[Array]] = {}
    for piece, first_node in zip(pieces, firsts.tolist(), strict=True):
        for kind, data in piece.cells:
            if kind == POLYHEDRON:
                own = polyhedra.unshared(data)
                data = polyhedra.Polyhedra(len(own), own.indptr, own.nodes + first_node, own.owner)
            else:
                data = np.where(data < 0, data, data + first_node)
            blocks.append(CellBlock(kind, data))
        for name, members in piece.cell_sets.items():
            sets.setdefault(name, []).append(members + first_cell)
        first_cell += piece.n_cells
    return changed(
        Mesh(None, []),
        cells=blocks,
        cell_data=_common([piece.cell_data for piece in pieces]),
        cell_sets={name: np.concatenate(members) for name, members in sets.items()},
    )


def _common(data: list[dict[str, Array]]) -> dict[str, Array]:
    return {
        name: np.concatenate([own[name] for own in data])
        for name, first in data[0].items()
        if all(name in own and own[name].shape[1:] == first.shape[1:] for own in data)
    }
