"""The stand-in's `cupy.cuda`."""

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

    def __enter__(self):
        self._previous.append(machine().current_device)
        machine().current_device = self.id
        return self

    def __exit__(self, *args):
        machine().current_device = self._previous.pop()


runtime = SimpleNamespace(
    getDeviceCount=lambda: machine().devices,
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
