"""A checked graph and options on one backend: what the algorithms get, and what comes of it."""

from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.hierarchy import Level
from .._core.partition import Partition
from .._graph import checks, limits, metrics
from .._graph.balance import BalanceRule, Goal, balance_rules
from .._graph.graph import Graph
from .._graph.repair import Edges
from .._graph.shape import moderate_coords, well_shapedness
from .._graph.weights import TOTAL_BITS, IntegerWeights, columns_of, to_integers
from .._support.errors import InputError
from .integer_form import Load, integer_form
from .options import GEOMETRIC_METHODS, Options
from .results import PartitionResult

COARSE_WEIGHTS = "The vertex weights are too coarse for it: raise imbalance or lower k."


@dataclass(frozen=True)
class Request:
    backend: Backend
    options: Options
    edges: Edges
    given_weights: Array | None  # of the vertices, in the caller's units
    loads: list[Load]  # one for each column of those
    costs: Array | None  # in the caller's units
    coords: Array | None
    levels: list[Level] | None = None  # shared by requests that differ only in k

    @classmethod
    def of(cls, backend: Backend, graph: Graph, options: Options) -> "Request":
        n, coords = graph.n_vertices, graph.coords
        _check_size(backend, graph, options)
        if options.deadline is not None:
            backend.limit_time(max(options.deadline - monotonic(), 0))
        if options.coords is not None:
            coords = checks.as_coords(backend, options.coords, n)
        if options.method in GEOMETRIC_METHODS and coords is None:
            raise InputError(
                f"the method {options.method!r} needs coordinates, and the graph has none: pass "
                "coords (--coords FILE on the command line), or use another method."
            )
        given = graph.vertex_weights if options.vertex_weights is None else options.vertex_weights
        given = checks.as_vertex_weights(backend, given, n)
        loads = _loads(backend, given, n, options)
        edges, coords = edges_on(backend, graph), moderate_coords(backend, coords)
        return cls(backend, options, edges, given, loads, options.costs, coords)

    @property
    def n(self) -> int:
        return int(self.edges.indptr.size) - 1

    @property
    def k(self) -> int:
        return int(self.rule.shares.size)

    @property
    def weights(self) -> IntegerWeights:
        return self.loads[0].weights

    @property
    def rule(self) -> BalanceRule:
        return self.loads[0].rule

    def with_load(self, weights: IntegerWeights, rule: BalanceRule) -> "Request":
        return replace(self, loads=[Load(weights, rule)], levels=None)

    def with_equal_parts(self, k: int) -> "Request":
        shares = np.full(k, 1 / k)
        return replace(self, loads=[Load(w, replace(r, shares=shares)) for w, r in self.loads])

    def integer_form(self) -> tuple[Csr, Goal]:
        return integer_form(self.backend, self.edges, self.loads, self.costs, self.options)

    def state_of(self, labels: Array) -> Partition:
        sums = metrics.weigh_parts(self.backend, labels, self.weights.values, self.k)
        return Partition(labels, self.backend.xp.ones(self.n, bool), sums)

    def result(self, state: Partition) -> PartitionResult:
        backend, labels, given, k = self.backend, state.labels, self.given_weights, self.k
        volume = None
        if state.cut is not None and self.edges.weights is None and self.costs is None:
            cut: float = state.cut
            cost = cut
        else:
            entries = metrics.cut_entries(backend, self.edges, labels)
            cut = cost = metrics.cut_weight(backend, entries)
            if self.costs is not None:
                cost = metrics.cut_cost(backend, entries, labels, self.costs)
            if self.options.objective == "volume":
                volume = metrics.count_volume(backend, entries, labels, k)
        sums = [state.part_weights]
        sums += [metrics.weigh_parts(backend, labels, w.values, k) for w, _ in self.loads[1:]]
        pairs = list(zip(self.loads, map(backend.to_host, sums), strict=True))
        imbalances = tuple(load.rule.measure(column) for load, column in pairs)
        return PartitionResult(
            labels=labels,
            cut=cut,
            cost=cost,
            volume=volume,
            part_weights=pairs[0][1]
            if given is None
            else metrics.part_weights(backend, labels, given, k),
            imbalance=max(imbalances),
            imbalances=imbalances if len(imbalances) > 1 else None,
            balanced=all((column <= r.limits(w.total)).all() for (w, r), column in pairs),
            well_shapedness=well_shapedness(backend, self.edges, self.coords),
            device=backend.name,
        )

    def conclude(self, state: Partition) -> PartitionResult:
        """The result, with a note of each promise that could not be kept."""
        result, options, n, k = self.result(state), self.options, self.n, self.k
        names = [name for name in ("fixed", "groups") if getattr(options, name) is not None]
        if k > n > 0:
            fate = "some parts are" if names else "each is alone, and the other parts are"
            options.notes.append(f"k is {k}, but the graph has only {n} vertices: {fate} empty.")
            return result
        if (
            names
            and n
            and self.backend.min(metrics.weigh_parts(self.backend, state.labels, None, k)) == 0
        ):
            options.notes.append(
                f"some of the {k} parts are empty: {' and '.join(names)} leave too few vertices "
                "free to fill them."
            )
            return result
        names += ["contiguous"] * options.contiguous
        cause = (
            f"The weights and {' and '.join(names)} may rule it out: raise imbalance or lower k."
        )
        if options.contiguous:
            cause += " Each component of a graph needs parts of its own."
        note_imbalance(result, options, cause if names else COARSE_WEIGHTS)
        return result


def _check_size(backend: Backend, graph: Graph, options: Options) -> None:
    if backend is not backend.host:
        return
    entries = 0 if options.method == "inertial" or len(options.shares) == 1 else graph.indices.size
    limits.check_memory(
        f"a graph of {graph.n_vertices:,} vertices and {graph.n_edges:,} edges",
        graph.n_vertices * limits.BYTES_PER_VERTEX + entries * limits.BYTES_PER_ENTRY,
        "use a larger machine",
    )


def _loads(backend: Backend, given: Array | None, n: int, options: Options) -> list[Load]:
    count = 1 if given is None or given.ndim == 1 else given.shape[1]
    if count > limits.MAX_WEIGHTS:
        raise InputError(
            f"vertex_weights has {count} columns, but at most {limits.MAX_WEIGHTS} weights can be "
            "balanced at once: add up those that are alike."
        )
    if count > 1:
        options.require("several vertex weights")
    columns = columns_of(backend, given)
    rules = balance_rules(backend, columns, options.shares, options.imbalances)
    bits = TOTAL_BITS - (count - 1).bit_length()  # their sum must fit too
    columns = [None if c is None or checks.all_ones(backend, c) else c for c in columns]
    return [Load(to_integers(backend, c, n, bits), r) for c, r in zip(columns, rules, strict=True)]


def edges_on(backend: Backend, graph: Graph) -> Edges:
    return Edges(*(array if array is None else backend.to_device(array) for array in graph._edges))


def single_weights(
    backend: Backend,
    graph: Graph,
    override: object,
    advice: str = "pass one column, or their sum, as vertex_weights",
) -> Array | None:
    given = graph.vertex_weights if override is None else override
    weights = checks.as_vertex_weights(backend, given, graph.n_vertices)
    if weights is not None and weights.ndim == 2:
        raise InputError(
            f"vertex_weights has {weights.shape[1]} weights for each vertex, but this call "
            f"balances only one: {advice}."
        )
    return weights


def note_imbalance(result: PartitionResult, options: Options, cause: str) -> None:
    if not result.balanced:
        found = ", ".join(f"{value:.3g}" for value in result.imbalances or [result.imbalance])
        asked = ", ".join(f"{value:g}" for value in options.imbalances)
        options.notes.append(
            f"no balanced partition was found: the imbalance is {found}, not {asked}. {cause}"
        )
