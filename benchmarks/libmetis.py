"""The C library against the real METIS, through the same calls, on the field set.

    python benchmarks/libmetis.py [-k 64] [--repeats 3] [--graphs NAME ...]

Each library runs in a process of its own. Times are the medians of whole calls, with the copying
and without the worker's start, which is given apart. Cuts and weights are recounted.
"""

import argparse
import ctypes
import ctypes.util
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean, mean, median
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from field_set import FIELD_SET
from graphs import grid, prepare, recount

SLACKS = {"Kway": 0.03, "Recursive": 0.001}  # METIS's defaults
SEED_SLOT = 8


def call(
    library: str, name: str, matrix: sp.csr_array, k: int, seed: int
) -> tuple[float, np.ndarray]:
    """The seconds, and the labels."""

    def ids(values: object) -> object:
        return np.array(values, np.int32, ndmin=1).ctypes

    n, options = matrix.shape[0], np.full(40, -1)
    options[SEED_SLOT], labels = seed, np.empty(n, np.int32)
    weights = ids(matrix.data) if (matrix.data != 1).any() else None
    graph = ids(n), ids(1), ids(matrix.indptr), ids(matrix.indices), None, None, weights
    rest = ids(k), None, None, ids(options), ids(0), labels.ctypes
    function, start = getattr(ctypes.CDLL(library), f"METIS_PartGraph{name}"), perf_counter()
    if function(*graph, *rest) != 1:
        raise RuntimeError(f"{library} has failed")
    return perf_counter() - start, labels


def measure(library: str, name: str, path: Path, k: int, repeats: int) -> dict[str, float]:
    first, later = (call(library, name, grid(4, 4), 2, 0)[0] for _ in range(2))
    matrix = sp.csr_array(sp.load_npz(path))
    runs = [call(library, name, matrix, k, seed) for seed in range(1, repeats + 1)]
    sizes, fair = (
        np.array([np.bincount(labels, minlength=k) for _, labels in runs]),
        matrix.shape[0] / k,
    )
    return {
        "start": first - later,
        "small": later,
        "seconds": median(seconds for seconds, _ in runs),
        "cut": mean(recount(matrix, labels) for _, labels in runs),
        "heaviest": sizes.max() / fair,
        "lightest": sizes.min() / fair,
        "within": sizes.max() <= (1.0000499 + SLACKS[name]) * fair
        and sizes.min() >= int(fair / (1 + SLACKS[name])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("-k", type=int, default=64)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--graphs", nargs="+", choices=FIELD_SET, default=list(FIELD_SET))
    parser.add_argument("--calls", nargs="+", choices=SLACKS, default=list(SLACKS))
    parser.add_argument("--cache", type=Path, default=Path(__file__).parent / "cache")
    options = parser.parse_args()
    command = [sys.executable, "-m", "gpupart", "libmetis", "--path"]
    libraries = (
        ctypes.util.find_library("metis"),
        subprocess.check_output(command, text=True).strip(),
    )
    for name in options.calls:
        print(
            f"\n| {name} | METIS: seconds | cut | speed-up | cut | lightest | heaviest | within |"
        )
        rows = []
        for graph in options.graphs:
            job = name, prepare(graph, options.cache)[0], options.k, options.repeats
            found = []
            for library in libraries:
                with ProcessPoolExecutor(1, get_context("spawn")) as process:
                    found.append(process.submit(measure, library, *job).result())
            theirs, ours = found
            speed, cut = theirs["seconds"] / ours["seconds"], ours["cut"] / theirs["cut"]
            rows.append((speed, cut, ours["start"], ours["small"]))
            print(
                f"| {graph} | {theirs['seconds']:.2f} | {theirs['cut']:,.0f} | {speed:.2f} "
                f"| {cut:.3f} | {ours['lightest']:.4f} | {ours['heaviest']:.4f} "
                f"| {ours['within']} |",
                flush=True,
            )
        speeds, cuts, starts, smalls = zip(*rows, strict=True)
        print(f"| geometric mean | | | {geometric_mean(speeds):.2f} | {geometric_mean(cuts):.3f} |")
        print(f"The worker starts in {median(starts):.2f} s, and at most {max(starts):.2f} s.")
        print(f"A call on 16 vertices takes {1000 * median(smalls):.1f} ms.")


if __name__ == "__main__":
    main()
