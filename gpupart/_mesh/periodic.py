"""What a mesh's periodic pairs of nodes join, on the host."""

import numpy as np

from .._backend.arguments import Array
from .blocks import CellBlock
from .faces import Faces, faces_of, matched_polyhedra, matching_faces, open_faces, without_repeats
from .polyhedra import offsets_of, spans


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
    blocks: list[CellBlock], pairs: Array, same: Array, dimension: int
) -> tuple[Array, Array]:
    """The pairs of volume cells that have the same open face across the boundary."""
    if (only := matched_polyhedra(blocks)) is not None:
        return only.owner[only.cyclic[:, 0]], only.owner[only.cyclic[:, 1]]
    is_periodic = np.bincount(same, minlength=same.size)[same] > 1
    faces = open_faces(without_repeats(faces_of(blocks, is_periodic), dimension))
    ones, others = matching_faces(faces._replace(nodes=same[faces.nodes]))

    # In a mesh that is two cells thick, more faces than two have the same nodes. Then only those
    # count whose nodes the pairs link directly.
    matches = np.bincount(np.concatenate([ones, others]), minlength=faces.cells.size)
    doubtful = np.flatnonzero(matches[ones] > 1)
    is_direct = _are_linked(faces, ones[doubtful], others[doubtful], pairs)
    has_direct = np.zeros(faces.cells.size, np.bool_)
    has_direct[ones[doubtful[is_direct]]] = has_direct[others[doubtful[is_direct]]] = True
    is_kept = ~has_direct[ones] & ~has_direct[others]
    is_kept[doubtful[is_direct]] = True
    return faces.cells[ones[is_kept]], faces.cells[others[is_kept]]


def _are_linked(faces: Faces, ones: Array, others: Array, pairs: Array) -> Array:
    """Whether each node of the one face is in the other, or paired with a node of it."""
    if not ones.size:
        return np.zeros(0, np.bool_)
    own, lengths = faces.take(ones), np.diff(faces.indptr)
    counts = np.repeat(lengths[others], lengths[ones])
    nodes = np.repeat(own.nodes, counts).astype(np.int64)
    partners = faces.nodes[spans(np.repeat(faces.indptr[others], lengths[ones]), counts)]
    links = np.concatenate([pairs, pairs[:, ::-1]]).astype(np.int64)
    is_linked = (nodes == partners) | np.isin(
        nodes << 32 | partners, links[:, 0] << 32 | links[:, 1]
    )
    has_link = np.logical_or.reduceat(is_linked, offsets_of(counts)[:-1])
    return np.logical_and.reduceat(has_link, own.indptr[:-1])
