"""Look for steps in cut and time, as the size, k and the imbalance grow.

Each sweep runs over points that are evenly spaced in the logarithm. A *step* is by how much the
ratio of two neighbours exceeds the trend, which is the median of the ratios around it. Its error
comes from the spread over the seeds. The exit status is 1 if a step is above 2% of the cut or
25% of the time.
"""

import argparse
from collections.abc import Iterator
from functools import partial
from time import perf_counter

import graphs
import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay
from sparse_graphs import symmetric

import gpupart as gp

Case = tuple[sp.csr_array, int, float]  # with k and the imbalance
LIMITS = (0.02, np.mean), (0.25, np.median)  # for the cut and the time, with their averages


def middle(matrix: sp.csr_array, points: np.ndarray, size: float) -> sp.csr_array:
    """The vertices nearest to the middle, so that all sizes have one shape."""
    n = round(size / (1 + matrix.nnz / len(points)))
    kept = np.sort(np.argpartition(np.linalg.norm(points - 0.5, axis=1), n)[:n])
    return sp.csr_array(matrix[kept][:, kept])


def meshes(size: float) -> Iterator[tuple[str, sp.csr_array, np.ndarray]]:
    for name, dimensions, nodes in (("triangles", 2, size / 4.5), ("tetrahedra", 3, size / 15)):
        points = graphs.random_points(round(nodes), dimensions)
        if dimensions == 2:
            yield name, graphs.nodal_graph(points), points
        else:
            cells = Delaunay(points)
            ones, faces = np.nonzero(cells.neighbors >= 0)
            dual = symmetric(ones, cells.neighbors[ones, faces], cells.nsimplex)
            yield name, dual, points[cells.simplices].mean(axis=1)


def sweep(title: str, points: np.ndarray, cases: list[Case], seeds: int) -> bool:
    """Print the largest steps. Returns whether they are within the limits."""
    figures = np.empty((2, len(points), seeds))
    for seed in range(seeds):
        for place, (matrix, k, imbalance) in enumerate(cases):
            start = perf_counter()
            labels = gp.partition(matrix, k, imbalance=imbalance, seed=seed, threads=2).labels
            seconds = perf_counter() - start
            figures[:, place, seed] = graphs.recount(matrix, labels), seconds
    cells, is_smooth = [], True
    for logs, (limit, average) in zip(np.log(figures), LIMITS, strict=True):
        widths = np.diff(np.log(points))
        slopes = average(np.diff(logs, axis=0), axis=1) / widths
        trend = [np.median(slopes[max(i - 3, 0) : i + 4]) for i in range(slopes.size)]
        steps = (slopes - trend) * widths
        worst = int(np.argmax(np.abs(steps)))
        step, error = np.expm1(abs(steps[worst])), np.diff(logs, axis=0)[worst].std() / seeds**0.5
        cells.append(f"{step:.1%} ± {error:.1%} | {points[worst]:.3g} to {points[worst + 1]:.3g}")
        is_smooth &= step <= limit
    print(f"| {title} | {' | '.join(cells)} |", flush=True)
    return is_smooth


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=9)
    parser.add_argument("--size", type=float, default=5e6, help="the largest: vertices and entries")
    options = parser.parse_args()
    print("| sweep | step in cut | at | step in time | at |\n" + "|---" * 5 + "|")
    is_smooth = True
    for name, whole, points in meshes(options.size):
        mesh, run = middle(whole, points, options.size / 4), partial(sweep, seeds=options.seeds)
        sizes = np.geomspace(options.size / 50, options.size, 22)
        counts, slacks = np.geomspace(8, 1024, 29).round(), np.geomspace(0.001, 0.05, 18)
        by_size = [(middle(whole, points, size), 64, 0.03) for size in sizes]
        is_smooth &= run(f"{name}, size", sizes, by_size)
        is_smooth &= run(f"{name}, k", counts, [(mesh, int(k), 0.03) for k in counts])
        is_smooth &= run(f"{name}, imbalance", slacks, [(mesh, 64, slack) for slack in slacks])
    return int(not is_smooth)


if __name__ == "__main__":
    raise SystemExit(main())
