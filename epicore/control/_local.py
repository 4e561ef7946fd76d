"""The local solve: a model's numbers as the kernels take them, and the plan that they return."""

import math
from typing import NamedTuple

import numpy as np

from epicore.control._kernels import DISCOUNT, STATES, TIME, Array, descend, halve

# Steps that a kernel may take in one call, during which it cannot be interrupted.
_WORK = 1_000_000


class Task(NamedTuple):
    """A compiled model on a mesh. States that are carried in logarithms are so throughout."""

    code: int
    shared: Array
    widths: list[int]
    origin: Array
    low: Array
    high: Array
    time: Array
    discount: Array


class Plan(NamedTuple):
    """The residual is infinite if the plan has not settled, and the cost if it breaks down."""

    controls: Array
    path: Array
    costates: Array
    track: Array
    cost: float
    scale: float
    residual: float


def tables(task: Task, start: Array) -> tuple[Array, Array, Array, Array]:
    """The kernels' own `shared`, a track to fill, a law of zeros, and a track with `start`."""
    n, rows = STATES + task.origin.size, len(start) + 1
    tracks = np.zeros((2, rows, task.widths[0]))
    tracks[:, :, TIME], tracks[:, :, DISCOUNT] = task.time, task.discount
    tracks[:, 0, STATES:n], tracks[1, :-1, n : n + task.low.size] = task.origin, start
    return task.shared.copy(), tracks[0], np.zeros((rows, task.widths[1])), tracks[1]


def improve(
    task: Task, start: Array, *,
    tolerance: float = 1e-11, limit: int = 2000, reach: float = 0.25, growth: float = 2.0,
) -> Plan:  # fmt: skip
    """The local optimum to which `start` leads, or as far as `limit` iterations get."""
    n, m = task.origin.size, task.low.size
    while True:
        count, arrays = min(limit, max(50, _WORK // len(start))), tables(task, start)
        track, cost, scale, residual = descend(task.code, *arrays, tolerance, count, reach, growth)
        track, limit = track[:, : STATES + n + m].copy(), limit - count
        start, path = track[:-1, -m:], track[:, STATES:-m]
        if not limit or residual < math.inf or cost == math.inf:
            return Plan(start, path, arrays[2][:, :n].copy(), track, cost, scale, residual)


def sharpened(task: Task, plan: Plan, stride: int) -> Plan:
    """Solve `plan` again from every `stride` steps on, each time against the cost that remains."""
    controls, path, costates = (array.copy() for array in plan[:3])
    for k in range(stride, len(controls), stride):
        later = task._replace(origin=path[k], time=task.time[k:], discount=task.discount[k:])
        tail = improve(later, controls[k:])
        if tail.residual < math.inf:
            controls[k:], path[k:], costates[k:] = tail[:3]
    return plan._replace(controls=controls, path=path, costates=costates)


def halved(task: Task, plan: Plan) -> tuple[float, list[float], list[float]]:
    """What halving each step does to the cost and at most to each state, and each state's size."""
    errors = np.zeros((2, task.origin.size))
    rows, law = (np.zeros((3, width)) for width in task.widths)
    gap = halve(task.code, task.shared.copy(), rows, law, plan.track, plan.costates, errors)
    return gap, *errors.tolist()
