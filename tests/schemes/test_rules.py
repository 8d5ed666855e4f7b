"""Each of the planner's rules applies where it should, and gains what it is there for."""

from functools import cache, partial
from unittest.mock import patch

import builders
import numpy as np
import pytest
from workloads import partition_on_ranks

import gpupart as gp
from gpupart._refinement.fm import KwayFm
from gpupart._schemes import rules
from gpupart._schemes.budget import fading, towards
from gpupart.distributed._hills import SharedHillClimbing


@cache
def graph(name):
    return {
        "mesh": partial(builders.mesh, 45_000),
        "large mesh": partial(builders.mesh, 150_000),
        "huge mesh": partial(builders.mesh, 450_000),
        "huge solid": partial(builders.mesh, 250_000, 3),
        "grid": partial(builders.grid, 70, 69, 67),
        "cube": partial(builders.grid, 22, 22, 22),
        "hubs": partial(builders.communities, 30_000),
        "large hubs": partial(builders.communities, 90_000),
    }[name]()


def alone(name, k, **options):
    return gp.partition(graph(name), k, **options)


def shared(name, k, **options):
    return partition_on_ranks(graph(name), k, ranks=1, **options)


def without(rule):
    assert rule in [own.name for own in rules.RULES]
    return patch.object(rules, "RULES", [own for own in rules.RULES if own.name != rule])


LOADS = np.c_[np.ones(45_000), 1 + 9 * (np.arange(45_000) % 50 == 0)]
LOWER_THE_CUT = {
    "a grid's terraces need long climbs": (alone, "cube", 2, {}),
    "no hills around hubs": (alone, "large hubs", 64, {}),
    "floors come last around hubs": (alone, "hubs", 64, {"underload": 0.03}),
    "small parts overflow": (alone, "mesh", 512, {}),
    "one careful partition": (alone, "large mesh", 16, {"preset": "strong"}),
    "more FM around hubs": (alone, "hubs", 64, {}),
    "more rounds for many parts around hubs": (alone, "hubs", 256, {}),
    "few parts search more": (alone, "huge solid", 8, {}),
    "more search where it pays": (alone, "mesh", 32, {"imbalance": 0.007}),
    "tiny parts propagate longer": (alone, "large mesh", 1024, {}),
    "constraints need FM": (alone, "mesh", 64, {"vertex_weights": LOADS}),
    "tight balance sheds leaves": (alone, "large hubs", 64, {"imbalance": 0.002}),
    "parts with little room trade": (alone, "large mesh", 32, {"imbalance": 0.003}),
    "FM on every level": (alone, "mesh", 64, {"imbalance": 0.002}),
    "crowded parts are bisected early": (alone, "mesh", 64, {"imbalance": 0}),
    "few rounds and overflow over the ranks": (shared, "mesh", 64, {"imbalance": 0.002}),
    "the gathered level is rounded": (shared, "huge mesh", 64, {}),
    "hills trade over the ranks": (shared, "large mesh", 64, {"imbalance": 0.002}),
}
SAVE_TIME = {
    "rounded parts need less search": ("huge mesh", 64, 1.015),
    "small meshes search less": ("mesh", 32, 1.02),
    "halves trade rounding for FM": ("mesh", 2, 1.02),
    "many parts of a small mesh search less": ("mesh", 64, 1.02),
    "many parts of a large mesh search less": ("huge mesh", 400, 1.01),
}
SAVE_A_STEP = {
    "no hills on grids or for the volume": ("grid", {}, "hill climbing"),
    "no flows around hubs": ("large hubs", {"preset": "strong"}, "flows"),
    "only meshes are rounded": ("grid", {}, "threshold dynamics"),
    "fast rounding needs no hills": ("huge mesh", {"preset": "fast"}, "hill climbing"),
}


@pytest.mark.parametrize("rule", LOWER_THE_CUT)
def test_it_lowers_the_cut(rule):
    call, name, k, options = LOWER_THE_CUT[rule]

    def cut():
        found = [call(name, k, seed=seed, **options) for seed in range(2)]
        return sum(builders.recount_cut(graph(name), getattr(f, "labels", f)) for f in found)

    usual = cut()
    with without(rule):
        assert cut() > 1.005 * usual


@pytest.mark.parametrize("rule", SAVE_A_STEP)
def test_it_saves_a_step(rule):
    name, options, step = SAVE_A_STEP[rule]
    k = 2 if step == "flows" else 32
    assert step not in alone(name, k, **options).report.steps
    with without(rule):
        assert step in alone(name, k, **options).report.steps


@pytest.mark.parametrize("rule", SAVE_TIME)
def test_it_costs_little_cut(rule):
    name, k, most = SAVE_TIME[rule]

    def cut():
        return sum(alone(name, k, seed=seed).cut for seed in range(2))

    usual = cut()
    with without(rule):
        assert usual != (longer := cut()) and usual < most * longer


def test_rounded_parts_lose_little_to_few_hills_over_the_ranks():
    def cut():
        return builders.recount_cut(graph("huge mesh"), shared("huge mesh", 64))

    usual = cut()
    with without("rounded parts need few hills over the ranks"):
        assert usual != (longer := cut()) and usual < 1.015 * longer


def test_old_borders_get_hills_on_any_level():
    matrix, labels = builders.mesh(20_000), np.arange(20_000) % 8

    def climbs():
        with patch.object(SharedHillClimbing, "refine", side_effect=lambda _, own, __: own) as spy:
            partition_on_ranks(matrix, 8, ranks=1, previous=labels)
        return spy.called

    assert climbs()
    with without("hills mend old borders"):
        assert not climbs()


def test_a_repartition_loses_little_to_brief_annealing():
    labels = alone("mesh", 32).labels

    def cut():
        heavier = (1 + (labels == part) for part in range(4))
        return sum(gp.repartition(graph("mesh"), labels, vertex_weights=w).cut for w in heavier)

    usual = cut()
    with without("old parts anneal briefly"):
        assert usual < 1.02 * cut()


def test_many_k_share_a_coarser_first_level():
    def first_level():
        return gp.partition_many(graph("large mesh"), [2, 4, 300])[300].report.levels[1].vertices

    usual = first_level()
    with without("coarser first level for many k"):
        assert first_level() > 1.5 * usual


def test_recursive_bisection_splits_a_large_level():
    assert alone("mesh", 8, method="recursive").report.levels[-1].size > 50_000
    assert alone("mesh", 8).report.levels[-1].size <= 10_000


def test_no_rule_lacks_a_test_or_a_figure():
    elsewhere = {  # above, and in test_scale.py
        "rounded parts need few hills over the ranks",
        "coarser first level for many k",
        "recursive bisection starts early",
        "hills mend old borders",
        "old parts anneal briefly",
        "less on the host",
    }
    tested = {*LOWER_THE_CUT, *SAVE_TIME, *SAVE_A_STEP, *elsewhere}
    assert {rule.name for rule in rules.RULES} == tested
    assert all("%" in rule.why for rule in rules.RULES)


def test_settings_follow_a_trait_gradually():
    assert [fading(size, 10, 1000) for size in (0, 10, 100, 1000, np.inf)] == [1, 1, 0.5, 0, 0]
    halfway = towards(KwayFm(rounds=1, work=2.0), {"rounds": 9, "work": 8.0}, 0.5)
    assert halfway == KwayFm(rounds=3, work=4.0)
    assert towards((8, 0), (2,), 0.5) == (4, 1) and towards(None, {"rounds": 2}, 1) is None
    assert [towards("old", None, share) for share in (0.4, 0.6)] == ["old", None]
