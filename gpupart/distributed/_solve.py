"""From a rank's clean rows to its result: over the ranks or, for a small graph, on rank 0."""

from dataclasses import dataclass, replace

import numpy as np

from .._api.inputs import Inputs, balanced_weights
from .._api.measuring import measure, note_shortfalls
from .._api.options import Options
from .._api.partition import partition_inputs
from .._api.results import PartitionResult
from .._api.searching import DENSE_ROWS, place_dense_rows
from .._backend.arguments import Array
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.dense_rows import find_dense_rows
from .._graph.graph import assemble
from .._graph.repair import Edges
from .._schemes.local_repartition import LocalRepartition
from .._schemes.repartition import Repartitioner
from .._schemes.strategy import Place
from .._schemes.traits import Traits
from . import _plan as plan
from ._gather import gather, gather_edges, scatter
from ._layout import Halo, Slices
from ._local import attempt_locally
from ._pieces import Pieces, without_extra_pieces
from ._refine import SharedPropagator, fill_empty_parts, meet_bounds
from ._rows import Shard, localise


@dataclass(frozen=True, kw_only=True)
class SharedPartitioner(Repartitioner):
    """Its problems' graphs are the shard's, with other weights or rules."""

    shard: Shard
    by_component: bool

    def partition(self, problem: Problem) -> Partition:
        finest = replace(self.shard, graph=problem.graph)
        return plan.partition_shard(finest, problem, self.strategy, self.context, self.by_component)

    def locally(self, local: LocalRepartition, problem: Problem) -> Partition | None:
        def fresh_cut(sample: Shard, own: Problem) -> int:
            return self._cut(replace(self, shard=sample, by_component=False).partition(own))

        return attempt_locally(local, self.shard, problem, fresh_cut, self.context)

    def measure(self, problem: Problem) -> Traits:
        return plan.measure_traits(replace(self.shard, graph=problem.graph), problem, self.strategy)

    def count_pieces(self, problem: Problem, labels: Array | None) -> tuple[int, int]:
        pieces = Pieces(self.shard, labels)
        return pieces.count(), pieces.heaviest()

    def with_labels(self, problem: Problem, labels: Array) -> Partition:
        return self.shard.partition(problem, labels)

    def meet_bounds(self, partition: Partition) -> Partition:
        if not any(partition.flaws()):
            return partition
        meet_bounds(propagator := SharedPropagator(self.shard, partition, 0, self.context.seeds))
        return propagator.partition()


def solve(
    slices: Slices,
    edges: Edges,
    weights: Array | None,
    previous: Array | None,
    options: Options,
    context: Context,
) -> tuple[PartitionResult, Halo, Array]:
    """With the labels of all this rank's vertices, ghosts too."""
    network, backend, n = slices.network, slices.backend, len(slices.all)
    halo, local = localise(slices, edges.indices)
    n_loads = 0 if weights is None or weights.ndim == 1 else weights.shape[1]
    size, is_plain = n + network.add(edges.indices.size), previous is None and options.costs is None
    is_shared = is_plain and plan.GROUPING.suits(n, options.k)
    is_small = plan.GATHERING.suits(n, size, 0 if is_shared else options.k, n_loads)
    if n == 0 or (options.k > 1 and is_small):
        result = _on_one_rank(slices, edges, weights, previous, options, context)
        return result, halo, halo.with_ghosts(result.labels)

    with network.agreeing():
        columns = balanced_weights(backend, weights, n, options, network)
    inputs = Inputs(
        backend, options, n, edges._replace(indices=local), weights, columns, ranks=network
    )
    found = None
    if options.k == 1:
        labels = backend.xp.zeros(halo.n, np.int32)
    elif (own := _without_dense_rows(slices, edges, inputs, previous, context)) is not None:
        labels = halo.with_ghosts(own)
    else:
        labels, found = _search(*_shard_problem(halo, inputs, previous, context), options, context)
    with_ghosts = Edges(halo.padded(edges.indptr), local, edges.weights)
    result = measure(replace(inputs, edges=with_ghosts), labels, halo.own, found)
    note_shortfalls(inputs, result, context)
    return replace(result, labels=result.labels.copy()), halo, labels


def _shard_problem(
    halo: Halo, inputs: Inputs, previous: Array | None, context: Context
) -> tuple[Shard, Problem]:
    problem = inputs.problem(context, previous)
    own = problem.graph
    shard = Shard.of(halo, own.indptr, own.indices, own.edge_weights, own.vertex_weights, own.rules)
    return shard, replace(problem, graph=shard.graph)


def _search(
    shard: Shard, problem: Problem, options: Options, context: Context
) -> tuple[Array, Partition | None]:
    """The labels, ghosts too, and their partition if that is still up to date."""
    found = _over_the_ranks(shard, problem, options, context)
    if not fill_empty_parts(shard.halo, labels := found.labels, options.k):
        return labels, found
    if problem.contiguous:
        labels = without_extra_pieces(shard, labels, is_connected=False)
    return labels, None


def _without_dense_rows(
    slices: Slices, edges: Edges, inputs: Inputs, previous: Array | None, context: Context
) -> Array | None:
    """This rank's labels, or None if there are no such rows. `edges` have global ids."""
    first, options = slices.own.start, inputs.options
    dense = find_dense_rows(slices.backend, edges, inputs.n, inputs.k, slices.network, first)
    if dense is None:
        return None
    halo, local = localise(slices, dense.rest.indices)
    rest = replace(inputs, edges=dense.rest._replace(indices=local))
    shard, problem = _shard_problem(halo, rest, previous, context)
    if options.contiguous and Pieces(shard, None).count() > 1:
        return None
    context.note_rule(*DENSE_ROWS)
    labels = _search(shard, problem, options, context)[0][halo.own].copy()
    if previous is None:
        place_dense_rows(inputs, dense, labels, first)
    return labels


def _over_the_ranks(
    shard: Shard, problem: Problem, options: Options, context: Context
) -> Partition:
    components = Pieces(shard, None).count() if problem.contiguous else 1
    problem = replace(problem, is_connected=components == 1)
    partitioner = SharedPartitioner(
        replace(options.strategy, place=Place.RANKS, repartitions=bool(problem.migration)),
        context,
        shard.halo.network,
        shard=shard,
        by_component=1 < components <= problem.k,
    )
    if problem.migration:
        return partitioner.run(problem)
    graph = replace(shard.graph, rules=replace(shard.graph.rules, given_parts=None))
    return partitioner.partition(replace(problem, graph=graph, migration=None))


def _on_one_rank(
    slices: Slices,
    edges: Edges,
    weights: Array | None,
    previous: Array | None,
    options: Options,
    context: Context,
) -> PartitionResult:
    network, arrays = slices.network, (*gather_edges(slices, edges), gather(slices, weights))
    labels, previous, found = np.zeros(0, np.int32), gather(slices, previous), None
    alone = Context(context.host, options.execution.seed)
    with network.checking():
        if network.rank == 0:
            alone.report = context.report
            inputs = Inputs.of(alone, assemble(*arrays, None), options)
            found = partition_inputs(inputs, alone, previous)
            labels, found = (
                found.labels,
                replace(found, labels=labels, options=None),
            )  # they go by slices
    result, context.notes[:] = network.from_first((found, alone.notes))
    context.note_rule("one rank does the work", "The graph is too small to be worth the messages.")
    found = replace(result, labels=scatter(slices, labels), device=slices.backend.name)
    assert isinstance(found, PartitionResult)
    return found
