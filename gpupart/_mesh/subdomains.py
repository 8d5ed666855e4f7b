"""What `decompose` returns. As in _api/results.py, a new field needs a default."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Subdomain:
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
    owned: Any
    ghosts: Any
    ghost_owners: Any
    ghost_layers: Any
    send: dict[int, Any]
    recv: dict[int, Any]
    matrix: Any = None
    mesh: Any = None
    nodes: "Subdomain | None" = None

    @property
    def ids(self) -> Any:
        """The global id of each local index."""
        return np.concatenate([self.owned, self.ghosts])


class Decomposition(list[Subdomain]):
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

    perm: Any
    iperm: Any
    offsets: Any
    nodes: "Decomposition | None" = None
