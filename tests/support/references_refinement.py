"""The references of the parallel refiners; see references.py."""

from itertools import takewhile

from references import fixed_log, kernel, scramble

COST_CLASSES = 64
FRONTIER_CAPACITY = 255


def sign(x):
    return (x > 0) - (x < 0)


# Label propagation


def best_move(v, graph, rules, costs, labels, seed, allowed):
    """The best part and its gain, or None; v's connection to its own part, and its edges' cost."""

    def cost_from(part):
        return sum(weight * costs(part, labels[u]) for u, weight in graph.rows[v])

    now, inside = cost_from(labels[v]), sum(w for u, w in graph.rows[v] if labels[u] == labels[v])
    others = {labels[u] for u, _ in graph.rows[v]} - {labels[v]}
    moves = [
        (
            now + rules.migration_cost(v, labels[v]) - cost_from(p) - rules.migration_cost(v, p),
            scramble(seed + v + p),
            p,
        )
        for p in others
        if allowed(p) and not rules.is_pinned(v)
    ]
    gain, _, part = max(moves, default=(-inside, 0, None))
    return part, gain, inside, now


@kernel(free=["table"])
def find_candidate(
    v,
    graph,
    rules,
    costs,
    labels,
    table,
    tolerance,
    seed,
    stale,
    moved,
    boundary,
    is_candidate,
    candidates,
    best_moves,
    external,
    changes,
    cut_counter,
):
    target, gain, inside, now = best_move(v, graph, rules, costs, labels, seed, lambda _: True)
    now += 2 * rules.migration_cost(v, labels[v])
    changes[cut_counter] += now - external[v]
    external[v], stale[v] = now, moved[v]
    boundary[v], can_move = (
        any(labels[u] != labels[v] for u, _ in graph.rows[v]),
        target is not None,
    )
    tolerated = inside * costs(labels[v], target) * tolerance // 1024 if can_move else 0
    is_candidate[v] = can_move and not moved[v] and (gain >= 0 or -gain <= tolerated)
    size = sign(gain) * (fixed_log(abs(gain)) >> 4)
    priority = (2**19 + size) * 2**11 + (scramble(seed + v) >> 21)
    if best_moves:
        best_moves[2 * v : 2 * v + 2] = target if can_move else -1, gain
    else:
        candidates[v] = priority * 2**32 + target if is_candidate[v] else 0


@kernel
def afterburner(v, graph, rules, costs, labels, candidates, bits, moving, urgencies, traffic):
    gain = rules.migration_cost(v, labels[v]) - rules.migration_cost(v, candidates[v] % 2**32)
    for u, weight in graph.rows[v]:
        part = candidates[u] % 2**32 if (candidates[u], -u) > (candidates[v], -v) else labels[u]
        gain += weight * (costs(labels[v], part) - costs(candidates[v] % 2**32, part))
    moving[v], urgencies[v] = gain >= 0, 16 * (gain > 0) + (candidates[v] >> 32) % 16
    if moving[v]:
        k = len(traffic) // (1 + len(rules.loads(v))) >> bits + 1
        book_move(v, graph.weights, rules, k, bits, labels, candidates, urgencies, traffic)


@kernel
def apply_move(v, graph, rules, k, candidates, labels, stale, logged, checkpoint, part_weights):
    for u in [v] + [u for u, _ in graph.rows[v]]:
        stale[u] = True
    if checkpoint is not None and not logged[v]:
        checkpoint[v] = labels[v]
    logged[v] = True
    for column, weight in enumerate([graph.weights[v], *rules.loads(v)]):
        part_weights[column * k + labels[v]] -= weight
        part_weights[column * k + candidates[v] % 2**32] += weight
    labels[v] = candidates[v] % 2**32


@kernel
def aim_at_checkpoint(v, checkpoint, candidates):
    candidates[v] = checkpoint[v]


@kernel
def review_counter(counter, sums, stride, copies, allowances, left):
    left[counter] = allowances[counter] - sum(sums[counter::stride])


# Rebalancing


@kernel
def flag_overweight(v, labels, room, flags):
    flags[v] = room[labels[v]] < 0


@kernel(free=["table"])
def rate_offer(
    i,
    offered,
    graph,
    rules,
    costs,
    labels,
    room,
    room_before,
    column,
    table,
    unit_log,
    seed,
    sources,
    targets,
    weights,
):
    v = offered[i]
    weight, k = [graph.weights[v], *rules.loads(v)][column], len(room) // (1 + len(rules.loads(v)))

    def fits(part):
        rooms = zip(rules.loads(v), room[k + part :: k], strict=True)
        return room[column * k + part] >= weight and all(load <= max(r, 0) for load, r in rooms)

    target, gain, *_ = best_move(v, graph, rules, costs, labels, seed, fits)
    loss = -gain
    if target is None and (not room_before or rules.is_pinned(v)):
        target = labels[v]
    elif target is None:
        point = room_before[k] * scramble(seed + v) >> 32
        target = max(part for part in range(k) if room_before[part] <= point)
    half_octaves = (fixed_log(abs(loss)) - fixed_log(weight) - unit_log) >> 15
    cost = 32 + sign(loss) * min(max(half_octaves + 16, 1), 31)
    sources[i], targets[i] = labels[v] * COST_CLASSES + cost, target * COST_CLASSES + cost
    weights[i] = weight if target != labels[v] and fits(target) else 0


@kernel
def line_up_offer(j, order, keys, weights, lined_up, firsts):
    part = keys[order[j]] // COST_CLASSES
    lined_up[j] = weights[order[j]]
    if j == 0 or keys[order[j - 1]] // COST_CLASSES != part:
        firsts[part] = j


@kernel
def ration_offer(j, order, keys, sums, firsts, room, by_source, weights):
    offer = order[j]
    part = keys[offer] // COST_CLASSES
    ahead = sums[j] - sums[firsts[part]]
    if ahead >= -room[part] if by_source else ahead + weights[offer] > room[part]:
        weights[offer] = 0


@kernel
def accept_offer(i, offered, targets, weights, candidates, moved, evicted):
    if weights[i]:
        v = offered[i]
        candidates[v], moved[v], evicted[v] = targets[i] // COST_CLASSES, True, True


# Rationing


@kernel
def book_move(v, weights, rules, k, bits, labels, candidates, urgencies, traffic):
    for column, weight in enumerate([weights[v] if weights else 1, *rules.loads(v)]):
        for direction, part in enumerate((candidates[v] % 2**32, labels[v])):
            row = 2 * (column * k + part) + direction
            traffic[row * 2**bits + (urgencies[v] >> 5 - bits)] += weight


@kernel
def ration_part(
    part, k, n_loads, bits, traffic, room, most_room, trades, overflows, lowest_classes, refuses
):
    def lowest(weights, allowance):
        return next(c for c in range(2**bits + 1) if sum(weights[c:]) <= max(allowance, 0))

    found = []
    for at in (column * k + part for column in range(1, n_loads + 1) or [0]):
        enters, leaves = (traffic[row << bits : row + 1 << bits] for row in (2 * at, 2 * at + 1))
        found.append(
            (
                0 if overflows else lowest(enters, room[at] + trades * sum(leaves)),
                lowest(leaves, most_room[at] - room[at] + trades * sum(enters)),
            )
        )
    lowest_classes[2 * part : 2 * part + 2] = map(max, zip(*found, strict=True))
    refuses[0] |= any(map(any, found))


@kernel
def drop_move(v, bits, labels, candidates, urgencies, lowest_classes, moving):
    least = max(lowest_classes[2 * (candidates[v] % 2**32)], lowest_classes[2 * labels[v] + 1])
    moving[v] = urgencies[v] >> 5 - bits >= least


# Hill climbing


@kernel
def rate_inner_vertex(v, graph, best_moves):
    best_moves[2 * v : 2 * v + 2] = -1, -sum(weight for _, weight in graph.rows[v])


@kernel
def pick_seed(v, best_moves, round, period, seed, is_candidate, is_seed):
    is_seed[v] = best_moves[2 * v + 1] > 0 or ((scramble(seed + v) >> 16) + round) % period == 0
    is_candidate[v] = not is_seed[v]


def closed_neighbourhood(graph, v):
    return [v] + [u for u, _ in graph.rows[v]]


def volume_around(graph, v, part_of, cost_of):
    """The share of the volume's cost that v's part can change."""
    return sum(
        cost_of(u) * len({part_of(x) for x in closed_neighbourhood(graph, u)})
        for u in closed_neighbourhood(graph, v)
    )


def members_of(hills, i, max_moves):
    return list(takewhile(lambda v: v != -1, hills[i * (max_moves + 1) :][: max_moves + 1]))


def same_hills(expected, found):
    for i in range(len(found["seeds"])):
        hills = (members_of(state["hills"], i, found["max_moves"]) for state in (found, expected))
        assert next(hills) == next(hills)


@kernel(free=["hills"], check=same_hills)
def find_hill(
    i,
    seeds,
    graph,
    rules,
    costs,
    labels,
    communities,
    best_moves,
    max_moves,
    patience,
    max_loss,
    volume_unit,
    volume_costs,
    round,
    seed,
    hills,
    hill_claims,
    claims,
):
    v, path, touched = seeds[i], [], {seeds[i]: 0}
    source, target, salt = labels[v], best_moves[2 * v], scramble(seed + v)

    def part_of(u):
        return target if u in path else labels[u]

    def gain(u):
        if len(graph.rows[u]) >= FRONTIER_CAPACITY and best_moves[2 * u] != -1:
            behind = sum(w for x, w in graph.rows[u] if x in path)
            return best_moves[2 * u + 1] + 2 * costs(source, target) * behind
        edges = sum(
            w * (costs(source, part_of(x)) - costs(target, part_of(x))) for x, w in graph.rows[u]
        )
        return edges + rules.migration_cost(u, source) - rules.migration_cost(u, target)

    def cost_of(u):
        return volume_costs[u] if volume_costs else volume_unit

    def rank(u):
        return sign(gain(u)) * fixed_log(abs(gain(u))), touched[u], scramble(salt + u - v)

    degree = sum(weight for _, weight in graph.rows[v])
    deepest = degree * (costs(source, target) + volume_unit) * max_loss // 1024
    total = best = length = 0
    while waiting := touched.keys() - set(path):
        u = max(waiting, key=rank)
        if len(graph.rows[u]) >= FRONTIER_CAPACITY:
            break
        total += gain(u) + (volume_unit and volume_around(graph, u, part_of, cost_of))
        path.append(u)
        total -= volume_unit and volume_around(graph, u, part_of, cost_of)
        if total >= best:
            best, length = total, len(path)
        is_full = len(touched) + len(graph.rows[u]) > FRONTIER_CAPACITY or len(path) == max_moves
        if is_full or len(path) - length >= patience or best - total > deepest:
            break
        for x, _ in graph.rows[u]:
            is_near = labels[x] == source and (not communities or communities[x] == communities[v])
            if is_near and not rules.is_pinned(x):
                touched[x] = len(path)
    priority = (round + 1) * 2**25 + (fixed_log(best) >> 15) * 2**18 + (salt >> 14)
    hill_claims[i] = priority * 2**32 + target
    for j, u in enumerate([*path[:length], -1]):
        hills[i * (max_moves + 1) + j] = u
    for u in path[:length]:
        claims[u] = max(claims[u], hill_claims[i])


@kernel
def check_hill(
    i,
    hills,
    max_moves,
    hill_claims,
    claims,
    graph,
    rules,
    costs,
    labels,
    volume_unit,
    volume_costs,
    stale,
    moving,
    urgencies,
):
    members, claim = members_of(hills, i, max_moves), hill_claims[i]
    promises = (claim >> 50) % 128 > 0
    if members and promises:
        stale[members[0]] = True
    if not members or any(claims[v] != claim for v in members):
        return
    source, target = labels[members[0]], claim % 2**32

    def possible(u):
        return {labels[u], claims[u] % 2**32} if claims[u] > claim else {labels[u]}

    gain = sum(rules.migration_cost(v, source) - rules.migration_cost(v, target) for v in members)
    for u, weight in (arc for v in members for arc in graph.rows[v] if claims[arc[0]] != claim):
        gain += weight * min(costs(source, part) - costs(target, part) for part in possible(u))
    for centre in {u for v in members if volume_unit for u in closed_neighbourhood(graph, v)}:
        others = [possible(u) for u in closed_neighbourhood(graph, centre) if u not in members]
        cost = volume_costs[centre] if volume_costs else volume_unit
        gain += cost * (({target} in others) - any(source in parts for parts in others))
    for v in members if gain >= 0 else []:
        moving[v], urgencies[v] = True, 16 * promises + (claim >> 32) % 16
