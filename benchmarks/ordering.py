"""Run nested_dissection beside ndmetis, and print fill, time and peak memory as ratios.

The tools take turns. Each ordering's fill is counted by gpupart.cholesky_counts, and that count is
checked here against the one that ndmetis prints for its own ordering. With --cholmod it times whole
factorisations, for which it needs Debian's libsuitesparse-dev and libopenblas0.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter

import numpy as np
import scipy.sparse as sp
from graphs import CACHE, REAL_MESHES, REAL_SET, prepare
from runners import Job, measure, run_child, run_ndmetis

from gpupart import cholesky_counts, nested_dissection

GRAPHS = ("tetrahedra-nodal", "elasticity", "ocean", "hexagons", "wave", "fe_ocean")
PRESETS = ("default", "fast", "strong")
LARGE = 100_000  # vertices, from which time and memory are compared


def files_of(name: str, options: argparse.Namespace) -> tuple[Path, Path]:
    source = options.data / f"{name}.graph" if name in REAL_MESHES else None
    return prepare(name, options.cache, source)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def measure_orderings(arrays: Path, text: Path, options: argparse.Namespace) -> np.ndarray:
    """For ndmetis and then each preset: the mean nonzeros, median seconds and peak bytes."""
    matrix, rounds = sp.load_npz(arrays), []
    for seed in range(1, options.repeats + 1):
        jobs = [Job(str(arrays), str(text), 0, seed, 2, "cpu", name) for name in options.presets]
        theirs, printed = run_ndmetis(jobs[0])
        runs = [theirs, *(run_child("dissection", job) for job in jobs)]
        rounds.append(
            [(cholesky_counts(matrix, r.labels).nonzeros, r.seconds, r.memory) for r in runs]
        )
        counted = rounds[-1][0][0] - matrix.shape[0]  # it prints four digits, with no diagonal
        if counted < 2**31 and abs(counted / printed - 1) > 1e-3:
            raise RuntimeError(f"ndmetis counts {printed} nonzeros, and we {counted}")
    nonzeros, seconds, memory = np.transpose(rounds)
    return np.c_[nonzeros.mean(axis=1), np.median(seconds, axis=1), memory.max(axis=1)]


def compare_orderings(options: argparse.Namespace) -> None:
    titles = [
        title for name in options.presets for title in (f"{name}: fill", "speed-up", "memory")
    ]
    print_row("graph", "ndmetis: nonzeros", "seconds", *titles)
    rows = []
    for name in options.graphs:
        arrays, text = files_of(name, options)
        theirs, *ours = measure_orderings(arrays, text, options)
        ratios = (np.array(ours) / theirs) ** [1, -1, 1]
        if sp.load_npz(arrays).shape[0] <= LARGE:
            ratios[:, 1:] = np.nan
        rows.append(ratios.ravel())
        print_row(name, f"{theirs[0]:,.0f}", f"{theirs[1]:.2f}", *formatted(rows[-1]))
    columns = [column[~np.isnan(column)] for column in np.transpose(rows)]
    means = [geometric_mean(column) if column.size else np.nan for column in columns]
    print_row("**geometric mean**", "", "", *formatted(means))


def formatted(ratios: list[float] | np.ndarray) -> list[str]:
    return ["" if np.isnan(x) else f"{x:.{2 if i % 3 else 3}f}" for i, x in enumerate(ratios)]


def run_cholmod(program: Path, matrix: sp.csr_array, perm: np.ndarray | None) -> list[float]:
    """Seconds of the analysis, which without `perm` includes METIS, and of the factorisation."""
    n, path = matrix.shape[0], program.with_name("matrix")
    upper = sp.csc_array(sp.triu(matrix, 1) + sp.eye_array(n)).sorted_indices()
    arrays = [[n, upper.nnz], upper.indptr, upper.indices] + ([] if perm is None else [perm])
    np.concatenate(arrays).astype(np.int32).tofile(path)
    *seconds, residual = map(float, measure([str(program), str(path)])[0].split())
    if not residual < 1e-8:
        raise RuntimeError(f"CHOLMOD leaves a residual of {residual}")
    return seconds


def compare_factorisations(options: argparse.Namespace) -> None:
    """The host's share is that of a one-thread call, input checks included."""
    print_row(
        *("graph", "with METIS: ordering and analysis", "factorisation"),
        *("with gpupart: ordering and analysis", "factorisation", "speed-up", "on the host"),
    )
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "cholesky"), Path(__file__).with_name("cholesky.c")
        subprocess.run(["cc", "-O2", source, "-o", program, "-lcholmod"], check=True)
        for name in options.graphs:
            matrix, rounds = sp.load_npz(files_of(name, options)[0]), []
            for seed in range(1, options.repeats + 1):
                start = perf_counter()
                perm = nested_dissection(matrix, seed=seed, threads=2, device="cpu").perm
                ours = np.add([perf_counter() - start, 0], run_cholmod(program, matrix, perm))
                rounds.append([*run_cholmod(program, matrix, None), *ours])
            seconds = [median(column) for column in zip(*rounds, strict=True)]
            start = perf_counter()
            timings = nested_dissection(matrix, threads=1, device="cpu").timings
            share = 1 - (sum(timings.values()) - timings["other"] - timings.host) / (
                perf_counter() - start
            )
            speed_up = sum(seconds[:2]) / sum(seconds[2:])
            print_row(name, *(f"{x:.2f}" for x in (*seconds, speed_up)), f"{share:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", default=GRAPHS)
    parser.add_argument("--presets", nargs="+", choices=PRESETS, default=PRESETS)
    parser.add_argument("--cholmod", action="store_true")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--data", type=Path, default=REAL_SET)
    parser.add_argument("--cache", type=Path, default=CACHE)
    options = parser.parse_args()
    compare_factorisations(options) if options.cholmod else compare_orderings(options)


if __name__ == "__main__":
    main()
