"""What the planner's rules ask about a problem. An answer is yes, no, or a share from 0 to 1."""

from .._constraints.exact_balance import ExactBalance, trading_room
from .._core.level import LARGE_SIZE
from .budget import fading
from .strategy import Place
from .traits import Traits

_TIGHT_SLACK, SCARCE_SLACK = 0.005, 0.02


def has_hubs(traits: Traits) -> bool:
    return traits.degree_spread > 1


def is_tight(traits: Traits) -> bool:
    return traits.slack < _TIGHT_SLACK


def has_small_parts(traits: Traits) -> bool:
    return traits.part_size < 2500


def is_shared(traits: Traits) -> bool:
    return traits.strategy.place is Place.RANKS


def is_preset(preset: str, traits: Traits) -> bool:
    """Whether one process works with that preset."""
    return traits.strategy.preset.name == preset and not is_shared(traits)


def is_shared_default(t: Traits) -> bool:
    return is_shared(t) and t.strategy.preset.name == "default" and not t.strategy.repartitions


def smallness(traits: Traits) -> float:
    return fading(traits.input_size, LARGE_SIZE, 4 * LARGE_SIZE)


def _need(traits: Traits) -> float:
    """Small or full parts need more search."""
    return max(fading(traits.part_size, 250, 4000), fading(traits.slack, 0.003, SCARCE_SLACK) / 2)


def care(t: Traits) -> float:
    """On a small mesh it would take much of the time. It gains more with hubs or constraints."""
    if has_hubs(t) or (t.requirements and not t.has_previous_parts):
        return max(_need(t), smallness(t))
    return _need(t) * (1 if t.slack < SCARCE_SLACK else 1 - smallness(t))


def suits_rounding(traits: Traits) -> bool:
    return not (traits.is_grid or has_hubs(traits) or traits.has_costs)


def _is_plain_mesh(t: Traits) -> bool:
    return suits_rounding(t) and t.strategy.refine == "auto" and not t.requirements


def reliance_on_rounding(t: Traits) -> float:
    """A small graph has little work to spend on it, and very many parts cannot all be rounded."""
    return _is_plain_mesh(t) * fading(t.k, 128, 512) * (1 - max(_need(t), smallness(t)))


def shortness_of_borders(t: Traits) -> float:
    """Few parts of a large graph, where work on the borders hardly counts."""
    return fading(t.k, 8, 48) * (1 - fading(t.input_size, 2 * LARGE_SIZE, 5 * LARGE_SIZE))


def is_usual(t: Traits) -> bool:
    """The default preset, in one process, on a plain mesh with the usual slack."""
    is_alone = t.strategy.place is Place.ALONE and t.strategy.method == "multilevel"
    return is_preset("default", t) and is_alone and _is_plain_mesh(t) and t.slack >= SCARCE_SLACK


def _needed_room(traits: Traits) -> float:
    """In vertices for each part. With less, the parallel refiners are stuck."""
    return _TIGHT_SLACK * traits.part_size if has_hubs(traits) else trading_room(traits.part_size)


def crowding(traits: Traits) -> float:
    """The share of that room which is lacking, where the host can make up for it."""
    if is_shared(traits) or not is_tight(traits) or sheds_leaves(traits):
        return 0
    return max(1 - round(traits.room) / _needed_room(traits), 0)


def trades_badly(t: Traits) -> bool:
    """A larger mesh borrows slack instead."""
    is_small_mesh = t.n < ExactBalance.min_vertices and not (has_hubs(t) or is_shared(t))
    return is_small_mesh and is_tight(t) and t.room < 12


def sheds_leaves(t: Traits) -> bool:
    return is_tight(t) and has_hubs(t) and t.room >= 1 and t.size > LARGE_SIZE and not is_shared(t)
