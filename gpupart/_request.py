"""A checked graph and options on one backend: what the algorithms get, and what comes of it."""

from dataclasses import dataclass, replace

from ._errors import InputError
from ._options import Options
from ._results import PartitionResult
from .backend._arguments import Array, Csr
from .backend._base import Backend
from .graph import _checks as checks
from .graph._balance import BalanceRule, Goal, has_ceiling
from .graph._costs import EDGE_BITS, integer_costs
from .graph._graph import Graph
from .graph._metrics import cut_cost, cut_entries, cut_weight, part_weights, weigh_parts
from .graph._repair import Edges
from .graph._shape import moderate_coords, well_shapedness
from .graph._weights import TOTAL_BITS, IntegerWeights, to_integers, weighted_csr
from .refine._state import State


@dataclass(frozen=True)
class Request:
    backend: Backend
    edges: Edges
    given_weights: Array | None  # of the vertices, in the caller's units
    weights: IntegerWeights
    rule: BalanceRule
    costs: Array | None  # in the caller's units
    coords: Array | None

    @classmethod
    def of(cls, backend: Backend, graph: Graph, options: Options) -> "Request":
        given = single_weights(backend, graph, options.vertex_weights)
        is_unit = given is None or checks.all_ones(backend, given)
        coords = graph.coords
        if options.coords is not None:
            coords = checks.as_coords(backend, options.coords, graph.n_vertices)
        return cls(
            backend,
            edges_on(backend, graph),
            given,
            to_integers(backend, None if is_unit else given, graph.n_vertices),
            BalanceRule(options.shares, options.imbalance, has_ceiling(backend, given)),
            options.costs,
            moderate_coords(backend, coords),
        )

    @property
    def n(self) -> int:
        return int(self.edges.indptr.size) - 1

    @property
    def k(self) -> int:
        return int(self.rule.shares.size)

    def integer_form(self) -> tuple[Csr, Goal]:
        backend, weights, costs = self.backend, self.edges.weights, integer_costs(self.costs)
        if weights is not None and backend.scalar(weights.min()) == backend.scalar(weights.max()):
            weights = None  # equal weights, even of zero, rank all cuts as ones do
        bits, factor = (TOTAL_BITS, 1) if costs is None else (EDGE_BITS, int(costs.max()))
        edge_weights = to_integers(backend, weights, self.edges.indices.size, bits)
        graph = weighted_csr(backend, *self.edges[:2], edge_weights, self.weights, factor)
        goal = self.rule.goal(self.weights.total, unit_weights=self.weights.values is None)
        return graph, replace(goal, costs=costs)

    def state_of(self, labels: Array) -> State:
        sums = weigh_parts(self.backend, labels, self.weights.values, self.k)
        return State(labels, self.backend.xp.ones(self.n, bool), sums)

    def result(self, state: State) -> PartitionResult:
        backend, labels, given = self.backend, state.labels, self.given_weights
        if state.cut is not None and self.edges.weights is None and self.costs is None:
            cut: float = state.cut
            cost = cut
        else:
            entries = cut_entries(backend, self.edges, labels)
            cut = cut_weight(backend, entries)
            cost = cut if self.costs is None else cut_cost(backend, entries, labels, self.costs)
        sums = backend.to_host(state.part_weights)
        return PartitionResult(
            labels=labels,
            cut=cut,
            cost=cost,
            part_weights=sums if given is None else part_weights(backend, labels, given, self.k),
            imbalance=self.rule.measure(sums),
            balanced=bool((sums <= self.rule.limits(self.weights.total)).all()),
            well_shapedness=well_shapedness(backend, self.edges, self.coords),
            device=backend.name,
        )


def edges_on(backend: Backend, graph: Graph) -> Edges:
    return Edges(*(array if array is None else backend.to_device(array) for array in graph._edges))


def single_weights(backend: Backend, graph: Graph, override: object) -> Array | None:
    given = graph.vertex_weights if override is None else override
    weights = checks.as_vertex_weights(backend, given, graph.n_vertices)
    if weights is not None and weights.ndim == 2:
        raise InputError(
            f"vertex_weights has {weights.shape[1]} weights for each vertex, but this call "
            "balances only one: pass one column, or their sum, as vertex_weights."
        )
    return weights


def note_imbalance(result: PartitionResult, options: Options, cause: str) -> None:
    if not result.balanced:
        options.notes.append(
            f"no balanced partition was found: the imbalance is {result.imbalance:.3g}, not "
            f"{options.imbalance:g}. {cause}"
        )


COARSE_WEIGHTS = "The vertex weights are too coarse for it: raise imbalance or lower k."
