"""Edge weights of any range, brought into one that integers can hold without changing their order.

It works on the bits of float64, which rise with the value, and so is exact on every device.
"""

import math

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .metrics import part_weights
from .ranks import Ranks

_FRACTION_BITS, _EXPONENTS = 52, 2048
_MARGIN = 3  # an outlier stays 2**_MARGIN times above the sum of all lighter weights
_UPPER_SHARE = 2 / 3  # of the powers of two, that the weights above the median may always keep


def capped(backend: Backend, weights: Array, bits: int, ranks: Ranks) -> Array | None:
    """None if they need no change. The sum of all ranks' weights is to fit in so many bits.

    Weights that all lighter ones together cannot outweigh come down to just that, and keep their
    ratios to each other. If the range is still too wide, its upper half is compressed.
    """
    words = weights.astype(np.float64).view(np.int64) & (2**63 - 1)
    exponents = (words >> _FRACTION_BITS).astype(np.int32)
    counts = part_weights(backend, exponents, None, _EXPONENTS, ranks)
    counts[0] -= ranks.add(backend.count(words == 0))
    used = np.flatnonzero(counts)
    if used.size < 2:
        return None
    steps = _closed_gaps(used.tolist(), counts[used].tolist())
    span = max(bits - int(counts.sum()).bit_length(), 2)
    median = int(np.searchsorted(np.cumsum(counts[used]), counts.sum() / 2))
    room = max(span * _UPPER_SHARE, span - steps[:median].sum())
    shift = max(math.ceil(math.log2(max(steps[median:].sum(), 1) / room)), 0)
    if shift == 0 and np.array_equal(steps, np.diff(used)):
        return None
    starts, shifts = np.zeros((2, _EXPONENTS), np.int64)
    shifts[used[median:]] = shift
    widths = np.append(used[0], steps).astype(np.int64) << _FRACTION_BITS
    widths[1:] >>= shifts[used[:-1]]
    starts[used] = np.cumsum(widths)
    fractions = (words & (2**_FRACTION_BITS - 1)) >> backend.to_device(shifts)[exponents]
    return (backend.to_device(starts)[exponents] + fractions).view(np.float64)


def _closed_gaps(exponents: list[int], counts: list[int]) -> Array:
    """The step from each exponent to the next, once the outliers have come down."""
    steps, place, lighter = [], 0, 0
    for exponent, following, count in zip(exponents, exponents[1:], counts, strict=False):
        lighter += count << (place + 1)
        steps.append(min(following - exponent, lighter.bit_length() + _MARGIN - place))
        place += steps[-1]
    return np.array(steps)
