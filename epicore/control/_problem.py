"""A traced model with its numbers: the local solve, and the checks that a result must pass."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from epicore._errors import ConvergenceError, ParameterError
from epicore._params import shown
from epicore.control._compile import addresses
from epicore.control._graph import ancestors
from epicore.control._kernels import Array, Task, descend, halved
from epicore.control._solution import Solution
from epicore.control._trace import Names, Program, fault, jump, switches, unknown

# Shares of the cost: what a Newton step may still save, and what integration may get wrong.
_OPTIMALITY, _INTEGRATION = 1e-11, 1e-4
# The share of a state's size that one step may get wrong.
_STATE_ERROR = 1e-3
_ITERATIONS = 2000
# Steps that a kernel may take in one call, during which it cannot be interrupted.
_WORK = 1_000_000
# The discounting, as an exponent, after which a plan is too light for the total to pin it down.
_FADED = 8.0
SETTINGS = ("horizon", "step", "discount_rate")


class Plan(NamedTuple):
    """What the kernel returns. The residual is infinite if the plan has not settled."""

    controls: Array
    path: Array
    costates: Array
    cost: float
    scale: float
    residual: float


def number(name: str, value: Any) -> float:
    """`value` as a finite float."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, float | numbers.Real) or not abs(cast(Any, value)) < 1e308:
        raise ParameterError(f"{name}: {shown(value)} is not a finite number")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Plain data, so that it reaches another process wherever the functions were defined."""

    program: Program
    names: Names
    values: dict[str, float]
    bounds: tuple[tuple[float, float], ...]
    horizon: float
    steps: int
    discount_rate: float

    def at(self, values: Mapping[str, Any]) -> "Problem":
        """The same problem with other parameters or initial states."""
        for name in values:
            if name in SETTINGS:
                raise ParameterError(f"{name}: use dataclasses.replace(model, {name}=...)")
            if name not in self.values:
                raise ParameterError(unknown("parameter or initial state", name, self.values))
        merged = self.values | {name: number(name, value) for name, value in values.items()}
        for k, name in enumerate(self.names.params, sum(self.program.sizes[:2])):
            if merged[name] != self.values[name] and k not in ancestors(*self.program[:2]):
                raise ParameterError(
                    f"{name}: changing it does nothing, as no formula uses p.{name}"
                )
        for name in (self.names.states[k] for k in self.program.logs):
            if merged[name] <= 0:
                raise ParameterError(f"{name}: it is in logs, so it must start above zero")
        return replace(self, values=merged)

    def task(self) -> Task:
        """The problem as the kernels take it, compiled if need be."""
        origin = np.array([self.values[name] for name in self.names.states])
        for k in self.program.logs:
            origin[k] = math.log(origin[k])
        params = np.array([self.values[name] for name in self.names.params], dtype=float)
        low, high = np.array(self.bounds).T.copy()
        time, step = (
            np.arange(self.steps + 1) * self.horizon / self.steps,
            self.horizon / self.steps,
        )
        discount, decay = np.exp(-self.discount_rate * time), np.exp(-self.discount_rate * step / 2)
        advance, expand, final = addresses(self.program)
        return Task(advance, expand, final, origin, params, low, high, time, discount, step, decay)

    def on_mesh(self, plan: Any) -> Array:
        """A user's plan, with a row for each step and a column for each control."""
        given = plan.controls if isinstance(plan, Solution) else plan
        if not isinstance(given, Mapping):
            raise ParameterError("a plan is a solution, or a dict with an entry for each control")
        for name in given:
            if name not in self.names.controls:
                raise ParameterError(unknown("control", name, self.names.controls))
        columns = []
        for name, (low, high) in zip(self.names.controls, self.bounds, strict=True):
            try:
                values = np.atleast_1d(np.asarray(given[name], dtype=float))
            except (KeyError, TypeError, ValueError):
                values = np.empty(0)
            if values.ndim > 1 or not (values.size and low <= values.min() <= values.max() <= high):
                raise ParameterError(
                    f"{name}: the plan needs a number, or a list of them, in [{low:g}, {high:g}]"
                )
            columns.append(
                values[(2 * np.arange(self.steps) + 1) * values.size // (2 * self.steps)]
            )
        return np.stack(columns, axis=1)

    def solution(self, task: Task, plan: Plan, *, optimal: bool = True) -> Solution:
        """`plan` by name, unless it is not finite, has not settled or is badly integrated."""
        if plan.cost == math.inf:
            raise self._breakdown(task, plan)
        if optimal and switches(self.program):
            self._refuse_jumps(task, plan)
        error, faults = self._integration_error(task, plan)
        if optimal and plan.residual == math.inf:
            faults.append(
                "The cheapest plan found did not settle. It may rest on a kink or a jump, as from "
                "np.maximum, np.abs or np.where: smooth that, by squaring it or with np.logaddexp. "
                "If it runs a stock down to zero, give what is left a value in `final`. "
                "Otherwise try a shorter step, narrower bounds, or logs for a state that gets tiny"
            )
        if faults:
            raise ConvergenceError(". ".join(faults))
        if optimal and self.discount_rate * self.horizon > _FADED:
            plan = self._sharpened(task, plan)
        states, costates = self._levels(plan.path), plan.costates / task.discount[:, None]
        with np.errstate(all="ignore"):
            for k in self.program.logs:
                costates[:, k] /= states[:, k]
        return Solution(
            params=dict(self.values),
            cost=plan.cost,
            time=task.time.copy(),
            controls=dict(zip(self.names.controls, plan.controls.T.copy(), strict=True)),
            states=dict(zip(self.names.states, states.T.copy(), strict=True)),
            costates=dict(zip(self.names.states, costates.T, strict=True)) if optimal else {},
            residual=plan.residual if optimal else None,
            integration_error=error,
        )

    def _levels(self, path: Array) -> Array:
        states = path.copy()
        with np.errstate(over="ignore"):
            for k in self.program.logs:
                states[:, k] = np.exp(path[:, k])
        return states

    def _refuse_jumps(self, task: Task, plan: Plan) -> None:
        """A jump has no slope, so a plan that meets one can settle and be no optimum."""
        states, u = self._levels(plan.path), plan.controls
        here, fixed = states[:-1], np.c_[np.tile(task.params, (self.steps, 1)), task.time[:-1]]
        ends = (states[1:], u), (here, 0 * u + task.low), (here, 0 * u + task.high)
        a, b = np.tile(np.c_[here, u, fixed], (3, 1)), np.vstack([np.c_[*e, fixed] for e in ends])
        if found := jump(self.program, self.names, a.T, b.T):
            raise ConvergenceError(
                f"{found}, as a state or a control crosses a line. The method follows slopes, so "
                "smooth the jump: for (a > b), write (1 + np.tanh((a - b) / width)) / 2"
            )

    def _integration_error(self, task: Task, plan: Plan) -> tuple[float, list[str]]:
        """The error as a share of the cost, and a complaint if the step is too coarse."""
        if not self.program.continuous:
            return 0.0, []
        # A fourth-order step loses 15/16 of its error when it is halved.
        change = halved(task, plan.controls, plan.path) * (16 / 15)
        sizes = np.abs(plan.path.T.copy()).max(axis=1) + 1e-300
        sizes[list(self.program.logs)] = 10
        with np.errstate(all="ignore"):
            drift = np.abs(change[:, 1:].T.copy()).max(axis=1) / sizes
            if plan.residual < math.inf:
                gap = change[:, 0].sum() + np.vdot(change[:, 1:], plan.costates[1:])
            else:  # there are no costates to price the error in the states
                finer = replace(self, steps=2 * self.steps).task()
                gap = improve(finer, plan.controls.repeat(2, axis=0), limit=0).cost - plan.cost
                gap *= 16 / 15
            error = float(abs(gap) / max(plan.scale, 1e-300))
        if error <= _INTEGRATION and drift.max() <= _STATE_ERROR:
            return error, []
        worst = self.names.states[drift.argmax()]
        what, share = ("the cost", error) if error > _INTEGRATION else (worst, drift.max())
        amount = f"by {share:.1e} of its size" if share < 1 else "altogether"
        faults = [f"step: {task.step:g} is too coarse; halving it changes {what} {amount}"]
        if drift.argmax() in self.program.logs:
            faults.append(f"If {worst} starts far below its inflow, take it out of logs")
        return error, faults

    def _sharpened(self, task: Task, plan: Plan) -> Plan:
        """Solve the later parts of `plan` again, each against its own cost."""
        stride = max(1, int(_FADED / (self.discount_rate * task.step)))
        controls, path, costates = (array.copy() for array in plan[:3])
        for k in range(stride, self.steps, stride):
            later = task._replace(origin=path[k], time=task.time[k:], discount=task.discount[k:])
            tail = improve(later, controls[k:])
            if tail.residual < math.inf:
                controls[k:], path[k:], costates[k:] = tail[:3]
        return plan._replace(controls=controls, path=path, costates=costates)

    def _breakdown(self, task: Task, plan: Plan) -> Exception:
        k = int(np.isfinite(plan.path[:, 0]).sum()) - 1
        state, controls = self._levels(plan.path)[k], plan.controls[min(k, self.steps - 1)]
        inputs = [*state, *controls, *task.params, task.time[k]]
        cause = fault(self.program, self.names, inputs, last=k == self.steps)
        pairs = zip(self.names.states + self.names.controls, inputs, strict=False)
        place = f"at time {task.time[k]:g}, where {', '.join(f'{a} = {b:g}' for a, b in pairs)}"
        if cause and (k in (0, self.steps) or not self.program.continuous):
            return ParameterError(f"{cause} {place}")
        advice = ["the step may be too coarse"] * self.program.continuous
        advice += ["a state in logs must stay above zero"] * bool(self.program.logs)
        advice += ["a state may have left the range in which the equations hold"]
        cause = cause or "the next step gives NaN or infinity"
        return ConvergenceError(f"{cause} {place}: {', or '.join(advice)}")


def improve(
    task: Task,
    start: Array,
    *,
    tolerance: float = _OPTIMALITY,
    limit: int = _ITERATIONS,
    reach: float = 0.25,
    growth: float = 2.0,
) -> Plan:
    """The local optimum to which `start` leads, or as far as `limit` iterations get."""
    while True:
        count = min(limit, max(50, _WORK // len(start)))
        plan = Plan(*descend(task, np.ascontiguousarray(start), tolerance, count, reach, growth))
        limit -= count
        if not limit or plan.residual < math.inf or plan.cost == math.inf:
            return plan
        start = plan.controls
