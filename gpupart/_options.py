"""The options of `partition`, checked before any work is done."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._errors import InputError
from ._presets import PRESETS, Preset, with_refinement
from .backend._arguments import Array
from .backend._devices import check_device
from .graph import _checks as checks
from .graph._balance import as_imbalance, as_shares

METHODS = ("multilevel",)
REFINEMENTS = ("auto", "lp", "fm", None)


@dataclass(frozen=True)
class Options:
    shares: Array
    imbalance: float
    preset: Preset
    seed: int
    device: str
    threads: int | None
    progress: bool


def check_options(
    k: Any,
    *,
    method: Any,
    preset: Any,
    imbalance: Any,
    seed: Any,
    target_weights: Any,
    refine: Any,
    device: Any,
    threads: Any,
    progress: Any,
) -> Options:
    _check_choice("method", method, METHODS)
    _check_choice("preset", preset, tuple(PRESETS))
    _check_choice("refine", refine, REFINEMENTS)
    if not isinstance(progress, bool | np.bool_):
        raise InputError(f"progress is {progress!r}, but must be True or False.")
    return Options(
        shares=as_shares(target_weights, checks.as_count("k", k, lowest=1)),
        imbalance=as_imbalance(imbalance),
        preset=with_refinement(PRESETS[preset], refine),
        seed=checks.as_integer("seed", seed, 0),
        device=check_device(device),
        threads=checks.as_threads(threads),
        progress=bool(progress),
    )


def _check_choice(name: str, value: Any, choices: tuple[str | None, ...]) -> None:
    if not isinstance(value, str | None) or value not in choices:
        raise InputError(f"{name} is {value!r}: use one of {', '.join(map(repr, choices))}.")
