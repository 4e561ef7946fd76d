"""What a user does with a solution: read its cost, plot it, and step through its kernels."""

import json
import os
import subprocess
import sys

import matplotlib.pyplot as plt
import pytest

from epicore import impulse

SMALL = """
import json
from epicore import impulse

params = impulse.Params(cells=512)
best, fixed = impulse.solve(params), impulse.solve(params, switching=False)
path = impulse.simulate(best, mutation_time=3, horizon=30)
print(json.dumps([best.cost, fixed.cost, *best.after.lock_band, path.cost]))
"""


def test_the_kernels_run_as_plain_python(capsys):
    run = subprocess.run(
        [sys.executable, "-W", "error", "-c", SMALL],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (0, "")
    exec(SMALL, {})
    assert json.loads(run.stdout) == pytest.approx(json.loads(capsys.readouterr().out), rel=1e-8)


def test_cost_is_the_open_value_before_the_mutation():
    solution = impulse.solve(impulse.Params())
    assert solution.summary()["cost"] == solution.cost == solution.before.value(0.01)
    assert solution.after.summary()["cost"] == solution.after.value(0.01) != solution.cost


@pytest.mark.usefixtures("fatal_warnings")
@pytest.mark.parametrize(
    "change",
    [
        {},
        {"sickness_cost": 0, "hazard": 0},
        {"health_system": 100},
        {"entry_cost": 1e-6, "lockdown_cost": 1e-6, "sickness_cost": 1e4, "cells": 65536},
    ],
)
def test_plots_name_every_band_and_leave_the_settings_alone(change):
    solution = impulse.solve(impulse.Params(**change))
    plt.close(plt.figure())  # loading a backend changes a setting
    settings = dict(plt.rcParams)
    for result in (solution, solution.before):
        fig = result.plot()
        fig.canvas.draw()
        labels = {text.get_text() for text in fig.legends[0].get_texts()}
        plt.close(fig)
        assert "Reopen" in labels
        assert ("Lock down" in labels) == bool(solution.before.lock_bands)
    assert dict(plt.rcParams) == settings
