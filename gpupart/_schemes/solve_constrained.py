"""From a request with constraints to labels."""

from dataclasses import dataclass, replace

import numpy as np

from .._api.inputs import Request
from .._api.options import Options
from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.hierarchy import Level
from .._constraints.contiguity import solve_by_component
from .._constraints.overweight import each_alone, pin_giants
from .._constraints.supervertices import Bundles
from .._constraints.volume import refine_volume
from .._core.partition import Partition
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import number_pieces
from .._refinement.connectivity import absorb_disconnected_pieces
from .kway import partition_multilevel
from .plan import for_volume, preset_for
from .polish import balanced
from .presets import Preset
from .recursive import partition_by_bisection


def solve_constrained(request: Request, options: Options, report: Report) -> Partition:
    """Contract what must stay together, partition that, and at last lower the volume."""
    backend, n, k, seeds = request.backend, request.n, request.k, Seeds(options.seed)
    bundles = Bundles.of(backend.host, n, k, options.fixed, options.groups)
    if k == 1 or n == 0:
        return request.state_of(backend.xp.zeros(n, np.int32))
    whole, goal = request.integer_form()
    graph, vertex_of, coords = whole, None, request.coords
    if bundles is not None:
        bundles = bundles.connected(backend.host, whole) if goal.contiguous else bundles
        graph, vertex_of = bundles.contract(backend, whole)
        coords = None if coords is None else _centres(backend, coords, vertex_of, graph.n)

    state = _Solver(backend, options, seeds, report).solve(graph, goal, coords, request.levels)
    if bundles is not None:
        state = state.project(backend, vertex_of)
        pinned = backend.to_device(bundles.of_vertex >= 0)
        whole = replace(whole, rules=replace(whole.rules, pinned=pinned))
    if options.objective == "volume":
        state = refine_volume(backend.host, whole, goal, state, options.preset.volume, seeds)
    return request.state_of(backend.to_device(state.labels))


def _centres(backend: Backend, coords: Array, vertex_of: Array, count: int) -> Array:
    groups = backend.to_host(vertex_of)
    sums = [np.bincount(groups, axis, count) for axis in backend.to_host(coords).T]
    return backend.to_device(np.stack(sums, axis=1) / np.bincount(groups)[:, None])


@dataclass(frozen=True)
class _Solver:
    backend: Backend
    options: Options
    seeds: Seeds
    report: Report

    def solve(
        self, graph: Csr, goal: Goal, coords: Array | None, levels: list[Level] | None
    ) -> Partition:
        backend = self.backend
        if not goal.contiguous:
            return self._split(graph, goal, coords, levels)
        component_of, firsts = number_pieces(backend, graph, None)
        if not 1 < firsts.size <= goal.k:
            return self._split(graph, replace(goal, connected=firsts.size == 1), coords, levels)

        def split(piece: Csr, own: Goal, vertices: Array) -> Array:
            return self._split(
                piece, own, None if coords is None else coords[vertices], None
            ).labels

        labels = solve_by_component(backend, graph, goal, component_of, firsts.size, split)
        return Partition.of(backend, graph, labels, goal.k)

    def _retry(
        self, graph: Csr, goal: Goal, preset: Preset, levels: list[Level] | None
    ) -> Partition:
        """Under constraints, balance can hang on the start. Small graphs can afford several."""
        backend, settings = self.backend, preset.annealing
        attempts = min(max(settings.retry_work // graph.size, 1), settings.max_attempts)
        best = None
        for _ in range(1 if goal.allows_distant_moves else attempts):
            state = partition_multilevel(
                backend, graph, goal, preset, self.seeds, self.report, levels
            )
            if best is None or state.overload(backend, goal) < best.overload(backend, goal):
                best = state
            if not best.overload(backend, goal) or backend.overdue():
                break
        assert best is not None
        return best

    def _split(
        self, graph: Csr, goal: Goal, coords: Array | None, levels: list[Level] | None
    ) -> Partition:
        backend, options, seeds = self.backend, self.options, self.seeds
        if goal.k == 1:
            return Partition.of(backend, graph, backend.xp.zeros(graph.n, np.int32), 1)
        if graph.n <= goal.k:
            return Partition.of(backend, graph, each_alone(backend, graph, goal), goal.k)
        if goal.total == 0:  # any labels are balanced, so even out the sizes
            graph = replace(graph, vertex_weights=None, rules=replace(graph.rules, loads=None))
            ones = np.ones(goal.k, np.int64)
            goal = replace(goal, targets=ones, limits=2 * ones, load_targets=None, load_limits=None)
            return self._split(graph, goal.share_out([graph.n]), coords, None)
        if options.method == "multilevel":
            pinned, goal = pin_giants(backend, graph, goal)
            preset = preset_for(options.preset, backend, graph, goal, options.refine)
            preset = for_volume(preset) if options.objective == "volume" else preset
            known = levels if pinned is graph else None
            return self._retry(pinned, goal, preset, known)
        free = replace(goal, contiguous=False)
        state = partition_by_bisection(backend, graph, free, coords, options, seeds, self.report)
        if not goal.contiguous:
            return state
        return balanced(
            backend, graph, goal, absorb_disconnected_pieces(backend, graph, goal, state), seeds
        )
