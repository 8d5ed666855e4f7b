"""The balance rule: with total W and share t, a part may weigh (1 + imbalance) * ceil(W * t).

Float weights skip the ceiling.
"""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from .._backend.arguments import Array, Costs
from .._backend.base import Backend
from .._backend.cpu import CpuBackend
from .._support.errors import InputError
from . import checks

_ROUNDING = 1e-12  # so that 0.3 * 1000 counts as 300


@dataclass(frozen=True)
class Goal:
    """What the parts should weigh, in the kernels' integer units. All are host arrays."""

    targets: Array
    limits: Array
    costs: Array | None = None  # (k, k) int32, where the cost is to be lowered and not the cut
    load_targets: Array | None = None  # (c, k), with several weights; the two above are then sums
    load_limits: Array | None = None
    contiguous: bool = False  # no part has two pieces in one component of the graph
    connected: bool = True  # the graph has only one component
    minconn: bool = False
    penalties: Array | None = None  # costs that also keep certain parts from touching
    migration: float | None = None  # the price of leaving home; see `repartition`

    @property
    def k(self) -> int:
        return int(self.targets.size)

    @property
    def total(self) -> int:
        return int(self.targets.sum())

    @property
    def all_targets(self) -> Array:
        """A row for the weight, and one for each load."""
        return np.vstack([self.targets, *([] if self.load_targets is None else self.load_targets)])

    @property
    def all_limits(self) -> Array:
        return np.vstack([self.limits, *([] if self.load_limits is None else self.load_limits)])

    @property
    def allows_distant_moves(self) -> bool:
        """Whether a quick way to balance may send vertices to a part that they do not touch."""
        return not (self.contiguous or self.minconn) and self.load_targets is None

    @property
    def edge_costs(self) -> Costs:
        return Costs(self.costs if self.penalties is None else self.penalties, self.k)

    def with_rows(self, targets: Array, limits: Array) -> "Goal":
        """With new targets and limits: a row for each load, or else the weight's one row."""
        goal = replace(self, targets=targets.sum(axis=0), limits=limits.sum(axis=0))
        if len(targets) == 1:
            return goal
        return replace(goal, load_targets=targets, load_limits=limits)

    def rows(self) -> tuple[Array, Array]:
        """What `with_rows` takes."""
        first = int(self.load_targets is not None)
        return self.all_targets[first:], self.all_limits[first:]

    def select(self, parts: Array) -> "Goal":
        """The goal of these parts, numbered in this order."""
        costs = None if self.costs is None else self.costs[np.ix_(parts, parts)]
        return replace(self.with_rows(*(rows[:, parts] for rows in self.rows())), costs=costs)

    def share_out(self, totals: list[int]) -> "Goal":
        """The goal for other totals, one for each row. Limits shrink or grow with the targets,
        but grow only where the old ones cannot be met."""
        old_targets, old_limits = self.rows()
        shares = (old_targets + 1e-9) / (old_targets + 1e-9).sum(axis=1, keepdims=True)
        targets = np.stack([apportion(t, row) for t, row in zip(totals, shares, strict=True)])
        slack = (old_limits - old_targets) / np.maximum(old_targets, 1) * targets
        scaled = targets + np.ceil(np.minimum(slack, np.c_[totals])).astype(np.int64)
        kept = np.where(old_limits < targets, scaled, np.minimum(scaled, old_limits))
        return self.with_rows(targets, kept)


@dataclass(frozen=True)
class BalanceRule:
    shares: Array  # positive, and adding up to 1
    imbalance: float
    whole: bool = True  # whether the ceiling applies

    def fair_weights(self, total: float) -> Array:
        """ceil(W * t), or W * t, as floats."""
        ideal = float(total) * self.shares
        return np.ceil(ideal - np.minimum(ideal * _ROUNDING, 0.5)) if self.whole else ideal

    def limits(self, total: int) -> Array:
        slack = 0.0 if self.whole and total < 2**53 else _ROUNDING
        limits = np.floor(self.fair_weights(total) * (1 + min(self.imbalance, 1e30) + slack))
        return np.minimum(np.minimum(limits, 2.0**62).astype(np.int64), total)

    def measure(self, part_weights: Array) -> float:
        """The smallest imbalance that these part weights satisfy."""
        weights = part_weights.astype(np.float64)
        fair = self.fair_weights(weights.sum())
        ratios = np.divide(weights, fair, out=np.zeros_like(fair), where=fair > 0)
        return max(float(ratios.max()) - 1, 0.0)

    def goal(self, total: int, unit_weights: bool) -> Goal:
        """Targets that add up to `total`, and limits that are no smaller."""
        targets = apportion(total, self.shares)
        if unit_weights and self.imbalance == 0 and (self.shares == self.shares[0]).all():
            return Goal(targets, targets)  # the ceiling alone would let the last part run short
        return Goal(targets, np.maximum(self.limits(total), targets))


def apportion(total: int, shares: Array) -> Array:
    """Whole numbers in these proportions that add up to `total`, by largest remainders."""
    k = shares.size
    if (shares == shares[0]).all():  # spread the larger ones, so that any half has half of them
        return total // k + np.diff(np.arange(k + 1, dtype=np.int64) * (total % k) // k)
    ideal = float(total) * shares
    amounts = np.floor(ideal * (1 - _ROUNDING)).astype(np.int64)
    missing = total - int(amounts.sum())
    amounts[np.argsort(amounts - ideal, kind="stable")[: missing % k]] += 1
    return amounts + missing // k


def has_ceiling(backend: Backend, weights: Array | None) -> bool:
    """Whether the rule rounds up: for integers, and for ones of any type."""
    return weights is None or weights.dtype.kind == "i" or checks.all_ones(backend, weights)


def as_imbalance(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InputError(f"imbalance is {value!r}, but must be a number from 0 up: 0.03 means 3%.")
    return float(value)


def as_imbalances(value: Any) -> tuple[float, ...]:
    """One number, or one for each of the vertices' weights."""
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    return tuple(map(as_imbalance, value if is_list and len(value) else [value]))


def balance_rules(
    backend: Backend, columns: list[Array | None], shares: Array, imbalances: tuple[float, ...]
) -> list[BalanceRule]:
    """The rule for each of the vertices' weights."""
    count, shares = len(columns), shares.reshape(len(shares), -1).T
    for name, given in (("imbalance", len(imbalances)), ("target_weights", len(shares))):
        if given not in (1, count):
            raise InputError(
                f"{name} is given for {given} weights, but each vertex has {count}: give it once, "
                "or once for each column of vertex_weights."
            )
    return [
        BalanceRule(
            shares[c % len(shares)], imbalances[c % len(imbalances)], has_ceiling(backend, w)
        )
        for c, w in enumerate(columns)
    ]


def as_shares(target_weights: Any, k: int) -> Array:
    """Shape (k,), or (k, c) with shares for each weight. Each column adds up to 1."""
    if target_weights is None:
        return np.full(k, 1 / k)
    with CpuBackend(1) as host:
        given = host.to_host(checks.as_array("target_weights", target_weights))
        if given.shape[:1] != (k,) or given.ndim > 2 or not given.size or given.dtype.kind == "c":
            raise InputError(
                f"target_weights has shape {given.shape} and type {given.dtype}, but must be {k} "
                "real numbers, one for each part."
            )
        bad = ~((given > 0) & np.isfinite(given))
        checks.refuse_first(host, "target_weights", given, bad, "but must be positive and finite.")
    # A float32 0.1 means 0.1, not the nearest float32 to it.
    shares = (given.astype(str) if given.dtype == np.float32 else given).astype(np.float64)
    shares = np.maximum(shares / shares.max(axis=0), 1e-30)
    return shares / shares.sum(axis=0)
