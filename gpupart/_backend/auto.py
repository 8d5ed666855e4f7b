"""Whether `device="auto"` should take a graph on the host to a GPU.

Starting a GPU takes seconds, which one call seldom wins back. So a process adds up what its calls
would have saved there, and starts the GPU once that sum exceeds the start-up. Whatever calls come,
it then loses at most about one start-up against the best choice in hindsight.
"""

import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from time import perf_counter

from . import rates
from .cuda_compiler import are_kernels_on_disk, has_usual_kernels

MIN_SIZE = 1_000_000  # a smaller graph has little or nothing for a GPU, and says nothing of rates
_MESH_EFFORT = 1.5  # a call that builds its graph from a mesh, over one that is given the graph
_ASSUMED_THREADS = 8  # where the choice must not depend on their number


@dataclass(frozen=True)
class Work:
    """What a call will ask of its device."""

    size: int = 0  # vertices plus entries
    effort: float = 1.0  # the work that a GPU can take over, as a multiple of a default call's
    depends_on_device: bool = False  # it computes in floats, which each device rounds its own way
    is_typical: bool = False  # a default call, whose time is a measure of the rates

    def on_mesh(self, size: int) -> "Work":
        return replace(self, size=size, effort=self.effort * _MESH_EFFORT, is_typical=False)


@dataclass
class History:
    """What this process has been through."""

    forgone_seconds: float = 0.0
    has_context: bool = False
    has_failed: bool = False  # there is no GPU, or it raised an error: "auto" leaves it alone
    warming: threading.Thread | None = None  # it starts the GPU in the background
    warming_since: float = 0.0

    @property
    def is_warming(self) -> bool:
        thread = self.warming
        return thread is not None and thread.is_alive() and thread is not threading.current_thread()

    def await_warming(self) -> None:
        if self.warming is not None and self.is_warming:
            self.warming.join()


history = History()


def gpu_is_faster(work: Work, threads: int) -> bool:
    """A no counts as a saving forgone. It neither imports CuPy nor starts CUDA."""
    if work.depends_on_device:  # then neither the threads nor earlier calls may sway the choice
        usual = rates.DEFAULTS
        per_item = rates.default_cpu_seconds(_ASSUMED_THREADS) - usual["gpu item"]
        saved = work.effort * (work.size * per_item - usual["gpu call"])
        return saved > usual["import"] + usual["context"] + usual["compile"]
    saved = seconds_saved(work, threads)
    if saved <= 0:
        return False
    if history.forgone_seconds + saved > start_up_seconds():
        return True
    history.forgone_seconds += saved
    return False


def why_not_gpu(work: Work, threads: int) -> str:
    if not has_cupy():
        return "CuPy is not installed"
    if history.has_failed:
        return "no GPU could be used, as `gpupart doctor` explains"
    if work.effort == 0:
        return "this work is not for a GPU"
    if (saved := seconds_saved(work, threads)) <= 0:
        return f"a GPU would save no time on a graph of size {work.size:,}"
    return (
        f"a GPU would save about {saved:.2g} s here and {history.forgone_seconds:.2g} s in all "
        f"calls so far, but takes {start_up_seconds():.2g} s to start; see warm_up"
    )


def seconds_saved(work: Work, threads: int) -> float:
    """By a GPU that has started."""
    if work.size < MIN_SIZE or not has_cupy():
        return 0.0
    on_cpu = rates.measured(rates.cpu_item(threads)) or rates.default_cpu_seconds(threads)
    per_item = on_cpu - rates.seconds("gpu item")
    return work.effort * (work.size * per_item - rates.seconds("gpu call"))


def start_up_seconds() -> float:
    """What is still to be paid."""
    cupy = sys.modules.get("cupy")
    if has_usual_kernels(cupy):
        return 0.0
    kernels = rates.seconds("load" if are_kernels_on_disk() else "compile")
    imported, context = rates.seconds("import"), rates.seconds("context")
    if history.is_warming:
        return max(imported + context + kernels - (perf_counter() - history.warming_since), 0)
    return imported * (cupy is None) + context * (not history.has_context) + kernels


def learn_from_cpu(work: Work, threads: int, seconds: float) -> None:
    """`seconds` leaves out what stays on the host in any case."""
    if work.is_typical and work.size >= MIN_SIZE and has_cupy():
        rates.remember(rates.cpu_item(threads), seconds / work.size)


def learn_from_gpu(work: Work, card: str, seconds: float) -> None:
    """One time cannot settle two rates. It corrects the one that explains more of it."""
    if not work.is_typical or work.size < MIN_SIZE:
        return
    for_call, for_items = rates.seconds("gpu call"), rates.seconds("gpu item") * work.size
    if for_items > for_call:
        rates.remember("gpu item", max(seconds - for_call, seconds / 4) / work.size, card)
    else:
        rates.remember("gpu call", max(seconds - for_items, seconds / 4), card)


def calibrate(
    card: str, threads: int, sizes: Sequence[int], on_cpu: Sequence[float], on_gpu: Sequence[float]
) -> None:
    """From the seconds of a small and a large default call, without the host's own part."""
    per_item = max(on_gpu[1] - on_gpu[0], on_gpu[1] / 4) / (sizes[1] - sizes[0])
    rates.replace("gpu item", per_item, card)
    rates.replace("gpu call", max(on_gpu[0] - per_item * sizes[0], on_gpu[0] / 4), card)
    rates.replace(rates.cpu_item(threads), on_cpu[1] / sizes[1])


def has_cupy() -> bool:
    return sys.modules["cupy"] is not None if "cupy" in sys.modules else _is_cupy_installed()


@cache
def _is_cupy_installed() -> bool:
    return find_spec("cupy") is not None
