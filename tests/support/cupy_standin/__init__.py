"""A strict stand-in for the part of CuPy that gpupart uses. It needs SciPy and g++, and no GPU.

    with cupy_standin.installed() as machine:
        gpupart.partition(matrix, 8, device="cuda")
    print(machine.launches, machine.synchronisations, machine.bytes_to_host, machine.peak_bytes)

Its arrays refuse implicit conversion, host operands and operands on another device. Its RawModule
compiles the CUDA source for the CPU, checks each launch against the entry point's parameters, and
runs warps and their lanes in shuffled order. It has CuPy's known habits too: subnormal float32
values count as zero, a sort fails with a plain MemoryError, and nothing works after a fork. Every
function takes only the arguments that gpupart passes, and test_cupy_api.py checks those
against real CuPy.
"""

import sys
from contextlib import contextmanager
from unittest.mock import patch

from . import cuda, linalg, sparse
from ._array import ndarray
from ._functions import *  # noqa: F403
from ._machine import Machine, switch_to
from ._pool import MemoryPool, get_default_memory_pool
from ._raw import RawModule

__version__ = "14.1.0"
__all__ = [
    "MemoryPool",
    "RawModule",
    "cuda",
    "get_default_memory_pool",
    "installed",
    "ndarray",
    "sparse",
]


@contextmanager
def installed(**options):
    """Be `cupy` and `cupyx.scipy.sparse` for a while, on a fresh Machine(**options)."""
    from gpupart._backend import cuda as backend

    modules = {"cupy": sys.modules[__name__], "cupyx.scipy.sparse": sparse}
    modules["cupyx.scipy.sparse.linalg"] = linalg
    displaced = {name: sys.modules.get(name) for name in modules}
    machine = Machine(**options)
    previous = switch_to(machine)
    sys.modules.update(modules)
    learn = backend.learn_from_gpu
    try:
        with patch.object(backend, "learn_from_gpu", lambda *a: machine.is_timed and learn(*a)):
            yield machine
    finally:
        switch_to(previous)
        for name, module in displaced.items():
            sys.modules.pop(name) if module is None else sys.modules.update({name: module})
