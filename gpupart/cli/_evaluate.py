"""Measure the partition in a file of labels."""

from argparse import ArgumentParser, Namespace

from ..graph._evaluate import evaluate
from ..io._columns import read_labels
from . import _common as common


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    parser.add_argument("labels", metavar="LABELS", help="one label a line, counting from 0")
    parser.add_argument("-k", type=int, help="the number of parts (default: the largest label + 1)")


def run(arguments: Namespace) -> int:
    graph, weights = common.load_graph(arguments)
    report = evaluate(
        graph, read_labels(arguments.labels, graph.n_vertices), k=arguments.k, **weights
    )
    summary = {
        "vertices": graph.n_vertices,
        "edges": graph.n_edges,
        "k": len(report.pieces),
        "cut": report.cut,
        **common.extras(report, weights),
        "volume": report.volume,
        "imbalance": report.imbalance,
        "part_weights": report.part_weights.tolist(),
        "pieces": report.pieces.tolist(),
        "neighbours": report.neighbours.tolist(),
        "empty_parts": int((report.pieces == 0).sum()),
    }
    common.print_summary(summary, arguments)
    return 0
