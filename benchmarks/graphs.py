"""The benchmark's graphs: the field and large sets are generated, and the real set is read."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from field_set import FIELD_SET
from scipy.spatial import Delaunay
from sparse_graphs import cell_edges, symmetric

CACHE = Path(__file__).resolve().parent / "cache"
REAL_SET = Path(__file__).resolve().parents[2] / "shared" / "data" / "graphs"
REAL_MESHES = (
    *("3elt", "4elt", "bcsstk29", "crack", "cti", "data", "fe_4elt2", "fe_body", "fe_ocean"),
    *("fe_sphere", "fe_tooth", "uk", "vibrobox", "wave", "wing", "wing_nodal"),
)


def recount(matrix: sp.sparray, labels: np.ndarray, costs: np.ndarray | None = None) -> int:
    """The cut of a graph with whole edge weights, or its cost."""
    entries = matrix.tocoo()
    ends = labels[entries.row], labels[entries.col]
    return int(((ends[0] != ends[1] if costs is None else costs[ends]) * entries.data).sum()) // 2


def by_location(points: np.ndarray) -> np.ndarray:
    """The order of points in the unit box along a Z curve."""
    cells = (points * 1023).astype(np.int64)
    dimensions = points.shape[1]
    code = sum(
        ((cells[:, axis] >> bit) & 1) << (bit * dimensions + axis)
        for bit in range(10)
        for axis in range(dimensions)
    )
    return np.argsort(code, kind="stable")


def random_points(n: int, dimensions: int) -> np.ndarray:
    points = np.random.default_rng(dimensions).random((n, dimensions))
    return points[by_location(points)]


def jittered_points(n: int, dimensions: int) -> np.ndarray:
    """About n points of a lattice, each moved a little: no two come close."""
    side = round(n ** (1 / dimensions))
    lattice = np.indices([side] * dimensions).reshape(dimensions, -1).T
    return (lattice + 0.5 * np.random.default_rng(0).random(lattice.shape)) / side


def nodal_graph(points: np.ndarray) -> sp.csr_array:
    return symmetric(*cell_edges(Delaunay(points).simplices), len(points))


def dual_graph(points: np.ndarray) -> sp.csr_array:
    """Cells keep the order in which the mesher made them."""
    neighbours = Delaunay(points).neighbors
    cells, faces = np.nonzero(neighbours >= 0)
    return symmetric(cells, neighbours[cells, faces], len(neighbours))


def shuffled(matrix: sp.csr_array) -> sp.csr_array:
    number = np.random.default_rng(0).permutation(matrix.shape[0])
    entries = matrix.tocoo()
    return symmetric(number[entries.row], number[entries.col], matrix.shape[0])


def grid(*shape: int) -> sp.csr_array:
    ids = np.arange(np.prod(shape)).reshape(shape)
    lower = np.concatenate([np.delete(ids, -1, axis).ravel() for axis in range(len(shape))])
    upper = np.concatenate([np.delete(ids, 0, axis).ravel() for axis in range(len(shape))])
    return symmetric(lower, upper, ids.size)


def skewed(n: int) -> sp.csr_array:
    """Degrees that follow a power law, with many leaves."""
    random = np.random.default_rng(0)
    popular, others = (n * random.random(3 * n) ** 5).astype(int), random.integers(n, size=3 * n)
    return symmetric(popular[popular != others], others[popular != others], n)


def with_edge_weights(matrix: sp.csr_array) -> sp.csr_array:
    """The same edges, with random weights from 0.1 to 1.1."""
    upper = sp.triu(matrix, format="csr")
    upper.data = 0.1 + np.random.default_rng(0).random(upper.nnz)
    return sp.csr_array(upper + upper.T)


def graded_points(n: int) -> np.ndarray:
    """A shell whose spacing grows a hundredfold from the inside out, like a mesh around a body."""
    random = np.random.default_rng(0)
    directions = random.normal(size=(n, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = 0.5 + directions * 0.5 * 100.0 ** -random.random((n, 1))
    return points[by_location(points)]


# Each takes its number of vertices.
RANDOM_MESHES: dict[str, Callable[[int], sp.csr_array]] = {
    "triangles": lambda n: nodal_graph(random_points(n, 2)),
    "tetrahedra": lambda n: dual_graph(random_points(round(n / 6.73), 3)),  # cells for each point
}

LARGE_SET: dict[str, Callable[[], sp.csr_array]] = {
    "delaunay2d": lambda: nodal_graph(random_points(1_000_000, 2)),
    "delaunay2d-shuffled": lambda: shuffled(nodal_graph(random_points(1_000_000, 2))),
    "delaunay3d": lambda: nodal_graph(random_points(300_000, 3)),
    "delaunay3d-dual": lambda: dual_graph(random_points(300_000, 3)),
    "grid128": lambda: grid(128, 128, 128),
    "grid99x103x101": lambda: grid(99, 103, 101),
    "graded3d": lambda: nodal_graph(graded_points(500_000)),
}


def needed(path: Path) -> Path:
    if not path.exists():
        raise SystemExit(f"{path} is missing: --data names the folder of the real set's graphs.")
    return path


def read_metis(path: Path) -> sp.csr_array:
    """An unweighted METIS file, read without gpupart so that the recount owes it nothing."""
    lines = [line for line in needed(path).read_text().splitlines() if not line.startswith("%")]
    n, _, *flags = map(int, lines[0].split())
    if any(flags):
        raise ValueError(f"{path} has weights, which the benchmark does not handle")
    rows = [np.array(line.split(), np.int32) - 1 for line in lines[1 : n + 1]]
    vertices = np.repeat(np.arange(len(rows)), [row.size for row in rows])
    return symmetric(vertices, np.concatenate(rows), n)


def write_metis(path: Path, matrix: sp.csr_array, weights: np.ndarray | None = None) -> None:
    """`weights` has a row for each vertex. The matrix's values must be whole numbers."""
    n, numbers, ends = matrix.shape[0], matrix.indices + 1, matrix.indptr
    has_edge_weights = bool((matrix.data != 1).any())
    code = " 001" if has_edge_weights else ""
    if has_edge_weights:
        numbers, ends = np.stack([numbers, matrix.data.astype(np.int32)], axis=1).ravel(), 2 * ends
    if weights is not None:
        numbers = np.insert(numbers, np.repeat(ends[:-1], weights.shape[1]), weights.ravel())
        ends = ends + weights.shape[1] * np.arange(n + 1)
        code = f" 01{has_edge_weights:d} {weights.shape[1]}"
    words, ends = list(map(str, numbers.tolist())), ends.tolist()
    with path.open("w") as file:
        file.write(f"{n} {matrix.nnz // 2}{code}\n")
        file.writelines(" ".join(words[ends[v] : ends[v + 1]]) + "\n" for v in range(n))


def prepare(name: str, cache: Path, source: Path | None = None) -> tuple[Path, Path]:
    """The graph as a .npz and as a METIS file. A real graph is read from `source`."""
    cache.mkdir(parents=True, exist_ok=True)
    arrays, text = cache / f"{name}.npz", source or cache / f"{name}.graph"
    if not (arrays.exists() and text.exists()):
        matrix = read_metis(source) if source else (FIELD_SET | LARGE_SET)[name]()
        if not source:
            write_metis(text, matrix)
        unfinished = cache / "unfinished.npz"
        sp.save_npz(unfinished, matrix, compressed=False)
        unfinished.replace(arrays)
    return arrays, text


def mesh_rows(side: int, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Rows of a square's lattice, in which each cell has one of its diagonals, chosen by hash."""

    def rises(cell: np.ndarray) -> np.ndarray:
        mixed = cell.astype(np.uint32) * np.uint32(0x9E3779B1)
        return (mixed ^ mixed >> 15) * np.uint32(0x85EBCA6B) >> 31 == 1

    def present(v: np.ndarray, dx: int, dy: int) -> np.ndarray:
        x, y = v // side + dx, v % side + dy
        inside = (x >= 0) & (x < side) & (y >= 0) & (y < side)
        return (
            inside & (rises(v + min(dx, 0) * side + min(dy, 0)) == (dx == dy))
            if dx and dy
            else inside
        )

    steps = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]
    return stencil_rows(
        first, last, [dx * side + dy for dx, dy in steps], lambda v: [present(v, *s) for s in steps]
    )


def grid_rows(side: int) -> tuple[np.ndarray, np.ndarray]:
    """A cube's grid."""
    steps = [-(side**2), -side, -1, 1, side, side**2]
    return stencil_rows(
        0, side**3, steps, lambda v: [v // abs(s) % side != (side - 1) * (s > 0) for s in steps]
    )


def stencil_rows(
    first: int, last: int, steps: list[int], flags: Callable
) -> tuple[np.ndarray, np.ndarray]:
    """int32 indptr and indices, built in blocks so that little else is ever held."""
    indptr, indices = (
        np.zeros(last - first + 1, np.int32),
        np.empty(len(steps) * (last - first), np.int32),
    )
    for start in range(first, last, 1 << 16):
        v, done = (
            np.arange(start, min(start + (1 << 16), last), dtype=np.int32),
            indptr[start - first],
        )
        has = np.stack(flags(v), axis=1)
        indptr[v - first + 1] = done + has.sum(axis=1).cumsum()
        indices[done : done + has.sum()] = (v[:, None] + np.array(steps, np.int32))[has]
    return indptr, indices[: indptr[-1]]
