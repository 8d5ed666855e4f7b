"""Starting Python under mpiexec."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from needs import unavailable


def mpiexec(ranks, *arguments, **options):
    program = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if program is None:
        unavailable("mpiexec is not installed")
    command = [program, "-n", str(ranks), sys.executable, *map(str, arguments)]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(
        command, capture_output=True, text=True, timeout=400, env=environment, **options
    )
