"""gpupart as the partitioner of DOLFINx, PETSc and PyTorch Geometric.

Each module needs its framework, and loads it only when it is itself imported.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from . import dolfinx as dolfinx
    from . import petsc as petsc
    from . import pyg as pyg
else:

    def __getattr__(name: str) -> object:
        if name in ("dolfinx", "petsc", "pyg"):
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
