"""Loading CuPy, and putting its failures into words that name the cause and the fix."""

import importlib
import os
import re
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from typing import Any

from .._support.errors import DeviceError

OLDEST_CARD_FOR_CUDA_13 = 75  # as a compute capability: sm_75 is Turing
INSTALL_ADVICE = (
    "install gpupart with the extra [cuda13] if nvidia-smi prints CUDA version 13 and the card is "
    f"sm_{OLDEST_CARD_FOR_CUDA_13} or newer, and else with [cuda12]"
)

_OUT_OF_MEMORY_CODES = ("cudaErrorMemoryAllocation", "CUDA_ERROR_OUT_OF_MEMORY")
_NOT_INITIALISED_CODES = ("cudaErrorInitializationError", "CUDA_ERROR_NOT_INITIALIZED")
_FAILED_CPP_ALLOCATIONS = ("std::bad_alloc", "bad allocation")  # as GCC and MSVC word it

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
        raise DeviceError(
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
        raise DeviceError(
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
            return importlib.import_module("cupy")
        finally:
            with suppress(ValueError):  # another thread has reset the filters
                filters.remove(ours)


def refuse_after_fork(error: Exception) -> None:
    """Raise a DeviceError if this is how CUDA fails in the child of a process that used it."""
    if any(code in str(error) for code in _NOT_INITIALISED_CODES):
        raise DeviceError(
            f"CUDA cannot start in this process ({one_line(error)}). That is what happens after a "
            "fork from a process that has used a GPU: start workers with multiprocessing's 'spawn' "
            "method, or use device='cpu'."
        ) from None


def is_gpu_out_of_memory(error: BaseException) -> bool:
    """Whether CuPy's pool, or the runtime, driver or Thrust beneath it, ran out of memory."""
    if any(code in str(error) for code in _OUT_OF_MEMORY_CODES):
        return True
    if not isinstance(error, MemoryError):
        return False
    if type(error).__module__.startswith("cupy"):
        return True
    # Thrust's sorts fail with the same plain MemoryError as C++ on the host: look where it arose.
    modules = [f.f_globals.get("__name__", "") for f, _ in traceback.walk_tb(error.__traceback__)]
    arose_in_cupy = bool(modules) and modules[-1].startswith("cupy")
    return arose_in_cupy and any(words in str(error) for words in _FAILED_CPP_ALLOCATIONS)


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__
