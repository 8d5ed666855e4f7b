"""The host's own recursion, against the one that every other cutter runs through."""

import builders
import numpy as np
import pytest

import gpupart as gp
from gpupart._api.inputs import Inputs
from gpupart._api.options import check_options
from gpupart._backend.cpu import CpuBackend
from gpupart._core.context import Context
from gpupart._core.level import Level
from gpupart._core.seeds import Seeds
from gpupart._initial.on_host import batch_of, bisect_multilevel
from gpupart._initial.recursion import bisect_recursively
from gpupart._refinement.two_way import Bisection, split_batch

N = 300
WEIGHTS = np.random.default_rng(0).integers(1, 30, (N, 2))


@pytest.mark.parametrize("k", [2, 7, 64, 290])
@pytest.mark.parametrize("weights", [None, WEIGHTS[:, 0] ** 3, WEIGHTS], ids=["0", "1", "2"])
def test_both_give_the_same_labels(k, weights):
    options = check_options(k, vertex_weights=weights, target_weights=1 + np.arange(k) % 3)
    effort, seeds = Bisection(attempts=(2,)), Seeds(5)
    with CpuBackend(2) as host:
        context, graph = Context(host, 0), gp.Graph.from_sparse(builders.mesh(N))
        problem = Inputs.of(context, graph, options).problem(context)
        problem = Level(host, problem.graph).host_problem(problem)

        def cutter(pieces):
            return split_batch(host, problem.graph, batch_of(pieces), effort, 2, seeds)

        expected = bisect_recursively(host, problem.graph, problem.wanted_balance, cutter)
        assert np.array_equal(bisect_multilevel(problem, effort, 2**20, Seeds(5)), expected)


def test_forks_lower_the_cut():
    matrix = builders.mesh(2000)
    with CpuBackend(2) as host:
        context = Context(host, 0)
        inputs = Inputs.of(context, gp.Graph.from_sparse(matrix), check_options(2))
        problem = inputs.problem(context)
        problem = Level(host, problem.graph).host_problem(problem)

        def cut(forks):
            effort = Bisection(attempts=(1,), forks=forks)
            found = (bisect_multilevel(problem, effort, 1, Seeds(seed)) for seed in range(40))
            return sum(builders.recount_cut(matrix, labels) for labels in found)

        assert cut(4) < 0.99 * cut(1)
