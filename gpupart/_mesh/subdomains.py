"""What `decompose` returns. As in _api/results.py, a new field needs a default."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.display import Summarised
from .._support.hints import IntArray
from .mesh import Mesh


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Subdomain(Summarised):
    """One part's share of the vertices, rows or cells. Its arrays are NumPy arrays.

    A *local index* counts through `owned` and then `ghosts`. To update the ghosts, each part p
    sends ``x[send[q]]`` to q, which stores that at its own ``x[recv[p]]``.

    Attributes
    ----------
    part : int
    owned : array
        Global ids, rising.
    ghosts : array
        Global ids of other parts' entries, ordered by owner and then by id.
    ghost_owners, ghost_layers : arrays
        Each ghost's part, and its distance from 1 up. A node on an owned cell is at 0.
    send, recv : dicts from a part to local indices
    matrix : scipy.sparse.csr_array or None
        For a matrix with at least one layer: the owned rows, with local indices as columns.
    mesh : Mesh or None
        For a mesh: its owned and then its ghost cells, with their data and sets.
    nodes : Subdomain or None
        For a mesh: the same for the nodes of `mesh`.
    """

    __module__ = "gpupart"

    part: int
    owned: IntArray
    ghosts: IntArray
    ghost_owners: IntArray
    ghost_layers: IntArray
    send: dict[int, IntArray]
    recv: dict[int, IntArray]
    matrix: Any = None
    mesh: Mesh | None = None
    nodes: "Subdomain | None" = None

    @property
    def ids(self) -> IntArray:
        """The global id of each local index."""
        return np.concatenate([self.owned, self.ghosts])


class Decomposition(Summarised, list[Subdomain]):
    """The outcome of `decompose`: a list with a `Subdomain` for each part, and a renumbering.

    Attributes
    ----------
    perm, iperm : arrays
        The old id of each new one, and the reverse.
    offsets : (k + 1,) array
        Part p owns the new ids from offsets[p] to below offsets[p + 1].
    nodes : Decomposition or None
        For a mesh, the same for its nodes.
    """

    __module__ = "gpupart"

    perm: IntArray
    iperm: IntArray
    offsets: IntArray
    nodes: "Decomposition | None" = None

    def _summary(self) -> dict[str, str]:
        def span(counts: list[int]) -> str:
            lowest, highest = min(counts, default=0), max(counts, default=0)
            return f"{lowest}" if lowest == highest else f"{lowest} to {highest}"

        summary = {
            "parts": str(len(self)),
            "owned": span([part.owned.size for part in self]),
            "ghosts": span([part.ghosts.size for part in self]),
            "neighbours": span([len(part.send.keys() | part.recv.keys()) for part in self]),
        }
        if self.nodes is not None:
            nodes = self.nodes._summary()
            summary |= {"owned_nodes": nodes["owned"], "ghost_nodes": nodes["ghosts"]}
        return summary
