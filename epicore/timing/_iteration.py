"""A second method, to check the sweep: value iteration, which knows nothing of the ordering."""

import math
from typing import Any

import numpy as np

from epicore._errors import ConvergenceError, ParameterError
from epicore._jit import kernel
from epicore._parallel import progress
from epicore.timing._lattice import chain
from epicore.timing._params import Params, care_costs, health_costs, visitors
from epicore.timing._solver import Stage

_MAX_STATES = 600_000


def value_iteration(params: Params, *, count_deaths: bool = False) -> dict[tuple[str, int], Stage]:
    r"""Solve each stage by iterating its Bellman operator on a sparse generator matrix.

    This exists to check :func:`solve`, and is about a thousand times slower.

    Parameters
    ----------
    params
        A problem of at most 600,000 states, whose costs do not grow with time.
    count_deaths
        Whether to use the full lattice of Section 4.2. Arrays are then indexed by ``[i, r, d]``,
        ``r`` counts only the recovered, and each of the dead costs :math:`\delta_D` a day.

    Returns
    -------
    dict
        Each :class:`Stage`, by the name and lockdown that :meth:`Solution.stage` takes.

    Examples
    --------
    >>> stages = value_iteration(Params(population=20, fatality=0.02), count_deaths=True)
    >>> stages["open", 1].value.shape
    (21, 21, 21)
    """
    n, axes = params.population, 3 if count_deaths else 2
    if params.cost_growth:
        raise ParameterError("cost_growth: value iteration has no clock; check with simulate")
    if math.comb(n + axes, axes) > _MAX_STATES:
        raise ParameterError(f"population: value iteration takes at most {_MAX_STATES:,} states")
    inside = np.indices((n + 1,) * axes).sum(axis=0) <= n
    states = np.argwhere(inside)
    if count_deaths:
        mourning = params.discount_rate * params.value_of_life * states[:, 2]
        health = care_costs(params)[states[:, 0]] + mourning
    else:
        health = health_costs(params)[states[:, 0]]
    jumps = [_jumps(params, mode, inside) for mode in range(len(params.infection_rates))]

    stages = {}
    value = np.zeros(len(states))
    for name, lockdown, mode, toll in progress(chain(params)[::-1], "iterating"):
        leaving = params.discount_rate + jumps[mode].sum(axis=1)
        stopped = value + toll
        flow = (health + params.lockdown_costs[mode]) / leaving
        value = _fixed_point(flow, jumps[mode].multiply(1 / leaving[:, None]).tocsr(), stopped, n)
        stage = Stage(np.full(inside.shape, np.nan), np.zeros_like(inside))
        stage.value[inside], stage.stop[inside] = value, value >= stopped
        stages[name, lockdown] = stage
    return stages


def _jumps(params: Params, mode: int, inside: np.ndarray) -> Any:
    """The paper's generator (1), without its diagonal."""
    from scipy import sparse

    states = np.argwhere(inside)
    number = np.cumsum(inside).reshape(inside.shape) - 1
    i, s = states[:, 0], params.population - states.sum(axis=1)
    pressure = params.infection_rates[mode] * (i + visitors(params, mode))
    infection = pressure * s / params.population
    recovery = params.recovery_rate * i
    death = params.fatality / (1 - params.fatality) * recovery
    moves: dict[tuple[int, ...], np.ndarray]
    if inside.ndim == 3:
        moves = {(1, 0, 0): infection, (-1, 1, 0): recovery, (-1, 0, 1): death}
    else:
        moves = {(1, 0): infection, (-1, 1): recovery + death}
    matrix = sparse.csr_array((len(states), len(states)))
    for move, rate in moves.items():
        source = np.flatnonzero(rate)
        target = number[tuple((states[source] + move).T)]
        matrix += sparse.csr_array((rate[source], (source, target)), shape=matrix.shape)
    return matrix


def _fixed_point(flow: np.ndarray, weights: Any, stopped: np.ndarray, n: int) -> np.ndarray:
    value = np.zeros_like(flow)
    rows = weights.indptr.astype(np.uint32), weights.indices.astype(np.uint32), weights.data
    # A path has at most 2N events, so the iterates stop changing by then.
    for _ in progress(range(2 * n + 3), "iterating"):
        if not _update(*rows, flow, stopped, value):
            return value
    raise ConvergenceError("value iteration did not settle; lower the costs or the rates")


@kernel
def _update(
    starts: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    flow: np.ndarray,
    stopped: np.ndarray,
    value: np.ndarray,
) -> bool:
    """Apply the Bellman operator in place (Gauss-Seidel); return whether any value changed."""
    changed = False
    for state in range(len(value)):
        wait = flow[state]
        for entry in range(starts[state], starts[state + 1]):
            wait += weights[entry] * value[targets[entry]]
        best = min(wait, stopped[state])
        changed |= best != value[state]
        value[state] = best
    return changed
