"""From the numbers that a file gives its nodes, cells or vertices, to their places."""

import numpy as np

from .._backend.arguments import Array


class Numbering:
    """Places count from `first`, in the file's order. An unknown number gives -1."""

    def __init__(self, ids: Array, first: int = 0) -> None:
        self.order = np.argsort(ids, kind="stable")
        self.ids, self.first = ids[self.order], first

    def __call__(self, ids: Array) -> Array:
        if self.ids.size == 0:
            return np.full(ids.shape, -1)
        places = np.minimum(np.searchsorted(self.ids, ids), self.ids.size - 1)
        return np.where(self.ids[places] == ids, self.order[places] + self.first, -1)

    def repeat(self) -> int | None:
        """Where in the file's order the lowest repeated number comes again."""
        twins = np.flatnonzero(np.diff(self.ids) == 0)
        return int(self.order[twins[0] + 1]) if twins.size else None
