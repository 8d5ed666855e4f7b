"""Which device an array is on, which one to run on, and why a GPU cannot be used."""

import importlib
import re
import warnings
from functools import cache
from typing import Any

import numpy as np

from .._errors import DeviceError, InputError
from ._arguments import Array
from ._base import Backend
from ._cpu import CpuBackend
from ._cuda import CudaBackend

# Below this, the CPU is expected to finish before CuPy has started. Not tuned on a GPU.
AUTO_GPU_ENTRIES = 4_000_000

_DLPACK_ON_GPU = (2, 13)  # kDLCUDA and kDLCUDAManaged
_INSTALL = (
    "install gpupart with the extra [cuda12] or [cuda13], whichever matches the CUDA version "
    "that nvidia-smi prints"
)


def load_cupy() -> Any:
    """CuPy, once it has shown that it can see a GPU. Raises DeviceError with the reason if not."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of a missing toolkit, which we report below
            cupy = importlib.import_module("cupy")
    except Exception as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "is not installed" if absent else f"fails to load ({_one_line(error)})"
        raise DeviceError(
            f"no GPU can be used, as CuPy {cause}: {_INSTALL}, or use device='cpu'."
        ) from None
    if tuple(map(int, re.findall(r"\d+", cupy.__version__)[:2])) < (14, 1):
        raise DeviceError(f"CuPy {cupy.__version__} is older than 14.1: {_INSTALL}.")
    try:
        found = "no device" if cupy.cuda.runtime.getDeviceCount() == 0 else None
    except Exception as error:  # without a driver it raises
        found = _one_line(error)
    if found:
        raise DeviceError(
            f"CuPy finds no usable GPU ({found}): check that nvidia-smi lists one, that "
            "CUDA_VISIBLE_DEVICES does not hide it and that the NVIDIA driver is as new as CuPy's "
            "CUDA version, or use device='cpu'."
        )
    return cupy


def open_gpu(index: int | None, threads: int | None) -> Backend:
    """The backend of GPU `index`, or of the current one. Raises DeviceError if it is unusable."""
    cupy = load_cupy()
    count = cupy.cuda.runtime.getDeviceCount()
    if index is None:
        index = cupy.cuda.runtime.getDevice()
    if index >= count:
        raise DeviceError(f"there is no cuda:{index}: the GPUs are cuda:0 to cuda:{count - 1}.")
    try:
        _run_one_kernel(cupy, index)
    except MemoryError:
        raise
    except Exception as error:
        raise DeviceError(
            f"cuda:{index} cannot run kernels ({_one_line(error)}): {_INSTALL}, or use "
            "device='cpu'."
        ) from error
    return CudaBackend(cupy, index, threads)


@cache
def _run_one_kernel(cupy: Any, index: int) -> None:
    """A missing compiler or an unsupported card shows only when something is launched."""
    with CudaBackend(cupy, index, threads=1) as backend:
        values, found = cupy.arange(2, dtype=np.int32), cupy.zeros(1, np.bool_)
        backend.launch("find_other_value", 2, values, values, found)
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


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__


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
    if not isinstance(device, str) or not re.fullmatch(r"auto|cpu|cuda(:[0-9]{1,6})?", device):
        raise InputError(f"device is {device!r}: use 'auto', 'cpu', 'cuda' or 'cuda:N'.")
    return device


def choose_backend(device: str, indices: Array, threads: int | None) -> Backend:
    """The backend that `device` means for a graph with these indices."""
    if device.startswith("cuda:"):
        return open_gpu(int(device[5:]), threads)
    if device != "cpu" and is_on_gpu(indices):
        return backend_of(indices, threads)
    if device == "cuda":
        return open_gpu(None, threads)
    if device == "auto" and indices.size >= AUTO_GPU_ENTRIES:
        try:
            return open_gpu(None, threads)
        except DeviceError:
            pass
    return CpuBackend(threads)


def is_gpu_out_of_memory(error: BaseException) -> bool:
    """Whether CuPy's pool, or the runtime, driver or Thrust beneath it, ran out of memory."""
    from_cupy = type(error).__module__.startswith("cupy")
    if from_cupy and isinstance(error, MemoryError):
        return True
    words = ("cudaErrorMemoryAllocation", "CUDA_ERROR_OUT_OF_MEMORY")
    return any(word in str(error) for word in words)
