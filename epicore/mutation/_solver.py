"""The search for the best lockdown, and what it returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from epicore._errors import ParameterError
from epicore._solution import BaseSolution
from epicore.mutation._kernels import TOLERANCE
from epicore.mutation._newton import descend, follow
from epicore.mutation._params import Params, arrival
from epicore.mutation._problems import Plan, Problem, path_of, problem_of, shown, states
from epicore.mutation._search import require_convergence, search

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OVER = 1e-4


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Solution(BaseSolution):
    """The best lockdown found, and the epidemic under it.

    Arrays have one entry a week. Under a Markov shock they follow the history in which the
    variant takes over in the shock's `week`, while `cost` averages over all histories.

    Attributes
    ----------
    params
        The parameters solved for.
    cost
        Expected discounted cost, in weeks of one person's output.
    lockdown
        Share of the economy that is shut.
    susceptible, infected, recovered, dead
        People, at the start of the week.
    residual
        Largest projected derivative of the cost a head in any week's lockdown, on any branch,
        valued in that week. It is zero at an optimum.
    rivals
        Other local optima that the search met, cheapest first.
    """

    params: Params
    cost: float
    lockdown: np.ndarray
    susceptible: np.ndarray
    infected: np.ndarray
    recovered: np.ndarray
    dead: np.ndarray
    residual: float
    rivals: tuple["Solution", ...] = ()

    @property
    def cumulative_lockdown(self) -> float:
        """The sum of `lockdown`, in weeks of full lockdown, as in the paper's tables."""
        return float(self.lockdown.sum())

    @property
    def deaths(self) -> float:
        """People dead by the last week."""
        return float(self.dead[-1])

    @property
    def output(self) -> np.ndarray:
        """Output in each week, equation (10)."""
        sick = self.params.sick_productivity * self.infected
        return (1 - self.lockdown) * (self.susceptible + sick + self.recovered)

    @property
    def horizon_binds(self) -> bool:
        """Whether the epidemic shown is unfinished, so that the answer depends on the horizon.

        That is so if infections in the last week are rising, or above one in ten thousand.
        """
        last = self.infected[-2:]
        return bool(last[-1] > min(last[0], _OVER * self.params.population))

    def summary(self) -> dict[str, Any]:
        """The headline results and their evidence, by name."""
        return {
            "cost": self.cost,
            "cumulative_lockdown": self.cumulative_lockdown,
            "deaths": self.deaths,
            "lockdown": self.lockdown,
            "residual": self.residual,
            "horizon_binds": self.horizon_binds,
            "rivals": [
                {"cost": rival.cost, "cumulative_lockdown": rival.cumulative_lockdown}
                for rival in self.rivals
            ],
        }

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """The weekly arrays, as one table."""
        names = ("lockdown", "susceptible", "infected", "recovered", "dead", "output")
        weeks = np.arange(self.params.horizon)
        return {"path": {"week": weeks, **{name: getattr(self, name) for name in names}}}

    def plot(self) -> "Figure":
        """Lockdown and the epidemic by week, until both are over."""
        from epicore.mutation import plots

        label = "No mutation" if self.params.shock is None else "With the mutation"
        panels = ("lockdown", "infected", "susceptible", "dead")
        return plots.dynamics({label: self}, weeks=plots.span(self), panels=panels)


def solve(params: Params, *, start: ArrayLike | None = None) -> Solution:
    r"""Find the lockdown that minimises the expected discounted cost.

    Newton's method (differential dynamic programming) runs from several starts, and then from
    the neighbours of the best optimum. A Markov shock is absorbing, so its problem is a tree
    with a branch for each week of mutation, and needs no grid of states.

    The search is no proof that the optimum is global. Local optima multiply when immunity wanes,
    and under a long lockdown at a high transmission rate (above about 1.2 at the paper's other
    values), where an open week now and then beats a steady lockdown. There the search also tries
    seeded random changes to its best plan, except under a Markov shock. It can still miss the best
    timing of the open weeks, typically by under 0.1% of the cost; with waning it can also miss a
    whole spell of lockdown. Use `start` to try plans of your own.

    Parameters
    ----------
    params
        The model and its shock.
    start
        Lockdown by week, zero after its end. If given, there is no search: the result is the
        local optimum reached from this plan.

    Raises
    ------
    ConvergenceError
        If the best plan found does not meet the first-order conditions.

    Examples
    --------
    >>> from epicore.mutation import Anticipated
    >>> milder = solve(Params(shock=Anticipated(transmission=0.5)))
    >>> milder.cumulative_lockdown > solve(Params()).cumulative_lockdown
    True
    """
    problem = problem_of(params, draft=False)
    plans = search(params, problem) if start is None else [descend(problem, weekly(params, start))]
    best, *others = plans
    require_convergence(best)
    rivals = (solution_of(params, problem, plan) for plan in others if plan.residual <= TOLERANCE)
    return solution_of(params, problem, best, tuple(rivals))


def evaluate(params: Params, lockdown: ArrayLike) -> Solution:
    """The cost of a lockdown of your own, and the epidemic under it.

    Parameters
    ----------
    params
        The model and its shock.
    lockdown
        Lockdown by week, zero after its end. Under a Markov shock it is followed until the
        virus mutates, and the planner acts optimally from then on; `residual` covers only that.

    Examples
    --------
    >>> evaluate(Params(), [0.5] * 10).cost > solve(Params()).cost
    True
    """
    problem = problem_of(params, draft=False)
    plan = follow(problem, weekly(params, lockdown))
    require_convergence(plan)
    return solution_of(params, problem, plan)


def weekly(params: Params, lockdown: ArrayLike) -> np.ndarray:
    """A user's lockdown, checked and padded with zeros to the horizon."""
    try:
        given = np.asarray(lockdown, dtype=float)
    except (TypeError, ValueError):
        raise ParameterError("lockdown: give a list of numbers, one a week") from None
    if given.ndim != 1 or len(given) > params.horizon:
        raise ParameterError(f"lockdown: give one number a week, for up to {params.horizon} weeks")
    if not np.all((given >= params.min_lockdown) & (given <= 1)):
        raise ParameterError(f"lockdown: each week's must lie in [{params.min_lockdown:g}, 1]")
    alpha = np.zeros(params.horizon)
    alpha[: len(given)] = given
    return alpha


def solution_of(
    params: Params, problem: Problem, plan: Plan, rivals: tuple[Solution, ...] = ()
) -> Solution:
    """The history that `plan` shows, in people."""
    lockdown = shown(problem, plan, arrival(params))
    path = path_of(params) if len(problem.variants) else problem
    susceptible, infected, dead = params.population * states(path, lockdown)[:-1].T
    return Solution(
        params=params,
        cost=float(params.population * plan.cost),
        lockdown=lockdown,
        susceptible=susceptible,
        infected=infected,
        recovered=np.maximum(params.population - susceptible - infected - dead, 0),
        dead=dead,
        residual=float(plan.residual),
        rivals=rivals,
    )
