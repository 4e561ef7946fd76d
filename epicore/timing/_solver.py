"""The optimal policy and its cost."""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from epicore._solution import BaseSolution
from epicore.timing._lattice import chain, solve_stages, stage_index
from epicore.timing._params import (
    Params,
    days_from_zero,
    health_costs,
    last_tick,
    removal_rate,
    visitors,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Stage(NamedTuple):
    """One of the planner's stopping problems, solved. Both arrays are indexed by ``[i, r]``."""

    value: np.ndarray
    """The least expected discounted cost from this stage on; NaN where ``i + r > N``."""
    stop: np.ndarray
    """Whether to move on to the next stage at once. A tie stops."""


class Sets(NamedTuple):
    """The stopping sets of one lockdown, in the order met, each indexed by ``[i, r]``.

    With two modes there is no mild mode to stay in, so `tighten` and `reopen` hold every state.
    """

    enter: np.ndarray
    """Where to leave mode 0."""
    tighten: np.ndarray
    """Where to go on from the mild mode to the strictest."""
    leave: np.ndarray
    """Where to leave the strictest mode."""
    reopen: np.ndarray
    """Where to go on from the mild mode to mode 0, if only to begin the next lockdown."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Solution(BaseSolution):
    """The optimal policy for the first lockdown. Arrays are indexed by ``[i, r]``.

    Here ``r`` counts the recovered and the dead, and costs leave out deaths that have already
    occurred. Where ``i + r > N``, values are NaN and sets are false.

    Attributes
    ----------
    params
        The problem solved.
    value
        :math:`V`, the least expected discounted cost before the first lockdown.
    enter
        Where to leave mode 0. A tie stops.
    leave
        Where to leave the strictest mode; on the lockdown's first day, if costs grow.
    """

    params: Params
    value: np.ndarray
    enter: np.ndarray
    leave: np.ndarray

    @property
    def cost(self) -> float:
        """The value at the start, when `initial_infected` are infected and nobody is removed."""
        return float(self.value[self.params.initial_infected, 0])

    @functools.cached_property
    def no_lockdown_cost(self) -> float:
        """The expected discounted cost, from the start, of staying in mode 0 for ever."""
        return float(self.stage("after").value[self.params.initial_infected, 0])

    @functools.cached_property
    def may_enter(self) -> np.ndarray:
        """Where `enter` holds or can still be reached. Elsewhere lockdown never comes."""
        spreads, visited = self.params.infection_rates[0] > 0, visitors(self.params, 0) > 0
        first = 0 if visited else 1
        reach = self.enter.T.copy()
        for r in range(self.params.population - 1, -1, -1):
            reach[r, 1:] |= reach[r + 1, :-1]
            if spreads:
                reach[r, first:] = np.logical_or.accumulate(reach[r, first:][::-1])[::-1]
        return reach.T

    @functools.cached_property
    def residual(self) -> float:
        """The largest error of `value` in the paper's (10), as a share of the largest value."""
        params, n = self.params, self.params.population
        entered = solve_stages(params, [(1, 0)])[0]
        running = health_costs(params) + params.lockdown_costs[0]
        imports = visitors(params, 0)
        error = scale = 0.0
        above = np.empty(0)
        for r in range(n, -1, -1):
            i = np.arange(n - r + 1)
            row = self.value[i, r]
            lam = params.infection_rates[0] * (i + imports) * (n - r - i) / n
            mu = removal_rate(params) * i
            flow = running[i] + lam * np.append(row[1:], 0) + mu * np.append(0, above)
            wait = flow / (params.discount_rate + lam + mu)
            best = np.minimum(wait, entered[i, r] + params.entry_cost)
            error, scale, above = max(error, abs(row - best).max()), max(scale, row.max()), row
        return float(error / (scale or 1))

    def stage(self, name: str, *, lockdown: int = 1, day: float = 0.0) -> Stage:
        """The value and stopping set of any stage. Each call repeats the sweep, to spare memory.

        Parameters
        ----------
        name
            ``"open"`` (:math:`V`), ``"locked"`` (:math:`F`, in the strictest mode) or ``"after"``
            (:math:`G`, with no lockdown left). With three modes, also ``"phase-in"`` and
            ``"phase-out"``: mode 1 before and after the full lockdown.
        lockdown
            Which lockdown, from 1.
        day
            Days since this lockdown began. It matters only if costs grow, and is rounded to a
            whole number of time steps.
        """
        value, (stop,) = solve_stages(self.params, [self._layer(name, lockdown, day)])
        return Stage(value, stop)

    def sets(self, *, lockdown: int = 1, day: float = 0.0) -> Sets:
        """All the stopping sets of one lockdown, in one sweep. Arguments are as for `stage`."""
        tiers = len(self.params.infection_rates) == 3
        names = ["open", "phase-in", "locked", "phase-out"] if tiers else ["open", "locked"]
        _, stops = solve_stages(self.params, [self._layer(name, lockdown, day) for name in names])
        if tiers:
            return Sets(*stops)
        everywhere = ~np.isnan(self.value)
        return Sets(stops[0], everywhere, stops[1], everywhere)

    def _layer(self, name: str, lockdown: int, day: float) -> tuple[int, int]:
        index = stage_index(self.params, name, lockdown)
        last = last_tick(self.params) if chain(self.params)[index].mode else 0
        return index, round(min(days_from_zero("day", day) / self.params.time_step, last))

    def summary(self) -> dict[str, Any]:
        """The costs at the start, the sizes of the two sets, and the residual.

        ``enter_from`` and ``enter_to`` are the least and greatest number infected at which to
        enter while nobody is removed, or `None`.
        """
        n = self.params.population
        entries: list[Any] = np.flatnonzero(self.enter[:, 0]).tolist() or [None]
        return {
            "cost": self.cost,
            "no_lockdown_cost": self.no_lockdown_cost,
            "enter_from": entries[0],
            "enter_to": entries[-1],
            "enter_states": int(self.enter.sum()),
            "leave_states": int(self.leave.sum()),
            "states": (n + 1) * (n + 2) // 2,
            "residual": self.residual,
        }

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """One table, with a row for each state."""
        i, r = np.nonzero(~np.isnan(self.value))
        columns = {name: getattr(self, name)[i, r] for name in ("value", "enter", "leave")}
        return {"states": {"infected": i, "removed": r, **columns}}

    def plot(self) -> "Figure":
        """Draw the first lockdown's policy as a map, beside the costs with and without it."""
        from epicore.timing import plots

        return plots._overview(self)


def solve(params: Params) -> Solution:
    r"""Find when to enter and leave lockdown, in every state, by one backward sweep.

    In each stage, with infection rate :math:`\lambda`, removal rate :math:`\mu`, running cost
    :math:`c`, switching cost :math:`K` and next stage :math:`W'`, the value satisfies

    .. math::

        W(i, r) = \min\left\{ W'(i, r) + K,\;
        \frac{c + \lambda W(i + 1, r) + \mu W(i - 1, r + 1)}{\rho + \lambda + \mu} \right\}.

    No state can be visited twice, so the sweep gives the global optimum to rounding error and
    cannot fail to converge. The one approximation arises if costs grow with time in lockdown:
    that clock takes implicit Euler steps, with an error proportional to `time_step`.
    A sweep that lasts over two seconds shows its progress, and Ctrl-C stops it.

    References
    ----------
    Huberts and Thijssen (2023), European Journal of Operational Research, Propositions 1 to 3.
    https://doi.org/10.1016/j.ejor.2022.06.034

    Examples
    --------
    >>> solution = solve(Params())
    >>> bool(solution.enter[10, 0]), bool(solution.enter[300, 0])
    (True, False)
    """
    locked = len(params.infection_rates) - 1
    value, (enter, leave) = solve_stages(params, [(0, 0), (locked, 0)])
    return Solution(params=params, value=value, enter=enter, leave=leave)


def inaction(enter: np.ndarray) -> np.ndarray:
    """The paper's inaction region: the hollow of an entry set, indexed by ``[i, r]``.

    These states are not in `enter`, but have one of its states at the same ``r`` with more
    infected, and another at the same ``i`` with more removed.

    Examples
    --------
    >>> inaction(np.array([[False, True], [True, False]])).tolist()
    [[True, False], [False, False]]
    """
    right, above = (np.flip(np.logical_or.accumulate(np.flip(enter), axis)) for axis in (0, 1))
    return right & above & ~enter
