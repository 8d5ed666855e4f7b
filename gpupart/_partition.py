"""The public `partition`."""

import warnings
from dataclasses import replace
from typing import Any

from ._errors import DeviceError, InputError, PartitionWarning
from ._options import Options, check_options
from ._progress import progress_bar
from ._results import PartitionResult
from ._solve import solve
from .backend._arguments import Array
from .backend._devices import backend_of, choose_backend, is_gpu_out_of_memory, is_on_gpu
from .graph import _checks as checks
from .graph._balance import BalanceRule
from .graph._evaluate import has_ceiling
from .graph._graph import Graph, as_graph
from .graph._metrics import cut_entries, cut_weight, part_weights
from .graph._repair import Edges
from .graph._sources import is_sparse
from .graph._weights import to_integers


def partition(
    graph: Any,
    k: int,
    *,
    method: str = "multilevel",
    preset: str = "default",
    imbalance: float = 0.03,
    seed: int = 0,
    vertex_weights: Any = None,
    target_weights: Any = None,
    refine: str | None = "auto",
    device: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> PartitionResult:
    """Split a graph into k balanced parts with a small cut.

    The same graph, options and seed give the same labels on any device and number of threads.

    Parameters
    ----------
    graph : Graph, SciPy or CuPy sparse matrix, or NetworkX graph
        A matrix's values are edge weights; `Graph.from_sparse` can take its pattern instead.
    k : int
        The number of parts. None is empty if there are at least k vertices.
    method : "multilevel"
    preset : "default"
    imbalance : float
        With total weight W and share t, a part weighs at most (1 + imbalance) * ceil(W * t).
        Float weights skip the ceiling.
    seed : int
    vertex_weights : (n,) array, optional
        Overrides the graph's.
    target_weights : k positive numbers, optional
        The parts' shares, in any scale. Equal by default.
    refine : "auto", "lp", "fm" or None
        "auto" uses label propagation on large levels and FM on small ones; "lp" and "fm" use that
        one on every level; None only restores balance.
    device : "auto", "cpu", "cuda" or "cuda:N"
        "auto" uses a GPU for a graph that is on one, or is large, and finishes on the CPU if the
        GPU's memory runs out. "cuda" never falls back.
    threads : int, optional
        By default, one for each core that the process may use, or OMP_NUM_THREADS if less.
    progress : bool
        Show a progress bar on standard error.

    Raises
    ------
    InputError
        If an argument is malformed.
    DeviceError
        If the GPU that was asked for cannot be used.

    Examples
    --------
    >>> import gpupart as gp
    >>> ring = gp.Graph.from_edges([(v, (v + 1) % 12) for v in range(12)])
    >>> result = gp.partition(ring, 3)
    >>> result.cut, result.part_weights.tolist()
    (3, [4, 4, 4])
    """
    options = check_options(
        k,
        method=method,
        preset=preset,
        imbalance=imbalance,
        seed=seed,
        target_weights=target_weights,
        refine=refine,
        device=device,
        threads=threads,
        progress=progress,
    )
    result = _try_on_chosen_device(graph, vertex_weights, options)
    if result is None:
        result, labels_are_home = _finish_on_cpu(graph, vertex_weights, options)
        _warn(
            "the GPU ran out of memory, so the CPU did the work"
            + ("." if labels_are_home else ", and the labels are a NumPy array.")
        )
    if k > result.labels.size > 0:
        _warn(
            f"k is {k}, but the graph has only {result.labels.size} vertices: each is alone, and "
            "the other parts are empty."
        )
    elif not result.balanced:
        _warn(
            f"no balanced partition was found: the imbalance is {result.imbalance:.3g}, not "
            f"{options.imbalance:g}. The vertex weights are too coarse for it: raise imbalance or "
            "lower k."
        )
    return result


def _warn(message: str) -> None:
    warnings.warn(message, PartitionWarning, stacklevel=3)


def _try_on_chosen_device(graph: Any, weights: Any, options: Options) -> PartitionResult | None:
    """None if the CPU should take over. By then the failed attempt has released its arrays."""
    try:
        graph = as_graph(graph, options.threads)
        return _labels_beside(graph.indices, _partition(graph, weights, options))
    except Exception as error:
        if not is_gpu_out_of_memory(error):
            raise
        if options.device.startswith("cuda"):
            raise DeviceError(
                f"the GPU ran out of memory ({error}): free some, or use device='auto' to finish "
                "on the CPU when that happens."
            ) from None
        return None


def _finish_on_cpu(graph: Any, weights: Any, options: Options) -> tuple[PartitionResult, bool]:
    """The result, and whether its labels found room on the input's device."""
    home = graph.indices if isinstance(graph, Graph) else graph.data if is_sparse(graph) else None
    graph = graph.get() if is_sparse(graph) and is_on_gpu(home) else graph
    result = _partition(as_graph(graph, options.threads), weights, replace(options, device="cpu"))
    try:
        return _labels_beside(home, result) if is_on_gpu(home) else result, True
    except Exception as error:
        if not is_gpu_out_of_memory(error):
            raise
        return result, False


def _labels_beside(array: Array, result: PartitionResult) -> PartitionResult:
    with backend_of(array) as home:
        return replace(result, labels=home.to_device(result.labels))


def _partition(graph: Graph, vertex_weights: Any, options: Options) -> PartitionResult:
    n, k = graph.n_vertices, options.shares.size
    chosen = choose_backend(options.device, graph.indices, options.threads)
    with chosen as backend, progress_bar(options.progress) as report:
        given = graph.vertex_weights if vertex_weights is None else vertex_weights
        given = checks.as_vertex_weights(backend, given, n)
        if given is not None and given.ndim == 2:
            raise InputError(
                f"vertex_weights has {given.shape[1]} weights for each vertex, but partition "
                "balances only one: pass one column, or their sum, as vertex_weights."
            )
        is_unit = given is None or checks.all_ones(backend, given)
        weights = to_integers(backend, None if is_unit else given, n)
        rule = BalanceRule(options.shares, options.imbalance, has_ceiling(backend, given))
        edges = Edges(*(a if a is None else backend.to_device(a) for a in graph._edges))

        labels, sums, cut = solve(backend, edges, weights, rule, options, report)

        sums = backend.to_host(sums)
        reported = sums if given is None else part_weights(backend, labels, given, k)
        return PartitionResult(
            labels=labels,
            cut=cut_weight(backend, cut_entries(backend, edges, labels)) if cut is None else cut,
            part_weights=reported,
            imbalance=rule.measure(sums),
            balanced=bool((sums <= rule.limits(weights.total)).all()),
            device=backend.name,
        )
