"""A solution's figure."""

import matplotlib.pyplot as plt
import pytest

from epicore import foresight as model

CASES = {
    "baseline": model.Params(),
    "full ICU": model.Params(farsighted=True, icu_limit=0.08),
    "a late rebound": model.Params(r0=50, recovery_rate=10, duration=1e5, value_of_life=1e12),
    "harmless": model.Params(r0=1.001, s_start=0.9999, fatality=0),
}


@pytest.mark.parametrize("params", CASES.values(), ids=CASES)
def test_the_plot_follows_the_epidemic_to_its_end_and_leaves_the_settings_alone(params):
    best = model.solve(params)
    with plt.rc_context({"font.size": 7}):
        fig = best.plot()
        assert plt.rcParams["font.size"] == 7
    plt.close(fig)
    ever_infected = fig.axes[-1].lines[-1].get_ydata()
    assert ever_infected[-1] == pytest.approx(1 - best.s_final, rel=0.011)
