"""A second method: SciPy's integrator on the differential equations, with no closed form."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from epicore._errors import ConvergenceError
from epicore.foresight._loss import evaluate
from epicore.foresight._orbits import checked_lockdowns
from epicore.foresight._params import Params, require

_LOG_EXTINCT = -40.0


class Phase(NamedTuple):
    """The integrator's steps under one reproduction number."""

    t: np.ndarray
    """Days since the phase began."""
    s: np.ndarray
    """The share susceptible."""
    log_i: np.ndarray
    """The logarithm of the share infected."""
    removed: np.ndarray
    """The share recovered or dead."""
    vaccinated: np.ndarray
    """The share vaccinated."""
    peak: float
    """The largest share infected."""
    s_peak: float
    """The share susceptible at that moment."""
    overflow: float
    """The share that faces the higher fatality rate during the phase."""


def _phase(
    params: Params, y: np.ndarray, r: float, days: float, rho: float, caution: float = 0.0
) -> Phase:
    """A positive `caution` changes the model, for controls: contacts fall as infections rise."""
    gamma = params.recovery_rate

    def field(_: float, y: np.ndarray) -> list[float]:
        # A rejected trial step can overshoot by far.
        s, i = math.exp(min(y[0], 1)), math.exp(min(y[1], 1))
        met = r / (1 + caution * i)
        return [-gamma * met * i - rho, gamma * (met * s - 1), gamma * i, rho * s]

    def growth(_: float, y: np.ndarray) -> float:
        return r * math.exp(y[0]) / (1 + caution * math.exp(y[1])) - 1

    def alive(t: float, y: np.ndarray) -> float:
        return max(y[1] - _LOG_EXTINCT, growth(t, y) + 1e-6)

    alive.terminal = True  # type: ignore[attr-defined]
    events = [growth] if days < math.inf else [growth, alive]
    if days == math.inf:
        days = 1e12 if alive(0, y) > 0 else 1.0
    dense = params.icu_limit is not None
    run = solve_ivp(
        field, (0, days), y, "DOP853", dense_output=dense, events=events, rtol=1e-12, atol=1e-13
    )
    if not run.success:
        raise ConvergenceError(f"direct integration failed, so shorten the lockdown: {run.message}")
    end = run.t[-1]
    if run.t_events[0].size:
        top, summit = run.t_events[0][0], run.y_events[0][0]
    else:
        top, summit = (end, run.y[:, -1]) if growth(0, y) > 0 else (0.0, y)
    s_peak, peak = np.exp(summit[:2])
    overflow = 0.0
    if (limit := params.icu_limit) is not None and peak > limit:

        def above(t: float) -> float:
            return run.sol(t)[1] - math.log(limit)

        first = brentq(above, 0, top) if above(0) < 0 else 0.0
        last = brentq(above, top, end) if above(end) < 0 else end
        overflow = run.sol(last)[2] - run.sol(first)[2]
        if params.icu_rule == "overflow":
            overflow -= gamma * limit * (last - first)
    return Phase(run.t, np.exp(run.y[0]), run.y[1], run.y[2], run.y[3], peak, s_peak, overflow)


def _start(params: Params) -> np.ndarray:
    s, i = params.start
    return np.array([math.log(s), math.log(i), 1 - s - i, 0.0])


def lockdown_phase(params: Params, r: float, caution: float = 0.0) -> Phase:
    """The lockdown alone, without the epidemic that follows it."""
    return _phase(params, _start(params), r, params.duration, 0.0, caution)


def phase_after(
    params: Params, last: Phase, r: float, days: float, rate: float = 0.0, caution: float = 0.0
) -> Phase:
    """The next `days` from the end of `last`, at `r`, with vaccination at `rate`."""
    y = np.array([math.log(last.s[-1]), last.log_i[-1], last.removed[-1], last.vaccinated[-1]])
    return _phase(params, y, r, days, rate, caution)


def integrate(
    params: Params, lockdowns: Iterable[tuple[float, float]], vaccination_rate: float = 0.0
) -> list[Phase]:
    """Integrate (8)-(10) in logarithms with DOP853, restarting at each change of policy.

    Parameters
    ----------
    params
        The model.
    lockdowns
        Pairs of a reproduction number and a duration in days.
    vaccination_rate
        Per day, from the end of the last lockdown, as in (25)-(28).

    Returns
    -------
    list of Phase
        One for each lockdown, and a last one that runs until the epidemic is over.
    """
    require("vaccination_rate", 0 <= vaccination_rate <= 1e3, "between 0 and 1000 per day")
    y = _start(params)
    phases = []
    for r, days in checked_lockdowns(lockdowns):
        phases.append(last := _phase(params, y, r, days, 0.0))
        y = np.array([math.log(last.s[-1]), last.log_i[-1], last.removed[-1], 0.0])
    return [*phases, _phase(params, y, params.r0, math.inf, vaccination_rate)]


def direct_cost(params: Params, r: float) -> float:
    """The planner's loss at `r`, from :func:`integrate`."""
    p = params
    require("r", 0 <= r <= p.r0, f"from 0 to r0 = {p.r0:g}")
    phases = integrate(p, [(r, p.duration)]) if p.farsighted else [lockdown_phase(p, r)]
    overflow = sum(phase.overflow for phase in phases)
    share = p.fatality * (1 - phases[-1].s[-1]) + (p.icu_fatality - p.fatality) * overflow
    gap = p.output_scale * (p.r0**p.output_elasticity - r**p.output_elasticity)
    return float(p.duration * gap + p.value_of_life * p.population * share)


def direct_optimum(params: Params) -> tuple[float, float]:
    """The best `r` and its loss, from :func:`direct_cost` at 25 points and Brent's method.

    It uses no derivative. It can miss a dip that is narrower than its grid.
    """
    grid = np.linspace(0, params.r0, 25)
    costs = [direct_cost(params, r) for r in grid]
    k = int(np.argmin(costs))
    best = minimize_scalar(
        lambda r: direct_cost(params, r),
        bounds=(grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]),
        options={"xatol": 1e-7},
    )
    cost, r = min((costs[k], grid[k]), (best.fun, best.x))
    return float(r), float(cost)


def convex_up_to(params: Params) -> float:
    """The largest value of life at which the loss is convex, as the paper assumes.

    It is judged from the loss's slope at 200 reproduction numbers, and may be infinite.
    """
    scan = evaluate(params, params.r0 * np.linspace(0.005, 1, 200))
    output, deaths = np.diff(scan.marginal_output), np.diff(scan.marginal_deaths)
    return float(np.min(output[deaths < 0] / deaths[deaths < 0], initial=math.inf))
