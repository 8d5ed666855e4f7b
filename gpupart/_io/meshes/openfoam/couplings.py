"""The patches that are coupled to each other, and their pairs of faces."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._mesh.polyhedra import take_lists
from ...._support.errors import InputError
from ..interfaces import face_centres, nearest_faces, rotation, translation

CYCLIC = ("cyclic", "cyclicSlip", "nonuniformTransformCyclic")
_NON_CONFORMAL = re.compile(
    r"cyclic\w*A.?MI|nonConformalCyclic|(cyclic|overlap)?[gG]gi|mixingPlane"
)
_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,2})?")
_UNKNOWN = ("unknown", "unspecified")
_NO_FACES = np.zeros((0, 2), np.int64)


class Patch(NamedTuple):
    name: str
    first: int
    size: int
    entries: dict[str, Any]

    def _words(self, keys: tuple[str, ...]) -> list[str]:
        """Of the first of these entries that it has."""
        return next((list(self.entries[key]) for key in keys if key in self.entries), [])

    def word(self, *keys: str) -> str:
        return "".join(self._words(keys)).strip('"')

    def numbers(self, count: int, *keys: str) -> Array | None:
        found = _NUMBER.findall(" ".join(self._words(keys)))
        return np.array(found, float) if len(found) == count else None

    @property
    def faces(self) -> Array:
        return np.arange(self.first, self.first + self.size)


def is_non_conformal(patch: Patch) -> bool:
    return _NON_CONFORMAL.fullmatch(patch.word("type")) is not None


def _neighbour(patch: Patch, patches: list[Patch]) -> Patch | None:
    """None if it names none, as a cyclic patch of two halves does."""
    if name := patch.word("neighbourPatch", "shadowPatch"):
        found = [other for other in patches if other.name == name]
    elif name := patch.word("coupleGroup"):
        groups = ([word.strip('"') for word in own.entries.get("inGroups", [])] for own in patches)
        found = [
            other
            for other, own in zip(patches, groups, strict=True)
            if other is not patch and name in [*own, other.word("coupleGroup")]
        ]
    else:
        return None
    if len(found) != 1:
        raise InputError(
            f"the patch {patch.name!r} needs one neighbour {name!r}, but there are {len(found)}: "
            "correct the file `boundary`."
        )
    return found[0]


def cyclic_faces(patches: list[Patch]) -> Array:
    """The faces of a cyclic patch pair up in order with its neighbour's, or else its own halves."""
    pairs = [_NO_FACES]
    for patch in patches:
        if patch.word("type") not in CYCLIC:
            continue
        ones, others = np.array_split(patch.faces, 2)
        if (other := _neighbour(patch, patches)) is not None:
            ones, others = patch.faces, other.faces
        if ones.size != others.size:
            raise InputError(
                f"the cyclic patch {patch.name!r} has no neighbour with as many faces."
            )
        if other is None or patch.first < other.first:
            pairs.append(np.stack([ones, others], axis=1))
    return np.concatenate(pairs)


def non_conformal_faces(
    patches: list[Patch], geometry: Callable[[], tuple[Array, Array, Array]]
) -> tuple[Array, Array]:
    """The nearest faces across AMI, GGI and like patches: of those that touch, and of those that
    are periodic. `geometry` gives the faces' offsets and nodes, and the points."""
    by_name, done = {patch.name: patch for patch in patches}, set()
    touching, periodic = [_NO_FACES], [_NO_FACES]
    for patch in patches:
        if patch.name in done or not is_non_conformal(patch):
            continue
        if (other := _neighbour(patch, patches)) is None:
            raise InputError(f"the patch {patch.name!r} has no neighbourPatch: add that entry.")
        done.add(other.name)
        faces = [by_name.get(own.word("originalPatch"), own).faces for own in (patch, other)]
        if not (faces[0].size and faces[1].size):
            continue
        indptr, nodes, points = geometry()
        one, two = (face_centres(*take_lists(indptr, nodes, own), points) for own in faces)
        middles = [np.average(own, axis=0, weights=radii**2 + 1e-300) for own, radii in (one, two)]
        pairs, affine = nearest_faces(one, two, _maps(patch, *middles))
        if not len(pairs):  # OpenFOAM works out a translation that is not given
            pairs, affine = nearest_faces(one, two, [translation(middles[1] - middles[0])])
            pairs = pairs[: len(pairs) * (patch.word("transform", "transformType") in _UNKNOWN)]
        is_periodic = not np.allclose(affine, np.eye(3, 4), 0, 1e-3 * one[1].min())
        found = np.stack([faces[0][pairs[:, 0]], faces[1][pairs[:, 1]]], axis=1)
        (periodic if is_periodic else touching).append(found)
    return np.concatenate(touching), np.concatenate(periodic)


def _maps(patch: Patch, middle: Array, other_middle: Array) -> Iterator[Array]:
    """Those that may take it to its neighbour. OpenFOAM's versions differ in their signs."""
    kind, angle = patch.word("transform", "transformType"), patch.numbers(1, "rotationAngle")
    step = patch.numbers(3, "separationVector", "separation", "separationOffset")
    axis, centre = patch.numbers(3, "rotationAxis"), patch.numbers(3, "rotationCentre")
    centre = np.zeros(3) if centre is None else centre
    is_ggi = patch.word("type") == "cyclicGgi"
    if axis is not None and (kind == "rotational" or (is_ggi and angle is not None and angle[0])):
        if angle is None:
            axis = axis / (np.linalg.norm(axis) or 1)
            one, other = (np.cross(axis, own - centre) for own in (middle, other_middle))
            angle = np.degrees([np.arctan2(np.cross(one, other) @ axis, one @ other)])
        yield from (rotation(axis, sign * np.radians(angle[0]), centre) for sign in (1, -1))
    elif kind == "translational" or is_ggi:
        step = other_middle - middle if step is None else step
        yield from (translation(sign * step) for sign in (1, -1))
    else:
        yield np.eye(3, 4)
