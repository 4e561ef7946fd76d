"""A user's model against CasADi with IPOPT and against our own `waves`, and its compilation."""

import functools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import jupytext
import numpy as np

from benchmarks.harness import Comparison, Scaling
from epicore import waves
from epicore.control import Model
from epicore.control._derivatives import Tidy
from epicore.control._graph import ancestors
from epicore.control._kernels import DECAY, STEP
from epicore.control._local import improve
from epicore.control._steps import step

BOOK = Path(__file__).parents[1] / "book"

_CLOCK = np.linspace(0, 1, 731)
_WAVES = {
    "economic": ({}, np.zeros(731)),
    "health": (
        {"value_of_life": 13_000},
        np.interp(_CLOCK, [0, 0.01, 0.05, 0.95, 1], [0, 0.35, 0.3, 0.3, 0]),
    ),
    "three waves": (
        {"mutation_pace": 70},
        0.3 * np.maximum(np.sin(np.pi * np.maximum(2.6 * _CLOCK % 1 - 0.2, 0) / 0.8), 0),
    ),
}
_FIRST_SOLVE = """
import time, epicore.control
began = time.process_time()
{code}
{model}.solve_local(dict(lockdown=0))
print(time.process_time() - began)
"""


@functools.cache
def cells() -> dict[str, str]:
    """The named cells of the page "Your own model", and the example of the API reference."""
    page = jupytext.read(BOOK / "own-model.py", fmt="py:percent")
    found = {cell.metadata["name"]: cell.source for cell in page.cells if "name" in cell.metadata}
    texts = {
        "casadi": "\n".join(cell.source for cell in page.cells),
        "reference": (BOOK / "api" / "control.md").read_text(encoding="utf-8"),
    }
    return found | {k: re.findall(r"(?ms)^```python\n(.*?)^```", v)[0] for k, v in texts.items()}


def run(*names: str) -> dict[str, Any]:
    """What those cells define, when they are run alone."""
    space: dict[str, Any] = {}
    for name in names:
        exec(cells()[name], space)
    return space


def epidemic() -> Model:
    """The example of the API reference."""
    space: dict[str, Any] = {}
    exec(cells()["reference"].partition("print(")[0], space)
    return space["model"]


def lake() -> Model:
    """The shallow lake: phosphorus x, and its loading u."""
    return Model(
        states={"x": 0.5},
        controls={"u": (0, 2)},
        params={"b": 0.65, "c": 0.5},
        rates=lambda x, u, p: {"x": u.u - p.b * x.x + x.x**2 / (1 + x.x**2)},
        cost=lambda x, u, p: p.c * x.x**2 - np.log(u.u),
        discount_rate=0.03,
        horizon=300,
        step=0.5,
    )


def local_cases() -> dict[str, tuple[Model, dict[str, Any], float]]:
    """Each model, a constant start, and IPOPT's first barrier.

    That is the fastest of 1e-1, 1e-2, 1e-4 and 1e-6 that finds our optimum.
    """
    page = run("mutation", "testing", "waves")
    return {
        "waves": (page["waning_immunity"], {"lockdown": 0}, 1e-2),
        "mutation": (page["paper"], {"lockdown": 0}, 1e-1),
        "mutation with testing": (page["tested"], {"lockdown": 0, "testing": 0.8}, 1e-1),
        "SIR": (epidemic(), {"lockdown": 0}, 1e-2),
        "shallow lake": (lake(), {"u": 0.1}, 1e-6),
    }


def comparisons() -> Iterator[Comparison]:
    """Local solves from a shared start. Ours include tracing the model and checking the result."""
    cases = local_cases()
    for name, (model, start, barrier) in cases.items():
        yield Comparison(
            work=f"local solve, {name}",
            peer="CasADi with IPOPT",
            target=50,
            ours=functools.partial(model.solve_local, start),
            theirs=ipopt(model, start, barrier),
            error=lambda ours, theirs: abs(ours.cost / theirs - 1),
            tolerance=1e-6,
            group="local solve",
        )
    model = cases["waves"][0]
    for name, (values, path) in _WAVES.items():
        yield Comparison(
            work=f"waves as a user's model, {name}",
            peer="`waves.solve_local`",
            target=0.67,
            ours=functools.partial(model.solve_local, {"lockdown": path[1:]}, **values),
            theirs=functools.partial(waves.solve_local, waves.Params(**values), path),
            error=lambda ours, theirs: abs(ours.cost / theirs.cost - 1),
            tolerance=1e-6,
        )


def scalings() -> Iterator[Scaling]:
    """Ten times the steps."""
    usual = epidemic()
    large = replace(usual, step=usual.step / 10)
    yield Scaling(
        work="global solve, 365 to 3,650 steps",
        usual=usual.solve,
        large=large.solve,
        work_ratio=10,
    )


def compilations() -> Iterator[tuple[str, float, float]]:
    """The processor time of a new process's first local solve, after imports, and its target."""
    with tempfile.TemporaryDirectory() as cache:
        for work, cell, model, target in (
            ("waves, with nothing cached", "waves", "waning_immunity", 20),
            ("mutation, as a second model", "mutation", "paper", 20),
            ("waves, from the cache", "waves", "waning_immunity", 1),
        ):
            script = _FIRST_SOLVE.format(code=cells()[cell], model=model)
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            seconds = subprocess.check_output([sys.executable, "-c", script], env=environment)
            yield work, float(seconds), target


def ipopt(model: Model, start: Mapping[str, Any], barrier: float) -> Callable[[], float]:
    """The very same steps by multiple shooting, as a call that gives the least cost near `start`.

    The Hessian is exact, and the first guess of the states is their path under `start`.
    """
    import casadi as ca

    problem = model._problem({})
    task, (n, m, _) = problem.task(), problem.program.sizes
    z, clock = ca.SX.sym("z", n + m), ca.SX.sym("clock", 2)
    inputs = [*ca.vertsplit(z), clock[0], task.shared[STEP], clock[1], task.shared[DECAY]]
    inputs += [problem.values[name] for name in problem.names.params]
    renamed = {"add": "plus", "subtract": "minus", "multiply": "times", "divide": "rdivide"}
    renamed |= {"less": "lt", "less_equal": "le", "equal": "eq", "where": "if_else"}

    def function(part: str) -> Any:
        graph = Tidy()
        given = [graph.add(("input", k)) for k in range(len(inputs))]
        x, u, times, p = np.split(np.array(given), [n, n + m, n + m + 4])
        values = step(problem.program, graph, x, u, p, times, last=part == "final")
        results = [graph.index(value) for value in values]
        found: dict[int, Any] = {}
        for k in ancestors(graph.nodes, results):
            name, *parts = graph.nodes[k]
            if name in ("input", "constant"):
                found[k] = ca.SX(inputs[parts[0]] if name == "input" else float(parts[0]))
            else:
                found[k] = getattr(ca, renamed.get(name, name))(*(found[j] for j in parts))
        return ca.Function(part, [z, clock], [ca.vertcat(*(found[k] for k in results))])

    y, clocks = ca.MX.sym("y", n + m, problem.steps + 1), np.array([task.time, task.discount])
    out = function("advance").map(problem.steps)(y[:, :-1], clocks[:, :-1])
    cost = ca.sum2(out[0, :]) + function("final")(y[:, -1], clocks[:, -1])
    options = {"print_level": 0, "sb": "yes", "mu_init": barrier, "bound_push": barrier}
    quiet = {"print_time": False, "show_eval_warnings": False}
    solver = ca.nlpsol(
        "ipopt",
        "ipopt",
        {"x": ca.vec(y), "f": cost, "g": ca.vec(out[1:, :] - y[:n, 1:])},
        {"expand": True, **quiet, "ipopt": {"tol": 1e-8, "max_iter": 200, **options}},
    )
    first = improve(task, problem.on_mesh(start), limit=0)
    guess = np.c_[first.path, np.r_[first.controls, first.controls[-1:]]]
    low, high = (np.full(guess.shape, sign * np.inf) for sign in (-1, 1))
    low[:, n:], high[:, n:] = task.low, task.high
    # The first states are given, and no step follows the last controls.
    low[0, :n] = high[0, :n] = guess[0, :n]
    low[-1, n:] = high[-1, n:] = guess[-1, n:]

    def call() -> float:
        found = solver(x0=guess.ravel(), lbx=low.ravel(), ubx=high.ravel(), lbg=0, ubg=0)
        if not solver.stats()["success"]:
            raise RuntimeError(f"IPOPT: {solver.stats()['return_status']}")
        return float(found["f"])

    return call
