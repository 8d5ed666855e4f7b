"""The top of a separator tree as a full binary one, the way parallel direct solvers take it."""

import numpy as np

from .._backend.arguments import Array


def block_ranges(first: Array, start: Array, stop: Array, parent: Array, leaves: int) -> Array:
    """Each block's first and last position plus one: the leaves, then each level, the root last.

    A leaf holds a whole subtree. Where the tree ends sooner, the left child holds all that is left.
    """
    children: list[list[int]] = [[] for _ in range(parent.size + 1)]
    for node, above in enumerate(parent.tolist()):
        children[above].append(node)
    ranges = np.zeros((2 * leaves - 1, 2), np.int64)  # a heap from the root, the right child first
    waiting = [(0, root) for root in children[-1]]
    while waiting:
        place, node = waiting.pop()
        end = stop[node]
        if place >= leaves - 1:
            ranges[place] = first[node], end
            continue
        while len(children[node]) == 1:  # the separators of a chain lie side by side
            (node,) = children[node]
        if children[node]:
            ranges[place] = start[node], end
            waiting += zip((2 * place + 2, 2 * place + 1), children[node], strict=True)
        else:
            ranges[place] = stop[node], end
            waiting.append((2 * place + 2, node))
    return ranges[::-1]


def full_levels(first: Array, start: Array, stop: Array, parent: Array, most: int) -> int:
    """How many levels, up to `most`, the tree has before any of their leaves would be empty."""
    levels = 1
    while levels < most and 2**levels <= parent.size:
        leaves = block_ranges(first, start, stop, parent, 2**levels)[: 2**levels]
        if (leaves[:, 0] == leaves[:, 1]).any():
            break
        levels += 1
    return levels
