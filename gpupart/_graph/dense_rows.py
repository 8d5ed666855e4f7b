"""A mesh's few vertices that touch much of it, such as Lagrange multipliers.

Nearly all their edges are cut whatever the parts are, but they mislead coarsening and make any part
look connected. So each keeps one edge for the search, and is placed afterwards.
"""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .metrics import part_weights, sample_degrees, spread_of
from .ranks import Ranks
from .repair import Edges, entry_rows

MAX_ROWS = 64
_MIN_PARTS = 1.9  # whose vertices such a row touches; one that touches fewer may draw a border
_MIN_DEGREE, _MIN_TIMES_MEDIAN = 256, 20
_MAX_SPREAD = 0.6  # of the other degrees; in a graph with hubs, leaves must follow them


@dataclass(frozen=True)
class DenseRows:
    """Over MPI, ids are global, and the arrays are for this rank's vertices."""

    ids: Array  # on the host
    rest: Edges
    vertices: Array  # with `rows` and `weights`: the edges between the others and these
    rows: Array
    weights: Array | None

    def bonds(self, backend: Backend, labels: Array, k: int, ranks: Ranks) -> Array:
        """On the host, the weight of each one's edges to each part."""
        keys = self.rows * np.int32(k) + labels[self.vertices]
        return part_weights(backend, keys, self.weights, self.ids.size * k, ranks).reshape(-1, k)


def find_dense_rows(
    backend: Backend, edges: Edges, n: int, k: int, ranks: Ranks, first_id: int = 0
) -> DenseRows | None:
    """`first_id` is that of this rank's first row, and `n` counts the rows of all ranks."""
    xp, indptr, least = backend.xp, edges.indptr, max(_MIN_PARTS * (n - MAX_ROWS) / k, _MIN_DEGREE)
    if least >= n or not any(ranks.everyones(backend.survey(indptr).has_long_row)):
        return None
    degrees = indptr[1:] - indptr[:-1]
    sample = sample_degrees(backend, indptr, ranks)
    least = max(least, _MIN_TIMES_MEDIAN * (median := np.median(sample)))
    own = backend.to_host(backend.flagged(degrees >= least))[: MAX_ROWS + 1].astype(np.int64)
    ids = np.concatenate(ranks.everyones(own + first_id))
    if not 0 < ids.size <= min(MAX_ROWS, 2**30 // k) or median < ids.size + 2:
        return None
    if spread_of(sample[sample < least]) > _MAX_SPREAD:
        return None

    # The edge that stays leads far off in the numbering, where it is on no axis of a grid.
    anchors = []
    for row in own.tolist():
        begin, end = backend.to_host(indptr[row : row + 2]).tolist()
        others = np.sort(backend.to_host(edges.indices[begin:end]))
        others = others[~np.isin(others, ids)]
        anchors.append(others[np.abs(others - row - first_id).argmax()])
    anchor_of = np.concatenate(ranks.everyones(np.array(anchors, np.int64)))
    ids_there, anchors_there = backend.to_device(ids), backend.to_device(anchor_of)
    tails = entry_rows(backend, indptr, edges.indices.size)
    is_kept, to_dense = xp.ones(tails.size, np.bool_), xp.zeros(tails.size, np.bool_)
    for dense in ids.tolist():
        to_dense |= edges.indices == dense
    entries = backend.flagged(to_dense, np.int64)
    rows = xp.searchsorted(ids_there, edges.indices[entries].astype(np.int64)).astype(np.int32)
    is_kept[entries] = anchors_there[rows] == tails[entries].astype(np.int64) + first_id
    for row, anchor in zip(own.tolist(), anchors, strict=True):
        begin, end = backend.to_host(indptr[row : row + 2]).tolist()
        is_kept[begin:end] = edges.indices[begin:end] == int(anchor)
    rest = Edges(
        backend.offsets(is_kept, indptr.dtype)[indptr],
        edges.indices[is_kept],
        None if edges.weights is None else edges.weights[is_kept],
    )
    weights = None if edges.weights is None else edges.weights[entries]
    return DenseRows(ids, rest, tails[entries], rows, weights)
