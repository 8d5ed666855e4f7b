"""The values of flags, from their text."""

import re
from argparse import ArgumentTypeError
from typing import Any

from .. import topology
from .._api.partition_many import MAX_COUNTS
from .._support.errors import InputError

TOPOLOGIES = "hypercube:6, mesh:8x8, torus:4x4x4 or hierarchy:4x16:10,1"


def fractions(text: str) -> list[float | str]:
    """A percentage stays one, since that says that a large value is meant."""
    try:
        return [f"{float(w[:-1])!r}%" if w.endswith("%") else float(w) for w in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number such as 0.03 or 3%") from None


def numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a list of numbers such as 2,1,1") from None


def part_counts(text: str) -> int | list[int]:
    """One number, or all those of a list such as 2,4,8-64. A range may have a step: 8-64:8."""
    try:
        return int(text)
    except ValueError:
        counts: list[int] = []
    for word in text.split(","):
        ends = re.fullmatch(r"\s*([0-9]{1,18})(?:-([0-9]{1,18})(?::([1-9][0-9]{0,17}))?)?\s*", word)
        if ends is None or int(ends[1]) > int(ends[2] or ends[1]):
            raise ArgumentTypeError(f"{text!r} is not a number, or a list such as 2,4,8-64:8")
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1, int(ends[3] or 1))
        if len(counts) + len(span) > MAX_COUNTS:
            raise ArgumentTypeError(f"{text!r} holds more than {MAX_COUNTS:,} numbers")
        counts += span
    return list(dict.fromkeys(counts))


def machine(text: str) -> Any:
    kind, *fields = text.lower().split(":")
    try:
        shape = [int(size) for size in fields[0].split("x")]
        if kind == "hierarchy" and len(fields) == 2:
            costs = numbers(fields[1])
            return topology.hierarchy(shape, [int(c) if c.is_integer() else c for c in costs])
        if kind == "hypercube" and len(fields) == len(shape) == 1:
            return topology.hypercube(shape[0])
        if kind in ("mesh", "torus") and len(fields) == 1:
            return getattr(topology, kind)(shape)
    except InputError as error:
        raise ArgumentTypeError(str(error).rstrip(".")) from None
    except (IndexError, ValueError):
        pass
    raise ArgumentTypeError(f"{text!r} is not like {TOPOLOGIES}")
