"""A traced model with its numbers: its mesh, and the checks that a result must pass."""

import functools
import itertools
import math
import numbers
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple, cast

import numpy as np

from epicore._errors import ConvergenceError, ParameterError
from epicore._params import shown, unknown
from epicore.control._compile import compiled
from epicore.control._graph import ancestors
from epicore.control._kernels import BOUNDS, COST, DECAY, DISCOUNT, STEP, Array
from epicore.control._local import Plan, Task, halved, improve, sharpened
from epicore.control._solution import Solution
from epicore.control._trace import Names, Program, fault, jumps, labels, switches

# The shares of the cost, and in one step of a state's size, that integration may get wrong.
_INTEGRATION, _STATE_ERROR = 1e-4, 1e-3
# The discounting, as an exponent, after which a plan is too light for the total to pin it down.
_FADED = 8.0
SETTINGS = ("horizon", "step", "discount_rate")


def number(name: str, value: Any) -> float:
    """`value` as a finite float."""
    if isinstance(value, (np.ndarray, np.generic)) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, (float, int, numbers.Real)) or not abs(cast(Any, value)) < 1e308:
        raise ParameterError(f"{name}: {shown(value)} is not a finite number")
    return float(value)


@functools.lru_cache(8)
def _mesh(horizon: float, steps: int, discount_rate: float) -> tuple[Array, Array]:
    # One division of whole numbers, so that a time is 0.9 as the user types it, and not 0.8999...
    above, below = Decimal(repr(horizon)).as_integer_ratio()
    time: Array = np.arange(steps + 1.0) * above / (below * steps)
    return time, np.exp(-discount_rate * time)


class Problem(NamedTuple):
    """Plain data, so that it reaches another process wherever the functions were defined."""

    program: Program
    names: Names
    values: dict[str, float]
    """The initial states, and then the parameters."""
    bounds: list[tuple[float, float]]
    horizon: float
    steps: int
    discount_rate: float

    def at(self, values: Mapping[str, Any]) -> "Problem":
        """The same problem with other parameters or initial states."""
        (n, m, _), merged = self.program.sizes, dict(self.values)
        for name, value in values.items():
            if name in SETTINGS:
                raise ParameterError(f"{name}: use dataclasses.replace(model, {name}=...)")
            if name not in merged:
                raise ParameterError(unknown("parameter or initial state", name, merged, few=True))
            merged[name], k = number(name, value), list(merged).index(name)
            changed = k >= n and merged[name] != self.values[name]
            if changed and k + m not in ancestors(self.program.nodes, self.program.outputs):
                raise ParameterError(f"{name}: changing it does nothing; no formula uses p.{name}")
        for k in self.program.logs:
            if merged[name := self.names.states[k]] <= 0:
                raise ParameterError(f"{name}: it is in logs, so it must start above zero")
        return self._replace(values=merged)

    def task(self) -> Task:
        """The problem as the kernels take it, compiled if need be."""
        code, size, *widths = compiled(self.program)
        (n, m, _), step = self.program.sizes, self.horizon / self.steps
        values, (low, high) = list(self.values.values()), zip(*self.bounds, strict=True)
        origin = [math.log(v) if k in self.program.logs else v for k, v in enumerate(values[:n])]
        shared = np.zeros(size)
        shared[STEP], shared[DECAY] = step, math.exp(-self.discount_rate * step / 2)
        shared[BOUNDS : BOUNDS + 2 * m + len(values) - n] = *low, *high, *values[n:]
        mesh = _mesh(self.horizon, self.steps, self.discount_rate)
        return Task(
            code.address, shared, widths, np.array(origin), np.array(low), np.array(high), *mesh
        )

    def on_mesh(self, plan: Any) -> Array:
        """A user's plan, with a row for each step and a column for each control."""
        given, names = plan.controls if isinstance(plan, Solution) else plan, self.names.controls
        if not isinstance(given, Mapping):
            raise ParameterError("a plan is a solution, or a dict with an entry for each control")
        for name in given:
            if name not in names:
                raise ParameterError(unknown("control", name, names, few=True))
        controls = np.empty((self.steps, len(names)))
        for name, (low, high), column in zip(names, self.bounds, controls.T, strict=True):
            try:
                values = np.array(given[name], dtype=float, ndmin=1)
            except (KeyError, TypeError, ValueError):
                values = np.empty(0)
            inside = values.ndim == 1 and all(low <= v <= high for v in values.tolist())
            if not (inside and values.size):
                raise ParameterError(
                    f"{name}: the plan needs a number, or a list of them, in [{low:g}, {high:g}]"
                )
            if values.size not in (1, self.steps):
                values = values[(2 * np.arange(self.steps) + 1) * values.size // (2 * self.steps)]
            column[:] = values
        return controls

    def solution(self, task: Task, plan: Plan, *, optimal: bool = True) -> Solution:
        """`plan` by name, unless it is not finite, has not settled or is badly integrated."""
        if plan.cost == math.inf:
            raise self._breakdown(task, plan)
        if optimal and switches(self.program):
            self._refuse_jumps(task, plan)
        error, faults = self._integration(task, plan) if self.program.continuous else (0.0, [])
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
            stride = int(_FADED / (self.discount_rate * task.shared[STEP]))
            plan = sharpened(task, plan, max(1, stride))
        states, costates = self._levels(plan)
        return Solution(
            params=dict(self.values),
            cost=plan.cost,
            time=task.time.copy(),
            controls=dict(zip(self.names.controls, plan.controls.T.copy(), strict=False)),
            states=dict(zip(self.names.states, states, strict=False)),
            costates=dict(zip(self.names.states, costates, strict=False)) if optimal else {},
            residual=plan.residual if optimal else None,
            integration_error=error,
        )

    @np.errstate(all="ignore")
    def _levels(self, plan: Plan) -> tuple[Array, Array]:
        """A row for each state and for each costate, neither in logarithms nor discounted."""
        states, costates = plan.path.T.copy(), plan.costates.T.copy()
        costates /= plan.track[:, DISCOUNT]
        for k in self.program.logs:
            states[k] = np.exp(states[k])
            costates[k] /= states[k]
        return states, costates

    def _inputs(self, states: Any, controls: Any, time: Any) -> Any:
        params = (self.values[name] for name in self.names.params)
        return np.array(np.broadcast_arrays(*states, *controls, *params, time))

    def _extremes(self, task: Task, states: Array) -> Iterator[Array]:
        """The states if each control stays near a bound; `states` once that has broken down."""
        for shares in itertools.product((0.02, 0.98), repeat=task.low.size):
            steady = task.low + (task.high - task.low) * shares
            plan = improve(task, np.tile(steady, (self.steps, 1)), limit=0)
            yield np.where(plan.track[:, COST].cumsum() < math.inf, self._levels(plan)[0], states)

    @np.errstate(all="ignore")
    def _refuse_jumps(self, task: Task, plan: Plan) -> None:
        """A jump has no slope, so a plan can settle across one, or short of one that would pay."""
        (x, costates), u = self._levels(plan), np.vstack([plan.controls, plan.controls[-1]]).T
        every, some = np.arange(self.steps + 1), np.linspace(0, self.steps, 30, dtype=int)
        later = np.minimum(every + 1, self.steps)
        # Lines to the next states and to the bounds, and then to states that the plan passes by.
        ends = [(x[:, later], u, every), (x, task.low, every), (x, task.high, every)]
        ends += [(path, u, some) for path in (0.999 * x, 1.001 * x, *self._extremes(task, x))]
        rows = np.hstack([k for *_, k in ends])
        a = self._inputs(x, u, task.time)[:, rows]
        b = np.hstack([self._inputs(y, v, task.time)[:, k] for y, v, k in ends])
        columns, gaps = jumps(self.program, a, b)
        rows, met = rows[columns], (columns < 3 * every.size) | (plan.residual == math.inf)
        gaps[:-1, rows == self.steps] = gaps[-1, rows < self.steps] = 0
        # A jump that the plan does not meet matters only if, at the costates, crossing it pays.
        worth = (costates[:, later[rows]] * gaps[:-2]).sum(axis=0) + gaps[-1]
        worth += gaps[-2] * (1 if self.program.continuous else task.shared[STEP])
        for label, gap in zip(labels(self.program, self.names), np.abs(gaps), strict=True):
            if (gap := gap * (met | (worth < 0))).any():
                raise ConvergenceError(
                    f"{label} jumps by {gap.max():.3g} near time {task.time[rows[gap.argmax()]]:g}"
                    ", where a state or a control can cross a line. The method follows slopes, so "
                    "smooth the jump: for (a > b), write (1 + np.tanh((a - b) / width)) / 2"
                )

    def _integration(self, task: Task, plan: Plan) -> tuple[float, list[str]]:
        """The error as a share of the cost, and a complaint if the step is too coarse."""
        gap, changes, sizes = halved(task, plan)
        if plan.residual == math.inf:  # there are no costates to price the error in the states
            finer = self._replace(steps=2 * self.steps).task()
            gap = improve(finer, plan.controls.repeat(2, axis=0), limit=0).cost - plan.cost
        # A fourth-order step loses 15/16 of its error when it is halved.
        error, logs = 16 / 15 * abs(gap) / max(plan.scale, 1e-300), self.program.logs
        sizes = [10 if k in logs else size + 1e-300 for k, size in enumerate(sizes)]
        drift = [16 / 15 * change / size for change, size in zip(changes, sizes, strict=True)]
        if error <= _INTEGRATION and max(drift) <= _STATE_ERROR:
            return error, []
        worst = self.names.states[k := drift.index(max(drift))]
        what, share = ("the cost", error) if error > _INTEGRATION else (worst, drift[k])
        amount = f"by {share:.1e} of its size" if share < 1 else "altogether"
        faults = [f"step: {task.shared[STEP]:g} is too coarse; halving it changes {what} {amount}"]
        if k in logs:
            faults.append(f"If {worst} starts far below its inflow, take it out of logs")
        return error, faults

    def _breakdown(self, task: Task, plan: Plan) -> Exception:
        k = int(plan.track[:, COST].argmax())
        state, controls = self._levels(plan)[0][:, k], plan.controls[min(k, self.steps - 1)]
        inputs = self._inputs(state, controls, task.time[k])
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
