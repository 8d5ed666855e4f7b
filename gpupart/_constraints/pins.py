"""Pinning vertices to parts before any method runs."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._core.problem import Problem


@dataclass(frozen=True)
class Pins:
    """Host copies of a problem's given parts and pinned flags, to which more pins can be added."""

    problem: Problem
    parts: Array  # -1 for a vertex with no given part
    is_pinned: Array

    @classmethod
    def of(cls, problem: Problem) -> "Pins":
        pins = cls(problem, np.full(problem.graph.n, -1, np.int32), np.zeros(problem.graph.n, bool))
        rules = problem.graph.rules.map(problem.backend.to_host)
        if rules.given_parts is not None:
            pins.parts[:] = rules.given_parts
        if rules.pinned is not None:
            pins.is_pinned[:] = rules.pinned
        return pins

    def free_parts(self) -> Array:
        """Those without a pinned vertex, the largest first."""
        parts = np.argsort(-self.problem.rule.shares, kind="stable")
        return parts[~np.isin(parts, self.parts[self.is_pinned])]

    def pin_alone(self, vertices: Array) -> None:
        """Each gets a free part: its previous one if it can, and else the largest that is left."""
        stay = vertices[np.isin(self.parts[vertices], self.free_parts())]
        self.is_pinned[stay[np.unique(self.parts[stay], return_index=True)[1]]] = True
        others = vertices[~self.is_pinned[vertices]]
        self.parts[others] = self.free_parts()[: others.size]
        self.is_pinned[others] = True

    def graph(self) -> Csr:
        """The problem's graph, with these pins."""
        graph, move = self.problem.graph, self.problem.backend.to_device
        rules = replace(graph.rules, given_parts=move(self.parts), pinned=move(self.is_pinned))
        return replace(graph, rules=rules)
