"""Which device an array is on, which one to run on, and why a GPU cannot be used."""

import os
import re
import sys
from functools import cache
from typing import Any

import numpy as np

from .._support.errors import DeviceError, GpuMemoryError, InputError
from .arguments import Array
from .auto import Work, gpu_is_faster
from .base import Backend
from .cpu import CpuBackend, default_threads
from .cuda import CudaBackend
from .cupy_loader import (
    INSTALL_ADVICE,
    OLDEST_CARD_FOR_CUDA_13,
    is_gpu_out_of_memory,
    load_cupy,
    one_line,
    refuse_after_fork,
)

_DLPACK_ON_GPU = (2, 13)  # kDLCUDA and kDLCUDAManaged


def open_gpu(index: int | None, threads: int | None) -> Backend:
    """The backend of GPU `index`, or of the current one. Raises DeviceError if it is unusable."""
    cupy = load_cupy()
    count = cupy.cuda.runtime.getDeviceCount()
    if index is not None and index >= count:
        raise DeviceError(f"there is no cuda:{index}: the GPUs are cuda:0 to cuda:{count - 1}.")
    try:
        index = cupy.cuda.runtime.getDevice() if index is None else index
        _check_gpu(cupy, index, os.getpid())
        return CudaBackend(cupy, index, threads)
    except DeviceError:
        raise
    except Exception as error:
        refuse_after_fork(error)
        if is_gpu_out_of_memory(error):
            raise GpuMemoryError(
                f"cuda:{index} is too full for CUDA to start: free some memory, or use "
                "device='cpu'."
            ) from error
        raise DeviceError(
            f"cuda:{index} cannot run kernels ({one_line(error)}): {INSTALL_ADVICE}; or use "
            "device='cpu'."
        ) from error


@cache
def _check_gpu(cupy: Any, index: int, process: int) -> None:
    """Once in each process. Most faults of a set-up show only when something is launched."""
    capability = int(cupy.cuda.Device(index).compute_capability)
    if capability < OLDEST_CARD_FOR_CUDA_13 and cupy.cuda.nvrtc.getVersion()[0] >= 13:
        raise DeviceError(
            f"cuda:{index} is an sm_{capability} card, for which CUDA 13 cannot compile, whatever "
            "version nvidia-smi prints: uninstall cupy-cuda13x and install gpupart with the extra "
            "[cuda12], or use device='cpu'."
        )
    with CudaBackend(cupy, index, threads=1) as backend:
        values = backend.to_device(np.arange(2, dtype=np.int64))
        found = backend.flag()
        backend.kernels.find_other_value(2, values=values, expected=values, found=found)
        if not backend.scalar(found):
            raise RuntimeError("a test kernel gave a wrong result")


def describe_gpu(backend: Backend) -> dict[str, str]:
    cuda, index = backend.xp.cuda, int(backend.name.removeprefix("cuda:"))
    card, driver = cuda.runtime.getDeviceProperties(index), cuda.runtime.driverGetVersion()
    return {
        "cupy": backend.xp.__version__,
        "driver": f"CUDA {driver // 1000}.{driver % 1000 // 10}",
        "gpu": f"{backend.name}, {card['name'].decode()}, sm_{card['major']}{card['minor']}, "
        f"{card['totalGlobalMem'] / 2**30:.1f} GiB",
    }


def is_on_gpu(value: Any) -> bool:
    """Whether `value` is an array of any library in a GPU's memory. Does not import CuPy."""
    if isinstance(value, np.ndarray):
        return False
    if hasattr(value, "__dlpack_device__"):
        return value.__dlpack_device__()[0] in _DLPACK_ON_GPU
    return hasattr(value, "__cuda_array_interface__")


def view_array(value: Any) -> Array:
    """`value` as a NumPy or CuPy array on its own device, without a copy where it is an array."""
    if hasattr(value, "detach"):  # PyTorch exports no tensor that tracks gradients
        value = value.detach()
        if str(getattr(value, "dtype", "")).startswith(("torch.bfloat16", "torch.float8")):
            value = value.float()  # NumPy has no such types
    if not is_on_gpu(value):
        only_dlpack = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
        return np.from_dlpack(value) if only_dlpack else np.asarray(value)
    cupy = load_cupy()
    if isinstance(value, cupy.ndarray):
        return value
    if hasattr(value, "__dlpack__"):
        # The producer orders its work before the current stream of the current device.
        with cupy.cuda.Device(value.__dlpack_device__()[1]):
            return cupy.from_dlpack(value)
    pointer = value.__cuda_array_interface__["data"][0]
    owner = cupy.cuda.runtime.pointerGetAttributes(pointer).device if pointer else None
    with cupy.cuda.Device(owner):  # on any other device, asarray would copy
        return cupy.asarray(value)


def backend_of(array: Array | None, threads: int | None = None) -> Backend:
    """The backend where a NumPy or CuPy array lives; the CPU's for None."""
    if array is None or isinstance(array, np.ndarray):
        return CpuBackend(threads)
    index = array.device.id
    return open_gpu(index if index >= 0 else None, threads)


def check_device(device: Any) -> str:
    if isinstance(device, getattr(sys.modules.get("torch"), "device", ())):
        device = re.sub("^cpu:.*", "cpu", str(device))
    if not isinstance(device, str) or not re.fullmatch(r"auto|cpu|cuda(:[0-9]{1,6})?", device):
        raise InputError(f"device is {device!r}: use 'auto', 'cpu', 'cuda' or 'cuda:N'.")
    return device


def choose_backend(
    device: str,
    array: Array | None,
    threads: int | None,
    work: Work | None = None,
    turn: int | None = None,
) -> Backend:
    """The backend that `device` means for input that lies where `array` does.

    "auto" takes host input to a GPU only if that is expected to do `work` sooner. Where no GPU is
    named, processes that share a node take its GPUs in `turn`; by default the current one is used.
    """
    if device.startswith("cuda:"):
        return open_gpu(int(device[5:]), threads)
    if device != "cpu" and is_on_gpu(array):
        return backend_of(array, threads)
    is_worthwhile = device == "auto" and gpu_is_faster(work or Work(), threads or default_threads())
    if device == "cuda" or is_worthwhile:
        try:
            index = None if turn is None else turn % load_cupy().cuda.runtime.getDeviceCount()
            return open_gpu(index, threads)
        except DeviceError:
            if device == "cuda":
                raise
    return CpuBackend(threads)
