"""The search among local optima: many starts, and then changes to the best plans so far."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from epicore._errors import ConvergenceError
from epicore._parallel import parallel_map
from epicore.control._kernels import Array
from epicore.control._local import Plan, Task, improve
from epicore.control._problem import Problem
from epicore.control._solution import Solution

# Costs that differ by less than this share are equal.
TIE = 1e-9
# Plans that are closer than this, by `distance`, are one strategy.
NEAR = 0.03
_SCREENING_OPTIMALITY, _SCREENING_ITERATIONS = 1e-8, 80
_REACH = 0.1
_RANDOM_STARTS = 12
_ROUNDS = 12
_EDGES = 8
_STRETCHES = 50
_KEPT = 8


def solve(problem: Problem) -> Solution:
    """The cheapest local optimum that `search` finds, with the others as its rivals."""
    task = problem.task()
    best, *others = search(task)
    solution, rivals = problem.solution(task, best), []
    for plan in others:
        if plan.residual < math.inf:
            # A dearer plan that the step cannot resolve is no rival, and no reason to stop.
            with contextlib.suppress(ConvergenceError):
                rivals.append(problem.solution(task, plan))
    return replace(solution, rivals=tuple(rivals))


def search(task: Task, known: Iterable[Plan] = ()) -> list[Plan]:
    """Distinct plans, cheapest first. The first has not settled if no cheaper one has."""
    screen = functools.partial(_screen, task)
    found = _distinct(task, [*known, *parallel_map(screen, _starts(task))])
    if found[0].cost == math.inf:  # every start may have used up a stock
        sparing = (share * start for share in (1e-2, 1e-4) for start in _starts(task))
        found = _distinct(task, found + parallel_map(screen, sparing))
    if found[0].cost == math.inf:
        return found[:1]
    for _ in range(_ROUNDS):
        before = found[0]
        found = _distinct(task, found + parallel_map(screen, _neighbours(task, found)))
        if found[0].cost > before.cost - 10 * _SCREENING_OPTIMALITY * before.scale:
            break
    return _distinct(task, parallel_map(lambda plan: improve(task, plan.controls), found))


def yardstick(task: Task, plans: Sequence[Plan]) -> Array:
    """For each control, how far the most varied of `plans` strays from their common median."""
    controls = np.array([plan.controls for plan in plans])
    ranked = np.sort(controls.reshape(-1, task.low.size).T)  # many times faster than np.median
    median = (ranked[:, (ranked.shape[1] - 1) // 2] + ranked[:, ranked.shape[1] // 2]) / 2
    strays = _weights(task) @ np.abs(controls - median)
    return strays.max(axis=0) + 1e-4 * (task.high - task.low) + 1e-300


def distance(task: Task, first: Plan, second: Plan, unit: Array) -> float:
    """The discounted mean gap between two plans, in the control where it is the most `unit`s.

    Gaps of opposite sign cancel within a short stretch, so two ways to chatter are one strategy.
    """
    gaps = _weights(task)[:, None] * (first.controls - second.controls)
    stretches = np.add.reduceat(gaps, np.arange(0, len(gaps), max(1, len(gaps) // _STRETCHES)))
    return float((np.abs(stretches).sum(axis=0) / unit).max())


def ridge(task: Task, first: Plan, second: Plan) -> bool:
    """Whether a dearer plan lies between two that tie. If not, they are points of one valley."""
    ceiling = max(first.cost, second.cost) + TIE * first.scale
    blends = (first.controls + share * (second.controls - first.controls) for share in (0.5, 0.3))
    return any(improve(task, blend, limit=0).cost > ceiling for blend in blends)


def rank(plan: Plan) -> float:
    """The cost, except that a plan which has settled wins a tie."""
    return plan.cost - (TIE * plan.scale if plan.residual < math.inf else 0.0)


def _weights(task: Task) -> Array:
    return task.discount[:-1] / task.discount[:-1].sum()


def _distinct(task: Task, plans: list[Plan]) -> list[Plan]:
    plans = sorted(plans, key=rank)
    kept, overall = plans[:1], yardstick(task, plans)

    def same(a: Plan, b: Plan) -> bool:
        # A cluster of like plans must not crowd out a different strategy.
        if len(kept) >= _KEPT / 2 and distance(task, a, b, overall) < 3 * NEAR:
            return True
        if distance(task, a, b, yardstick(task, (a, b))) < NEAR:
            return True
        return b.cost - a.cost <= 10 * _SCREENING_OPTIMALITY * a.scale and not ridge(task, a, b)

    for plan in plans[1:]:
        if len(kept) == _KEPT or plan.cost == math.inf:
            break
        if not any(same(other, plan) for other in reversed(kept)):
            kept.append(plan)
    return kept


def _screen(task: Task, shares: Array) -> Plan:
    """Roughly, the optimum nearest to a plan given in shares of each control's range."""
    for inside in (0.0, 0.02):  # a cost such as -log u is infinite on a bound
        start = task.low + (task.high - task.low) * np.clip(shares, inside, 1 - inside)
        start = np.minimum(start, task.high)
        plan = improve(
            task, start, tolerance=_SCREENING_OPTIMALITY, limit=_SCREENING_ITERATIONS, reach=_REACH
        )
        if plan.cost < math.inf:
            break
    return plan


def _starts(task: Task) -> Iterator[Array]:
    """Constant plans, plans that switch once, periodic ones and seeded random ones."""
    steps, m = task.time.size - 1, task.low.size
    clock, ones = (np.arange(steps)[:, None] + 0.5) / steps, np.ones((steps, m))
    for level in (0.5, 0, 0.03, 0.1, 0.2, 0.3, 0.4, 0.7, 1):
        yield level * ones
    for corner in itertools.product((0, 0.6), repeat=m) if m > 1 else ():
        yield np.array(corner) * ones
    for level, switch in itertools.product((0.3, 0.8), (0.05, 0.15, 0.35, 0.65)):
        yield level * ones * (clock < switch)
        yield level * ones * (clock > switch)
    for count in range(2, 7):
        yield 0.35 * ones * (clock * (count - 0.4) % 1 > 0.4)
    random = np.random.default_rng(0)
    for k in range(_RANDOM_STARTS):
        edges = np.sort(random.random(2 + k)) ** (1 + k % 2)
        levels = random.uniform(-0.2, 1.1 if k % 3 else 0.5, (edges.size + 1, m))
        yield levels[np.searchsorted(edges, clock[:, 0])]


def _neighbours(task: Task, found: list[Plan]) -> Iterator[Array]:
    """The best plan warped, with a stretch or an edge changed, or spliced with its rivals."""
    width = np.maximum(task.high - task.low, 1e-300)
    best, *rivals = ((plan.controls - task.low) / width for plan in found[:3])
    steps, m = best.shape
    index, clock = np.arange(steps), (np.arange(steps)[:, None] + 0.5) / steps
    for shift in (-1, 1):
        yield best[np.clip(index + shift, 0, steps - 1)]
    for pivot, factor in itertools.product((0.25, 0.75), (0.8, 1.2)):
        warped = np.interp(clock[:, 0], [0, pivot * factor, 1], [0, pivot, 1])
        yield best[(warped * steps).astype(int)]
    for rival, cut in itertools.product(rivals, (0.25, 0.6)):
        yield np.where(clock < cut, best, rival)
        yield np.where(clock < cut, rival, best)
    for own in np.eye(m, dtype=bool):
        top = max(best[:, own].max(), 0.3)
        for centre in (0.1, 0.3, 0.5, 0.7, 0.9):
            level = 0.0 if best[int(centre * steps), own] > top / 3 else top
            yield np.where(own & (np.abs(clock - centre) < 0.08), level, best)
        # Where a control jumps, each choice of the step in which it does can be a local optimum.
        jumps = np.abs(np.diff(best[:, own][:, 0]))
        for k in np.argsort(-jumps, kind="stable")[:_EDGES]:
            if jumps[k] > max(0.15 * np.ptp(best[:, own]), 1e-3):
                for changed, kept in ((k, k + 1), (k + 1, k)):
                    yield np.where(own & (index[:, None] == changed), best[kept], best)
