"""The options of the public calls, checked before any work is done."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isfinite
from numbers import Real
from time import monotonic
from typing import Any

from .._backend.arguments import Array
from .._core.problem import Requirement
from .._graph import checks
from .._graph.balance import as_imbalances, as_shares, as_underloads
from .._graph.costs import as_costs
from .._schemes.presets import PRESETS
from .._schemes.strategy import METHODS, REFINEMENTS, Strategy, honoured_by
from .._support.errors import InputError
from .devices import Execution

SECTIONS = (2, 4, 8)
OBJECTIVES = ("cut", "volume")
MAX_MIGRATION = 1000

_PER_VERTEX_TERMS = ("vertex_weights", "vertex_sizes", "fixed", "groups")
_ARRAY_TERMS = (*_PER_VERTEX_TERMS, "target_weights", "costs")


@dataclass(frozen=True)
class Options:
    """The arrays with a row for each vertex are checked later, with the graph."""

    strategy: Strategy
    execution: Execution
    shares: Array
    imbalances: tuple[float, ...]
    underloads: tuple[float, ...]
    costs: Array | None
    objective: str
    contiguous: bool
    minconn: bool
    vertex_weights: Any
    coords: Any
    fixed: Any
    groups: Any
    vertex_sizes: Any = None
    migration: float | None = None
    given: dict[str, Any] = field(default_factory=dict)  # the other terms, as they were given

    @cached_property
    def terms(self) -> dict[str, Any]:
        """The options that say what a good partition is, unless they are at their defaults."""
        terms = self.given | {name: getattr(self, name) for name in _PER_VERTEX_TERMS}
        terms |= {"contiguous": self.contiguous or None, "minconn": self.minconn or None}
        terms["objective"] = None if self.objective == "cut" else self.objective
        return {
            name: checks.as_array(name, value).copy() if name in _ARRAY_TERMS else deepcopy(value)
            for name, value in terms.items()
            if value is not None
        }

    @property
    def k(self) -> int:
        return len(self.shares)

    @property
    def coarsens(self) -> bool:
        return self.strategy.method in ("multilevel", "recursive")

    @property
    def needs_coords(self) -> bool:
        return METHODS[self.strategy.method].needs_coords

    def require(self, requirement: Requirement) -> None:
        """Refuse a method or a refiner that cannot honour it."""
        methods = [name for name, method in METHODS.items() if requirement in method.honours]
        refinements = [name for name in REFINEMENTS if requirement in honoured_by(name)]
        _refuse_unless("method", self.strategy.method, methods, requirement.value)
        _refuse_unless("refine", self.strategy.refine, refinements, requirement.value)


def _refuse_unless(name: str, value: str | None, able: list[Any], option: str) -> None:
    if value not in able:
        raise InputError(
            f"{name}={value!r} cannot honour {option}: use {name}={' or '.join(map(repr, able))}."
        )


def check_options(
    k: Any,
    *,
    method: Any = "multilevel",
    preset: Any = "default",
    imbalance: Any = 0.03,
    underload: Any = None,
    seed: Any = 0,
    vertex_weights: Any = None,
    target_weights: Any = None,
    coords: Any = None,
    refine: Any = "auto",
    costs: Any = None,
    section: Any = 2,
    objective: Any = "cut",
    vertex_sizes: Any = None,
    contiguous: Any = False,
    minconn: Any = False,
    fixed: Any = None,
    groups: Any = None,
    device: Any = "auto",
    threads: Any = None,
    time_limit: Any = None,
    progress: Any = False,
) -> Options:
    """Takes the options of `partition`, with its defaults."""
    k = checks.as_count("k", k, lowest=1)
    checks.check_choice("method", method, tuple(METHODS))
    checks.check_choice("preset", preset, tuple(PRESETS))
    checks.check_choice("refine", refine, REFINEMENTS)
    section = checks.as_integer("section", section, 0)
    if section not in SECTIONS or (section != 2 and method != "spectral"):
        raise InputError(f"section is {section}, but must be 2, or 4 or 8 with method='spectral'.")
    checks.check_choice("objective", objective, OBJECTIVES)
    if objective == "volume" and costs is not None:
        raise InputError(
            "costs weigh cut edges, so objective='volume' cannot honour them: drop one."
        )
    if vertex_sizes is not None and objective != "volume":
        raise InputError("vertex_sizes weigh the volume: pass objective='volume', or drop them.")
    execution = Execution.of(device=device, threads=threads, seed=seed, progress=progress)
    if time_limit is not None and isfinite(seconds := as_amount("time_limit", time_limit)):
        execution = replace(execution, deadline=monotonic() + seconds)
    imbalances = as_imbalances(imbalance)
    is_typical = (method, preset, refine, objective) == ("multilevel", "default", "auto", "cut")
    is_typical &= all(value is None for value in (costs, fixed, groups, time_limit))
    is_typical &= contiguous is False and minconn is False and k > 1 and min(imbalances) >= 0.01
    options = Options(
        strategy=Strategy(method, PRESETS[preset], refine, section),
        execution=replace(execution, work=replace(METHODS[method].work, is_typical=is_typical)),
        shares=as_shares(target_weights, k),
        imbalances=imbalances,
        underloads=as_underloads(underload, imbalances),
        costs=as_costs(costs, k),
        objective=objective,
        contiguous=checks.as_flag("contiguous", contiguous),
        minconn=checks.as_flag("minconn", minconn),
        vertex_weights=vertex_weights,
        coords=coords,
        fixed=fixed,
        groups=groups,
        vertex_sizes=vertex_sizes,
        given={
            "imbalance": None if imbalances == (0.03,) else imbalance,
            "underload": underload,
            "target_weights": target_weights,
            "costs": costs,
        },
    )
    if preset != "default":
        _refuse_unless("method", method, ["multilevel"], "a preset")
    if time_limit is not None:
        _refuse_unless("method", method, ["multilevel"], "time_limit")
    if contiguous:
        options.require(Requirement.CONTIGUITY)
    if objective == "volume":
        options.require(Requirement.VOLUME)
    if minconn:
        options.require(Requirement.MINCONN)
    return options


OPTION_NAMES = tuple(check_options.__kwdefaults__ or ())


def as_amount(name: str, value: Any, highest: float = float("inf")) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= highest:
        end = "up" if highest == float("inf") else f"to {highest:g}"
        raise InputError(f"{name} is {value!r}, but must be a number from 0 {end}.")
    return float(value)
