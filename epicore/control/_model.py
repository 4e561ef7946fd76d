"""A user's model: its checks, and the verbs that it answers to."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from epicore._errors import ParameterError
from epicore._params import shown, unknown
from epicore.control import _search, _skiba
from epicore.control._local import improve
from epicore.control._problem import SETTINGS, Problem, number
from epicore.control._solution import SkibaPoint, Solution
from epicore.control._trace import Names, Program, refuse_instants, trace, verify

_MAX_STATES, _MAX_CONTROLS, _MAX_STEPS, _MAX_SAMPLES = 12, 4, 100_000, 1_000
# Beyond this exponent the discount factor comes too near to underflow.
_MAX_DISCOUNTING = 200
_RESERVED = {
    "states": ("t", "time", "samples", *SETTINGS),
    "controls": ("time",),
    "params": ("samples", *SETTINGS),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    r"""An optimal control problem, written as ordinary Python with NumPy's functions.

    The planner minimises

    .. math:: \int_0^T e^{-rt}\, \text{cost}(x, u, p)\, dt + e^{-rT}\, \text{final}(x(T), p).

    The functions read values by name, as ``x.S``, ``u.lockdown`` and ``p.beta``; ``x.t`` is the
    time. They are called on symbols, so they choose with ``np.where``, not with ``if``. Each solve
    calls them afresh, and compiles only if their formulas have changed. Use
    ``dataclasses.replace(model, step=0.5)`` for a variant. A malformed argument, a function that
    cannot be traced or a model of over 2,000 operations raises a `ParameterError`.

    Parameters
    ----------
    states
        Each state's initial value; at most 12.
    controls
        Each control's finite bounds, as ``(low, high)``; at most 4. A control is constant over a
        step. Equal bounds fix it.
    params
        Each parameter's value, a single number. Keep a contact matrix or a table in a global.
    rates
        ``rates(x, u, p)`` gives a dict of each state's rate of change. States and cost are
        integrated together, by one fourth-order Runge-Kutta step in each `step`.
    update
        For discrete time, in place of `rates`: it gives each state's next value. The integral is
        then the sum of ``step * cost``, taken and discounted at the start of each step.
    cost
        ``cost(x, u, p)`` gives the cost per unit of time.
    final
        ``final(x, p)`` gives the cost at the horizon; none by default.
    horizon
        :math:`T`, a whole number of steps, at most 100,000.
    step
        The length of a step.
    discount_rate
        :math:`r`, per unit of time. For a discount factor of 0.95, give ``-np.log(0.95)``.
    logs
        Positive states to carry in logarithms, such as a share infected that gets tiny. The
        functions and the results still use the states themselves.

    Examples
    --------
    >>> model = Model(
    ...     states=dict(stock=1.0), controls=dict(push=(-2, 2)), horizon=10, step=0.01,
    ...     rates=lambda x, u, p: dict(stock=u.push), cost=lambda x, u, p: x.stock**2 + u.push**2,
    ... )
    >>> round(model.solve(stock=2).cost, 3)
    4.0
    """

    states: Mapping[str, float]
    controls: Mapping[str, tuple[float, float]]
    params: Mapping[str, float] = field(default_factory=dict)
    rates: Callable[..., Mapping[str, Any]] | None = None
    update: Callable[..., Mapping[str, Any]] | None = None
    cost: Callable[..., Any]
    final: Callable[..., Any] | None = None
    horizon: float
    step: float
    discount_rate: float = 0.0
    logs: Sequence[str] = ()
    _verified: set[Program] = field(default_factory=set, init=False, repr=False)

    def __post_init__(self) -> None:
        for role in _RESERVED:
            if not isinstance(getattr(self, role), Mapping):
                raise ParameterError(f"{role}: it must be a dict, by name")
            object.__setattr__(self, role, dict(getattr(self, role)))
        logs = self.logs
        object.__setattr__(self, "logs", (logs,) if isinstance(logs, str) else tuple(logs))
        self._problem({})

    def solve(self, /, **values: float) -> Solution:
        """Find the cheapest plan and its rivals; `values` set any parameters or initial states.

        Some forty starts (constant, switched once, periodic and seeded at random) are improved by
        differential dynamic programming, on all cores. The best is then disturbed until that stops
        helping. The result is the same on every run, but is no proof that nothing is cheaper.

        Raises
        ------
        ConvergenceError
            If the cheapest plan found does not settle, meets a jump or stops short of one, or
            has an integration error above 0.01% of the cost, or in one step 0.1% of a state.
        """
        return _search.solve(self._problem(values))

    def solve_local(self, start: Solution | Mapping[str, Any], /, **values: float) -> Solution:
        """Find the local optimum to which `start` leads, with no search and no rivals.

        `start` is a solution, or for each control a number or a list of values. Either is
        stretched over equal parts of the horizon. `values` are as for `solve`.
        """
        problem = self._problem(values)
        controls, task = problem.on_mesh(start), problem.task()
        return problem.solution(task, improve(task, controls))

    def simulate(self, plan: Solution | Mapping[str, Any], /, **values: float) -> Solution:
        """Follow a given `plan` and add up its cost. The arguments are as for `solve_local`."""
        problem = self._problem(values)
        controls, task = problem.on_mesh(plan), problem.task()
        return problem.solution(task, improve(task, controls, limit=0), optimal=False)

    def skiba(
        self, name: str, low: float, high: float, /, *, samples: int = 7, **values: float
    ) -> list[SkibaPoint]:
        """Find where the best plan jumps as `name` goes from `low` to `high`, in rising order.

        `name` is a parameter or an initial state, and `values` set the others. At each point, two
        local optima with dearer plans between them cost the same to nine digits, and a fresh
        global search finds nothing cheaper. The list is empty if the best plan changes smoothly.
        Jumps of under 3% of how much the plans vary over the range are left out.

        It begins with `samples` equally spaced global searches, ends included. A strategy that
        wins only between two samples of one and the same other strategy can be missed.
        """
        problem = self._problem(values)
        low, high = (problem.at({name: end}).values[name] for end in (low, high))
        if not low < high:
            raise ParameterError(f"{name}: the range must rise, but it is {low:g} to {high:g}")
        if number("samples", samples) not in range(2, _MAX_SAMPLES + 1):
            raise ParameterError(f"samples: it must be a whole number from 2 to {_MAX_SAMPLES:,}")
        return _skiba.skiba(problem, name, low, high, int(samples))

    def _problem(self, values: Mapping[str, Any]) -> Problem:
        """Check and trace the model as it stands, since a global that it reads may have changed."""
        names = _checked(Names(*map(tuple, (self.states, self.controls, self.params))), self.logs)
        functions, mesh = self._functions(), self._mesh
        bounds = [_bounds(name, pair) for name, pair in self.controls.items()]
        defaults = {k: number(k, v) for k, v in {**self.states, **self.params}.items()}
        problem = Problem(trace(functions, names, self.logs), names, defaults, bounds, *mesh)
        problem = problem.at(values)
        if problem.program not in self._verified:
            for share in (0.0, 0.37, 0.81):
                x = [problem.values[name] * (1 - share) + share / 7 for name in names.states]
                u = [low + (high - low) * share for low, high in bounds]
                p = [problem.values[name] for name in names.params]
                verify(functions, names, problem.program, [*x, *u, *p, share * problem.horizon])
            if self.rates:
                refuse_instants(problem.program)
            self._verified.add(problem.program)
        return problem

    def _functions(self) -> dict[str, Any]:
        if (self.rates is None) == (self.update is None):
            raise ParameterError("give either rates, for continuous time, or update, for discrete")
        motion = "update" if self.rates is None else "rates"
        final = (lambda x, p: 0.0) if self.final is None else self.final
        functions = {motion: getattr(self, motion), "cost": self.cost, "final": final}
        for role, function in functions.items():
            if not callable(function):
                raise ParameterError(f"{role}: it must be a function, not {shown(function)}")
        return functions

    @functools.cached_property
    def _mesh(self) -> tuple[float, int, float]:
        horizon, step, rate = (number(name, getattr(self, name)) for name in SETTINGS)
        if horizon <= 0 or step <= 0:
            raise ParameterError(f"{'horizon' if horizon <= 0 else 'step'}: it must be positive")
        if horizon / step > _MAX_STEPS + 0.5:
            raise ParameterError(f"step: it cuts the horizon into more than {_MAX_STEPS:,} steps")
        steps = round(horizon / step)
        if not math.isclose(steps * step, horizon):
            raise ParameterError(f"step: the horizon, {horizon:g}, is not a multiple of {step:g}")
        if not 0 <= rate * horizon <= _MAX_DISCOUNTING:
            raise ParameterError(
                f"discount_rate: times the horizon, it must lie between 0 and {_MAX_DISCOUNTING}"
            )
        return horizon, steps, rate


@functools.lru_cache
def _checked(names: Names, logs: Sequence[str]) -> Names:
    for role, reserved in _RESERVED.items():
        for name in getattr(names, role):
            if not isinstance(name, str) or not name.isidentifier() or name.startswith("__"):
                raise ParameterError(f"{role}: {shown(name)} is not a name that Python allows")
            if name in reserved:
                raise ParameterError(f"{role}: the name {name!r} is reserved; choose another")
            if role != "states" and name in names.states:
                raise ParameterError(f"{role}: {name!r} is also the name of a state")
    for role, limit in (("states", _MAX_STATES), ("controls", _MAX_CONTROLS)):
        if not 1 <= (count := len(getattr(names, role))) <= limit:
            raise ParameterError(f"{role}: there are {count}, but a model has 1 to {limit}")
    for name in logs:
        if name not in names.states:
            raise ParameterError(f"logs: {unknown('state', name, names.states, few=True)}")
    return names


def _bounds(name: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = pair
    except (TypeError, ValueError):
        raise ParameterError(f"{name}: give its bounds as (low, high), not {shown(pair)}") from None
    low, high = number(f"{name}: lower bound", low), number(f"{name}: upper bound", high)
    if low > high:
        raise ParameterError(f"{name}: the lower bound, {low:g}, is above the upper, {high:g}")
    return low, high
