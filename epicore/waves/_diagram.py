"""Skiba curves and triple points in a plane of two parameters."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from epicore._errors import ParameterError
from epicore._parallel import parallel_map, progress
from epicore.waves._params import Params
from epicore.waves._search import distinct
from epicore.waves._skiba import (
    TIE,
    SkibaPoint,
    check_range,
    far_end,
    jumps,
    move,
    scan,
    slope,
    undercut,
)
from epicore.waves._solver import solve

Axis = tuple[str, float, float]

_MAX_ROWS = 1_000
_HALVINGS = 4


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Diagram:
    """Which strategy is best where, in a plane of two parameters.

    Attributes
    ----------
    x, y
        Each axis as (field, low, high).
    curves
        The Skiba curves, each a run of points in rising `y`, ended by any triple points.
    seams
        Runs of points at which the best path changes name but does not jump.
    triple_points
        Where three strategies tie, in rising `y`.
    rows
        For each value of `y` that was scanned, the winning strategies in rising `x`.
    """

    x: Axis
    y: Axis
    curves: tuple[tuple[SkibaPoint, ...], ...]
    seams: tuple[tuple[SkibaPoint, ...], ...]
    triple_points: tuple[SkibaPoint, ...]
    rows: dict[float, tuple[str, ...]]

    def at(self, y: float) -> tuple[SkibaPoint, ...]:
        """The Skiba points, in rising `x`, on the row that is nearest to `y`."""
        row = min(self.rows, key=lambda value: abs(value - y))
        points = [p for curve in self.curves for p in curve if getattr(p.params, self.y[0]) == row]
        return tuple(sorted(points, key=lambda point: point.value))

    def __repr__(self) -> str:
        counts = f"{len(self.curves)} curves, {len(self.triple_points)} triple points"
        return f"Diagram({self.x[0]} by {self.y[0]}: {counts})"


class _Row(NamedTuple):
    y: float
    points: list[SkibaPoint]
    names: tuple[str, ...]


def diagram(params: Params, x: Axis, y: Axis, *, rows: int | Sequence[float] = 11) -> Diagram:
    """Trace the Skiba curves in a plane, and find the triple points where they meet.

    Each row's ties are continued from the row below, and a global search at each of them checks
    that no third strategy is cheaper. Where a strategy appears or vanishes between two rows,
    Newton's method in both parameters finds the triple point; if it fails, rows are added.

    Parameters
    ----------
    params
        The other parameters.
    x, y
        Each axis as (field, low, high). Curves are found as values of `x`, so it should be the
        parameter that they cross, such as the value of life.
    rows
        The number of equally spaced values of `y`, ends included; or the values themselves, to
        which the ends are added.

    Returns
    -------
    Diagram

    Examples
    --------
    >>> x, y = ("value_of_life", 3_650, 20_000), ("lethality_decline", 0, 0.05)
    >>> diagram(Params(time_step=5), x, y, rows=2).triple_points[0].strategies
    ('economic', '1 wave', 'health')
    """
    check_range(params, *x)
    check_range(params, *y)
    if x[0] == y[0]:
        raise ParameterError(f"{x[0]}: the two axes must be different parameters")
    heights = _heights(y, rows)

    def row(value: float, below: _Row | None) -> _Row:
        here = replace(params, **{y[0]: value})
        guesses = [_predict(p, x, y, value) for p in below.points if jumps(p)] if below else []
        samples = np.linspace(x[1], x[2], 2 if guesses else 4).tolist()
        points = scan(here, x[0], samples, guesses)
        first = points[0].solutions[0] if points else solve(replace(here, **{x[0]: x[1]}))
        return _Row(value, points, (first.strategy, *(point.strategies[1] for point in points)))

    def reach(upper: _Row, halvings: int) -> None:
        lower = done[-1]
        if lower.names != upper.names:
            if triple := _triple(lower, upper, x, y):
                triples.append(triple)
            elif halvings:
                reach(row((lower.y + upper.y) / 2, lower), halvings - 1)
                return reach(upper, halvings - 1)
        done.append(upper)

    triples: list[SkibaPoint] = []
    done = [row(y[1], None)]
    for value in progress(heights[1:], "diagram"):
        reach(row(value, done[-1]), _HALVINGS)
    return Diagram(
        x=x,
        y=y,
        curves=_join(done, triples, y[0], jumping=True),
        seams=_join(done, [], y[0], jumping=False),
        triple_points=tuple(triples),
        rows={row.y: row.names for row in done},
    )


def _heights(y: Axis, rows: int | Sequence[float]) -> list[float]:
    name, low, high = y
    if isinstance(rows, int | np.integer):
        if not 2 <= rows <= _MAX_ROWS:
            raise ParameterError(f"rows: it must lie between 2 and {_MAX_ROWS:,}")
        return np.linspace(low, high, rows).tolist()
    if np.ndim(rows) != 1 or len(rows) > _MAX_ROWS or not all(low <= v <= high for v in rows):
        raise ParameterError(f"rows: give at most {_MAX_ROWS:,} values in the range of {name}")
    return sorted(map(float, {low, *rows, high}))


def _gradients(point: SkibaPoint, x: Axis, y: Axis) -> np.ndarray:
    """The derivatives in x and y of each solution's cost less the first one's."""
    ends = {name: far_end(getattr(point.params, name), low, high) for name, low, high in (x, y)}
    slopes = np.array([[slope(s, *end) for end in ends.items()] for s in point.solutions])
    return slopes[1:] - slopes[0]


def _predict(point: SkibaPoint, x: Axis, y: Axis, value: float) -> SkibaPoint:
    """`point` moved along its curve's tangent; its paths are only starts for the next solve."""
    across, up = _gradients(point, x, y)[0]
    shift = -up / across * (value - getattr(point.params, y[0])) if across else 0.0
    moved = replace(point.params, **{x[0]: min(max(point.value + shift, x[1]), x[2])})
    return SkibaPoint(x[0], tuple(replace(s, params=moved) for s in point.solutions))


def _triple(lower: _Row, upper: _Row, x: Axis, y: Axis) -> SkibaPoint | None:
    """The triple point between two rows of which one has a single further strategy."""
    few, many = sorted((lower, upper), key=lambda row: len(row.names))
    inner = range(1, len(many.names) - 1)
    extra = [k for k in inner if many.names[:k] + many.names[k + 1 :] == few.names]
    if not extra:
        return None
    k = extra[0]
    names = many.names[k - 1 : k + 2]
    before, after = many.points[k - 1 : k + 1]
    # One name can cover several optima, so all that tie on either row are followed.
    pool = [*before.solutions, *after.solutions, *few.points[k - 1].solutions]
    place = np.array([(before.value + after.value) / 2, many.y])
    for _ in range(12):
        changes = dict(zip((x[0], y[0]), place.tolist(), strict=True))
        pool = parallel_map(partial(move, **changes), pool)
        pool = distinct(pool[0].params, pool)
        cheapest = {solution.strategy: solution for solution in reversed(pool)}
        if not set(names) <= set(cheapest):
            break
        point = SkibaPoint(x[0], tuple(cheapest[name] for name in names))
        costs = np.array([solution.cost for solution in point.solutions])
        if point.residual > TIE * costs[0]:
            step = np.linalg.lstsq(_gradients(point, x, y), costs[0] - costs[1:], rcond=1e-15)[0]
            place = np.clip(place + step, (x[1], lower.y), (x[2], upper.y))
        elif (cheaper := undercut(point)) is None:
            return point
        elif cheaper.strategy in names:
            pool.append(cheaper)
        else:
            break
    return None


def _join(
    rows: Sequence[_Row], triples: Sequence[SkibaPoint], name: str, jumping: bool
) -> tuple[tuple[SkibaPoint, ...], ...]:
    """Chain the ties of one pair of strategies through neighbouring rows."""
    curves: list[list[SkibaPoint]] = []
    growing: dict[tuple[str, ...], list[SkibaPoint]] = {}
    for lower, upper in itertools.pairwise([rows[0], *rows]):
        met = [t for t in triples if lower.y <= getattr(t.params, name) <= upper.y]
        ended, growing = growing, {}
        for point in upper.points:
            if jumps(point) != jumping:
                continue
            pair = point.strategies
            if pair not in ended:
                ended[pair] = [t for t in met if set(pair) < set(t.strategies)]
                curves.append(ended[pair])
            growing[pair] = ended.pop(pair)
            growing[pair].append(point)
        for pair, curve in ended.items():
            curve += [t for t in met if set(pair) < set(t.strategies)]
    return tuple(map(tuple, curves))
