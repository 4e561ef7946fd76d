"""The paper's own method (Appendix A.2), policy iteration on a grid. It checks the tree.

The state is the strain, the share infected I, and the share removed Z = R + D. Z never falls,
so the columns of the grid can be solved one at a time, from the last to the first.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epicore._errors import ConvergenceError, ParameterError
from epicore._jit import kernel
from epicore._parallel import progress
from epicore._solution import BaseSolution
from epicore.mutation._params import Anticipated, Markov, Params, strains

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_POINTS = 4000
_MAX_IMPROVEMENTS = 200
_MAX_SWEEPS = 50_000
# Nodes times levels of lockdown in one call of the kernel, which cannot be interrupted.
_PIECE = 2_000_000
# The lowest node for I. Interpolation would treat a node at zero as a chance of wiping the virus
# out, and the planner would pursue that with lockdowns that never end.
_FLOOR = 1e-8

# chi, rho, h, omega, printed, the share of the newly removed who are dead, and Z in week 0.
_Model = tuple[float, float, float, float, float, float, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GridSolution(BaseSolution):
    """A policy function on a grid, and the history that it gives.

    Attributes
    ----------
    params
        The parameters solved for.
    cost
        Expected discounted cost from the initial state.
    lockdown
        Lockdown by week, in the history that the shock names.
    infected, removed
        The grid's nodes for I and for R + D, in people.
    policy, value
        Lockdown and the cost to go, indexed by strain (the original first), `removed` and
        `infected`. Nodes at which I + R + D exceeds the population, or R + D is below
        `initial_recovered`, have no meaning.
    """

    params: Params
    cost: float
    lockdown: np.ndarray
    infected: np.ndarray
    removed: np.ndarray
    policy: np.ndarray
    value: np.ndarray

    @property
    def cumulative_lockdown(self) -> float:
        """The sum of `lockdown`, in weeks of full lockdown."""
        return float(self.lockdown.sum())

    def summary(self) -> dict[str, Any]:
        """The headline results, by name."""
        return {name: getattr(self, name) for name in ("cost", "cumulative_lockdown", "lockdown")}

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """The weekly lockdown, as one table."""
        return {"path": {"week": np.arange(len(self.lockdown)), "lockdown": self.lockdown}}

    def plot(self) -> "Figure":
        """The policy function, before the mutation and after it."""
        from epicore.mutation import plots

        return plots.policy(self)


def solve_on_grid(
    params: Params, *, points: int | tuple[int, int] = 200, controls: int = 101
) -> GridSolution:
    """Solve the infinite-horizon problem by policy iteration, as the paper does.

    This is a second method: :func:`solve` is faster and more accurate. The state does not tell
    the dead from the recovered, so the dead are taken to be the original strain's share of those
    removed since week 0. That is exact unless recovery or fatality mutates. `horizon` only sets
    the length of the history shown.

    The nodes for I are evenly spaced in log I, from one in 100 million of
    the population, and fewer infections are valued as that many. So the grid misjudges a plan
    that drives infections lower still and then lets them return.

    Parameters
    ----------
    params
        With no shock or a Markov one that can strike from week 1, no waning, and discounting.
    points
        Nodes on each axis, 3 to 4,000, or a pair: the nodes for I, and those for R + D.
    controls
        Levels of lockdown to choose from, 2 to 4,000.

    Examples
    --------
    >>> solve_on_grid(Params(shock=Markov(transmission=0.5)), points=50).policy.shape
    (2, 50, 50)
    >>> grid = solve_on_grid(Params(), points=(100, 20))
    >>> len(grid.infected), len(grid.removed)
    (100, 20)
    """
    rows, columns = _sizes(points, controls)
    _check(params)
    rates = strains(params)
    chance = params.shock.probability if isinstance(params.shock, Markov) else 0.0
    model = (
        params.value_of_life,
        params.discount_factor,
        params.effectiveness,
        params.sick_productivity,
        float(params.objective == "printed"),
        params.fatality / (params.recovery_rate + params.fatality or 1.0),
        params.initial_recovered / params.population,
    )
    nodes = np.geomspace(_FLOOR, 1, rows)
    levels = np.linspace(params.min_lockdown, 1, controls)
    value, policy = np.zeros((2, len(rates), columns, rows))
    stay = np.array([1 - chance * (len(rates) - 1)] + [1.0] * (len(rates) - 1))
    # `ahead` is the value of next week's state, averaged over next week's strain.
    ahead = np.zeros_like(value)
    width = max(_PIECE // (rows * controls), 1)
    pieces = [(k, top) for k in reversed(range(len(rates))) for top in range(columns, 0, -width)]
    for k, top in progress(pieces, "policy iteration"):
        if k == 0 and top == columns:
            ahead[0] = chance * value[1:].sum(axis=0)
        arrays = nodes, levels, ahead[k], value[k], policy[k]
        if not _iterate(model, rates[k], stay[k], *arrays, max(top - width, 0), top):
            raise ConvergenceError("policy iteration did not settle; lower discount_factor")

    week = params.shock.week if params.shock is not None else None
    lockdown, costs = np.empty((2, params.horizon))
    i, z = params.initial_infected / params.population, params.initial_recovered / params.population
    for t in range(params.horizon):
        k = int(week is not None and t >= week)
        costs[t], lockdown[t] = _best(model, rates[k], nodes, levels, ahead[k], i, z, 0)
        _, i, z = _move(model, rates[k], i, z, lockdown[t])
    people = params.population
    return GridSolution(
        params=params,
        cost=float(people * costs[0]),
        lockdown=lockdown,
        infected=people * nodes,
        removed=np.linspace(0, people, columns),
        policy=policy,
        value=people * value,
    )


def _sizes(points: Any, controls: int) -> tuple[int, int]:
    """The nodes for I and for R + D, checked."""
    pair = isinstance(points, tuple | list) and len(points) == 2
    rows, columns = points if pair else (points, points)
    for name, size, least in (
        ("points", rows, 3),
        ("points", columns, 3),
        ("controls", controls, 2),
    ):
        if not isinstance(size, int | np.integer) or not least <= size <= _MAX_POINTS:
            more = ", or a pair of them" if name == "points" else ""
            raise ParameterError(f"{name}: give a whole number from {least} to {_MAX_POINTS}{more}")
    return int(rows), int(columns)


def _check(params: Params) -> None:
    if params.initial_infected < _FLOOR * params.population:
        raise ParameterError(f"initial_infected: the grid starts at {_FLOOR:g} of the population")
    shock = params.shock
    if isinstance(shock, Anticipated) or (shock is not None and shock.earliest > 1):
        raise ParameterError("shock: the grid has no calendar; use solve for a dated shock")
    if params.waning_rate > 0:
        raise ParameterError("waning_rate: the grid needs lasting immunity; use solve")
    if params.discount_factor == 1:
        raise ParameterError("discount_factor: the grid's endless horizon needs it below 1")


@kernel(inline="always")
def _move(
    model: _Model, rates: np.ndarray, i: float, z: float, a: float
) -> tuple[float, float, float]:
    """A week's cost and the next I and Z."""
    chi, _, h, omega, printed, dead, z0 = model
    beta, gamma, delta = rates[0], rates[1], rates[2]
    working = 1 - dead * (z - z0) - (1 - omega) * i
    new = max(1 - i - z, 0.0) * min(beta * (1 - h * a) ** 2 * i, 1.0)
    leaving = (gamma + delta) * i
    cost = a * working + printed * (1 - working) + chi * delta * i
    return cost, i + new - leaving, min(z + leaving, 1.0)


@kernel(inline="always")
def _cell(nodes: np.ndarray, i: float, k: int) -> tuple[int, float]:
    """The cell that holds `i`, found by walking from cell `k`, and the upper node's weight."""
    while k > 0 and nodes[k] > i:
        k -= 1
    while k < len(nodes) - 2 and nodes[k + 1] < i:
        k += 1
    return k, max(i - nodes[k], 0.0) / (nodes[k + 1] - nodes[k])


@kernel
def _best(
    model: _Model,
    rates: np.ndarray,
    nodes: np.ndarray,
    levels: np.ndarray,
    ahead: np.ndarray,
    i: float,
    z: float,
    k: int,
) -> tuple[float, float]:
    """The least cost at (i, z) and its lockdown, by bilinear interpolation in `ahead`."""
    _, rho, _, _, _, _, _ = model
    _, most, removed = _move(model, rates, i, z, levels[0])
    _, fewest, _ = _move(model, rates, i, z, 1.0)
    position = removed * (len(ahead) - 1)
    j = min(int(position), len(ahead) - 2)
    far = position - j
    # No level can lead to a cheaper state than the cheapest node within reach.
    k, _ = _cell(nodes, most, k)
    least = np.inf
    for m in range(k + 1, -1, -1):
        least = min(least, ahead[j, m] + far * (ahead[j + 1, m] - ahead[j, m]))
        if nodes[m] <= fewest:
            break
    best, choice = np.inf, levels[0]
    for a in levels:
        cost, following, _ = _move(model, rates, i, z, a)
        if cost + rho * least > best:
            break
        k, up = _cell(nodes, following, k)
        below = ahead[j, k] + far * (ahead[j + 1, k] - ahead[j, k])
        above = ahead[j, k + 1] + far * (ahead[j + 1, k + 1] - ahead[j, k + 1])
        cost += rho * (below + up * (above - below))
        if cost < best:
            best, choice = cost, a
    return best, choice


@kernel
def _iterate(
    model: _Model,
    rates: np.ndarray,
    stay: float,
    nodes: np.ndarray,
    levels: np.ndarray,
    ahead: np.ndarray,
    value: np.ndarray,
    policy: np.ndarray,
    bottom: int,
    top: int,
) -> bool:
    """Policy iteration on some columns of a strain, where `ahead` has the other strains' part."""
    _, rho, _, _, _, _, _ = model
    n, last = len(nodes), len(value) - 1
    known, lower, upper, other = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    cells = np.empty(n, np.int64)
    for column in range(top - 1, bottom - 1, -1):
        z, v = column / last, value[column]
        for m in range(n):
            other[m] = ahead[column, m]
            policy[column, m] = policy[column + 1, m] if column < last else levels[0]
            v[m] = value[column + 1, m] if column < last else 0.0
        for count in range(_MAX_IMPROVEMENTS + 1):
            # Evaluation: v[m] = known[m] + lower[m] v[cells[m]] + upper[m] v[cells[m] + 1].
            k = 0
            for m in range(n):
                ahead[column, m] = other[m]
            for m in range(n):
                cost, i, following = _move(model, rates, nodes[m], z, policy[column, m])
                k, up = _cell(nodes, i, k)
                position = following * last
                j = min(max(int(position), column), last - 1)
                far = position - j
                below = ahead[j, k] + far * (ahead[j + 1, k] - ahead[j, k])
                above = ahead[j, k + 1] + far * (ahead[j + 1, k + 1] - ahead[j, k + 1])
                own = rho * stay * (1 - far if j == column else far if j + 1 == column else 0.0)
                known[m], cells[m] = cost + rho * (below + up * (above - below)), k
                lower[m], upper[m] = own * (1 - up), own * up
            if not _evaluate(known, lower, upper, cells, v) or count == _MAX_IMPROVEMENTS:
                return False
            for m in range(n):
                ahead[column, m] = other[m] + stay * v[m]
            settled = True
            for m in range(n):
                cost, a = _best(model, rates, nodes, levels, ahead, nodes[m], z, cells[m])
                if a != policy[column, m] and cost < v[m] - 1e-9 * (1 + abs(cost)):
                    policy[column, m], settled = a, False
            if settled:
                break
    return True


@kernel
def _evaluate(
    known: np.ndarray, lower: np.ndarray, upper: np.ndarray, cells: np.ndarray, v: np.ndarray
) -> bool:
    """Iterate the policy's Bellman operator on one column, up and down in turn."""
    n = len(v)
    for sweep in range(_MAX_SWEEPS):
        change = 0.0
        for step in range(n):
            m = n - 1 - step if sweep % 2 else step
            k = cells[m]
            if k == m:
                new = (known[m] + upper[m] * v[k + 1]) / (1 - lower[m])
            elif k + 1 == m:
                new = (known[m] + lower[m] * v[k]) / (1 - upper[m])
            else:
                new = known[m] + lower[m] * v[k] + upper[m] * v[k + 1]
            change, v[m] = max(change, abs(new - v[m]) / (1 + abs(new))), new
        if change < 1e-11:
            return True
    return False
