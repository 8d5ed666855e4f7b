"""The time of each kernel in a warm default call, between CUDA events."""

from collections import defaultdict
from time import perf_counter
from typing import Any
from unittest.mock import patch

import scipy.sparse as sp
from graphs import nodal_graph, random_points

import gpupart as gp
from gpupart._backend import cuda_compiler, cuda_source
from gpupart._backend.cuda_compiler import Compiler

from . import common


def profile(cupy: Any, title: str, matrix: sp.csr_array) -> None:
    graph, events, functions = common.on_device(cupy, matrix), defaultdict(list), Compiler.functions

    def timed(function: Any) -> Any:
        def launch(*arguments: Any) -> None:
            before, after = cupy.cuda.Event(), cupy.cuda.Event()
            before.record()
            function(*arguments)
            after.record()
            events[function.name].append((before, after))

        return launch

    def seconds_of_call() -> float:
        start = perf_counter()
        gp.partition(graph, common.PARTS)
        cupy.cuda.Device().synchronize()
        return perf_counter() - start

    def kernel_times() -> dict[str, list[float]]:
        events.clear()
        with patch.object(Compiler, "functions", lambda *given: [*map(timed, functions(*given))]):
            seconds_of_call()
        return {
            name: [cupy.cuda.get_elapsed_time(*pair) for pair in pairs]
            for name, pairs in events.items()
        }

    seconds, times = min(seconds_of_call() for _ in range(2)), kernel_times()
    total, launches = sum(map(sum, times.values())), sum(map(len, times.values()))
    print(
        f"{title}, {matrix.shape[0]:,} vertices: {launches} launches of our kernels take "
        f"{total:.1f} ms on the {common.GPU}, in a call of {1000 * seconds:.1f} ms.\n"
    )
    common.print_header("entry point", "launches", "ms", "longest ms", "share")
    for name, values in sorted(times.items(), key=lambda item: -sum(item[1])):
        common.print_row(name, len(values), sum(values), max(values), f"{sum(values) / total:.1%}")
    print()
    with (
        patch.object(cuda_source, "UNROLL_ROWS", True),
        patch.dict(cuda_compiler._compiled, clear=True),
    ):
        seconds_of_call()
        unrolled = sum(map(sum, kernel_times().values()))
    print(
        f"With `UNROLL_ROWS = True`, the kernels take {unrolled:.1f} ms in place of {total:.1f}.\n"
    )


def main() -> None:
    n = 60_000 if common.IS_SIMULATED else 4_000_000
    with common.open_cupy() as cupy:
        profile(cupy, "Triangles", common.triangles(n))
        profile(cupy, "A cubic grid", common.cubic_grid(n))
        points = random_points(20_000 if common.IS_SIMULATED else 200_000, 3)
        profile(cupy, "The nodes of tetrahedra", nodal_graph(points))


if __name__ == "__main__":
    main()
