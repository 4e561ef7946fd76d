"""Long work is cut into pieces that can be stopped, and the kernels also run as plain Python."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest
from numpy.testing import assert_array_equal

from epicore import timing
from epicore.timing import _kernels, _lattice, _simulation

SMALL = """
from epicore import timing
params = timing.Params(cost_growth=0.01, time_step=50, fatality=0.1).with_population(12)
solution = timing.solve(params)
runs = timing.simulate(solution, 20, stage="locked", days=5)
iterated = timing.value_iteration(timing.Params(population=6))["open", 1].value
results = solution.cost, runs.mean_cost, iterated[1, 0]
"""


def test_results_do_not_depend_on_the_size_of_a_piece(variant, monkeypatch):
    params = replace(variant, cost_growth=0.02, time_step=20)
    whole = timing.solve(params)
    runs = timing.simulate(whole, 300)
    monkeypatch.setattr(_lattice, "_PIECE", 10_000)
    monkeypatch.setattr(_simulation, "_PIECE", 1000)
    cut = timing.solve(params)
    assert_array_equal(cut.value, whole.value)
    assert_array_equal(cut.leave, whole.leave)
    assert_array_equal(timing.simulate(cut, 300).cost, runs.cost)


def test_a_long_solve_returns_to_python_often(monkeypatch):
    pieces = []

    def sweep(*arguments):
        pieces.append(arguments[-2:])
        return True

    monkeypatch.setattr(_kernels, "sweep", sweep)
    timing.solve(timing.Params(population=2000, cost_growth=0.01))
    assert [k for top, bottom in pieces for k in range(top, bottom - 1, -1)] == [
        *range(4000, -1, -1)
    ]
    updates = max(top - bottom + 1 for top, bottom in pieces) * 1001 * 733
    assert updates < 50_000_000


def test_the_answers_are_the_same_without_numba():
    compiled = {}
    exec(SMALL, compiled)
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", f"{SMALL}print(*results)"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output(command, env=environment, text=True)
    assert [float(x) for x in printed.split()] == pytest.approx(compiled["results"], rel=1e-12)
