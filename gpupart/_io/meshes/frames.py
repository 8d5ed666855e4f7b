"""The local coordinate systems in which Abaqus and Nastran files may give their nodes."""

from typing import NamedTuple

import numpy as np

from ..._backend.arguments import Array
from ..._support.errors import InputError


class Frame(NamedTuple):
    origin: Array = np.zeros(3)
    axes: Array = np.eye(3)  # a row for each

    def to_global(self, points: Array) -> Array:
        with np.errstate(all="ignore"):  # the mesh refuses what is not finite
            return self.origin + points @ self.axes


def axes_of(first: Array, in_plane: Array) -> Array:
    """Right-handed unit axes: along `first`, towards `in_plane`, and across both."""
    with np.errstate(all="ignore"):
        third = np.cross(first, in_plane)
        axes = np.array([first, np.cross(third, first), third], np.float64)
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    if not np.isfinite(axes).all():
        raise InputError("the three points of a coordinate system lie on one line.")
    return axes


def from_cylindrical(points: Array) -> Array:
    """From a radius, an angle in degrees and a height."""
    with np.errstate(all="ignore"):
        radius, angle = points[:, 0], np.radians(points[:, 1])
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), points[:, 2]])


def from_spherical(radius: Array, around: Array, up: Array) -> Array:
    """The angles are in degrees: around the z axis, and up from the xy plane."""
    with np.errstate(all="ignore"):
        up = np.radians(up)
        return from_cylindrical(np.column_stack([radius * np.cos(up), around, radius * np.sin(up)]))
