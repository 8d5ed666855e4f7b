"""Seeded random graphs, checked against slow recounts."""

import warnings
from collections import Counter
from fractions import Fraction
from math import ceil

import builders
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from strategies import WEIGHTS, graphs, seeds, weight_kinds

import gpupart as gp
from gpupart._graph.balance import as_meant
from gpupart._schemes.presets import PRESETS
from gpupart._schemes.strategy import METHODS

options = st.fixed_dictionaries(
    {
        "imbalance": st.sampled_from([0, 0.001, 0.03, 0.5, 100]),
        "seed": seeds,
        "preset": st.sampled_from(list(PRESETS)),
        "refine": st.sampled_from(["auto", "lp", "fm", "kl", None]),
        "method": st.just("multilevel") | st.sampled_from(list(METHODS)),
    }
)
part_counts = st.integers(1, 12) | st.integers(1, 600)


def partition(device, matrix, k, **options):
    """With coordinates, often degenerate ones, and now and then with costs."""
    n, random = matrix.shape[0], np.random.default_rng(options["seed"])
    coords = random.integers(random.choice([1, 3, 1000]), size=(n, random.integers(1, 5)))
    if k < 40 and random.random() < 0.3:
        costs = WEIGHTS[random.choice(["small", "float"])](random, k * k).reshape(k, k)
        options["costs"] = costs + costs.T
    options["imbalance"] = as_meant(options["imbalance"])
    if options["method"] != "multilevel":
        del options["preset"]
    if options["method"] == "spectral":
        options["section"] = random.choice([2, 4, 8])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the eigensolver did not converge")
        return device.partition(
            matrix, k, coords=coords * random.choice([1e-200, 1, 1e200]), **options
        )


@given(graphs(), part_counts, options)
def test_unit_weights_always_balance(deep, device, matrix, k, options):
    k = min(k, matrix.shape[0])
    result = partition(device, matrix, k, **options)
    builders.assert_valid(matrix, k, result.labels, result.cut, options["imbalance"])
    floor = int(Fraction(matrix.shape[0], k) / (1 + 3 * Fraction(str(options["imbalance"]))))
    assert result.balanced and np.bincount(result.labels).min() >= floor


@given(graphs(), part_counts, options, weight_kinds, st.booleans())
def test_balanced_tells_the_truth(deep, device, matrix, k, options, kind, uneven):
    n, random = matrix.shape[0], np.random.default_rng(options["seed"])
    weights, shares = WEIGHTS[kind](random, n), random.integers(1, 1 + 9 * uneven, k, endpoint=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = partition(
            device, matrix, k, vertex_weights=weights, target_weights=shares, **options
        )
    assert [w.category for w in caught] == [gp.PartitionWarning] * (k > n or not result.balanced)
    assert (
        len(set(result.labels)) == min(n, k) and 0 <= result.labels.min() <= result.labels.max() < k
    )
    assert result.cut == pytest.approx(builders.recount_cut(matrix, result.labels), rel=1e-9)

    sums = [Fraction(0)] * k
    for part, weight in zip(result.labels, weights.tolist(), strict=True):
        sums[part] += Fraction(weight)
    total = sum(sums)
    assert result.part_weights.tolist() == pytest.approx([float(s) for s in sums], abs=total / 1e12)
    fair = [total * int(share) / int(shares.sum()) for share in shares]
    fair = fair if kind in ("float", "wild") else map(ceil, fair)
    worst = max((s / f for s, f in zip(sums, fair, strict=True) if f), default=0)
    assert result.imbalance == pytest.approx(float(max(worst - 1, 0)), rel=1e-9, abs=1e-9)
    excess = worst / (1 + options["imbalance"]) - 1
    assert excess < 1e-9 if result.balanced else excess > -1e-9


@given(
    graphs(),
    st.integers(1, 9),
    seeds,
    st.sampled_from(["auto", "lp", "fm", "kl", "flow"]),
    weight_kinds,
)
def test_improve_never_worsens(device, matrix, k, seed, method, kind):
    n, random = matrix.shape[0], np.random.default_rng(seed)
    labels = random.integers(k, size=n)
    options = {"k": k, "vertex_weights": WEIGHTS[kind](random, n)}
    if seed % 2:
        options["costs"] = gp.topology.mesh([k])
    before = gp.evaluate(matrix, labels, **options)
    given_labels = device.put(labels.astype(np.int32))
    limit = before.imbalance * (1 + 1e-9) + 1e-9
    result = gp.improve(
        device.put(matrix), given_labels, method, imbalance=as_meant(limit), **options
    )
    assert np.array_equal(device.get(given_labels), labels)
    after = gp.evaluate(matrix, device.get(result.labels), **options)
    assert result.balanced and after.imbalance <= limit * (1 + 1e-9)
    assert result.cost == after.cost <= before.cost
    if method == "kl":
        sizes = np.bincount(device.get(result.labels), minlength=k)
        assert np.array_equal(sizes, np.bincount(labels, minlength=k))


entries = st.tuples(st.integers(0, 7), st.integers(0, 7), st.sampled_from([0, 1, 1, 2, 0.25]))


@given(st.lists(entries, max_size=40))
def test_repair_follows_its_rules(device, entries):
    sums = Counter()
    for u, v, weight in entries:
        sums[u, v] += weight
    expected = {
        e: max(sums[u, v], sums[v, u]) for u, v in list(sums) if u != v for e in ((u, v), (v, u))
    }

    rows, columns, data = np.array(sorted(entries, key=lambda e: e[0]), float).reshape(-1, 3).T
    rows, columns = rows.astype(int), columns.astype(int)
    coo = sp.coo_array((data, (rows, columns)), shape=(8, 8))
    arrays = (np.searchsorted(rows, np.arange(9)), columns, data)
    for graph in (
        gp.Graph.from_sparse(device.put(coo)),
        gp.Graph.from_csr(*map(device.put, arrays)),
        gp.Graph.from_edges(device.put(np.stack([rows, columns], axis=1)), 8, data),
    ):
        found = graph.to_scipy().tocoo()
        assert (
            dict(zip(zip(found.row, found.col, strict=True), found.data, strict=True)) == expected
        )
        assert graph.n_edges == found.nnz // 2 == len(expected) // 2
    pattern = gp.Graph.from_sparse(device.put(coo), weighted=False)
    assert pattern.edge_weights is None and pattern.n_edges == len(expected) // 2


@given(graphs(), st.integers(1, 9), seeds)
def test_evaluate_matches_a_recount(device, matrix, k, seed):
    n, random = matrix.shape[0], np.random.default_rng(seed)
    labels, weights = random.integers(k, size=n), random.integers(9, size=(n, 2))
    costs = random.integers(5, size=(k, k))
    costs += costs.T
    report = gp.evaluate(device.put(matrix), device.put(labels), costs, vertex_weights=weights)

    coo = matrix.tocoo()
    cut = [
        (u, labels[u], labels[v], weight)
        for u, v, weight in zip(coo.row, coo.col, coo.data.tolist(), strict=True)
        if labels[u] != labels[v]
    ]
    assert report.cut == pytest.approx(sum(weight for *_, weight in cut) / 2)
    assert report.cost == pytest.approx(sum(w * int(costs[p, q]) for _, p, q, w in cut) / 2)
    assert report.volume == len({(u, q) for u, _, q, _ in cut})
    pattern = builders.from_pairs(n, coo.row, coo.col)
    for part in range(k):
        inside = labels == part
        assert report.part_weights[part].tolist() == weights[inside].sum(axis=0).tolist()
        assert report.neighbours[part] == len({q for _, p, q, _ in cut if p == part})
        assert report.pieces[part] == connected_components(pattern[inside][:, inside])[0]
