"""The figures show the states and labels that they are given."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from epicore import timing
from epicore.timing import plots


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_infected_run_across_and_removed_run_up():
    states = np.zeros((5, 5), bool)
    states[3, 1] = True
    _, ax = plt.subplots()
    plots.regions(ax, [(states, "blue", "One")])
    assert np.argwhere(ax.images[0].get_array()).tolist() == [[1, 3]]
    assert ax.images[0].origin == "lower"


@pytest.mark.parametrize(
    ("changes", "labels"),
    [
        ({}, ["Leave", "Enter"]),
        ({"entry_cost": 1e9}, ["Leave"]),
        (
            {"infection_rates": (0.3, 0.2, 0.15), "lockdown_costs": (0, 9, 19)},
            ["Leave", "Ease to mild", "Enter"],
        ),
    ],
)
def test_legend_names_the_sets_that_exist(changes, labels):
    sets = timing.solve(timing.Params(**changes)).sets()
    fig = plots.panels(dict.fromkeys("abc", sets), reference=("Before", [sets] * 3))
    assert len(fig.axes) == 3
    assert [text.get_text() for text in fig.legends[0].texts] == [*labels, "Before"]


def test_a_colour_has_one_meaning_with_two_modes_and_with_three():
    tiers = timing.Params(infection_rates=(0.3, 0.2, 0.15), lockdown_costs=(0, 9, 19))
    fig = plots.panels({"a": timing.solve(timing.Params()).sets(), "b": timing.solve(tiers).sets()})
    pairs = {(p.get_facecolor(), p.get_label()) for ax in fig.axes for p in ax.patches}
    assert len(pairs) == len(dict(pairs)) == 3


@pytest.mark.parametrize(
    "changes",
    [
        {"population": 1},
        {"population": 40, "patient_cost": 0, "initial_infected": 0},
        {"population": 40, "cost_growth": 0.01, "time_step": 20, "imports": (1,)},
    ],
)
@pytest.mark.usefixtures("fatal_warnings")
def test_a_solution_plots_its_value_and_leaves_the_settings_alone(changes):
    solution = timing.solve(timing.Params(**changes))
    plt.figure()
    before = dict(plt.rcParams)
    fig = solution.plot()
    fig.canvas.draw()
    assert dict(plt.rcParams) == before
    assert 1000 * fig.axes[1].lines[1].get_ydata() == pytest.approx(solution.value[1:, 0])
