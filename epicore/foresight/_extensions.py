"""Successive lockdowns, the choice of duration, and vaccination: Sections 4.3 and 5."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import wrightomega

from epicore._errors import ConvergenceError
from epicore._parallel import progress
from epicore._params import specs
from epicore.foresight import _kernels
from epicore.foresight._loss import evaluate, icu_threshold, pack, rebound_threshold
from epicore.foresight._orbits import Lockdown, final_susceptible, orbit, periods_to_remove
from epicore.foresight._params import Params, require
from epicore.foresight._solver import Search, Solution, local_minima, scan_loss, solve

_MAX_LOCKDOWNS = 10_000


def icu_sequence(params: Params) -> tuple[Lockdown, ...]:
    """The successive lockdowns of Proposition 9, each of which just fills the ICU.

    Each ends when the share infected is back at ``params.i_start``. The sequence stops once a
    free epidemic would stay within ``params.icu_limit``, so it may be empty.

    Examples
    --------
    >>> len(icu_sequence(Params(icu_limit=0.02)))
    3
    """
    s, i = params.start
    require("icu_limit", (params.icu_limit or 0) > i, f"set, and above i_start = {i:g}")
    lockdowns: list[Lockdown] = []
    while (r := icu_threshold(params, (s, i))) is not None:
        require(
            "icu_limit",
            len(lockdowns) < _MAX_LOCKDOWNS,
            f"further above i_start = {i:g}, or it takes over {_MAX_LOCKDOWNS:,} lockdowns",
        )
        removed = _kernels.crossing(s, 0.0, r, -1.0)
        lockdowns.append(Lockdown(r, periods_to_remove(removed, r, (s, i)) / params.recovery_rate))
        s *= math.exp(-r * removed)
    return tuple(lockdowns)


def _depth(params: Params, s_final: float) -> float:
    """How far the orbit that ends at `s_final` lies below the natural one."""
    low, high = final_susceptible(params.r0), 1 / params.r0
    require("s_final", low < s_final < high, f"between {low:.6g}, with no lockdown, and {high:.6g}")
    return float(orbit(s_final, params.r0))


def _days(params: Params, r: float, depth: float) -> float:
    # A lockdown lowers the orbit by (1 - R/R0) for each person removed during it.
    if r >= params.r0:
        return math.inf
    removed = depth / (1 - r / params.r0)
    return periods_to_remove(removed, r, params.start) / params.recovery_rate


def duration_to_reach(params: Params, r: float, s_final: float) -> float:
    r"""The days of lockdown at `r` after which the epidemic ends at `s_final`.

    This is :math:`T_\varepsilon(\mathcal R) - t_0` of Proposition 10; infinite if no duration does.
    """
    require("r", 0 <= r <= params.r0, f"from 0 to r0 = {params.r0:g}")
    return _days(params, float(r), _depth(params, s_final))


@dataclass(frozen=True, kw_only=True)
class Routes:
    """The lockdowns that lead to one final share susceptible."""

    r_low: float
    r""":math:`\mathcal R_1`; zero if even a total lockdown gets there."""
    r_high: float
    r""":math:`\mathcal R_2`. Only reproduction numbers between the two get there."""
    fastest: Lockdown
    """The shortest of them."""
    cheapest: Lockdown
    """The one that loses least output."""


def _lowest(function: Callable[[float], float], grid: np.ndarray) -> float:
    """The best of the minima of `function` that a scan over `grid` shows."""
    points = grid.tolist()
    values = [function(x) for x in progress(points, "scanning")]
    found = [(min(values), points[values.index(min(values))])]
    for k, value in enumerate(values):
        a, b = max(k - 1, 0), min(k + 1, len(points) - 1)
        if value == min(values[a : b + 1]) and value < max(values[a], values[b]):
            # Offsets from the left end keep SciPy's relative tolerance fine in a narrow bracket.
            result = minimize_scalar(
                lambda x, a=a: min(function(points[a] + float(x)), 1e150),
                bounds=(0, points[b] - points[a]),
                options={"xatol": 1e-10 * (points[b] - points[a])},
            )
            found.append((result.fun, points[a] + float(result.x)))
    return min(found)[1]


def routes(params: Params, s_final: float) -> Routes:
    """The fastest and the cheapest lockdown that leave `s_final` never infected.

    See Proposition 10. `s_final` must lie between its value with no lockdown and ``1 / r0``.

    Examples
    --------
    >>> ways = routes(Params(), 0.25)
    >>> ways.fastest.r < ways.cheapest.r
    True
    """
    shape = params.r0, params.output_elasticity
    return routes_at(params, s_final, lambda r: _kernels.output_share_lost(r, *shape))


def routes_at(params: Params, s_final: float, daily_cost: Callable[[float], float]) -> Routes:
    """:func:`routes`, for any cost of a day of lockdown."""
    depth = _depth(params, s_final)

    def spare(r: float) -> float:
        return (1 - r / params.r0) * _kernels.crossing(*params.start, r, -1.0) - depth

    best = rebound_threshold(params)
    if depth <= 0 or spare(best) < 1e-13:
        raise ConvergenceError("s_final is within rounding of an end of its range; move it inwards")
    low = 0.0 if spare(0.0) >= 0 else brentq(spare, 0, best, xtol=1e-15)
    high = brentq(spare, best, params.r0, xtol=1e-15)
    grid = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, params.scan_points)) ** 2
    grid = np.minimum(grid, high * (1 - 1e-15))
    fastest = _lowest(lambda r: _days(params, r, depth), grid)
    cheapest = _lowest(lambda r: _days(params, r, depth) * daily_cost(r), grid)
    return Routes(
        r_low=low,
        r_high=high,
        fastest=Lockdown(fastest, _days(params, fastest, depth)),
        cheapest=Lockdown(cheapest, _days(params, cheapest, depth)),
    )


def solve_joint(params: Params) -> Solution:
    """Choose both the reproduction number and the duration, far-sightedly (Proposition 11).

    Returns
    -------
    Solution
        Its ``params`` are far-sighted and hold the best ``duration``. If no lockdown is best,
        ``r_opt`` is ``r0`` and ``duration`` is left as given.

    Raises
    ------
    ConvergenceError
        If the best duration lies outside the range of ``Params.duration``.
    """
    far = replace(params, farsighted=True)
    bounds = specs(Params)["duration"].bounds

    def loss(log_duration: float) -> float:
        search = Search(far, pack(far, math.exp(log_duration)))
        minima, _ = local_minima(search, scan_loss(search))
        # Doing nothing costs the same at any duration, and would flatten the dips in this profile.
        return next((point for point in minima if point.r < far.r0), idle).cost

    idle = evaluate(far, far.r0)
    size = _kernels.crossing(*far.start, far.r0, -1.0)
    wave = periods_to_remove(0.99 * size, far.r0, far.start) / far.recovery_rate
    grid = math.log(wave) + np.linspace(math.log(1e-3), math.log(100), far.scan_points * 3 // 2)
    best = _lowest(loss, grid)
    if loss(best) >= idle.cost * (1 - 1e-12):
        return solve(far)
    if best > grid[-2] or not bounds["ge"] <= math.exp(best) <= bounds["le"]:
        raise ConvergenceError(
            f"the best duration, about {math.exp(best):.3g} days, is out of range;"
            " change recovery_rate, or lower value_of_life"
        )
    return solve(replace(far, duration=math.exp(best)))


@dataclass(frozen=True, kw_only=True)
class Vaccination:
    """The epidemic after release, when the susceptible are vaccinated at a constant rate."""

    peak: float
    """The largest share infected after release."""
    vaccinated: float
    r""":math:`v_\infty`, the share vaccinated in the end. Everyone else has been infected."""
    deaths: float
    r""":math:`\delta N (1 - v_\infty)`; an ICU limit plays no part."""
    orbit: Callable[[ArrayLike], Any]
    r""":math:`I_\rho`: the share infected as a function of the share susceptible."""


def vaccinate(params: Params, r: float, rate: float) -> Vaccination:
    r"""Lock down at `r`, then vaccinate the susceptible at `rate` per day (Proposition 12).

    After release :math:`H = i + s + (\rho / \beta_0) \ln i - \ln(s) / \mathcal R_0` is constant.
    Wright's omega function solves this for :math:`i = I_\rho(s)`, and

    .. math:: v_\infty = \int_0^{s(T)} \frac{ds}{1 + \beta_0 I_\rho(s) / \rho}.

    Examples
    --------
    >>> vaccinate(Params(), 1.2, 0.01).deaths < vaccinate(Params(), 1.2, 0.001).deaths
    True
    """
    from scipy.integrate import quad

    require("rate", 1e-8 <= rate <= 1e3, "between 1e-8 and 1000 per day")
    release = evaluate(params, r)
    r0, s_release = params.r0, release.s_release
    k = rate / (r0 * params.recovery_rate)

    def odds(fall: Any) -> Any:
        """I / k, where ln s is `fall` below its value at release."""
        i = release.i_release - s_release * np.expm1(-fall) - fall / r0
        return wrightomega(i / k + release.log_i_release - math.log(k))

    def infected(s: ArrayLike) -> Any:
        require("s", np.all(np.asarray(s) > 0), "positive")
        return k * odds(np.log(s_release / np.asarray(s)))

    # The integrand turns, sharply if k is small, where I = k and just after release.
    turns = [0.0]
    gap = release.i_release - k + k * (release.log_i_release - math.log(k))
    if gap + _kernels.climb(s_release, r0) > 0:
        turns += [r0 * _kernels.crossing(s_release, gap, r0, way) for way in (1.0, -1.0)]
    steps = [sign * 10.0**power for power in range(-10, 2) for sign in (-1, 1)]
    points = sorted({turn + step for turn in turns for step in steps if 0 < turn + step < 90})
    share, error, *_ = quad(
        lambda fall: math.exp(-fall) / (1 + odds(fall)),
        0,
        90,
        points=points,
        limit=500,
        epsabs=1e-12,
        epsrel=1e-12,
        full_output=True,
    )
    if not error < 1e-8:
        raise ConvergenceError("the share vaccinated did not converge; raise rate")
    vaccinated = s_release * min(share, 1.0)
    return Vaccination(
        peak=float(infected(min(s_release, 1 / r0))),
        vaccinated=vaccinated,
        deaths=params.fatality * params.population * (1 - vaccinated),
        orbit=infected,
    )
