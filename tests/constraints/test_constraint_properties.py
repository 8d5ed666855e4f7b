"""Seeded random combinations of constraints: each holds, or the call says why it cannot."""

import warnings
from fractions import Fraction
from math import ceil

import builders
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from strategies import WEIGHTS, graphs, seeds, weight_kinds

import gpupart as gp
from gpupart._graph.balance import as_meant
from gpupart._schemes.presets import PRESETS
from gpupart._schemes.strategy import METHODS

meshes = st.builds(builders.mesh, st.integers(10, 600), st.sampled_from([2, 3]), seeds)
part_counts = st.integers(1, 12) | st.integers(1, 80)
plain_options = st.fixed_dictionaries(
    {"seed": seeds, "threads": st.sampled_from([1, 3]), "preset": st.sampled_from(list(PRESETS))},
    optional={
        "imbalance": st.sampled_from([0, 0.03, 0.5, 100]),
        "contiguous": st.just(True),
        "minconn": st.just(True),
        "objective": st.just("volume"),
    },
)
extras = st.sets(
    st.sampled_from(
        ["fixed", "groups", "targets", "costs", "labels", "many", "hurry", "method", "lp"]
    ),
    max_size=4,
)


def with_extras(options, names, n, k, kinds):
    options, random = dict(options), np.random.default_rng(options["seed"])

    def some(highest):
        return np.where(
            random.random(n) < random.choice([0.01, 0.1, 1]), random.integers(highest, size=n), -1
        )

    if kinds:
        options["vertex_weights"] = np.stack([WEIGHTS[kind](random, n) for kind in kinds], axis=1)
    if "fixed" in names:
        options["fixed"] = some(k)
    if "groups" in names:
        options["groups"] = some(n)
    if "targets" in names:
        options["target_weights"] = random.integers(1, 9, k)
    if "costs" in names and "objective" not in options:
        options["costs"] = gp.topology.mesh([k])
    if "hurry" in names:
        options["time_limit"] = random.choice([0, 0.002])
    if "labels" in names:
        options["labels"] = random.integers(-1, k + 2, n) if n % 2 else np.arange(n) * k // n
        options["migration"] = random.choice([0, 0.1, 1, 1000])
    if not {"minconn", "objective"} & set(options):
        if "lp" in names:
            options["refine"] = ["lp", None][n % 2]
        if "method" in names and not names & {"fixed", "labels", "hurry"}:
            options["method"] = "recursive" if len(kinds) > 1 else str(random.choice(list(METHODS)))
            options["coords"], options["preset"] = random.random((n, 2)), "default"
    return options


def attempt(device, matrix, k, options, many):
    """The result, its labels and its warnings; or None where the constraints conflict."""
    graph = device.put(matrix)
    options = {name: as_meant(v) if name == "imbalance" else v for name, v in options.items()}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if "labels" in options:
                result = gp.repartition(graph, k=k, device=device.name, **options)
            elif many and not {"costs", "target_weights"} & set(options):
                result = gp.partition_many(graph, [k, k + 3], device=device.name, **options)[k]
            else:
                result = gp.partition(graph, k, device=device.name, **options)
        except gp.InputError as error:
            assert "fixed" in options or "groups" in options, error
            assert "contiguous=True cannot be" in str(error) or "split the group" in str(error)
            return None
    assert all(w.category is gp.PartitionWarning for w in caught), caught[0]
    notes = [str(w.message) for w in caught]
    others = (f"at k = {k + 3}", "the eigensolver")
    return (
        result,
        device.get(result.labels),
        [note for note in notes if not any(other in note for other in others)],
    )


def excess(labels, k, options):
    """By how much the fullest part passes its limit, relatively."""
    shares = options.get("target_weights", np.ones(k, int)).tolist()
    weights, worst = options.get("vertex_weights", np.ones((labels.size, 1), int)), -1
    for column in weights.T:
        sums = [Fraction(0)] * k
        for part, weight in zip(labels, column.tolist(), strict=True):
            sums[part] += Fraction(weight)
        unit = sum(sums) / sum(shares)
        for weight, share in zip(sums, shares, strict=True):
            is_whole = column.dtype.kind == "i" or (column == 1).all()
            fair = ceil(unit * share) if is_whole else unit * share
            if fair:
                worst = max(worst, weight / fair / (1 + options.get("imbalance", 0.03)) - 1)
    return worst


@given(meshes | graphs(), part_counts, plain_options, extras, st.lists(weight_kinds, max_size=3))
def test_constraints_combine(deep, device, matrix, k, options, names, kinds):
    n = matrix.shape[0]
    options = with_extras(options, names, n, k, kinds)
    outcome = attempt(device, matrix, k, options, "many" in names)
    if outcome is None:
        return
    result, labels, notes = outcome
    used = len(set(labels))
    assert labels.shape == (n,) and 0 <= labels.min() <= labels.max() < k
    np.testing.assert_allclose(float(result.cut), float(builders.recount_cut(matrix, labels)), 1e-9)
    assert (
        excess(labels, k, options) < 1e-9 if result.balanced else excess(labels, k, options) > -1e-9
    )
    assert len(notes) == (used < k or not result.balanced)

    fixed, groups = (options.get(name, np.full(n, -1)) for name in ("fixed", "groups"))
    assert (labels == fixed)[fixed >= 0].all()
    assert len(set(zip(groups[groups >= 0], labels[groups >= 0], strict=True))) == len(
        set(groups) - {-1}
    )
    if not names & {"fixed", "groups"}:
        assert used == min(n, k)
        assert result.balanced or kinds or "contiguous" in options
    if "contiguous" in options:
        count, components = connected_components(builders.from_pairs(n, *matrix.tocoo().coords))
        pieces = builders.count_pieces(matrix, labels)
        assert pieces == len(set(zip(labels, components, strict=True)))
        assert pieces == used or count > k
    if "labels" in options:
        moved = (options["labels"] >= 0) & (options["labels"] != labels)
        assert device.get(result.moved).tolist() == np.flatnonzero(moved).tolist()
    if "time_limit" not in options:
        again = attempt(type(device)("cpu"), matrix, k, {**options, "threads": 2}, "many" in names)
        is_same_everywhere = device.name == "cpu" or "method" not in options
        assert not is_same_everywhere or np.array_equal(again[1], labels)
