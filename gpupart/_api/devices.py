"""Running a call on the chosen device, and again on the CPU if that device's memory runs out."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, TypeVar

from .._backend.arguments import Array
from .._backend.auto import Work
from .._backend.base import Backend
from .._backend.devices import backend_of, choose_backend, is_on_gpu
from .._graph.graph import Graph, as_graph, check_matrix
from .._graph.sources import is_sparse, readable_matrix
from .._support.errors import DeviceError, GpuMemoryError, PartitionWarning

Result = TypeVar("Result", bound=Any)

_is_muted = ContextVar("is_muted", default=False)


def run_on_device(
    work: Callable[[Backend, Graph], Result],
    graph: Any,
    device: str,
    threads: int | None,
    *,
    returned: tuple[str, ...],
    notes: list[str],
    kind: Work | None = None,
) -> Result:
    """Check the graph and do the work. The result is a dataclass, whose fields `returned` are
    arrays that go to the device where the graph was. `kind` is the work apart from its size."""
    graph = readable_matrix(graph) if is_sparse(graph) else as_graph(graph)
    if isinstance(graph, Graph):
        origin, size = graph.indices, graph.n_vertices + graph.indices.size
    else:
        origin, size = graph.data, graph.shape[0] + graph.data.size

    def attempt(device: str) -> Result:
        with choose_backend(device, origin, threads, replace(kind or Work(), size=size)) as backend:
            if isinstance(graph, Graph):
                return work(backend, graph)
            # A matrix is checked where the work is done, so the host makes no pass over it first.
            return work(backend, check_matrix(backend, graph))

    def send_back(result: Result) -> Result:
        return replace(result, **{n: to_origin(getattr(result, n), origin) for n in returned})

    return with_fallback(attempt, send_back, device, notes, returned[0])


def to_origin(array: Array | None, origin: Array) -> Array:
    """The array on the device where `origin` is."""
    if array is None or not (is_on_gpu(origin) or is_on_gpu(array)):
        return array
    with backend_of(origin if is_on_gpu(origin) else None, 1) as backend:
        return backend.to_device(array)


def with_fallback(
    attempt: Callable[[str], Result],
    send_back: Callable[[Result], Result],
    device: str,
    notes: list[str],
    arrays: str,
) -> Result:
    """Try on `device`, and send the result's `arrays` back to where the input was."""
    result = _unless_out_of_memory(lambda: send_back(attempt(device)))
    if result is not None:
        return result
    if device.startswith("cuda"):
        raise DeviceError(
            "the GPU ran out of memory: free some, or use device='auto' to finish on the CPU when "
            "that happens."
        )
    on_host = attempt("cpu")
    result = _unless_out_of_memory(lambda: send_back(on_host))
    ending = f", and the {arrays} are a NumPy array." if result is None else "."
    notes.append(f"the GPU ran out of memory, so the CPU did the work{ending}")
    return on_host if result is None else result


def _unless_out_of_memory(step: Callable[[], Result]) -> Result | None:
    """By the time that this returns, a failed step has released its arrays."""
    try:
        return step()
    except GpuMemoryError:
        return None


@contextmanager
def muted() -> Iterator[None]:
    """No warnings from this thread's calls. `catch_warnings` would affect every thread."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)


def warn_caller(notes: list[str], calls: int = 1) -> None:
    """The warnings point at the user's line, which is `calls` above the function that asks."""
    for note in () if _is_muted.get() else dict.fromkeys(notes):
        warnings.warn(note, PartitionWarning, stacklevel=2 + calls)
