"""The rules that fit a preset to a problem, in the order in which they apply.

`benchmarks/rules.py` measures each by turning it off. Its reason gives what that costs.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from .._constraints.exact_balance import can_trade
from .._core.level import HOST_SIZE
from .._refinement.propagator import Rationing
from .._refinement.refiner import Sizes
from .presets import LARGE_BISECTION, Preset
from .strategy import Place
from .traits import Traits

# For each part of a preset: its new value, or a dict with new values for some of its settings.
Change = Mapping[str, Any]


@dataclass(frozen=True)
class Rule:
    name: str
    when: Callable[[Traits], bool]
    change: Change | Callable[[Traits, Preset], Change]
    why: str

    def apply(self, traits: Traits, preset: Preset) -> Preset:
        """A part that the preset lacks stays away."""
        parts = dict(self.change(traits, preset) if callable(self.change) else self.change)
        for name, value in parts.items():
            if isinstance(value, dict):
                parts[name] = (part := getattr(preset, name)) and replace(part, **value)
        return replace(preset, **parts)


def fitted(traits: Traits) -> tuple[Preset, tuple[Rule, ...]]:
    """The preset, and the rules that changed it."""
    preset, applied = traits.strategy.preset, []
    for rule in RULES:
        if rule.when(traits) and (changed := rule.apply(traits, preset)) != preset:
            preset = changed
            applied.append(rule)
    return preset, tuple(applied)


LARGE_SIZE = 1_000_000
_VERY_LARGE_SIZE = 10_000_000
_FEW_PARTS, _MANY_PARTS = 16, 256


def has_hubs(traits: Traits) -> bool:
    return traits.degree_spread > 1


def is_tight(traits: Traits) -> bool:
    return traits.slack < 0.005


def _has_small_parts(traits: Traits) -> bool:
    return traits.part_size < 2500


def _is_shared(traits: Traits) -> bool:
    return traits.strategy.place is Place.RANKS


def _is(preset: str, traits: Traits) -> bool:
    """Whether one process works with that preset."""
    return traits.strategy.preset.name == preset and not _is_shared(traits)


def _host_size(traits: Traits) -> int:
    return max(HOST_SIZE * _VERY_LARGE_SIZE // traits.size, 25_000, 400 * traits.k)


def _less_on_host(traits: Traits, preset: Preset) -> Change:
    size = _host_size(traits)
    larger = Sizes(least=size)
    return {
        "coarsener": {"host_size": size},
        "propagation": {"levels": larger, "rounds": (4, 3, 4)},
        "hills": preset.hills
        and {"levels": larger, "rounds": (*preset.hills.rounds[:2], 1), "period": (8, 8, 2)},
        "fm": {"levels": Sizes(most=size)},
    }


def _trading_hills(_: Traits, preset: Preset) -> Change:
    hills = preset.hills
    return {
        "coarsener": {"slack": 2.0},
        "propagation": {"rationing": Rationing.TRADING},
        "hills": hills
        and {
            "rationing": Rationing.TRADING,
            "rounds": (hills.rounds[0] + 4,),
            "worthwhile": hills.worthwhile / 2,
        },
    }


def _tight(traits: Traits) -> bool:
    return is_tight(traits) and not _is_shared(traits)


def _sheds_leaves(traits: Traits) -> bool:
    return _tight(traits) and has_hubs(traits) and traits.room >= 1 and traits.size > LARGE_SIZE


def _trades(traits: Traits) -> bool:
    has_room = can_trade(traits.room, traits.part_size) and traits.size >= HOST_SIZE
    return _tight(traits) and not has_hubs(traits) and has_room


RULES = (
    Rule(
        "coarser first level for many k",
        lambda t: t.strategy.has_small_counts,
        lambda _, p: {"local_maxima": {"clusters_per_part": p.local_maxima.clusters_per_part // 2}},
        "",
    ),
    Rule(
        "fewer attempts on rank 0",
        lambda t: t.strategy.place is Place.RANK_ZERO,
        {"bisection": {"attempts": (4, 2, 1)}},
        "",
    ),
    Rule(
        "hills mend old borders",
        lambda t: t.strategy.place is not Place.ALONE and t.strategy.repartitions,
        {
            "hills": {"levels": Sizes(), "rounds": (16, 6), "worthwhile": 0.0005, "period": (4,)},
            "drift": {"tolerated": 0.05},
        },
        "",
    ),
    Rule(
        "no hills on grids or for the volume",
        lambda t: t.is_grid or t.lowers_volume,
        {"hills": None},
        "",
    ),
    Rule(
        "no hills around hubs",
        lambda t: has_hubs(t) and not _is_shared(t),
        {"hills": None, "propagation": {"rationing": Rationing.OVERFLOWING}},
        "",
    ),
    Rule(
        "floors come last around hubs",
        lambda t: (
            has_hubs(t)
            and not _is_shared(t)
            and t.k >= _FEW_PARTS
            and t.spare < 1.5 * t.slack
            and t.allows_distant_moves
            and not is_tight(t)
        ),
        {"propagation": {"keeps_floors": False}},
        "",
    ),
    Rule(
        "small parts overflow",
        lambda t: (
            _has_small_parts(t) and t.allows_distant_moves and not (has_hubs(t) or _is_shared(t))
        ),
        {
            "propagation": {"rationing": Rationing.OVERFLOWING},
            "hills": {"rationing": Rationing.TRADING},
        },
        "",
    ),
    Rule(
        "no flows around hubs",
        lambda t: _is("strong", t) and t.size > LARGE_SIZE and has_hubs(t),
        {"flows": None, "fm": {"work": 8}},
        "",
    ),
    Rule(
        "one careful partition",
        lambda t: _is("strong", t) and t.size > LARGE_SIZE and not has_hubs(t),
        {
            "bisection": {"attempts": (32, 16, 8), "budget": 1},
            "hills": {"rounds": (12, 4), "worthwhile": 0.002},
            "fm": {"rounds": 2},
            "flows": {"rounds": 3, "depth": 8},
        },
        "",
    ),
    Rule(
        "quick clusters for few parts",
        lambda t: _is("default", t) and t.k < _FEW_PARTS,
        {"around_hubs": {"rounds": 1}},
        "",
    ),
    Rule(
        "more FM around hubs",
        lambda t: _is("default", t) and has_hubs(t),
        {
            "fm": {"levels": Sizes(most=LARGE_SIZE), "work": 6},
            "propagation": {"levels": Sizes(least=100_000)},
        },
        "",
    ),
    Rule(
        "less FM for few parts around hubs",
        lambda t: _is("default", t) and has_hubs(t) and t.k < _FEW_PARTS,
        {"fm": {"work": 2, "rounds": 2}, "bisection": {"attempts": (2, 1)}},
        "",
    ),
    Rule(
        "more rounds for many parts around hubs",
        lambda t: _is("default", t) and has_hubs(t) and _has_small_parts(t) and t.k >= _MANY_PARTS,
        {"propagation": {"rounds": (12,), "rebalance_every": 1}},
        "",
    ),
    Rule(
        "more hills for many small parts",
        lambda t: _is("default", t) and _has_small_parts(t) and t.k >= _MANY_PARTS,
        {"hills": {"rounds": (8, 2), "worthwhile": 0.002}},
        "",
    ),
    Rule(
        "one round of FM",
        lambda t: _is("default", t) and not has_hubs(t) and t.input_size > LARGE_SIZE,
        {"fm": {"rounds": 1}},
        "",
    ),
    Rule(
        "FM on the graph itself",
        lambda t: (
            _is("default", t)
            and not has_hubs(t)
            and t.input_size <= LARGE_SIZE
            and t.k >= _FEW_PARTS
            and not t.lowers_volume
        ),
        lambda _, p: {
            "fm": {"levels": replace(p.fm.levels, most_if_finest=LARGE_SIZE)},
            "hills": None,
        },
        "",
    ),
    Rule(
        "the cut may drift for the volume",
        lambda t: t.lowers_volume,
        {"drift": {"penalty": 1}},
        "",
    ),
    Rule(
        "bisect early",
        lambda t: _tight(t) or t.strategy.method == "recursive",
        {"coarsener": {"enough_size": HOST_SIZE}, "bisection": LARGE_BISECTION, "deep": None},
        "",
    ),
    Rule(
        "tight balance sheds leaves",
        _sheds_leaves,
        {"propagation": {"rounds": (6,), "keeps_floors": False}},
        "",
    ),
    Rule(
        "tight balance searches borders",
        lambda t: _tight(t) and not _sheds_leaves(t),
        {"fm": {"border_rounds": 3, "border_patience": 200, "work": 20}},
        "",
    ),
    Rule("tight balance trades", _trades, _trading_hills, ""),
    Rule(
        "FM on every level",
        lambda t: _tight(t) and not (_sheds_leaves(t) or _trades(t)),
        {
            "coarsener": {"enough_size": 2**20, "slack": 4.0},
            "hills": None,
            "fm": {"levels": Sizes()},
        },
        "",
    ),
    Rule(
        "less on the host",
        lambda t: (
            _is("default", t)
            and t.strategy.method == "multilevel"
            and _host_size(t) < HOST_SIZE
            and not (is_tight(t) or has_hubs(t) or t.requirements or t.is_grid)
        ),
        _less_on_host,
        "",
    ),
    Rule(
        "fewer rounds over the ranks",
        _is_shared,
        lambda t, _: {
            "propagation": {
                "levels": Sizes(),
                "rounds": (4, 2, 2, 4),
                "worthwhile": 0.03,
                "rebalances": 3,
                "rationing": Rationing.OVERFLOWING if t.allows_distant_moves else Rationing.TRADING,
                "keeps_floors": not (is_tight(t) and t.allows_distant_moves),
            }
        },
        "",
    ),
    Rule(
        "hills trade over the ranks",
        lambda t: _is_shared(t) and t.room < 75,
        {"hills": {"rationing": Rationing.TRADING}},
        "",
    ),
    Rule(
        "no borrowed slack over the ranks",
        lambda t: _is_shared(t) and not t.allows_distant_moves,
        {"coarsener": {"slack": 0}},
        "",
    ),
)
