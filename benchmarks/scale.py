"""Time and peak memory for each edge as graphs grow, each in a fresh process, input included."""

import json
import subprocess
import sys
from time import perf_counter

import numpy as np
from child import resident
from graphs import grid_rows, mesh_rows

from gpupart import Graph, partition

SIZES = [("mesh", 1414), ("mesh", 4472), ("grid", 126), ("grid", 272), ("grid", 369)]


def measure(kind: str, side: int) -> dict[str, float]:
    interpreter, times = resident("VmRSS"), []
    indptr, indices = mesh_rows(side, 0, side**2) if kind == "mesh" else grid_rows(side)
    for seed in range(3):
        start = perf_counter()
        result = partition(Graph.from_csr(indptr, indices), 64, seed=seed, threads=2, device="cpu")
        times.append(perf_counter() - start)
        if seed == 0:
            memory = resident("VmHWM") - interpreter
    labels, edges = result.labels.astype(np.int8), indices.size // 2
    assert np.count_nonzero(np.repeat(labels, np.diff(indptr)) != labels[indices]) == 2 * result.cut
    assert np.bincount(labels).max() <= 1.03 * -(-labels.size // 64)
    seconds = float(np.median(times))
    return {
        "vertices": labels.size,
        "seconds": round(seconds, 2),
        "ns an edge": round(seconds / edges * 1e9),
        "MB": round(memory / 1e6),
        "bytes an edge": round(memory / edges, 1),
    }


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
    for kind, side in [] if sys.argv[1:] else SIZES:
        print(
            kind,
            subprocess.check_output([sys.executable, __file__, kind, str(side)], text=True),
            end="",
        )
