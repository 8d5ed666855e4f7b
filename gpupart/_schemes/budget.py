"""Effort that follows a trait gradually, so that similar problems get similar cuts and times."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from math import log
from typing import Any, TypeAlias

# For each part of a preset: its new value, or a dict with new values for some of its settings.
Change: TypeAlias = Mapping[str, Any]


def fading(value: float, full: float, none: float) -> float:
    """1 up to `full`, 0 from `none` on, and between them linear in the value's logarithm."""
    return log(none / min(max(value, full), none)) / log(none / full)


def towards(old: Any, new: Any, share: float) -> Any:
    """Numbers and schedules move by that share of the way. Other settings change at half of it."""
    if isinstance(new, dict):  # a part that the preset lacks stays away
        return old and replace(old, **{n: towards(getattr(old, n), new[n], share) for n in new})
    if share < 1 and isinstance(new, tuple):
        last = min(old, new, key=len)[-1]
        return tuple(towards(*pair, share) for pair in zip_longest(old, new, fillvalue=last))
    if share < 1 and type(new) in (int, float):
        value = old * (new / old) ** share if old and new else old + (new - old) * share
        return value if isinstance(new, float) else round(value)
    return new if share >= 0.5 else old
