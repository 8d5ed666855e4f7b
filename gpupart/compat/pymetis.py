"""A drop-in for pymetis: ``import gpupart.compat.pymetis as pymetis``.

Options that tune METIS's own algorithms are accepted with a warning that they have no effect.
"""

import operator
import warnings
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from .._api.order import nested_dissection as _dissect
from .._api.partition import partition as _partition
from .._api.partition_mesh import partition_mesh as _partition_mesh
from .._graph.graph import Graph as _Graph
from .._mesh.mesh import Mesh as _Mesh
from .._support.errors import InputError
from .._support.notes import warn_caller
from ._metis import MetisOptions, as_seed, print_report, without_effect

__all__ = [
    *("CSRAdjacency", "CType", "DebugLevel", "GType", "GraphPartition", "IPType", "MeshPartition"),
    *("OPType", "ObjType", "OptionKey", "Options", "PType", "RType", "nested_dissection"),
    *("part_graph", "part_mesh", "verify_nd", "version", "version_tuple", "zero_copy_dtype"),
]

version_tuple = (2025, 2, 2)  # of the pymetis whose interface this is
version = ".".join(map(str, version_tuple))

CType = IntEnum("CType", "RM SHEM", start=0)
GType = IntEnum("GType", "DUAL NODAL", start=0)
IPType = IntEnum("IPType", "GROW RANDOM EDGE NODE METISRB", start=0)
OPType = IntEnum("OPType", "PMETIS KMETIS OMETIS", start=0)
ObjType = IntEnum("ObjType", "CUT VOL NODE", start=0)
PType = IntEnum("PType", "RB KWAY", start=0)
RType = IntEnum("RType", "FM GREEDY SEP2SIDED SEP1SIDED", start=0)
OptionKey = IntEnum(
    "OptionKey",
    "PTYPE OBJTYPE CTYPE IPTYPE RTYPE DBGLVL NITER NCUTS SEED NO2HOP MINCONN CONTIG COMPRESS "
    "CCORDER PFACTOR NSEPS UFACTOR NUMBERING HELP TPWGTS NCOMMON NOOUTPUT BALANCE GTYPE UBVEC",
    start=0,
)


class DebugLevel(IntEnum):
    INFO, TIME, COARSEN, REFINE, IPART, MOVEINFO = 1, 2, 4, 8, 16, 32
    SEPINFO, CONNINFO, CONTIGINFO, MEMORY = 64, 128, 256, 2048


_ORDERING = {"seed", "numbering", "dbglvl"}
_PARTITIONING = {*_ORDERING, "objtype", "contig", "minconn", "ufactor", "ncuts", "ptype"}


class GraphPartition(NamedTuple):
    edge_cuts: int
    vertex_part: Sequence[int]


class MeshPartition(NamedTuple):
    edge_cuts: int
    element_part: Sequence[int]
    vertex_part: Sequence[int]


@dataclass(frozen=True)
class CSRAdjacency:
    adj_starts: Any
    adjacent: Any


class Options:
    """METIS's options as integer attributes, each -1 until it is set."""

    def __init__(self, **values: int) -> None:
        for name, value in values.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> int:
        if not name.islower() or name.upper() not in OptionKey.__members__:
            raise AttributeError(f"METIS has no option {name!r}")
        return -1

    def __setattr__(self, name: str, value: int) -> None:
        if not isinstance(value, int):
            raise TypeError(f"the option {name} is {value!r}, but must be an integer")
        self.__getattr__(name)
        vars(self)[name] = int(value)

    def set_defaults(self) -> None:
        vars(self).clear()


def zero_copy_dtype() -> Any:
    """int32 arrays are used in place too."""
    return np.dtype(np.int64)


def part_graph(
    nparts: int,
    adjacency: Any = None,
    xadj: Any = None,
    adjncy: Any = None,
    *,
    vweights: Any = None,
    vsize: Any = None,
    eweights: Any = None,
    tpwgts: Any = None,
    recursive: bool | None = None,
    contiguous: bool | None = None,
    options: Options | None = None,
    warn_on_copies: bool = False,
) -> GraphPartition:
    """The cut, or with ObjType.VOL the volume, and each vertex's part.

    As in pymetis, up to 8 parts are by default balanced to within 0.1%, and more to within 3%.
    """
    arrays, options = _rows(adjacency, xadj, adjncy), _checked(options, _PARTITIONING)
    if contiguous and options.contig != -1:
        raise RuntimeError("contiguous is given both as an argument and in options: drop one")
    n = len(arrays[0]) - 1
    weights = _vertex_weights(vweights, n)
    graph = _Graph.from_csr(*arrays, _first(eweights, len(arrays[1])), vertex_weights=weights)
    if warn_on_copies and not all(
        np.shares_memory(a, b) for a, b in zip(arrays, (graph.indptr, graph.indices), strict=True)
    ):
        warnings.warn(
            "the adjacency was copied: pass clean integer arrays", BytesWarning, stacklevel=2
        )
    if _parts(nparts) == 1:
        return GraphPartition(0, [0] * n)
    is_tight = (
        recursive
        if recursive is not None
        else options.ptype == PType.RB or (options.ptype == -1 and nparts <= 8)
    )
    method = {} if recursive or options.ptype == PType.RB else {"method": "multilevel"}
    chosen = {"ptype": PType.RB if is_tight else PType.KWAY} | ({"contig": 1} if contiguous else {})
    metis = MetisOptions.of(vars(options) | chosen)
    if is_tight:  # METIS's recursive bisection takes any graph, and its k-way method refuses
        metis = metis.for_graph(graph, "contiguous")
    if _or_none(vsize) is not None and not metis.volume:
        warn_caller(["vsize has no effect unless options.objtype is ObjType.VOL."])
    objective, result = metis.best(
        partial(_partition, graph, nparts),
        n,
        nparts,
        vwgt=graph.vertex_weights,
        vsize=_first(vsize, n),
        tpwgts=_targets(tpwgts, nparts),
        **method,
    )
    return GraphPartition(objective, _listed(result.labels))


def part_mesh(
    n_parts: int,
    connectivity: Any,
    options: Options | None = None,
    tpwgts: Any = None,
    gtype: int | None = None,
    ncommon: int = 1,
) -> MeshPartition:
    """The cut, each cell's part and each node's. By default the nodes are partitioned."""
    options, nodal = _checked(options, _PARTITIONING), gtype != GType.DUAL
    if gtype not in (None, *GType):
        raise InputError(f"gtype is {gtype!r}: use GType.NODAL or GType.DUAL.")
    cells = (
        connectivity
        if isinstance(connectivity, np.ndarray) and connectivity.ndim == 2
        else list(connectivity)
    )
    mesh = _Mesh(None, [("cell", cells)])
    if _parts(n_parts) == 1:
        return MeshPartition(0, [0] * mesh.n_cells, [0] * mesh.n_nodes)
    call = partial(_partition_mesh, mesh, n_parts, nodal=nodal, ncommon=None if nodal else ncommon)
    objective, result = MetisOptions.of(vars(options)).best(
        call, mesh.n_nodes if nodal else mesh.n_cells, n_parts, tpwgts=_targets(tpwgts, n_parts)
    )
    return MeshPartition(objective, _listed(result.cell_labels), _listed(result.node_labels))


def nested_dissection(
    adjacency: Any = None,
    xadj: Any = None,
    adjncy: Any = None,
    vweights: Any = None,
    options: Options | None = None,
) -> tuple[Sequence[int], Sequence[int]]:
    """`perm` and `iperm`: row i of the reordered matrix is row perm[i] of the given one."""
    arrays, options = _rows(adjacency, xadj, adjncy), _checked(options, _ORDERING)
    weights = _first(vweights, len(arrays[0]) - 1)
    order = _dissect(_Graph.from_csr(*arrays), vertex_weights=weights, seed=as_seed(options.seed))
    print_report(order, options.dbglvl)
    return _listed(order.perm), _listed(order.iperm)


def verify_nd(perm: Any, iperm: Any) -> int:
    """0 if the two are permutations that undo each other."""
    perm, iperm = np.asarray(perm, np.int64), np.asarray(iperm, np.int64)
    identity = np.arange(perm.size)
    return (
        0
        if np.array_equal(np.sort(iperm), identity) and np.array_equal(perm[iperm], identity)
        else 2
    )


def _rows(adjacency: Any, xadj: Any, adjncy: Any) -> tuple[Any, Any]:
    if (adjacency is None) == (xadj is None) or (xadj is None) != (adjncy is None):
        raise TypeError("pass either adjacency, or both xadj and adjncy")
    if hasattr(adjacency, "adj_starts"):
        adjacency, xadj, adjncy = None, adjacency.adj_starts, adjacency.adjacent
    if adjacency is None:
        return xadj, adjncy[: max(int(xadj[-1]), 0)] if len(xadj) else adjncy
    try:
        rows = [adjacency[v] for v in range(len(adjacency))]
    except KeyError as error:
        raise InputError(f"adjacency has no vertex {error}: its keys must count from 0.") from None
    return np.cumsum([0, *map(len, rows)]), np.array(list(chain.from_iterable(rows)))


def _checked(options: Options | None, honoured: set[str]) -> Options:
    options = options or Options()
    if options.numbering not in (-1, 0):
        raise InputError("options.numbering must be 0 or unset: vertices count from 0.")
    names = [name for name, value in vars(options).items() if value != -1 and name not in honoured]
    warn_caller(without_effect(names))
    return options


def _parts(count: Any) -> int:
    if operator.index(count) < 1:
        raise InputError(f"the number of parts is {count}, but must be at least 1.")
    return int(count)


def _targets(tpwgts: Any, k: int) -> Any:
    if _or_none(tpwgts) is not None and len(tpwgts) != k:
        raise RuntimeError(f"tpwgts has {len(tpwgts)} entries, but there are {k} parts")
    return _or_none(tpwgts)


def _or_none(values: Any) -> Any:
    return None if values is None or len(values) == 0 else values


def _first(values: Any, count: int) -> Any:
    """METIS reads no further, so arrays may have room to spare."""
    return None if _or_none(values) is None else values[:count]


def _vertex_weights(values: Any, n: int) -> Any:
    """A multiple of n are several for each vertex, as in METIS, unless the rest are zeros."""
    if _or_none(values) is None or n < 1 or len(values) % n or not np.any(values[n:]):
        return _first(values, n)
    warn_caller(
        [
            f"vweights is taken as {len(values) // n} weights for each vertex. pymetis {version} "
            f"reads only the first {n}: pass just those, or an array with a row for each vertex."
        ]
    )
    return np.reshape(values, (n, -1))


def _listed(labels: Any) -> Sequence[int]:
    on_host = labels if isinstance(labels, np.ndarray) else labels.get()
    return array("q", on_host.astype(np.int64).tobytes())
