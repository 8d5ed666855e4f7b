"""The options of the public calls, checked before any work is done."""

from dataclasses import dataclass, field
from typing import Any

from ._errors import InputError
from ._presets import PRESETS, Preset
from .backend._arguments import Array
from .backend._devices import check_device
from .graph import _checks as checks
from .graph._balance import as_imbalance, as_shares
from .graph._costs import as_costs

GEOMETRIC_METHODS = ("inertial", "sphere", "plane")
METHODS = ("multilevel", "recursive", "spectral", "bfs", *GEOMETRIC_METHODS)
REFINEMENTS = ("auto", "lp", "fm", "kl", None)
SECTIONS = (2, 4, 8)


@dataclass(frozen=True)
class Options:
    """`vertex_weights` and `coords` are checked later, with the graph."""

    shares: Array
    imbalance: float
    costs: Array | None
    vertex_weights: Any
    coords: Any
    method: str
    section: int
    refine: str | None
    preset: Preset
    seed: int
    device: str
    threads: int | None
    progress: bool
    notes: list[str] = field(default_factory=list)  # that the work leaves, to become warnings


def check_options(
    k: Any,
    *,
    imbalance: Any,
    seed: Any,
    vertex_weights: Any,
    target_weights: Any,
    costs: Any,
    device: Any,
    threads: Any,
    progress: Any,
    refine: Any,
    method: Any = "multilevel",
    preset: Any = "default",
    section: Any = 2,
    coords: Any = None,
) -> Options:
    k = checks.as_count("k", k, lowest=1)
    checks.check_choice("method", method, METHODS)
    checks.check_choice("preset", preset, tuple(PRESETS))
    checks.check_choice("refine", refine, REFINEMENTS)
    section = checks.as_integer("section", section, 0)
    if section not in SECTIONS or (section != 2 and method != "spectral"):
        raise InputError(f"section is {section}, but must be 2, or 4 or 8 with method='spectral'.")
    return Options(
        shares=as_shares(target_weights, k),
        imbalance=as_imbalance(imbalance),
        costs=as_costs(costs, k),
        vertex_weights=vertex_weights,
        coords=coords,
        method=method,
        section=section,
        refine=refine,
        preset=PRESETS[preset],
        seed=checks.as_integer("seed", seed, 0),
        device=check_device(device),
        threads=checks.as_threads(threads),
        progress=checks.as_flag("progress", progress),
    )
