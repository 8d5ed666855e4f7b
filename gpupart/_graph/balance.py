"""The balance rule: with total W and share t, a part's *limit* is (1 + imbalance) * ceil(W * t),
and its *floor* is floor(W * t / (1 + underload)). Float weights skip the rounding.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._support.errors import InputError
from . import checks

_ROUNDING = 1e-12  # so that 0.3 * 1000 counts as 300
_UNDERLOAD_PER_IMBALANCE = 3  # by default


@dataclass(frozen=True)
class Balance:
    """What the parts should weigh, in the kernels' integer units. All are host arrays.

    With several weights for each vertex, those are called *loads*, and the weight is their sum.
    """

    targets: Array
    limits: Array
    floors: Array
    load_targets: Array | None = None  # (loads, k)
    load_limits: Array | None = None
    load_floors: Array | None = None

    @property
    def k(self) -> int:
        return int(self.targets.size)

    @cached_property
    def total(self) -> int:
        return int(self.targets.sum())

    @property
    def relative_slack(self) -> float:
        """By how much the limits together exceed the total weight."""
        return float(self.limits.sum(dtype=float) / max(self.total, 1) - 1)

    @cached_property
    def all_targets(self) -> Array:
        """A row for the weight, and one for each load."""
        return _with_loads(self.targets, self.load_targets)

    @cached_property
    def all_limits(self) -> Array:
        return _with_loads(self.limits, self.load_limits)

    @cached_property
    def all_floors(self) -> Array:
        return _with_loads(self.floors, self.load_floors)

    @classmethod
    def of_rows(cls, targets: Array, limits: Array, floors: Array) -> "Balance":
        """From a row for each load, or from the weight's one row."""
        if len(targets) == 1:
            return cls(targets[0], limits[0], floors[0])
        sums = (rows.sum(axis=0) for rows in (targets, limits, floors))
        return cls(next(sums), next(sums), next(sums), targets, limits, floors)

    def rows(self) -> tuple[Array, Array, Array]:
        """What `of_rows` takes."""
        first = int(self.load_targets is not None)
        return self.all_targets[first:], self.all_limits[first:], self.all_floors[first:]

    def select(self, parts: Array) -> "Balance":
        """Of these parts, numbered in this order."""
        return Balance.of_rows(*(rows[:, parts] for rows in self.rows()))

    def loosened(self, slack: int) -> "Balance":
        """Each part may miss its target by at least `slack`, which the loads share."""
        targets, limits, floors = self.rows()
        share = slack // len(targets)
        lowest = np.maximum(targets - share, targets // 2)  # a small part must not vanish
        return Balance.of_rows(
            targets, np.maximum(limits, targets + share), np.minimum(floors, lowest)
        )

    def share_out(self, totals: list[int]) -> "Balance":
        """For other totals, one for each row. Limits shrink with the targets, but grow with them
        only where the old ones cannot be met. Floors keep their ratio to the targets."""
        old_targets, old_limits, old_floors = self.rows()
        shares = (old_targets + 1e-9) / (old_targets + 1e-9).sum(axis=1, keepdims=True)
        targets = np.stack([apportion(t, row) for t, row in zip(totals, shares, strict=True)])
        growth = targets / np.maximum(old_targets, 1)
        slack = (old_limits - old_targets) * growth
        scaled = targets + np.ceil(np.minimum(slack, np.c_[totals])).astype(np.int64)
        kept = np.where(old_limits < targets, scaled, np.minimum(scaled, old_limits))
        floors = np.minimum((old_floors * growth).astype(np.int64), targets)
        return Balance.of_rows(targets, kept, floors)


def _with_loads(weights: Array, loads: Array | None) -> Array:
    return np.ascontiguousarray(weights[None] if loads is None else np.vstack([weights, loads]))


@dataclass(frozen=True)
class BalanceRule:
    shares: Array  # positive, and adding up to 1
    imbalance: float
    underload: float = inf
    whole: bool = True  # whether the rounding applies

    def select(self, parts: Array) -> "BalanceRule":
        """For these parts alone, numbered in this order."""
        return replace(self, shares=self.shares[parts] / self.shares[parts].sum())

    @cached_property
    def has_equal_shares(self) -> bool:
        return not np.count_nonzero(self.shares != self.shares[0])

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

    def floors(self, total: int) -> Array:
        lowest = float(total) * self.shares / (1 + self.underload)
        return np.floor(lowest + np.minimum(lowest * _ROUNDING, 0.5)).astype(np.int64)

    def measure_underload(self, part_weights: Array) -> float:
        """The smallest underload that these part weights satisfy."""
        weights = part_weights.astype(np.float64)
        ideal = weights.sum() * self.shares
        if self.whole:  # a floor is met until it would round to the next whole number
            return max(
                float(((ideal + np.minimum(4 * ideal * _ROUNDING, 0.75)) / (weights + 1)).max())
                - 1,
                0.0,
            )
        ratios = np.divide(ideal, weights, out=np.where(ideal > 0, inf, 0), where=weights > 0)
        return max(float(ratios.max()) - 1, 0.0)

    def balance(self, total: int, unit_weights: bool) -> Balance:
        """Targets that add up to `total`, limits that are no smaller, and floors no larger."""
        targets = apportion(total, self.shares)
        floors = np.minimum(self.floors(total), targets)
        if unit_weights and self.imbalance == 0 and self.has_equal_shares:
            # The ceiling alone would let the last part run short.
            return Balance(targets, targets, floors)
        return Balance(targets, np.maximum(self.limits(total), targets), floors)


def apportion(total: int, shares: Array) -> Array:
    """Whole numbers in these proportions that add up to `total`, by largest remainders."""
    k = shares.size
    if not np.count_nonzero(
        shares != shares[0]
    ):  # spread the larger ones, so that any half has half of them
        extras_before = np.arange(k + 1, dtype=np.int64) * (total % k) // k
        return total // k + extras_before[1:] - extras_before[:-1]
    ideal = float(total) * shares
    amounts = np.floor(ideal * (1 - _ROUNDING)).astype(np.int64)
    missing = total - int(amounts.sum())
    amounts[np.argsort(amounts - ideal, kind="stable")[: missing % k]] += 1
    return amounts + missing // k


def as_imbalance(value: Any) -> float:
    """From 1 up it must be a percentage, since METIS's users write 3% as 3 or as 1.03."""
    number = _from_percentage(value)
    if isinstance(number, bool) or not isinstance(number, Real) or not 0 <= float(number) < np.inf:
        raise InputError(f"imbalance is {value!r}, but must be a number from 0 up: 0.03 means 3%.")
    if float(number) >= 1 and not isinstance(value, str):
        raise InputError(
            f"imbalance is {float(number):g}, which would let a part weigh {1 + float(number):g} "
            f"times its share: write 3% as 0.03, or say '{100 * float(number):g}%' if you mean it."
        )
    return float(number)


def as_meant(imbalance: float) -> float | str:
    """In a form that `as_imbalance` takes, however large it is."""
    return imbalance if imbalance < 1 else f"{100 * imbalance!r}%"


def _from_percentage(value: Any) -> Any:
    with suppress(ValueError):
        if isinstance(value, str) and value.endswith("%"):
            return float(value[:-1]) / 100
    return value


def _as_underload(value: Any) -> float:
    value = _from_percentage(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise InputError(
            f"underload is {value!r}, but must be a number from 0 up: 0.09 means 9%, and math.inf "
            "sets no floor."
        )
    return float(value)


def _listed(value: Any) -> Any:
    is_list = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)
    return value if is_list and len(value) else [value]


def as_imbalances(value: Any) -> tuple[float, ...]:
    """One number, or one for each of the vertices' weights."""
    return tuple(map(as_imbalance, _listed(value)))


def as_underloads(value: Any, imbalances: tuple[float, ...]) -> tuple[float, ...]:
    """As `as_imbalances`, from which the default follows."""
    if value is None:
        return tuple(_UNDERLOAD_PER_IMBALANCE * imbalance for imbalance in imbalances)
    return tuple(map(_as_underload, _listed(value)))


def balance_rules(
    columns: list[Array | None],
    shares: Array,
    imbalances: tuple[float, ...],
    underloads: tuple[float, ...] = (inf,),
) -> list[BalanceRule]:
    """The rule for each of the vertices' weights. A column of ones must be given as None."""
    count, shares = len(columns), shares.reshape(len(shares), -1).T
    lengths = {
        "imbalance": len(imbalances),
        "underload": len(underloads),
        "target_weights": len(shares),
    }
    for name, given in lengths.items():
        if given not in (1, count):
            raise InputError(
                f"{name} is given for {given} weights, but each vertex has {count}: give it once, "
                "or once for each column of vertex_weights."
            )
    return [
        BalanceRule(
            shares[c % len(shares)],
            imbalances[c % len(imbalances)],
            underloads[c % len(underloads)],
            w is None or w.dtype.kind == "i",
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
