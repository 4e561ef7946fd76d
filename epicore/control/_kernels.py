"""Differential dynamic programming with bounds on the controls, compiled once for all models.

A model is the addresses of three functions. Each reads the array `given` and fills `out`:

- `given`: n states, m controls, the time, the step, the discount factor, its decay over half a
  step, the gradient v and Hessian V of the cost to go after the step, and the parameters.
- `out`: the step's cost and the next states (`advance` stops here); then, for the step's cost plus
  the cost to go, its gradient in states and controls and a matrix M whose M + M' is its Hessian.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from epicore._jit import kernel

Array = NDArray[np.float64]

_LEAST_DAMPING, _NO_DAMPING, _MOST_DAMPING = 1e-2, 1e-12, 1e14
_PATIENCE = 40
_PADDING = 16
_FUSED = {"contract"}
# Its type hints count the first argument, which numba supplies.
_intrinsic: Any = intrinsic


class Task(NamedTuple):
    """A compiled model on a mesh. States that are carried in logarithms are so throughout."""

    advance: int
    expand: int
    final: int
    origin: Array
    params: Array
    low: Array
    high: Array
    time: Array
    discount: Array
    step: float
    decay: float


@_intrinsic
def _call(_: Any, address: Any, given: Any, out: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = [context.make_array(given)(context, builder, array).data for array in values[1:]]
        function = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in data])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), data)

    return numba.void(address, given, out), generate


@_intrinsic
def _short_loops(_: Any) -> Any:
    """Keep LLVM from unrolling the caller's loops, which are too short to repay it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.function.attributes.add("optsize")

    return numba.void(), generate


@kernel
def _buffers(task: Task) -> tuple[Array, Array]:
    n, size = task.origin.size, task.origin.size + task.low.size
    first = size + 4 + n + n * n
    given = np.zeros(first + task.params.size)
    given[size + 1], given[size + 3] = task.step, task.decay
    for i in range(task.params.size):
        given[first + i] = task.params[i]
    return given, np.zeros(1 + n + size + size * size + _PADDING)


@kernel(fastmath=_FUSED)
def _forward(
    task: Task, old: Array, old_path: Array, law: Array, share: float, radius: float,
    plan: Array, path: Array,
) -> tuple[float, float, float]:  # fmt: skip
    """Fill `plan` and `path`, moving `old` by `share` along `law`; not at all if that is zero.

    Returns the cost, the sum of the sizes of its terms, and the largest move as a share of the
    control's range. Where that passes twice `radius`, or a number is not finite, `path` ends and
    the cost is infinite.
    """
    _short_loops()
    given, out = _buffers(task)
    low, high = task.low, task.high
    steps, n, m = len(old), task.origin.size, low.size
    cost = scale = moved = 0.0
    for i in range(n):
        given[i] = path[0, i] = task.origin[i]
    for k in range(steps + 1):
        for a in range(m if k < steps else 0):
            u = old[k, a]
            if share > 0:
                feedback, side = 0.0, law[k, a, n + 1]
                for i in range(n):
                    feedback += law[k, a, i] * (given[i] - old_path[k, i])
                if side == 0:
                    u += share * law[k, a, n] + feedback
                else:  # towards a bound, unless the new state pulls it off
                    bound = low[a] if side < 0 else high[a]
                    u = bound + (1 - share) * (u - bound)
                    u += side * min(side * (law[k, a, n] + feedback), 0.0)
                u = min(max(u, low[a]), high[a])
                if u != old[k, a]:
                    moved = max(moved, abs(u - old[k, a]) / (high[a] - low[a]))
            given[n + a] = plan[k, a] = u
        given[n + m], given[n + m + 2] = task.time[k], task.discount[k]
        _call(task.advance if k < steps else task.final, given, out)
        cost += out[0]
        scale += abs(out[0])
        total = scale
        for i in range(n):
            total += out[1 + i]
        if not abs(total) < math.inf or moved > 2 * radius:
            return math.inf, math.inf, moved
        for i in range(n if k < steps else 0):
            given[i] = path[k + 1, i] = out[1 + i]
    return cost, scale, moved


@kernel(fastmath=_FUSED)
def _backward(
    task: Task, plan: Array, path: Array, damping: float, law: Array, costates: Array
) -> float:
    """Carry a quadratic model of the cost to go back to time 0, and fill `law` and `costates`.

    A control's law is its feedback on each state, its move, and the bound that stops it (-1, 1,
    or 0 for none); at a bound, the move is how far beyond it the control would go.
    Returns the saving that the model predicts, or NaN if it is not convex in the free controls.
    """
    _short_loops()
    given, out = _buffers(task)
    low, high = task.low, task.high
    steps, n, m = len(plan), task.origin.size, low.size
    size = n + m
    q, M = out[1 + n :], out[1 + n + size :]
    v, V = given[size + 4 :], given[size + 4 + n :]
    rows, A = np.zeros((m, size + 1)), np.zeros((m, size + 1))
    move, side = np.zeros(m), np.zeros(m)
    saving = 0.0
    for k in range(steps, -1, -1):
        for i in range(n):
            given[i] = path[k, i]
        for a in range(m):
            given[n + a] = plan[min(k, steps - 1), a]
        given[size], given[size + 2] = task.time[k], task.discount[k]
        _call(task.expand if k < steps else task.final, given, out)
        for i in range(n):
            v[i] = costates[k, i] = q[i]
            for j in range(i, n):
                V[i * n + j] = M[i * size + j] + M[j * size + i]
        if k == steps:
            continue
        for a in range(m):
            for j in range(size):
                rows[a, j] = M[(n + a) * size + j] + M[j * size + n + a]
            slope, u, width = q[n + a], plan[k, a], high[a] - low[a]
            if width > 0:
                rows[a, n + a] += damping * task.discount[k] / (width * width)
            move[a] = side[a] = 0.0
            if u <= low[a] and (slope > 0 or width == 0):
                side[a] = -1.0
            elif u >= high[a] and slope < 0:
                side[a] = 1.0
        # The least of a quadratic in a box, by active sets. Eliminating the free controls from
        # `A` leaves their law in their rows, and in the others the pressure on each bound.
        for _ in range(4 * m):
            for a in range(m):
                A[a, size] = q[n + a]
                for j in range(size):
                    A[a, j] = rows[a, j]
                for b in range(m):
                    A[a, size] += rows[a, n + b] * move[b]
            for a in range(m):
                if side[a] == 0:
                    if not A[a, n + a] > 0:
                        return math.nan
                    inverse = 1 / A[a, n + a]
                    for j in range(size + 1):
                        A[a, j] *= inverse
                    for b in range(m):
                        if b != a:
                            factor = A[b, n + a]
                            for j in range(size + 1):
                                A[b, j] -= factor * A[a, j]
            share, changed = 1.0, -1
            for a in range(m):
                room = (low[a] if A[a, size] > 0 else high[a]) - plan[k, a] - move[a]
                if side[a] == 0 and share * abs(A[a, size]) > abs(room):
                    share, changed = abs(room / A[a, size]), a
            for a in range(m):
                if side[a] == 0:
                    move[a] -= share * A[a, size]
            if changed >= 0:
                side[changed] = -1.0 if A[changed, size] > 0 else 1.0
                continue
            for a in range(m):
                if side[a] * A[a, size] > 0 and low[a] < high[a]:
                    changed = a
            if changed < 0:
                break
            side[changed] = 0.0
        for a in range(m):
            gain = -1 / A[a, n + a] if A[a, n + a] > 0 else 0.0
            for i in range(n):
                law[k, a, i] = gain * A[a, i]
                v[i] += rows[a, i] * move[a]
            law[k, a, n] = move[a] if side[a] == 0 else gain * A[a, size]
            law[k, a, n + 1] = side[a]
            slope = q[n + a]
            for b in range(m):
                slope += rows[a, n + b] * move[b] / 2
            saving -= move[a] * slope
            if side[a] == 0:
                for i in range(n):
                    for j in range(i, n):
                        V[i * n + j] -= rows[a, i] * A[a, j]
        for i in range(n):
            costates[k, i] = v[i]
    return saving


@kernel
def descend(
    task: Task, start: Array, tolerance: float, limit: int, reach: float, growth: float
) -> tuple[Array, Array, Array, float, float, float]:
    """Improve `start` until a Newton step would save less than the share `tolerance` of the cost.

    Returns the plan, the states, the costates, the cost, its scale and that share, which is
    infinite if `limit` iterations were not enough. A limit of zero only integrates. No iteration
    moves a control by more than the share `reach` of its range, lest it leap out of a basin;
    that share is multiplied by `growth` whenever the quadratic model proves good.
    """
    _short_loops()
    steps, n, m = len(start), task.origin.size, task.low.size
    plan, trial = np.zeros((steps, m)), np.zeros((steps, m))
    path, trial_path = np.full((steps + 1, n), math.nan), np.zeros((steps + 1, n))
    law, costates = np.zeros((steps, m, n + 2)), np.zeros((steps + 1, n))
    cost, scale, _ = _forward(task, start, path, law, 0.0, 1.0, plan, path)
    damping, duration, radius, failures = 0.0, 0.0, reach, 0
    for k in range(steps):
        duration += task.discount[k]
    for _ in range(limit if cost < math.inf else 0):
        unit = (scale if scale > 0 else 1.0) / duration
        saving, rise = math.nan, 8.0
        while damping < _MOST_DAMPING:
            saving = _backward(task, plan, path, (damping + _NO_DAMPING) * unit, law, costates)
            if abs(saving) < math.inf:
                break
            damping, rise = max(rise * damping, _LEAST_DAMPING), min(1.5 * rise, 30.0)
        if not abs(saving) < math.inf:
            break
        flat = saving <= tolerance * scale
        if flat and damping <= _LEAST_DAMPING:
            return plan, path, costates, cost, scale, max(saving, 0.0) / max(scale, 1e-300)
        share, trust = 1.0, 0.0
        while share > (0.9 if flat else 0.01):
            found, size, moved = _forward(task, plan, path, law, share, radius, trial, trial_path)
            # A cost that falls to zero has no share left to save, but its plan stops moving.
            if share == 1 and moved < 1e-14 and found < math.inf and damping <= _LEAST_DAMPING:
                return plan, path, costates, cost, scale, 0.0
            if found < cost - min(0.05 * share * saving, 1e-3 * scale) and moved <= radius:
                trust = (cost - found) / (saving * share * (2 - share))
                cost, scale = found, size
                plan, trial, path, trial_path = trial, plan, trial_path, path
                break
            share *= min(0.5, max(0.1, radius / moved))
        radius = min(growth * radius, 1.0) if trust > 0.5 else max(radius / 2, reach)
        failures = 0 if trust > 0 else failures + 1
        if failures == _PATIENCE:
            break
        # Flat but not convex is a saddle, from which lightly damped steps slide away.
        if share == 1 or flat:
            damping /= 30 if flat or abs(trust - 1) < 0.2 else 10 if trust > 0.5 else 3
        elif share < 0.2:
            damping = max(8 * damping, _LEAST_DAMPING, min(saving / (unit * duration), 10.0))
    return plan, path, costates, cost, scale, math.inf


@kernel
def halved(task: Task, plan: Array, path: Array) -> Array:
    """For each step, how its cost and its next states change when it is taken in two halves."""
    _short_loops()
    given, out = _buffers(task)
    steps, n, m = len(plan), task.origin.size, task.low.size
    change = np.zeros((steps, 1 + n))
    for k in range(steps):
        for a in range(m):
            given[n + a] = plan[k, a]
        for part in range(3):  # the whole step, its first half and its second half
            for i in range(n):
                given[i] = out[1 + i] if part == 2 else path[k, i]
            given[n + m] = task.time[k] + (task.step / 2 if part == 2 else 0.0)
            given[n + m + 1] = task.step / 2 if part else task.step
            given[n + m + 2] = task.discount[k] * (task.decay if part == 2 else 1.0)
            given[n + m + 3] = math.sqrt(task.decay) if part else task.decay
            _call(task.advance, given, out)
            change[k, 0] += out[0] if part else -out[0]
        for i in range(n):
            change[k, 1 + i] = out[1 + i] - path[k + 1, i]
    return change
