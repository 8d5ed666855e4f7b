"""A colour for each part, unlike those of its neighbours."""

import colorsys

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.distinct import distinct

_GOLDEN = 0.618033988749895  # steps of this share of the circle never bunch up
_MIN_COLOURS = 12


def colour_parts(parts: Csr) -> Array:
    """RGB rows. Busiest first, each part takes the colour farthest from its neighbours'."""
    degrees = np.diff(parts.indptr)
    palette, chosen = _palette(_MIN_COLOURS), np.full(parts.n, -1)
    for turn, part in enumerate(np.argsort(-degrees, kind="stable").tolist()):
        near = chosen[parts.indices[parts.indptr[part] : parts.indptr[part + 1]]]
        taken = distinct(near[near >= 0])
        if taken.size == len(palette):
            palette = _palette(taken.size + 1)
        gaps = np.linalg.norm(palette[:, None] - palette[taken[-64:]], axis=2).min(
            axis=1, initial=0.4
        )
        gaps[taken] = -1
        chosen[part] = (np.roll(gaps, -turn).argmax() + turn) % len(palette)  # ties take turns
    return palette[chosen]


def _palette(count: int) -> Array:
    tones = ((0.55, 0.62), (0.74, 0.7), (0.44, 0.5))
    return np.array(
        [colorsys.hls_to_rgb((0.58 + i * _GOLDEN) % 1, *tones[i % 3]) for i in range(count)]
    )
