"""A second method: the paper's own variables, an adaptive integrator and the maximum principle.

Nothing here calls the kernels, so that a slip in their equations or derivatives would show.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epicore._errors import ConvergenceError, ParameterError
from epicore.waves._kernels import Array
from epicore.waves._params import Params
from epicore.waves._skiba import SkibaPoint
from epicore.waves._solution import Solution


@dataclass(frozen=True, kw_only=True, eq=False)
class Audit:
    r"""What a second method finds of a lockdown path.

    Attributes
    ----------
    cost, health_cost
        The objective (13) and its health part, integrated anew.
    infected
        The share infected at each knot.
    marginal_cost
        :math:`\partial H / \partial \gamma - 2 b\, d(e^{-rt} u) / dt` at each knot after the
        first, averaged over the knot's hat function: the cost of one more unit of lockdown for
        one day. The maximum principle makes it zero where :math:`0 < \gamma < 1`, not negative
        where :math:`\gamma = 0` and not positive where :math:`\gamma = 1`.
    residual
        The largest breach of those conditions, as a share of normal output.
    """

    cost: float
    health_cost: float
    infected: Array
    marginal_cost: Array
    residual: float


def audit(solution: Solution) -> Audit:
    """Cost a solution's lockdown path anew, and test it against the maximum principle.

    SciPy's LSODA integrates the states of (14) forwards and the costates backwards. The
    Hamiltonian is differentiated by a complex step.

    Parameters
    ----------
    solution
        Any path, optimal or not.

    Returns
    -------
    Audit

    Examples
    --------
    >>> from epicore.waves import solve
    >>> audit(solve(Params())).residual < 1e-3
    True
    """
    p, knots, lockdown = solution.params, solution.time, solution.lockdown
    span, parts = knots[1], 4 * solution.substeps
    time = np.linspace(0, p.horizon, parts * (knots.size - 1) + 1)
    discount = np.exp(-p.discount_rate * time)
    states = _states(p, knots, lockdown, time)

    # slopes[i, j] is the derivative of rate i in (S, log I, R, T, C, lockdown)[j], at each time.
    point = np.vstack([states[:5], np.interp(time, knots, lockdown)])
    nudged = point[:, None] + 1e-30j * np.eye(6)[:, :, None]
    nudged[1] = np.exp(nudged[1])
    values = np.array(_rates(p, *nudged))
    slopes = values.imag / 1e-30
    running = discount * (slopes[5] + slopes[6])
    final = discount[-1] * p.salvage_days
    costates = _costates(slopes[:5, :5], running[:5], final * slopes[5, :5, -1], time)
    pull = running[5] + np.einsum("it,it->t", costates, slopes[:5, 5])

    # Simpson's rule on each interval, against the rising and the falling half of a hat.
    rising = np.linspace(0, 1, parts + 1)
    simpson = np.r_[1, np.resize([4, 2], parts - 1), 1] * span / (3 * parts)
    cells = parts * np.arange(knots.size - 1)[:, None] + np.arange(parts + 1)
    speed, duration = np.diff(lockdown) / span, discount[cells] @ simpson
    strain = 2 * p.adjustment_weight * speed * duration / span
    gradient = pull[cells] @ (simpson * rising) + strain
    gradient[:-1] += (pull[cells] @ (simpson * (1 - rising)) - strain)[1:]
    gradient[-1] += final * slopes[5, 5, -1]
    marginal = gradient / span
    breach = np.where(lockdown[1:] > 0, marginal, np.minimum(marginal, 0))
    breach = np.where(lockdown[1:] < 1, breach, np.maximum(marginal, 0))
    return Audit(
        cost=_cost(p, knots, lockdown, states[:, -1]),
        health_cost=float(states[6, -1]),
        infected=np.exp(states[1, ::parts]),
        marginal_cost=marginal,
        residual=float(np.abs(breach).max() / p.output),
    )


def audit_tie(point: SkibaPoint, span: float) -> float:
    """Locate a Skiba point anew, from the costs that `audit` gives its first and last path.

    Parameters
    ----------
    point
        The tie.
    span
        A small change in the parameter ``point.name``. Each path is costed at the tie and at that
        distance from it, and the answer is where the two straight lines cross.

    Returns
    -------
    float
        The value of the parameter.

    Examples
    --------
    >>> from epicore.waves import skiba
    >>> point = skiba(Params(time_step=10), "value_of_life", 12_000, 12_600, samples=2)[0]
    >>> abs(audit_tie(point, 10) - point.value) < 0.5
    True
    """
    if not span:
        raise ParameterError("span: it must not be zero")
    gaps = []
    for value in (point.value, point.value + span):
        params = replace(point.params, **{point.name: value})
        first, last = (
            _cost(params, s.time, s.lockdown, _states(params, s.time, s.lockdown, s.time)[:, -1])
            for s in (point.solutions[0], point.solutions[-1])
        )
        gaps.append(last - first)
    return point.value + span * gaps[0] / (gaps[0] - gaps[1])


def _states(p: Params, knots: Array, lockdown: Array, time: Array) -> Array:
    """S, log I, R, T, C and the economic and health costs so far, at each `time`."""

    def forward(y: Array, t: float) -> list[float]:
        S, log_I, R, T, C = y[:5].tolist()
        I = math.exp(min(log_I, 0.0))
        rates = _rates(p, S, I, R, T, C, float(np.interp(t, knots, lockdown)))
        weight = math.exp(-p.discount_rate * t)
        return [*rates[:5], weight * rates[5], weight * rates[6]]

    I, R = p.initial_infected, p.initial_recovered
    start = [1 - I - R, math.log(I), R, R * p.initial_immunity_age, p.initial_immunity_stock, 0, 0]
    return _integrate(forward, start, time, knots, 1e-10).T


def _cost(p: Params, knots: Array, lockdown: Array, last: Array) -> float:
    """The objective (13), given the `last` column of `_states`."""
    S, log_I, R, _, _, economic, health = last
    r = p.discount_rate
    duration = np.diff(-np.expm1(-r * knots) / r if r > 1e-15 else knots)
    adjustment = p.adjustment_weight * (np.diff(lockdown) / np.diff(knots)) ** 2 @ duration
    lost = p.output * (math.exp(log_I) + (S + R) * lockdown[-1])
    return float(economic + health + adjustment + math.exp(-r * p.horizon) * p.salvage_days * lost)


def _rates(p: Params, S: Any, I: Any, R: Any, T: Any, C: Any, lockdown: Any) -> tuple[Any, ...]:
    """The rates of S, log I, R, T and C in (14), then the costs (11) and (10)."""
    N, mu = S + I + R, p.death_rate
    beta = p.transmission_floor + p.transmission_range * (1 - lockdown) ** p.lockdown_exponent
    phi = p.waning_constant + p.waning_slope * T / (R + p.age_guard) * (1 + p.mutation_pace * I)
    V = p.vaccination_rate * np.arctan(p.vaccine_sharpness * S) / math.atan(p.vaccine_sharpness)
    harm = p.value_of_life * (p.harm_linear * I + p.harm_quadratic * I**2)
    return (
        mu * N - beta * S * I / N - p.inflow + phi * R - V - mu * S,
        beta * S / N + (p.inflow / I if p.inflow else 0) - p.recovery_rate - mu,
        p.recovery_rate * I + V - phi * R - mu * R,
        R - phi * T - mu * T,
        p.recovery_rate * I + V - mu * C,
        p.output * (N - (S + R) * (1 - lockdown)),
        N / (N + p.lethality_decline * C) * harm,
    )


def _costates(jacobian: Array, running: Array, last: Array, time: Array) -> Array:
    """Solve d(costate)/dt = -running - jacobian' costate backwards from `last`."""
    from scipy.interpolate import CubicSpline

    table = CubicSpline(time, np.concatenate([jacobian, running[None]]), axis=2)

    def backward(costate: Array, ago: float) -> Array:
        here = table(time[-1] - ago)
        return costate @ here[:5] + here[5]

    return _integrate(backward, last, time, None, 1e-9)[::-1].T


def _integrate(rates: Any, start: Any, time: Array, kinks: Any, tolerance: float) -> Array:
    from scipy.integrate import odeint

    options = {"rtol": tolerance, "atol": tolerance / 100, "mxstep": 20_000}
    states, report = odeint(rates, start, time, tcrit=kinks, full_output=True, **options)
    if report["message"] != "Integration successful.":
        raise ConvergenceError("the second method could not integrate this path: lower time_step")
    return states
