"""Families of lockdown paths from which the global search starts."""

import math
from typing import NamedTuple

import numpy as np

from epicore._jit import portable
from epicore.waves._kernels import Array
from epicore.waves._params import Params
from epicore.waves._paths import interpolate, next_peak, smooth
from epicore.waves._plan import holding_level

_MOST_WAVES = 40


class _Shape(NamedTuple):
    """A lockdown of `early` until the day `until`, and of `depth` after the first `gap` days of
    each `cycle` from then on. The cycles are counted from day 0."""

    early: float
    until: float
    depth: float
    gap: float
    cycle: float


@portable
def starts(params: Params, infected: Array) -> list[Array]:
    """Lockdown paths on the mesh of `infected`, the epidemic under no lockdown.

    Their depth comes from the holding level and their rhythm from the waves of that epidemic.
    """
    horizon, level = params.horizon, holding_level(params)
    time, never = np.linspace(0.0, horizon, infected.size), 2 * horizon
    wave, period = _rhythm(time, infected)
    shapes = [_Shape(share * level, never, 0.0, 0.0, never) for share in (0.0, 0.5, 1.15, 2.0)]
    for switch in (0.15, 0.3, 0.5, 0.7, 0.85):
        shapes.append(_Shape(0.0, 0.0, level, switch * horizon, never))
        shapes.append(_Shape(1.1 * level, switch * horizon, 0.0, 0.0, never))
    most = min(math.ceil(horizon / period), _MOST_WAVES)
    for count in range(1, most + 1):
        # The last lockdown is a share of the others; the first wave runs free, or is flattened.
        for last, flattened in ((0.35, 0.0), (0.55, 0.6), (0.9, 0.3)):
            cycle = horizon / (count - 1 + last) if count > 1 else never
            gap = min(wave * (0.7 + last if count == 1 else 1.0), 0.55 * cycle)
            depth = level * min(1.0, 0.5 * cycle / period)
            shapes.append(_Shape(flattened * level, gap / 2, depth, gap, cycle))
    for count in range(1, min(most, 4)):
        # Suppression first, and waves only later.
        cycle = horizon / (count + 0.5)
        shapes.append(_Shape(level, cycle, level, min(wave, cycle / 2), cycle))
    half = max(1, min(round(wave / 8 / time[1]), time.size // 4))
    window = 1 - np.abs(np.linspace(-1.0 * half, 1.0 * half, 2 * half + 1)) / half
    weights = window / window.sum()
    return [smooth(_drawn(shape, time, params.initial_lockdown), weights) for shape in shapes]


@portable
def _drawn(shape: _Shape, time: Array, first: float) -> Array:
    """`shape` at each `time`, but with `first` on day 0 and no lockdown at the end."""
    early, until, depth, gap, cycle = shape
    path = early * (time < until) + depth * (time >= until) * (time % cycle > gap)
    path[0], path[-1] = first, 0.0
    return path


@portable
def neighbours(params: Params, lockdown: Array) -> list[Array]:
    """`lockdown` with its middle moved earlier or later, or with one stretch changed."""
    clock = np.linspace(0.0, params.horizon, lockdown.size) / params.horizon
    level = holding_level(params)
    paths = []
    for pivot in (0.25, 0.75):
        for shift in (-0.08, 0.08):
            moved, fixed = np.array([0.0, pivot + shift, 1.0]), np.array([0.0, pivot, 1.0])
            paths.append(interpolate(interpolate(clock, moved, fixed), clock, lockdown))
    for centre in (0.2, 0.4, 0.6, 0.8):
        locked = interpolate(np.full(1, centre), clock, lockdown)[0] > level / 3
        path = lockdown.copy()
        for k in range(clock.size):
            if abs(clock[k] - centre) < 0.07:
                path[k] = 0.0 if locked else 0.5 * level
        paths.append(path)
    return paths


@portable
def _rhythm(time: Array, infected: Array) -> tuple[float, float]:
    """The days until the first wave has passed, and between the first two peaks."""
    horizon, first = time[-1], next_peak(infected, 0)
    if first == time.size:
        return horizon / 10, horizon / 4
    second = next_peak(infected, first)
    period = min(time[second] - time[first], horizon / 3) if second < time.size else horizon / 4
    return min(time[first] + period / 2, horizon / 2), period
