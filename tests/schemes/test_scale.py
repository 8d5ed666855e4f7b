"""The presets, large k, and what large graphs need of memory and indices."""

from dataclasses import replace
from itertools import product

import builders
import numpy as np
import pytest
from builders import assert_valid

import gpupart as gp
from gpupart._backend.arguments import Csr
from gpupart._backend.cpu import CpuBackend
from gpupart._core.context import Context
from gpupart._refinement.fm import KwayFm

MESH = builders.mesh(20_000)


def test_each_preset_cuts_less_than_the_one_before():
    cuts = []
    for preset in ("fast", "default", "strong"):
        result = gp.partition(MESH, 16, preset=preset, threads=1)
        assert_valid(MESH, 16, result.labels, result.cut)
        assert np.array_equal(
            gp.partition(MESH, 16, preset=preset, threads=5).labels, result.labels
        )
        cuts.append(result.cut)
    assert cuts[0] > cuts[1] > cuts[2]


def test_strong_goes_on_while_it_has_time(monkeypatch):
    """The clock here is the number of times that Python asks for it."""
    matrix, asked = builders.mesh(3000), iter(range(10**9))
    monkeypatch.setattr(Context, "overdue", lambda self: self.has_deadline and next(asked) > 1500)
    usual = gp.partition(matrix, 24, preset="strong")
    assert gp.partition(matrix, 24, preset="strong", time_limit=1e6).cut < usual.cut


@pytest.mark.parametrize(("k", "imbalance"), [(300, 0.03), (1500, 0.03), (5000, 0.3), (700, 0)])
def test_many_parts(device, k, imbalance):
    result = device.partition(MESH, k, imbalance=imbalance)
    assert_valid(MESH, k, result.labels, result.cut, imbalance)
    assert result.cut < 1.1 * gp.partition(MESH, k, method="recursive", imbalance=imbalance).cut


def test_a_flow_straightens_a_cut_that_single_moves_cannot():
    """The strip narrows six columns away, and every cut in between is as wide as this one."""
    entries = builders.grid(100, 40).tocoo()
    is_slit = (entries.row // 40 == 55) & (entries.col // 40 == 56) & (entries.row % 40 >= 3)
    kept = (entries.row < entries.col) & ~is_slit
    matrix, labels = (
        builders.from_pairs(4000, entries.row[kept], entries.col[kept]),
        np.arange(4000) // 2000,
    )
    assert gp.improve(matrix, labels, "lp", imbalance=0.2).cut > 3
    assert gp.improve(matrix, labels, "flow", imbalance=0.2).cut == 3


def test_flows_reach_the_optimum_of_a_small_band():
    """With loose balance, and the ends tied down by weight, the best cut is a minimum cut."""
    matrix = builders.with_weights(builders.grid(6, 3), lambda r, m: r.integers(1, 30, m))
    options = {"vertex_weights": np.r_[[999] * 3, [1] * 12, [999] * 3], "imbalance": 0.1}
    choices = (np.r_[0, 0, 0, inner, 1, 1, 1] for inner in product((0, 1), repeat=12))
    rows, columns = matrix.tocoo().coords
    best = min(matrix.data[labels[rows] != labels[columns]].sum() // 2 for labels in choices)
    assert gp.improve(matrix, np.arange(18) // 9, "flow", **options).cut == best


def test_read_only_mapped_arrays_are_not_copied(tmp_path):
    for name in ("indptr", "indices"):
        np.save(tmp_path / name, getattr(MESH, name))
    arrays = [np.load(tmp_path / f"{name}.npy", mmap_mode="r") for name in ("indptr", "indices")]
    graph = gp.Graph.from_csr(*arrays)
    assert np.shares_memory(graph.indptr, arrays[0]) and np.shares_memory(graph.indices, arrays[1])
    assert np.array_equal(gp.partition(graph, 4).labels, gp.partition(MESH, 4).labels)


@pytest.mark.parametrize(
    "matrix", [builders.mesh(3000), builders.grid(20, 20, 20), builders.hubs(3000)]
)
def test_entries_past_32_bits(deep, tmp_path, monkeypatch, matrix):
    """Each kernel finds its graph's entries around 2**32, in files that are mostly holes."""
    expected, launch, start = (
        gp.partition(matrix, 6, refine="lp").labels,
        CpuBackend.launch,
        2**32 - 999,
    )
    files = [np.memmap(tmp_path / name, np.int32, "w+", shape=start + 10**6) for name in "ab"]

    def shifted(graph):
        if not isinstance(graph, Csr):
            return graph
        arrays = {"indices": graph.indices, "edge_weights": graph.edge_weights}
        for file, (name, array) in zip(files, arrays.items(), strict=True):
            if array is not None:
                file[start : start + array.size], arrays[name] = array, file
        return replace(graph, indptr=graph.indptr + np.int64(start), **arrays)

    def launch_shifted(backend, kernel, n, *arguments, where=None):
        is_by_entry = "flag_cut_entries" in str(kernel)  # its output would have to move as well
        launch(
            backend,
            kernel,
            n,
            *(arguments if is_by_entry else map(shifted, arguments)),
            where=where,
        )

    graph = gp.Graph.from_sparse(matrix)
    monkeypatch.setattr(CpuBackend, "launch", launch_shifted)
    assert np.array_equal(gp.partition(graph, 6, refine="lp").labels, expected)


@pytest.mark.parametrize(
    ("make", "k", "options"),
    [
        (lambda: MESH, 13, {}),
        (lambda: MESH, 5, {"target_weights": [1, 2, 3, 4, 10]}),
        (lambda: MESH, 8, {"vertex_weights": 1 + np.arange(20_000) % 3}),
        (lambda: MESH, 8, {"method": "recursive"}),
        (lambda: MESH, 300, {}),
        (lambda: builders.grid(21, 20, 19), 6, {}),
        (lambda: builders.hubs(6000), 7, {}),
        (lambda: builders.disconnected(3000), 7, {}),
    ],
)
def test_borrowed_slack_is_paid_back(device, deep, make, k, options):
    matrix = make()
    result = device.partition(matrix, k, imbalance=0, **options)
    weights = options.get("vertex_weights", np.ones(matrix.shape[0]))
    shares = np.array(options.get("target_weights", [1] * k))
    limits = np.ceil(weights.sum() * shares / shares.sum())
    assert (np.bincount(result.labels, weights) <= limits).all()
    assert result.cut == builders.recount_cut(matrix, result.labels)
    on_cpu = gp.partition(matrix, k, imbalance=0, device="cpu", **options)
    assert np.array_equal(result.labels, on_cpu.labels)


@pytest.mark.parametrize("imbalance", [0, 0.0001])
def test_next_to_no_slack_costs_a_large_mesh_little_cut(imbalance):
    matrix = gp.dual_graph(gp.Mesh(*builders.tetrahedra(80_000))).to_scipy()
    result = gp.partition(matrix, 16, imbalance=imbalance)
    assert_valid(matrix, 16, result.labels, result.cut, imbalance=imbalance)
    assert result.cut < 1.05 * gp.partition(matrix, 16).cut


def test_a_very_large_graph_leaves_the_host_less(machine, monkeypatch):
    matrix, refined = builders.mesh(200_000), []
    usual, refine = gp.partition(matrix, 16, device="cpu"), KwayFm.refine

    def note(fm, level, *arguments):
        refined.append(level.size)
        return refine(fm, level, *arguments)

    monkeypatch.setattr(KwayFm, "refine", note)
    monkeypatch.setattr("gpupart._schemes.rules._VERY_LARGE_SIZE", 100_000)
    on_cpu, on_gpu = (gp.partition(matrix, 16, device=device) for device in ("cpu", "cuda"))
    assert max(refined) <= 25_000 and np.array_equal(on_cpu.labels, on_gpu.labels)
    assert on_cpu.balanced and on_cpu.cut < 1.05 * usual.cut
