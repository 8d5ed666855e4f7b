"""Building the tests' own programs against the C library, and running the command."""

import shlex
import subprocess
import sys
from functools import partial

from needs import require_program

GPUPART = [sys.executable, "-m", "gpupart"]


def run(*command, status=0, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def libmetis(*flags, command="libmetis"):
    return shlex.split(run(*GPUPART, command, *flags).stdout)


libparmetis = partial(libmetis, command="libparmetis")


def build(source, folder, *flags, compiler="cc"):
    require_program(compiler)
    program = folder / source.stem
    run(compiler, "-O1", "-Wall", "-Wextra", "-Werror", source, "-o", program, *flags)
    return program


def build_with_library(source, folder, bits=32):
    flags = libmetis("--cflags", "--libs", f"--id-bits={bits}")
    return build(source, folder, *flags, "-pthread", "-ldl", "-lm")
