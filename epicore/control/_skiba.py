"""The values of one parameter at which the best plan jumps.

Following two branches to where their costs cross gives false points: a branch can end, or a third
be cheaper. So this keeps the cheapest known plan at each of a growing set of values, and halves
every gap across which that plan changes. A smooth change fades away; a jump does not.
"""

import itertools
import math

import numpy as np

from epicore._errors import ConvergenceError
from epicore._parallel import parallel_map, progress
from epicore.control._local import Plan, improve
from epicore.control._problem import Problem
from epicore.control._search import NEAR, TIE, distance, rank, ridge, search, yardstick
from epicore.control._solution import SkibaPoint

_REACH = 0.05
# The share of the cost by which a third plan must win to overturn a tie.
_UNDERCUT = 1e-7
_MAX_GAPS = 20_000
# The share of the range across which equal plans may be a coincidence, and hide a jump.
_WIDEST = 0.05
# Shares of the range. A tie must be pinned within the first; the second cannot be halved.
_WIDE, _NARROWEST = 1e-4, 1e-13


def skiba(problem: Problem, name: str, low: float, high: float, samples: int) -> list[SkibaPoint]:
    """Every tie between `low` and `high`, from a global search at each of `samples` values."""

    def best_at(value: float, *known: Plan) -> Plan:
        here = problem.at({name: value})
        plan = search(task := here.task(), known)[0]
        try:
            here.solution(task, plan)
        except ConvergenceError as error:
            raise ConvergenceError(f"{error} (at {name} = {value:g})") from None
        return plan

    def follow(plan: Plan, value: float) -> Plan:
        return improve(problem.at({name: value}).task(), plan.controls, reach=_REACH, growth=1.0)

    def beats(plan: Plan, other: Plan, margin: float = TIE) -> bool:
        return plan.cost < math.inf and plan.cost < other.cost - margin * plan.scale

    def before(value: float) -> float:
        return max((other for other in best if other < value), default=low)

    values = np.linspace(low, high, samples).tolist()
    best = dict(zip(values, parallel_map(best_at, values, "searching"), strict=True))
    mesh = problem.task()
    unit = yardstick(mesh, list(best.values()))
    ties: dict[float, SkibaPoint] = {}
    a = low
    for count in progress(itertools.count(), "following"):
        if a == high:
            break
        if count > _MAX_GAPS:
            raise ConvergenceError(f"too many plans compete along {name}: narrow its range")
        ties.pop(a, None)
        b = min(value for value in best if value > a)
        left, right = best[a], best[b]
        unit = np.maximum(unit, yardstick(mesh, (best[low], left, right)))
        if distance(mesh, left, right, unit) < NEAR and b - a <= _WIDEST * (high - low):
            a = b
            continue
        back, onward = follow(right, a), follow(left, b)
        tied = not beats(left, back) and not beats(right, onward)
        tied &= distance(mesh, left, back, unit) >= NEAR / 2
        if beats(back, left):
            best[a], a = back, before(a)
        elif beats(onward, right):
            best[b] = onward
        elif tied and b - a <= _WIDE * (high - low):
            here = problem.at({name: a})
            if not ridge(task := here.task(), left, back):
                a = b
            elif beats(third := best_at(a, left, back), left, _UNDERCUT):
                best[a], a = third, before(a)
            else:
                pair = here.solution(task, left), here.solution(task, back)
                ties[a], a = SkibaPoint(name, a, pair), b
        elif tied and distance(mesh, onward, right, unit) >= NEAR:
            # Mirror images tie everywhere, so no crossing lies between them.
            best[b] = onward
        elif b - a <= _NARROWEST * max(abs(low), abs(high)):
            a = b
        else:
            middle = (a + b) / 2
            best[middle] = min(follow(left, middle), follow(right, middle), key=rank)
            if best[middle].cost == math.inf:
                best[middle] = best_at(middle)
    return [ties[value] for value in sorted(ties)]
