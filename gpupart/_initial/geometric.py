"""The cutters that read coordinates: inertial, random planes and random spheres."""

from collections.abc import Iterator

import numpy as np

from .._backend.arguments import Array
from .centerpoint import centerpoints
from .recursion import Pieces

TRIES = 30  # random surfaces for each piece
_MAX_RADIUS = 1 - 1e-9  # of a centerpoint, which lies on the sphere if most points coincide


def cut_inertial(pieces: Pieces, coords: Array) -> Array:
    """Across the principal axis of each piece's mass."""
    points = _points(pieces, coords)
    axes = np.linalg.eigh(_mean_and_spread(pieces, points)[1])[1][:, :, -1]
    largest = np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1)
    directions = np.pad(axes * np.sign(largest), ((0, 0), (0, 1)))  # LAPACK leaves the sign open
    return pieces.split_at_median(_project(pieces, points, directions))


def cut_by_plane(pieces: Pieces, coords: Array, random: np.random.Generator) -> Array:
    return pieces.best_of(_random_cuts(pieces, around_centerpoint(pieces, coords, random), random))


def cut_by_sphere(pieces: Pieces, coords: Array, random: np.random.Generator) -> Array:
    return pieces.best_of(_random_cuts(pieces, on_centred_sphere(pieces, coords, random), random))


def around_centerpoint(pieces: Pieces, coords: Array, random: np.random.Generator) -> Array:
    """The points, with each piece's centerpoint at the origin."""
    points = _standardised(pieces, coords)
    centres = pieces.backend.to_device(centerpoints(pieces, points, random))
    return points - centres[pieces.segments.of_row]


def on_centred_sphere(pieces: Pieces, coords: Array, random: np.random.Generator) -> Array:
    """The points on the unit sphere of one more dimension, with their centerpoint at its centre."""
    xp, flat = pieces.backend.xp, _standardised(pieces, coords)
    squares = (flat * flat).sum(axis=1)[:, None]
    homogeneous = xp.concatenate([2 * flat, squares - 1, squares + 1], axis=1)  # stereographic
    centres = centerpoints(pieces, _dehomogenised(homogeneous), random)
    return _dehomogenised(pieces.segments.times(homogeneous, _dilations(centres)))


def _dehomogenised(points: Array) -> Array:
    return points[:, :-1] / points[:, -1:]


def _dilations(centres: Array) -> Array:
    """The maps of the sphere that take these points to its centre, in homogeneous coordinates.

    Rotating a point at radius r to the axis, dilating by sqrt((1 - r) / (1 + r)) and rotating back
    is a Lorentz boost with velocity r.
    """
    count, d = centres.shape
    radii = np.linalg.norm(centres, axis=1, keepdims=True)
    centres = centres * (_MAX_RADIUS / np.maximum(radii, _MAX_RADIUS))
    gamma = 1 / np.sqrt(1 - (centres * centres).sum(axis=1))[:, None, None]
    boosts = np.empty((count, d + 1, d + 1))
    outer = centres[:, :, None] * centres[:, None, :]
    boosts[:, :d, :d] = np.eye(d) + gamma * gamma / (gamma + 1) * outer
    boosts[:, d, :d] = boosts[:, :d, d] = -gamma[:, 0] * centres
    boosts[:, d, d] = gamma[:, 0, 0]
    return boosts


def _random_cuts(pieces: Pieces, points: Array, random: np.random.Generator) -> Iterator[Array]:
    """Hyperplanes through the origin, each shifted as far towards the median as balance needs."""
    segments, goals = pieces.segments, pieces.goals
    spread = segments.products(points, points, pieces.masses)
    spread /= np.maximum(np.trace(spread, axis1=1, axis2=2), 1e-300)[:, None, None]
    for attempt in range(TRIES):
        normals = random.normal(size=(segments.count, points.shape[1], 1))
        if attempt % 2:  # every other one leans towards the long axes
            normals = spread @ spread @ normals
        keys = _project(pieces, points, normals[:, :, 0])
        below = segments.sums(keys < 0 if pieces.weights is None else pieces.weights * (keys < 0))
        targets = np.clip(below, pieces.totals - goals[:, 3], goals[:, 2])
        yield segments.split(keys, pieces.weights, targets)


def _points(pieces: Pieces, coords: Array) -> Array:
    """The members' coordinates, each followed by a 1."""
    segments, d = pieces.segments, coords.shape[1]
    points = pieces.backend.xp.empty((segments.n_rows, d + 1), np.float64)
    pieces.backend.kernels.gather_point(
        segments.n_rows,
        members=pieces.members,
        piece_of=segments.of_row,
        starts=segments.device_starts,
        coords=coords,
        d=d,
        points=points,
    )
    return points


def _mean_and_spread(pieces: Pieces, points: Array) -> tuple[Array, Array]:
    moments = pieces.segments.products(points, points, pieces.masses)
    moments = moments / moments[:, -1:, -1:]
    means = moments[:, -1, :-1]
    return means, moments[:, :-1, :-1] - means[:, :, None] * means[:, None, :]


def _standardised(pieces: Pieces, coords: Array) -> Array:
    """The members' coordinates, with mean 0 and mean square 1 in each piece."""
    points = _points(pieces, coords)
    means, spread = _mean_and_spread(pieces, points)
    variances = np.trace(spread, axis1=1, axis2=2)
    scales = np.sqrt(np.where(variances > 1e-290, variances, 1))[:, None, None]
    shifts = np.concatenate(
        [np.broadcast_to(np.eye(means.shape[1]), spread.shape), -means[:, None]], 1
    )
    return pieces.segments.times(points, shifts / scales)


def _project(pieces: Pieces, points: Array, directions: Array) -> Array:
    return pieces.segments.times(points, directions[:, :, None]).reshape(-1)
