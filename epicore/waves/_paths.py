"""Small loops over one path. They stand for NumPy functions that are slow to compile."""

import numpy as np

from epicore._jit import kernel, portable
from epicore.waves._kernels import Array


@portable
def resample(lockdown: Array, intervals: int) -> Array:
    """A copy of `lockdown` on another number of equal intervals."""
    old, new = np.linspace(0.0, 1.0, lockdown.size), np.linspace(0.0, 1.0, intervals + 1)
    return interpolate(new, old, lockdown)


@kernel
def interpolate(points: Array, knots: Array, values: Array) -> Array:
    """``np.interp``, for rising `points` from the first knot on."""
    found, j, last = np.zeros(points.size), 0, knots.size - 1
    for k in range(points.size):
        while j < last and knots[j + 1] <= points[k]:
            j += 1
        slope = (values[j + 1] - values[j]) / (knots[j + 1] - knots[j]) if j < last else 0.0
        found[k] = slope * (points[k] - knots[j]) + values[j]
    return found


@kernel
def smooth(path: Array, weights: Array) -> Array:
    """A moving average. The path is mirrored through its ends, so that they stay in place."""
    found, last, half = np.zeros(path.size), path.size - 1, weights.size // 2
    for k in range(path.size):
        for i in range(k - half, k + half + 1):
            if i < 0:
                value = 2 * path[0] - path[-i]
            elif i > last:
                value = 2 * path[last] - path[2 * last - i]
            else:
                value = path[i]
            found[k] += value * weights[i - k + half]
    return found


@kernel
def gaps(first: Array, second: Array) -> tuple[float, float]:
    """The mean and the largest gap between two paths on one mesh."""
    total = largest = 0.0
    size = min(first.size, second.size)
    for k in range(size):
        total += abs(first[k] - second[k])
        largest = max(largest, abs(first[k] - second[k]))
    return total / size, largest


@kernel
def next_peak(path: Array, after: int) -> int:
    """The first knot beyond `after` at which `path` has a local maximum, or else its size."""
    for k in range(after + 1, path.size - 1):
        if path[k - 1] < path[k] >= path[k + 1]:
            return k
    return path.size


@kernel
def spells(lockdown: Array, floor: float) -> tuple[int, int, int]:
    """The number of spells of lockdown, and the first and last knot above `floor`.

    A spell ends when the lockdown halves, and the next begins when it doubles and passes `floor`.
    """
    count, locked, extreme = 0, False, 0.0
    first, last = lockdown.size, 0
    for k in range(lockdown.size):
        value = lockdown[k]
        extreme = max(extreme, value) if locked else min(extreme, value)
        if value < extreme / 2 if locked else value > max(2 * extreme, floor):
            locked, extreme = not locked, value
            count += locked
        if value > floor:
            first, last = min(first, k), k
    return count, first, last


@kernel
def longest_below(path: Array, ceiling: float) -> int:
    """The most knots in a row at which `path` is at most `ceiling`."""
    longest = run = 0
    for k in range(path.size):
        run = 0 if path[k] > ceiling else run + 1
        longest = max(longest, run)
    return longest
