"""Finding the variant of a native routine that fits the arguments. Nothing is ever converted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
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

# As keys of a cache, None and `int` would not do: dtypes compare equal to them.
_NO_ARRAY, _INTEGER = object(), object()


@dataclass(frozen=True, eq=False)
class Variant:
    """One routine for one choice of types. `fields` is its flattened parameter list."""

    routine: _native.Routine
    fields: tuple[_native.Field, ...]

    @cached_property
    def kind(self) -> str:
        return self.routine.kind

    @cached_property
    def scalar_types(self) -> tuple[Any, ...]:
        """NumPy's for each field, or None for an array."""
        return tuple(None if field.is_array else DTYPES[field.type].type for field in self.fields)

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
    """The variant of `name` that takes these arguments, and the arguments flattened for a GPU.

    The CPU's pool does the same by itself, in less time.
    """
    values: list[Any] = []
    for argument in arguments:
        if isinstance(argument, Compound):
            values += argument.fields()
        else:
            values.append(argument)
    kinds = [
        _NO_ARRAY if v is None else _INTEGER if isinstance(v, int) else v.dtype for v in values
    ]
    return _find_variant(name, *kinds), values


@cache
def _find_variant(name: str, *kinds: Any) -> Variant:
    types = tuple(None if t is _NO_ARRAY else int if t is _INTEGER else t for t in kinds)
    for variant in VARIANTS:
        if variant.routine.name == name and variant.accepts(types):
            return variant
    raise TypeError(f"no variant of {name} takes {types}")
