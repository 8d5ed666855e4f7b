"""METIS's target weights: lines `part[-part][:weight[-weight]]=share`. Others share the rest."""

import re

import numpy as np

from .._backend.arguments import Array
from .._support.errors import InputError
from .text import Text

_RANGE = r"([0-9]{1,10})(?:-([0-9]{1,10}))?"
_LINE = re.compile(
    rf"{_RANGE}(?::{_RANGE})?=([0-9]{{0,30}}\.?[0-9]{{1,30}}(?:[eE][-+]?[0-9]{{1,2}})?|[0-9]{{1,30}}\.)"
)


def parse_targets(text: Text, k: int, n_weights: int) -> Array:
    """Shape (k, n_weights)."""
    shares = np.full((k, n_weights), np.nan)
    for line in text.lines():
        words = b"".join(line[1].split()).decode(errors="replace")
        if not words:
            continue
        if (match := _LINE.fullmatch(words)) is None or float(match[5]) == 0:
            raise text.error_at(
                line.start(), "expected a line like '0-3=0.1' or '2:1=0.25', with a share above 0."
            )
        parts = int(match[1]), int(match[2] or match[1])
        weights = (int(match[3]), int(match[4] or match[3])) if match[3] else (0, n_weights - 1)
        for name, (first, last), count in (("parts", parts, k), ("weights", weights, n_weights)):
            if not first <= last < count:
                raise text.error_at(
                    line.start(), f"the {name} must rise, from 0 to at most {count - 1}."
                )
        shares[parts[0] : parts[1] + 1, weights[0] : weights[1] + 1] = float(match[5])
    for column in shares.T:
        unlisted, rest = np.isnan(column), 1 - np.nansum(column)
        if unlisted.any() and rest <= 1e-9:
            raise InputError(
                f"{text.path}: the shares add up to 1 or more, which leaves nothing for part "
                f"{unlisted.argmax()}."
            )
        column[unlisted] = rest / max(unlisted.sum(), 1)
    return shares
