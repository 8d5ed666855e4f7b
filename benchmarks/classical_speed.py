"""On a mesh of a million vertices, time `inertial` beside gpmetis, and `fiedler` beside SciPy.

The tools take turns. Each eigensolver runs in a child process, and its residual is recomputed here.
"""

import argparse
import json
import sys
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from graphs import CACHE, prepare, random_points
from runners import Job, measure, run_gpmetis
from scipy.sparse.linalg import eigsh, lobpcg

from gpupart import fiedler, partition

TOLERANCE = 1e-3


def by_shift_invert(laplacian: sp.csr_array, value: float) -> np.ndarray:
    """With the ordering and pivoting that make SuperLU fastest on a symmetric matrix."""
    shift = -value / 10
    shifted = (laplacian - shift * sp.eye_array(laplacian.shape[0])).tocsc()
    factors = sp.linalg.splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    inverse = sp.linalg.LinearOperator(laplacian.shape, factors.solve, dtype=float)
    values, vectors = eigsh(laplacian, 2, sigma=shift, OPinv=inverse, tol=TOLERANCE / 2)
    return vectors[:, values.argmax()]


def by_lobpcg_with_pyamg(laplacian: sp.csr_array, value: float) -> np.ndarray:
    import pyamg

    n = laplacian.shape[0]
    shifted = sp.csr_matrix(laplacian + value / 100 * sp.eye_array(n))
    cycle = pyamg.smoothed_aggregation_solver(shifted).aspreconditioner()
    start = np.random.default_rng(0).normal(size=(n, 1))
    options = {"M": cycle, "Y": np.ones((n, 1)), "tol": TOLERANCE * value, "maxiter": 500}
    return lobpcg(laplacian, start, largest=False, **options)[1][:, 0]


def solve(name: str, arrays: str, value: float) -> None:
    """SciPy's routes are told the eigenvalue, which they need for their shift or tolerance."""
    matrix = sp.load_npz(arrays)
    laplacian = sp.csr_array(sp.diags_array(matrix.sum(axis=1)) - matrix)
    start = perf_counter()
    if name == "gpupart":
        x = fiedler(matrix, tol=TOLERANCE, device="cpu", threads=2).vectors[:, 0]
    else:
        x = {"eigsh": by_shift_invert, "lobpcg": by_lobpcg_with_pyamg}[name](laplacian, value)
    seconds, x = perf_counter() - start, x / np.linalg.norm(x)
    value = x @ (laplacian @ x)
    print(json.dumps([seconds, value, np.linalg.norm(laplacian @ x - value * x) / value]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cache", type=Path, default=CACHE)
    options = parser.parse_args()
    arrays, text = prepare("delaunay2d", options.cache)
    matrix, coords = sp.load_npz(arrays), random_points(1_000_000, 2)
    ours, theirs = [], []
    for seed in range(options.repeats):
        theirs.append(run_gpmetis(Job(str(arrays), str(text), 64, seed, 2, "cpu")).seconds)
        start = perf_counter()
        partition(matrix, 64, method="inertial", coords=coords, device="cpu", threads=2)
        ours.append(perf_counter() - start)
    speed_up = median(theirs) / median(ours)
    print(f"inertial {median(ours):.3f} s, gpmetis {median(theirs):.3f} s: speed-up {speed_up:.2f}")

    runs: dict[str, list[list[float]]] = {"gpupart": [], "eigsh": [], "lobpcg": []}
    value = 0.0
    for _ in range(options.repeats):
        for name, found in runs.items():
            command = [sys.executable, __file__, "--solve", name, str(arrays), str(value)]
            found.append(json.loads(measure(command)[0]))
            value = runs["gpupart"][0][1]
    for name, found in runs.items():
        seconds, value, residual = map(median, zip(*found, strict=True))
        print(f"{name}: {seconds:.2f} s, eigenvalue {value:.6g}, residual {residual:.1e}")


if __name__ == "__main__":
    solve(*sys.argv[2:4], float(sys.argv[4])) if "--solve" in sys.argv else main()
