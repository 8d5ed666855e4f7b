"""Where a partition goes: a file of labels, OpenFOAM's decomposition, a mesh file or its pieces."""

import os
from argparse import ArgumentParser, Namespace
from dataclasses import replace

import numpy as np

from .._api.decompose import decompose
from .._api.options import check_options
from .._api.results import PartitionResult
from .._api.subject import for_mesh
from .._backend.cpu import CpuBackend
from .._graph.balance import balance_rules
from .._io.columns import write_labels
from .._io.files import suffix_of
from .._io.graph_files import check_labels_output
from .._io.keyed import write_keyed
from .._io.mesh_files import output_format, store_mesh
from .._io.mesh_formats import FORMATS, MESH_SUFFIXES
from .._io.meshes.openfoam.case import decomposition_dictionary
from .._io.meshes.openfoam.constraints import read_constraints
from .._io.meshes.openfoam.dictionary import word_of
from .._io.meshes.openfoam.files import write_decomposition
from .._io.meshes.reading import Reading
from .._io.meshes.vtk.writer import piece_names
from .._io.meshes.writing import Parts, Writing
from .._io.publishing import check_output, check_side_files, together
from .._support.errors import InputError
from .._support.notes import warn_caller
from .subject import Subject, is_case, stage

LABELS, DECOMPOSITION, PIECES = "labels", "cell-decomposition", "pvtu"
_CONSTRAINTS_ADVICE = (
    "the constraints in decomposeParDict are honoured, but decomposePar's method `manual` takes "
    "none: give it a dictionary without them, with `decomposePar -decomposeParDict FILE`."
)
_KINDS = (
    LABELS,
    DECOMPOSITION,
    PIECES,
    *sorted(name for name, own in FORMATS.items() if own.write),
)


def add_arguments(parser: ArgumentParser, default: str) -> None:
    add = parser.add_argument_group("the output").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        help=f"labels; or for a mesh, a mesh file or a .pvtu (default: {default})",
    )
    add(
        "--to",
        choices=_KINDS,
        metavar="NAME",
        type=str.lower,
        help=f"default: by OUT's name; one of {', '.join(_KINDS)}",
    )
    add("--layers", type=int, help="of ghost cells in a .pvtu or Gmsh 4.1 file (default: 1)")
    add("--node-labels", metavar="FILE", help="also write the owner of each of a mesh's nodes")


def kind_of(arguments: Namespace, path: str) -> str:
    if arguments.to is not None:
        return str(arguments.to)
    if os.path.basename(path).startswith("cellDecomposition") and is_case(arguments):
        return DECOMPOSITION
    return MESH_SUFFIXES.get(suffix_of(path), LABELS)


def default_suffix(arguments: Namespace) -> str:
    """That of the format that --to names."""
    format = FORMATS.get(arguments.to)
    return "" if format is None else [*format.suffixes.split(), ".mesh"][0]


def needs_mesh(arguments: Namespace, path: str) -> bool:
    kind = kind_of(arguments, path)
    return (
        kind not in (LABELS, DECOMPOSITION)
        or arguments.node_labels is not None
        or (kind == DECOMPOSITION and arguments.nodal)
    )


def holds_highest_only(arguments: Namespace, path: str) -> bool:
    """Whether the output is for a solver that knows no shells, beams or lone points."""
    return kind_of(arguments, path).startswith(("su2", "openfoam", DECOMPOSITION))


def is_balanced(subject: Subject, arguments: Namespace, path: str, result: PartitionResult) -> bool:
    """Whether the labels that are written are. With --nodal, some outputs hold only the cells'."""
    if not (subject.nodal and subject.bridge and holds_highest_only(arguments, path)):
        return result.balanced
    labels = for_mesh(result, subject.bridge).cell_labels[subject.bridge.topology.volume_cells]
    terms = {
        n: v for n, v in (result.options or {}).items() if n in ("imbalance", "target_weights")
    }
    options = check_options(len(result.part_weights), **terms)
    shares = options.shares.reshape(options.k, -1)[:, :1]
    (rule,) = balance_rules([None], shares, options.imbalances[:1], options.underloads[:1])
    sizes = np.bincount(labels, minlength=options.k)
    return result.balanced and bool((sizes <= rule.limits(labels.size)).all())


def parts_of_case(arguments: Namespace) -> int | None:
    """As its decomposeParDict has them."""
    if not is_case(arguments):
        return None
    word = word_of(decomposition_dictionary(arguments.file), "numberOfSubdomains")
    return int(word) if word.isdecimal() else None


def check_parts_of_case(arguments: Namespace, path: str, k: int) -> None:
    is_for_case = os.path.basename(path) == "cellDecomposition"
    if is_for_case and (wanted := parts_of_case(arguments)) not in (None, k):
        raise InputError(
            f"K is {k}, but decomposeParDict has numberOfSubdomains {wanted}: change one of them."
        )


def with_case_constraints(subject: Subject, arguments: Namespace, path: str) -> Subject:
    if kind_of(arguments, path) != DECOMPOSITION or not is_case(arguments):
        return subject
    with CpuBackend() as host:
        constraints = read_constraints(Reading(arguments.file, "openfoam", host))
    if not constraints:
        return subject
    if arguments.nodal:
        raise InputError("decomposeParDict has constraints, which --nodal cannot honour: drop it.")
    warn_caller([_CONSTRAINTS_ADVICE])
    return replace(subject, constraints=constraints)


def check(subject: Subject, arguments: Namespace, path: str, k: int) -> None:
    """Refuse before the work is done, not after."""
    kind = kind_of(arguments, path)
    has_ghosts = kind == PIECES or kind.startswith("gmsh41")
    if arguments.layers is not None and not (has_ghosts and arguments.layers >= 0):
        raise InputError(
            "--layers is a number from 0 up, for an output that ends in .pvtu or for --to gmsh41."
        )
    if not subject.is_mesh and (
        arguments.node_labels
        or kind in (PIECES, "vtu")
        or arguments.to not in (None, LABELS, DECOMPOSITION)
    ):
        raise InputError(f"{arguments.file} is a graph, so there is no mesh or node to write.")
    if arguments.node_labels and os.path.realpath(arguments.node_labels) == os.path.realpath(path):
        raise InputError("--node-labels and -o name the same file.")
    if subject.is_mesh and kind not in (LABELS, DECOMPOSITION, PIECES):
        output_format(path, kind)
    if kind == DECOMPOSITION:
        check_parts_of_case(arguments, path, k)
    if arguments.node_labels is not None:
        check_labels_output(arguments.node_labels)
    if kind == LABELS or (kind != DECOMPOSITION and not subject.is_mesh):
        check_labels_output(path, is_named=arguments.to == LABELS)
    elif not kind.startswith("openfoam"):
        check_output(path)
    if kind in (PIECES, "xdmf"):
        sides = piece_names(path, k) if kind == PIECES else [f"{os.path.splitext(path)[0]}.h5"]
        check_side_files(path, sides, FORMATS[kind].pointer)


@together()
def write(subject: Subject, arguments: Namespace, path: str, result: PartitionResult) -> None:
    kind, labels, k = kind_of(arguments, path), result.labels, len(result.part_weights)
    if subject.graph.ids is not None and kind != DECOMPOSITION:
        write_keyed(path, subject.graph.ids, labels)
        return
    warn_caller(subject.notes)
    whole = None if subject.bridge is None else for_mesh(result, subject.bridge)
    if kind == DECOMPOSITION:
        if whole is not None and subject.bridge is not None:
            labels = whole.cell_labels[subject.bridge.topology.volume_cells]
        with CpuBackend() as host:
            write_decomposition(host, path, labels)
    elif kind == LABELS or whole is None or subject.mesh is None:
        write_labels(
            path, labels if subject.boundary is None else subject.boundary.cell_labels(labels, k)
        )
    else:
        layers = 1 if arguments.layers is None else arguments.layers
        if kind == PIECES:
            from .._api.write_subdomains import write_subdomains  # few commands need its modules

            pieces = decompose(subject.mesh, whole, layers, threads=arguments.threads)
            write_subdomains(path, pieces, threads=arguments.threads, progress=arguments.progress)
        else:
            parts = Parts(k, whole.cell_labels, whole.node_labels, layers, whole.periodic)
            with CpuBackend(arguments.threads) as host, stage(arguments) as report:
                store_mesh(Writing(path, kind, FORMATS[kind], host, parts, report), subject.mesh)
    if whole is not None and arguments.node_labels is not None:
        write_labels(arguments.node_labels, whole.node_labels)
