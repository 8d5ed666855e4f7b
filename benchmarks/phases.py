"""Where a call's time goes, how much of it is serial, and what a second thread gains.

The serial share is measured on one thread: all time outside runs of more than one task.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import scipy.sparse as sp
from graphs import CACHE, LARGE_SET, prepare

import gpupart as gp

PHASES = ("validation", "coarsening", "initial", "refinement")


def profile(matrix: sp.csr_array, k: int, **options: Any) -> np.ndarray:
    """Seconds and serial seconds: of each phase, and of the whole call."""
    timings = gp.partition(matrix, k, device="cpu", **options).timings
    whole = sum(timings.values()), sum(timings.serial.values())
    return np.array([*((timings[phase], timings.serial[phase]) for phase in PHASES), whole])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="default")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--cache", type=Path, default=CACHE)
    options, rows = parser.parse_args(), []
    print("Each phase's share of the time on two threads, and its serial time as a share of one's")
    print("| graph |", " | ".join(PHASES), "| serial | two threads over one |")
    for name in LARGE_SET:
        matrix = sp.load_npz(prepare(name, options.cache)[0])
        runs = [
            [profile(matrix, 64, preset=options.preset, threads=t) for t in (1, 2)]
            for _ in range(options.repeats)
        ]
        one, two = np.median(runs, axis=0)
        gain = median(a[-1, 0] / b[-1, 0] for a, b in runs)
        rows.append((two[:, 0] / two[-1, 0], one[:, 1] / one[-1, 0], gain))
        show(name, *rows[-1])
    shares, serial, gains = zip(*rows, strict=True)
    show("mean", np.mean(shares, axis=0), np.mean(serial, axis=0), geometric_mean(gains))


def show(name: str, shares: np.ndarray, serial: np.ndarray, gain: float) -> None:
    cells = [f"{a:.0%} ({b:.1%})" for a, b in zip(shares[:-1], serial[:-1], strict=True)]
    print(f"| {name} |", " | ".join(cells), f"| {serial[-1]:.1%} | {gain:.2f} |", flush=True)


if __name__ == "__main__":
    main()
