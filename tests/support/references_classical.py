"""References for the kernels of the recursion, the eigensolvers and ordering; see references.py."""

from references import kernel, scramble64


@kernel
def regroup_member(
    i,
    members,
    piece_of,
    starts,
    sides,
    ones_before,
    child_labels,
    child_pieces,
    new_starts,
    labels,
    new_members,
    new_piece_of,
):
    child = 2 * piece_of[i] + sides[i]
    labels[members[i]] = child_labels[child]
    if child_pieces[child] >= 0:
        position = new_starts[child_pieces[child]] + sides[starts[piece_of[i]] : i].count(sides[i])
        new_members[position], new_piece_of[position] = members[i], child_pieces[child]


@kernel
def gather_point(i, members, piece_of, starts, coords, d, points):
    v, origin = members[i], members[starts[piece_of[i]]]
    point = [coords[v * d + axis] - coords[origin * d + axis] for axis in range(d)]
    points[i * (d + 1) : (i + 1) * (d + 1)] = [*point, 1.0]


@kernel
def copy_inner_row(
    i, members, graph, position_of, piece_of, starts, degrees, indptr, indices, weights
):
    row = [(position_of[u], weight) for u, weight in graph.rows[members[i]] if weight > 0]
    row = [(u, weight) for u, weight in row if u >= 0 and piece_of[u] == piece_of[i]]
    if indices is None:
        degrees[i] = len(row)
        return
    for entry, (u, weight) in enumerate(row, indptr[i]):
        indices[entry] = u
        if weights:
            weights[entry] = weight


@kernel
def renumber_row(v, graph, position_of, indptr, indices):
    for entry, (u, _) in enumerate(graph.rows[v], indptr[position_of[v]]):
        indices[entry] = position_of[u]


@kernel
def add_to_cut(i, graph, sides, piece_of, cuts):
    cuts[piece_of[i]] += sum(weight for u, weight in graph.rows[i] if sides[i] and not sides[u])


@kernel
def multiply_chunk(chunk, bounds, a, b, width, weights, products):
    for i in range(width):
        for j in range(i, width):
            products[(chunk * width + i) * width + j] = sum(
                a[row * width + i] * (weights[row] if weights else 1) * b[row * width + j]
                for row in range(bounds[chunk], bounds[chunk + 1])
            )


@kernel
def transform_row(row, a, p, segment_of, matrices, q, add, out):
    for j in range(q):
        product = sum(
            a[row * p + i] * matrices[(segment_of[row] * p + i) * q + j] for i in range(p)
        )
        out[row * q + j] = product + (out[row * q + j] if add else 0)


@kernel
def sum_degree(v, graph, degrees):
    degrees[v] = float(sum(weight for _, weight in graph.rows[v]))


@kernel
def apply_laplacian(v, graph, width, x, rhs, steps, out):
    for column, at in enumerate(range(v * width, (v + 1) * width)):
        out[at] = float(
            sum(weight * (x[at] - x[u * width + column]) for u, weight in graph.rows[v])
        )
        if rhs:
            out[at] = rhs[at] - out[at]
        if steps:
            out[at] = x[at] + steps[v] * out[at]


@kernel
def scale_row(v, width, x, sources, factors, add, out):
    source = sources[v] if sources else v
    for column, at in enumerate(range(v * width, (v + 1) * width)):
        out[at] = factors[source] * x[source * width + column] + (out[at] if add else 0)


@kernel
def sum_members(c, width, x, starts, members, out):
    for column in range(width):
        out[c * width + column] = sum(
            x[v * width + column] for v in members[starts[c] : starts[c + 1]]
        )


@kernel
def hash_neighbourhood(v, indptr, indices, hashes):
    total = sum(scramble64(u + 1) for u in [v, *indices[indptr[v] : indptr[v + 1]]])
    hashes[v] = (total + 2**63) % 2**64 - 2**63


@kernel
def find_first_twin(v, indptr, indices, hashes, firsts):
    def closed(u):
        return {u, *indices[indptr[u] : indptr[u + 1]]}

    firsts[v] = min(u for u in closed(v) if closed(u) == closed(v))
