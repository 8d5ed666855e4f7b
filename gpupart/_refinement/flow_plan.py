"""Which flows between neighbouring parts would restore balance, found on the quotient graph."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from math import inf

import numpy as np

from .._backend.arguments import Array, Csr
from .._graph.balance import Balance

Flows = dict[tuple[int, int], int]  # the weight that goes from one part to another

_MARGIN = 0.2  # of the way from a bound to the target, that a part is brought inside it
_CHUNKS = 25  # in a part's target weight; each takes the way that is cheapest then
_CONGESTION = 10  # a part's whole weight through its whole border costs so many more crossings


def plan_flows(borders: Csr, weights: Array, balance: Balance) -> Flows:
    """Short flows that bring all parts within their limits and floors, as far as any can.

    `borders` is the quotient graph. A flow costs more the further it has pushed its border, so
    long borders carry most.
    """
    targets = balance.targets
    highest = (balance.limits - _MARGIN * (balance.limits - targets)).astype(np.int64)
    lowest = (balance.floors + _MARGIN * (targets - balance.floors)).astype(np.int64)
    planner, weights = _Planner(borders, targets), weights.astype(np.int64)
    # Filling a part is shedding with all signs turned round.
    for sign, bounds, aims in ((1, balance.limits, highest), (-1, balance.floors, lowest)):
        excess = (sign * (weights - aims)).tolist()
        for part in np.flatnonzero(sign * (weights - bounds) > 0).tolist():
            while excess[part] > 0:
                if not planner.send(part, excess, sign):
                    break
        weights = aims + sign * np.array(excess)
    return {pair: amount for pair, amount in planner.flows.items() if amount > 0}


class _Planner:
    def __init__(self, borders: Csr, targets: Array) -> None:
        rows = np.repeat(np.arange(borders.n), np.diff(borders.indptr))
        lengths = (
            np.ones(rows.size) if borders.edge_weights is None else borders.edge_weights + 1e-9
        )
        shares = lengths / np.bincount(rows, lengths)[rows]
        self.tolls = (_CONGESTION / (shares * np.maximum(targets[rows], 1))).tolist()
        self.indptr, self.indices = borders.indptr.tolist(), borders.indices.tolist()
        self.chunks = (targets // _CHUNKS + 1).tolist()
        self.flows: defaultdict[tuple[int, int], int] = defaultdict(int)  # and the reverse, negated

    def send(self, start: int, excess: list[int], sign: int) -> bool:
        """A chunk of its excess, to the part with room that is cheapest to reach."""
        amount = min(excess[start], self.chunks[start])
        costs, waiting = {start: 0.0}, [(0.0, start)]
        before: dict[int, int] = {}
        while waiting:
            cost, part = heapq.heappop(waiting)
            if excess[part] < 0:
                amount = min(amount, -excess[part])
                excess[start] -= amount
                excess[part] += amount
                while part != start:
                    self.flows[before[part], part] += sign * amount
                    self.flows[part, before[part]] -= sign * amount
                    part = before[part]
                return True
            for other, step in self._steps(part, amount, sign) if cost == costs[part] else ():
                if cost + step < costs.get(other, inf):
                    costs[other], before[other] = cost + step, part
                    heapq.heappush(waiting, (cost + step, other))
        return False

    def _steps(self, part: int, amount: int, sign: int) -> Iterator[tuple[int, float]]:
        for entry in range(self.indptr[part], self.indptr[part + 1]):
            other = self.indices[entry]
            flow = max(sign * self.flows.get((part, other), 0) + amount, 0)
            yield other, 1 + flow * self.tolls[entry]
