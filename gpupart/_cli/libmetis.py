"""Print the path of the C library with METIS's interface, and the flags to build with it."""

import shlex
from argparse import ArgumentParser, Namespace

from .._libmetis.settings import library_path

_WHAT = {
    "path": "the library",
    "include": "the folder of metis.h",
    "cflags": "the compiler's flags",
    "libs": "the linker's flags",
}


def add_id_bits(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--id-bits", type=int, choices=(32, 64), default=32, help="of idx_t (default: 32)"
    )


def add_arguments(parser: ArgumentParser) -> None:
    add_id_bits(parser)
    for name, meaning in _WHAT.items():
        parser.add_argument(f"--{name}", action="store_true", help=f"print only {meaning}")


def run(arguments: Namespace) -> int:
    library, bits = library_path(arguments.id_bits), arguments.id_bits
    folder, include = library.parent, library.parents[1] / "include"
    values = {
        "path": str(library),
        "include": str(include),
        "cflags": shlex.join([f"-I{include}", f"-DIDXTYPEWIDTH={bits}"]),
        "libs": shlex.join([f"-L{folder}", f"-lgpupart_metis{bits}", f"-Wl,-rpath,{folder}"]),
    }
    if asked := [value for name, value in values.items() if getattr(arguments, name)]:
        print(*asked)
    else:
        print("\n".join(f"{name:<8} {value}" for name, value in values.items()))
    return 0
