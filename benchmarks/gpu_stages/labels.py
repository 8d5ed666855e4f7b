"""Every workload on the CPU and, several times, on the GPU. A race need not show at once."""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import scipy.sparse as sp
import workloads
from graphs import dual_graph, random_points, shuffled, skewed, with_edge_weights

import gpupart as gp

from . import common

Checks = Iterator[tuple[str, Callable[[], bool]]]  # each is run once for each repeat


def equals(expected: Any, run: Callable[[], Any]) -> Callable[[], bool]:
    return lambda: run() == expected


def small_checks(cupy: Any, scale: int) -> Checks:
    """The tests' workloads, which launch every kernel, with every level kept on the device."""
    put = partial(workloads.matrix_on_device, cupy)
    with workloads.deep_presets():
        for name, on_cpu, on_gpu in workloads.comparisons(cupy, scale):
            yield name, equals(on_cpu(), on_gpu)
        workloads.run_classical(put, "cuda")  # asserts for itself, since floats may differ


def large_checks(cupy: Any, n: int) -> Checks:
    """Graphs that fill the card, so that threads really run at once."""
    band = sp.diags_array([1.0] * 4, offsets=[-2, -1, 1, 2], shape=(n, n), format="csr")
    for kind, matrix, names in (
        ("triangles", common.triangles(n), None),
        ("shuffled triangles", shuffled(common.triangles(n)), ["default", "fast"]),
        ("cubic grid", common.cubic_grid(n), ["default", "contiguous"]),
        (
            "weighted tetrahedra",
            with_edge_weights(dual_graph(random_points(n // 16, 3))),
            ["default"],
        ),
        ("hubs", skewed(n // 2), ["default"]),
        ("one long line", band, ["default", "contiguous"]),
    ):
        graph, calls = common.on_device(cupy, matrix), common.calls(matrix.shape[0])
        for name in names or calls:
            on_cpu = calls[name](matrix, device="cpu")
            yield f"{kind}, {name}", partial(is_same, matrix, partial(calls[name], graph), on_cpu)


def is_same(matrix: sp.csr_array, call: Callable[..., Any], on_cpu: gp.PartitionResult) -> bool:
    return common.agrees(matrix, call(device="cuda"), on_cpu)


def count_failures(title: str, checks: Checks, repeats: int) -> int:
    failures = total = 0
    for name, check in checks:
        same = sum(check() for _ in range(repeats))
        if same < repeats:
            print(f"- **DIFFERENT:** {name}, in {repeats - same} of {repeats} runs")
        failures, total = failures + (same < repeats), total + 1
    print(f"- {title}: {total - failures} of {total} gave the CPU's labels in all {repeats} runs")
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--for-sanitizer", action="store_true", help="small workloads, once")
    for_sanitizer = parser.parse_args().for_sanitizer
    warnings.simplefilter("ignore", gp.PartitionWarning)
    with common.open_cupy() as cupy:
        if for_sanitizer:
            cupy.cuda.set_allocator(None)  # within a pool's block, a stray access looks valid
            return int(count_failures("Small workloads", small_checks(cupy, 1), 1) > 0)
        scale, n, repeats = (1, 40_000, 2) if common.IS_SIMULATED else (4, 500_000, 3)
        failures = count_failures("Small workloads", small_checks(cupy, scale), repeats)
        failures += count_failures(f"Up to {n:,} vertices", large_checks(cupy, n), repeats)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
