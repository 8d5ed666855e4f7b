"""The rules that fit a preset to a problem, in the order in which they apply.

`benchmarks/rules.py` measures each by turning it off. Its reason gives the gain there.
"""

from collections.abc import Callable
from dataclasses import dataclass

from .._core.level import HOST_SIZE, LARGE_SIZE
from .._core.problem import Requirement
from .._refinement.propagator import Rationing
from .._refinement.refiner import Sizes
from .budget import Change, fading, towards
from .conditions import (
    SCARCE_SLACK,
    care,
    crowding,
    has_hubs,
    has_small_parts,
    is_preset,
    is_shared,
    is_shared_default,
    is_tight,
    is_usual,
    reliance_on_rounding,
    sheds_leaves,
    shortness_of_borders,
    smallness,
    suits_rounding,
    trades_badly,
)
from .presets import LARGE_BISECTION, Preset
from .strategy import Place
from .traits import Traits


@dataclass(frozen=True)
class Rule:
    name: str
    when: Callable[[Traits], float]  # from 0 to 1: how far it moves the settings
    change: Change | Callable[[Traits, Preset], Change]
    why: str


def fitted(traits: Traits) -> tuple[Preset, tuple[Rule, ...]]:
    """The preset, and the rules that changed it."""
    preset, applied = traits.strategy.preset, []
    for rule in RULES:
        if share := rule.when(traits):
            change = rule.change(traits, preset) if callable(rule.change) else rule.change
            if (changed := towards(preset, change, share)) != preset:
                preset = changed
                applied.append(rule)
    return preset, tuple(applied)


_VERY_LARGE_SIZE = 10_000_000
_LONG_HILLS = {"max_moves": 32, "patience": 12, "worthwhile": 0.001}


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
        "dynamics": {"levels": Sizes(most=size)},
    }


RULES = (
    Rule(
        "coarser first level for many k",
        lambda t: t.strategy.has_small_counts,
        lambda _, p: {"local_maxima": {"clusters_per_part": p.local_maxima.clusters_per_part // 2}},
        "The levels serve the small k too: up to 7% less time.",
    ),
    Rule(
        "hills mend old borders",
        lambda t: t.strategy.place is not Place.ALONE and t.strategy.repartitions,
        {
            "hills": {"levels": Sizes(), "rounds": (16, 6), "worthwhile": 0.0005, "period": (4,)},
            "drift": {"tolerated": 0.05},
        },
        "Borders that were kept get no FM: up to 5% less cut.",
    ),
    Rule(
        "old parts anneal briefly",
        lambda t: t.has_previous_parts and Requirement.SEVERAL_WEIGHTS not in t.requirements,
        {"annealing": {"min_work": 200_000, "work": 0.4}},
        "Several starts are settled, each near balance: 20% less time on a small mesh.",
    ),
    Rule(
        "no hills on grids or for the volume",
        lambda t: t.is_grid or t.lowers_volume,
        {"hills": None},
        "They gain under 1.1% there: up to 12% less time.",
    ),
    Rule(
        "a grid's terraces need long climbs",
        lambda t: t.is_grid * fading(t.k, 16, 128),
        {"fm": {"border_patience": 400}},
        "A step in a flat border goes only as a whole: up to 8% less cut.",
    ),
    Rule(
        "only meshes are rounded",
        lambda t: not suits_rounding(t),
        {"dynamics": None},
        "A grid's best borders are flat, and a network has no shape: up to 4% less cut.",
    ),
    Rule(
        "no hills around hubs",
        lambda t: has_hubs(t) and not is_shared(t),
        {"hills": None, "propagation": {"rationing": Rationing.OVERFLOWING}},
        "A leaf must follow its hub, even into a full part: up to 43% less cut.",
    ),
    Rule(
        "floors come last around hubs",
        lambda t: (
            has_hubs(t)
            and not is_shared(t)
            and t.k >= 16
            and t.spare < 1.5 * t.slack
            and t.allows_distant_moves
            and not is_tight(t)
        ),
        {"propagation": {"keeps_floors": False}},
        "Close floors would hold the leaves back: up to 8% less cut.",
    ),
    Rule(
        "small parts overflow",
        lambda t: (
            has_small_parts(t) and t.allows_distant_moves and not (has_hubs(t) or is_shared(t))
        ),
        {
            "propagation": {"rationing": Rationing.OVERFLOWING},
            "hills": {"rationing": Rationing.TRADING},
        },
        "They have room for few moves at once: up to 3% less cut.",
    ),
    Rule(
        "no flows around hubs",
        lambda t: is_preset("strong", t) and t.size > LARGE_SIZE and has_hubs(t),
        {"flows": None, "fm": {"work": 8}},
        "A border's band holds most of the graph: 70% less time, for 1% more cut.",
    ),
    Rule(
        "one careful partition",
        lambda t: is_preset("strong", t) and t.size > LARGE_SIZE and not has_hubs(t),
        {
            "bisection": {"attempts": (32, 16, 8), "budget": 1},
            "hills": {"rounds": (16, 6), "period": (4,), **_LONG_HILLS},
            "fm": {"rounds": 2},
            "flows": {"depth": 8},
        },
        "A large graph cannot afford several: up to 2% less cut.",
    ),
    Rule(
        "more FM around hubs",
        lambda t: is_preset("default", t) and has_hubs(t),
        {
            "fm": {"levels": Sizes(most=LARGE_SIZE), "rounds": 3, "work": 6},
            "propagation": {"levels": Sizes(least=100_000)},
        },
        "It finds what parallel moves miss: up to 7% less cut.",
    ),
    Rule(
        "more rounds for many parts around hubs",
        lambda t: is_preset("default", t) and has_hubs(t) and has_small_parts(t) and t.k >= 256,
        {"propagation": {"rounds": (12,), "rebalance_every": 1}},
        "Each round's overflow undoes much: up to 3% less cut.",
    ),
    Rule(
        "rounded parts need less search",
        lambda t: is_preset("default", t) * reliance_on_rounding(t),
        {
            "local_maxima": {"clusters_per_part": 50},
            "heavy_edges": {"rounds": (1,)},
            "bisection": {"attempts": (2, 1), "growths": 3},
            "propagation": {"rounds": (2, 2, 4), "worthwhile": 0.03},
            "hills": {"worthwhile": 0.007, "max_moves": 24},
            "fm": {"border_rounds": 0, "rounds": 0},
        },
        "Their shapes hardly depend on the start: 7% less time in the mean, at the same cut.",
    ),
    Rule(
        "few parts search more",
        lambda t: is_preset("default", t) * reliance_on_rounding(t) * shortness_of_borders(t),
        {
            "bisection": {"attempts": (8, 4, 2), "budget": 0.2, "growths": 6},
            "hills": {"rounds": (12, 4), **_LONG_HILLS},
            "fm": {"border_rounds": 1, "rounds": 2},
        },
        "They keep their first places, and their borders are short: 2% less cut, in 15% more time.",
    ),
    Rule(
        "small meshes search less",
        lambda t: is_usual(t) * smallness(t),
        {
            "coarsener": {"min_size": 5000, "cluster_limit": 3.5},
            "local_maxima": {"min_size": 100_000},
            "bisection": {
                "attempts": (4, 2, 1),
                "min_budget": 60_000,
                "coarsest": 28,
                "forks": 2,
                "growths": 4,
                "passes": 2,
                "patience": 25,
            },
            "dynamics": {"work": 3.0},
            "fm": {"work": 4.0, "border_patience": 18},
        },
        "Sequential search would take most of the call: 13% less time, for 0.5% more cut.",
    ),
    Rule(
        "halves trade rounding for FM",
        lambda t: is_usual(t) * smallness(t) * fading(t.k, 2, 8),
        {
            "heavy_edges": {"rounds": (1,)},
            "dynamics": {"work": 0.4},
            "fm": {"rounds": 2, "max_loss": 1.5},
        },
        "One short border needs little rounding: 7% less time on a small mesh, at the same cut.",
    ),
    Rule(
        "many parts of a small mesh search less",
        lambda t: is_usual(t) * smallness(t) * (1 - fading(t.k, 8, 48)),
        {"bisection": {"attempts": (2, 1)}, "fm": {"max_loss": 0.7, "patience": 15}},
        "Rounding settles their shapes: 7% less time, for 0.1% more cut.",
    ),
    Rule(
        "fast rounding needs no hills",
        lambda t: is_preset("fast", t) * reliance_on_rounding(t) * (t.k >= 16),
        {"hills": None},
        "It has gained what they would: up to 7% less time, for 3% more cut.",
    ),
    Rule(
        "more search where it pays",
        lambda t: is_preset("default", t) * care(t),
        {"hills": {"rounds": (16, 4), "worthwhile": 0.001, "period": (4,)}, "fm": {"rounds": 3}},
        "For small or full parts, and on small networks: up to 3% less cut.",
    ),
    Rule(
        "tiny parts propagate longer",
        lambda t: (is_preset("default", t) and not has_hubs(t)) * fading(t.part_size, 250, 1000),
        {"propagation": {"rounds": (24,), "max_rounds": 24}},
        "Their large levels are not rounded: up to 2% less cut.",
    ),
    Rule(
        "many parts of a large mesh search less",
        lambda t: is_usual(t) * (1 - smallness(t)) * fading(t.part_size, 2000, 4000),
        {"hills": {"rounds": (10, 0), "worthwhile": 0.003}, "propagation": {"max_rounds": 12}},
        "Most of each level is near a border: 10% less time, for 0.3% more cut.",
    ),
    Rule(
        "constraints need FM",
        lambda t: (
            is_preset("default", t)
            and bool(t.requirements)
            and t.input_size <= LARGE_SIZE
            and not (has_hubs(t) or t.lowers_volume)
        ),
        {"fm": {"levels": Sizes()}, "hills": None},
        "Their repairs work through it: 4% less cut with several weights by region.",
    ),
    Rule(
        "recursive bisection starts early",
        lambda t: t.strategy.method == "recursive",
        {"coarsener": {"enough_size": HOST_SIZE}, "bisection": LARGE_BISECTION, "deep": None},
        "The method asks for it, and it gains nothing: 1% more cut, in more time.",
    ),
    Rule(
        "tight balance sheds leaves",
        sheds_leaves,
        {"propagation": {"rounds": (6,), "keeps_floors": False}},
        "They are the cheapest way to balance: up to 28% less cut.",
    ),
    Rule(
        "parts with little room trade",
        lambda t: t.slack < SCARCE_SLACK and not (has_hubs(t) or is_shared(t)),
        {
            "coarsener": {"slack": 2.0},
            "propagation": {"rationing": Rationing.TRADING},
            "hills": {"rationing": Rationing.TRADING},
        },
        "A part takes in what leaving vertices make room for: up to 6% less cut.",
    ),
    Rule(
        "FM on every level",
        lambda t: crowding(t) > 0 or trades_badly(t),
        {"fm": {"levels": Sizes()}},
        "Parallel moves find too little room: up to 15% less cut.",
    ),
    Rule(
        "crowded parts are bisected early",
        lambda t: crowding(t) ** 2,
        {
            "coarsener": {"enough_size": LARGE_SIZE, "slack": 4.0},
            "bisection": LARGE_BISECTION,
            "deep": None,
            "hills": None,
            "fm": {"border_rounds": 3, "border_patience": 200, "work": 20.0},
        },
        "The two sides of a bisection can always swap: up to 14% less cut.",
    ),
    Rule(
        "less on the host",
        lambda t: (
            is_preset("default", t)
            and t.strategy.method == "multilevel"
            and _host_size(t) < HOST_SIZE
            and not (is_tight(t) or has_hubs(t) or t.requirements or t.is_grid)
        ),
        _less_on_host,
        "A GPU would wait for it: 60% less time on the host, at the same cut.",
    ),
    Rule(
        "the gathered level is rounded",
        lambda t: t.strategy.place is Place.RANK_ZERO and t.input_size > t.size,
        lambda t, p: {
            "dynamics": p.dynamics
            and {"work": p.dynamics.work * t.input_size / t.size, "on_finest": True}
        },
        "It stands for the whole input, and gets that one's work: up to 3% less cut.",
    ),
    Rule(
        "few rounds and overflow over the ranks",
        is_shared,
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
        "Each round costs messages. With tight balance, up to 24% less cut.",
    ),
    Rule(
        "rounded parts need few hills over the ranks",
        lambda t: is_shared_default(t) * reliance_on_rounding(t),
        {"hills": {"worthwhile": 0.007}, "propagation": {"rounds": (2, 2, 2, 4)}},
        "Each round costs messages: about 10% less time, for 0.4% more cut.",
    ),
    Rule(
        "hills trade over the ranks",
        lambda t: is_shared(t) and t.room < 75,
        {"hills": {"rationing": Rationing.TRADING}},
        "Few would find room otherwise: up to 7% less cut.",
    ),
)
