"""Running a call on the chosen device, and again on the CPU if a GPU fails."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, TypeVar, cast

from .._backend import auto
from .._backend.arguments import Array
from .._backend.auto import Work
from .._backend.cupy_loader import device_errors
from .._backend.devices import backend_of, check_device, choose_backend, is_on_gpu
from .._core.context import Context
from .._core.progress import as_progress
from .._graph import checks
from .._graph.graph import Graph, as_graph, check_matrix
from .._graph.sources import is_sparse, readable_matrix
from .._support.errors import DeviceError, GpuMemoryError
from .._support.notes import warn_caller
from .results import ON_CALLERS_DEVICE, PartitionResult

Result = TypeVar("Result", bound=Any)


@dataclass(frozen=True)
class Execution:
    """The options that say how a call runs, rather than what it computes."""

    device: str
    threads: int | None
    seed: int
    progress: bool | str
    deadline: float | None = None  # on the monotonic clock
    work: Work = Work()  # for device="auto"; its size is filled in later
    device_reason: str | None = None  # where `device` is not the caller's, but was chosen already

    @classmethod
    def of(
        cls, *, device: Any = "cpu", threads: Any = None, seed: Any = 0, progress: Any = False
    ) -> "Execution":
        return cls(
            device=check_device(device),
            threads=checks.as_threads(threads),
            seed=checks.as_integer("seed", seed, 0),
            progress=as_progress(progress),
        )


def run_on_device(
    work: Callable[[Context, Graph], Result],
    graph: Any,
    execution: Execution,
    *,
    coarsens: bool = False,
) -> Result:
    """Check the graph, do the work, and turn its notes into warnings.

    The result is one of results.py, or a dict of them. If the work `coarsens` a graph that is too
    large for the GPU, the finest levels stay on the host.
    """
    start = perf_counter()
    graph = readable_matrix(graph) if is_sparse(graph) else as_graph(graph)
    if isinstance(graph, Graph):
        origin, size = graph.indices, graph.n_vertices + graph.indices.size
    else:
        origin, size = graph.data, graph.shape[0] + graph.data.size

    def attempt(device: str) -> tuple[Result, list[str]]:
        asked = replace(execution.work, size=size)
        with choose_backend(device, origin, execution.threads, asked) as chosen:
            opened = perf_counter()
            backend = chosen.for_graph(size) if coarsens and not is_on_gpu(origin) else chosen
            if backend is not chosen:
                backend.reason = f"the finest levels do not fit the memory of {chosen.name}"
            elif device != execution.device:
                backend.reason = "the GPU failed"
            elif execution.device_reason is not None:
                backend.reason = execution.device_reason
            context = Context(backend, execution.seed, execution.deadline, start)
            with context.phase("validation"):
                # A matrix is checked where the work is done, so the host makes no pass over it.
                checked = graph if isinstance(graph, Graph) else check_matrix(backend, graph)
            with context.progress(execution.progress):
                result = work(context, checked)
            if backend is not chosen and backend.name == "cpu":
                context.notes.append("no level fitted the GPU's memory, so the CPU did the work.")
            if not is_on_gpu(origin):
                result = _with_arrays(result, chosen.to_host)
                if asked.is_typical and type(result) is PartitionResult and result.timings:
                    backend.record_time(asked, perf_counter() - opened - result.timings.host)
            return result, context.notes

    return with_fallback(attempt, execution.device, lambda result: sent_back(result, origin))


def sent_back(result: Result, origin: Array) -> Result:
    """With its large arrays on the device where `origin` is."""
    return _with_arrays(result, lambda array: to_origin(array, origin))


def _with_arrays(result: Result, move: Callable[[Array], Array]) -> Result:
    if isinstance(result, dict):
        return cast(Result, {key: _with_arrays(value, move) for key, value in result.items()})
    fields = vars(result)
    moved = {name: move(fields[name]) for name in ON_CALLERS_DEVICE if fields.get(name) is not None}
    is_same = all(array is fields[name] for name, array in moved.items())
    return result if is_same else replace(result, **moved)


def to_origin(array: Any, origin: Any) -> Any:
    """The array on the device where `origin` is."""
    if array is None or not (is_on_gpu(origin) or is_on_gpu(array)):
        return array
    if is_on_gpu(origin) and is_on_gpu(array) and array.device.id == origin.device.id:
        return array
    with backend_of(origin if is_on_gpu(origin) else array) as gpu:
        return gpu.to_device(array) if is_on_gpu(origin) else gpu.to_host(array)


def with_fallback(
    attempt: Callable[[str], tuple[Result, list[str]]],
    device: str,
    send_back: Callable[[Result], Result],
) -> Result:
    """An attempt takes a device, and gives a result and notes. `send_back` moves the result's
    arrays to where the input was."""
    failure = None
    try:
        with device_errors("the GPU"):
            result, notes = attempt(device)
            result = send_back(result)
    except DeviceError as error:
        if device.startswith("cuda"):
            raise
        failure = note_failure(error)
    if failure is not None:  # only now have the attempt's arrays been released
        with device_errors("the GPU that holds the input"):
            result, notes = attempt("cpu")
        try:
            result, notes = send_back(result), [*notes, failure]
        except DeviceError:
            notes = [*notes, f"{failure} The result holds NumPy arrays."]
    warn_caller(notes)
    return result


def note_failure(error: DeviceError) -> str:
    """The warning for a GPU that failed under "auto". Most of CUDA's errors last as long as the
    process, so later calls leave the GPU alone, unless it only lacked memory."""
    if isinstance(error, GpuMemoryError):
        return "the GPU ran out of memory, so the CPU did the work."
    auto.history.has_failed = True
    return f"the CPU did the work, because {error}"
