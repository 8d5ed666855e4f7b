"""The last step of a dual graph: joining the facets that are still open. It runs on the host, so
that no decision depends on a device's rounding. See kernels/host/mesh."""

from typing import NamedTuple, TypeGuard

import numpy as np

from .._backend.arguments import MAX_INT32, Array
from .._backend.base import Backend
from .._graph.checks import plain
from .faces import Faces
from .facets import OpenFacets
from .lists import Lists, centres, taken

NO_PAIRS = np.zeros((0, 2), np.int32)

# The gap that may lie between two facets, in thousandths of the narrower one's width.
TOUCHING, DECLARED_INTERFACE = 10, 250


class Seams(NamedTuple):
    """What joins the volume cells, besides the facets that they share."""

    cells: Array = NO_PAIRS
    periodic_cells: Array = NO_PAIRS  # a row for each pair of facets
    nodes: Array = NO_PAIRS  # of different zones, in one place

    def in_whole(self, numbers: Array) -> "Seams":
        """With other numbers for the cells."""
        return Seams(numbers[self.cells], numbers[self.periodic_cells], self.nodes)


class Surface(NamedTuple):
    """Facets in space. Facet f has corners[indptr[f]:indptr[f + 1]]."""

    indptr: Array
    corners: Array
    insides: Array  # a point in each one's cell


def has_geometry(points: Array | None) -> TypeGuard[Array]:
    return points is not None and points.shape[1] <= 3


def hanging_neighbours(backend: Backend, facets: OpenFacets, points: Array) -> Array:
    """The pairs of a cell and a coarser one, one of whose facets it covers in part."""
    nodes, cells = facets
    if not isinstance(points, np.ndarray):  # only those at open facets leave the GPU
        used = backend.host.distinct(nodes[nodes >= 0])
        points = backend.to_host(backend.to_device(points)[backend.to_device(used)])
        nodes = np.where(nodes < 0, nodes, np.searchsorted(used, nodes)).astype(np.int32)
    points = plain(backend.host, points, np.float32 if points.dtype == np.float32 else np.float64)
    parents = np.full(cells.size, MAX_INT32, np.int32)
    backend.routines.find_parent_facets(
        n_facets=cells.size,
        facets=nodes,
        width=nodes.shape[1],
        cells=cells,
        n_nodes=len(points),
        points=points,
        d=points.shape[1],
        parents=parents,
    )
    children = backend.host.flagged(parents != MAX_INT32)
    return np.stack([cells.take(children), parents.take(children)], axis=1)


def surface_of(backend: Backend, faces: Faces, corners: Lists, points: Array) -> Surface:
    """`corners` are those of all cells."""
    insides = centres(backend, taken(backend, corners, backend.to_device(faces.cells)), points)
    return Surface(
        faces.indptr.astype(np.int64, copy=False),
        in_space(backend.to_host(points).take(faces.nodes, axis=0)),
        in_space(backend.to_host(insides)),
    )


def in_space(points: Array) -> Array:
    """As float64, with three columns."""
    missing = 3 - points.shape[1]
    return np.ascontiguousarray(
        np.pad(points, ((0, 0), (0, missing))) if missing else points, float
    )


def abutting_facets(
    host: Backend, surface: Surface, zones: Array, gap: int = TOUCHING
) -> tuple[Array, Array]:
    """The pairs of facets of different zones that coincide or overlap, in no fixed order; and the
    pairs of their corners that coincide. The earlier one comes first. No zone is negative."""
    twins = np.full(len(surface.corners), MAX_INT32, np.int32)
    room, count = -1, zones.size
    while count > room:
        room, pairs = count, np.empty((count, 2), np.int32)
        count = host.routines.find_abutting_facets(
            n_facets=zones.size,
            **surface._asdict(),
            zones=zones.astype(np.int32, copy=False),
            gap_per_mille=gap,
            max_pairs=room,
            pairs=pairs,
            twins=twins,
        )
    later = host.host.flagged(twins != MAX_INT32)
    return pairs[:count], np.stack([twins.take(later), later], axis=1)
