"""How much work a dissection does."""

from dataclasses import dataclass

from .._coarsening.local_maxima import LocalMaxima
from .._coarsening.matching import HeavyEdgeMatching, TwoHopMatching
from .multilevel import Separating

_QUICK_CLUSTERERS = (LocalMaxima(min_size=300_000), HeavyEdgeMatching(), TwoHopMatching())


@dataclass(frozen=True)
class Dissecting:
    separating: Separating
    leaf: int  # vertices, from which a piece is ordered by minimum fill
    max_side: float = 0.75  # of a piece's weight; with more, corners are cut off


PRESETS = {
    "fast": Dissecting(
        Separating(
            _QUICK_CLUSTERERS,
            coarsest=80,
            candidates=16,
            survival=0.5,
            breadth=0.05,
            passes=6,
            patience=0.5,
            flow_rounds=0,
        ),
        leaf=300,
    ),
    "default": Dissecting(Separating(_QUICK_CLUSTERERS), leaf=120),
    "strong": Dissecting(
        Separating(
            coarsest=300,
            candidates=100,
            breadth=1.2,
            patience=3,
            climb=0.2,
            band=2,
            layers=3,
            flow_rounds=3,
        ),
        leaf=80,
    ),
}

# For one separator, of which only the weight counts.
LIGHTEST = Separating(breadth=1, band=1, layers=3, uneven_cost=0, halo_cost=0)
