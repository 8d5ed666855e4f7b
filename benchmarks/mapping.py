"""Map the real set's meshes to a 6-cube and an 8 by 8 mesh, beside Scotch's mapper.

Needs Debian's package scotch. Both allow 3% imbalance. Costs are recounted here from the labels.
"""

import argparse
import shutil
import tempfile
from pathlib import Path
from statistics import geometric_mean, mean

import numpy as np
import scipy.sparse as sp
from graphs import REAL_MESHES, REAL_SET, read_metis, recount
from runners import measure

import gpupart

_PLACES = np.arange(64)
MACHINES = {
    "hcub 6": np.array([[(p ^ q).bit_count() for q in range(64)] for p in range(64)]),
    "mesh2D 8 8": sum(np.abs(axis[:, None] - axis) for axis in divmod(_PLACES, 8)),
}


def run_scotch(source: Path, machine: str) -> np.ndarray:
    with tempfile.TemporaryDirectory() as name:
        graph, target, output = (Path(name, file) for file in ("graph", "target", "map"))
        target.write_text(machine + "\n")
        measure(["gcv", "-ic", str(source), str(graph)])
        measure(["scotch_gmap", "-b0.03", "-Cd", str(graph), str(target), str(output)])
        vertices, places = np.loadtxt(output, np.int64, skiprows=1).T
    return places[np.argsort(vertices)]


def run_gpupart(matrix: sp.csr_array, costs: np.ndarray, seed: int) -> np.ndarray:
    labels = gpupart.partition(matrix, 64, costs=costs, seed=seed).labels
    if np.bincount(labels).max() > 1.03 * -(-labels.size // 64):
        raise RuntimeError("gpupart's mapping is out of balance")
    return labels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=REAL_SET)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if not shutil.which("scotch_gmap"):
        parser.error("scotch_gmap is missing: on Debian or Ubuntu, install the package scotch")
    print("| graph |", " | ".join(f"{name}: Scotch | ours | ratio" for name in MACHINES), "|")
    print("|---" * (1 + 3 * len(MACHINES)) + "|")
    ratios: dict[str, list[float]] = {name: [] for name in MACHINES}
    for graph in REAL_MESHES:
        source = options.data / f"{graph}.graph"
        matrix, cells = read_metis(source), []
        for name, costs in MACHINES.items():
            theirs = recount(matrix, run_scotch(source, name), costs)
            ours = mean(
                recount(matrix, run_gpupart(matrix, costs, s), costs) for s in range(options.seeds)
            )
            ratios[name].append(ours / theirs)
            cells.append(f"{theirs} | {ours:.0f} | {ours / theirs:.3f}")
        print(f"| {graph} |", " | ".join(cells), "|", flush=True)
    print(
        "| geometric mean |",
        " | ".join(f" | | {geometric_mean(r):.3f}" for r in ratios.values()),
        "|",
    )


if __name__ == "__main__":
    main()
