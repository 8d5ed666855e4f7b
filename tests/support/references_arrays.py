"""The references of the kernels that work on plain arrays; see references.py."""

import struct
from fractions import Fraction

from references import kernel


def chunk_of(chunk, length, n):
    return range(chunk * length, min((chunk + 1) * length, n))


@kernel
def sum_chunk(chunk, length, n, values, chunk_sums):
    chunk_sums[chunk] = sum(values[i] for i in chunk_of(chunk, length, n))


@kernel
def scan_chunk(chunk, length, n, values, chunk_sums, offsets):
    offsets[0] = 0
    for i in chunk_of(chunk, length, n):
        offsets[i + 1] = offsets[i] + values[i]


@kernel
def compact_chunk(chunk, length, n, flags, chunk_sums, positions):
    flagged = [i for i in chunk_of(chunk, length, n) if flags[i]]
    first = sum(flags[: chunk * length])
    positions[first : first + len(flagged)] = flagged


@kernel
def bound_chunk(chunk, length, n, words, are_floats, bounds):
    def rank(word):
        """Of floats with the sign bit set, those with more bits set are the lesser."""
        return (0, -word) if are_floats and word < 0 else (1, word)

    own = [words[i] for i in chunk_of(chunk, length, n)]
    bounds[2 * chunk : 2 * chunk + 2] = min(own, key=rank), max(own, key=rank)


@kernel
def total_counter(counter, sums, stride, copies, totals):
    total = sum(sums[copy * stride + counter] for copy in range(copies))
    totals[counter] = (total + 2**63) % 2**64 - 2**63


@kernel
def find_subnormal(i, words, found):
    found[0] |= 0 < abs(struct.unpack("f", struct.pack("I", words[i]))[0]) < 2.0**-126


@kernel
def survey_offset(i, n, indptr, long_length, facts):
    facts[:2] = indptr[0], indptr[n]
    facts[2] |= i < n and indptr[i + 1] < indptr[i]
    facts[3] |= i < n and indptr[i + 1] - indptr[i] >= long_length


@kernel
def scale_weight(i, weights, factors, to_nearest, integers, is_inexact):
    exact = Fraction(weights[i]) * Fraction(factors[0]) * Fraction(factors[1])
    integers[i] = round(exact) if to_nearest else int(exact)
    is_inexact[0] |= exact.denominator != 1


@kernel
def count_off_diagonal(v, indptr, indices, degrees):
    degrees[v] = sum(u != v for u in indices[indptr[v] : indptr[v + 1]])


@kernel
def copy_off_diagonal(v, graph, indptr, indices, edge_weights):
    for place, (u, weight) in enumerate((a for a in graph.rows[v] if a[0] != v), indptr[v]):
        indices[place] = u
        if edge_weights is not None:
            edge_weights[place] = weight
