"""Common formats that gpupart does not read: their names, and the way to one that it does."""

import re
from typing import NamedTuple

from .._support.errors import InputError
from .files import suffix_of
from .text import Text, readable_start


class Foreign(NamedTuple):
    name: str
    signature: bytes  # of the file's start
    way_out: str


def _by_networkx(reader: str) -> str:
    return (
        f"load it with networkx.{reader}, and pass that graph to gpupart.partition or write_graph"
    )


def _by_pandas(reader: str) -> str:
    return f"load it with pandas.{reader}, and save the edges with to_csv"


def _by_scipy(reader: str) -> str:
    return f"load it with {reader}, and save the matrix with scipy.io.mmwrite"


_BY_GMSH = "convert it with 'gmsh FILE -0 -save_all -o mesh.msh'"
_BY_PARAVIEW = "open it in ParaView, and save it as .vtu"
_TO_MESH = "mesh it first, for instance with 'gmsh -3 FILE -o mesh.msh'"
_LINE = rb"[^\r\n]*(?:\r\n?|\n)"
_NOTES = rb"(?:\s|[#%][^\r\n]*[\r\n])*"
_XML = rb"\s*(<[?!][^>]*>\s*)*"

_FORMATS = (
    Foreign(
        "a GML graph",
        _NOTES + rb"((Creator|Version) " + _LINE + rb"\s*){0,2}graph\s*\[",
        _by_networkx("read_gml"),
    ),
    Foreign("a GraphML graph", _XML + rb"<graphml", _by_networkx("read_graphml")),
    Foreign("a GEXF graph", _XML + rb"<gexf", _by_networkx("read_gexf")),
    Foreign(
        "a Pajek graph",
        _NOTES + rb"(?i:(\*network" + _LINE + rb")?\*vertices +[0-9])",
        _by_networkx("read_pajek"),
    ),
    Foreign(
        "a Graphviz graph",
        rb'\s*(strict +)?(di)?graph( +("[^"]*"|\w+))?\s*\{(?!\}|\')',
        _by_networkx("nx_pydot.read_dot"),
    ),
    Foreign("a LEDA graph", _NOTES + rb"LEDA\.GRAPH", _by_networkx("read_leda")),
    Foreign(
        "a graph6 or sparse6 graph",
        rb">>(graph|sparse)6<<",
        _by_networkx("read_graph6 or read_sparse6"),
    ),
    Foreign("a NetworkX adjacency list", rb"#" + _LINE + rb"# GMT ", _by_networkx("read_adjlist")),
    Foreign(
        "JSON",
        rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:',
        "load it in Python, for instance with networkx.node_link_graph, and pass that graph",
    ),
    Foreign(
        "a formula in DIMACS CNF",
        rb"(?:\s|c[^\r\n]*[\r\n])*p +w?cnf ",
        "write the graph of its variables as an edge list",
    ),
    Foreign(
        "a Rutherford-Boeing or Harwell-Boeing matrix",
        _LINE + rb"(?: +[0-9]+){4,5} *[\r\n]+(?i:[rcipq][suhzr][ae])(?: +[0-9]+){3,4} *[\r\n]+ *\(",
        "take its Matrix Market form, which the SuiteSparse collection also has, or "
        + _by_scipy("scipy.io.hb_read"),
    ),
    Foreign("a MATLAB file", rb"MATLAB [0-9.]+ MAT-file", _by_scipy("scipy.io.loadmat")),
    Foreign("a PETSc binary matrix", rb"\x00{1,5}\x12\x7b\x50", _by_scipy("PETSc's PetscBinaryIO")),
    Foreign(
        "a NumPy array",
        rb"\x93NUMPY",
        "load it with numpy.load and pass the array, or save it with numpy.savetxt",
    ),
    Foreign(
        "a Python pickle",
        rb"\x80[\x02-\x05]",
        "load it in Python, if you trust it, and pass the object",
    ),
    Foreign("a Parquet table", rb"PAR1\x15", _by_pandas("read_parquet")),
    Foreign("an Arrow or Feather table", rb"ARROW1\x00", _by_pandas("read_feather")),
    Foreign("an Excel 97 workbook", rb"\xd0\xcf\x11\xe0", "save the sheet as CSV"),
    Foreign("compressed with Zstandard", rb"\x28\xb5\x2f\xfd", "unpack it with 'zstd -d'"),
    Foreign("a tar archive", rb"(?s:.{257})ustar[\x00 ]", "unpack it with 'tar -xf'"),
    Foreign(
        "an MFEM mesh",
        _NOTES + rb"MFEM [A-Za-z ]*mesh v",
        "save it as .vtk, with Mesh::PrintVTK or MFEM's mesh-explorer",
    ),
    Foreign("an I-DEAS universal file", rb"\s* {4}-1 *[\r\n]+ +[0-9]{2,4}b? *[\r\n]", _BY_GMSH),
    Foreign("a Gambit neutral file", rb"\s*CONTROL INFO" + _LINE + rb"\*\* GAMBIT", _BY_PARAVIEW),
    Foreign("an EnSight case", _NOTES + rb"FORMAT\s+type: *ensight", _BY_PARAVIEW),
    Foreign(
        "an LS-DYNA deck",
        rb"(?:\s|\$[^\r\n]*[\r\n])*\*KEYWORD",
        "export it as Nastran or Abaqus from LS-PrePost",
    ),
    Foreign(
        "an Ansys archive",
        rb"/COM, ?ANSYS",
        "load it with mapdl-archive, and save its grid as .vtu",
    ),
    Foreign(
        "a VTK collection of several meshes",
        _XML + rb"<VTKFile[^>]*\stype=.(vtk(MultiBlock|Partitioned|HierarchicalBox)|Collection)",
        "open it in ParaView, apply Merge Blocks, and save that as .vtu",
    ),
    Foreign("a STEP model, with shapes but no cells", rb"\s*ISO-10303-21;", _TO_MESH),
)
_HYPERGRAPH = Foreign(
    "an hMETIS hypergraph",
    b"",
    "gpupart cuts edges, so write an edge list that joins the vertices of each net, or use a "
    "hypergraph partitioner",
)


_FLUENT = Foreign(
    "Fluent's HDF5 form", b"", "in Fluent, write the case in the legacy format, as .cas"
)
# An output under one of these names would pass for what it is not.
FOREIGN_SUFFIXES = frozenset(
    """.adjlist .arrow .case .cdb .cnf .dot .feather .g6 .gexf .gml .graphml .gv .h5 .hb .hdf5 .hgr
    .jpeg .jpg .json .mat .nem .net .neu .npy .ods .parquet .pdf .pickle .pkl .png .pt .pvd .rua
    .s6 .step .stp .svg .tar .tgz .unv .vtkhdf .vtm .xlsx .zip .zst""".split()  # noqa: SIM905
)


def refuse_foreign(path: str, head: bytes) -> None:
    """`head` is the start of the file's bytes."""
    text = readable_start(path, head)
    for format in _FORMATS:
        if re.match(format.signature, text):
            raise _error(path, format)
    if path.lower().endswith((".cas.h5", ".msh.h5")) and head.startswith(b"\x89HDF"):
        raise _error(path, _FLUENT)


def refuse_lookalikes(text: Text) -> None:
    """For a file that is no METIS graph: other lists of numbers that could pass for edges."""
    if suffix_of(text.path) == ".hgr":
        raise _error(text.path, _HYPERGRAPH)
    try:
        (n,), _, body = text.counts("a count", range(1, 2))
    except InputError:
        return
    if n > 0 and sum(1 for line in body.lines() if line[1].strip()) == n:
        raise InputError(
            f"{text.path}: a count and as many lines could be a METIS mesh, or a list of edges: "
            "say which, with --format metis-mesh (read_mesh with format='metis-mesh') or --header "
            "(header=True)."
        )


def _error(path: str, format: Foreign) -> InputError:
    return InputError(
        f"{path}: this is {format.name}, which gpupart does not read: {format.way_out}."
    )
