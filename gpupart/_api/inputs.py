"""A checked graph and options, in the caller's units. The algorithms get a `Problem` of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._core.context import Context
from .._core.problem import Problem, Requirement
from .._graph import checks, limits
from .._graph.balance import balance_rules
from .._graph.costs import integer_costs
from .._graph.graph import Graph
from .._graph.ranks import ALONE, Ranks
from .._graph.repair import Edges
from .._graph.shape import moderate_coords
from .._graph.weights import TOTAL_BITS, IntegerWeights, columns_of, to_integers
from .._support.errors import InputError
from .assignments import as_fixed, as_groups
from .integer_form import (
    BalancedWeight,
    edges_for_volume,
    integer_balance,
    integer_graph,
    integer_sizes,
)
from .options import Options


@dataclass(frozen=True)
class Inputs:
    """Over MPI the arrays are this rank's, and `n` counts the vertices of all ranks."""

    backend: Backend
    options: Options
    n: int
    edges: Edges
    vertex_weights: Array | None
    columns: list[BalancedWeight]  # one for each column of those
    coords: Array | None = None
    fixed: Array | None = None
    groups: Array | None = None
    ranks: Ranks = ALONE
    vertex_sizes: Array | None = None

    @classmethod
    def of(
        cls, context: Context, graph: Graph, options: Options, *, searches: bool = True
    ) -> "Inputs":
        backend, n = context.backend, graph.n_vertices
        with context.phase("validation"):
            if searches:
                _check_size(backend, graph, options)
            weights = (
                graph.vertex_weights if options.vertex_weights is None else options.vertex_weights
            )
            weights = checks.as_vertex_weights(backend, weights, n)
            sizes = options.vertex_sizes
            if sizes is None and options.objective == "volume":
                sizes = graph.vertex_sizes
            fixed = as_fixed(backend.host, options.fixed, n, options.k)
            if fixed is not None:
                options.require(Requirement.FIXED_VERTICES)
            return cls(
                backend=backend,
                options=options,
                n=n,
                coords=_checked_coords(backend, graph, options),
                edges=edges_on(backend, graph),
                vertex_weights=weights,
                columns=balanced_weights(backend, weights, n, options),
                fixed=fixed,
                groups=as_groups(backend.host, options.groups, n, fixed),
                vertex_sizes=checks.as_vertex_sizes(backend, sizes, n),
            )

    @property
    def k(self) -> int:
        return int(self.columns[0].rule.shares.size)

    def with_equal_parts(self, k: int) -> "Inputs":
        shares = np.full(k, 1 / k)
        columns = [
            BalancedWeight(weights, replace(rule, shares=shares)) for weights, rule in self.columns
        ]
        return replace(self, columns=columns)

    def problem(self, context: Context, previous: Array | None = None) -> Problem:
        """`previous` are the labels to stay near, when repartitioning."""
        backend, options, costs = self.backend, self.options, integer_costs(self.options.costs)
        columns = self._columns_to_balance()
        with context.phase("validation"):
            volume_costs, edges = integer_sizes(backend, self.vertex_sizes), self.edges
            if options.objective == "volume":
                edges = edges_for_volume(backend, edges, volume_costs)
            graph, context.cut_exponent = integer_graph(
                backend, edges, columns, costs, options, self.ranks
            )
        if previous is not None:
            given_parts = backend.xp.where(previous < self.k, previous, np.int32(-1))
            graph = replace(graph, rules=replace(graph.rules, given_parts=given_parts))
        return Problem(
            backend,
            graph,
            integer_balance(columns),
            columns[0].rule,
            costs=costs,
            coords=self.coords,
            lowers_volume=options.objective == "volume",
            volume_costs=None if volume_costs is None else backend.to_host(volume_costs),
            contiguous=options.contiguous,
            minconn=options.minconn,
            migration=options.migration,
            fixed=self.fixed,
            groups=self.groups,
        )

    def _columns_to_balance(self) -> list[BalancedWeight]:
        """Those with any weight or, if there are none, the number of vertices."""
        if columns := [column for column in self.columns if column.weights.total]:
            return columns
        rule = replace(self.columns[0].rule, whole=True)
        return [BalancedWeight(IntegerWeights(None, self.n), rule)]


def balanced_weights(
    backend: Backend, weights: Array | None, n: int, options: Options, ranks: Ranks = ALONE
) -> list[BalancedWeight]:
    count = 1 if weights is None or weights.ndim == 1 else weights.shape[1]
    if count > limits.MAX_WEIGHTS:
        raise InputError(
            f"vertex_weights has {count} columns, but at most {limits.MAX_WEIGHTS} weights can be "
            "balanced at once: add up those that are alike."
        )
    if count > 1:
        options.require(Requirement.SEVERAL_WEIGHTS)
    columns = [
        None if column is None or all(ranks.everyones(checks.all_ones(backend, column))) else column
        for column in columns_of(backend, weights)
    ]
    rules = balance_rules(columns, options.shares, options.imbalances, options.underloads)
    bits = TOTAL_BITS - (count - 1).bit_length()  # their sum must fit too
    return [
        BalancedWeight(to_integers(backend, column, n, bits, ranks), rule)
        for column, rule in zip(columns, rules, strict=True)
    ]


def _checked_coords(backend: Backend, graph: Graph, options: Options) -> Array | None:
    coords = graph.coords
    if options.coords is not None:
        coords = checks.as_coords(backend, options.coords, graph.n_vertices)
    if options.needs_coords and coords is None:
        raise InputError(
            f"the method {options.strategy.method!r} needs coordinates, and the graph has none: "
            "pass coords (--coords FILE on the command line), or use another method."
        )
    return moderate_coords(backend, coords)


def _check_size(backend: Backend, graph: Graph, options: Options) -> None:
    if backend is not backend.host:
        return
    reads_edges = options.strategy.method != "inertial" and options.k > 1
    limits.check_memory(
        f"a graph of {graph.n_vertices:,} vertices and {graph.n_edges:,} edges",
        graph.n_vertices * limits.BYTES_PER_VERTEX
        + reads_edges * graph.indices.size * limits.BYTES_PER_ENTRY,
        "use a larger machine",
    )


def edges_on(backend: Backend, graph: Graph) -> Edges:
    return graph._edges.map(backend.to_device)


def single_weights(
    backend: Backend,
    graph: Graph,
    override: Any,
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
