"""Warm times on both devices, and how much of a GPU call the host's routines take."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np
import scipy.sparse as sp

import gpupart as gp
from gpupart._backend import rates
from gpupart._support.resources import default_threads

from . import common

SIZES = [250_000, 1_000_000, 4_000_000, 16_000_000]
SIMULATED_SIZES = [40_000, 80_000]
REPEATS, REPEATED_WITHIN = 3, 1.0  # a call is repeated while its runs so far took under a second
MAX_CASE_SECONDS = 40  # a case that is expected to take longer on both devices together is left out


def measure(cupy: Any, call: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the median seconds, and the host's share of all runs."""
    runs: list[float] = []
    on_host = 0.0
    while len(runs) < REPEATS and sum(runs) < REPEATED_WITHIN:
        start = perf_counter()
        result = call()
        cupy.cuda.Device().synchronize()
        runs.append(perf_counter() - start)
        on_host += result.timings.host
    return result, median(runs), on_host / sum(runs)


class Table:
    def __init__(self, cupy: Any) -> None:
        self.cupy, self.failures = cupy, 0
        self.seconds_per_vertex: dict[tuple[str, str], float] = {}  # of each case's latest size
        self.uploads: list[
            tuple[int, float]
        ] = []  # size and seconds of default calls from the host
        gpu = common.GPU
        common.print_header(
            "graph",
            "vertices",
            "call",
            "CPU s",
            f"{gpu} s",
            "ratio",
            "host's share",
            f"{gpu} s from host input",
            "pool MB",
            "cut",
            "same labels",
        )

    def add(
        self, kind: str, matrix: sp.csr_array, graph: gp.Graph, name: str, call: Callable
    ) -> None:
        n, pool = matrix.shape[0], self.cupy.get_default_memory_pool()
        expected = n * self.seconds_per_vertex.get((kind, name), 0)
        if expected > MAX_CASE_SECONDS:
            common.print_row(kind, f"{n:,}", name, f"left out: about {expected:.0f} s", *[""] * 7)
            return
        if (kind, name) not in self.seconds_per_vertex or name == "default":
            call(graph, device="cuda")  # compiles its kernels
        on_host = gp.Graph.from_sparse(matrix)
        on_cpu, cpu_seconds, _ = measure(self.cupy, partial(call, on_host, device="cpu"))
        pool.free_all_blocks()
        found, seconds, share = measure(self.cupy, partial(call, graph, device="cuda"))
        megabytes, from_host = round(pool.total_bytes() / 1e6), ""
        if name == "default":
            from_host = measure(self.cupy, partial(call, matrix, device="cuda"))[1]
            self.uploads.append((n + matrix.nnz, from_host))
        is_same = common.agrees(matrix, found, on_cpu)
        self.failures += not is_same
        self.seconds_per_vertex[kind, name] = (cpu_seconds + seconds) / n
        common.print_row(
            kind,
            f"{n:,}",
            name,
            cpu_seconds,
            seconds,
            f"{cpu_seconds / seconds:.1f}",
            f"{share:.0%}",
            from_host,
            megabytes,
            f"{found.cut:,}",
            "yes" if is_same else "**NO**",
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    default = SIMULATED_SIZES if common.IS_SIMULATED else SIZES
    parser.add_argument("--vertices", type=int, nargs="+", default=default)
    sizes = sorted(parser.parse_args().vertices)
    warnings.simplefilter("ignore", gp.PartitionWarning)
    print(
        f"k={common.PARTS}, with {default_threads()} threads. Each device starts from a checked "
        "Graph in its own memory; host input is a SciPy matrix. Cuts are recounted.\n"
    )
    with common.open_cupy() as cupy:
        table = Table(cupy)
        # The headline figures come first, and then the others by rising size.
        for kind, make in (("triangles", common.triangles), ("cubic grid", common.cubic_grid)):
            for matrix in map(make, sizes):
                call = partial(gp.partition, k=common.PARTS)
                table.add(kind, matrix, common.on_device(cupy, matrix), "default", call)
        for matrix in map(common.triangles, sizes):
            graph = common.on_device(cupy, matrix)
            for name, call in common.calls(matrix.shape[0]).items():
                if name != "default":
                    table.add("triangles", matrix, graph, name, call)
    if len(sizes) > 1:
        per_item, per_call = np.polyfit(*zip(*table.uploads, strict=True), 1)
        print(
            f"\nFrom host input, the {common.GPU} took {per_call:.3f} s and {per_item * 1e9:.1f} "
            f"ns for each vertex and entry. device='auto' assumes {rates.DEFAULTS['gpu call']} s "
            f"and {rates.DEFAULTS['gpu item'] * 1e9:.1f} ns."
        )
    return int(table.failures > 0)


if __name__ == "__main__":
    sys.exit(main())
