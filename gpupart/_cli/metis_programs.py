"""`gpupart gpmetis`, `mpmetis` and `ndmetis`: those programs' flags, files and result lines."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial
from time import perf_counter
from typing import Any

from .._api.evaluate import evaluate
from .._api.order import cholesky_counts, nested_dissection
from .._api.partition import partition
from .._api.partition_mesh import partition_mesh
from .._backend.cpu import CpuBackend
from .._graph.checks import as_count
from .._graph.graph import Graph
from .._io.columns import write_labels
from .._io.mesh_files import detect_mesh, read_mesh
from .._io.metis import read_metis
from .._io.publishing import check_output, together
from .._io.targets import parse_targets
from .._io.text import Text
from .._mesh.graphs import WEIGHTS
from .._support.notes import warn_caller
from ..compat._metis import RECURSIVE, VOLUME, MetisOptions, as_seed, print_report, without_effect

# Flags that steer METIS's own algorithms, and the values that they take.
_TUNING: dict[str, dict[str, Any]] = {
    "ctype": {"choices": ("rm", "shem")},
    "iptype": {"choices": ("grow", "random", "edge", "node")},
    "niter": {"type": int},
    "no2hop": {"action": "store_true"},
}
_ORDER_TUNING: dict[str, dict[str, Any]] = {
    **_TUNING,
    "rtype": {"choices": ("1sided", "2sided")},
    **{name: {"type": int} for name in ("ufactor", "pfactor", "nseps")},
    **{name: {"action": "store_true"} for name in ("nocompress", "ccorder")},
}


def add_commands(commands: Any) -> None:
    for name, run in (("gpmetis", _gpmetis), ("mpmetis", _mpmetis), ("ndmetis", _ndmetis)):
        parser = commands.add_parser(name, help=f"Stand in for METIS's {name}.")
        tuning = _ORDER_TUNING if name == "ndmetis" else _TUNING
        parser.abbreviates = True  # METIS's flags are settled, so no prefix will change its meaning
        parser.set_defaults(run=run, tuning=list(tuning))
        parser.add_argument("-help", action="help", help="the same as -h")
        parser.add_argument("file", metavar="FILE")
        add = partial(_add_flag, parser)
        add("seed", type=int, default=-1)
        add("dbglvl", type=int, default=0, help="from 1 up: report the device and each level")
        add("nooutput", action="store_true", help="write no file")
        if name != "ndmetis":
            _add_partitioning(parser)
        if name == "gpmetis":
            add(
                "ubvec",
                type=_ratios,
                help='the largest ratio to the target for each weight, as "1.02 1.2"',
            )
        if name == "mpmetis":
            add("gtype", choices=("dual", "nodal"), default="dual")
            add("ncommon", type=int, help="default: 1")
        for flag, values in tuning.items():
            add(flag, **values, default=None, help="accepted, with a warning that it has no effect")


def _add_flag(parser: ArgumentParser, name: str, **options: Any) -> None:
    parser.add_argument(f"-{name}", f"--{name}", **options)


def _add_partitioning(parser: ArgumentParser) -> None:
    parser.add_argument("k", metavar="K", type=int)
    add = partial(_add_flag, parser)
    add("ptype", choices=("kway", "rb"), default="kway")
    add("objtype", choices=("cut", "vol"), default="cut")
    add("contig", action="store_true", help="connected parts")
    add("minconn", action="store_true", help="fewer neighbouring parts")
    add("ufactor", type=int, default=-1, help="the imbalance in thousandths (30, or 1 with rb)")
    add("tpwgts", metavar="FILE", help="the parts' shares")
    add("ncuts", type=int, default=1, help="keep the best of so many partitions")


def _read_graph(path: str) -> Graph:
    with CpuBackend() as host:
        return read_metis(host, Text.read(path), None, lenient=True)


def _prepare(arguments: Namespace, *suffixes: str) -> list[str]:
    """The files to write."""
    warn_caller(
        without_effect([f"-{n}" for n in arguments.tuning if getattr(arguments, n) is not None])
    )
    outputs = [] if arguments.nooutput else [f"{arguments.file}.{suffix}" for suffix in suffixes]
    for output in outputs:
        check_output(output)
    return outputs


def _options(arguments: Namespace) -> MetisOptions:
    ptype, objtype = arguments.ptype == "rb", arguments.objtype == "vol"
    kinds = {"ptype": RECURSIVE if ptype else -1, "objtype": VOLUME if objtype else -1}
    return MetisOptions.of(vars(arguments) | kinds)


def _best(call: Any, n: int, weights: Any, arguments: Namespace, metis: MetisOptions) -> Any:
    n_weights, shares = 1 if weights is None or weights.ndim == 1 else weights.shape[1], None
    if arguments.tpwgts is not None:
        shares = parse_targets(Text.read(arguments.tpwgts), arguments.k, n_weights)
    ratios = getattr(arguments, "ubvec", None)
    return metis.best(
        call, n, arguments.k, vwgt=weights, tpwgts=shares, ubvec=ratios, progress="auto"
    )[1]


def _ratios(text: str) -> list[float]:
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise ArgumentTypeError(f'{text!r} must be ratios from 1 up, such as "1.02 1.2"') from None


def _gpmetis(arguments: Namespace) -> int:
    k, graph = as_count("K", arguments.k, 1), _read_graph(arguments.file)
    outputs = _prepare(arguments, f"part.{k}")
    metis = _options(arguments).for_graph(graph, "-contig")
    start = perf_counter()
    result = _best(
        partial(partition, graph, k), graph.n_vertices, graph.vertex_weights, arguments, metis
    )
    seconds, report = perf_counter() - start, evaluate(graph, result.labels, k=k)
    for output in outputs:
        write_labels(output, result.labels)
    print(f" #Vertices: {graph.n_vertices}, #Edges: {graph.n_edges}, #Parts: {k}\n")
    print(f" - Edgecut: {result.cut}, communication volume: {report.volume}.\n\n - Balance:")
    for column, imbalance in enumerate(result.imbalances or [result.imbalance]):
        print(f"     constraint #{column}:  {1 + imbalance:.3f}")
    around, split = report.neighbours, int((report.pieces > 1).sum())
    print(
        f"\n - Subdomain connectivity: max: {around.max()}, min: {around.min()}, avg: "
        f"{around.mean():.2f}\n"
    )
    print(
        f" - There are {split} non-contiguous partitions."
        if split
        else " - Each partition is contiguous."
    )
    print(f"\n  Partitioning: \t\t{seconds:8.3f} sec")
    return 0


def _mpmetis(arguments: Namespace) -> int:
    k, nodal = as_count("K", arguments.k, 1), arguments.gtype == "nodal"
    mesh = read_mesh(arguments.file, detect_mesh(arguments.file) or "metis-mesh")
    outputs, start = _prepare(arguments, f"epart.{k}", f"npart.{k}"), perf_counter()
    weights = None if nodal else mesh.cell_data.get(WEIGHTS)
    ncommon = None if nodal else 1 if arguments.ncommon is None else arguments.ncommon
    if nodal and arguments.ncommon is not None:
        warn_caller(["-ncommon has no effect with -gtype=nodal."])
    call = partial(partition_mesh, mesh, k, nodal=nodal, ncommon=ncommon)
    result = _best(
        call,
        mesh.n_nodes if nodal else mesh.volume_cells.size,
        weights,
        arguments,
        _options(arguments),
    )
    seconds = perf_counter() - start
    with together():
        for output, labels in zip(outputs, (result.cell_labels, result.node_labels), strict=False):
            write_labels(output, labels)
    print(f" #Elements: {mesh.n_cells}, #Nodes: {mesh.n_nodes}, #Parts: {k}\n")
    print(
        f" - Edgecut: {result.cut}."
        if result.volume is None
        else f" - Communication volume: {result.volume}."
    )
    print(f"\n  Partitioning: \t\t{seconds:8.3f} sec")
    return 0


def _ndmetis(arguments: Namespace) -> int:
    graph = _read_graph(arguments.file)
    outputs, start = _prepare(arguments, "iperm"), perf_counter()
    weights = graph.vertex_weights
    if weights is not None and weights.ndim == 2:
        warn_caller(["an ordering takes one weight for each vertex, so only the first counts."])
        weights = weights[:, 0]
    order = nested_dissection(
        graph, vertex_weights=weights, seed=as_seed(arguments.seed), progress="auto"
    )
    seconds, below = perf_counter() - start, cholesky_counts(graph, order.perm).columns - 1.0
    print_report(order, arguments.dbglvl)
    for output in outputs:
        write_labels(output, order.iperm)
    print(f" #Vertices: {graph.n_vertices}, #Edges: {graph.n_edges}\n")
    print(f"  Nonzeros: {below.sum():.3e} \tOperation Count: {below @ (below - 1):.3e}")
    print(f"\n  Ordering:     \t\t{seconds:8.3f} sec")
    return 0
