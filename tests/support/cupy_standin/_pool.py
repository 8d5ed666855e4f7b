"""The stand-in's memory pool, which keeps no free blocks."""

from ._machine import machine


class MemoryPool:
    def set_limit(self, *, size):
        machine().memory_limit = size or float("inf")

    def get_limit(self):
        return 0 if machine().memory_limit == float("inf") else int(machine().memory_limit)

    def free_bytes(self):
        return 0

    def used_bytes(self):
        return machine().bytes_in_use

    def total_bytes(self):
        """CuPy's pool keeps what it ever took, until `free_all_blocks`."""
        return machine().peak_bytes

    def free_all_blocks(self):
        machine().peak_bytes = machine().bytes_in_use


def get_default_memory_pool():
    return MemoryPool()
