"""The eigenproblem L x = λ W x, and the Rayleigh-Ritz step that all its solvers share."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.segments import Segments

_DEPENDENT = 1e-11  # a direction with less of its square left after orthogonalising is noise


class Eigenpairs(NamedTuple):
    """A row of `values` and `residuals` for each segment. A segment of s rows has s - 1 pairs;
    beyond those, its vectors are zero."""

    values: Array
    vectors: Array
    residuals: Array  # |L x - λ W x| in the norm of 1 / W, over λ, for x of W-norm 1


@dataclass(frozen=True)
class Eigenproblem:
    """One problem for each segment. Each is connected, and no edge joins two."""

    backend: Backend
    graph: Csr
    segments: Segments
    masses: Array | None  # the diagonal of W, positive; None for ones

    @cached_property
    def degrees(self) -> Array:
        degrees = self.backend.xp.empty(self.graph.n, np.float64)
        self.backend.kernels.sum_degree(self.graph.n, graph=self.graph, degrees=degrees)
        return degrees

    def apply(self, x: Array, rhs: Array | None = None, steps: Array | None = None) -> Array:
        """L x; with `rhs`, rhs - L x; with `steps` too, x + steps (rhs - L x)."""
        out = self.backend.xp.empty(x.shape, np.float64)
        self.backend.kernels.apply_laplacian(
            len(x), graph=self.graph, width=x.shape[1], x=x, rhs=rhs, steps=steps, out=out
        )
        return out

    def scale(self, x: Array, factors: Array | None) -> Array:
        """Each row times its factor."""
        if factors is None:
            return x
        out = self.backend.xp.empty(x.shape, np.float64)
        self.backend.kernels.scale_row(
            len(x), width=x.shape[1], x=x, sources=None, factors=factors, add=False, out=out
        )
        return out

    def with_constant(self, *blocks: Array) -> Array:
        """A basis for `ritz`."""
        xp = self.backend.xp
        return xp.concatenate([xp.ones((self.graph.n, 1), np.float64), *blocks], axis=1)

    def ritz(self, basis: Array, count: int) -> "Ritz":
        """The best `count` pairs within a basis, orthogonal to its first column, a constant."""
        segments, applied = self.segments, self.apply(basis)
        gram = segments.products(basis, basis, self.masses)
        values, coefficients = _lowest_pairs(segments.products(basis, applied), gram, count)
        residuals = self.scale(segments.times(basis, -coefficients * values[:, None]), self.masses)
        segments.times(applied, coefficients, add_to=residuals)
        inverse = None if self.masses is None else 1 / self.masses
        squares = segments.products(residuals, residuals, inverse).diagonal(axis1=1, axis2=2)
        relative = np.sqrt(squares) / np.maximum(values, 1e-150)
        return Ritz(values, coefficients, residuals, relative)

    def eigenpairs(self, basis: Array, ritz: "Ritz", count: int) -> Eigenpairs:
        vectors = self.segments.times(basis, ritz.coefficients[:, :, :count])
        return Eigenpairs(ritz.values[:, :count], vectors, ritz.relative_residuals[:, :count])


class Ritz(NamedTuple):
    values: Array
    coefficients: Array  # of the basis, for each segment
    residuals: Array  # on the device
    relative_residuals: Array


def _lowest_pairs(stiffness: Array, gram: Array, count: int) -> tuple[Array, Array]:
    """Solve the small problems. Columns of the basis may be zero or depend on each other."""
    means = gram[:, :1, 1:] / gram[:, :1, :1]
    norms = np.sqrt(np.maximum(gram.diagonal(axis1=1, axis2=2)[:, 1:, None], 1e-290))
    centred = (gram[:, 1:, 1:] - gram[:, 1:, :1] * means) / norms / norms.transpose(0, 2, 1)
    squares, directions = np.linalg.eigh(centred)
    usable = squares > _DEPENDENT
    frame = directions / norms * (usable / np.sqrt(np.maximum(squares, _DEPENDENT)))[:, None]
    reduced = frame.transpose(0, 2, 1) @ stiffness[:, 1:, 1:] @ frame
    # An unusable direction sorts last, and its zero column of the frame makes its vector zero.
    beyond = 2 * np.abs(np.trace(reduced, axis1=1, axis2=2))[:, None] + 1e-150
    values, vectors = np.linalg.eigh(
        reduced + (~usable * beyond)[:, None] * np.eye(usable.shape[1])
    )
    exists = np.arange(count) < usable.sum(axis=1, keepdims=True)
    coefficients = frame @ vectors[:, :, :count] * exists[:, None]
    return values[:, :count], np.concatenate([-means @ coefficients, coefficients], axis=1)
