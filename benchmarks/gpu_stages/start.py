"""What the first call costs: with an empty cache of kernels, and in a later process.

Each row is a process. Its compile time is the time during which NVRTC was at work on any thread.
On the stand-in, the real NVRTC compiles each of our modules when CuPy would. CuPy's own kernels
cannot be generated without a card, so a typical one is compiled in place of each.
"""

import hashlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import scipy.sparse as sp
from graphs import skewed, with_edge_weights

import gpupart as gp
from gpupart._backend import rates
from gpupart._backend.cuda_source import OPTIONS

from . import common

TARGET_SECONDS, TARGET_CORES = 5, 2
VERTICES = 400_000  # enough for two levels on the device

TYPICAL_KERNEL = """
extern "C" __global__ void typical(const CArray<int, 1, 1, 1> a, CArray<long long, 1, 1, 1> b,
                                   CIndexer<1, 1> _ind) {
  CUPY_FOR(i, _ind.size()) { _ind.set(i); b[_ind.get()] = a[_ind.get()] + 1; }
}
"""


class Compilation(NamedTuple):
    start: float
    stop: float
    uses_cub: bool


def wide(matrix: sp.csr_array) -> sp.csr_array:
    matrix.indptr, matrix.indices = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    return matrix


def mesh() -> sp.csr_array:
    return common.triangles(VERTICES).astype(np.float64)


INPUTS: dict[str, Callable[[], sp.csr_array]] = {
    "mesh": mesh,
    "grid": lambda: common.cubic_grid(VERTICES),
    "mesh, int64 indices": lambda: wide(mesh()),
    "mesh, float weights and a diagonal": lambda: (
        with_edge_weights(mesh()) + sp.eye_array(mesh().shape[0], format="csr")
    ),
    "hubs": lambda: skewed(VERTICES // 4),
}


@contextmanager
def watch_cupy(log: list[Compilation]) -> Iterator[None]:
    from cupy.cuda.compiler import _NVRTCProgram

    compile_program = _NVRTCProgram.compile

    def timed(program: Any, *arguments: Any, **keywords: Any) -> Any:
        start = perf_counter()
        result = compile_program(program, *arguments, **keywords)
        log.append(Compilation(start, perf_counter(), "cub/" in str(program.src)))
        return result

    with patch.object(_NVRTCProgram, "compile", timed):
        yield


@contextmanager
def watch_standin(log: list[Compilation]) -> Iterator[None]:
    import cupy_standin
    from cupy._core import core
    from cupy.cuda import nvrtc

    nvrtc.getVersion()  # loads the library, while `cupy` is still the real one
    flags = [*core.assemble_cupy_compiler_options(OPTIONS), "-ftz=true", "-arch=sm_90"]
    flags.append("--device-as-default-execution-space")
    headers = "".join(f"#include <{name}>\n" for name in core._cupy_header_list)

    def compile_source(source: str | None) -> None:
        source = source or f"{headers}{TYPICAL_KERNEL}// number {len(machine.array_kernels)}"
        cached = Path(os.environ["CUPY_CACHE_DIR"], hashlib.sha256(source.encode()).hexdigest())
        if cached.exists():
            return
        start, program = perf_counter(), nvrtc.createProgram(source, "kernel.cu", [], [])
        nvrtc.compileProgram(program, flags)
        cached.write_bytes(nvrtc.getCUBIN(program))
        nvrtc.destroyProgram(program)
        log.append(Compilation(start, perf_counter(), False))

    with cupy_standin.installed(on_compile=compile_source) as machine:
        yield
    log += [Compilation(0, 0, True)] * len(machine.cub_kernels)


def busy_seconds(log: list[Compilation]) -> float:
    """The length of the union of the intervals."""
    seconds = reached = 0.0
    for start, stop, _ in sorted(log):
        seconds += max(stop - max(start, reached), 0)
        reached = max(reached, stop)
    return seconds


def first_calls(name: str, cores: int) -> dict[str, Any]:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    matrix, log, marks = INPUTS[name](), [], [perf_counter()]
    with (watch_standin if common.IS_SIMULATED else watch_cupy)(log):
        marks.append(perf_counter())
        for _ in range(2):
            result = gp.partition(matrix, common.PARTS, device="cuda")
            marks.append(perf_counter())
    on_cpu = gp.partition(matrix, common.PARTS, device="cpu")
    return {
        "seconds": np.diff(marks).tolist(),
        "compiling": busy_seconds(log),
        "programs": len(log),
        "cub": sum(entry.uses_cub for entry in log),
        "same": common.agrees(matrix, result, on_cpu),
    }


def in_new_process(name: str, cores: int, cache: str) -> dict[str, Any]:
    environment = {**os.environ, "CUPY_CACHE_DIR": cache, "CUDA_CACHE_DISABLE": "1"}
    command = [sys.executable, "-m", __spec__.name, name, str(cores)]
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> int:
    all_cores, rows, cold_seconds = len(os.sched_getaffinity(0)), [], []
    common.print_header(
        "input",
        "cache",
        "cores",
        "import s",
        f"first call on the {common.GPU}, s",
        "second call s",
        "NVRTC s",
        "programs",
        "with CUB",
        "same labels",
    )

    def add_row(name: str, state: str, cores: int, cache: str) -> float:
        rows.append(row := in_new_process(name, cores, cache))
        counts = (row["programs"], row["cub"], "yes" if row["same"] else "**NO**")
        common.print_row(name, state, cores, *row["seconds"], row["compiling"], *counts)
        return row["compiling"]

    for name, make in INPUTS.items():
        if common.IS_SIMULATED:  # g++ builds the stand-in's modules now, not beside NVRTC
            with common.open_cupy():
                gp.partition(make(), common.PARTS, device="cuda")
        with tempfile.TemporaryDirectory() as cache:
            cold_seconds.append(add_row(name, "empty", TARGET_CORES, cache))
    with tempfile.TemporaryDirectory() as cache:
        add_row("mesh", "empty", all_cores, cache)
        add_row("mesh", "filled", all_cores, cache)
    print(
        f"\nOn {TARGET_CORES} cores, NVRTC needs {cold_seconds[0]:.1f} s for a default call on the "
        f"mesh, and at most {max(cold_seconds):.1f} s for any of these; the target is "
        f"{TARGET_SECONDS} s. device='auto' assumes {rates.DEFAULTS['import']} s to import, "
        f"{rates.DEFAULTS['context']} s to start and {rates.DEFAULTS['compile']} s to compile."
    )
    return int(any(row["cub"] or not row["same"] for row in rows))


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(first_calls(sys.argv[1], int(sys.argv[2]))))
    else:
        sys.exit(main())
