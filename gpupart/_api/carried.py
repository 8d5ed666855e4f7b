"""A result carries its options into the next call."""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any, TypeVar, cast

from .._support.errors import InputError
from .results import PartitionResult

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FOR_ONE_K = ("target_weights", "costs")


def takes_carried_options(forwarded: Collection[str] = ()) -> Callable[[_Function], _Function]:
    """A decorator for a function with `labels`. `forwarded` are the names in its `**options`."""

    def decorate(function: _Function) -> _Function:
        signature = inspect.signature(function)
        known = {*signature.parameters, *forwarded}

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            given = dict(zip(signature.parameters, arguments, strict=False)) | keywords
            labels = given.get("labels")
            if not isinstance(labels, PartitionResult) or not labels.options:
                return function(*arguments, **keywords)
            carried = {n: v for n, v in labels.options.items() if n in known and n not in given}
            if given.get("objective") == "cut":
                carried.pop("vertex_sizes", None)
            k = len(labels.part_weights)
            for name in _FOR_ONE_K:
                if name in carried and given.get("k") not in (None, k):
                    raise InputError(
                        f"the result was made with {name} for {k} parts: pass {name} for the new "
                        f"k, or {name}=None."
                    )
            return function(*arguments, **carried, **keywords)

        return cast(_Function, call)

    return decorate
