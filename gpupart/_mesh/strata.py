"""The graph of cells that all have one dimension: shared facets first, and then the seams."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .blocks import CellBlock, blocks_on_host
from .cell_types import POLYHEDRON, shape_of
from .faces import Faces, faces_of, matched_polyhedra, matching_faces, open_faces, without_repeats
from .facets import OpenFacets, facet_graph, has_all_corners
from .lists import Lists, partners, united
from .periodic import periodic_neighbours
from .seams import NO_PAIRS, Seams, abutting_facets, hanging_neighbours, has_geometry, surface_of

_MATCHED = {"triangle", "quad", "tetra", "pyramid", "wedge", "hexahedron"}


@dataclass(frozen=True)
class Stratum:
    """Cells of one dimension, which are numbered from 0 here."""

    backend: Backend
    blocks: list[CellBlock]
    corners: Lists
    n_nodes: int
    points: Array | None
    zones: Array | None = None  # of the nodes
    periodic_pairs: Array | None = None  # of nodes
    is_periodic: bool = True  # whether the pairs of faces in polyhedra count

    @cached_property
    def dimension(self) -> int:
        return shape_of(self.blocks[0].type).dimension

    def match(self) -> tuple[Lists, Seams]:
        """The sorted rows of the cells that share a facet, and what else joins the cells."""
        backend, n = self.backend, self.corners.n
        if (only := matched_polyhedra(self.blocks)) is not None:
            inner = partners(backend, only.owner[: only.neighbour.size], only.neighbour, n)
            across = only.owner[only.cyclic] if self.is_periodic else NO_PAIRS
            return united(backend, inner), Seams(periodic_cells=across)
        if any(block.type == POLYHEDRON for block in self.blocks):
            faces = self._all_faces()
            ones, others = matching_faces(faces)
            rows = united(backend, partners(backend, faces.cells[ones], faces.cells[others], n))
            return rows, self._seams(None)
        rows, facets = facet_graph(backend, self.blocks, self.corners, self.n_nodes)
        return rows, self._seams(facets)

    def open_faces(self) -> Faces:
        if any(block.type == POLYHEDRON for block in self.blocks):
            return self._open_faces(None)
        return self.open_sides()[0]

    def open_sides(self) -> tuple[Faces, OpenFacets | None]:
        """Of cells that are no polyhedra, in both forms."""
        facets = facet_graph(self.backend, self.blocks, self.corners, self.n_nodes)[1]
        return self._open_faces(facets), facets

    def _open_faces(self, facets: OpenFacets | None) -> Faces:
        """The kernel's list serves where it knows the faces of all cells."""
        names = {shape_of(kind).name for kind in {block.type for block in self.blocks}}
        if facets is not None and names <= _MATCHED and has_all_corners(self.blocks, self.corners):
            return facets.as_faces()
        return open_faces(self._all_faces())

    def _all_faces(self) -> Faces:
        return without_repeats(faces_of(blocks_on_host(self.backend, self.blocks)), self.dimension)

    def _seams(self, facets: OpenFacets | None) -> Seams:
        backend, points, zones = self.backend, self.points, self.zones
        cells, across, nodes = NO_PAIRS, NO_PAIRS, NO_PAIRS
        is_in_space = has_geometry(points) and self.dimension > 1
        if is_in_space and points is not None and facets is not None and facets.cells.size:
            cells = hanging_neighbours(backend, facets, points)
        zones = zones if is_in_space else None
        if self.dimension == 0 or (zones is None and self.periodic_pairs is None):
            return Seams(cells)
        faces = self._open_faces(facets)
        if zones is not None and points is not None:
            surface = surface_of(backend, faces, self.corners, points)
            own = zones.take(faces.nodes.take(faces.indptr[:-1]))
            pairs, twins = abutting_facets(backend, surface, own)
            cells, nodes = np.concatenate([cells, faces.cells.take(pairs)]), faces.nodes.take(twins)
        if self.periodic_pairs is not None:
            near, across = periodic_neighbours(
                backend.host, faces, self.periodic_pairs, self.n_nodes
            )
            cells = np.concatenate([cells, near])
        return Seams(cells, across, nodes)
