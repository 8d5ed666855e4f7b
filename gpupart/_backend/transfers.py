"""Copying large arrays between the host and a GPU, in pieces, through two pinned buffers.

CuPy would copy a whole array into pinned memory on one thread, and keep that memory. Here all
threads work on one buffer while the other is on the bus.
"""

import threading
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .arguments import Array
from .base import Backend

BUFFER_BYTES = 1 << 24
MIN_STAGED_BYTES = 1 << 21  # CuPy copies a smaller array sooner than the threads wake

_buffers_in_use = threading.Lock()  # a process has one pair, for all its threads and GPUs


class Piece(NamedTuple):
    """The same bytes in three places."""

    on_host: Array
    pinned: Array
    on_gpu: Any  # CuPy's


def upload(cupy: Any, host: Backend, array: Array) -> Array:
    """To the current GPU."""
    if array.nbytes < MIN_STAGED_BYTES:
        return cupy.asarray(array)
    array = np.ascontiguousarray(array, array.dtype.newbyteorder("="))
    copy = cupy.empty(array.shape, array.dtype)
    with _buffers_in_use:
        in_flight: list[Any] = []
        try:
            for (piece,) in _loads(cupy, [array], [copy]):
                if len(in_flight) == 2:
                    in_flight.pop(0).synchronize()
                host.routines.copy_bytes(
                    n=piece.pinned.size, source=piece.on_host, target=piece.pinned
                )
                piece.on_gpu.set(piece.pinned)
                in_flight.append(_mark(cupy))
        finally:  # after Ctrl-C too, the next copy must find the buffers free
            _mark(cupy).synchronize()
    return copy


def download(cupy: Any, host: Backend, arrays: list[Any]) -> list[Array]:
    """From the current GPU. Small arrays share a buffer, and so one wait."""
    is_one_small = len(arrays) == 1 and arrays[0].nbytes < MIN_STAGED_BYTES
    if is_one_small or not all(array.flags.c_contiguous for array in arrays):
        return [array.get() for array in arrays]
    copies = [np.empty(array.shape, array.dtype) for array in arrays]

    def unload(arrival: Any, load: list[Piece]) -> None:
        arrival.synchronize()
        for piece in load:
            host.routines.copy_bytes(n=piece.pinned.size, source=piece.pinned, target=piece.on_host)

    with _buffers_in_use:
        in_flight: list[tuple[Any, list[Piece]]] = []
        try:
            for load in _loads(cupy, copies, arrays):
                for piece in load:
                    piece.on_gpu.get(out=piece.pinned, blocking=False)
                in_flight.append((_mark(cupy), load))
                if len(in_flight) == 2:
                    unload(*in_flight.pop(0))
            while in_flight:
                unload(*in_flight.pop())
        finally:
            _mark(cupy).synchronize()
    return copies


def _loads(cupy: Any, on_host: list[Array], on_gpu: list[Array]) -> list[list[Piece]]:
    """The pieces of these arrays that fill each buffer in turn."""
    loads: list[list[Piece]] = []
    free = np.empty(0, np.uint8)
    for pair in zip(on_host, on_gpu, strict=True):
        here, there = (array.reshape(-1).view(np.uint8) for array in pair)
        while here.size:
            if free.size == 0:
                free = pinned_buffers(cupy)[len(loads) % 2]
                loads.append([])
            length = min(here.size, free.size)
            loads[-1].append(Piece(here[:length], free[:length], there[:length]))
            here, free, there = here[length:], free[length:], there[length:]
    return loads


@cache
def pinned_buffers(cupy: Any) -> Array:
    memory = cupy.cuda.alloc_pinned_memory(2 * BUFFER_BYTES)
    return np.frombuffer(memory, np.uint8, 2 * BUFFER_BYTES).reshape(2, BUFFER_BYTES)


def _mark(cupy: Any) -> Any:
    """An event after all the current stream's work so far."""
    event = cupy.cuda.Event(disable_timing=True)
    event.record()
    return event
