"""What all five models do alike."""

import subprocess
import sys

import matplotlib
import pytest
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from epicore import style
from epicore._models import MODELS, load_model

matplotlib.use("agg")


@pytest.fixture
def own_settings():
    """A user's settings, which must be as they were when the test ends."""
    with matplotlib.rc_context({"font.size": 7, "lines.linewidth": 5, "axes.spines.top": True}):
        before = dict(plt.rcParams)
        yield
        assert dict(plt.rcParams) == before
    plt.close("all")


@pytest.mark.parametrize("name", MODELS)
def test_a_solution_has_a_cost_and_a_plot_that_leaves_the_settings_alone(name, own_settings):
    model = load_model(name)
    solution = model.solve(model.Params())
    assert isinstance(solution.cost, float)
    assert solution.summary()["cost"] == solution.cost
    fig = solution.plot()
    assert isinstance(fig, Figure)
    assert any(ax.has_data() for ax in fig.axes)


def test_subplots_leaves_the_settings_alone(own_settings):
    assert not style.subplots()[1].spines["top"].get_visible()


def test_plots_needs_no_import_of_its_own():
    script = f"import epicore\nfor name in {MODELS}: print(getattr(epicore, name).plots.__name__)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert printed == [f"epicore.{name}.plots" for name in MODELS]
    assert not hasattr(load_model("waves"), "plot")
