"""How fast this host and its GPU are: what calls have measured lately, or else the defaults.

The measurements are kept in a small file beside CuPy's compiled kernels, so that they outlast the
process. They only ever decide where a call runs, so a file that cannot be used is passed over.
"""

import json
import os
import socket
import tempfile
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from statistics import median
from time import time
from typing import NamedTuple

# In seconds. An item is a vertex or an entry of a default call, without the host's own part.
DEFAULTS = {
    "import": 0.65,  # of CuPy
    "context": 0.5,
    "load": 0.2,  # the usual kernels, from CuPy's cache
    "compile": 4.0,  # the same, if they are not there
    "gpu call": 0.02,  # launches and synchronisations
    "gpu item": 0.6e-9,  # with the upload
}
_CPU_SECONDS_PER_ITEM = 40e-9  # on one thread; from 28 on a grid to 80 on a scattered dual graph
_SERIAL_SHARE = 0.03  # of that

_SAMPLES = 5  # their median counts, so that one disturbed call changes nothing
_NEWS = 1.2  # a sample that is within this factor of the known rate is not worth writing
# A GPU that was busy when it was measured is not chosen, and so is not measured again.
_LIFETIME_SECONDS = 14 * 24 * 3600


class Sample(NamedTuple):
    name: str
    seconds: float
    date: float
    card: str  # its model; empty for a rate of the host's


def cpu_item(threads: int) -> str:
    """The name of that rate."""
    return f"cpu item, {threads} threads"


def default_cpu_seconds(threads: int) -> float:
    return _CPU_SECONDS_PER_ITEM * (_SERIAL_SHARE + (1 - _SERIAL_SHARE) / threads)


def seconds(name: str) -> float:
    return measured(name) or DEFAULTS[name]


def measured(name: str) -> float | None:
    values = [sample.seconds for sample in _samples(_path()) if sample.name == name]
    return median(values) if values else None


def remember(name: str, value: float, card: str = "") -> None:
    """A sample from another model of card displaces those of the earlier one."""
    path = _path()
    samples = _samples(path)
    samples[:] = [old for old in samples if not card or old.card in ("", card)]
    known = measured(name)
    if value <= 0 or (known is not None and 1 / _NEWS < value / known < _NEWS):
        return
    outdated = [old for old in samples if old.name == name][: 1 - _SAMPLES]
    samples[:] = [old for old in samples if old not in outdated]
    samples.append(Sample(name, value, time(), card))
    if path is not None:
        with suppress(OSError):
            _store(path, samples)


def replace(name: str, value: float, card: str = "") -> None:
    """With a measurement that is better than all earlier samples."""
    samples = _samples(_path())
    samples[:] = [sample for sample in samples if sample.name != name]
    remember(name, value, card)


def cache_folder() -> Path | None:
    """CuPy's, unless it has been told to keep nothing on disk."""
    if os.environ.get("CUPY_CACHE_IN_MEMORY", "0") not in ("", "0"):
        return None
    return Path(os.environ.get("CUPY_CACHE_DIR", os.path.expanduser("~/.cupy/kernel_cache")))


def _path() -> Path | None:
    """A cluster's nodes share one home. Which card a node has is unknown until CUDA starts."""
    folder = cache_folder()
    machine = ascii((socket.gethostname(), os.environ.get("CUDA_VISIBLE_DEVICES")))
    return folder and folder / f"gpupart-rates-{zlib.crc32(machine.encode()):08x}.json"


@cache
def _samples(path: Path | None) -> list[Sample]:
    with suppress(OSError, ValueError, TypeError):
        stored = [Sample(*fields) for fields in json.loads(path.read_bytes())] if path else []
        return [s for s in stored if s.seconds > 0 and time() - s.date < _LIFETIME_SECONDS]
    return []


def _store(path: Path, samples: list[Sample]) -> None:
    """Other processes read it meanwhile, so it appears whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        unfinished = Path(folder, path.name)
        unfinished.write_text(json.dumps(samples))
        unfinished.replace(path)
