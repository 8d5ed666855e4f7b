"""Every launch of some real calls is repeated by the kernel's reference, and the two compared."""

import inspect

import numpy as np
import pytest
import references
import references_arrays  # noqa: F401
import references_classical  # noqa: F401
import references_mesh  # noqa: F401
import references_refinement  # noqa: F401
import scipy.sparse as sp
import workloads

from gpupart._backend.arguments import Costs, Csr, Offsets, RowTable, Rules, Tally
from gpupart._backend.base import SharedClusters
from gpupart._backend.cpu import CpuBackend
from gpupart._backend.routines import VARIANTS

KERNELS = {variant.routine.name for variant in VARIANTS if variant.routine.kind != "host"}
GPU_PRIMITIVES = {"sum_chunk", "scan_chunk", "compact_chunk", "bound_chunk", "total_counter"}
GPU_PRIMITIVES |= {"place_member", "scatter_row", "merge_bucket", "pack_row"}


def snapshot(backend, value):
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, Csr):
        return references.Graph(*(snapshot(backend, array) for array in value.arrays()))
    if isinstance(value, Costs):
        matrix, _, order = (snapshot(backend, field) for field in value.fields())
        return lambda p, q: (
            matrix[p % order * order + q % order] if matrix and p != q else int(p != q)
        )
    if isinstance(value, Rules):
        return references.Rules(*(snapshot(backend, field) for field in value.fields()))
    if isinstance(value, RowTable):
        return snapshot(backend, value.keys), snapshot(backend, value.sums)
    if isinstance(value, Tally):
        return backend.to_host(value.sums).sum(axis=0)[: value.n_counters].tolist()
    array = backend.to_host(value.indptr if isinstance(value, Offsets) else value).ravel()
    # Memory that no kernel has written yet may hold anything: NaN, or a bool that is not 0 or 1.
    return (np.nan_to_num(array) if array.dtype.kind == "f" else array).tolist()


def assert_same(found, expected, message):
    if isinstance(found, list) and found and isinstance(found[0], float):
        scale = max(map(abs, expected))
        np.testing.assert_allclose(found, expected, 0, 1e-7 * scale + 1e-11, err_msg=message)
    else:
        assert found == expected, message


def checked(launch, seen):
    def launch_and_compare(backend, name, n, *arguments, where=None):
        reference, free, check = references.REFERENCES[name]
        names = list(inspect.signature(reference).parameters)[1:]

        def state():
            return {key: snapshot(backend, a) for key, a in zip(names, arguments, strict=True)}

        expected, flags = state(), snapshot(backend, where)
        items = [item for item in range(n) if flags is None or flags[item]]
        for item in items:
            reference(item, **expected)
        launch(backend, name, n, *arguments, where=where)
        found = state()
        for key in set(names) - {"graph", "rules", "costs", *free}:
            assert_same(found[key], expected[key], f"{name}: {key}")
        if check:
            check(expected, found)
        if items:
            seen.add(name)

    return launch_and_compare


def test_every_kernel_matches_its_reference(deep, device, monkeypatch):
    with device.backend() as backend:
        kind, seen = type(backend), set()
    monkeypatch.setattr(kind, "launch", checked(kind.launch, seen))
    for _, matrix, k, options in workloads.workloads():
        workloads.run(matrix, k, options, device.put, device.name)
    workloads.run_classical(device.put, device.name)
    workloads.run_ordering(device.put, device.name)
    workloads.run_meshes(device.put)
    with device.backend() as backend:
        workloads.run_on_two_ranks(backend.name, device.put)
    assert seen == (KERNELS - GPU_PRIMITIVES if device.name == "cpu" else KERNELS)


@pytest.mark.parametrize("weighted", [False, True])
def test_split_segments_matches_a_sort(device, weighted):
    random, sizes = np.random.default_rng(0), np.array([1, 2, 5000, 300, 3000, 3000])
    starts, segment_of = np.r_[0, sizes.cumsum()], np.repeat(np.arange(6, dtype=np.int32), sizes)
    keys = random.normal(size=starts[-1]) ** 9
    keys[starts[4] :] = np.r_[random.integers(-1, 2, 3000) * 0.0, random.integers(3, size=3000)]
    weights = random.integers(3, size=keys.size) if weighted else np.ones(keys.size, int)
    targets, expected = (sizes * 0.4).astype(np.int64), np.empty(keys.size, bool)
    for begin, end, target in zip(starts, starts[1:], targets, strict=False):
        order = begin + np.argsort(keys[begin:end], kind="stable")
        expected[order] = weights[order].cumsum() - weights[order] / 2 > target
    arrays = (starts, segment_of, keys, weights if weighted else None, targets)
    with device.backend() as backend:
        assert np.array_equal(
            device.get(backend.split_segments(*map(device.put, arrays))), expected
        )


@pytest.mark.parametrize("is_shared", [False, True])
@pytest.mark.parametrize("weight", [None, np.int32(9), np.int64(2**40)])
@pytest.mark.parametrize(("n", "n_coarse"), [(5, 5), (3000, 4), (40_000, 9000)])
def test_merged_rows_are_a_product_of_matrices(device, n, n_coarse, weight, is_shared):
    """A rank has the middle half of the clusters. Its first rows are ghosts, and arrive apart."""
    random, dtype = np.random.default_rng(n), np.int32 if weight is None else weight.dtype
    matrix = sp.csr_array((np.ones(3 * n, dtype), random.integers(n, size=(2, 3 * n))), (n, n))
    matrix.data[:] = 1 if weight is None else random.integers(1, weight, matrix.nnz)
    weights = random.integers(5, size=n).astype(dtype)
    coarse_of = random.integers(n_coarse, size=n).astype(np.int32)
    own = slice(n_coarse // 4, 3 * n_coarse // 4) if is_shared else slice(0, n_coarse)

    def on_device(rows, indices, vertex_weights):
        edge_weights = None if weight is None else device.put(rows.data)
        return Csr(
            *map(device.put, (rows.indptr, indices)), edge_weights, device.put(vertex_weights)
        )

    shared = None
    if is_shared:
        sent = np.flatnonzero(((coarse_of >= own.start) & (coarse_of < own.stop))[: n // 3])
        remote = on_device(matrix[sent], coarse_of[matrix[sent].indices], weights[sent])
        shared = SharedClusters(own, slice(n // 3, n), remote, device.put(coarse_of[sent]))
    with device.backend() as backend:
        graph = on_device(matrix, matrix.indices, weights)
        rows = backend.merge_rows(graph, device.put(coarse_of), n_coarse, shared)
    indptr, indices, edge_weights, found_weights = map(device.get, rows)
    members = sp.csr_array((np.ones(n, dtype), (coarse_of, np.arange(n))), (n_coarse, n))
    product = members @ matrix @ members.T
    expected = sp.csr_array(sp.triu(product, 1) + sp.tril(product, -1))[own]
    assert indices.size == expected.nnz
    assert (sp.csr_array((edge_weights, indices, indptr), expected.shape) != expected).nnz == 0
    assert np.array_equal(found_weights, (members @ weights)[own])


@pytest.mark.parametrize("n", [0, 1, 7, 4097, 100_000])
def test_primitives_match_numpy(device, n):
    random = np.random.default_rng(n)
    lengths, flags = random.integers(0, 2**31, n).astype(np.int32), random.random(n) < 0.3
    rows, columns = random.integers(0, 50, (2, n)).astype(np.int32)
    with device.backend() as backend:
        offsets = backend.offsets(device.put(lengths))
        flagged = backend.flagged(device.put(flags))
        order = backend.order_entries(device.put(rows), device.put(columns), 50)
        for bound in (1, 50, 2**20, 2**40):
            keys = random.integers(bound, size=n)
            found = device.get(backend.order_keys(device.put(keys), bound))
            assert np.array_equal(found, np.argsort(keys, kind="stable"))
        for highest in (300, 2**45):  # a table of bits, and a sort
            ids = np.append(random.integers(100, 200, n), random.integers(highest, size=n))
            local, ghosts = map(device.get, backend.localise(device.put(ids), 100, 200))
            assert np.array_equal(ghosts, np.setdiff1d(ids, np.arange(100, 200)))
            assert np.array_equal(np.union1d(ghosts, np.arange(100, 200))[local], ids)
    assert device.get(offsets).tolist() == [0, *np.cumsum(lengths, dtype=np.int64)]
    assert device.get(flagged).tolist() == np.flatnonzero(flags).tolist()
    assert device.get(order).tolist() == np.lexsort((columns, rows)).tolist()


@pytest.mark.parametrize("n", [1, 33, 1024, 70_001])
@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32, np.float64])
def test_reductions_match_numpy(device, n, dtype):
    values = (1e6 * np.random.default_rng(n).normal(size=(n, 2))).astype(dtype)
    with device.backend() as backend:
        for array in (values, -np.abs(values), np.abs(values)):
            column = device.put(array)[:, 1]
            assert (backend.min(column), backend.max(column)) == (
                array[:, 1].min(),
                array[:, 1].max(),
            )
            assert backend.count(device.put(array > 0)) == np.count_nonzero(array > 0)
            assert dtype().dtype.kind == "f" or backend.sum(device.put(array)) == array.sum(
                dtype=int
            )
        for odd in (np.nan, -np.nan, np.inf, -np.inf) if values.dtype.kind == "f" else ():
            values[n // 2, 0] = odd
            found = backend.min(device.put(values)), backend.max(device.put(values))
            np.testing.assert_array_equal(found, (values.min(), values.max()))


def test_launches_convert_nothing(device):
    labels = device.put(np.zeros(8, np.int32))
    with device.backend() as backend:
        tally = backend.tally(1)
        for arguments in (
            (labels.astype(np.int64), None, tally),
            (labels, labels.astype(np.float64), tally),
            (labels, 1, tally),
            (labels, None),
        ):
            with pytest.raises(TypeError, match="no variant of weigh_vertex"):
                backend.launch("weigh_vertex", 8, *arguments)
        with pytest.raises((TypeError, ValueError), match="contiguous"):
            backend.launch("weigh_vertex", 4, labels[::2], None, tally)


@pytest.mark.parametrize("n", [0, 5, 1_000_003])
def test_clearing_reaches_every_item_and_no_other(device, n):
    array = device.put(np.ones((3, n), np.int32))
    with device.backend() as backend:
        backend.clear(array[1])
    assert device.get(array).sum(axis=1).tolist() == [n, 0, n]


def test_the_cpu_writes_to_no_array_that_is_read_only():
    positions, found = np.zeros(2, np.int32), np.ones(2, np.int32)
    found.flags.writeable = False
    with CpuBackend(1) as host, pytest.raises(TypeError, match="no variant of look_up"):
        host.kernels.look_up(2, positions=positions, values=positions, found=found)
