"""What a mesh's periodic pairs of nodes join, on the host."""

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .faces import Faces, matching_faces
from .polyhedra import offsets_of, spans
from .same_nodes import same_by_pairs


def periodic_neighbours(
    host: Backend, faces: Faces, pairs: Array, n_nodes: int
) -> tuple[Array, Array]:
    """The pairs of cells that have the same one of these open faces across the boundary.

    The first are those whose faces also share a node. That is so at an axis of rotation, but also
    along the walls of a mesh that is two cells thick, so they add no weight to an edge.
    """
    same, is_paired = same_by_pairs(host, pairs, n_nodes), np.zeros(n_nodes, np.bool_)
    is_paired[pairs] = True
    n_paired = offsets_of(is_paired.take(faces.nodes))[faces.indptr]
    faces = faces.take(np.flatnonzero(np.diff(n_paired)))
    ones, others = matching_faces(faces._replace(nodes=same[faces.nodes]))

    # In a mesh that is two cells thick, more faces than two have the same nodes. Then only those
    # count whose nodes the pairs link directly.
    matches = np.bincount(np.concatenate([ones, others]), minlength=faces.cells.size)
    ambiguous = np.flatnonzero(matches[ones] > 1)
    is_direct = _are_linked(faces, ones[ambiguous], others[ambiguous], pairs)
    has_direct = np.zeros(faces.cells.size, np.bool_)
    has_direct[ones[ambiguous[is_direct]]] = has_direct[others[ambiguous[is_direct]]] = True
    is_kept = ~has_direct[ones] & ~has_direct[others]
    is_kept[ambiguous[is_direct]] = True
    ones, others = ones[is_kept], others[is_kept]
    cells = faces.cells[np.stack([ones, others], axis=1)]
    touch = _share_a_node(faces.take(ones), faces.take(others))
    return cells[touch], cells[~touch]


def _share_a_node(ones: Faces, others: Faces) -> Array:
    """For faces in pairs."""
    keys = [
        np.repeat(np.arange(own.cells.size) << 32, np.diff(own.indptr)) | own.nodes
        for own in (ones, others)
    ]
    ordered = np.sort(np.concatenate(keys))
    shares = np.zeros(ones.cells.size, np.bool_)
    shares[ordered[1:][ordered[1:] == ordered[:-1]] >> 32] = True
    return shares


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
