"""Which device an array is on, which one to run on, and why a GPU cannot be used."""

import os
import re
import sys
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np

from .._support.errors import DeviceError, GpuMemoryError, InputError, NoGpuError
from .._support.resources import default_threads
from . import auto, rates
from .arguments import Array
from .auto import Work, gpu_is_faster
from .base import Backend
from .cpu import CpuBackend
from .cuda import Card, CudaBackend, describe_card
from .cupy_loader import OLDEST_CARD_FOR_CUDA_13, current_gpu, device_errors, load_cupy

DEVICE_VARIABLE = "GPUPART_DEVICE"

_DLPACK_ON_GPU = (2, 13)  # kDLCUDA and kDLCUDAManaged
_DEVICE_NAME = re.compile(r"auto|cpu|cuda(:[0-9]{1,6})?")


def open_gpu(index: int | None, host: CpuBackend) -> CudaBackend:
    """The backend of GPU `index`, or of the current one. Raises DeviceError if it is unusable."""
    auto.history.await_warming()
    start = perf_counter()
    was_imported, cupy = "cupy" in sys.modules, load_cupy()
    with device_errors("the GPU" if index is None else f"the GPU cuda:{index}"):
        count = cupy.cuda.runtime.getDeviceCount()
        if index is not None and index >= count:
            raise DeviceError(f"there is no cuda:{index}: the GPUs are cuda:0 to cuda:{count - 1}.")
        index = cupy.cuda.runtime.getDevice() if index is None else index
        _check_gpu(cupy, index, os.getpid())
        if not was_imported:  # otherwise the program may have started CUDA before
            rates.remember("context", perf_counter() - start - rates.seconds("import"))
        auto.history.has_context = True
        return CudaBackend(cupy, index, host)


@cache
def _check_gpu(cupy: Any, index: int, process: int) -> None:
    """Once in each process. Most faults of a set-up show only when something is launched."""
    capability = describe_card(cupy, index).capability
    if capability < OLDEST_CARD_FOR_CUDA_13 and cupy.cuda.nvrtc.getVersion()[0] >= 13:
        raise DeviceError(
            f"cuda:{index} is an sm_{capability} card, for which CUDA 13 cannot compile, whatever "
            "version nvidia-smi prints: uninstall cupy-cuda13x and install gpupart with the extra "
            "[cuda12], or use device='cpu'."
        )
    with CudaBackend(cupy, index, CpuBackend(threads=1)) as backend:
        values = backend.to_device(np.arange(2, dtype=np.int64))
        found = backend.flag()
        backend.kernels.find_other_value(2, values=values, expected=values, found=found)
        if not backend.scalar(found):
            raise DeviceError(f"cuda:{index} gave a wrong result in a test: use device='cpu'.")


def card_of(backend: Backend) -> Card:
    return describe_card(backend.xp, int(backend.name.removeprefix("cuda:")))


def describe_gpu(backend: Backend) -> dict[str, str]:
    card, driver = card_of(backend), backend.xp.cuda.runtime.driverGetVersion()
    return {
        "cupy": backend.xp.__version__,
        "driver": f"CUDA {driver // 1000}.{driver % 1000 // 10}",
        "gpu": f"{backend.name}, {card.name}, sm_{card.capability}, {card.memory / 2**30:.1f} GiB",
    }


class CpuUntilWarm(CpuBackend):
    """Begins a call while the GPU is starting, and hands it the coarser levels once it is ready."""

    def __init__(self, threads: int | None) -> None:
        super().__init__(threads)
        self._is_waiting = True

    def __exit__(self, *failure: Any) -> None:
        if self._gpu is None:
            self.close()
        else:
            self._gpu.__exit__(*failure)

    def for_level(self, size: int) -> Backend:
        if self._is_waiting and not auto.history.is_warming:
            self._is_waiting = False
            if auto.seconds_saved(Work(size), self.threads) > 0:
                with suppress(NoGpuError, GpuMemoryError):
                    open_gpu(None, self).__enter__().take_levels_from_host()
        return super().for_level(size)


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
        with current_gpu(cupy, value.__dlpack_device__()[1]):
            return cupy.from_dlpack(value)
    pointer = value.__cuda_array_interface__["data"][0]
    runtime = cupy.cuda.runtime
    owner = runtime.pointerGetAttributes(pointer).device if pointer else runtime.getDevice()
    with current_gpu(cupy, owner):  # on any other device, asarray would copy
        return cupy.asarray(value)


def backend_of(array: Array | None, threads: int | None = None) -> Backend:
    """The backend where a NumPy or CuPy array lives; the CPU's for None."""
    if array is None or isinstance(array, np.ndarray):
        return CpuBackend(threads)
    index = array.device.id
    return open_gpu(index if index >= 0 else None, CpuBackend(threads))


def check_device(device: Any) -> str:
    """ "auto" names no device, and so gives way to the environment variable."""
    if isinstance(device, getattr(sys.modules.get("torch"), "device", ())):
        device = re.sub("^cpu:.*", "cpu", str(device))
    name = "device"
    if isinstance(device, str) and device == "auto" and os.environ.get(DEVICE_VARIABLE):
        name, device = DEVICE_VARIABLE, os.environ[DEVICE_VARIABLE]
    if not isinstance(device, str) or not _DEVICE_NAME.fullmatch(device):
        raise InputError(f"{name} is {device!r}: use 'auto', 'cpu', 'cuda' or 'cuda:N'.")
    return device


def choose_backend(
    device: str,
    array: Array | None,
    threads: int | None,
    work: Work | None = None,
    turn: int | None = None,
) -> Backend:
    """The backend that `device` means for input that lies where `array` does.

    "auto" takes host input to a GPU only if that pays for `work`: see auto.py. Where no GPU is
    named, processes that share a node take its GPUs in `turn`; by default the current one is used.
    A GPU that is there but unusable raises a DeviceError, under "auto" too.
    """
    if device.startswith("cuda:"):
        return open_gpu(int(device[5:]), CpuBackend(threads))
    if device != "cpu" and is_on_gpu(array):
        return _because("the input is there", backend_of(array, threads))
    may_choose, work = device == "auto" and not auto.history.has_failed, work or Work()
    count = threads or default_threads()
    if device == "cuda" or (may_choose and gpu_is_faster(work, count)):
        try:
            index = None if turn is None else turn % load_cupy().cuda.runtime.getDeviceCount()
            gpu = open_gpu(index, CpuBackend(threads))
            return gpu if device == "cuda" else _because("that is expected to save time", gpu)
        except NoGpuError:
            if device == "cuda":
                raise
            auto.history.has_failed = True
    elif may_choose and auto.history.is_warming and not work.depends_on_device:
        return _because("the GPU is still starting", CpuUntilWarm(threads))
    cpu = CpuBackend(threads)
    return cpu if device == "cpu" else _because(auto.why_not_gpu(work, count), cpu)


def _because(reason: str, backend: Backend) -> Backend:
    backend.reason = reason
    return backend
