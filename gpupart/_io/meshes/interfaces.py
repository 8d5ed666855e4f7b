"""What a file couples without listing the pairs: by a map, or by naming two surfaces."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..._backend.arguments import Array
from ..._backend.base import Backend
from ..._mesh.faces import Faces
from ..._mesh.mesh import Mesh
from ..._mesh.polyhedra import offsets_of, take_lists
from ..._mesh.seams import NO_PAIRS, Surface, abutting_facets, in_space, surface_of
from ..._mesh.topology import Topology

_BOX_MARGIN = 1e-3  # of the mesh's extent


def rotation(axis: Array, angle: float, centre: Array) -> Array:
    """As an affine map of 3 rows and 4 columns, by Rodrigues's formula."""
    cross = np.cross(np.eye(3), axis / (np.linalg.norm(axis) or 1))
    turn = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return np.column_stack([turn, centre - turn @ centre])


def translation(step: Array) -> Array:
    return np.column_stack([np.eye(3), step])


def mapped(affine: Array, points: Array) -> Array:
    return points @ affine[:3, :3].T + affine[:3, 3]


class Outside:
    """The open facets of a mesh that has points."""

    def __init__(self, host: Backend, mesh: Mesh) -> None:
        self.host, self.topology = host, Topology(host, mesh, highest_only=True)

    @cached_property
    def _faces(self) -> tuple[Faces, Surface]:
        faces, topology = self.topology.open_faces(), self.topology
        assert topology.mesh.points is not None
        return faces, surface_of(self.host, faces, topology.corners, topology.mesh.points)

    def periodic_nodes(self, affine: Array, is_excluded: Array | None = None) -> Array:
        """The pairs of a node and the one that the map takes there, on facets that it lays against
        each other. It takes none to a facet with a node that `is_excluded`."""
        if self.topology.dimension < 2 or not np.isfinite(affine).all():
            return NO_PAIRS
        faces, surface = self._faces
        moved = mapped(affine, surface.corners)
        sources = _within(faces, moved, surface.corners)
        if not sources.size:
            return NO_PAIRS
        own = take_lists(faces.indptr, moved, sources)
        targets = _within(faces, surface.corners, own[1])
        if is_excluded is not None:
            excluded = np.diff(offsets_of(is_excluded[faces.nodes])[faces.indptr])
            targets = targets[excluded[targets] == 0]
        both = faces.take(np.append(targets, sources))
        laid = Surface(
            both.indptr,
            np.concatenate([take_lists(faces.indptr, surface.corners, targets)[1], own[1]]),
            np.concatenate([surface.insides[targets], mapped(affine, surface.insides[sources])]),
        )
        sides = np.repeat([0, 1], [targets.size, sources.size])
        pairs = both.nodes[abutting_facets(self.host, laid, sides)[1]]
        return np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)


def _within(faces: Faces, corners: Array, others: Array) -> Array:
    """The faces whose corners lie in the box around other points."""
    if not len(others):
        return np.zeros(0, np.int64)
    low, high = (np.array([find(axis) for axis in others.T]) for find in (np.min, np.max))
    margin = _BOX_MARGIN * (high - low).max()
    is_outside = ((corners < low - margin) | (corners > high + margin)).any(axis=1)
    return np.flatnonzero(np.diff(offsets_of(is_outside)[faces.indptr]) == 0)


def face_centres(indptr: Array, nodes: Array, points: Array) -> tuple[Array, Array]:
    """Each one's centre, and its distance from there to its farthest corner."""
    corners, lengths = in_space(points[nodes]), np.diff(indptr)
    centres = np.add.reduceat(corners, indptr[:-1]) / lengths[:, None]
    spokes = np.linalg.norm(corners - np.repeat(centres, lengths, axis=0), axis=1)
    return centres, np.maximum.reduceat(spokes, indptr[:-1])


def nearest_faces(
    one: tuple[Array, Array], other: tuple[Array, Array], maps: Iterable[Array]
) -> tuple[Array, Array]:
    """Each face of two surfaces with the nearest of the other, if the two can overlap; and that of
    the maps which lays the first surface closest to the second. They come from `face_centres`."""
    from scipy.spatial import KDTree

    (centres, radii), (other_centres, other_radii) = one, other
    tree, sample = KDTree(other_centres), centres[:: len(centres) // 256 + 1]
    affine = min(maps, key=lambda own: tree.query(mapped(own, sample))[0].mean())
    centres = mapped(affine, centres)
    forth, back = tree.query(centres)[1], KDTree(centres).query(other_centres)[1]
    ones, others = np.append(np.arange(forth.size), back), np.append(forth, np.arange(back.size))
    distances = np.linalg.norm(centres[ones] - other_centres[others], axis=1)
    pairs = np.stack([ones, others], axis=1)[distances < radii[ones] + other_radii[others]]
    return np.unique(pairs, axis=0), affine
