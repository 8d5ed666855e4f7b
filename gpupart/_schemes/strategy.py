"""The caller's choice of algorithms, and what each choice can honour."""

from dataclasses import dataclass
from enum import Enum

from .._backend.auto import Work
from .._core.problem import ALL_REQUIREMENTS, Requirement
from .polish import POLISHERS
from .presets import Preset


@dataclass(frozen=True)
class Method:
    work: Work  # for a GPU, as measured on the CPU against the multilevel method
    honours: frozenset[Requirement] = frozenset({Requirement.CONTIGUITY})
    needs_coords: bool = False


METHODS = {
    "multilevel": Method(Work(), ALL_REQUIREMENTS),
    "recursive": Method(Work(), frozenset({Requirement.CONTIGUITY, Requirement.SEVERAL_WEIGHTS})),
    "spectral": Method(Work(effort=100, depends_on_device=True)),
    "bfs": Method(Work(effort=0)),  # it searches on the host
    "inertial": Method(Work(effort=1, depends_on_device=True), needs_coords=True),
    "sphere": Method(Work(effort=15, depends_on_device=True), needs_coords=True),
    "plane": Method(Work(effort=15, depends_on_device=True), needs_coords=True),
}
REFINEMENTS = ("auto", "lp", "fm", "kl", None)

_NEED_FM = {Requirement.VOLUME, Requirement.MINCONN}  # whose own steps are made of FM


def honoured_by(refine: str | None) -> frozenset[Requirement]:
    honoured = ALL_REQUIREMENTS if refine in ("auto", "fm") else ALL_REQUIREMENTS - _NEED_FM
    return honoured.intersection(*(refiner.honours for refiner in POLISHERS.get(refine or "", ())))


class Place(Enum):
    ALONE = "one process"
    RANKS = "all ranks of an MPI job"
    RANK_ZERO = "rank 0, while the others wait"


@dataclass(frozen=True)
class Strategy:
    method: str
    preset: Preset
    refine: str | None = "auto"
    section: int = 2
    place: Place = Place.ALONE
    repartitions: bool = False  # so also for the fresh partition that comes first
    has_small_counts: bool = False  # its levels also serve other k, most of them under half its own
