"""Fitting a preset to the graph, the goal and the choice of refiner."""

from dataclasses import replace

from .._backend.arguments import MAX_INT32, Csr
from .._backend.base import Backend
from .._graph.balance import Goal
from .._graph.metrics import degree_spread
from .presets import Preset, TwoWay

_TIGHT_SLACK = 0.005  # of the total weight
_SKEWED_SPREAD = 1.0  # the deviation of the degrees, over their mean
_FEW_PARTS = 16
_SMALL_PART = 1000  # vertices


def preset_for(
    preset: Preset, backend: Backend, graph: Csr, goal: Goal, refine: str | None
) -> Preset:
    heeds_hubs = preset.skewed is not None or preset.few_parts is not None
    is_skewed = heeds_hubs and degree_spread(backend, graph) > _SKEWED_SPREAD
    if preset.few_parts is not None and goal.k < _FEW_PARTS:
        coarsening = replace(preset.coarsening, cluster_rounds=1)
        preset = replace(preset, fm=preset.few_parts[is_skewed], coarsening=coarsening)
        if is_skewed:  # their dense coarse levels make each attempt slow
            preset = replace(preset, initial=replace(preset.initial, attempts=(2, 1)))
    elif preset.skewed is not None and is_skewed:
        preset = replace(preset, fm=preset.skewed, propagation=preset.skewed_propagation)
    elif (
        preset.small_parts is not None
        and goal.k >= preset.deep.min_parts
        and graph.n < _SMALL_PART * goal.k
    ):
        preset = replace(preset, fm=preset.small_parts)
    if goal.limits.sum(dtype=float) < (1 + _TIGHT_SLACK) * goal.total:
        preset = _for_tight_balance(preset)
    return _with_refinement(preset, refine)


def _for_tight_balance(preset: Preset) -> Preset:
    """Without slack, a k-way move has nowhere to go, but two sides can always trade vertices.

    So recursive bisection starts from a large level, and FM searches every level's borders.
    """
    return replace(
        preset,
        coarsening=replace(preset.coarsening, enough_size=2**20),
        initial=preset.recursive,
        fm=replace(preset.fm, max_size=float("inf"), border_rounds=3, border_patience=200, work=20),
        deep=replace(preset.deep, min_parts=MAX_INT32),
        coarse_slack=4.0,
    )


def _with_refinement(preset: Preset, refine: str | None) -> Preset:
    """The preset with one refiner on every level, or none, unless `refine` is "auto"."""
    if refine == "auto":
        return preset
    propagation = replace(preset.propagation, min_size=0 if refine == "lp" else float("inf"))
    fm = replace(preset.fm, max_size=float("inf") if refine == "fm" else 0, finest_size=0)
    swaps = TwoWay(attempts=1, passes=4, patience=50, sweeps=1) if refine == "kl" else None
    return replace(preset, propagation=propagation, fm=fm, swaps=swaps, flows=None)


def for_volume(preset: Preset) -> Preset:
    """A grid's borders have least volume along its diagonals, which matching along axes hides."""
    return replace(preset, coarsening=replace(preset.coarsening, grid_share=float("inf")))


def for_ranks(preset: Preset) -> Preset:
    return replace(preset, initial=replace(preset.initial, attempts=preset.spread.attempts))
