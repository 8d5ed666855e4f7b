"""Spectral bisection, quadrisection and octasection, after Hendrickson and Leland."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.segments import Segments
from .._core.seeds import Seeds
from .._eigen.laplacian import Eigenpairs, Eigenproblem
from .._eigen.lobpcg import lobpcg
from .._graph.metrics import find_roots, weigh_parts
from .._graph.repair import entry_rows, symmetrise
from .._graph.subgraph import inner_graph
from .._graph.weights import exact_sum
from .recursion import Pieces

_TOLERANCE = 1e-3
_ROTATION_SWEEPS = 4
_REPEATED = 1.5  # a next eigenvalue within this factor leaves the direction of the cut open
_DIRECTIONS = 16  # that are then tried in the plane of the two vectors


class SpectralCutter:
    """With `section` 4 or 8, solves for two or three vectors, and spends one on each depth.

    Median splits along the rotated vectors in turn send each vertex to a corner of their square
    or cube, and leave the corners exactly balanced.
    """

    def __init__(self, section: int, seeds: Seeds) -> None:
        self._n_vectors, self._seeds = section.bit_length() - 1, seeds
        self._unspent: list[Array] = []  # by vertex
        self.converged = True

    def __call__(self, pieces: Pieces) -> Array:
        if not self._unspent:
            n_vectors = min(self._n_vectors, int(pieces.counts.max() - 1).bit_length())
            if n_vectors == 1:
                return self._bisect(pieces)
            vectors = self._rotated_vectors(pieces, n_vectors)
            for column in reversed(range(n_vectors)):
                self._unspent.append(pieces.backend.xp.empty(pieces.graph.n, np.float64))
                self._unspent[-1][pieces.members] = vectors[:, column]
        return pieces.split_at_median(self._unspent.pop()[pieces.members])

    def _bisect(self, pieces: Pieces) -> Array:
        """Whole components fill the first side, heaviest first, and only the one that does not
        fit is cut, from whichever end of its Fiedler vector cuts less."""
        backend, xp, piece_of = pieces.backend, pieces.backend.xp, pieces.segments.of_row
        roots, components = _components(pieces)
        before = np.cumsum(components.weights) - components.weights
        marks = before[components.firsts] + pieces.goals[:, 0]
        lasts = np.append(components.firsts[1:], before.size) - 1
        to_cut = np.minimum(np.searchsorted(before, marks, side="right") - 1, lasts)
        place = xp.empty(roots.size, np.float64)
        offsets = np.sign(np.arange(before.size) - to_cut[components.pieces]).astype(np.float64)
        place[backend.to_device(components.roots)] = backend.to_device(offsets)
        place = place[roots]

        rows = backend.flagged(place == 0)
        starts = np.append(0, np.cumsum(pieces.segments.sums(place == 0)))
        segments = Segments(backend, starts, piece_of[rows])
        graph = inner_graph(backend, pieces.inner, rows, segments)
        masses = None if pieces.masses is None else pieces.masses[rows]
        pairs = self._solve(Eigenproblem(backend, graph, segments, masses), 1)
        vectors = xp.zeros((roots.size, 2), np.float64)
        vectors[rows] = pairs.vectors
        place = place * (1 + 4 * backend.max(xp.abs(vectors)))
        is_repeated = pairs.values[:, 1] < _REPEATED * pairs.values[:, 0]

        def split(turn: float) -> Array:
            angles = 2 * np.pi * np.where(is_repeated, turn, round(2 * turn) / 2)
            blend = np.stack([np.cos(angles), np.sin(angles) * is_repeated], axis=1)[:, :, None]
            return pieces.split_at_median(place + pieces.segments.times(vectors, blend).reshape(-1))

        count = _DIRECTIONS if is_repeated.any() else 2
        return pieces.best_of(split(i / count) for i in range(count))

    def _rotated_vectors(self, pieces: Pieces, count: int) -> Array:
        problem = Eigenproblem(pieces.backend, _connected(pieces), pieces.segments, pieces.masses)
        vectors = pieces.backend.xp.ascontiguousarray(
            self._solve(problem, count).vectors[:, :count]
        )
        for _ in range(_ROTATION_SWEEPS if count > 2 else 1):
            for first, second in combinations(range(count), 2):
                vectors = _rotated(pieces, vectors, first, second)
        return vectors

    def _solve(self, problem: Eigenproblem, count: int) -> Eigenpairs:
        pairs = lobpcg(problem, count, _TOLERANCE, self._seeds)
        self.converged &= bool((pairs.residuals[:, :count] <= _TOLERANCE).all())
        return pairs


class Components(NamedTuple):
    """Host arrays, by piece and then heaviest first. `firsts` has each piece's first."""

    roots: Array
    pieces: Array
    weights: Array
    firsts: Array


def _components(pieces: Pieces) -> tuple[Array, Components]:
    """The root of each member's component, and the components."""
    backend, segments = pieces.backend, pieces.segments
    root_of = find_roots(backend, pieces.inner, segments.of_row)
    roots = backend.flagged(root_of == backend.xp.arange(root_of.size, dtype=np.int32))
    weights = weigh_parts(backend, root_of, pieces.weights, root_of.size)[roots]
    roots, piece, weights = map(backend.to_host, (roots, segments.of_row[roots], weights))
    order = np.lexsort((-weights, piece))
    firsts = np.searchsorted(piece[order], np.arange(segments.count))
    return root_of, Components(roots[order], piece[order], weights[order], firsts)


def _rotated(pieces: Pieces, vectors: Array, first: int, second: int) -> Array:
    """Turn two columns to lie as near to +-1 as they can, which minimises their fourth powers.

    With z = x + iy, that is the angle which makes the sum of z^4 real and negative.
    """
    x, y = vectors[:, first : first + 1], vectors[:, second : second + 1]
    squares = pieces.backend.xp.concatenate([x * x - y * y, 2 * x * y], axis=1)
    sums = pieces.segments.products(squares, squares, pieces.masses)
    angles = np.arctan2(-2 * sums[:, 0, 1], sums[:, 1, 1] - sums[:, 0, 0]) / 4
    angles[pieces.counts < 2 << second] = 0  # too few parts to use the second column in full
    turns = np.tile(np.eye(vectors.shape[1]), (angles.size, 1, 1))
    turns[:, first, first] = turns[:, second, second] = np.cos(angles)
    turns[:, second, first], turns[:, first, second] = np.sin(angles), -np.sin(angles)
    return pieces.segments.times(vectors, turns)


def _connected(pieces: Pieces) -> Csr:
    """The pieces' graph, with an edge of mean weight from each other component to the heaviest."""
    backend, xp, graph = pieces.backend, pieces.backend.xp, pieces.inner
    roots, piece, _, firsts = _components(pieces)[1]
    if roots.size == firsts.size:
        return graph
    rows = xp.concatenate(
        [entry_rows(backend, graph.indptr, graph.n_entries), backend.to_device(roots)]
    )
    columns = xp.concatenate([graph.indices, backend.to_device(roots[firsts[piece]])])
    weights = None
    if graph.edge_weights is not None and graph.n_entries:
        mean = exact_sum(backend, graph.edge_weights) // max(graph.n_entries, roots.size) + 1
        weights = xp.concatenate([graph.edge_weights, xp.ones(roots.size, np.int64) * mean])
    return Csr(*symmetrise(backend, graph.n, rows, columns, weights))
