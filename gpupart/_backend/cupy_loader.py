"""Loading CuPy, selecting a GPU, and putting failures into words that name cause and fix."""

import importlib
import os
import re
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import perf_counter
from typing import Any

from .._support.errors import DeviceError, GpuMemoryError, NoGpuError
from . import rates

OLDEST_CARD_FOR_CUDA_13 = 75  # as a compute capability: sm_75 is Turing
INSTALL_ADVICE = (
    "install gpupart with the extra [cuda13] if nvidia-smi prints CUDA version 13 and the card is "
    f"sm_{OLDEST_CARD_FOR_CUDA_13} or newer, and else with [cuda12]"
)

_OUT_OF_MEMORY_CODES = ("cudaErrorMemoryAllocation", "CUDA_ERROR_OUT_OF_MEMORY")
_NOT_INITIALISED_CODES = ("cudaErrorInitializationError", "CUDA_ERROR_NOT_INITIALIZED")
_FAILED_CPP_ALLOCATIONS = ("std::bad_alloc", "bad allocation")  # as GCC and MSVC word it
_FAILURES = (RuntimeError, OSError, ImportError)  # of Thrust, the cache or a missing library

_import_lock = threading.Lock()


def _renew_import_lock() -> None:
    """The thread that held it at a fork does not exist in the child."""
    global _import_lock
    _import_lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_import_lock)


def load_cupy() -> Any:
    """CuPy, once it has shown that it can see a GPU. Raises DeviceError with the reason if not."""
    try:
        cupy = importlib.import_module("cupy") if "cupy" in sys.modules else _import_quietly()
    except Exception as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if absent else f"fails to load ({one_line(error)})"
        raise NoGpuError(
            f"no GPU can be used, as CuPy {cause}: {INSTALL_ADVICE}; or use device='cpu'."
        ) from None
    if tuple(map(int, re.findall(r"\d+", cupy.__version__)[:2])) < (14, 1):
        raise DeviceError(f"CuPy {cupy.__version__} is older than 14.1: {INSTALL_ADVICE}.")
    try:
        found = "no device" if cupy.cuda.runtime.getDeviceCount() == 0 else None
        if not found:
            cupy.cuda.runtime.getDevice()  # the count is remembered across a fork, but this fails
    except Exception as error:  # without a driver it raises
        refuse_after_fork(error)
        found = one_line(error)
    if found:
        raise NoGpuError(
            f"CuPy finds no usable GPU ({found}): check that nvidia-smi lists one, that "
            "CUDA_VISIBLE_DEVICES does not hide it and that the NVIDIA driver is as new as CuPy's "
            "CUDA version, or use device='cpu'."
        )
    return cupy


def _import_quietly() -> Any:
    """CuPy warns of a missing toolkit, which we report ourselves if it matters.

    `catch_warnings` would swap the whole process's filters, under other threads' feet. This adds
    one filter, for CuPy's modules alone, and takes that one out again.
    """
    with _import_lock:
        warnings.filterwarnings("ignore", module=r"cupy(_backends)?(\.|$)")
        filters: Any = warnings.filters
        ours = filters[0]
        try:
            start = perf_counter()
            cupy = importlib.import_module("cupy")
            rates.remember("import", perf_counter() - start)
            return cupy
        finally:
            with suppress(ValueError):  # another thread has reset the filters
                filters.remove(ours)


def refuse_after_fork(error: BaseException) -> None:
    """Raise a DeviceError if this is how CUDA fails in the child of a process that used it."""
    if any(code in str(error) for code in _NOT_INITIALISED_CODES):
        raise NoGpuError(
            f"CUDA cannot start in this process ({one_line(error)}). That is what happens after a "
            "fork from a process that has used a GPU: start workers with multiprocessing's 'spawn' "
            "method, or use device='cpu'."
        ) from None


def switch_gpu(cupy: Any, index: int) -> int:
    """Make this the thread's current GPU. Returns the one to switch back to.

    CuPy's `with Device` always goes back, for a new thread to GPU 0. That opens a context there,
    and takes its memory. So a thread that had none stays with this GPU.
    """
    runtime = cupy.cuda.runtime
    earlier: int = runtime.getDevice() if cupy.cuda.driver.ctxGetCurrent() else index
    runtime.setDevice(index)
    return earlier


@contextmanager
def current_gpu(cupy: Any, index: int) -> Iterator[None]:
    earlier = switch_gpu(cupy, index)
    try:
        yield
    finally:
        switch_gpu(cupy, earlier)


class device_errors:
    """Inside, whatever CUDA or CuPy raises for this GPU becomes a DeviceError.

    A generator would tie the error into a cycle, which keeps the failed call's arrays alive.
    """

    def __init__(self, gpu: str) -> None:
        self._gpu = gpu

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        raise_device_error(error, self._gpu)


def raise_device_error(error: BaseException | None, gpu: str) -> None:
    """If the error is CUDA's or CuPy's."""
    if error is None or isinstance(error, DeviceError):
        return
    if is_gpu_out_of_memory(error):
        raise GpuMemoryError(
            f"{gpu} ran out of memory: free some, or work on the CPU, with NumPy arrays or "
            "device='cpu'."
        ) from error
    is_cupys = type(error).__module__.startswith("cupy")
    if is_cupys or (isinstance(error, _FAILURES) and _arose_in_cupy(error)):
        refuse_after_fork(error)
        raise DeviceError(
            f"{gpu} failed ({one_line(error)}): run `gpupart doctor`, or use device='cpu'."
        ) from error


def is_gpu_out_of_memory(error: BaseException) -> bool:
    """Whether CuPy's pool, or the runtime, driver or Thrust beneath it, ran out of memory."""
    if any(code in str(error) for code in _OUT_OF_MEMORY_CODES):
        return True
    if not isinstance(error, MemoryError):
        return False
    if type(error).__module__.startswith("cupy"):
        return True
    # Thrust's sorts fail with the same plain MemoryError as C++ on the host: look where it arose.
    return _arose_in_cupy(error) and any(words in str(error) for words in _FAILED_CPP_ALLOCATIONS)


def _arose_in_cupy(error: BaseException) -> bool:
    """Or in a library that CuPy called, such as the one that writes its cache."""
    frames = traceback.walk_tb(error.__traceback__)
    packages = [frame.f_globals.get("__name__", "").partition(".")[0] for frame, _ in frames]
    known = [name for name in packages if name.startswith(("cupy", "gpupart"))]
    return bool(known) and known[-1] != "gpupart"


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__
