"""The simulated GPUs, and the counts of what a program asks of them."""

import os
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field


class OutOfMemoryError(MemoryError):
    __module__ = "cupy.cuda.memory"


class CUDARuntimeError(RuntimeError):
    __module__ = "cupy_backends.cuda.api.runtime"


@dataclass
class Machine:
    devices: int = 2
    multiprocessors: int = 2  # few, so that the grid-stride loops stride
    compute_capability: int = 90
    nvrtc_version: tuple = (13, 0)
    memory_limit: float = float("inf")
    seed: int = 0  # of the order of threads
    last_warp_first: bool = False  # in place of a shuffled order: the worst for chains of links
    sanitize: bool = False  # needs the sanitizers' runtime preloaded
    count_steps: bool = False
    is_timed: bool = False  # whether `device="auto"` learns its speed, which is no GPU's
    # Called whenever CuPy would compile: with a module's source, or None for a kernel of its own.
    on_compile: Callable = lambda source: None
    on_operation: Callable = lambda kind: None  # before each launch, copy and allocation

    launches: int = 0  # raw kernels, and an allowance for those inside each array operation
    synchronisations: int = 0
    bytes_to_host: int = 0
    bytes_to_device: int = 0
    bytes_in_use: int = 0
    peak_bytes: int = 0
    pinned_bytes: int = 0  # CuPy's pool keeps what it ever locked
    contexts: set = field(default_factory=set)  # the cards on which one has been opened
    warp_operations: int = 0
    entry_points: Counter = field(default_factory=Counter)
    warp_entry_points: set = field(default_factory=set)  # those in which a warp worked on a row
    longest_warps: Counter = field(default_factory=Counter)  # in basic blocks, by entry point
    array_kernels: set = field(default_factory=set)  # CuPy's own: an operation and its types
    cub_kernels: set = field(default_factory=set)  # those among them that may compile CUB

    _pinned_sizes: set = field(default_factory=set)
    _process: int | None = None
    _thread: threading.local = field(default_factory=threading.local)

    @property
    def current_device(self):
        """CUDA keeps one for each thread."""
        self.start()
        return getattr(self._thread, "device", 0)

    @current_device.setter
    def current_device(self, device):
        """Since CUDA 12, that opens a context."""
        self.start()
        if not 0 <= device < self.devices:
            raise CUDARuntimeError("cudaErrorInvalidDevice: invalid device ordinal")
        self._thread.device = device
        self.contexts.add(device)

    @property
    def has_current_context(self):
        return hasattr(self._thread, "device")

    @property
    def copies_in_flight(self):
        """For each of this thread's asynchronous copies, a function that ends it."""
        return vars(self._thread).setdefault("copies", [])

    def pin(self, size):
        """As `asarray` does: a whole block of the next power of two, which later calls reuse."""
        size = 1 << (size - 1).bit_length()
        self.pinned_bytes += size * (size not in self._pinned_sizes)
        self._pinned_sizes.add(size)

    @property
    def has_started(self):
        return self._process is not None

    def start(self):
        """CUDA starts at its first use, and does not survive a fork."""
        self._process = self._process or os.getpid()
        if self._process != os.getpid():
            raise CUDARuntimeError("cudaErrorInitializationError: initialization error")

    def use_array_kernel(self, *key, is_reduction=False):
        if key not in self.array_kernels:
            self.array_kernels.add(key)
            self.on_compile(None)
        if is_reduction:
            self.cub_kernels.add(key)

    def allocate(self, size):
        self.on_operation("allocation")
        self.current_device = self.current_device
        if self.bytes_in_use + size > self.memory_limit:
            raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
        self.bytes_in_use += size
        self.peak_bytes = max(self.peak_bytes, self.bytes_in_use)

    def reset_counts(self):
        self.launches = self.synchronisations = self.bytes_to_host = self.bytes_to_device = 0
        self.peak_bytes = self.bytes_in_use


_machine = Machine()


def machine():
    return _machine


def switch_to(new):
    global _machine
    previous, _machine = _machine, new
    return previous
