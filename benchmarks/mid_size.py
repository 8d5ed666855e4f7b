"""`partition` beside METIS_PartGraphKway in the same process, on the sizes of most solvers' calls.

The graphs are the nodal and dual graphs of random points in two and three dimensions. The tools
take turns. Times are medians, and cuts are means and recounted.
"""

import argparse
import ctypes.util
from statistics import geometric_mean, mean, median
from time import perf_counter

import scipy.sparse as sp
from graphs import RANDOM_MESHES, dual_graph, nodal_graph, random_points, recount
from libmetis import call

import gpupart as gp

MESHES = {  # each takes its number of vertices
    "2-D nodal": RANDOM_MESHES["triangles"],
    "2-D dual": lambda n: dual_graph(random_points(n // 2, 2)),
    "3-D nodal": lambda n: nodal_graph(random_points(n, 3)),
    "3-D dual": RANDOM_MESHES["tetrahedra"],
}


def compare(matrix: sp.csr_array, k: int, metis: str, repeats: int) -> tuple[float, float]:
    """The speed-up, and the ratio of the cuts."""
    speed_ups, cuts = [], []
    for seed in range(1, repeats + 1):
        seconds, theirs = call(metis, "Kway", matrix, k, seed)
        start = perf_counter()
        ours = gp.partition(matrix, k, seed=seed, threads=2).labels
        speed_ups.append(seconds / (perf_counter() - start))
        cuts.append((recount(matrix, ours), recount(matrix, theirs)))
    own, other = map(mean, zip(*cuts, strict=True))
    return median(speed_ups), own / other


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    sizes = [10_000, 30_000, 100_000, 300_000]
    parser.add_argument("--vertices", type=int, nargs="+", default=sizes)
    parser.add_argument("-k", type=int, nargs="+", default=[2, 8, 64])
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    if not (metis := ctypes.util.find_library("metis")):
        parser.error("METIS is missing: on Debian or Ubuntu, install the package metis")
    print("| Vertices |", *(f"k={k}: speed-up | least | cut |" for k in options.k))
    print("|---" * (1 + 3 * len(options.k)) + "|")
    everything = []
    for n in options.vertices:
        matrices, cells = [make(n) for make in MESHES.values()], []
        for k in options.k:
            found = [compare(matrix, k, metis, options.repeats) for matrix in matrices]
            speed_ups, cuts = zip(*found, strict=True)
            everything += found
            cells.append(
                f"{geometric_mean(speed_ups):.2f} | {min(speed_ups):.2f} "
                f"| {geometric_mean(cuts):.3f} |"
            )
        print(f"| {n:,} |", *cells, flush=True)
    speed_ups, cuts = zip(*everything, strict=True)
    print(
        f"\nSpeed-up: {geometric_mean(speed_ups):.2f}, and at least {min(speed_ups):.2f}. "
        f"Cut: {geometric_mean(cuts):.3f}, and at most {max(cuts):.3f}."
    )


if __name__ == "__main__":
    main()
