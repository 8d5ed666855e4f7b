"""How the CPU path scales. A machine with a GPU usually has many cores too."""

import sys
from statistics import median
from time import perf_counter

import numpy as np

import gpupart as gp
from gpupart._support.resources import default_threads

from . import common

REPEATS = 3


def main() -> int:
    n, all_same = 80_000 if common.IS_SIMULATED else 16_000_000, True
    counts = [2**power for power in range(default_threads().bit_length())]
    print(f"k={common.PARTS}, from a SciPy matrix: the median of {REPEATS} calls.\n")
    common.print_header("graph", "vertices", "threads", "seconds", "speed-up", "same labels")
    for kind, make in (("triangles", common.triangles), ("cubic grid", common.cubic_grid)):
        matrix, runs, labels = make(n), {threads: [] for threads in counts}, {}
        for threads in counts * REPEATS:
            start = perf_counter()
            result = gp.partition(matrix, common.PARTS, device="cpu", threads=threads)
            runs[threads].append(perf_counter() - start)
            labels[threads] = result.labels
        for threads in counts:
            seconds, is_same = median(runs[threads]), np.array_equal(labels[threads], labels[1])
            cells = (seconds, f"{median(runs[1]) / seconds:.1f}", "yes" if is_same else "**NO**")
            common.print_row(kind, f"{matrix.shape[0]:,}", threads, *cells)
            all_same &= is_same
    return int(not all_same)


if __name__ == "__main__":
    sys.exit(main())
