"""Twins: adjacent vertices with the same other neighbours, such as the unknowns of one node."""

import numpy as np

from .._backend.arguments import Csr, Offsets
from .._backend.base import Backend
from .clustering import Clusters, link_clusters

_SAMPLES = 64


def share_with_twins(backend: Backend, graph: Csr) -> float:
    """Of the vertices, from a sample."""
    found = backend.tally(1)
    backend.kernels.sample_twins(
        _SAMPLES, indptr=Offsets(graph.indptr), indices=graph.indices, n=graph.n, found=found
    )
    return float(backend.scalar(backend.totals(found)) / _SAMPLES)


def twin_clusters(backend: Backend, graph: Csr) -> Clusters:
    xp, n, rows = backend.xp, graph.n, {"indptr": Offsets(graph.indptr), "indices": graph.indices}
    hashes, twins = xp.empty(n, np.int64), xp.empty(n, np.int32)
    backend.kernels.hash_neighbourhood(n, **rows, hashes=hashes)
    backend.kernels.find_first_twin(n, **rows, hashes=hashes, firsts=twins)
    leads, following = link_clusters(backend, twins)
    return Clusters(backend.flagged(leads), following)
