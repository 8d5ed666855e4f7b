"""Finding the variant of a native routine that fits the arguments. Nothing is ever converted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .. import _native
from .arguments import Compound

DTYPES: dict[str, Any] = {
    "bool": np.dtype(np.bool_),
    "u8": np.dtype(np.uint8),
    "i32": np.dtype(np.int32),
    "u32": np.dtype(np.uint32),
    "i64": np.dtype(np.int64),
    "f32": np.dtype(np.float32),
    "f64": np.dtype(np.float64),
}


@dataclass(frozen=True, eq=False)
class Variant:
    """One routine for one choice of types. `fields` is its flattened parameter list."""

    routine: _native.Routine
    fields: tuple[_native.Field, ...]

    def accepts(self, types: tuple[Any, ...]) -> bool:
        if len(types) != len(self.fields):
            return False
        return all(
            given is None or (given is not int and given == DTYPES[field.type])
            if field.is_array
            else given is int
            for field, given in zip(self.fields, types, strict=True)
        )


VARIANTS = [
    Variant(routine, tuple(field for parameter in routine.parameters for field in parameter))
    for routine in _native.routines()
]


def bind(name: str, arguments: Sequence[Any]) -> tuple[Variant, list[Any]]:
    """The variant of `name` that takes these arguments, and the arguments flattened for it."""
    values: list[Any] = []
    for argument in arguments:
        if isinstance(argument, Compound):
            values += argument.fields()
        else:
            values.append(argument)
    # Arrays are told apart by their dtype's name: a dtype compares equal to None and to `int`.
    names = [v if v is None else "" if isinstance(v, int) else v.dtype.str for v in values]
    return _find_variant(name, tuple(names)), values


@cache
def _find_variant(name: str, dtype_names: tuple[str | None, ...]) -> Variant:
    types = tuple(None if n is None else np.dtype(n) if n else int for n in dtype_names)
    for variant in VARIANTS:
        if variant.routine.name == name and variant.accepts(types):
            return variant
    raise TypeError(f"no variant of {name} takes {types}")
