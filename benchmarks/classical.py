"""Print Hendrickson and Leland's table of cuts beside ours, at imbalance 0.

Their figures are from "A Multilevel Algorithm for Partitioning Graphs" (1995). Ours are means over
five seeds, recounted here from the labels. With --growth, also print how the cuts of random
spheres and planes grow with the size of a mesh.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np
import scipy.sparse as sp
from graphs import REAL_SET, jittered_points, nodal_graph, read_metis, recount

import gpupart

KS = (2, 4, 8, 16, 32, 64)
PAPER = {
    "3elt": {
        "inertial": (209, 559, 880, 1342, 1791, 2392),
        "inertial+fm": (117, 312, 486, 727, 1152, 1732),
        "spectral": (117, 262, 475, 769, 1219, 1885),
        "spectral+fm": (97, 227, 388, 668, 1121, 1753),
        "multilevel": (119, 236, 393, 652, 1065, 1688),
    },
    "4elt": {
        "inertial": (245, 897, 1441, 2267, 3138, 4257),
        "inertial+fm": (190, 425, 878, 1382, 1988, 3168),
        "spectral": (169, 527, 866, 1432, 2163, 3273),
        "spectral+fm": (146, 413, 699, 1220, 1869, 2893),
        "multilevel": (196, 412, 648, 1118, 1779, 2906),
    },
    "fe_ocean": {
        "spectral": (660, 2392, 5264, 10204, 16348, 25547),
        "spectral+fm": (533, 2107, 4763, 9158, 14624, 22410),
        "multilevel": (499, 1991, 4743, 9160, 14628, 22343),
    },
}
NOT_IN_THE_PAPER = ("sphere", "plane", "bfs", "recursive")


def mean_cut(
    matrix: sp.csr_array, k: int, row: str, coords: np.ndarray | None, seeds: int
) -> float:
    method, _, refine = row.partition("+")
    options = {"method": method, "refine": refine or "auto", "coords": coords, "imbalance": 0}
    cuts = []
    for seed in range(seeds):
        labels = gpupart.partition(matrix, k, seed=seed, **options).labels
        if np.ptp(np.bincount(labels, minlength=k)) > 1:
            raise RuntimeError(f"{row} is out of balance at k={k}")
        cuts.append(recount(matrix, labels))
    return mean(cuts)


def print_table(folder: Path, seeds: int) -> None:
    print("| graph | method |", " | ".join(f"k={k}" for k in KS), "| ours / theirs |")
    print("|---" * (len(KS) + 3) + "|")
    for name, rows in PAPER.items():
        matrix, file = read_metis(folder / f"{name}.graph"), folder / f"{name}.coords"
        coords = np.loadtxt(file) if file.exists() else None
        for row in [*rows, *(NOT_IN_THE_PAPER if file.exists() else ())]:
            ours = [mean_cut(matrix, k, row, coords, seeds) for k in KS]
            cells, ratio = [f"{cut:.0f}" for cut in ours], ""
            if row in rows:
                cells = [
                    f"{cell} ({theirs})" for cell, theirs in zip(cells, rows[row], strict=True)
                ]
                ratio = f"{geometric_mean(np.divide(ours, rows[row])):.3f}"
            print(f"| {name} | {row} |", " | ".join(cells), f"| {ratio} |", flush=True)


def print_growth(seeds: int) -> None:
    print("\n| dimension | method | exponent | theory |\n|---|---|---|---|")
    sizes = (1_000, 10_000, 100_000, 1_000_000)
    for d in (2, 3):
        meshes = [
            (nodal_graph(points), points) for points in (jittered_points(n, d) for n in sizes)
        ]
        for method in ("sphere", "plane"):
            cuts = [mean_cut(matrix, 2, method, points, seeds) for matrix, points in meshes]
            slope = np.polyfit(np.log([len(points) for _, points in meshes]), np.log(cuts), 1)[0]
            print(f"| {d} | {method} | {slope:.3f} | {(d - 1) / d:.3f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REAL_SET)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--growth", action="store_true")
    options = parser.parse_args()
    print_table(options.data, options.seeds)
    if options.growth:
        print_growth(options.seeds)
