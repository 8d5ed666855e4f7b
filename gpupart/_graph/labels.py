"""Labels that a caller brings."""

from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.devices import backend_of
from .._support.errors import InputError
from . import checks


def count_parts(labels: Any, k: Any, costs: Any, target_weights: Any) -> int:
    """k if it is given, else what the other arguments imply."""
    for name, value in (("costs", costs), ("target_weights", target_weights)):
        if k is None and value is not None:
            k = (*checks.as_array(name, value).shape, 1)[0]
    if k is not None:
        return checks.as_count("k", k, lowest=1)
    labels = checks.as_array("labels", labels)
    with backend_of(labels) as backend:
        labels = checks.as_ids(backend, "labels", labels)
        largest = max(backend.max(labels), 0) if labels.size else 0
    return checks.as_count("the largest label, plus one,", largest + 1)


def as_labels(backend: Backend, labels: Any, n: int, k: int) -> Array:
    """int32 labels, which may be the caller's own array."""
    labels = checks.as_ids(backend, "labels", labels)
    if labels.size != n:
        raise InputError(f"labels has {labels.size} entries, but the graph has {n} vertices.")
    checks.check_range(backend, "labels", labels, k, f"but parts are numbered 0 to {k - 1}.")
    return labels.astype(np.int32, copy=False)
