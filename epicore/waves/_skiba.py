"""Following optima along one parameter, and the values at which two strategies tie."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from epicore._errors import ConvergenceError, ParameterError
from epicore._parallel import parallel_map
from epicore._params import specs, unknown
from epicore.waves._descent import integrate
from epicore.waves._params import Params
from epicore.waves._plan import holding_level
from epicore.waves._solution import Solution, distance
from epicore.waves._solver import search, solve_local

# Shares of the cost. A rival must win by more than the mesh's own ripple to overturn a tie.
TIE = 2e-8
_UNDERCUT = 5e-6
_MARGIN = 1e-3
_MAX_POINTS = 10_000


@dataclass(frozen=True, repr=False, eq=False)
class SkibaPoint:
    """Parameters at which different lockdown paths share the least cost.

    Attributes
    ----------
    name
        The field of `Params` that was varied.
    solutions
        The optima that tie, in the order in which they win as that field rises: two, or three at
        a triple point.
    """

    name: str
    solutions: tuple[Solution, ...]

    @property
    def params(self) -> Params:
        """The parameters at the tie."""
        return self.solutions[0].params

    @property
    def value(self) -> float:
        """The value of the field `name` at the tie."""
        return getattr(self.params, self.name)

    @property
    def strategies(self) -> tuple[str, ...]:
        """The names of the strategies that tie."""
        return tuple(solution.strategy for solution in self.solutions)

    @property
    def residual(self) -> float:
        """The largest difference between their costs."""
        return float(np.ptp([solution.cost for solution in self.solutions]))

    def __repr__(self) -> str:
        return f"SkibaPoint({self.name}={self.value:.6g}: {' | '.join(self.strategies)})"


def skiba(
    params: Params, name: str, low: float, high: float, *, samples: int = 4
) -> tuple[SkibaPoint, ...]:
    r"""Find the values of one parameter at which the best strategy jumps to another.

    Between two samples with different strategies, Newton's method solves
    :math:`J_A(p) = J_B(p)`, with the slopes that the envelope theorem gives. A global search at
    the tie then looks for a cheaper third strategy; if there is one, both sides are searched anew.

    Parameters
    ----------
    params
        The other parameters.
    name
        The field to vary, such as ``"value_of_life"``.
    low, high
        Its range.
    samples
        The number of equally spaced global solves to begin with, ends included. A strategy that
        wins only between two samples of one and the same other strategy is missed.

    Returns
    -------
    tuple of SkibaPoint
        In rising order. Jumps between two paths of one name are left out, and so are changes of
        name along a path that changes smoothly.

    Examples
    --------
    >>> [point.strategies for point in skiba(Params(), "value_of_life", 3_650, 54_750)]
    [('economic', '1 wave'), ('1 wave', 'health')]
    """
    check_range(params, name, low, high)
    if not 2 <= samples <= _MAX_POINTS:
        raise ParameterError(f"samples: it must lie between 2 and {_MAX_POINTS:,}")
    changes = scan(params, name, np.linspace(low, high, samples).tolist())
    return tuple(point for point in changes if jumps(point))


def branch(solution: Solution, name: str, values: Iterable[float]) -> tuple[Solution, ...]:
    """Follow a local optimum through `values` of one parameter, whether or not it stays the best.

    Parameters
    ----------
    solution
        The optimum to start from.
    name
        The field to vary.
    values
        Its values, in small steps that lead away from that of `solution`.

    Returns
    -------
    tuple of Solution
        One for each value, until the strategy changes name. Where the optimum vanishes, the path
        drops to another one nearby, and the branch goes on if that has the same name.

    Examples
    --------
    >>> from epicore.waves import solve
    >>> len(branch(solve(Params()), "value_of_life", [7_500, 8_000]))
    2
    """
    check_name(name)
    found = [solution]
    for value in values:
        moved = move(found[-1], **{name: value})
        if moved.strategy != solution.strategy:
            break
        found.append(moved)
    return tuple(found[1:])


def check_name(name: str) -> None:
    """Refuse what is not a parameter of the model."""
    fields = [field for field in specs(Params) if field != "time_step"]
    if name not in fields:
        raise ParameterError(unknown("parameter to vary", name, fields))


def check_range(params: Params, name: str, low: float, high: float) -> None:
    """Refuse a range that is empty or leaves the field's bounds."""
    check_name(name)
    for value in (low, high):
        replace(params, **{name: value})
    if not low < high:
        raise ParameterError(f"{name}: the range must rise, but it is {low:g} to {high:g}")


def move(solution: Solution, **changes: float) -> Solution:
    """The local optimum to which `solution` leads under changed parameters."""
    return solve_local(replace(solution.params, **changes), solution)


def slope(solution: Solution, name: str, towards: float) -> float:
    """The derivative of the optimal cost: by the envelope theorem, at a fixed lockdown path."""
    value = getattr(solution.params, name)
    step = 1e-6 * (towards - value)
    moved = replace(solution.params, **{name: value + step})
    return (integrate(moved, solution.lockdown, solution.substeps).cost - solution.cost) / step


def far_end(value: float, low: float, high: float) -> float:
    """The end of the range towards which a difference can safely be taken."""
    return high if value < (low + high) / 2 else low


def jumps(point: SkibaPoint) -> bool:
    """Whether the paths differ, and not just their names."""
    return distance(*point.solutions[:2]) > 0.01 * holding_level(point.params)


def undercut(point: SkibaPoint) -> Solution | None:
    """A cheaper path than those that tie, if the global search finds one."""
    best = search(point.params, point.solutions, _MARGIN)
    least = min(solution.cost for solution in point.solutions)
    return best if best.cost < least * (1 - _UNDERCUT) else None


def scan(
    params: Params, name: str, samples: Sequence[float], guesses: Iterable[SkibaPoint] = ()
) -> list[SkibaPoint]:
    """Every change of strategy between the first and last sample, given `guesses` of some."""
    low, high = samples[0], samples[-1]

    def anchor(item: float | SkibaPoint) -> SkibaPoint:
        if isinstance(item, SkibaPoint):
            if tie := _correct(params, item, low, high):
                cheaper = undercut(tie)
                return tie if cheaper is None else SkibaPoint(name, (cheaper,))
            item = min(max(item.value, low), high)
        return SkibaPoint(name, (search(replace(params, **{name: item}), (), _MARGIN),))

    items: list[float | SkibaPoint] = [*samples, *guesses]
    anchors = sorted(parallel_map(anchor, items), key=lambda point: point.value)
    gaps = [(a.solutions[-1], b.solutions[0]) for a, b in itertools.pairwise(anchors)]
    found = parallel_map(lambda gap: _between(name, *gap, high - low), gaps)
    ties = [point for point in anchors if len(point.solutions) == 2]
    return sorted(itertools.chain(ties, *found), key=lambda point: point.value)


def _newton(name: str, pair: Sequence[Solution], low: float, high: float) -> float:
    """Where the tangents of two cost curves cross; NaN unless the first wins on the left."""
    at = [getattr(solution.params, name) for solution in pair]
    rise = [slope(s, name, far_end(x, low, high)) for s, x in zip(pair, at, strict=True)]
    gap = pair[1].cost + rise[1] * (at[0] - at[1]) - pair[0].cost
    return at[0] + gap / (rise[0] - rise[1]) if rise[0] > rise[1] else math.nan


def _correct(params: Params, guess: SkibaPoint, low: float, high: float) -> SkibaPoint | None:
    """The tie of the same two branches under `params`, unless one vanishes or it leaves range."""
    name, value, pair = guess.name, guess.value, list(guess.solutions)
    for _ in range(8):
        if not low < value < high:
            break
        pair = [solve_local(replace(params, **{name: value}), solution) for solution in pair]
        point = SkibaPoint(name, tuple(pair))
        if point.strategies != guess.strategies or not jumps(point):
            break
        if point.residual <= TIE * pair[0].cost:
            return point
        value = _newton(name, pair, low, high)
    return None


def _between(
    name: str, left: Solution, right: Solution, scale: float, depth: int = 0
) -> list[SkibaPoint]:
    """The changes of strategy between two optima, by Newton's method inside a bracket."""
    if left.strategy == right.strategy:
        return []
    if depth > 30:
        raise ConvergenceError(f"too many strategies compete along {name}: narrow its range")
    ends, pair = [left, right], [left, right]
    for iteration in itertools.count():
        low, high = (getattr(end.params, name) for end in ends)
        if high - low <= 1e-6 * scale:
            point = SkibaPoint(name, tuple(ends))
            break
        value = _newton(name, pair, low, high) if iteration % 4 < 3 else math.nan
        if not low < value < high:
            value = (low + high) / 2
        moved = [move(solution, **{name: value}) for solution in pair]
        point = SkibaPoint(name, tuple(moved))
        alive = point.strategies == (left.strategy, right.strategy)
        if alive and point.residual <= TIE * left.cost:
            break
        best = min(moved, key=lambda solution: solution.cost)
        if best.strategy not in (left.strategy, right.strategy):
            point = SkibaPoint(name, (best,))
            break
        ends[best.strategy == right.strategy] = best
        pair = moved if alive else list(ends)
    middle = undercut(point) or (point.solutions[0] if len(point.solutions) == 1 else None)
    if middle is None:
        return [point]
    sides = ((left, middle), (middle, right))
    return [tie for side in sides for tie in _between(name, *side, scale, depth + 1)]
