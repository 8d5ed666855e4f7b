"""Order a matrix by nested dissection. Line i of the output is the row that comes i-th, from 0."""

from argparse import ArgumentParser, Namespace
from time import perf_counter

from .._api.order import cholesky_counts, nested_dissection
from .._io.columns import write_labels
from .._io.files import is_standard_output
from .._io.graph_files import check_labels_output
from .._io.keyed import write_keyed
from .._ordering.presets import PRESETS
from . import common
from .subject import add_file_arguments, beside_input, open_subject


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser, weights=False)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", help="default: FILE.perm")
    add("--preset", choices=tuple(PRESETS), default="default")
    add("--vertex-weights", metavar="FILE", help="the unknowns that each vertex stands for")
    add("--seed", type=int, default=0)
    add("--device", default="auto", help="auto (the default), cpu, cuda or cuda:N")
    add("--threads", type=int, help="default: one for each core")
    common.add_progress_argument(add)


def run(arguments: Namespace) -> int:
    output = (
        beside_input(arguments, "perm", "perm") if arguments.output is None else arguments.output
    )
    with open_subject(arguments) as subject:
        graph, path = subject.graph, arguments.vertex_weights
        weights = None if path is None else subject.read("vertex_weights", path)
    check_labels_output(output)
    start = perf_counter()
    names = ("preset", "seed", "device", "threads", "progress")
    options = {name: getattr(arguments, name) for name in names}
    perm = nested_dissection(graph, vertex_weights=weights, **options).perm
    seconds = perf_counter() - start
    write_labels(output, perm) if graph.ids is None else write_keyed(output, graph.ids[perm])
    before, after = cholesky_counts(graph), cholesky_counts(graph, perm)
    summary = {
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
        "nonzeros_before": before.nonzeros,
        "nonzeros_after": after.nonzeros,
        "operations_before": before.operations,
        "operations_after": after.operations,
        "seconds": seconds,
        **subject.tables.taken,
        "output": output,
    }
    common.print_summary(summary, arguments, to_stderr=is_standard_output(output))
    return 0
