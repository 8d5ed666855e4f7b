"""Reading a netCDF file. This runs in a worker, or on a rank."""

import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..._backend.arguments import Array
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


class Variable(NamedTuple):
    dimensions: tuple[str, ...]
    dtype: np.dtype[Any]
    attributes: dict[str, Any]


class Catalogue(NamedTuple):
    """What a file holds, without the values."""

    sizes: dict[str, int]
    variables: dict[str, Variable]
    attributes: dict[str, Any]


def read_catalogue(path: str) -> Catalogue:
    def attributes(owner: Any) -> dict[str, Any]:
        return {name: owner.getncattr(name) for name in owner.ncattrs() if name[0] != "_"}

    with open_dataset(path, "an exodus file") as file:
        if file.groups:
            raise InputError("it has netCDF groups, which are not supported: save one mesh alone.")
        return Catalogue(
            {name: len(own) for name, own in file.dimensions.items()},
            {
                name: Variable(own.dimensions, np.dtype(own.dtype), attributes(own))
                for name, own in file.variables.items()
            },
            attributes(file),
        )


def read_values(path: str, wanted: dict[str, tuple[slice, ...]]) -> dict[str, Array]:
    """Of a file whose catalogue has been read."""
    with require("netCDF4", "mesh", "an exodus file").Dataset(path) as file:
        file.set_auto_maskandscale(False)
        file.set_auto_chartostring(False)
        return {name: np.asarray(file[name][index or ...]) for name, index in wanted.items()}
