"""The balance rule: with total W and share t, a part may weigh (1 + imbalance) * ceil(W * t).

Float weights skip the ceiling.
"""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from .._errors import InputError
from ..backend._arguments import Array
from ..backend._base import Backend
from ..backend._cpu import CpuBackend
from . import _checks as checks

_ROUNDING = 1e-12  # so that 0.3 * 1000 counts as 300


@dataclass(frozen=True)
class Goal:
    """What the parts should weigh, in the kernels' integer units. All are host arrays."""

    targets: Array
    limits: Array
    costs: Array | None = None  # (k, k) int32, where the cost is to be lowered and not the cut

    @property
    def k(self) -> int:
        return int(self.targets.size)

    @property
    def total(self) -> int:
        return int(self.targets.sum())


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
        targets = _apportion(total, self.shares)
        if unit_weights and self.imbalance == 0 and (self.shares == self.shares[0]).all():
            return Goal(targets, targets)  # the ceiling alone would let the last part run short
        return Goal(targets, np.maximum(self.limits(total), targets))


def _apportion(total: int, shares: Array) -> Array:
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


def as_shares(target_weights: Any, k: int) -> Array:
    if target_weights is None:
        return np.full(k, 1 / k)
    with CpuBackend(1) as host:
        given = host.to_host(checks.as_array("target_weights", target_weights))
        if given.shape != (k,) or given.dtype.kind == "c":
            raise InputError(
                f"target_weights has shape {given.shape} and type {given.dtype}, but must be {k} "
                "real numbers, one for each part."
            )
        bad = ~((given > 0) & np.isfinite(given))
        checks.refuse_first(host, "target_weights", given, bad, "but must be positive and finite.")
    # A float32 0.1 means 0.1, not the nearest float32 to it.
    shares = (given.astype(str) if given.dtype == np.float32 else given).astype(np.float64)
    shares = np.maximum(shares / shares.max(), 1e-30)
    return shares / shares.sum()
