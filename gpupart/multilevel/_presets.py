"""Every tuning constant of the multilevel method, with its reason."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Coarsening:
    vertices_per_part: int = 40
    min_vertices: int = 2000
    cluster_limit: float = 2.0
    rounds: tuple[int, ...] = (2,)
    noise_bits: int = 14
    max_joiners: int = 32
    two_hop_share: float = 0.25
    grid_share: float = 0.5
    min_shrink: float = 0.95


@dataclass(frozen=True)
class Initial:
    attempts: tuple[int, ...] = (4, 2, 1)
    coarsest: int = 40
    growths: int = 4
    passes: int = 4
    patience: int = 50


@dataclass(frozen=True)
class Propagation:
    rounds: tuple[int, ...] = (5, 3, 4, 8)
    small_rounds: int = 0
    finest_tolerance: int = 4
    tolerance: int = 12
    rebalance_every: int = 1
    dead_zone: float = 0.1


@dataclass(frozen=True)
class Fm:
    small_entries: int = 260_000
    border_rounds: int = 1
    border_patience: int = 30
    rounds: int = 2
    patience: int = 20
    tolerance: int = 8
    depth: int = 32
    work: float = 20


@dataclass(frozen=True)
class Preset:
    coarsening: Coarsening = field(default_factory=Coarsening)
    initial: Initial = field(default_factory=Initial)
    propagation: Propagation = field(default_factory=Propagation)
    fm: Fm = field(default_factory=Fm)
    looseness: float = 1.0


PRESETS = {"default": Preset()}


def at_depth(values: tuple[int, ...], depth: int) -> int:
    """A schedule's value for a depth; its last value holds from there on."""
    return values[min(depth, len(values) - 1)]


def with_refinement(preset: Preset, refine: str | None) -> Preset:
    return preset
