"""A helpful error for a keyword that a public call does not take."""

import inspect
from collections.abc import Callable, Collection
from difflib import SequenceMatcher
from functools import wraps
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

_MIN_LIKENESS = 0.6
_OTHER_NAMES = {  # what METIS and its wrappers call them
    "nparts": "k",
    "ufactor": "imbalance",
    "ubvec": "imbalance",
    "vwgt": "vertex_weights",
    "tpwgts": "target_weights",
}


def suggests_keywords(forwarded: Collection[str] = ()) -> Callable[[_Function], _Function]:
    """A decorator. `forwarded` are the names that the function's `**options` may have."""

    def decorate(function: _Function) -> _Function:
        parameters = inspect.signature(function).parameters.values()
        known = [p.name for p in parameters if p.kind is not p.VAR_KEYWORD] + list(forwarded)

        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            for name in keywords:
                if name not in known:
                    raise TypeError(unknown_keyword(function.__name__, name, known))
            return function(*arguments, **keywords)

        return cast(_Function, call)

    return decorate


def unknown_keyword(call: str, name: str, known: Collection[str]) -> str:
    """The message, with the nearest of the `known` names, or all of them if none is near."""
    meant = _OTHER_NAMES.get(name, name)
    likeness = {option: SequenceMatcher(None, meant, option).ratio() for option in known}
    best = max(likeness.values())
    advice = f"It takes {', '.join(known)}."
    if best >= _MIN_LIKENESS:
        advice = f"Did you mean {' or '.join(repr(o) for o in known if likeness[o] == best)}?"
    return f"{call}() got an unexpected keyword argument {name!r}. {advice}"
