"""Where the C library is, and the environment variables that it and its worker read."""

import sys
from pathlib import Path

from .._support.errors import InputError

VARIABLES = {
    "layout": "GPUPART_METIS_LAYOUT",
    "real_bits": "GPUPART_METIS_REAL_BITS",
    "preset": "GPUPART_METIS_PRESET",
    "device": "GPUPART_METIS_DEVICE",
    "threads": "GPUPART_METIS_THREADS",
}

_FIRST = "ptype objtype ctype iptype rtype dbglvl"
_LAST = "minconn contig compress ccorder pfactor nseps ufactor numbering"
# The slots of the array of options. The version macros do not tell them apart.
LAYOUTS = {
    name: f"{_FIRST} {middle} {_LAST}".split()
    for name, middle in {
        "5.1.0": "niter ncuts seed no2hop",
        "5.1.1": "niparts niter ncuts seed no2hop ondisk",
        "5.2.1": "niparts niter ncuts seed no2hop ondisk",
        "master": "niparts niter ncuts seed ondisk",
    }.items()
}


def library_path(name: str, id_bits: int) -> Path:
    """The name is "metis", "parmetis" or "exec"."""
    for package in sys.modules["gpupart"].__path__:  # in a checkout, the installed copy has it
        if (path := Path(package, "_libmetis", "lib", f"libgpupart_{name}{id_bits}.so")).exists():
            return path.resolve()
    raise InputError(
        "this gpupart has no C library, which is built on Linux only: use `gpupart gpmetis` or "
        "gpupart.compat.pymetis instead."
    )
