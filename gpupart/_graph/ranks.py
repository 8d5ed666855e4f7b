"""The processes that hold a graph's rows between them."""

from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend


class Ranks:
    """This class is one process by itself, and gpupart.distributed has the one for MPI.

    So weights are converted, and results measured, by the same code with and without MPI.
    """

    def everyones(self, value: Any) -> list[Any]:
        """A small value from each rank."""
        return [value]

    def total(self, values: Any) -> Array:
        """The sum over the ranks of host integers, which wraps around."""
        return np.array(values, np.int64, ndmin=1)

    def before(self, values: Any) -> Array:
        """As `total`, over the lower ranks."""
        return self.total(values) * 0

    def add(self, number: int) -> int:
        """The exact sum of one integer from each rank."""
        return int(sum(self.everyones(number)))

    def min(self, backend: Backend, values: Array) -> Any:
        """Of all ranks' values, of which there is at least one."""
        return min(self._known(backend.min(values) if values.size else None))

    def max(self, backend: Backend, values: Array) -> Any:
        return max(self._known(backend.max(values) if values.size else None))

    def _known(self, value: Any) -> list[Any]:
        return [each for each in self.everyones(value) if each is not None]


ALONE = Ranks()
