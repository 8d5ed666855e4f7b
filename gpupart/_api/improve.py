"""The public `improve`."""

from dataclasses import replace
from typing import Any

from .._backend.auto import Work
from .._backend.base import Backend
from .._core.progress import progress_bar
from .._core.seeds import Seeds
from .._graph.checks import check_choice
from .._graph.graph import Graph
from .._graph.labels import as_labels, count_parts
from .._schemes.polish import balanced, polish
from .devices import run_on_device, warn_caller
from .inputs import COARSE_WEIGHTS, Request, note_imbalance, single_weights
from .options import Options, check_options
from .results import PartitionResult

_METHODS = ("auto", "lp", "fm", "kl", "flow")
_NO_MOVES = "Swaps keep every part's size: use method='fm' to move vertices."


def improve(
    graph: Any,
    labels: Any,
    method: str = "auto",
    *,
    k: int | None = None,
    imbalance: float = 0.03,
    seed: int = 0,
    vertex_weights: Any = None,
    target_weights: Any = None,
    costs: Any = None,
    device: str = "auto",
    threads: int | None = None,
    progress: bool | str = False,
) -> PartitionResult:
    """Lower the cut, or with `costs` the cost, of labels from any source.

    The result is never worse than balanced labels. Unbalanced ones are first balanced, except by
    "kl". The given labels are not changed.

    Parameters
    ----------
    method : "auto", "lp", "fm", "kl" or "flow"
        Parallel label propagation; Fiduccia and Mattheyses's single moves; Kernighan and Lin's
        swaps, which never change a part's size; or minimum cuts between pairs of parts. "auto" is
        the first two in turn.
    k : int, optional
        By default it follows from `costs`, `target_weights` or the labels.

    The other options are those of `partition`.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(v, v + 1) for v in range(5)])
    >>> gp.improve(path, [0, 1, 0, 1, 0, 1], "kl").cut
    1
    """
    check_choice("method", method, _METHODS)
    options = check_options(
        count_parts(labels, k, costs, target_weights),
        imbalance=imbalance,
        seed=seed,
        vertex_weights=vertex_weights,
        target_weights=target_weights,
        costs=costs,
        device=device,
        threads=threads,
        progress=progress,
    )
    result = run_on_device(
        lambda backend, checked: _improve(backend, checked, labels, method, options),
        graph,
        options.device,
        options.threads,
        returned=("labels",),
        notes=options.notes,
        kind=Work(effort=1 if method in ("auto", "lp") else 0),
    )
    note_imbalance(result, options, _NO_MOVES if method == "kl" else COARSE_WEIGHTS)
    warn_caller(options.notes)
    return result


def _improve(
    backend: Backend, graph: Graph, labels: Any, method: str, options: Options
) -> PartitionResult:
    single_weights(
        backend, graph, options.vertex_weights, "use repartition, which balances several"
    )
    request = Request.of(backend, graph, options)
    labels = as_labels(backend, labels, request.n, request.k)
    before = request.result(request.state_of(labels.copy()))
    if request.k == 1 or request.n == 0:
        return before
    with progress_bar(options.progress) as report:
        (csr, goal), state = request.integer_form(), request.state_of(labels.copy())
        if before.balanced and (goal.limits == goal.targets).all():
            goal = replace(goal, limits=backend.to_host(state.part_weights))  # no slack to spend
        elif not before.balanced and method != "kl":
            state = balanced(backend, csr, goal, state, Seeds(options.seed))
        report("refining", 0.1)
        state = polish(
            backend, csr, goal, state, method, options.preset.polishing, Seeds(options.seed)
        )
        after = request.result(state)
    # The kernels round weights and costs, so the last word is in the caller's units.
    return before if before.balanced and (after.cost > before.cost or not after.balanced) else after
