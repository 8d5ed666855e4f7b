"""Seeds for kernels, derived from the caller's without touching any global random state."""

import random


class Seeds:
    """A stream of 32-bit seeds. Python promises that `random()` repeats in every version."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)

    def draw(self) -> int:
        return int(self._random.random() * 2**32)
