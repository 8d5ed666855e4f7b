"""The time for the dual graph of meshes that do not conform, and their cut beside METIS's.

    python benchmarks/mesh_kinds.py [--cells 1000000] [--kinds NAME ...]

Each kind is timed against a conforming mesh of the same shapes and as many cells, and against
itself at a tenth of the size. METIS partitions the same graph, and both cuts are recounted here.
"""

import argparse
import warnings
from collections.abc import Callable
from time import perf_counter

import numpy as np
import pymetis

import gpupart as gp

CORNERS = np.array([[0, 1, 1, 0] * 2, [0, 0, 1, 1] * 2, [0] * 4 + [1] * 4]).T
KINDS_OF_BOX = {2: "quad", 3: "hexahedron"}


def boxes(lows: np.ndarray, sizes: np.ndarray, zones: np.ndarray | None = None) -> gp.Mesh:
    """Squares or cubes on a lattice. Those of one zone share the nodes that coincide."""
    d = lows.shape[1]
    corners = lows[:, None] + sizes[:, None, None] * CORNERS[: 2**d, :d]
    extent = int(corners.max()) + 1
    keys = corners @ extent ** np.arange(d)
    keys += 0 if zones is None else zones[:, None] * extent**d
    keys, nodes = np.unique(keys, return_inverse=True)
    points = keys[:, None] // extent ** np.arange(d) % extent
    cells = {KINDS_OF_BOX[d]: nodes.reshape(len(lows), -1)}
    return gp.Mesh(points, cells, zones=None if zones is None else keys // extent**d)


def lattice(n: float, d: int) -> np.ndarray:
    side = round(n ** (1 / d))
    return np.indices((side,) * d).reshape(d, -1).T[:, ::-1]


def conforming(n: float, d: int) -> gp.Mesh:
    lows = lattice(n, d)
    return boxes(lows, np.ones(len(lows), int))


def zones(n: float, d: int) -> gp.Mesh:
    """64 of them."""
    lows, count = lattice(n, d), round(64 ** (1 / d))
    zone_of = lows * count // (lows.max() + 1) @ count ** np.arange(d)
    order = np.argsort(zone_of, kind="stable")
    return boxes(lows[order], np.ones(len(lows), int), zone_of[order])


def pieces(n: float, d: int) -> gp.Mesh:
    """The same, with global ids."""
    mesh = zones(n, d)
    ids = mesh.points @ (mesh.points.max() + 1) ** np.arange(d)
    return gp.Mesh(mesh.points, mesh.cells, global_ids=ids.astype(int))


def refined(n: float, d: int, choose: Callable[[np.ndarray], np.ndarray], share: float) -> gp.Mesh:
    lows = 2 * lattice(n / (1 + share * (2**d - 1)), d)
    is_split = choose(lows / lows.max())
    counts = np.where(is_split, 2**d, 1)
    child = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    sizes = np.repeat(2 - is_split, counts)
    return boxes(np.repeat(lows, counts, axis=0) + CORNERS[child, :d], sizes)


def hanging_at_front(n: float, d: int) -> gp.Mesh:
    """A tenth of the coarse cells are split, around a sphere."""

    def choose(places: np.ndarray) -> np.ndarray:
        distances = np.abs(np.linalg.norm(places - 0.5, axis=1) - 0.35)
        return distances < np.quantile(distances, 0.1)

    return refined(n, d, choose, 0.1)


def hanging_at_random(n: float, d: int) -> gp.Mesh:
    """Half of the coarse cells are split, which leaves the most hanging nodes."""
    return refined(n, d, lambda at: np.random.default_rng(0).random(len(at)) < 0.5, 0.5)


def periodic(n: float, d: int) -> gp.Mesh:
    mesh = conforming(n, d)
    ends = [[np.flatnonzero(x == end) for end in (0, x.max())] for x in mesh.points.T]
    return gp.Mesh(mesh.points, mesh.cells, periodic=np.concatenate(ends, axis=1).T)


def shells_and_solids(n: float, d: int) -> gp.Mesh:
    """Half of the cells are a plate that stands out from an edge of the block."""
    block, plate = conforming(n / 2, d), conforming(n / 2, 2)
    side = int(block.points.max())
    numbers = np.arange(plate.n_nodes) + block.n_nodes
    numbers[: side + 1] = np.arange(side + 1)
    points = np.concatenate([block.points, np.pad(plate.points * [1, -1], ((0, 0), (0, 1)))])
    return gp.Mesh(points, [*block.cells, ("quad", numbers[plate.cells[0].data])])


def particles(n: float, d: int) -> gp.Mesh:
    points = np.random.default_rng(0).random((int(n), d))
    return gp.Mesh(points, {"vertex": np.arange(len(points))[:, None]})


KINDS = {
    f"{make.__name__}_{d}d": (make, d)
    for make in (zones, pieces, hanging_at_front, hanging_at_random, periodic)
    for d in (2, 3)
} | {"shells_and_solids": (shells_and_solids, 3), "particles": (particles, 3)}


def least_seconds(meshes: list[gp.Mesh], repeats: int) -> np.ndarray:
    """For each cell, with the meshes in turn."""
    seconds = np.empty((repeats, len(meshes)))
    for repeat, number in np.ndindex(seconds.shape):
        start = perf_counter()
        gp.dual_graph(meshes[number], device="cpu")
        seconds[repeat, number] = (perf_counter() - start) / meshes[number].n_cells
    return seconds.min(axis=0)


def recounted(graph: gp.Graph, labels: np.ndarray) -> int:
    return int((np.repeat(labels, np.diff(graph.indptr)) != labels[graph.indices]).sum()) // 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, default=1_000_000)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("-k", type=int, default=64, help="0 leaves out the cuts")
    options = parser.parse_args()
    warnings.simplefilter("ignore", gp.PartitionWarning)
    plain = {d: conforming(options.cells, d) for d in (2, 3)}
    print("| Kind | ms | Times a conforming mesh | Times a tenth of it | Cut | METIS's cut |")
    print("|---|---|---|---|---|---|")
    for name in options.kinds:
        make, d = KINDS[name]
        mesh, small = make(options.cells, d), make(options.cells / 10, d)
        own, usual, of_small = least_seconds([mesh, plain[d], small], options.repeats)
        row = [
            f"{1000 * own * mesh.n_cells:.0f}",
            f"{own / usual:.2f}",
            f"{10 * own / of_small:.1f}",
        ]
        if options.k:
            graph = gp.dual_graph(mesh)
            rows = pymetis.CSRAdjacency(graph.indptr, graph.indices)
            theirs = np.array(pymetis.part_graph(options.k, rows, recursive=False)[1])
            ours = gp.partition_mesh(mesh, options.k).labels
            row += [f"{recounted(graph, labels):,}" for labels in (ours, theirs)]
        print(f"| {' | '.join([name, *row])} |", flush=True)


if __name__ == "__main__":
    main()
