"""What a pass over time does in one step, as straight-line arithmetic for one model.

These functions run once, on traced values, so their loops over states and controls are unrolled in
the compiled code.
"""

import functools
from typing import Any

import numpy as np

from epicore.control import _kernels as at
from epicore.control._derivatives import Tidy, expand
from epicore.control._graph import SMOOTH, Node, ancestors, apply, replay, where
from epicore.control._trace import Program

# A step's first and last stage lie just inside it, so a switch in time at its edge is exact.
_INSIDE = 1e-9
# The way forward keeps the results of so many slow operations for the way back.
_TAPE, _SLOW = 32, SMOOTH.keys() - {"add", "subtract", "multiply"}

Stage = tuple[list[Node], list[tuple[Node, int]]]
"""A graph's nodes, and each input that is overwritten, with the node of its new value."""


def layout(program: Program) -> tuple[list[int], ...]:
    """The lengths of the pieces of `shared`, and of a row of a track and of a law: see `build`."""
    n, m, count = program.sizes
    slow = sum(node[0] in _SLOW for node in program.nodes) + len(program.logs)
    return (
        [at.BOUNDS, m, m, count, n, n * n, n + m, (n + m) ** 2, m, m],
        [at.STATES, n, m, min(slow * (4 if program.continuous else 1), _TAPE)],
        [n, m * n, m, m],
    )


def build(program: Program) -> dict[int, list[Stage]]:
    """Each part of a model's code. An input is (array, length of its rows, place in the row)."""
    graph, (n, m, _), sizes = Tidy(), program.sizes, layout(program)

    def read(array: int, lengths: list[int], row: int = 0) -> list[Any]:
        width = sum(lengths)
        places = [("input", array, width if array else 0, row * width + k) for k in range(width)]
        return np.split(np.array([*map(graph.add, places)]), np.cumsum(lengths)[:-1])

    # v and V are the gradient and Hessian of the cost to go; q and Q add the step before it.
    shared, low, high, p, v, V, q, Q, move, side = read(0, sizes[0])
    (row, x, u, tape), next_x = read(1, sizes[1]), read(1, sizes[1], row=1)[1]
    costates, gains, moves, sides = read(2, sizes[2])
    _, old_x, old_u, _ = read(3, sizes[1])
    V, Q, gains = V.reshape(n, n), Q.reshape(n + m, n + m), gains.reshape(m, n)
    half_V, half_Q = np.triu_indices(n), np.triu_indices(n + m)
    clock = row[at.TIME], shared[at.STEP], row[at.DISCOUNT], shared[at.DECAY]

    def stage(*changes: tuple[Any, Any]) -> Stage:
        pairs = (pair for a, b in changes for pair in zip(np.ravel(a), np.ravel(b), strict=True))
        stores = [(graph.nodes[a.index], graph.index(b)) for a, b in pairs]
        return list(graph.nodes), stores

    def added(cost: Any, *ahead: Any) -> tuple[Any, Any]:
        scale = shared[at.SCALE] + abs(cost)
        sound = (abs(scale + sum(ahead)) < np.inf) & (shared[at.MOVED] <= shared[at.FURTHEST])
        places = row[at.COST], *shared[[at.TOTAL, at.SCALE, at.HALT]]
        return places, (cost, shared[at.TOTAL] + cost, scale, ~sound)

    def settled(q: Any, Q: Any, *guess: Any) -> Any:
        places = gains, moves, sides, move, side, shared[at.HALT], shared[at.SAVING], costates, v
        return zip((*places, V[half_V]), _settle(q, Q, low - u, high - u, *guess), strict=True)

    laws = zip(old_u, low, high, gains @ (x - old_x), moves, sides, strict=True)
    steered, changes = zip(*(_steer(shared[at.SHARE], *law) for law in laws), strict=True)
    moved = functools.reduce(lambda a, b: where(b > a, b, a), changes, shared[at.MOVED])
    steer = stage((u, steered), (shared[at.MOVED], moved))
    cost, *ahead = step(program, graph, x, u, p, clock)
    advance = stage((next_x, ahead), added(cost, *ahead))

    slope, curve = expand(graph, [*x, *u], cost + v @ ahead, ahead, V)
    stuck, damping = [], shared[at.DAMPING] * row[at.DISCOUNT]
    for a, (width, pull) in enumerate(zip(high - low, slope[n:], strict=True)):
        curve[n + a, n + a] += damping * where(width > 0, 1 / width**2, 0)
        below = (u[a] <= low[a]) & ((pull > 0) | (width == 0))
        stuck.append(where(below, -1, (u[a] >= high[a]) & (pull < 0)))
    # A step's saving is added at the next, since another round may change it.
    total = shared[at.TOTAL], shared[at.TOTAL] + shared[at.SAVING]
    first = settled(slope, curve, np.zeros(m), stuck)
    back = stage(total, (q, slope), (Q[half_Q], curve[half_Q]), *first)
    needs = [set(ancestors(nodes, [k for _, k in stores])) for nodes, stores in (advance, back)]
    slow = [k for k in sorted(needs[0] & needs[1]) if graph.nodes[k][0] in _SLOW]
    for place, k in zip(tape, slow, strict=False):
        advance[1].append((graph.nodes[place.index], k))
        back[0][k] = graph.nodes[place.index]
    Q[half_Q[::-1]] = Q[half_Q]
    again = stage(*settled(q, Q, move, side))

    (cost,) = step(program, graph, x, u, p, clock, last=True)
    slope, curve = expand(graph, [*x, *u], cost, [], V)
    final = stage(added(cost), (v, slope[:n]), (costates, slope[:n]), (V[half_V], curve[half_V]))
    return {at.FORWARD: [steer, advance], at.BACKWARD: [back], at.AGAIN: [again], at.FINAL: [final]}


def step(
    program: Program, graph: Tidy, x: Any, u: Any, p: Any, clock: Any, *, last: bool = False
) -> list[Any]:
    """The discounted cost of a step and the next states, or if `last` the final cost alone.

    `clock` is the time, the step, the discount factor, and its decay over half a step.
    """
    t, h, discount, decay = clock

    def evaluate(y: Any, time: Any) -> list[Any]:
        levels = [np.exp(value) if k in program.logs else value for k, value in enumerate(y)]
        values = replay(program.nodes, [*levels, *u, *p, time])
        results = [values[k] for k in program.outputs]
        for k in program.logs:
            if program.continuous:
                results[k] = graph.over(results[k], levels[k])
            elif graph.nodes[graph.index(results[k])][0] == "exp":
                results[k] = np.log(results[k])
            else:
                results[k] = y[k] + apply("log", graph.over(results[k], levels[k]))
        return results

    if last or not program.continuous:
        *ahead, flow, final = evaluate(x, t)
        return [discount * final] if last else [h * discount * flow, *ahead]
    ahead, cost, rates = x, 0.0, [0.0] * len(x)
    for node, weight, fade in ((0, 1, 1), (0.5, 2, decay), (0.5, 2, decay), (1, 1, decay**2)):
        stage = [a + node * h * b for a, b in zip(x, rates, strict=True)]
        *rates, flow, _ = evaluate(stage, t + min(max(node, _INSIDE), 1 - _INSIDE) * h)
        ahead = [a + weight / 6 * h * b for a, b in zip(ahead, rates, strict=True)]
        cost += weight / 6 * h * discount * fade * flow
    return [cost, *ahead]


def _steer(share: Any, old: Any, low: Any, high: Any, feedback: Any, move: Any, side: Any) -> Any:
    """A control under its law, and the share of its range by which it changes."""
    # One that a bound stops goes `share` of the way there, unless the new state pulls it off.
    bound = where(side < 0, low, high)
    edge = bound + (1 - share) * (old - bound)
    least, most = where(side < 0, edge, low), where(side > 0, edge, high)
    u = where(side == 0, old + share * move, edge + move) + feedback
    u = where(u < least, least, u)
    u = where(u > most, most, u)
    return u, abs(u - old) / where(low < high, high - low, 1)


def _settle(q: Any, Q: Any, down: Any, up: Any, move: Any, side: Any) -> Any:
    """One round of the active-set method, for the least of the quadratic (q, Q) in a box.

    Controls may move from `down` to `up`. They begin at `move`, and `side` is the bound that stops
    each: -1, 1, or 0 for none. Returns the law (the feedback on each state; the move or, at a
    bound, how far beyond it the control would go; the side), the next round's `move` and `side`,
    whether to halt for one, the saving (NaN if not convex), the costates, v, and half of V.
    """
    m, n = len(move), len(q) - len(move)
    free = np.array([a == 0 for a in side])
    # Eliminating the free controls leaves their law in their rows of `A`, and in the others the
    # pressure on each bound.
    A, flaw = np.c_[Q[n:], q[n:] + Q[n:, n:] @ move], 0.0
    for a in range(m):
        flaw = where(free[a], where(A[a, n + a] > 0, flaw, np.nan), flaw)
        pivot, others = A[a] * where(free[a], 1 / A[a, n + a], 0), np.arange(m) != a
        A[others] -= np.outer(A[others, n + a], pivot)
    law = np.array([A[a] * where(A[a, n + a] > 0, -(1 / A[a, n + a]), 0) for a in range(m)])
    newton, share, changed = free * law[:, -1], 1.0, -1
    for a in range(m):
        changed = where((side[a] * A[a, -1] > 0) & (down[a] < up[a]), a, changed)
    for a in range(m):
        room = abs(where(newton[a] < 0, down[a], up[a]) - move[a])
        blocked = share * abs(newton[a]) > room
        share, changed = where(blocked, room / abs(newton[a]), share), where(blocked, a, changed)
    side = [where(changed == a, np.sign(newton[a]), side[a]) for a in range(m)]
    full = move + newton
    saving = flaw - full @ (q[n:] + Q[n:, n:] @ full / 2)
    v, V = q[:n] + full @ Q[n:, :n], Q[:n, :n] + (Q[:n, n:] * free) @ law[:, :n]
    halt, guess = (changed >= 0) | (saving != saving), (move + share * newton, side)
    gains, moves = law[:, :n], free * move + law[:, -1]
    return gains, moves, side, *guess, halt, saving, v, v, V[np.triu_indices(n)]
