"""The public `warm_up`, and the same in the background."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import isqrt
from time import perf_counter

import numpy as np

from .._backend import auto, cuda_compiler
from .._backend.auto import Work
from .._backend.devices import check_device, choose_backend
from .._graph.graph import Graph
from .._support.errors import DeviceError, NoGpuError
from .._support.keywords import suggests_keywords
from .._support.notes import warn_caller
from .._support.resources import default_threads
from .devices import note_failure
from .hints import Device
from .partition import partition

_SAMPLE_VERTICES = 200_000  # enough for the steps that only large graphs take
_SAMPLE_PARTS = 8


@suggests_keywords()
def warm_up(device: Device = "auto") -> str:
    """Pay a GPU's start-up now, and return the device that large calls will take.

    It imports CuPy, starts CUDA, and loads or compiles the kernels of a default call. From then
    on, `device="auto"` takes the GPU for every call that is faster there. CUDA does not survive a
    `fork`, so call this in each worker and not before.

    Parameters
    ----------
    device : "auto", "cpu", "cuda" or "cuda:N"

    Returns
    -------
    str
        "cuda:N", or "cpu" if that was asked for or "auto" finds no usable GPU.

    Raises
    ------
    DeviceError
        If the GPU that was asked for cannot be used.

    Examples
    --------
    >>> import gpupart as gp
    >>> gp.warm_up("cpu")
    'cpu'
    """
    device = check_device(device)
    if device == "cpu":
        return device
    try:
        name = _start_gpu(device)
    except DeviceError as error:
        if device != "auto":
            raise
        note_failure(error)
        warn_caller([] if isinstance(error, NoGpuError) else [f"calls will take the CPU: {error}"])
        return "cpu"
    auto.history.has_failed = False
    return name


@contextmanager
def warming(device: str, work: Work, threads: int | None, idle_seconds: float) -> Iterator[None]:
    """Inside, a thread starts the GPU, if `work` will want it after `idle_seconds` of other things.

    That thread reports nothing: a call that needs the GPU meets the same error.
    """
    device = check_device(device)
    is_wanted = device.startswith("cuda")
    if device == "auto" and not work.depends_on_device:
        saved = auto.seconds_saved(work, threads or default_threads())
        is_wanted = saved > 0 and saved + idle_seconds > auto.start_up_seconds()
    if not is_wanted:
        yield
        return

    def start_quietly() -> None:
        with suppress(DeviceError, MemoryError):
            _start_gpu(device)

    thread = threading.Thread(target=start_quietly, name="gpupart-warm-up", daemon=True)
    auto.history.warming, auto.history.warming_since = thread, perf_counter()
    with suppress(RuntimeError):  # the system allows no more threads
        thread.start()
    try:
        yield
    finally:
        cuda_compiler.stopping.set()
        try:
            auto.history.await_warming()
        finally:
            cuda_compiler.stopping.clear()


def _start_gpu(device: str) -> str:
    """A real call also compiles those of CuPy's own kernels that later ones need."""
    with choose_backend("cuda" if device == "auto" else device, None, None) as gpu:
        sample = Graph.from_csr(*map(gpu.to_device, sample_rows(_SAMPLE_VERTICES)))
    return partition(sample, _SAMPLE_PARTS, device=gpu.name).device


def sample_rows(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Triangles on a torus. Their numbering is mixed a little, so that they are no grid."""
    n, width = n - n % 32, isqrt(n)
    vertices = np.arange(n, dtype=np.int32)
    mixed = vertices ^ (vertices >> 5 & 31)  # its own inverse
    steps = np.array([-width - 1, -width, -1, 1, width, width + 1], np.int32)
    neighbours = mixed[(mixed[:, None] + steps) % n]
    return np.arange(n + 1, dtype=np.int32) * np.int32(steps.size), neighbours.ravel()
