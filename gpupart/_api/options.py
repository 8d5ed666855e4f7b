"""The options of the public calls, checked before any work is done."""

from dataclasses import dataclass, field
from numbers import Real
from time import monotonic
from typing import Any

from .._backend.arguments import Array
from .._backend.auto import Work
from .._backend.devices import check_device
from .._core.progress import as_progress
from .._graph import checks
from .._graph.balance import as_imbalances, as_shares
from .._graph.costs import as_costs
from .._schemes.presets import PRESETS, Preset
from .._support.errors import InputError

GEOMETRIC_METHODS = ("inertial", "sphere", "plane")
METHODS = ("multilevel", "recursive", "spectral", "bfs", *GEOMETRIC_METHODS)
REFINEMENTS = ("auto", "lp", "fm", "kl", None)
SECTIONS = (2, 4, 8)
OBJECTIVES = ("cut", "volume")
MAX_MIGRATION = 1000

# What each method asks of a GPU, as measured on the CPU against the multilevel method. Those that
# search on the host gain nothing from one.
_WORK = {
    "multilevel": Work(),
    "recursive": Work(effort=0),
    "bfs": Work(effort=0),
    "inertial": Work(effort=1, depends_on_device=True),
    "plane": Work(effort=15, depends_on_device=True),
    "sphere": Work(effort=15, depends_on_device=True),
    "spectral": Work(effort=100, depends_on_device=True),
}

# The methods and the refiners that can honour an option.
_MOVES = ("auto", "lp", "fm", None)
_HONOURED_BY: dict[str, tuple[tuple[str, ...], tuple[str | None, ...]]] = {
    "contiguous": (METHODS, _MOVES),
    "fixed": (("multilevel",), _MOVES),
    "repartition": (("multilevel",), _MOVES),
    "several vertex weights": (("multilevel", "recursive"), _MOVES),
    "objective='volume'": (("multilevel",), ("auto", "fm")),
    "minconn": (("multilevel",), ("auto", "fm")),
    "a preset": (("multilevel",), REFINEMENTS),
    "time_limit": (("multilevel",), REFINEMENTS),
}


@dataclass(frozen=True)
class Options:
    """The arrays with a row for each vertex are checked later, with the graph."""

    shares: Array
    imbalances: tuple[float, ...]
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
    progress: bool | str
    notes: list[str] = field(default_factory=list)  # that the work leaves, to become warnings
    objective: str = "cut"
    contiguous: bool = False
    minconn: bool = False
    fixed: Any = None
    groups: Any = None
    previous: Any = None  # labels, when repartitioning
    migration: float | None = None
    deadline: float | None = None  # on the monotonic clock

    @property
    def has_constraints(self) -> bool:
        arrays = (self.fixed, self.groups, self.previous)
        flags = (self.objective != "cut", self.contiguous, self.minconn)
        return any(flags) or any(array is not None for array in arrays)

    @property
    def work(self) -> Work:
        return _WORK[self.method]

    def require(self, option: str) -> None:
        """Refuse a method or a refiner that cannot honour the option."""
        choices = zip(
            ("method", "refine"), (self.method, self.refine), _HONOURED_BY[option], strict=True
        )
        for name, value, able in choices:
            if value not in able:
                raise InputError(
                    f"{name}={value!r} cannot honour {option}: use "
                    f"{name}={' or '.join(map(repr, able))}."
                )


def check_options(
    k: Any,
    *,
    method: Any = "multilevel",
    preset: Any = "default",
    imbalance: Any = 0.03,
    seed: Any = 0,
    vertex_weights: Any = None,
    target_weights: Any = None,
    coords: Any = None,
    refine: Any = "auto",
    costs: Any = None,
    section: Any = 2,
    objective: Any = "cut",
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
    checks.check_choice("method", method, METHODS)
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
    options = Options(
        shares=as_shares(target_weights, k),
        imbalances=as_imbalances(imbalance),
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
        progress=as_progress(progress),
        objective=objective,
        contiguous=checks.as_flag("contiguous", contiguous),
        minconn=checks.as_flag("minconn", minconn),
        fixed=fixed,
        groups=groups,
        deadline=None if time_limit is None else monotonic() + as_amount("time_limit", time_limit),
    )
    for option, is_asked in (
        ("a preset", preset != "default"),
        ("contiguous", contiguous),
        ("fixed", fixed is not None),
        ("objective='volume'", objective == "volume"),
        ("minconn", minconn),
        ("time_limit", time_limit is not None),
    ):
        if is_asked:
            options.require(option)
    return options


def as_amount(name: str, value: Any, highest: float = float("inf")) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= highest:
        end = "up" if highest == float("inf") else f"to {highest:g}"
        raise InputError(f"{name} is {value!r}, but must be a number from 0 {end}.")
    return float(value)
