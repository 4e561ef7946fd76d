"""A lockdown path with its epidemic and its costs, and the name of its strategy."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from epicore._solution import BaseSolution
from epicore.waves._kernels import Array
from epicore.waves._params import Params

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PATHS = ("time", "lockdown", "susceptible", "infected", "recovered")
_PARTS = ("economic_cost", "health_cost", "adjustment_cost", "salvage_cost")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Solution(BaseSolution):
    r"""A lockdown path, the epidemic under it, and what they cost.

    Attributes
    ----------
    params
        The parameters that were solved for.
    cost
        The objective (13), the sum of the next four.
    economic_cost, health_cost, adjustment_cost, salvage_cost
        The discounted totals of (11), (10), (4) and (12).
    time
        The knots, in days. The lockdown is linear between them.
    lockdown, susceptible, infected, recovered, immunity_age, immunity_stock
        :math:`\gamma`, :math:`S`, :math:`I`, :math:`R`, :math:`A` and :math:`C` at the knots.
    residual
        The share of the cost that one more Newton step would save; `None` for a path that was
        only simulated.
    substeps
        Runge-Kutta steps between two knots.
    rivals
        The other local optima that `solve` kept, cheapest first.
    """

    params: Params
    cost: float
    economic_cost: float
    health_cost: float
    adjustment_cost: float
    salvage_cost: float
    time: Array
    lockdown: Array
    susceptible: Array
    infected: Array
    recovered: Array
    immunity_age: Array
    immunity_stock: Array
    residual: float | None
    substeps: int
    rivals: tuple["Solution", ...] = ()

    @cached_property
    def strategy(self) -> str:
        """``"economic"``, ``"health"``, ``"1 wave"``, ``"2 waves"`` and so on.

        The yardstick is the lockdown that just stops the epidemic from growing on day 0.
        A path is economic if it stays below a quarter of that for an unbroken 30% of the horizon,
        unless it has suppressed the outbreak until lockdown was no longer needed.
        Otherwise each release of the lockdown is one wave, and a path with none is health.
        """
        level = holding_level(self.params)
        locked = np.flatnonzero(np.r_[True, self.lockdown > level / 4, True])
        if np.diff(locked).max() - 1 > 0.3 * self.time.size:
            small = self.infected.max() <= max(_free_peak(self.params) / 10, 2 * self.infected[0])
            return "health" if small and self.lockdown.max() > level * 0.9 else "economic"
        count = _releases(self.lockdown, self.infected, level / 10)
        return {0: "health", 1: "1 wave"}.get(count, f"{count} waves")

    @property
    def peaks(self) -> NDArray[np.intp]:
        """The knots at which the share infected has a local maximum."""
        return _peaks(self.infected)

    def summary(self) -> dict[str, Any]:
        """The strategy, its costs, the evidence and the rivals."""
        return {
            "strategy": self.strategy,
            **{name: getattr(self, name) for name in ("cost", *_PARTS, "residual", "substeps")},
            "rivals": [{"strategy": rival.strategy, "cost": rival.cost} for rival in self.rivals],
        }

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """The paths, one row a knot."""
        names = (*_PATHS, "immunity_age", "immunity_stock")
        return {"path": {name: getattr(self, name) for name in names}}

    def plot(self) -> "Figure":
        """The lockdown and the epidemic, beside the epidemic with no lockdown."""
        from epicore.waves import plots

        return plots.paths(self, ("lockdown", "infected", "susceptible"))


def holding_level(params: Params) -> float:
    """The lockdown at which one case causes one more on day 0, kept within [0.1, 1]."""
    susceptible = 1 - params.initial_infected - params.initial_recovered
    needed = (params.recovery_rate + params.death_rate) / max(susceptible, 0.5)
    contact = (needed - params.transmission_floor) / max(params.transmission_range, 1e-12)
    return max(0.1, 1 - min(max(contact, 0.0), 1.0) ** (1 / params.lockdown_exponent))


def _free_peak(params: Params) -> float:
    """The peak of the classic SIR epidemic with no lockdown."""
    spread = (params.transmission_floor + params.transmission_range) / params.recovery_rate
    return 1 - (1 + math.log(spread)) / spread if spread > 1 else 0.0


def distance(first: Solution, second: Solution) -> float:
    """The mean gap between two lockdown paths, on a clock that runs from 0 to 1."""
    return float(np.abs(first.lockdown - resample(second.lockdown, first.time.size - 1)).mean())


def resample(lockdown: Array, intervals: int) -> Array:
    """A copy of `lockdown` on another number of equal intervals."""
    return np.interp(np.linspace(0, 1, intervals + 1), np.linspace(0, 1, lockdown.size), lockdown)


def _peaks(infected: Array) -> NDArray[np.intp]:
    return 1 + np.flatnonzero((infected[1:-1] > infected[:-2]) & (infected[1:-1] >= infected[2:]))


def _releases(lockdown: Array, infected: Array, floor: float) -> int:
    """Gaps between spells of lockdown, and open stretches at the ends in which infections peak.

    A spell ends when the lockdown halves, and the next begins when it doubles and passes `floor`.
    """
    spells, locked, extreme = 0, False, 0.0
    for value in lockdown.tolist():
        extreme = max(extreme, value) if locked else min(extreme, value)
        if value < extreme / 2 if locked else value > max(2 * extreme, floor):
            locked, extreme = not locked, value
            spells += locked
    first, last = np.flatnonzero(lockdown > floor)[[0, -1]]
    peaks = _peaks(infected)
    return spells - 1 + bool(np.any(peaks < first)) + bool(np.any(peaks > last))
