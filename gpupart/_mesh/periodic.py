"""What a mesh's periodic pairs of nodes join, on the host."""

import numpy as np

from .._backend.arguments import Array
from .blocks import CellBlock
from .faces import faces_of, matched_polyhedra, matching_faces, open_faces, without_repeats


def representatives(pairs: Array, n_nodes: int) -> Array:
    """For each node, the lowest that is the same. A corner may be so through several pairs."""
    from scipy.sparse import coo_array, csgraph

    nodes, ends = np.unique(pairs.ravel(), return_inverse=True)
    links = coo_array((np.ones(len(pairs)), (ends[::2], ends[1::2])), (nodes.size,) * 2)
    classes = csgraph.connected_components(links, directed=False)[1]
    lowest = np.arange(n_nodes, dtype=np.int32)
    lowest[nodes] = nodes[np.unique(classes, return_index=True)[1]][classes]
    return lowest


def periodic_neighbours(
    blocks: list[CellBlock], same: Array, dimension: int
) -> tuple[Array, Array]:
    """The pairs of volume cells that have the same face across the boundary.

    Only open faces count. In a mesh that is a cell or two thick, inner ones would match as well.
    """
    if (only := matched_polyhedra(blocks)) is not None:
        return only.owner[only.cyclic[:, 0]], only.owner[only.cyclic[:, 1]]
    is_periodic = np.bincount(same, minlength=same.size)[same] > 1
    faces = open_faces(without_repeats(faces_of(blocks, is_periodic), dimension))
    faces = without_repeats(faces._replace(nodes=same[faces.nodes]), dimension)
    ones, others = matching_faces(faces)
    return faces.cells[ones], faces.cells[others]
