"""The public Graph."""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.devices import backend_of
from .._support.errors import InputError
from .._support.hints import (
    ArrayLike,
    FloatArray,
    GeometricData,
    IntArray,
    NetworkXGraph,
    NumberArray,
    SparseMatrix,
)
from . import checks, foreign, sources
from .repair import Edges
from .validation import Values, validate_csr


class Graph:
    """An undirected graph that has been checked, in CSR form with each edge stored both ways.

    Every constructor repairs its input by the same rules: loops are ignored, duplicates add up,
    and an edge whose two directions differ, or that lacks one, takes the larger weight.

    The arrays stay on the device where they were given. Clean int32 or int64 CSR arrays are used
    without a copy, so do not change them while the graph is in use.

    Examples
    --------
    >>> import gpupart as gp
    >>> gp.Graph.from_edges([(0, 1), (1, 2), (2, 0)])
    Graph(3 vertices, 3 edges)
    """

    __module__ = "gpupart"
    __slots__ = ("_coords", "_edges", "_ids", "_vertex_sizes", "_vertex_weights")

    _edges: Edges
    _vertex_weights: Array | None
    _coords: Array | None
    _ids: Array | None
    _vertex_sizes: Array | None

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError("build a Graph with from_sparse, from_csr, from_edges or from_networkx")

    @classmethod
    def from_sparse(
        cls,
        A: SparseMatrix,
        weighted: bool = True,
        *,
        vertex_weights: ArrayLike | None = None,
        coords: ArrayLike | None = None,
    ) -> "Graph":
        """The graph of a square sparse matrix of SciPy, CuPy, PyTorch or PETSc.

        Its values are the edge weights. With ``weighted=False``, every stored entry off the
        diagonal is an edge of weight 1.
        """
        return _from_sparse(A, weighted, vertex_weights, coords)

    @classmethod
    def from_csr(
        cls,
        indptr: ArrayLike,
        indices: ArrayLike,
        edge_weights: ArrayLike | None = None,
        *,
        vertex_weights: ArrayLike | None = None,
        coords: ArrayLike | None = None,
    ) -> "Graph":
        """The graph in which v's neighbours are ``indices[indptr[v]:indptr[v + 1]]``."""
        indices = checks.as_array("indices", indices)
        return build(
            backend_of(indices),
            lambda backend: validate_csr(backend, indptr, indices, Values(edge_weights)),
            vertex_weights,
            coords,
        )

    @classmethod
    def from_edges(
        cls,
        edges: ArrayLike,
        n_vertices: int | None = None,
        edge_weights: ArrayLike | None = None,
        *,
        vertex_weights: ArrayLike | None = None,
        coords: ArrayLike | None = None,
    ) -> "Graph":
        """The graph with these (m, 2) edges, each listed in one direction or in both."""
        edges = checks.as_array("edges", edges)
        return build(
            backend_of(edges),
            lambda backend: sources.listed_edges(backend, edges, n_vertices, edge_weights),
            vertex_weights,
            coords,
        )

    @classmethod
    def from_edge_index(
        cls,
        edge_index: ArrayLike,
        n_vertices: int | None = None,
        edge_weights: ArrayLike | None = None,
        *,
        vertex_weights: ArrayLike | None = None,
        coords: ArrayLike | None = None,
    ) -> "Graph":
        """As `from_edges`, for PyTorch Geometric's shape (2, m)."""
        index = checks.as_array("edge_index", edge_index)
        return build(
            backend_of(index),
            lambda backend: sources.indexed_edges(backend, index, n_vertices, edge_weights),
            vertex_weights,
            coords,
        )

    @classmethod
    def from_networkx(
        cls,
        G: NetworkXGraph,
        *,
        weight: str | None = "weight",
        vertex_weights: ArrayLike | None = None,
        coords: ArrayLike | None = None,
    ) -> "Graph":
        """A NetworkX graph, with vertex i for the i-th of ``G.nodes``.

        `weight` names the attribute that holds an edge's weight; an edge without it weighs 1.
        """
        edges, weights = sources.networkx_arrays(G, weight)
        return cls.from_edges(edges, len(G), weights, vertex_weights=vertex_weights, coords=coords)

    @property
    def n_vertices(self) -> int:
        return int(self._edges.indptr.size) - 1

    @property
    def n_edges(self) -> int:
        """The number of undirected edges, which is half the length of `indices`."""
        return int(self._edges.indices.size) // 2

    @property
    def indptr(self) -> IntArray:
        return cast(IntArray, self._edges.indptr)

    @property
    def indices(self) -> IntArray:
        """The neighbours of each vertex, not necessarily sorted."""
        return cast(IntArray, self._edges.indices)

    @property
    def edge_weights(self) -> NumberArray | None:
        """A weight for each entry of `indices`, or None if every edge weighs 1."""
        return self._edges.weights

    @property
    def vertex_weights(self) -> NumberArray | None:
        """Shape (n,) or (n, constraints), or None if none were given."""
        return self._vertex_weights

    @property
    def vertex_sizes(self) -> IntArray | None:
        """Those of the METIS file that it was read from, which weigh the volume; else None."""
        return self._vertex_sizes

    @property
    def coords(self) -> FloatArray | None:
        """Shape (n, d), or None if none were given."""
        return self._coords

    @property
    def ids(self) -> NDArray[Any] | None:
        """Each vertex's name in the edge list that it was read from, in rising order; else None."""
        return self._ids

    def to_scipy(self) -> Any:
        """A new ``scipy.sparse.csr_array`` of the edge weights."""
        from scipy.sparse import csr_array

        indptr, indices, weights = self._on_host()[:3]
        data = np.ones(indices.size, np.int64) if weights is None else weights
        shape = (self.n_vertices, self.n_vertices)
        return csr_array((data, indices, indptr), shape=shape, copy=True)

    def _on_host(self) -> tuple[Array, Array, Array | None, Array | None, Array | None]:
        arrays = (*self._edges, self._vertex_weights, self._coords)
        moved: Any = tuple(a if a is None or isinstance(a, np.ndarray) else a.get() for a in arrays)
        return moved

    def __reduce__(self) -> tuple[Any, ...]:
        rest = self._vertex_weights, self._coords, self._ids, self._vertex_sizes
        return Graph._unpickle, (*self._edges, *rest)

    @classmethod
    def _unpickle(
        cls, indptr: Any, indices: Any, weights: Any, vertex: Any, coords: Any, *rest: Any
    ) -> "Graph":
        """Stored pickles call this by name, with as many arguments as there were then."""
        graph = cls.from_csr(indptr, indices, weights, vertex_weights=vertex, coords=coords)
        return assemble(*graph._edges, graph.vertex_weights, graph.coords, *rest)

    def __repr__(self) -> str:
        return f"Graph({self.n_vertices} vertices, {self.n_edges} edges)"


GraphLike: TypeAlias = Graph | SparseMatrix | NetworkXGraph | GeometricData


def build(
    backend: Backend, validate: Callable[[Backend], Edges], vertex_weights: Any, coords: Any
) -> Graph:
    """A Graph of the edges that `validate` returns."""
    with backend:
        edges = validate(backend)
        n = edges.indptr.size - 1
        weights = checks.as_vertex_weights(backend, vertex_weights, n)
        return assemble(*edges, weights, checks.as_coords(backend, coords, n))


def assemble(*arrays: Array | None) -> Graph:
    """A Graph of clean arrays: those of Edges, vertex weights, coords, perhaps ids and sizes."""
    graph, (indptr, indices, weights, *rest) = object.__new__(Graph), map(_read_only, arrays)
    assert indptr is not None and indices is not None
    graph._edges = Edges(indptr, indices, weights)
    graph._vertex_weights, graph._coords, graph._ids, graph._vertex_sizes = [*rest, None, None][:4]
    return graph


def with_sizes(backend: Backend, graph: Graph, sizes: Any) -> Graph:
    sizes = checks.as_vertex_sizes(backend, sizes, graph.n_vertices)
    return assemble(*graph._edges, graph.vertex_weights, graph.coords, graph.ids, sizes)


def as_graph(graph: Any, threads: int | None = None) -> Graph:
    """Whatever a public call accepts as its `graph`."""
    if isinstance(graph, Graph):
        return graph
    if sources.is_sparse(graph):
        return _from_sparse(graph, True, None, None, threads)
    if sources.is_networkx(graph):
        return Graph.from_networkx(graph)
    if foreign.is_geometric(graph):
        return Graph.from_edge_index(*foreign.geometric_arrays(graph))
    raise InputError(
        f"graph is a {type(graph).__name__}, but must be a Graph, a SciPy or CuPy sparse matrix, a "
        "NetworkX graph or a mesh: use Graph.from_edges, from_edge_index or from_csr for arrays, "
        "and read_graph or read_mesh for files."
    )


def as_pattern(graph: Any, threads: Any = None) -> Graph:
    """The same for a call that reads no edge weights, so that any values will do."""
    if sources.is_sparse(graph):
        return _from_sparse(graph, False, None, None, checks.as_threads(threads))
    if foreign.is_geometric(graph):
        return Graph.from_edge_index(*foreign.geometric_arrays(graph)[:2])
    return (
        Graph.from_networkx(graph, weight=None) if sources.is_networkx(graph) else as_graph(graph)
    )


def check_matrix(backend: Backend, matrix: Any) -> Graph:
    """The graph of a readable matrix from any device, checked and held on an open backend's."""
    return assemble(*sources.matrix_edges(backend, matrix, weighted=True), None, None)


def _from_sparse(
    matrix: Any, weighted: bool, vertex_weights: Any, coords: Any, threads: int | None = None
) -> Graph:
    matrix = sources.readable_matrix(matrix)
    return build(
        backend_of(matrix.data, threads),
        lambda backend: sources.matrix_edges(backend, matrix, weighted),
        vertex_weights,
        coords,
    )


def _read_only(array: Array | None) -> Array | None:
    """A view, so that the caller's own array stays writable. CuPy has no such flag."""
    if isinstance(array, np.ndarray):
        array = array.view()
        array.flags.writeable = False
    return array
