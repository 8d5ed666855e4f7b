"""`partition_mesh` and `decompose` on 2M tetrahedra at k=64, beside `mpmetis -ncommon=3`."""

import argparse
import re
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
from graphs import random_points
from runners import measure
from scipy.spatial import Delaunay

import gpupart as gp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats, rows = parser.parse_args().repeats, []
    mesher = Delaunay(random_points(300_000, 3))
    points, cells, neighbours = mesher.points, [("tetra", mesher.simplices)], mesher.neighbors

    def recount(labels: np.ndarray) -> int:
        return np.count_nonzero((labels[neighbours] != labels[:, None]) & (neighbours >= 0)) // 2

    with tempfile.TemporaryDirectory() as folder:
        gp.write_mesh(path := Path(folder, "a.mesh"), gp.Mesh(None, cells))
        for seed in range(1, repeats + 1):
            output = measure(["mpmetis", "-ncommon=3", f"-seed={seed}", str(path), "64"])[0]
            theirs = float(re.search(r"Partitioning:\s+([\d.]+)", output)[1])
            start = perf_counter()
            result = gp.partition_mesh(
                mesh := gp.Mesh(points, cells), 64, seed=seed, threads=2, device="cpu"
            )
            middle = perf_counter()
            gp.decompose(mesh, result, threads=2)
            times = (theirs, middle - start, perf_counter() - middle)
            rows.append(
                (
                    *times,
                    recount(np.fromfile(f"{path}.epart.64", int, sep="\n")),
                    recount(result.cell_labels),
                )
            )
    theirs, ours, halos, their_cut, cut = np.median(rows, axis=0)
    print(
        f"mpmetis {theirs:.2f} s, cut {their_cut:.0f}; partition_mesh {ours:.2f} s, cut {cut:.0f}"
    )
    print(
        f"speed-up {theirs / ours:.2f}; decompose {halos:.2f} s, {halos / ours:.2f} of the "
        "partition"
    )


if __name__ == "__main__":
    main()
