"""`gpupart libmetis` and `gpupart libparmetis`."""

import shlex
from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from .._libmetis.settings import library_path

_WHAT = {
    "path": "the library",
    "include": "the folder of its header",
    "cflags": "the compiler's flags",
    "libs": "the linker's flags",
}


def add_id_bits(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--id-bits", type=int, choices=(32, 64), default=32, help="of idx_t (default: 32)"
    )


def add_commands(commands: Any) -> None:
    for library in ("METIS", "ParMETIS"):
        text = f"Print the path of the C library with {library}'s interface, and its flags."
        parser = commands.add_parser(f"lib{library.lower()}", help=text, description=text)
        add_id_bits(parser)
        for name, meaning in _WHAT.items():
            parser.add_argument(f"--{name}", action="store_true", help=f"print only {meaning}")
        parser.set_defaults(run=partial(_run, library.lower()))


def _run(name: str, arguments: Namespace) -> int:
    library, bits = library_path(name, arguments.id_bits), arguments.id_bits
    folder, include = library.parent, library.parents[1] / "include"
    values = {
        "path": str(library),
        "include": str(include),
        "cflags": shlex.join([f"-I{include}", f"-DIDXTYPEWIDTH={bits}"]),
        "libs": shlex.join([f"-L{folder}", f"-lgpupart_{name}{bits}", f"-Wl,-rpath,{folder}"]),
    }
    if asked := [value for name, value in values.items() if getattr(arguments, name)]:
        print(*asked)
    else:
        print("\n".join(f"{name:<8} {value}" for name, value in values.items()))
    return 0
