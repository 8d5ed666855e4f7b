"""Hill climbing by itself, against recounts."""

from types import SimpleNamespace

import builders
import numpy as np
import pytest
import scipy.sparse as sp
import thread_ranks

import gpupart as gp
from gpupart import distributed
from gpupart._api.inputs import Inputs
from gpupart._api.options import check_options
from gpupart._backend.cpu import CpuBackend
from gpupart._core.context import Context
from gpupart._core.level import Level
from gpupart._core.partition import Partition
from gpupart._refinement.hill_climbing import HillClimbing
from gpupart._refinement.label_propagation import LabelPropagation
from gpupart._refinement.parallel import PropagationThenHills
from gpupart._refinement.propagator import Rationing
from gpupart._refinement.refiner import Sizes

MESH = builders.mesh(3000)
ROUGH = gp.partition(MESH, 6, refine=None, imbalance=0, method="bfs").labels


def refined(refiner, matrix, labels, threads=2, **options):
    with CpuBackend(threads) as host:
        context, checked = Context(host, 0), check_options(int(labels.max()) + 1, **options)
        problem = Inputs.of(context, gp.Graph.from_sparse(matrix), checked).problem(context)
        start = Partition.of(problem, labels.astype(np.int32))
        return refiner.refine(Level(host, problem.graph), start, context)


def test_a_propagator_that_is_taken_over_climbs_like_a_new_one():
    both = PropagationThenHills(
        propagation=LabelPropagation(levels=Sizes(), max_rounds=2),
        hills=HillClimbing(levels=Sizes()),
    )

    def in_turn(level, partition, context):
        return both.hills.refine(level, both.propagation.refine(level, partition, context), context)

    shared, apart = (
        refined(both, MESH, ROUGH),
        refined(SimpleNamespace(refine=in_turn), MESH, ROUGH),
    )
    assert np.array_equal(shared.labels, apart.labels)
    assert shared.cut == builders.recount_cut(MESH, shared.labels)
    assert shared.cut < refined(both.propagation, MESH, ROUGH).cut


def test_it_moves_a_terrace_that_single_moves_cannot():
    x, _, z = np.indices((12, 3, 12)).reshape(3, -1)
    labels = (z >= 6 + (x // 2 == 3)).astype(int)
    grid, timid = builders.grid(12, 3, 12), LabelPropagation(rounds=(2,), tolerance=(0,))
    assert builders.recount_cut(grid, labels) == 36 + 6
    assert refined(HillClimbing(rounds=(1,), period=(1,)), grid, labels).cut == 36
    assert refined(timid, grid, labels).cut == 42


@pytest.mark.parametrize(
    ("rationing", "imbalance"),
    [(Rationing.CAUTIOUS, 0.03), (Rationing.TRADING, 0.03), (Rationing.TRADING, 0.004)],
)
def test_no_round_raises_the_cost_or_breaks_a_bound(rationing, imbalance):
    matrix = builders.with_weights(MESH, lambda random, count: random.integers(1, 9, count))
    costs, found = gp.topology.mesh([6]), []
    for rounds in range(5):
        hills = HillClimbing(rounds=(rounds,), period=(2,), worthwhile=0, rationing=rationing)
        partition = refined(hills, matrix, ROUGH, imbalance=imbalance, costs=costs)
        report = gp.evaluate(matrix, partition.labels, costs)
        assert partition.cut == report.cost
        assert report.part_weights.max() <= 500 * (1 + imbalance)
        assert report.part_weights.min() >= int(500 / (1 + 3 * imbalance))
        found.append(report.cost)
    assert found == sorted(found, reverse=True) and found[-1] < found[0]


def test_trading_gains_where_there_is_no_room():
    cautious, trading = (
        refined(
            HillClimbing(rounds=(12,), period=(2,), worthwhile=0, rationing=r),
            MESH,
            ROUGH,
            imbalance=0.002,
        ).cut
        for r in (Rationing.CAUTIOUS, Rationing.TRADING)
    )
    assert trading < cautious


def test_each_of_several_weights_keeps_its_limit():
    weights = np.random.default_rng(0).integers(1, 9, (3000, 2))
    before = gp.evaluate(MESH, ROUGH, vertex_weights=weights)
    options = {"vertex_weights": weights, "imbalance": before.imbalance + 1e-9}
    labels = refined(HillClimbing(period=(2,)), MESH, ROUGH, **options).labels
    after = gp.evaluate(MESH, labels, vertex_weights=weights)
    assert after.imbalance <= before.imbalance and after.cut < before.cut


def test_no_round_raises_the_volume():
    reports = (
        gp.evaluate(
            MESH,
            refined(HillClimbing(rounds=(r,), period=(2,), volume_unit=1000), MESH, ROUGH).labels,
        )
        for r in range(5)
    )
    volumes = [report.volume for report in reports]
    assert volumes == sorted(volumes, reverse=True) and volumes[-1] < 0.95 * volumes[0]


def test_threads_do_not_change_the_labels():
    matrix = builders.triangulated_grid(200)
    start = np.arange(200 * 200) * 7 // 200**2
    one, many = (refined(HillClimbing(), matrix, start, threads).labels for threads in (1, 5))
    assert np.array_equal(one, many) and not np.array_equal(one, start)


def test_over_ranks_it_gains_and_ignores_the_slices(monkeypatch):
    matrix = builders.triangulated_grid(220)

    def labels(*ends):
        def job(comm):
            own = matrix[ends[comm.rank] : ends[comm.rank + 1]]
            result = distributed.partition(comm, own.indptr, own.indices, 12)
            return result.labels, result.cut

        parts, cuts = zip(*thread_ranks.run(job, len(ends) - 1), strict=True)
        assert set(cuts) == {gp.evaluate(matrix, np.concatenate(parts)).cut}
        return np.concatenate(parts), cuts[0]

    alone, cut = labels(0, 220**2)
    assert np.array_equal(alone, labels(0, 999, 999, 30_000, 220**2)[0])
    monkeypatch.setattr(HillClimbing, "is_due", lambda *_: False)
    assert cut < 0.99 * labels(0, 220**2)[1]


def test_over_ranks_with_no_border_at_all():
    matrix = sp.csr_array(sp.block_diag([builders.triangulated_grid(150)] * 2))

    def job(comm):
        own = matrix[15_000 * comm.rank :][:15_000]
        return distributed.partition(comm, own.indptr, own.indices, 2).cut

    assert thread_ranks.run(job, 3) == [0, 0, 0]
