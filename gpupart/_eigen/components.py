"""The lowest eigenpairs of any graph, put together from those of its components."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.segments import Segments
from .._core.seeds import Seeds
from .._graph.metrics import find_roots
from .._graph.subgraph import inner_graph
from .dense import DENSE_VERTICES, dense
from .lanczos import lanczos
from .laplacian import Eigenpairs, Eigenproblem
from .lobpcg import lobpcg
from .rqi import rayleigh_quotient_iteration

SOLVERS = {"auto": lobpcg, "lobpcg": lobpcg, "lanczos": lanczos, "rqi": rayleigh_quotient_iteration}


def lowest_pairs(
    backend: Backend,
    graph: Csr,
    masses: Array | None,
    count: int,
    solver: str,
    tolerance: float,
    seeds: Seeds,
) -> Eigenpairs:
    """`count` pairs past the constant, for count < n. Values and residuals are 1-dimensional."""
    xp, n = backend.xp, graph.n
    vertices, whole = xp.arange(n, dtype=np.int32), Segments.single(backend, n)
    graph = inner_graph(backend, graph, vertices, whole)  # an edge of weight 0 connects nothing
    roots = find_roots(backend, graph, whole.of_row)
    firsts = backend.to_host(backend.flagged(roots == vertices)[: count + 1]).tolist()
    columns = _null_vectors(backend, roots, firsts, masses)
    found = [(0.0, 0.0, column) for column in columns]

    missing = count - len(found)
    for root in firsts if missing else []:
        members = backend.flagged(roots == root)
        if members.size == 1:
            continue
        segments = Segments.single(backend, members.size)
        part = graph if len(firsts) == 1 else inner_graph(backend, graph, members, segments)
        problem = Eigenproblem(backend, part, segments, None if masses is None else masses[members])
        wanted = min(missing, members.size - 1)
        if members.size <= DENSE_VERTICES:
            pairs = dense(problem, wanted)
        else:
            pairs = SOLVERS[solver](problem, wanted, tolerance, seeds)
        for i in range(wanted):
            column = xp.zeros(n, np.float64)
            column[members] = pairs.vectors[:, i]
            is_lost = not backend.count(column != 0)  # to rounding, among wild weights
            found.append((pairs.values[0, i], np.inf if is_lost else pairs.residuals[0, i], column))
    values, residuals, best = zip(*sorted(found, key=lambda pair: pair[0])[:count], strict=True)
    vectors = xp.concatenate([_signed(backend, column).reshape(n, 1) for column in best], axis=1)
    return Eigenpairs(np.array(values), vectors, np.array(residuals))


def _null_vectors(
    backend: Backend, roots: Array, firsts: list[int], masses: Array | None
) -> list[Array]:
    """Each sets one component against all the later ones, which makes them orthogonal."""
    weights, columns = 1.0 if masses is None else masses, []
    for root in firsts[:-1]:
        own, later = ((flags * 1.0) for flags in (roots == root, roots > root))
        column = own / (own * weights).sum() - later / (later * weights).sum()
        columns.append(column / backend.xp.sqrt((column * column * weights).sum()))
    return columns


def _signed(backend: Backend, column: Array) -> Array:
    """The sign is open. Make the largest entry positive."""
    sizes = backend.xp.abs(column)
    largest = backend.scalar(column[backend.first(sizes == backend.max(sizes)) or 0])
    return -column if largest < 0 else column
