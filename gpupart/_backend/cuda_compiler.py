"""Compiling kernels at their first use, side by side, and knowing whether that was done before.

Each variant of a kernel is a module of its own, which CuPy compiles and caches on disk.
"""

import os
import re
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from time import perf_counter
from typing import Any

from .._support.errors import DeviceError
from .._support.terminal import status_line
from . import rates
from .cuda_source import OPTIONS, entry_points, module_source, source_digest
from .cupy_loader import INSTALL_ADVICE, current_gpu, is_gpu_out_of_memory, one_line
from .routines import VARIANTS, Variant

# What nearly every multilevel call launches, the slowest to compile first. When one is needed, the
# others compile beside it. A kernel that is missing here compiles when it is launched.
_USUAL_GRAPH_KERNELS = (
    "find_candidate<{index}, {weight}>",
    "find_hill<{index}, {weight}>",
    "choose_neighbour<{index}, {weight}>",
    "afterburner<{index}, {weight}>",
    "check_hill<{index}, {weight}>",
    "merge_bucket<{weight}>",
    "apply_move<{index}, {weight}>",
    "scatter_row<{index}, {weight}>",
    "measure_stencil<{index}, {weight}>",
    "rate_inner_vertex<{index}, {weight}>",
    "pack_row<{weight}>",
    "sample_twins<{index}>",
    "place_member<{index}, {weight}>",
    "ask_to_join<{index}, {weight}>",
    "join_pair<{index}, {weight}>",
    "book_move<{weight}>",
    "pick_seed<{weight}>",
)
_USUAL_PLAIN_KERNELS = (
    "total_counter",
    "sum_chunk<bool>",
    "compact_chunk<i32>",
    "scan_chunk<bool, i32>",
    "look_up",
    "accept_mutual",
    "sum_chunk<i64>",
    "scan_chunk<i64, i64>",
    "sum_chunk<i32>",
    "scan_chunk<i32, i32>",
    "project_label",
    "review_counter",
    "survey_offset",
    "ration_part",
    "drop_move",
)
_BY_SYMBOL = {variant.routine.symbol: variant for variant in VARIANTS}
_PATIENCE = 0.3  # seconds of waiting for kernels, after which a terminal is told why

_compiled: dict[tuple[Any, int], dict[Variant, list[Any]]] = {}  # by CuPy module and device
stopping = threading.Event()  # while it is set, no further kernel is compiled


class Compiler:
    """Gives one call the entry points of its kernels on one GPU. Its threads end with `close`."""

    def __init__(self, cupy: Any, index: int, threads: int) -> None:
        self._cupy, self._index, self._threads = cupy, index, threads
        self._compiled = _compiled.setdefault((cupy, index), {})
        self._pending: dict[Variant, Future[None]] = {}
        self._pool: ThreadPoolExecutor | None = None
        self.waited = 0.0  # seconds
        self._is_first = not has_usual_kernels(cupy)
        self._message: Any = None

    def functions(self, variant: Variant) -> list[Any]:
        if variant not in self._compiled:
            start = perf_counter()
            self._obtain(variant)
            self.waited += perf_counter() - start
            self._report()
        return self._compiled[variant]

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
            if self._is_first and has_usual_kernels(self._cupy):
                rates.remember("load" if are_kernels_on_disk() else "compile", self.waited)
                _mark_disk_cache()
        if self._message is not None:
            self._message.close()
        self._pool, self._message, self._pending = None, None, {}

    def _obtain(self, variant: Variant) -> None:
        for companion in _companions(variant):
            if companion not in self._compiled and companion not in self._pending:
                self._start(companion)
        future = self._pending.pop(variant, None)
        if future is None or future.cancel():
            self._compile(variant)
        else:
            future.result()

    def _start(self, variant: Variant) -> None:
        self._pool = self._pool or ThreadPoolExecutor(self._threads, "gpupart-compiler")
        with suppress(RuntimeError):  # the system allows no more threads
            self._pending[variant] = self._pool.submit(self._compile, variant)

    def _compile(self, variant: Variant) -> None:
        if stopping.is_set():
            raise DeviceError("the GPU's start was called off.")
        try:
            with current_gpu(self._cupy, self._index):  # each thread has its own
                module = self._cupy.RawModule(code=module_source(variant), options=OPTIONS)
                functions = [module.get_function(name) for name in entry_points(variant)]
        except Exception as error:
            if is_gpu_out_of_memory(error):
                raise
            raise DeviceError(
                f"cuda:{self._index} cannot compile a kernel ({one_line(error)}): "
                f"{INSTALL_ADVICE}; or use device='cpu'."
            ) from error
        self._compiled[variant] = functions

    def _report(self) -> None:
        if self.waited < _PATIENCE or not (sys.stderr and sys.stderr.isatty()):
            return
        if threading.current_thread().daemon:  # in the background, where nobody waits for it
            return
        if self._message is None:
            self._message = status_line(
                "gpupart: compiling GPU kernels for later calls too: {n} done"
            )
        self._message.n = len(self._compiled)
        self._message.refresh()


def _graph_kernels(index: str, weight: str) -> list[Variant]:
    symbols = (symbol.format(index=index, weight=weight) for symbol in _USUAL_GRAPH_KERNELS)
    return [_BY_SYMBOL[symbol] for symbol in symbols]


def _companions(variant: Variant) -> list[Variant]:
    """The usual kernels, as far as this one shows that they are coming and with which types."""
    symbol, plain = variant.routine.symbol, [_BY_SYMBOL[name] for name in _USUAL_PLAIN_KERNELS]
    types = re.search(r"<(i32|i64), (i32|i64)>", symbol)
    if types and variant in (with_graph := _graph_kernels(*types.groups())):
        return with_graph + plain
    return plain if variant.routine.name == "inspect_row" else []


def has_usual_kernels(cupy: Any) -> bool:
    """Whether this process has loaded most of them, on any GPU."""
    caches = [kernels for (owner, _), kernels in list(_compiled.items()) if owner is cupy]
    loaded = {variant.routine.name for kernels in caches for variant in list(kernels)}
    names = {symbol.partition("<")[0] for symbol in _USUAL_GRAPH_KERNELS}
    return 2 * len(names & loaded) > len(names)


def are_kernels_on_disk() -> bool:
    """Whether an earlier process left the usual kernels in CuPy's cache. Does not import CuPy."""
    mark = _disk_cache_mark()
    return mark is not None and os.path.exists(mark)


def _mark_disk_cache() -> None:
    mark = _disk_cache_mark()
    if mark is not None:
        with suppress(OSError):  # then CuPy could not store the kernels there either
            mark.touch()


def _disk_cache_mark() -> Path | None:
    """An empty file in CuPy's cache, named after our source and the installed CuPy.

    CuPy's own file names depend on the card, so they cannot be known before CUDA has started.
    """
    if (folder := rates.cache_folder()) is None:
        return None
    try:
        spec = find_spec("cupy")
        installed = int(os.path.getmtime(spec.origin)) if spec and spec.origin else 0
    except (OSError, ValueError):
        return None
    return folder / f"gpupart-{source_digest()}-{installed}"
