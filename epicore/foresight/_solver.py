"""The global search for the best lockdown of a given length."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq

from epicore._errors import ConvergenceError
from epicore._parallel import progress
from epicore._solution import BaseSolution
from epicore.foresight import _kernels
from epicore.foresight._loss import Outcome, icu_threshold, outcome_rows, pack, rebound_threshold
from epicore.foresight._orbits import simulate
from epicore.foresight._params import Params

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The slope of output is infinite at zero, so the search starts just above it.
_SMALLEST_R = 1e-100
_NARROWEST = 1e-11
_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Solution(BaseSolution):
    """The best lockdown, with its evidence.

    Attributes
    ----------
    params
        The model that was solved.
    r_opt
        The best reproduction number; ``params.r0`` means no lockdown.
    cost
        The planner's loss, `economic_cost` plus `health_cost`.
    economic_cost
        Output lost.
    health_cost
        The value of life times `deaths`.
    deaths
        The deaths that the planner counts.
    s_release, i_release
        The shares susceptible and infected when the lockdown ends.
    s_final
        Susceptible when the epidemic ends, whether or not the planner looks that far.
    rebound
        Whether infections rise after release, by more than rounding.
    rivals
        The other local optima, best first.
    residual
        The first-order condition's error, relative to marginal output; one-sided at a kink.
    scan
        Every point of the refined scan, as arrays.
    """

    params: Params
    r_opt: float
    cost: float
    economic_cost: float
    health_cost: float
    deaths: float
    s_release: float
    i_release: float
    s_final: float
    rebound: bool
    rivals: tuple[Outcome, ...]
    residual: float
    scan: Outcome

    @property
    def points_scanned(self) -> int:
        """How many reproduction numbers the refined scan holds."""
        return len(self.scan.r)

    def summary(self) -> dict[str, Any]:
        """The headline results and their evidence, by name."""
        names = "r_opt cost economic_cost health_cost deaths s_release i_release s_final rebound"
        return {name: getattr(self, name) for name in names.split()} | {
            "rivals": [{"r": rival.r, "cost": rival.cost} for rival in self.rivals],
            "residual": self.residual,
            "points_scanned": self.points_scanned,
        }

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """The scan, and the path over the lockdown and thirty infectious periods after it."""
        p = self.params
        times = np.linspace(0, p.duration + 30 / p.recovery_rate, 601)
        path = simulate(p, [(self.r_opt, p.duration)], times)
        return {"path": path._asdict(), "scan": self.scan._asdict()}

    def plot(self) -> "Figure":
        """The loss with its dips, and the best lockdown in the phase plane and over time."""
        from epicore.foresight import plots

        return plots._overview(self)


class Search:
    """The loss as a function of R, for one duration."""

    def __init__(self, params: Params, duration: float) -> None:
        self.params = params
        self.model = pack(params, duration)

    def at(self, r: float) -> Outcome:
        rows = _kernels.outcomes(np.array((min(r, self.params.r0),)), self.model)
        return Outcome._make(rows.tolist()[0])

    def slope(self, point: Outcome) -> float:
        return self.params.value_of_life * point.marginal_deaths - point.marginal_output

    def excess(self, point: Outcome) -> float:
        return self.slope(point) / point.marginal_output

    def scan(self) -> list[Outcome]:
        """The loss on a grid, halved wherever a dip could hide between two points."""
        rows = outcome_rows(np.array(self._grid()), self.model)
        pending = list(map(Outcome._make, reversed(rows.tolist())))
        most = 20 * self.params.scan_points + 5000
        done = [pending.pop()]
        while pending:
            left, right = done[-1], pending[-1]
            if self._doubtful(left, right):
                pending.append(self.at((left.r + right.r) / 2))
            else:
                done.append(pending.pop())
            if len(done) > most:
                raise ConvergenceError(
                    "the loss is too rough to scan; move s_start away from 1 and from 1/r0,"
                    " or shorten duration"
                )
        return done

    def minima(self, scan: list[Outcome]) -> list[tuple[Outcome, float]]:
        """Each local minimum with its residual, best first."""
        slopes = list(map(self.slope, scan))
        found = [(scan[-1], 0.0)] if slopes[-1] <= 0 else []
        if slopes[0] > 0:
            found.append((self.at(0.0), 0.0))
        for k in range(1, len(scan)):
            if slopes[k - 1] <= 0 < slopes[k]:
                found.append(self._polish(scan[k - 1], scan[k]))
        return sorted(found, key=lambda pair: pair[0].cost)

    def _grid(self) -> list[float]:
        p = self.params
        # Deaths change fastest where the epidemic barely grows, so the points crowd there.
        critical = 1 / p.s_start
        below = p.scan_points // 3
        above = p.scan_points - below
        grid = [critical * (1 - (k / below) ** 2) for k in range(below)]
        grid += [critical * (p.r0 / critical) ** ((k / above) ** 1.5) for k in range(1, above)]
        kinks = [icu_threshold(p, p.start), rebound_threshold(p) if p.farsighted else None]
        grid += [r * (1 + side * 1e-9) for r in kinks if r for side in (-1, 1)]
        return sorted({_SMALLEST_R, p.r0, *(r for r in grid if r < p.r0)})

    def _doubtful(self, left: Outcome, right: Outcome) -> bool:
        if left.r == _SMALLEST_R:
            return self._doubtful_from_zero(left, right)
        width = right.r - left.r
        if self.params.icu_rule == "everyone" and self._full(left) != self._full(right):
            return width > _NARROWEST * right.r
        a, b = self.slope(left), self.slope(right)
        # The cubic through both ends has a slope that bulges by 1.5 times this over a line.
        bulge = abs((right.cost - left.cost) / width - (a + b) / 2)
        if width < _NARROWEST * right.r or bulge * width < 1e-12 * left.cost:
            return False
        return 12 * bulge > (min(abs(a), abs(b)) if (a > 0) == (b > 0) else abs(a - b))

    def _full(self, point: Outcome) -> tuple[bool, bool]:
        """Whether the ICU is full at release, and in the rebound. A change in either is a kink."""
        p = self.params
        i, limit = math.exp(point.log_i_release), p.icu_limit or math.inf
        return i > limit, p.farsighted and i + _kernels.climb(point.s_release, p.r0) > limit

    def _doubtful_from_zero(self, left: Outcome, right: Outcome) -> bool:
        # No cubic fits output here. The cell is safe once output bends more than deaths do.
        p = self.params
        secant = (right.deaths - left.deaths) / right.r
        slopes = left.marginal_deaths, secant, right.marginal_deaths
        bend = p.value_of_life * (max(slopes) - min(slopes))
        if bend * right.r < 1e-12 * right.cost or right.r < _NARROWEST:
            return False
        return 2 * bend > (1 - p.output_elasticity) * right.marginal_output

    def _polish(self, left: Outcome, right: Outcome) -> tuple[Outcome, float]:
        def at(x: float) -> Outcome:
            return right if x == 0 else left if x == low else self.at(right.r * math.exp(x))

        low = math.log(left.r / right.r)
        x = brentq(lambda x: math.asinh(self.excess(at(x))), low, 0, xtol=1e-15, maxiter=500)
        best = at(x)
        residual = abs(self.excess(best))
        # At a kink, or where it is very steep, the slope changes sign without nearing zero.
        for step in (1e-13, 1e-11, 1e-9):
            if residual <= _TOLERANCE:
                break
            before, after = self.at(best.r * (1 - step)), self.at(best.r * (1 + step))
            residual = max(self.excess(before), -self.excess(after), 0.0)
            best = min(before, best, after, key=lambda point: point.cost)
        return best, residual


def solve(params: Params) -> Solution:
    r"""Find the reproduction number in :math:`[0, \mathcal R_0]` with the least loss.

    This is the problem (16), or that of Proposition 5 or 8, of Kempf and Rossignol (2023). The
    paper assumes a convex loss. It often is not, so the search scans the loss and its exact
    slope, refines the scan where a dip could hide, and solves the first-order condition in every
    dip. See :func:`evaluate` for the loss.

    Raises
    ------
    ConvergenceError
        If the best point does not meet the first-order condition.

    Examples
    --------
    >>> myopic = solve(Params())
    >>> myopic.rebound, solve(Params(farsighted=True)).r_opt > myopic.r_opt
    (True, True)
    """
    search = Search(params, params.duration)
    scan = search.scan()
    (best, residual), *others = search.minima(scan)
    if not residual <= _TOLERANCE:
        raise ConvergenceError(
            f"the first-order condition is off by {residual:.1e} at R = {best.r:.6g}, where"
            " rounding hides the slope; lower value_of_life or shorten duration"
        )
    rows = np.fromiter(itertools.chain.from_iterable(scan), float, len(scan) * len(best))
    return Solution(
        params=params,
        r_opt=best.r,
        cost=best.cost,
        economic_cost=best.economic_cost,
        health_cost=params.value_of_life * best.deaths,
        deaths=best.deaths,
        s_release=best.s_release,
        i_release=math.exp(best.log_i_release),
        s_final=best.s_final,
        rebound=best.s_release * params.r0 > 1 + 1e-10,
        rivals=tuple(point for point, _ in others),
        residual=residual,
        scan=Outcome._make(rows.reshape(len(scan), -1).T),
    )


def first_lockdown(params: Params) -> tuple[float, float]:
    r"""The least value of life at which some lockdown beats none, and that lockdown's `r`.

    The value is the lowest cost per life saved,

    .. math:: \min_{\mathcal R}\ (T - t_0)\,
        \frac{y(\mathcal R_0) - y(\mathcal R)}{M(\mathcal R_0) - M(\mathcal R)}.

    If the loss is convex, it is the paper's :math:`\lambda_0` and `r` is ``params.r0``: lockdown
    begins gently. Otherwise it can be lower, and the optimum jumps there from ``r0`` to `r`.

    Examples
    --------
    >>> value, r = first_lockdown(Params())
    >>> solve(Params(value_of_life=0.999 * value)).r_opt, round(r, 2)
    (3.0, 0.97)
    """
    scan = Search(params, params.duration).scan()
    idle = scan[-1]

    def price(point: Outcome | Solution) -> float:
        saved = idle.deaths - point.deaths
        return point.economic_cost / saved if saved > 1e-9 * idle.deaths else math.inf

    offers = [(float(idle.break_even), idle.r), *((price(point), point.r) for point in scan)]
    value, r = min(offers, key=lambda offer: offer[0])
    # Dinkelbach's iteration: the optimum at one lockdown's price per life has a price no higher.
    for _ in progress(range(100), "first lockdown"):
        best = solve(replace(params, value_of_life=min(value, 1e18)))
        if price(best) >= value * (1 - 1e-7):
            return (value, r) if r == idle.r else min((value, r), (price(best), best.r_opt))
        value, r = price(best), best.r_opt
    raise ConvergenceError("the cost per life saved did not settle; raise scan_points")
