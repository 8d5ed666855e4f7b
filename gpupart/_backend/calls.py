"""Calling kernels and host routines by name, with keywords.

    backend.kernels.look_up(n, positions=coarse_of, values=coarse_labels, found=labels)
    backend.routines.flood_labels(graph=graph, k=k, labels=labels)

The keywords are the parameter names of the C++ function, and all of them must be given.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from .routines import VARIANTS

if TYPE_CHECKING:
    from .base import Backend

PARAMETER_NAMES = {variant.routine.name: variant.routine.parameter_names for variant in VARIANTS}


class Kernels:
    """The functions of kernels/parallel. Each runs on the items 0 to n - 1, or on those flagged
    in `where`."""

    def __init__(self, backend: "Backend") -> None:
        self._backend = backend

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Callable[..., None]: ...


class HostRoutines:
    """The functions of kernels/host. Each takes host arrays and returns an integer."""

    def __init__(self, backend: "Backend") -> None:
        self._backend = backend

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Callable[..., int]: ...


def _ordering(name: str) -> Callable[[dict[str, Any]], tuple[Any, ...]]:
    """A function that puts keyword arguments in the order of this routine's parameters."""
    names = PARAMETER_NAMES[name]
    pick = itemgetter(*names) if len(names) > 1 else lambda arguments: (arguments[names[0]],)

    def in_order(arguments: dict[str, Any]) -> tuple[Any, ...]:
        if len(arguments) == len(names):
            try:
                return pick(arguments)
            except KeyError:
                pass
        missing, unknown = set(names) - set(arguments), set(arguments) - set(names)
        raise TypeError(f"{name} lacks {sorted(missing)}, and does not take {sorted(unknown)}")

    return in_order


def _kernel(name: str) -> Callable[..., None]:
    in_order = _ordering(name)

    def launch(self: Kernels, n: int, /, *, where: Any = None, **arguments: Any) -> None:
        self._backend.launch(name, n, *in_order(arguments), where=where)

    return launch


def _host_routine(name: str) -> Callable[..., int]:
    in_order = _ordering(name)

    def call(self: HostRoutines, /, **arguments: Any) -> int:
        return self._backend.call(name, *in_order(arguments))

    return call


for _routine in (variant.routine for variant in VARIANTS):
    if _routine.kind == "host":
        setattr(HostRoutines, _routine.name, _host_routine(_routine.name))
    else:
        setattr(Kernels, _routine.name, _kernel(_routine.name))
