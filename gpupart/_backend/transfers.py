"""Copying large arrays between the host and a GPU, in pieces, through two pinned buffers.

CuPy would copy a whole array into pinned memory on one thread, and keep that memory. Here all
threads work on one buffer while the other is on the bus.
"""

import threading
from functools import cache
from typing import Any

import numpy as np

from .arguments import Array
from .base import Backend

PIECE_BYTES = 1 << 24
MIN_STAGED_BYTES = 1 << 21  # CuPy copies a smaller array sooner than the threads wake

_buffers_in_use = threading.Lock()  # a process has one pair, for all its threads and GPUs


def upload(cupy: Any, host: Backend, array: Array) -> Array:
    """To the current GPU."""
    if array.nbytes < MIN_STAGED_BYTES:
        return cupy.asarray(array)
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    copy = cupy.empty(array.shape, array.dtype)
    with _buffers_in_use:
        in_flight: list[Any] = []
        try:
            for source, buffer, target in _pieces(cupy, array, copy):
                if len(in_flight) == 2:
                    in_flight.pop(0).synchronize()
                host.routines.copy_bytes(n=buffer.size, source=source, target=buffer)
                target.set(buffer)
                in_flight.append(_mark(cupy))
        finally:  # after Ctrl-C too, the next copy must find the buffers free
            _mark(cupy).synchronize()
    return copy


def download(cupy: Any, host: Backend, array: Array) -> Array:
    """From the current GPU."""
    if array.nbytes < MIN_STAGED_BYTES or not array.flags.c_contiguous:
        return array.get()
    copy = np.empty(array.shape, array.dtype)

    def unload(arrival: Any, buffer: Array, target: Array) -> None:
        arrival.synchronize()
        host.routines.copy_bytes(n=buffer.size, source=buffer, target=target)

    with _buffers_in_use:
        in_flight: list[tuple[Any, Array, Array]] = []
        try:
            for target, buffer, source in _pieces(cupy, copy, array):
                source.get(out=buffer, blocking=False)
                in_flight.append((_mark(cupy), buffer, target))
                if len(in_flight) == 2:
                    unload(*in_flight.pop(0))
            unload(*in_flight.pop())
        finally:
            _mark(cupy).synchronize()
    return copy


def _pieces(cupy: Any, on_host: Array, on_gpu: Array) -> list[tuple[Array, Array, Array]]:
    """Each piece's bytes on the host, in the buffer whose turn it is, and on the GPU."""
    on_host, on_gpu = (array.reshape(-1).view(np.uint8) for array in (on_host, on_gpu))
    pieces = []
    for turn, start in enumerate(range(0, on_host.size, PIECE_BYTES)):
        end = min(start + PIECE_BYTES, on_host.size)
        buffer = pinned_buffers(cupy)[turn % 2, : end - start]
        pieces.append((on_host[start:end], buffer, on_gpu[start:end]))
    return pieces


@cache
def pinned_buffers(cupy: Any) -> Array:
    memory = cupy.cuda.alloc_pinned_memory(2 * PIECE_BYTES)
    return np.frombuffer(memory, np.uint8, 2 * PIECE_BYTES).reshape(2, PIECE_BYTES)


def _mark(cupy: Any) -> Any:
    """An event after all the current stream's work so far."""
    event = cupy.cuda.Event(disable_timing=True)
    event.record()
    return event
