"""Differential dynamic programming with bounds on the controls, compiled once for all models.

The passes over time are the model's own code, which `_steps` writes. It works on a `shared` array
and on tables with a row for each time: a `track`, which holds a plan and its states, and a `law`,
which says how to improve it. Only their first columns are known here.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

from epicore._jit import kernel

Array = NDArray[np.float64]

# The parts of a model's code, the columns of a track, and the entries of `shared`.
FORWARD, BACKWARD, AGAIN, FINAL = range(4)
TIME, DISCOUNT, COST, STATES = range(4)
STEP, DECAY, SHARE, DAMPING, FURTHEST, MOVED, TOTAL, SCALE, SAVING, HALT, BOUNDS = range(11)

_LEAST_DAMPING, _NO_DAMPING, _MOST_DAMPING = 1e-2, 1e-12, 1e14
_PATIENCE = 40
_ACTIVE_SETS = 16
# Its type hints count the first argument, which numba supplies.
_intrinsic: Any = intrinsic


@_intrinsic
def _run(
    _: Any, code: Any, part: Any, first: Any, last: Any, shared: Any, track: Any, law: Any, old: Any
) -> Any:
    """Run a `part` of `code` from row `first` until it halts or has done `last`; return the row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args[4:], values[4:], strict=True)
        given = [*values[1:4], *(context.make_array(a)(context, builder, b).data for a, b in pairs)]
        function = ir.FunctionType(values[0].type, [value.type for value in given])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), given)

    return numba.int64(*[numba.int64] * 4, shared, track, law, old), generate


@kernel
def _forward(
    code: int, shared: Array, track: Array, law: Array, old: Array, share: float, radius: float
) -> tuple[float, float, float]:
    """Fill `track`, moving the plan in `old` by `share` along `law`.

    Returns the cost, the sum of the sizes of its terms, and the largest move as a share of the
    control's range. Where that passes twice `radius`, or a number is not finite, the step's cost
    and the total are infinite, and `track` ends.
    """
    shared[SHARE], shared[FURTHEST] = share, 2 * radius
    shared[MOVED] = shared[TOTAL] = shared[SCALE] = 0.0
    k = _run(code, FORWARD, 0, len(track) - 2, shared, track, law, old)
    if not shared[HALT]:
        k = _run(code, FINAL, k + 1, k + 1, shared, track, law, old)
    if shared[HALT]:
        shared[TOTAL] = shared[SCALE] = track[k, COST] = math.inf
    return shared[TOTAL], shared[SCALE], shared[MOVED]


@kernel
def _backward(code: int, shared: Array, track: Array, law: Array, damping: float) -> float:
    """Carry a quadratic model of the cost to go back to time 0, and fill `law`.

    Returns the saving that the model predicts, or NaN if it is not convex in the free controls.
    """
    k = _run(code, FINAL, len(track) - 1, len(track) - 1, shared, track, law, track)
    shared[DAMPING], shared[TOTAL], shared[SAVING] = damping, 0.0, 0.0
    while k > 0 and not math.isnan(shared[SAVING]):
        k = _run(code, BACKWARD, k - 1, 0, shared, track, law, track)
        for _ in range(_ACTIVE_SETS):
            if not shared[HALT] or math.isnan(shared[SAVING]):
                break
            _run(code, AGAIN, k, k, shared, track, law, track)
    return shared[TOTAL] + shared[SAVING]


@kernel
def descend(
    code: int, shared: Array, track: Array, law: Array, trial: Array,
    tolerance: float, limit: int, reach: float, growth: float,
) -> tuple[Array, float, float, float]:  # fmt: skip
    """Improve `trial` until a Newton step would save less than the share `tolerance` of the cost.

    Returns the better track, its cost, its scale and that share, which is infinite if `limit`
    iterations were not enough. A limit of zero only integrates. No iteration moves a control by
    more than the share `reach` of its range, lest it leap out of a basin; that share is
    multiplied by `growth` whenever the quadratic model proves good.
    """
    cost, scale, _ = _forward(code, shared, track, law, trial, 0.0, 1.0)
    damping, duration, radius, failures = 0.0, 0.0, reach, 0
    for k in range(len(track) - 1):
        duration += track[k, DISCOUNT]
    for _ in range(limit if cost < math.inf else 0):
        unit = (scale if scale > 0 else 1.0) / duration
        saving, rise = math.nan, 8.0
        while damping < _MOST_DAMPING:
            saving = _backward(code, shared, track, law, (damping + _NO_DAMPING) * unit)
            if abs(saving) < math.inf:
                break
            damping, rise = max(rise * damping, _LEAST_DAMPING), min(1.5 * rise, 30.0)
        if not abs(saving) < math.inf:
            break
        flat = saving <= tolerance * scale
        if flat and damping <= _LEAST_DAMPING:
            return track, cost, scale, max(saving, 0.0) / max(scale, 1e-300)
        share, trust = 1.0, 0.0
        while share > (0.9 if flat else 0.01):
            found, size, moved = _forward(code, shared, trial, law, track, share, radius)
            # A cost that falls to zero has no share left to save, but its plan stops moving.
            if share == 1 and moved < 1e-14 and found < math.inf and damping <= _LEAST_DAMPING:
                return track, cost, scale, 0.0
            if found < cost - min(0.05 * share * saving, 1e-3 * scale) and moved <= radius:
                trust = (cost - found) / (saving * share * (2 - share))
                cost, scale, track, trial = found, size, trial, track
                break
            # A model that promises many times the whole cost needs damping, not a shorter step.
            wild = saving > 100 * scale and not failures
            share *= 0.0 if wild else min(0.5, max(0.1, radius / moved))
        radius = min(growth * radius, 1.0) if trust > 0.5 else max(radius / 2, reach)
        failures = 0 if trust > 0 else failures + 1
        if failures == _PATIENCE:
            break
        # Flat but not convex is a saddle, from which lightly damped steps slide away.
        if share == 1 or flat:
            damping /= 30 if flat or abs(trust - 1) < 0.2 else 10 if trust > 0.5 else 3
        elif share < 0.2:
            damping = max(8 * damping, _LEAST_DAMPING, min(saving / (unit * duration), 10.0))
    return track, cost, scale, math.inf


@kernel
def halve(
    code: int, shared: Array, rows: Array, law: Array, track: Array, costates: Array, errors: Array
) -> float:
    """Take each step of `track` in two halves, on three spare `rows`, with a `law` of zeros.

    Returns the change in the cost, with the states priced at `costates`. Fills `errors` with each
    state's largest change, and then its largest size.
    """
    shared[STEP], shared[DECAY], gap = shared[STEP] / 2, math.sqrt(shared[DECAY]), 0.0
    for k in range(len(track) - 1):
        for j in range(track.shape[1]):
            rows[0, j] = rows[1, j] = track[k, j]
        rows[1, TIME] += shared[STEP]
        rows[1, DISCOUNT] *= shared[DECAY] * shared[DECAY]
        shared[SCALE] = 0.0
        _run(code, FORWARD, 0, 1, shared, rows, law, rows)
        gap += rows[0, COST] + rows[1, COST] - track[k, COST]
        for i in range(costates.shape[1]):
            before, after = track[k, STATES + i], track[k + 1, STATES + i]
            change = math.inf if shared[HALT] else rows[2, STATES + i] - after
            gap += change * costates[k + 1, i]
            errors[0, i] = max(errors[0, i], abs(change))
            errors[1, i] = max(errors[1, i], abs(before), abs(after))
    return gap
