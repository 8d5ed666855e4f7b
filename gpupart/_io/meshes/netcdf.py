"""Opening a netCDF file. This runs in a worker."""

import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._support.errors import InputError
from ..._support.extras import require


@contextmanager
def open_dataset(path: str, purpose: str) -> Iterator[Any]:
    """Its variables give plain arrays."""
    with require("netCDF4", "mesh", purpose).Dataset(path) as file:
        file.set_auto_mask(False)
        file.set_auto_chartostring(False)
        _check_whole(path, file)
        yield file


def _check_whole(path: str, file: Any) -> None:
    """In netCDF's classic formats, whatever lies past the end of the file reads as zeros."""
    if not file.data_model.startswith("NETCDF3"):
        return
    variables = [v for v in file.variables.values() if v.size]
    if sum(v.size * v.dtype.itemsize for v in variables) <= os.path.getsize(path):
        with open(path, "rb") as raw:
            data = mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ)
        try:  # from memory, it is an error instead
            with type(file)("mesh", memory=data) as copy:
                copy.set_auto_maskandscale(False)
                for variable in variables:
                    copy[variable.name][(-1,) * variable.ndim]
            return
        except RuntimeError:
            pass
        except OSError:
            return  # the library cannot open the smallest files from memory
    raise InputError("it is shorter than its header says: is it whole?")
