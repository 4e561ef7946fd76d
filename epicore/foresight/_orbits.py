"""The SIR phase plane: orbits, peaks, final sizes and time along an orbit."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epicore._parallel import progress
from epicore.foresight import _kernels
from epicore.foresight._params import Params, require

Point = tuple[float, float]

_MAX_R = 100


class Lockdown(NamedTuple):
    """A reproduction number `r`, held for `duration` days."""

    r: float
    """The reproduction number."""
    duration: float
    """In days."""


class Path(NamedTuple):
    """An epidemic over time."""

    t: np.ndarray
    """Days since the first lockdown began."""
    s: np.ndarray
    """The share susceptible."""
    i: np.ndarray
    """The share infected."""
    removed: np.ndarray
    """The share recovered or dead."""
    log_i: np.ndarray
    """The logarithm of `i`, which stays exact when `i` is too small for a float."""


def _checked(r: float, start: Point) -> tuple[float, float, float]:
    s, i = start
    require("r", 0 <= r <= _MAX_R, f"between 0 and {_MAX_R}")
    require("start", s >= 1e-100 and i >= 0 and s + i <= 1 + 1e-9, "shares (s, i), with s above 0")
    return float(r), float(s), float(i)


def checked_lockdowns(lockdowns: Iterable[tuple[float, float]]) -> list[Lockdown]:
    """`lockdowns` as a list of floats, or an error if one is not a lockdown."""
    phases = [Lockdown(float(r), float(duration)) for r, duration in lockdowns]
    valid = all(0 <= r <= _MAX_R and duration >= 0 for r, duration in phases)
    require("lockdowns", valid, f"pairs of r, between 0 and {_MAX_R}, and a duration of 0 or more")
    return phases


def orbit(s: ArrayLike, r: float, start: Point = (1.0, 0.0)) -> Any:
    r"""The share infected when `s` are susceptible, on the orbit through `start`.

    .. math:: i = i_0 + s_0 - s + \ln(s / s_0) / \mathcal R

    This is the paper's (5), (12) and (21). It is negative where the epidemic never goes.

    Parameters
    ----------
    s
        One or more shares susceptible.
    r
        The reproduction number.
    start
        A point :math:`(s_0, i_0)`; by default the outbreak.
    """
    r, s0, i0 = _checked(r, start)
    shares = np.asarray(s, dtype=float)
    require("r", r > 0, "positive")
    require("s", np.all(shares > 0), "positive")
    return i0 + s0 - shares + np.log(shares / s0) / r


def peak(r: float, start: Point = (1.0, 0.0)) -> float:
    """The largest share infected from `start` on, at reproduction number `r`.

    Examples
    --------
    >>> round(peak(3), 4)
    0.3005
    """
    r, s, i = _checked(r, start)
    return i + _kernels.climb(s, r)


def final_susceptible(r: float, start: Point = (1.0, 0.0)) -> float:
    r"""The share never infected if the reproduction number stays at `r` from `start` on.

    .. math:: s_\infty = -W_0(-\mathcal R s_0 e^{-\mathcal R (s_0 + i_0)}) / \mathcal R

    solves the paper's (7) and (23), where :math:`W_0` is Lambert's function. It is evaluated in
    a form that keeps full precision at the branch point :math:`(1/\mathcal R, 0)`. A `start`
    with nobody infected stands for the limit of very few.

    Examples
    --------
    >>> round(final_susceptible(3), 4)
    0.0595
    """
    r, s, i = _checked(r, start)
    return s * math.exp(-r * _kernels.crossing(s, i, r, -1.0))


def periods_to_remove(share: float, r: float, start: Point) -> float:
    """The infectious periods that pass until a further `share` is removed; infinite if never."""
    s, i = start
    if share >= _kernels.crossing(s, i, r, -1.0):
        return math.inf
    return _kernels.advance((s, math.log(i), 0.0, 0.0, 0.0), r, 0.0, math.inf, share)[1]


def travel_time(s: float, r: float, start: Point, recovery_rate: float) -> float:
    """The days from `start` until `s` are susceptible: the paper's (6), (13) and (22).

    It is infinite if the epidemic ends first.
    """
    r, s0, i0 = _checked(r, start)
    require("s", 0 < s <= s0, "positive and no more than at the start")
    require("recovery_rate", 0 < recovery_rate < math.inf, "positive")
    if s == s0:
        return 0.0
    if r == 0 or i0 == 0:
        return math.inf
    return periods_to_remove(math.log(s0 / s) / r, r, (s0, i0)) / recovery_rate


def simulate(params: Params, lockdowns: Iterable[tuple[float, float]], times: ArrayLike) -> Path:
    """The epidemic under successive lockdowns, and at ``params.r0`` after the last.

    Parameters
    ----------
    params
        Supplies the epidemic and its starting point.
    lockdowns
        Pairs of a reproduction number and a duration in days; empty for no lockdown.
    times
        Days since the first lockdown began, in increasing order.

    Examples
    --------
    >>> path = simulate(Params(), [(0.5, 2000)], [2000])
    >>> bool(0 < path.i[0] < 1e-40)
    True
    """
    t = np.atleast_1d(np.asarray(times, dtype=float))
    ordered = t.ndim == 1 and np.all(np.diff(t, prepend=0) >= 0) and np.all(t <= 1e12)
    require("times", ordered, "increasing, from 0 to at most 1e12")
    phases = checked_lockdowns(lockdowns)
    gamma = params.recovery_rate
    state = (params.s_start, math.log(params.i_start), 0.0, 0.0, 0.0)
    rows: list[_kernels.State] = []
    now = end = 0.0
    for r, duration in [*phases, (params.r0, math.inf)]:
        end += duration
        due = t[len(rows) : np.searchsorted(t, end, side="right")].tolist()
        for time in progress(due, "dates"):
            state, _ = _kernels.advance(state, r, 0.0, gamma * (time - now), math.inf)
            rows.append(state)
            now = time
        if len(rows) == len(t):
            break
        state, _ = _kernels.advance(state, r, 0.0, gamma * (end - now), math.inf)
        now = end
    s, log_i, u = np.reshape(rows, (-1, 5)).T[:3]
    return Path(t, s, np.exp(log_i), u - math.log(params.s_start) / params.r0, log_i)
