"""Edge weights keep their order at any range."""

import builders
import numpy as np
import pytest
import scipy.sparse as sp
import thread_ranks
from hypothesis import given
from hypothesis import strategies as st

import gpupart as gp
from gpupart import distributed
from gpupart._backend.cpu import CpuBackend
from gpupart._graph.outliers import capped
from gpupart._graph.ranks import ALONE


def valley(heavy, count, dtype=float):
    """A grid whose best cut is a light line with a step in it. Some other edges are `heavy`."""
    edges = sp.triu(builders.grid(20, 20)).tocoo()
    is_above = np.arange(400) // 20 <= 9 + np.where(np.arange(400) % 20 < 10, 2, -2)
    is_light = is_above[edges.row] != is_above[edges.col]
    weights = np.where(is_light, 1, 9).astype(dtype)
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(~is_light))[:count]
    weights[chosen] = np.resize(heavy, count)
    upper = sp.csr_array((weights, (edges.row, edges.col)), shape=(400, 400))
    return upper + upper.T, int(is_light.sum())


CASES = [(3.4e38, 3, np.float32), ([1e300, 1e150, 1e30], 9, float), (1e100, 500, float)]


@pytest.mark.parametrize("case", [*CASES, (2**62, 3, np.int64)])
def test_outliers_leave_the_light_weights_their_meaning(device, case):
    matrix, best = valley(*case)
    matrix = matrix.astype(float) if device.name != "cpu" else matrix
    assert gp.partition(device.put(matrix), 2).cut == best


@pytest.mark.parametrize("case", CASES)
def test_ranks_cap_alike(case):
    matrix, best = valley(*case)

    def job(comm):
        own = matrix[200 * comm.rank :][:200]
        return distributed.partition(comm, own.indptr, own.indices, 2, edge_weights=own.data).cut

    assert thread_ranks.run(job, 2) == [best, best]


@given(st.lists(st.floats(0, 1e308), min_size=1, max_size=60), st.integers(20, 59))
def test_capping_keeps_the_order(values, bits):
    weights = np.sort(values)
    with CpuBackend(1) as host:
        found = capped(host, weights, bits, ALONE)
    if found is not None:
        assert (np.diff(found) >= 0).all()
        assert ((found == 0) == (weights == 0)).all()
        assert (found <= weights).all()


def test_an_eigenproblem_refuses_what_it_cannot_resolve():
    with pytest.raises(gp.InputError, match="vanish beside the heaviest"):
        gp.fiedler(valley(1e38, 3)[0])
