"""Measure the partition in a file of labels."""

from argparse import ArgumentParser, Namespace

from .._api.evaluate import evaluate
from . import common
from .subject import open_subject


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    parser.add_argument("labels", metavar="LABELS", help="one label a line, counting from 0")
    parser.add_argument("-k", type=int, help="the number of parts (default: the largest label + 1)")
    common.add_bound_arguments(parser.add_argument)
    common.add_assignment_arguments(parser.add_argument)
    common.add_device_arguments(parser.add_argument)


def run(arguments: Namespace) -> int:
    with open_subject(arguments) as subject:
        graph, weights = subject.graph, common.graph_options(subject, arguments)
        options = {
            n: getattr(arguments, n) for n in ("k", "imbalance", "underload", "device", "threads")
        }
        options |= common.assignments(subject, arguments)
        report = evaluate(graph, subject.read("labels", arguments.labels), **options, **weights)
    summary = {
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
        "k": len(report.pieces),
        "cut": report.cut,
        **common.extras(report, weights),
        "volume": report.volume,
        "imbalance": report.imbalance,
        "underload": report.underload,
        "balanced": report.balanced,
        **({} if report.misplaced is None else {"misplaced": report.misplaced.size}),
        "part_weights": report.part_weights.tolist(),
        "pieces": report.pieces.tolist(),
        "neighbours": report.neighbours.tolist(),
        "empty_parts": int((report.pieces == 0).sum()),
        **subject.tables.taken,
    }
    common.print_summary(summary, arguments)
    return 0
