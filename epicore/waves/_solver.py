"""Simulation, the local solve and the global search."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from epicore._errors import ConvergenceError, ParameterError
from epicore._parallel import parallel_map, progress
from epicore.waves._kernels import Array, descend
from epicore.waves._params import Params, symbols
from epicore.waves._solution import Solution, holding_level, resample
from epicore.waves._starts import neighbours, starts

# Each is a share of the cost: what a Newton step may still save, and what halving the
# Runge-Kutta step may change. The screening values only have to rank the starts.
_OPTIMALITY, _SCREENING_OPTIMALITY = 1e-11, 1e-7
_INTEGRATION, _SCREENING_INTEGRATION = 2e-6, 1e-3
_ITERATIONS, _SCREENING_ITERATIONS = 1000, 60
_MAX_STEPS = 400_000
_PIECE = 200_000  # Runge-Kutta steps times iterations in one call of the kernel
_REACH = 0.3
_KEPT = 10
_HOPS = 6


def solve(params: Params) -> Solution:
    """Find the cheapest lockdown path for problem (14), and its rivals.

    Some forty starts (constant, switched once, and periodic with each number of waves) are
    improved on a coarse mesh. The best is then disturbed until that stops helping, and the ten
    cheapest distinct paths, with the best economic and health ones, are solved on the mesh of
    `params`. Such a search cannot prove that nothing cheaper exists. It uses no random numbers.

    Parameters
    ----------
    params
        The model and the mesh.

    Returns
    -------
    Solution
        The cheapest local optimum, with the others in ``rivals``.

    Raises
    ------
    ConvergenceError
        If the cheapest path found does not settle, or the epidemic is too fast to integrate.

    Examples
    --------
    >>> solve(Params(value_of_life=20_000)).strategy
    'health'
    """
    return search(params)


def solve_local(params: Params, start: ArrayLike | Solution) -> Solution:
    """Find the local optimum to which `start` leads, by differential dynamic programming.

    Parameters
    ----------
    params
        The model and the mesh.
    start
        A constant lockdown, its values at equally spaced times from day 0 to the horizon, or a
        solution for nearby parameters. Day 0 is reset to ``params.initial_lockdown``.

    Returns
    -------
    Solution
        A path that meets the first- and second-order conditions on the mesh. It has no rivals.

    Raises
    ------
    ConvergenceError
        If the path does not settle, or the epidemic is too fast to integrate.

    Examples
    --------
    >>> params = Params(value_of_life=13_000)
    >>> solve_local(params, 0.0).cost > solve(params).cost
    True
    """
    substeps = start.substeps if isinstance(start, Solution) else 1
    return _settled(_polish(params, _on_mesh(params, start), substeps))


def simulate(params: Params, lockdown: ArrayLike | Solution = 0.0) -> Solution:
    """Run the epidemic under a given lockdown, by default none, and add up its costs.

    Parameters
    ----------
    params
        The model and the mesh.
    lockdown
        As the start of `solve_local`.

    Returns
    -------
    Solution
        The path and its costs, with no residual.

    Examples
    --------
    >>> simulate(Params()).adjustment_cost
    0.0
    """
    path = _on_mesh(params, lockdown)
    return _settled(run(params, path, _enough_substeps(params, path, 1, _INTEGRATION)))


def search(params: Params, known: Iterable[Solution] = (), margin: float = math.inf) -> Solution:
    """`solve`, given some `known` optima, dropping paths dearer than the best by share `margin`."""
    found = list(known)
    screened = _screen(params)
    ceiling = min(path.cost for path in [screened[0], *found])
    close = [path for path in screened if not path.cost > ceiling * (1 + margin)]
    # A cluster of like paths must not crowd the two extremes out of the rivals.
    extremes = {path.strategy: path for path in reversed(close)}
    extra = [extremes[name] for name in ("economic", "health") if name in extremes]
    close = close[:_KEPT] + [path for path in extra if path not in close[:_KEPT]]
    found += parallel_map(lambda path: _polish(params, path.lockdown, 1), close)
    # A path that has not settled still has its cost, so it must not be cheaper than the answer.
    best = min(found, key=lambda path: path.cost)
    optima = distinct([path for path in found if path.residual != math.inf])
    if not optima or optima[0].cost > best.cost * (1 + _INTEGRATION):
        _settled(best)
    return replace(_settled(optima[0]), rivals=tuple(optima[1:]))


def run(
    params: Params, start: Array, substeps: int, tolerance: float = 0.0, iterations: int = 0
) -> Solution:
    """Call the kernel. The residual is infinite if it did not converge, and so may the cost be."""
    lockdown = np.concatenate(([params.initial_lockdown], np.clip(start[1:], 0, 1)))
    model, reach, damping = symbols(params), _REACH * holding_level(params), 0.0
    piece = max(1, _PIECE // (substeps * start.size))
    for done in progress(range(0, max(iterations, 1), piece), "improving"):
        lockdown, path, parts, residual, damping = descend(
            model, lockdown, substeps, tolerance, min(piece, iterations - done), reach, damping
        )
        if residual < math.inf:
            break
    recovered, log_infected, total_age, stock = path.T
    infected = np.exp(log_infected)
    economic, health, adjustment, salvage = parts.tolist()
    return Solution(
        params=params,
        cost=economic + health + adjustment + salvage,
        economic_cost=economic,
        health_cost=health,
        adjustment_cost=adjustment,
        salvage_cost=salvage,
        time=np.linspace(0, params.horizon, start.size),
        lockdown=lockdown,
        susceptible=1 - infected - recovered,
        infected=infected,
        recovered=recovered,
        immunity_age=total_age / (recovered + params.age_guard),
        immunity_stock=stock,
        residual=residual if iterations else None,
        substeps=substeps,
    )


def _intervals(params: Params) -> int:
    return max(2, math.ceil(params.horizon / params.time_step - 1e-9))


def _on_mesh(params: Params, given: ArrayLike | Solution) -> Array:
    try:
        values = np.atleast_1d(given.lockdown if isinstance(given, Solution) else given)
        values = values.astype(float)
    except (TypeError, ValueError):
        values = np.array([math.nan])
    if values.ndim != 1 or values.size == 0 or not np.all((values >= 0) & (values <= 1)):
        raise ParameterError("lockdown: it must be a number or a list of numbers in [0, 1]")
    return resample(values, _intervals(params))


def _enough_substeps(params: Params, lockdown: Array, substeps: int, tolerance: float) -> int:
    """The fewest doublings of `substeps` after which one more hardly changes the answer."""
    coarse = run(params, lockdown, substeps)
    while substeps * (lockdown.size - 1) <= _MAX_STEPS:
        fine = run(params, lockdown, 2 * substeps)
        if (
            abs(coarse.cost - fine.cost) <= tolerance * fine.cost < math.inf
            and np.abs(coarse.susceptible - fine.susceptible).max() <= 100 * tolerance
        ):
            return substeps
        coarse, substeps = fine, 2 * substeps
    raise ConvergenceError(
        f"the epidemic cannot be integrated in {_MAX_STEPS:,} steps: shorten horizon, or lower "
        "inflow, vaccine_sharpness or mutation_pace"
    )


def _polish(params: Params, lockdown: Array, substeps: int) -> Solution:
    """Solve on the mesh of `params`, with as many substeps as the answer turns out to need."""
    # The ends of a spell on a bound may move by one knot an iteration, so refine in stages.
    while 4 * (lockdown.size - 1) < _intervals(params):
        lockdown = resample(lockdown, 4 * (lockdown.size - 1))
        steps = _enough_substeps(params, lockdown, 1, _SCREENING_INTEGRATION)
        lockdown = run(params, lockdown, steps, _OPTIMALITY, _SCREENING_ITERATIONS).lockdown
    lockdown = resample(lockdown, _intervals(params))
    substeps = _enough_substeps(params, lockdown, substeps, _SCREENING_INTEGRATION / 100)
    while True:
        # Long solves are cut into rounds, in case the path wanders where the steps are too long.
        for _ in range(_ITERATIONS // 100):
            path = run(params, lockdown, substeps, _OPTIMALITY, 100)
            lockdown = path.lockdown
            needed = _enough_substeps(params, lockdown, substeps, _INTEGRATION)
            if needed > substeps or path.residual != math.inf:
                break
        if needed == substeps:
            return path
        substeps = needed


def _settled(path: Solution) -> Solution:
    """`path`, unless it has not converged or has left the range in which the model makes sense."""
    if path.susceptible.min() < -_INTEGRATION:
        # Equation (2a) takes the inflow out of S even when S is empty.
        raise ParameterError("inflow: it infects more people than are susceptible, so lower it")
    if path.residual == math.inf:
        raise ConvergenceError(
            f"the lockdown path did not settle in {_ITERATIONS:,} iterations: raise "
            "adjustment_weight or inflow, shorten horizon, or change time_step"
        )
    return path


def _screen(params: Params) -> list[Solution]:
    """Rough local optima from every start, cheapest first."""
    speed = params.transmission_floor + params.transmission_range + params.recovery_rate
    gap = max(min(4 / speed, params.horizon / 40), params.time_step)
    intervals = min(math.ceil(params.horizon / gap), _intervals(params))
    # Fast vaccination that stops abruptly is stiff; a softer stop ranks the starts as well.
    softer = max(50.0, 0.5 / max(params.vaccination_rate, 1e-12))
    rough = replace(params, vaccine_sharpness=min(params.vaccine_sharpness, softer))
    open_, held = np.zeros(intervals + 1), np.full(intervals + 1, holding_level(params))
    substeps = max(
        _enough_substeps(rough, path, 1, _SCREENING_INTEGRATION) for path in (open_, held)
    )

    def improve(start: Array) -> Solution:
        steps = substeps
        while True:
            path = run(rough, start, steps, _SCREENING_OPTIMALITY, _SCREENING_ITERATIONS)
            # An optimiser exploits integration error, so the cost is confirmed with shorter steps.
            check = run(rough, path.lockdown if path.cost < math.inf else start, 2 * steps).cost
            if abs(path.cost - check) <= _SCREENING_INTEGRATION * check < math.inf:
                return path
            steps = _enough_substeps(rough, start, 2 * steps, _SCREENING_INTEGRATION)

    # Suppression has a narrow basin, which is easiest to enter where lives count for more.
    cautious = replace(rough, value_of_life=min(3 * params.value_of_life, 1e7))
    suppressed = run(cautious, held, substeps, _SCREENING_OPTIMALITY, _SCREENING_ITERATIONS)
    every = [suppressed.lockdown, *starts(run(rough, open_, substeps))]
    found = distinct(parallel_map(improve, every))
    for _ in range(_HOPS):
        before = found[0].cost
        found = distinct(found + parallel_map(improve, neighbours(found[0])))
        if found[0].cost >= before * (1 - 1e-4):
            break
    return found


def distinct(paths: list[Solution]) -> list[Solution]:
    """Cheapest first, without those that differ from a cheaper one by little more than a knot."""
    kept: list[Solution] = []
    for path in sorted(paths, key=lambda path: path.cost):
        near = 0.015 * holding_level(path.params)
        if all(np.abs(path.lockdown - other.lockdown).mean() > near for other in kept):
            kept.append(path)
    return kept
