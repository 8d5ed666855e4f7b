"""Components that fit into one part are placed by their position, through light edges to what is
near them. The cut that is reported has none of those."""

from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr, index_dtype
from .._backend.base import Backend
from .metrics import is_connected, number_pieces
from .repair import Edges

_REAL_EDGE = 16  # in links
_MIN_ANCHORS = 1 << 15  # the vertices of large components are sampled, down to so many
_FEW = 0.1  # of the vertices
_MAX_CHAIN = 64
_REACH = 1.3  # times the distance to the d-th nearest piece, so that a lattice gets no diagonals
_WEIGHT_SAMPLES = 1024


def with_links(
    backend: Backend, edges: Edges, coords: Array, k: int, *, only_hang: bool, only_lone: bool
) -> Edges | None:
    """None if there is nothing to link.

    A few pieces hang from the nearest vertex of a large component, which changes no cut of that.
    Many are linked to several neighbours, unless they may `only_hang`. With `only_lone`, a piece
    must be a single vertex.
    """
    n = edges.indptr.size - 1
    if coords.shape[1] > 3 or is_connected(backend, edges):
        return None
    piece_of, firsts = backend.all_to_host(
        list(number_pieces(backend, Csr(edges.indptr, edges.indices), None))
    )
    sizes = np.bincount(piece_of)
    is_loose = sizes <= (1 if only_lone else max(n // k, 1))
    if not is_loose.any():
        return None
    points, loose = backend.to_host(coords), firsts[is_loose]
    members = np.flatnonzero(is_loose[piece_of])
    sums = [np.bincount(piece_of[members], axis, sizes.size) for axis in points[members].T]
    centres = np.stack(sums, axis=1)[is_loose] / sizes[is_loose, None]
    anchors = np.flatnonzero(~is_loose[piece_of])
    anchors = anchors[:: max(anchors.size // max(_MIN_ANCHORS, 4 * loose.size), 1) | 1]

    if members.size <= _FEW * n or (members.size == 1 and anchors.size):
        nearest = anchors[_nearest(points[anchors], centres, 1)[1][:, 0]]
        if only_hang or np.bincount(nearest).max() <= _MAX_CHAIN:
            order = np.lexsort((*centres.T, nearest))
            is_first = np.diff(nearest[order], prepend=-1) != 0
            before = np.where(is_first, nearest[order], np.roll(loose[order], 1))
            return _added(backend, edges, loose[order], before, 1)
    if only_lone or (only_hang and edges.indices.size):
        return None
    vertices = np.append(loose, anchors)
    places = np.concatenate([centres, points[anchors]])
    d = points.shape[1]
    distances, near = _nearest(places, centres, min(2 * d + 1, vertices.size))
    is_near = distances <= _REACH * distances[:, [min(d, vertices.size - 1)]]
    ones, others = np.repeat(loose, is_near.sum(axis=1)), vertices[near[is_near]]
    return _added(backend, edges, ones, others, _REAL_EDGE if edges.indices.size else 1)


def _nearest(points: Array, wanted: Array, count: int) -> tuple[Array, Array]:
    """The distances, in some unit, and the points. Those are shaken a little, since the tree is
    slow where many coincide."""
    from scipy.spatial import KDTree

    origin = points.min(axis=0)
    extent = max(np.ptp(points, axis=0).max(), np.abs(wanted - origin).max()) or 1.0
    noise = np.random.default_rng(0).random(points.shape) * 1e-9
    places, asked = (points - origin) / extent, (wanted - origin) / extent
    tree = KDTree(places + noise, balanced_tree=False)
    distances, nearest = tree.query(asked + np.resize(noise, asked.shape), [*range(1, count + 1)])
    return distances, nearest


def _added(backend: Backend, edges: Edges, ones: Array, others: Array, ratio: int) -> Edges:
    """With these links, `ratio` of which weigh as much as a typical edge."""
    indptr, indices = backend.all_to_host([edges.indptr, edges.indices])
    given = None if edges.weights is None else backend.to_host(edges.weights)
    ends = np.stack([np.append(ones, others), np.append(others, ones)]).astype(np.int64)
    keys = backend.host.distinct((ends[0] << 32 | ends[1])[ends[0] != ends[1]])
    rows, columns = np.divmod(keys, 1 << 32)
    places, weights = indptr[rows + 1], None
    if given is not None and given.size:
        sample = given[:: given.size // _WEIGHT_SAMPLES | 1]
        typical: Any = np.sort(sample[sample > 0]) if sample.any() else [1]
        link = typical[len(typical) // 2]
        if ratio > 1:
            given, link = given.astype(np.float64), link / ratio
        weights = np.insert(given, places, link)
    elif ratio > 1:
        weights = np.insert(np.full(indices.size, ratio, np.int32), places, 1)
    added = backend.host.offsets(np.bincount(rows, minlength=indptr.size - 1))
    linked = Edges(
        (indptr + added).astype(index_dtype(indices.size + keys.size)),
        np.insert(indices, places, columns),
        weights,
    )
    return linked.map(backend.to_device)
