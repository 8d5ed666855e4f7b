"""The simulated GPUs, and the counts of what a program asks of them."""

from collections import Counter
from dataclasses import dataclass, field


class OutOfMemoryError(MemoryError):
    __module__ = "cupy.cuda.memory"


@dataclass
class Machine:
    devices: int = 2
    multiprocessors: int = 2  # few, so that the grid-stride loops stride
    memory_limit: float = float("inf")
    seed: int = 0  # of the order of threads
    sanitize: bool = False  # needs the sanitizers' runtime preloaded

    current_device: int = 0
    launches: int = 0  # raw kernels, and an allowance for those inside each array operation
    synchronisations: int = 0
    bytes_to_host: int = 0
    bytes_to_device: int = 0
    bytes_in_use: int = 0
    peak_bytes: int = 0
    warp_operations: int = 0
    entry_points: Counter = field(default_factory=Counter)
    warp_entry_points: set = field(default_factory=set)  # those in which a warp worked on a row

    def allocate(self, size):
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
