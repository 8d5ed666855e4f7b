"""The stand-in's `cupy.cuda`."""

from time import perf_counter
from types import SimpleNamespace

from ._functions import _exported
from ._machine import machine


class Device:
    def __init__(self, device=None):
        self.id = machine().current_device if device is None else device
        self._previous = []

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

    def __init__(self, *, disable_timing=False):
        self._is_timed = not disable_timing

    def record(self):
        self._seconds = perf_counter() if self._is_timed else None
        self._copies = list(machine().copies_in_flight)

    def synchronize(self):
        in_flight = machine().copies_in_flight
        machine().synchronisations += any(copy in in_flight for copy in self._copies)
        while in_flight and in_flight[0] in self._copies:
            in_flight.pop(0)()


def alloc_pinned_memory(size):
    machine().on_operation("allocation")
    machine().pinned_bytes += size
    return bytearray(size)


def get_elapsed_time(start_event, end_event):
    return 1000 * (end_event._seconds - start_event._seconds)


def set_allocator(allocator):
    assert allocator is None, "the stand-in has no pool to replace"


nvrtc = SimpleNamespace(getVersion=lambda: machine().nvrtc_version)

driver = SimpleNamespace(ctxGetCurrent=lambda: int(machine().has_current_context))

runtime = SimpleNamespace(
    setDevice=lambda device: setattr(machine(), "current_device", device),
    memGetInfo=lambda: (2**36 - machine().bytes_in_use, 2**36),  # the pool's limit makes it small
    getDeviceCount=lambda: machine().devices,  # which it remembers, even after a fork
    getDevice=lambda: machine().current_device,
    driverGetVersion=lambda: 13000,
    getDeviceProperties=lambda device: {
        "name": b"stand-in (no GPU)",
        "major": machine().compute_capability // 10,
        "minor": machine().compute_capability % 10,
        "multiProcessorCount": machine().multiprocessors,
        "totalGlobalMem": 0,
    },
    pointerGetAttributes=lambda ptr: SimpleNamespace(device=_exported[ptr].device.id),
)
