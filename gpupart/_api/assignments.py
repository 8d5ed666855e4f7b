"""Checks of `fixed` and `groups`. One that asks for nothing comes back as None."""

from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._graph import checks
from .._graph.limits import MAX_VERTICES
from .._support.errors import InputError


def as_fixed(host: Backend, value: Any, n: int, k: int) -> Array | None:
    fixed = _as_ids(host, "fixed", value, n)
    if fixed is not None:
        cause = f"but parts are numbered 0 to {k - 1}, and -1 marks a free vertex."
        checks.refuse_first(host, "fixed", fixed, fixed >= k, cause)
    return fixed


def as_groups(host: Backend, value: Any, n: int, fixed: Array | None) -> Array | None:
    groups = _as_ids(host, "groups", value, n)
    if groups is None:
        return None
    members = np.flatnonzero(groups >= 0)
    members = members[np.argsort(groups[members], kind="stable")]
    if (np.diff(groups[members]) != 0).all():  # each group has one vertex
        return None
    if fixed is not None:
        members = members[fixed[members] >= 0]
        odd = host.first((np.diff(groups[members]) == 0) & (np.diff(fixed[members]) != 0))
        if odd is not None:
            first, second = members[odd : odd + 2]
            raise InputError(
                f"group {groups[first]} has vertex {first} fixed to part {fixed[first]} and "
                f"another to part {fixed[second]}: free one of them, or split the group."
            )
    return groups


def misplaced(labels: Array, fixed: Array | None, groups: Array | None) -> Array:
    """The vertices that are not where they are fixed, or not with the first of their group.

    All are host arrays.
    """
    is_wrong = (
        np.zeros(labels.size, np.bool_) if fixed is None else (fixed >= 0) & (fixed != labels)
    )
    if groups is not None:
        _, firsts, group_of = np.unique(groups, return_index=True, return_inverse=True)
        is_wrong |= (groups >= 0) & (labels != labels[firsts[group_of]])
    return np.flatnonzero(is_wrong)


def _as_ids(host: Backend, name: str, value: Any, n: int) -> Array | None:
    if value is None:
        return None
    if checks.as_array(name, value).dtype.kind == "b":
        raise InputError(
            f"{name} holds booleans, but must hold numbers, with -1 for a free vertex."
        )
    ids = checks.as_ids(host, name, value)
    if ids.size != n:
        raise InputError(f"{name} has {ids.size} entries, but the graph has {n} vertices.")
    checks.refuse_first(host, name, ids, ids < -1, "but must be at least -1, for a free vertex.")
    return ids if (ids >= 0).any() else None


def as_previous(backend: Backend, labels: Any, n: int, holder: str = "the graph") -> Array:
    """The labels that a repartition starts from, as int32."""
    previous = checks.as_ids(backend, "labels", labels)
    if previous.size != n:
        raise InputError(
            f"labels has {previous.size} entries, but {holder} has {n} vertices: "
            "give each new vertex the label -1."
        )
    bad = (previous < -1) | (previous >= MAX_VERTICES)
    checks.refuse_first(backend, "labels", previous, bad, "but must be a part, or -1 for none.")
    return previous.astype(np.int32, copy=False)
