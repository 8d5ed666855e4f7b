"""Partition a mesh, and write the pieces that a solver starts from."""

from argparse import ArgumentParser, Namespace

from . import common


def add_arguments(parser: ArgumentParser) -> None:
    common.add_graph_arguments(parser)
    parser.add_argument(
        "k",
        metavar="K",
        nargs="?",
        type=int,
        help="the number of parts (default: as in decomposeParDict, or as the labels have)",
    )
    add = parser.add_argument_group("the pieces").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="a folder for an OpenFOAM case's processor folders, NAME.e for NAME.e.K.R, or a .pvtu "
        "(default: the case, or the Exodus file's name, or else FILE.pvtu)",
    )
    add("--labels", metavar="FILE", help="take these; with regions, a file in each one's constant")
    add("--time", help="of a case's fields: a number or latestTime (default: its start)")
    add("--layers", type=int, help="of ghost cells in a .pvtu (default: 1)")
    add("--force", action="store_true", help="replace existing pieces, with any results in them")
    common.add_partition_arguments(parser)
    parser.add_argument("--mpi", action="store_true", help="under mpiexec: each rank takes a share")
    parser.set_defaults(parser=parser)


def run(arguments: Namespace) -> int:
    """Its modules would slow the start of every other command."""
    if arguments.mpi:
        from . import mpi

        return mpi.run(arguments, mpi.decompose)
    from . import decompose_file

    return decompose_file.run(arguments)
