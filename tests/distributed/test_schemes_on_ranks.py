"""Many parts, costs and small changes over the ranks, which are threads that take turns."""

from dataclasses import replace

import builders
import numpy as np
import pytest
import thread_ranks

import gpupart as gp
from gpupart import distributed
from gpupart._schemes.local_repartition import LocalRepartition
from gpupart.distributed import _plan

MESH = builders.mesh(30_000).tocsr()


def on_ranks(size, call, *arguments, **options):
    """The first result, with all labels. An array with a row for each vertex is sliced."""

    def job(comm):
        own = slice(*(MESH.shape[0] * (comm.rank + i) // size for i in (0, 1)))
        rows = MESH[own]

        def sliced(value):
            return value[own] if np.shape(value)[:1] == MESH.shape[:1] else value

        more = {name: sliced(value) for name, value in options.items()}
        return call(comm, rows.indptr, rows.indices, *map(sliced, arguments), **more)

    found = thread_ranks.run(job, size)
    return replace(found[0], labels=np.concatenate([own.labels for own in found]))


@pytest.mark.parametrize("terms", ["plain", "weights", "connected"])
def test_many_parts_are_split_side_by_side(terms, monkeypatch):
    monkeypatch.setattr(_plan, "GROUPING", replace(_plan.GROUPING, min_parts=200, parts=40))
    gathered, split = [], _plan._OnRankZero._solve
    monkeypatch.setattr(
        _plan._OnRankZero,
        "_solve",
        lambda self, whole, *rest: gathered.append(whole.k) or split(self, whole, *rest),
    )
    options = {
        "plain": {},
        "weights": {
            "vertex_weights": 1 + np.random.default_rng(0).integers(0, 3, (30_000, 2)),
            "imbalance": 0.1,
        },
        "connected": {"contiguous": True},
    }[terms]
    one = on_ranks(1, distributed.partition, 601, **options)
    three = on_ranks(3, distributed.partition, 601, **options)
    assert np.array_equal(one.labels, three.labels) and gathered == [15, 15]
    assert three.balanced and three.cut == builders.recount_cut(MESH, three.labels)
    assert np.unique(three.labels).size == 601
    assert three.cut < 1.05 * gp.partition(MESH, 601, **options).cut
    assert terms != "connected" or builders.count_pieces(MESH, three.labels) == 601


def test_a_gpu_gives_the_same_groups(monkeypatch, cupy):
    monkeypatch.setattr(_plan, "GROUPING", replace(_plan.GROUPING, min_parts=200, parts=40))
    found = [on_ranks(2, distributed.partition, 200, device=own) for own in ("cpu", "cuda")]
    assert np.array_equal(found[0].labels, found[1].labels)


def test_parts_on_one_node_are_neighbours():
    costs = gp.topology.hierarchy((4, 8), (10, 1))
    one, three = (on_ranks(size, distributed.partition, 32, costs=costs) for size in (1, 3))
    assert np.array_equal(one.labels, three.labels) and three.balanced
    entries = MESH.tocoo()
    assert three.cost == costs[three.labels[entries.row], three.labels[entries.col]].sum() / 2
    assert three.cost < 1.15 * gp.partition(MESH, 32, costs=costs).cost


def test_a_small_change_moves_only_borders(monkeypatch, device):
    monkeypatch.setattr(LocalRepartition, "suits", lambda *_: True)
    before = gp.partition(MESH, 16)
    weights, labels = 1 + (before.labels == 3) * (np.arange(30_000) % 5 == 0), before.labels.copy()
    labels[::997] = -1
    one, three = (
        on_ranks(size, distributed.repartition, labels, vertex_weights=weights, device=device.name)
        for size in (1, 3)
    )
    assert np.array_equal(one.labels, three.labels) and three.balanced
    assert "only borders move" in three.report.rules
    assert three.cut == builders.recount_cut(MESH, three.labels) < 1.06 * before.cut
    assert np.mean(three.labels != before.labels) < 0.04
    stripes = on_ranks(2, distributed.repartition, np.arange(30_000) % 16)
    assert "only borders move" not in stripes.report.rules and stripes.cut < 1.2 * before.cut
