"""Running conda-forge's OpenFOAM on copies of its tutorials."""

import os
import shutil
from pathlib import Path

from c_programs import run

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object decomposeParDict; }\n"


def home():
    return Path(os.environ["FOAM"])


def foam(case, command, status=0):
    """A line for the shell. The command `gpupart` must be on the PATH."""
    settings = {
        "PATH": f"{home()}/bin:{os.environ['PATH']}",
        "WM_PROJECT_DIR": str(home()),
        "FOAM_TUTORIALS": f"{home()}/tutorials",
        "FOAM_MPI": "sys-mpich",
        "FOAM_SIGFPE": "true",
        "PWD": str(case),
    }
    return run("bash", "-c", command, cwd=case, env=os.environ | settings, status=status)


def tutorial(name, folder, decomposition=None):
    case = Path(shutil.copytree(home() / "tutorials" / name, folder / "case"))
    if decomposition:
        (case / "system/decomposeParDict").write_text(HEADER + decomposition)
    return case
