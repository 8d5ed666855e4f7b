"""Run nested_dissection beside ndmetis, and print fill, time and peak memory as ratios.

The tools take turns. Each ordering's fill is counted by gpupart.cholesky_counts, and that count is
checked here against the one that ndmetis prints for its own ordering.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean, mean, median

import scipy.sparse as sp
from graphs import CACHE, LARGE_SET, REAL_MESHES, REAL_SET, prepare
from runners import Job, run_child, run_ndmetis

from gpupart import cholesky_counts

LARGE = 100_000  # vertices, from which time and memory are compared


def compare(arrays: Path, text: Path, repeats: int) -> tuple[int, list[float], list[float]]:
    """The vertices, and each tool's mean nonzeros, median seconds and peak bytes."""
    matrix, ours, theirs = sp.load_npz(arrays), [], []
    n = matrix.shape[0]
    for seed in range(1, repeats + 1):
        job = Job(str(arrays), str(text), 0, seed, 2, "cpu")
        run, printed = run_ndmetis(job)
        theirs.append((cholesky_counts(matrix, run.labels).nonzeros, run.seconds, run.memory))
        counted = theirs[-1][0] - n  # it prints four digits of a 32-bit count, with no diagonal
        if counted < 2**31 and abs(counted / printed - 1) > 1e-3:
            raise RuntimeError(f"ndmetis counts {printed} nonzeros, and we {counted}")
        run = run_child("dissection", job)
        ours.append((cholesky_counts(matrix, run.labels).nonzeros, run.seconds, run.memory))

    def summary(runs: list[tuple[float, ...]]) -> list[float]:
        return [
            f(column)
            for f, column in zip((mean, median, max), zip(*runs, strict=True), strict=True)
        ]

    return n, summary(ours), summary(theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", nargs="+", default=[*REAL_MESHES, *LARGE_SET])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--data", type=Path, default=REAL_SET)
    parser.add_argument("--cache", type=Path, default=CACHE)
    options = parser.parse_args()
    print(
        "| graph | ndmetis nonzeros | ndmetis seconds | fill | speed-up | memory |\n"
        + "|---" * 6
        + "|"
    )
    fills, speeds, memories = [], [], []
    for name in options.graphs:
        source = None if name in LARGE_SET else options.data / f"{name}.graph"
        n, ours, theirs = compare(*prepare(name, options.cache, source), options.repeats)
        fills.append(ours[0] / theirs[0])
        row = f"| {name} | {theirs[0]:,.0f} | {theirs[1]:.2f} | {fills[-1]:.3f} |"
        if n > LARGE:
            speeds.append(theirs[1] / ours[1])
            memories.append(ours[2] / theirs[2])
        print(row, f"{speeds[-1]:.2f} | {memories[-1]:.2f} |" if n > LARGE else "| |", flush=True)
    means = (f"{geometric_mean(r):.3f}" if r else "" for r in (fills, speeds, memories))
    print("| geometric mean | | |", " | ".join(means), "|")


if __name__ == "__main__":
    main()
