"""Running a call on the chosen device, and again on the CPU if that device's memory runs out."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from ._errors import DeviceError, PartitionWarning
from .backend._base import Backend
from .backend._devices import backend_of, choose_backend, is_gpu_out_of_memory, is_on_gpu
from .graph._graph import Graph, as_graph
from .graph._sources import is_sparse

Result = TypeVar("Result", bound=Any)  # a dataclass


def run_on_device(
    work: Callable[[Backend, Graph], Result],
    graph: Any,
    device: str,
    threads: int | None,
    *,
    returned: tuple[str, ...],
    notes: list[str],
) -> Result:
    """The result's fields `returned` are arrays, and go to the device where the graph was."""

    def attempt(graph: Any, device: str) -> Result:
        checked = as_graph(graph, threads)
        with choose_backend(device, checked.indices, threads) as backend:
            return work(backend, checked)

    def bring_home(result: Result) -> Result:
        if is_on_gpu(home) or is_on_gpu(getattr(result, returned[0])):
            with backend_of(home if is_on_gpu(home) else None) as backend:
                result = replace(
                    result, **{n: backend.to_device(getattr(result, n)) for n in returned}
                )
        return result

    home = graph.indices if isinstance(graph, Graph) else graph.data if is_sparse(graph) else None
    result = _unless_out_of_memory(lambda: bring_home(attempt(graph, device)))
    if result is not None:
        return result
    if device.startswith("cuda"):
        raise DeviceError(
            "the GPU ran out of memory: free some, or use device='auto' to finish on the CPU when "
            "that happens."
        )
    on_host = attempt(graph.get() if is_sparse(graph) and is_on_gpu(home) else graph, "cpu")
    result = _unless_out_of_memory(lambda: bring_home(on_host))
    ending = f", and the {returned[0]} are a NumPy array." if result is None else "."
    notes.append(f"the GPU ran out of memory, so the CPU did the work{ending}")
    return on_host if result is None else result


def _unless_out_of_memory(step: Callable[[], Result]) -> Result | None:
    """By the time that this returns, a failed step has released its arrays."""
    try:
        return step()
    except Exception as error:
        if is_gpu_out_of_memory(error):
            return None
        raise


def warn_caller(notes: list[str], calls: int = 1) -> None:
    """The warnings point at the user's line, which is `calls` above the function that asks."""
    for note in dict.fromkeys(notes):
        warnings.warn(note, PartitionWarning, stacklevel=2 + calls)
