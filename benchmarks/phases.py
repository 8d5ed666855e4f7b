"""Where a call's time goes, how much of it is serial, and what a second thread gains.

The serial share is measured on one thread: all time outside runs of more than one task.
"""

import argparse
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from pkgutil import resolve_name
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
import scipy.sparse as sp
from graphs import CACHE, LARGE_SET, prepare

import gpupart as gp
from gpupart._backend.cpu import CpuBackend

PHASES = {
    "check": "gpupart._api.devices.as_graph",
    "coarsen": "gpupart._schemes.kway.coarsen",
    "split": "gpupart._schemes.kway.split_coarsest",
    "refine": "gpupart._schemes.kway.uncoarsen",
}


def profile(matrix: sp.csr_array, k: int, **options: Any) -> np.ndarray:
    """Seconds and serial seconds: of each phase, and of the whole call."""
    backends, seconds, shared, create = [], Counter(), Counter(), CpuBackend.__init__

    def remember(backend: CpuBackend, threads: int | None = None) -> None:
        create(backend, threads)
        backends.append(backend)

    def timed(phase: str, function: Callable) -> Callable:
        def call(*arguments: Any, **keywords: Any) -> Any:
            start, before = perf_counter(), sum(b.shared_seconds() for b in backends)
            result = function(*arguments, **keywords)
            seconds[phase] += perf_counter() - start
            shared[phase] += sum(b.shared_seconds() for b in backends) - before
            return result

        return call

    with ExitStack() as patches:
        patches.enter_context(patch.object(CpuBackend, "__init__", remember))
        for phase, name in PHASES.items():
            patches.enter_context(patch(name, timed(phase, resolve_name(name))))
        timed("all", gp.partition)(matrix, k, device="cpu", **options)
    return np.array([(seconds[p], seconds[p] - shared[p]) for p in (*PHASES, "all")])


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
