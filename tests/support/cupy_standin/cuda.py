"""The stand-in's `cupy.cuda`."""

from time import perf_counter
from types import SimpleNamespace

from ._functions import _exported
from ._machine import machine


class Device:
    def __init__(self, device=None):
        self.id = machine().current_device if device is None else device
        if not 0 <= self.id < machine().devices:
            raise RuntimeError("cudaErrorInvalidDevice: invalid device ordinal")
        self._previous = []

    @property
    def attributes(self):
        return {"MultiProcessorCount": machine().multiprocessors}

    @property
    def compute_capability(self):
        return machine().compute_capability

    @property
    def mem_info(self):
        """Free and total. The pool's limit is what makes a card small here."""
        return 2**36 - machine().bytes_in_use, 2**36

    def synchronize(self):
        machine().synchronisations += 1

    def __enter__(self):
        self._previous.append(machine().current_device)
        machine().current_device = self.id
        return self

    def __exit__(self, *args):
        machine().current_device = self._previous.pop()


class Event:
    """The stand-in's launches do not return early, so the host's clock will do."""

    def record(self):
        self._seconds = perf_counter()


def get_elapsed_time(start_event, end_event):
    return 1000 * (end_event._seconds - start_event._seconds)


def set_allocator(allocator):
    assert allocator is None, "the stand-in has no pool to replace"


nvrtc = SimpleNamespace(getVersion=lambda: machine().nvrtc_version)

runtime = SimpleNamespace(
    getDeviceCount=lambda: machine().devices,  # which it remembers, even after a fork
    getDevice=lambda: machine().current_device,
    driverGetVersion=lambda: 13000,
    getDeviceProperties=lambda device: {
        "name": b"stand-in (no GPU)",
        "major": 0,
        "minor": 0,
        "totalGlobalMem": 0,
    },
    pointerGetAttributes=lambda ptr: SimpleNamespace(device=_exported[ptr].device.id),
)
