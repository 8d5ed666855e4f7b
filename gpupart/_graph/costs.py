"""The `costs` matrix: its checks, and its integer form for the kernels."""

from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._support.errors import InputError
from . import checks

MAX_COST = 2**14
EDGE_BITS = 40  # for the edges' total, so that sums of weight times cost fit in an int64


def as_costs(value: Any, k: int | None) -> Array | None:
    """A symmetric host matrix with zeros on its diagonal."""
    if value is None:
        return None
    with CpuBackend(1) as host:
        costs = host.to_host(checks.as_array("costs", value))
        if (
            costs.shape != (costs.shape[:1] if k is None else (k,)) * 2
            or costs.ndim != 2
            or costs.dtype.kind == "c"
        ):
            size = "(k, k)" if k is None else (k, k)
            raise InputError(f"costs has shape {costs.shape}, but must be a real {size} matrix.")
        costs = checks.as_numbers(host, costs).copy()
        np.fill_diagonal(costs, 0)
        bad = checks.bad_weights(host, costs)
        if bad is not None:
            checks.refuse_first(host, "costs", costs, bad, "but must be finite and not negative.")
        cause = "which differs from its mirror image: costs must be symmetric."
        checks.refuse_first(host, "costs", costs, costs != costs.T, cause)
    return costs


def integer_costs(costs: Array | None) -> Array | None:
    """Small whole numbers stay; others are rounded to 14 bits, and only 0 becomes 0.

    Equal costs rank all partitions as the cut does, and so become None.
    """
    if costs is None or np.count_nonzero(costs == costs.max()) >= costs.size - len(costs):
        return None
    if costs.max() > MAX_COST or (np.floor(costs) != costs).any():
        costs = np.maximum(np.rint(costs / costs.max() * MAX_COST), costs > 0)
    return costs.astype(np.int32, order="C")
