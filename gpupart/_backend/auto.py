"""Whether `device="auto"` should take a graph on the host to a GPU.

The CPU's figure is measured. The GPU's are estimates, from Jet's published times and from CuPy
without a card; benchmarks/on_gpu.py prints the measured ones beside them.
"""

import sys
from dataclasses import dataclass

from .cuda_compiler import are_kernels_on_disk, has_usual_kernels

# For each vertex and each entry, in a default call.
CPU_SECONDS_PER_ITEM = 40e-9  # on one thread; from 28 on a grid to 80 on a scattered dual graph
GPU_SECONDS_PER_ITEM = 2.5e-9  # Jet's 5 ns an edge, and an upload at 10 GB/s
GPU_SECONDS_PER_CALL = 0.03  # launches and synchronisations

# What a process pays once.
IMPORT_SECONDS = 0.65
START_SECONDS = 0.5  # CUDA's context, and loading the kernels
COMPILE_SECONDS = 4.0

_SERIAL_SHARE = 0.07  # of a call on one thread
_MAX_CPU_SPEED_UP = 8.0  # beyond it, memory is the limit


@dataclass(frozen=True)
class Work:
    """What a call will ask of its device."""

    size: int = 0  # vertices plus entries
    effort: float = 1.0  # the work that a GPU can take over, as a multiple of a default call's
    depends_on_device: bool = False  # it computes in floats, which each device rounds its own way


def gpu_is_faster(work: Work, threads: int) -> bool:
    """It neither imports CuPy nor starts CUDA."""
    all_start_up = IMPORT_SECONDS + START_SECONDS + COMPILE_SECONDS
    if work.depends_on_device:  # then neither the threads nor earlier calls may sway the choice
        return _seconds_saved(work, _MAX_CPU_SPEED_UP) > all_start_up
    speed_up = 1 / (_SERIAL_SHARE + (1 - _SERIAL_SHARE) / threads)
    saved = _seconds_saved(work, min(speed_up, _MAX_CPU_SPEED_UP))
    return saved > 0 and saved > _start_up_seconds()


def _seconds_saved(work: Work, cpu_speed_up: float) -> float:
    per_item = CPU_SECONDS_PER_ITEM / cpu_speed_up - GPU_SECONDS_PER_ITEM
    return work.effort * (work.size * per_item - GPU_SECONDS_PER_CALL)


def _start_up_seconds() -> float:
    cupy = sys.modules.get("cupy")
    if has_usual_kernels(cupy):
        return 0.0
    seconds = START_SECONDS if cupy is not None else START_SECONDS + IMPORT_SECONDS
    return seconds if are_kernels_on_disk() else seconds + COMPILE_SECONDS
