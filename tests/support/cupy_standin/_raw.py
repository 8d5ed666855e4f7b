"""The stand-in's RawModule: g++ builds the CUDA source, and every launch is checked."""

import ctypes
import hashlib
import os
import re
import subprocess
import tempfile
import threading
from functools import cache
from pathlib import Path

import numpy as np

from ._array import ndarray, unwrap
from ._machine import machine

HERE = Path(__file__).parent
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g1")

_ENTRY_POINT = re.compile(r'extern "C" __global__ void[^\n]*\s+(\w+)\(([^)]*)\)')
_PARAMETER = re.compile(r"\s*(const )?(\w+)(\*?) (\w+)")
_DTYPES = {"bool": "?", "u8": "u1", "i32": "i4", "u32": "u4", "i64": "i8", "f32": "f4", "f64": "f8"}
_one_grid_at_a_time = threading.Lock()  # the scheduler keeps its state in globals


@cache
def _folder():
    """CUPY_STANDIN_CACHE keeps the builds between processes."""
    if "CUPY_STANDIN_CACHE" in os.environ:
        os.makedirs(os.environ["CUPY_STANDIN_CACHE"], exist_ok=True)
        return Path(os.environ["CUPY_STANDIN_CACHE"]), None
    holder = tempfile.TemporaryDirectory()
    return Path(holder.name), holder


def _build(source, *flags):
    key = hashlib.sha256(repr((source, flags)).encode()).hexdigest()[:24]
    library = _folder()[0] / f"{key}.so"
    if not library.exists():
        unfinished = f"{library}.{os.getpid()}.{threading.get_ident()}"
        command = ["g++", "-std=c++17", "-O1", "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"]
        command += ["-Wno-unknown-pragmas", "-xc++", "-", "-xnone", *flags, "-o", unfinished]
        subprocess.run(command, input=source.encode(), check=True)
        os.replace(unfinished, library)
    return str(library)


@cache
def _load(code, sanitize, count_steps):
    """The module, with a function for each entry point that takes its arguments as an array."""
    flags, intrinsics = SANITIZERS if sanitize else (), (HERE / "intrinsics.hpp").read_text()
    scheduler = _build(intrinsics + (HERE / "scheduler.cpp").read_text(), *flags)
    for name, parameters in _ENTRY_POINT.findall(code):
        types = ["".join(match[:3]) for match in _PARAMETER.findall(parameters)]
        arguments = ", ".join(f"*({kind}*)(slots + {i})" for i, kind in enumerate(types))
        code += f'extern "C" void run_{name}(long long* slots) {{ {name}({arguments}); }}\n'
    flags += ("-fsanitize-coverage=trace-pc",) * count_steps
    return ctypes.CDLL(_build(intrinsics + code, *flags, "-fno-strict-aliasing", scheduler))


class RawModule:
    def __init__(self, code, *, options):
        assert options == ("--std=c++17",), "pass any new option on to g++"
        assert not re.search(r'^#include "', code, re.MULTILINE), "CuPy's cache would miss it"
        self.code, self._is_compiled = code, False

    def get_function(self, name):
        gpu = machine()
        if gpu.nvrtc_version >= (13, 0) and gpu.compute_capability < 75:
            raise RuntimeError("nvrtc: error: invalid value for --gpu-architecture (-arch)")
        if not self._is_compiled:
            gpu.on_compile(self.code)
            self._is_compiled = True
        return RawKernel(self.code, name)


class RawKernel:
    def __init__(self, code, name):
        self.code, self.name = code, name
        self.parameters = _PARAMETER.findall(dict(_ENTRY_POINT.findall(code))[name])

    def __call__(self, grid, block, args):
        (blocks,), (threads,) = grid, block
        if not (0 < blocks < 2**31 and 0 < threads <= 1024 and threads % 32 == 0):
            raise ValueError(f"{self.name}: a grid of {blocks} blocks of {threads} threads")
        if not isinstance(args, tuple) or len(args) != len(self.parameters):
            raise TypeError(f"{self.name} takes a tuple of {len(self.parameters)} arguments")
        slots = b"".join(map(self._slot, self.parameters, args))
        gpu = machine()
        gpu.on_operation("launch")
        gpu.launches += 1
        gpu.entry_points[self.name] += 1
        library, counts = _load(self.code, gpu.sanitize, gpu.count_steps), (ctypes.c_longlong * 3)()
        with _one_grid_at_a_time:
            failed = library.run_grid(
                getattr(library, f"run_{self.name}"),
                ctypes.create_string_buffer(slots),
                blocks,
                threads,
                (gpu.seed * 1_000_003 + gpu.launches) % 2**31,
                gpu.last_warp_first,
                counts,
            )
        if failed:
            raise RuntimeError(f"{self.name}: a warp's lanes did not all reach the same operation")
        gpu.warp_operations += counts[0] + counts[1]
        gpu.longest_warps[self.name] = max(gpu.longest_warps[self.name], counts[2])
        if counts[1]:
            gpu.warp_entry_points.add(self.name)

    def _slot(self, parameter, value):
        """Eight bytes. CuPy checks none of this, and would pass on whatever it was given."""
        _, kind, is_pointer, name = parameter
        expected = np.dtype(_DTYPES[kind])
        if is_pointer and value is None:
            return bytes(8)
        if is_pointer and isinstance(value, ndarray) and value.dtype == expected:
            data = unwrap(value)
            if not data.flags.c_contiguous:
                raise TypeError(f"{self.name}: {name} has strides, which a kernel cannot see")
            return (data.ctypes.data if data.size else 0).to_bytes(8, "little")
        scalar = np.int64(value) if type(value) is int else value
        if not is_pointer and isinstance(scalar, np.generic) and scalar.dtype == expected:
            return scalar.tobytes().ljust(8, b"\0")
        given = f"{type(value).__module__}.{type(value).__name__} {getattr(value, 'dtype', '')}"
        raise TypeError(f"{self.name}: {name} is {kind}{is_pointer}, but was given a {given}")
