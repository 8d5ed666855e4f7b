"""Graphs for the tests, and a recount that shares no code with the product."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay


def from_pairs(n, rows, columns, weights=None):
    """A symmetric CSR matrix with sorted rows. A repeated pair is one edge, and loops go."""
    rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
    keys = np.minimum(rows, columns) * n + np.maximum(rows, columns)
    kept = np.unique(keys, return_index=True)[1]
    kept = kept[rows[kept] != columns[kept]]
    weights = np.ones(kept.size) if weights is None else np.asarray(weights)[kept]
    rows, columns = rows[kept].astype(np.int32), columns[kept].astype(np.int32)
    both = (np.r_[weights, weights], (np.r_[rows, columns], np.r_[columns, rows]))
    return sp.coo_array(both, shape=(n, n)).tocsr()


def path(n):
    return from_pairs(n, np.arange(n - 1), np.arange(1, n))


def cycle(n):
    return from_pairs(n, np.arange(n), (np.arange(n) + 1) % n)


def star(leaves):
    return from_pairs(leaves + 1, np.zeros(leaves), np.arange(1, leaves + 1))


def complete(n):
    return from_pairs(n, *np.triu_indices(n, 1))


def no_edges(n):
    return from_pairs(n, [], [])


def grid(*shape):
    ids = np.arange(np.prod(shape)).reshape(shape)
    ends = [
        np.concatenate([np.delete(ids, end, a).ravel() for a in range(ids.ndim)]) for end in (0, -1)
    ]
    return from_pairs(ids.size, *ends)


def mesh(n, dimensions=2, seed=0):
    cells = Delaunay(np.random.default_rng(seed).random((n, dimensions))).simplices
    first, second = np.triu_indices(dimensions + 1, 1)
    return from_pairs(n, cells[:, first].ravel(), cells[:, second].ravel())


def tetrahedra(n, dimensions=3):
    """Points and cells: the hull's facets, and then tetrahedra or triangles."""
    points = np.random.default_rng(0).random((n, dimensions))
    mesh, kinds = Delaunay(points), ("line", "triangle", "tetra")[dimensions - 2 :]
    return points, [(kinds[0], mesh.convex_hull), (kinds[1], mesh.simplices)]


def fan(n):
    """Points and cells: n triangles around node 0, and lines along their rim."""
    rim, angles = np.arange(1, n + 1), np.arange(n) * 2 * np.pi / n
    points = np.r_[[(0, 0)], np.c_[np.cos(angles), np.sin(angles)]]
    return points, [
        ("triangle", np.c_[0 * rim, rim, rim % n + 1]),
        ("line", np.c_[rim, rim % n + 1]),
    ]


def triangulated_grid(side):
    """Each square gets a random diagonal. Far quicker to make than a large `mesh`."""
    ids = np.arange(side * side).reshape(side, side)
    flip = np.random.default_rng(0).integers(2, size=(side - 1, side - 1))
    ends = (ids[:-1, :-1] + flip).ravel(), (ids[1:, 1:] - flip).ravel()
    return grid(side, side) + from_pairs(ids.size, *ends)


def hubs(n, edges_per_vertex=3, seed=0):
    """Degrees that follow a power law, with many leaves."""
    random = np.random.default_rng(seed)
    popular = (n * random.random(edges_per_vertex * n) ** 5).astype(int)
    return from_pairs(n, popular, random.integers(n, size=popular.size))


def communities(n):
    """Hubs, and groups of 500 that keep four fifths of their edges to themselves."""
    random = np.random.default_rng(0)
    ones, ranks = random.integers(n, size=6 * n), (500 * random.random(6 * n) ** 4).astype(int)
    groups = np.where(
        random.random(6 * n) < 0.8, ones // 500, random.integers(n // 500, size=6 * n)
    )
    others = 500 * groups + ranks
    return from_pairs(n, ones[ones != others], others[ones != others]).sign()


def disconnected(n):
    return sp.csr_array(
        sp.block_diag([mesh(n // 2), no_edges(n // 4), star(n // 8 - 1), path(n // 8)])
    )


def with_weights(matrix, draw):
    """The same edges, with weights from `draw(generator, count)`."""
    upper = sp.triu(matrix).tocoo()
    return from_pairs(
        matrix.shape[0], upper.row, upper.col, draw(np.random.default_rng(1), upper.nnz)
    )


def with_indices(matrix, dtype):
    matrix = matrix.copy()
    matrix.indptr, matrix.indices = matrix.indptr.astype(dtype), matrix.indices.astype(dtype)
    return matrix


def recount_cut(matrix, labels):
    """In Python's numbers, which do not overflow."""
    upper = sp.triu(matrix, 1).tocoo()
    return sum(upper.data[labels[upper.row] != labels[upper.col]].tolist())


def assert_valid(matrix, k, labels, cut, imbalance=0.03):
    """What a call promises for unit vertex weights."""
    n = matrix.shape[0]
    assert labels.shape == (n,) and labels.dtype == np.int32
    sizes = np.bincount(labels, minlength=k)
    assert sizes.size == k
    assert sizes.max() <= (1 + imbalance) * -(-n // k)
    assert np.count_nonzero(sizes) == min(n, k)
    assert imbalance > 0 or sizes.max() - sizes.min() <= 1
    np.testing.assert_allclose(float(cut), float(recount_cut(matrix, labels)), rtol=1e-9)


def assert_same_edges(graph, matrix):
    """Explicit zeros count as edges."""
    found, expected = graph.to_scipy(), sp.csr_array(matrix).copy()
    found.sort_indices(), expected.sort_indices()
    assert found.shape == expected.shape
    for name in ("indptr", "indices", "data"):
        np.testing.assert_array_equal(getattr(found, name), getattr(expected, name))


def count_pieces(matrix, labels):
    """The connected pieces of all parts together. An edge of weight 0 connects too."""
    entries = matrix.tocoo()
    inner = labels[entries.row] == labels[entries.col]
    return connected_components(from_pairs(labels.size, entries.row[inner], entries.col[inner]))[0]


def interleaved(n=6, dimension=3):
    """A row of unit cubes, in turn a hexahedron and two wedges; or of squares and triangles.

    The points and the blocks. Its volume is n.
    """
    layers = (0, 1) if dimension == 3 else (0,)
    points = np.array([(x, y, z) for z in layers for x in range(n + 1) for y in (0, 1)], float)
    blocks = []
    for x in range(n):
        a, b, c, d = 2 * x, 2 * x + 2, 2 * x + 3, 2 * x + 1
        rows = np.array([[a, b, c], [a, c, d]] if x % 2 else [[a, b, c, d]])
        kind = ("quad", "triangle", "hexahedron", "wedge")[x % 2 + 2 * (dimension == 3)]
        blocks.append((kind, np.hstack([rows + 2 * (n + 1) * z for z in layers])))
    return points, blocks
