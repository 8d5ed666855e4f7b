"""The public `improve`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, overload

import numpy as np

from .._backend.arguments import Array
from .._backend.auto import Work
from .._constraints.minconn import BorderRemoval
from .._constraints.volume import Volume
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.checks import check_choice
from .._graph.graph import Graph, GraphLike
from .._graph.labels import as_labels
from .._graph.metrics import count_neighbours, cut_entries
from .._mesh.mesh import MeshLike
from .._refinement.floors import meet_bounds
from .._refinement.refiner import Refiner
from .._schemes.polish import BY_PRESET, POLISHERS
from .._schemes.strategy import honoured_by
from .._support.errors import InputError
from .._support.hints import ArrayLike, Progress, Slack, Unpack
from .._support.keywords import suggests_keywords
from .assignments import misplaced
from .carried import takes_carried_options
from .devices import run_on_device
from .hints import (
    Device,
    GraphOrMesh,
    ImproveMethod,
    ImproveOptions,
    Labels,
    Objective,
    Preset,
)
from .inputs import Inputs
from .measuring import COARSE_WEIGHTS, measure, note_imbalance
from .options import Options, check_options
from .results import MeshPartitionResult, PartitionResult
from .subject import Subject, number_of_parts, run_on_subject

_NO_MOVES = "Swaps keep every part's size: use method='fm' to move vertices."


@overload
def improve(
    graph: MeshLike,
    labels: Labels,
    method: ImproveMethod = "auto",
    **options: Unpack[ImproveOptions],
) -> MeshPartitionResult: ...
@overload
def improve(
    graph: GraphLike,
    labels: Labels,
    method: ImproveMethod = "auto",
    **options: Unpack[ImproveOptions],
) -> PartitionResult: ...
@suggests_keywords()
@takes_carried_options()
def improve(
    graph: GraphOrMesh,
    labels: Labels,
    method: ImproveMethod = "auto",
    *,
    k: int | None = None,
    preset: Preset = "default",
    imbalance: Slack | Sequence[Slack] = 0.03,
    underload: Slack | Sequence[Slack] | None = None,
    seed: int = 0,
    vertex_weights: ArrayLike | None = None,
    target_weights: ArrayLike | None = None,
    coords: ArrayLike | None = None,
    costs: ArrayLike | None = None,
    objective: Objective = "cut",
    vertex_sizes: ArrayLike | None = None,
    contiguous: bool = False,
    minconn: bool = False,
    fixed: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    device: Device = "auto",
    threads: int | None = None,
    time_limit: float | None = None,
    progress: Progress = False,
) -> PartitionResult:
    """Lower the cut, the cost or the volume of labels from any source.

    The result is never worse than balanced labels. Unbalanced ones are first balanced, except by
    "kl". No part falls below its floor, but only where `underload` is given do labels that miss it
    count as unbalanced. The given labels are not changed. Options not listed here are those of
    `partition`.

    Parameters
    ----------
    graph : Graph, sparse matrix, NetworkX graph or mesh
    labels : (n,) integers, or a result
        A result also gives the options that it was made with, unless others are passed.
    method : "auto", "lp", "fm", "kl" or "flow"
        Parallel label propagation; Fiduccia and Mattheyses's single moves; Kernighan and Lin's
        swaps, which never change a part's size; or minimum cuts between pairs of parts. "auto" is
        the first two in turn.
    k : int, optional
        By default it follows from `costs`, `target_weights` or the labels.
    preset : "fast", "default" or "strong"
        For the method "auto": "fast" makes fewer rounds, and "strong" adds the minimum cuts.
    contiguous, fixed, groups
        No move splits a part, or takes a fixed or grouped vertex from its part.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(v, v + 1) for v in range(5)])
    >>> gp.improve(path, [0, 1, 0, 1, 0, 1], "kl").cut
    1
    """
    check_choice("method", method, tuple(POLISHERS))
    options = check_options(
        number_of_parts(labels, k, costs, target_weights),
        preset=preset,
        imbalance=imbalance,
        underload=underload,
        seed=seed,
        vertex_weights=vertex_weights,
        target_weights=target_weights,
        costs=costs,
        coords=coords,
        objective=objective,
        vertex_sizes=vertex_sizes,
        contiguous=contiguous,
        minconn=minconn,
        fixed=fixed,
        groups=groups,
        device=device,
        threads=threads,
        time_limit=time_limit,
        progress=progress,
    )
    if preset != "default" and method != "auto":
        raise InputError(f"method={method!r} cannot honour a preset: use method='auto'.")
    uses_device = not all(refiner.runs_on_host for refiner in POLISHERS[method])
    execution = replace(options.execution, work=Work(effort=float(uses_device)))

    def work(subject: Subject) -> PartitionResult:
        call = partial(
            _check_and_improve,
            labels=subject.labels(labels),
            method=method,
            options=subject.options(options),
            needs_floors=underload is not None,
        )
        return run_on_device(call, subject.graph, subject.execution)

    result: PartitionResult = run_on_subject(work, graph, execution, labels=labels)
    return result


def _check_and_improve(
    context: Context, graph: Graph, labels: Any, method: str, options: Options, needs_floors: bool
) -> PartitionResult:
    inputs = Inputs.of(context, graph, options)
    labels = as_labels(context.backend, labels, inputs.n, inputs.k)
    if inputs.fixed is not None or inputs.groups is not None:
        wrong = misplaced(context.backend.to_host(labels), inputs.fixed, inputs.groups)
        if wrong.size:
            raise InputError(
                f"vertex {wrong[0]} is not in the part of its group or to which it is fixed: use "
                "repartition, which moves it there."
            )
    result = _improve(inputs, labels, method, needs_floors, context)
    note_imbalance(inputs, result, _NO_MOVES if method == "kl" else COARSE_WEIGHTS, context)
    return replace(result, **context.finish())


def _improve(
    inputs: Inputs, labels: Array, method: str, needs_floors: bool, context: Context
) -> PartitionResult:
    if inputs.k == 1 or inputs.n == 0:
        return measure(inputs, labels.copy())
    problem = _with_pins(inputs.problem(context), labels)
    refiners = _able_refiners(method, problem, inputs.options.strategy.preset.name)
    level, partition = Level(problem.backend, problem.graph), Partition.of(problem, labels.copy())
    before = measure(inputs, labels, known=partition)
    targets = problem.balance.targets
    is_valid = before.balanced and not (needs_floors and partition.shortfall())
    has_no_slack = len(inputs.columns) == 1 and (problem.balance.limits == targets).all()
    if is_valid and has_no_slack:
        as_they_are = replace(
            problem.balance, limits=problem.backend.to_host(partition.part_weights)
        )
        partition = partition.for_problem(replace(problem, wanted_balance=as_they_are))
    elif not is_valid and method != "kl":
        partition = meet_bounds(level, partition, context)
    context.report("refining", 0.1)
    for refiner in refiners:
        partition = refiner.apply(level, partition, context)
    if problem.lowers_volume:
        preset = inputs.options.strategy.preset
        partition = Volume(preset.volume_hills, preset.volume_fm).refine(partition, context)
    partition = partition.for_problem(problem)
    after = measure(inputs, partition.labels, known=partition)
    # The kernels round weights and costs, so the last word is in the caller's units.
    is_worse = is_valid and (_rating(inputs, after) > _rating(inputs, before) or not after.balanced)
    return replace(before, labels=labels.copy()) if is_worse else after


def _rating(inputs: Inputs, result: PartitionResult) -> tuple[int, float]:
    """The lower, the better."""
    backend, most_neighbours = inputs.backend, 0
    if inputs.options.minconn:
        cut = cut_entries(backend, inputs.edges, result.labels)
        most_neighbours = int(count_neighbours(backend, cut, result.labels, inputs.k).max())
    return most_neighbours, result.cost if result.volume is None else result.volume


def _with_pins(problem: Problem, labels: Array) -> Problem:
    """Fixed and grouped vertices stay where they are."""
    held = [own >= 0 for own in (problem.fixed, problem.groups) if own is not None]
    if not held:
        return problem
    pinned = problem.backend.to_device(held[0] | held[-1])
    rules = replace(
        problem.graph.rules,
        given_parts=problem.backend.xp.where(pinned, labels, np.int32(-1)),
        pinned=pinned,
    )
    return replace(problem, graph=replace(problem.graph, rules=rules), fixed=None, groups=None)


def _able_refiners(method: str, problem: Problem, preset: str) -> list[Refiner]:
    """A parallel one may leave a part in pieces."""
    able = [
        refiner
        for refiner in BY_PRESET.get(preset, POLISHERS[method])
        if problem.requirements <= refiner.honours
        and (refiner.runs_on_host or not problem.contiguous)
    ]
    if not able or not problem.requirements <= honoured_by("auto" if method == "fm" else method):
        names = " or ".join(sorted(requirement.value for requirement in problem.requirements))
        raise InputError(f"method={method!r} cannot honour {names}: use method='auto' or 'fm'.")
    return [BorderRemoval(), *able] if problem.minconn else able
