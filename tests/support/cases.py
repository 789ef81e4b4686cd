"""Every operator and constraint, with its meaning in plain Python that shares nothing with manycp.

A meaning that raises, as Python does for a division by zero, stands for false.
"""

from itertools import combinations, pairwise, permutations, product

import manycp as cp

BOOL = "bool"
S, N, H = range(-2, 3), range(3), (-3, 0, 1, 4)
ODD_ONES = [("even", 0, "even"), ("even", 1, "odd"), ("odd", 0, "odd"), ("odd", 1, "even")]
ENDS_IN_70 = [(0, -5, 0), (0, 70, 0), (0, 70, 1), (1, -5, 2)]
DETOUR = [[0, 0, 3], [1, 0, 0], [2, 1, 0]]  # from 0 to 2 is quicker by way of 1
ROWS = [(0, 1, 2), (2, 1, 0), (1, 1, 1), (2, 2, 7), (0, 1, 2)]


def at(items, index):
    if index < 0:
        raise IndexError
    return items[index]


def natural(exponent):
    return at(range(99), exponent)


def is_tour(successors):
    n = len(successors)
    tours = ((0, *rest, 0) for rest in permutations(range(1, n)))
    return any(all(successors[a] == b for a, b in pairwise(tour)) for tour in tours)


def fits(starts, durations, demands, capacity):
    if min(*durations, *demands, capacity) < 0:
        return False
    tasks = list(zip(starts, durations, demands))
    return all(sum(r for s, d, r in tasks if s <= t < s + d) <= capacity for t in range(-5, 12))


def apart(*boxes):
    cells = [set(product(range(x, x + w), range(y, y + h))) for x, y, w, h in boxes]
    return all(min(box[2:]) >= 0 for box in boxes) and not any(
        a & b for a, b in combinations(cells, 2)
    )


def loads(bins, sizes, number):
    if not set(bins) <= set(range(number)):
        raise IndexError
    return [sum(size for b, size in zip(bins, sizes) if b == k) for k in range(number)]


def precedes(xs, chain):
    return all(b not in xs or a in xs[: xs.index(b)] for a, b in pairwise(chain))


def is_partial_tour(successors):
    nodes = range(len(successors))
    cycles = (c for size in nodes for c in permutations(nodes, size + 1))
    moves = (dict(zip(cycle, (*cycle[1:], cycle[0]))) for cycle in cycles)
    return any([move.get(k, k) for k in nodes] == list(successors) for move in moves)


def are_routes(rows):
    """Some order of the customers, cut into tours, uses exactly these arcs."""
    taken = {(i, j) for i, row in enumerate(rows) for j, arc in enumerate(row) if arc}
    for order in permutations(range(1, len(rows))):
        for cuts in product([(), (0,)], repeat=len(order) - 1):
            walk = [0, *(n for node, cut in zip(order, (*cuts, (0,))) for n in (node, *cut))]
            if set(pairwise(walk)) == taken:
                return True
    return False


def in_sequence(starts, durations, setups):
    def follows(i, j):
        return starts[i] + durations[i] + setups[i][j] <= starts[j]

    orders = permutations(k for k, duration in enumerate(durations) if duration)
    return min(durations) >= 0 and any(all(follows(*p) for p in pairwise(o)) for o in orders)


def stays_within(events, low, high):
    return all(low <= sum(c for t, c in events if t <= now) <= high for now, _ in events)


def kept(items, flags):
    return [item for item, flag in zip(items, flags) if flag]


def fit_if_present(tasks, flags, capacity):
    """`tasks` are (start, duration, demand)."""
    return fits(*zip((0, 0, 0), *kept(tasks, flags)), capacity)


def task(start, duration, present=True):
    length = duration if present is True else cp.if_then_else(present, duration, 0)
    return cp.Task(start, start + length, length, present)


def both(domains, function):
    """A case that reads the same on expressions and on integers."""
    return domains, function, function


# name: (domains, the constraint, its meaning)
CASES = {
    "linear <=": both([S, H, N], lambda x, y, z: 2 * x - 3 * y + z <= 1),
    "linear ==": both([S, H, N], lambda x, y, z: 2 * x + y == 3 * z - 2),
    "linear !=": both([S, H, N], lambda x, y, z: x + y != -z),
    "linear >": both([S, H], lambda x, y: -x > y - 1),
    "linear >=, <": both([S, H], lambda x, y: (3 * x >= -4) & (y + 1 < x)),
    "equal views": both([S, H], lambda x, y: x + 2 == y),
    "product": both([S, H, S], lambda x, y, z: x * y == 2 * z),
    "square": both([range(-4, 4), range(-1, 11)], lambda x, y: x * x == y),
    "floor division": both([range(-7, 8), range(-3, 4), S], lambda x, y, z: x // y == z),
    "modulo": both([range(-7, 8), range(-3, 4), S], lambda x, y, z: x % y == z),
    "natural division": both([range(9), range(1, 5), N], lambda x, y, z: x // y + x % y == z + 1),
    "constant divisors": both(
        [range(-9, 9), S], lambda x, y: x // -4 + x % 3 + x % -2 + x // 2 == y
    ),
    "power": (
        [S, range(-1, 4), S],
        lambda x, y, z: x**y + z**3 > 2**y,
        lambda x, y, z: x ** natural(y) + z**3 > 2**y,
    ),
    "abs": both([H, S, N], lambda x, y, z: abs(x - y) == z + abs(y)),
    "min, max": (
        [S, H, S],
        lambda x, y, z: cp.min(x, y, 1) + cp.max([x, -y, x]) == z,
        lambda x, y, z: min(x, y, 1) + max(x, -y) == z,
    ),
    "logic": (
        [BOOL, BOOL, BOOL, N],
        lambda a, b, c, x: ((a & ~b) | (c ^ (x > 0))) & cp.implies(a, cp.any([b, x == 1])),
        lambda a, b, c, x: ((a and not b) or c != (x > 0)) and (not a or b or x == 1),
    ),
    "all, sum": (
        [BOOL, BOOL, S, S],
        lambda a, b, x, y: cp.all([a == (x < y), cp.sum([a, b, x > 0]) <= 1]),
        lambda a, b, x, y: a == (x < y) and a + b + (x > 0) <= 1,
    ),
    "if_then_else": (
        [S, S, S],
        lambda x, y, z: cp.if_then_else(x > 0, 4 // y, x) == z,
        lambda x, y, z: (4 // y if x > 0 else x) == z,
    ),
    "element of constants": (
        [range(-1, 5), H],
        lambda i, y: cp.element([4, -3, 4], i) == y,
        lambda i, y: at([4, -3, 4], i) == y,
    ),
    "element of variables": (
        [range(-1, 4), H, N],
        lambda i, x, y: cp.element([x, y + 1, i], i) <= y,
        lambda i, x, y: at([x, y + 1, i], i) <= y,
    ),
    "element in two dimensions": (
        [S, range(-1, 4), N],
        lambda i, j, x: cp.array([[1, x, 3], [0, 2, -1]])[i, j] > x,
        lambda i, j, x: at(at([[1, x, 3], [0, 2, -1]], i), j) > x,
    ),
    "element of Booleans": (
        [range(-1, 3), BOOL, BOOL],
        lambda i, a, b: cp.array([a, b])[i] & True,
        lambda i, a, b: at([a, b], i),
    ),
    "count": (
        [N, N, H, N],
        lambda x, y, z, n: cp.count([x, y, z, x], 1) + cp.count([x, z], y) == n,
        lambda x, y, z, n: [x, y, z, x].count(1) + [x, z].count(y) == n,
    ),
    "n_values": (
        [N, N, H, range(5)],
        lambda x, y, z, n: cp.n_values([x, y, z]) + cp.n_values([x + 1, 2 // y]) == n + 2,
        lambda x, y, z, n: len({x, y, z}) + len({x + 1, 2 // y}) == n + 2,
    ),
    **{
        f"all_different, {level}": (
            [N, N, H, S],
            lambda w, x, y, z, level=level: cp.all_different(
                [w, x + 1, y, 2 // z, x], consistency=level
            ),
            lambda w, x, y, z: len({w, x + 1, y, 2 // z, x}) == 5,
        )
        for level in (None, "bounds", "domain")
    },
    "all_different except": (
        [N, N, H],
        lambda *xs: cp.all_different(xs, except_value=0),
        lambda *xs: all(a == 0 or a != b for a, b in combinations(xs, 2)),
    ),
    "global_cardinality": (
        [N, N, H, range(-1, 3)],
        lambda x, y, z, n: cp.global_cardinality([x, y, z, x], [1, 0, 9], [n, 1, 0]),
        lambda x, y, z, n: [x, y, z, x].count(1) == n and [x, y, z, x].count(0) == 1,
    ),
    "table": ([N, N, S], lambda *xs: cp.table(xs, ROWS), lambda *xs: xs in ROWS),
    "table with a repeat": (
        [N, S],
        lambda x, y: cp.table([x, y, x], ROWS),
        lambda x, y: (x, y, x) in ROWS,
    ),
    "table of one column": (
        [S],
        lambda x: cp.table([x], [[-2], [0], [1]]),
        lambda x: x in (-2, 0, 1),
    ),
    "predicate": (
        [S, H],
        lambda *xs: cp.predicate(xs, lambda x, y: x & y),
        lambda x, y: x & y != 0,
    ),
    "regular": (
        [N, N, range(-1, 2)],
        lambda *xs: cp.regular(xs, ODD_ONES, "even", ["odd"]),
        lambda *xs: set(xs) <= {0, 1} and sum(xs) % 2 == 1,
    ),
    "regular, nondeterministic": (
        [(-5, 0, 70)] * 3,
        lambda *xs: cp.regular(xs, ENDS_IN_70, 0, [1, 2]),
        lambda *xs: 0 not in xs and 70 in xs[-2:],
    ),
    "inverse": (
        [range(-1, 3), N, N, N],
        lambda a, b, c, d: cp.inverse([a, b, 2 - d], [c, 3 - c - a, a]),
        lambda a, b, c, d: (
            sorted([a, b, 2 - d]) == [0, 1, 2]
            and [[a, b, 2 - d].index(k) for k in N] == [c, 3 - c - a, a]
        ),
    ),
    "circuit": (
        [range(-1, 4), range(4), range(4), range(5)],
        lambda *xs: cp.circuit(xs),
        lambda *xs: is_tour(xs),
    ),
    "lex_less": (
        [N, N, N],
        lambda x, y, z: cp.lex_less([x, y, 1], [y, z, x]),
        lambda x, y, z: [x, y, 1] < [y, z, x],
    ),
    "lex_less_eq": (
        [N, N, N, N],
        lambda *v: cp.lex_less_eq(v[:2], v[2:]),
        lambda *v: v[:2] <= v[2:],
    ),
    "lex of unequal lengths": (
        [N, N, N],
        lambda *v: cp.lex_less(v[:1], v[1:]),
        lambda *v: v[:1] < v[1:],
    ),
    "increasing": (
        [N, S, H],
        lambda x, y, z: cp.increasing([x, y, z]) | cp.increasing([z, y, x], strict=True),
        lambda x, y, z: x <= y <= z or z < y < x,
    ),
    "value_precede": (
        [range(4)] * 3,
        lambda *xs: cp.value_precede(xs, [2, 0, 1]),
        lambda *xs: precedes(xs, [2, 0, 1]),
    ),
    "cumulative": (
        [N, N, range(-1, 3)],
        lambda *s: cp.cumulative([*s, 1], [2, 1, 2, 0], [1, 2, 1, 9], 2),
        lambda *s: fits([*s, 1], [2, 1, 2, 0], [1, 2, 1, 9], 2),
    ),
    "cumulative of variables": (
        [N, range(-1, 3), range(-1, 4), (-1, 1, 2)],
        lambda s, d, r, c: cp.cumulative([s, 1], [d, 2], [r, 1], c),
        lambda s, d, r, c: fits([s, 1], [d, 2], [r, 1], c),
    ),
    "no_overlap": (
        [range(4), range(-1, 4), N],
        lambda *s: cp.no_overlap([*s, 1], [2, 1, 2, 0]),
        lambda *s: fits([*s, 1], [2, 1, 2, 0], [1] * 4, 1),
    ),
    "no_overlap of variables": (
        [N, N, range(-1, 3), N],
        lambda s, t, d, e: cp.no_overlap([s, t], [d, e]),
        lambda s, t, d, e: fits([s, t], [d, e], [1, 1], 1),
    ),
    "no_overlap_2d": (
        [N, N, N, (1, 2)],
        lambda x, y, u, w: cp.no_overlap_2d([x, 1, u], [y, 1, 0], [w, 1, 2], [2, 1, 1]),
        lambda x, y, u, w: apart((x, y, w, 2), (1, 1, 1, 1), (u, 0, 2, 1)),
    ),
    "no_overlap_2d with empty boxes": (
        [N, N, range(-1, 3), N],
        lambda x, y, w, h: cp.no_overlap_2d([x, 0], [y, 0], [w, 2], [h, 2]),
        lambda x, y, w, h: apart((x, y, w, h), (0, 0, 2, 2)),
    ),
    "bin_packing": (
        [range(-1, 3), N, (0, 1), range(2, 5)],
        lambda a, b, c, room: cp.bin_packing([a, b, c], [2, 0, 3], [room, 3]),
        lambda a, b, c, room: all(
            x <= y for x, y in zip(loads([a, b, c], [2, 0, 3], 2), [room, 3])
        ),
    ),
    "bin_packing loads": (
        [N, (0, 1), range(4), range(4)],
        lambda a, b, *load: cp.bin_packing([a, b], [1, 2], loads=load),
        lambda a, b, *load: loads([a, b], [1, 2], 2) == list(load),
    ),
    "is_in": (
        [S, H, N],
        lambda x, y, z: x.is_in({-2, 1, 2}) ^ (y // z).is_in([x, 4]) | z.is_in(range(2, 9)),
        lambda x, y, z: (x in (-2, 1, 2)) != (z != 0 and y // z in (x, 4)) or z == 2,
    ),
    "count of several": (
        [N, S, H],
        lambda x, y, z: cp.count([x, y, z], [0, 1, 1]) == 2,
        lambda *xs: sum(x in (0, 1) for x in xs) == 2,
    ),
    "all_equal": (
        [N, S, H],
        lambda x, y, z: cp.all_equal([x, 2 // y, z]),
        lambda x, y, z: x == 2 // y == z,
    ),
    "decimals": (
        [N, S, N],
        lambda x, y, i: 0.1 * x + 0.2 * y <= cp.max(cp.array([0.3, -0.25, 0])[i], 0.1 - y),
        lambda x, y, i: 10 * x + 20 * y <= max([30, -25, 0][i], 10 - 100 * y),
    ),
    "subcircuit": (
        [range(-1, 4), range(4), range(4), range(5)],
        lambda *xs: cp.subcircuit(xs),
        lambda *xs: is_partial_tour(xs),
    ),
    "routes": (
        [BOOL] * 6,
        lambda a, b, c, d, e, f: cp.routes([[0, a, b], [c, False, d], [e, f, a & f]]),
        lambda a, b, c, d, e, f: are_routes([[0, a, b], [c, 0, d], [e, f, a & f]]),
    ),
    "routes with a cycle apart": (
        [BOOL] * 7,
        lambda a, b, c, d, e, f, g: cp.routes(
            [[0, a, b, 0], [c, 0, d, 0], [0, e, 0, ~e], [f, 0, g, 0]]
        ),
        lambda a, b, c, d, e, f, g: are_routes(
            [[0, a, b, 0], [c, 0, d, 0], [0, e, 0, 1 - e], [f, 0, g, 0]]
        ),
    ),
    "reservoir": (
        [N, N, N, (0, 1)],
        lambda s, t, u, p: cp.reservoir(
            [s, t, u, 1], [2, -1, -2, 1], 0, 2, [True, True, p == 1, True]
        ),
        lambda s, t, u, p: stays_within(
            kept([(s, 2), (t, -1), (u, -2), (1, 1)], [1, 1, p == 1, 1]), 0, 2
        ),
    ),
    "reservoir of variables": (
        [N, N, S, N],
        lambda s, t, c, low: cp.reservoir([s, t], [c, 1], low, 2),
        lambda s, t, c, low: stays_within([(s, c), (t, 1)], low, 2),
    ),
    "optional no_overlap": (
        [N, N, (0, 1), (0, 1)],
        lambda s, t, p, q: cp.no_overlap([s, t, 1], [2, 1, 1], present=[p == 1, q == 1, True]),
        lambda s, t, p, q: fit_if_present(
            [(s, 2, 1), (t, 1, 1), (1, 1, 1)], [p == 1, q == 1, 1], 1
        ),
    ),
    "optional no_overlap of variables": (
        [N, (1, 2), range(-1, 2), BOOL],
        lambda s, d, e, p: cp.no_overlap([task(s, d, p), task(1, e, ~p), task(2, 1)]),
        lambda s, d, e, p: fit_if_present([(s, d, 1), (1, e, 1), (2, 1, 1)], [p, not p, 1], 1),
    ),
    "optional cumulative": (
        [N, N, BOOL, BOOL],
        lambda s, t, p, q: cp.cumulative([task(s, 2, p), task(t, 1, q), task(1, 2)], [1, 2, 1], 2),
        lambda s, t, p, q: fit_if_present([(s, 2, 1), (t, 1, 2), (1, 2, 1)], [p, q, 1], 2),
    ),
    "optional cumulative of variables": (
        [N, (-1, 1, 2), (-1, 0, 1, 3), (1, 2), (0, 1)],
        lambda s, d, r, c, p: cp.cumulative([s, 1], [d, 2], [r, 1], c, present=[p == 1, True]),
        lambda s, d, r, c, p: fit_if_present([(s, d, r), (1, 2, 1)], [p == 1, 1], c),
    ),
    "optional no_overlap_2d": (
        [N, N, (-1, 1, 2), BOOL, BOOL],
        lambda x, y, h, p, q: cp.no_overlap_2d([x, 1], [y, 1], 2, [h, 1], present=[p, q]),
        lambda x, y, h, p, q: apart(*kept([(x, y, 2, h), (1, 1, 2, 1)], [p, q])),
    ),
    "set-up times": (
        [range(4), range(4), range(5), (0, 1)],
        lambda s, t, u, p: cp.no_overlap([task(s, 1), task(t, 1, p == 1), task(u, 1)], DETOUR),
        lambda s, t, u, p: in_sequence([s, t, u], [1, p == 1, 1], DETOUR),
    ),
    "set-up times of variables": (
        [range(4), range(-1, 3), N],
        lambda s, d, e: cp.no_overlap([0, s, 3], [d, e, d], setups=DETOUR),
        lambda s, d, e: in_sequence([0, s, 3], [d, e, d], DETOUR),
    ),
    "alternative": (
        [N, (0, 1), (1, 2), BOOL, BOOL, BOOL],
        lambda s, t, d, p, q, r: cp.alternative(task(s, d, p), [task(t, 1, q), task(2, 2, r)]),
        lambda s, t, d, p, q, r: kept([(t, 1), (2, 2)], [q, r]) == kept([(s, d)], [p]),
    ),
}

# name: (the model's constraint from the case's and a Boolean p, the same on truth values)
FORMS = {
    "plain": (lambda c, p: [c, p], lambda c, p: c and p),
    "negated": (lambda c, p: ~c & p, lambda c, p: not c and p),
    "implied": (lambda c, p: cp.implies(p, c), lambda c, p: c or not p),
    "number": (lambda c, p: 3 * c + p == 4 - 4 * ~p, lambda c, p: c == p),
}


def build(case, form, model=None):
    """The model, and its solutions by brute force; of the new variables, if a model is given."""
    domains, constraint, meaning = CASES[case]
    post, holds = FORMS[form]
    m = cp.Model() if model is None else model
    xs = [m.bool_var() if domain == BOOL else m.int_var(values=domain) for domain in domains]
    m.add(post(constraint(*xs), m.bool_var()))

    def truth(values):
        try:
            return bool(meaning(*values))
        except (ZeroDivisionError, IndexError):
            return False

    rows = product(*((0, 1) if domain == BOOL else domain for domain in domains), (0, 1))
    return m, sorted(row for row in rows if holds(truth(row[:-1]), row[-1]))
