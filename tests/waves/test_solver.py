"""The simulator and the local and global solves, against closed forms and second methods."""

import importlib
import math
import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.special import lambertw

from epicore import waves
from epicore._errors import ConvergenceError, ParameterError
from epicore.waves import _descent

EVERYTHING = waves.Params(
    horizon=500,
    time_step=5,
    value_of_life=9_000,
    mutation_pace=40,
    lethality_decline=0.3,
    inflow=2e-5,
    discount_rate=3e-4,
    lockdown_exponent=2.6,
    transmission_floor=0.03,
    vaccination_rate=8e-4,
    initial_recovered=0.1,
    initial_immunity_age=60,
    initial_immunity_stock=0.2,
    initial_lockdown=0.1,
)


@pytest.fixture(scope="module")
def ipopt(root):
    """The benchmark's formulation for CasADi, which shares no equations with the kernels."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [str(root), *sys.path])
        return importlib.import_module("benchmarks.bench_waves").ipopt


def test_with_lasting_immunity_the_final_size_is_kermack_and_mckendricks():
    params = waves.Params(waning_constant=0, waning_slope=0, vaccination_rate=0, death_rate=0)
    r0, start = 2, 0.999
    closed_form = -lambertw(-r0 * start * math.exp(-r0)).real / r0
    assert waves.simulate(params).susceptible[-1] == pytest.approx(closed_form, rel=1e-4)


def test_with_no_transmission_the_costs_are_integrals_of_an_exponential():
    p = waves.Params(transmission_range=0, discount_rate=1e-3, initial_infected=0.2)
    fade = p.recovery_rate + p.death_rate
    first, second = 0.2 / (fade + 1e-3), 0.04 / (2 * fade + 1e-3)
    found = waves.solve(p)
    assert found.lockdown.max() == 0
    assert found.economic_cost == pytest.approx(first, rel=1e-5)
    assert found.health_cost == pytest.approx(7_000 * (1e-3 * first + 5e-3 * second), rel=1e-5)


def test_a_needless_lockdown_is_lifted_along_the_parabola_of_eulers_equation():
    # Minimising the integral of g + b u^2 from g = 1 gives g = (1 - t / t1)^2, t1 = 2 sqrt(b).
    p = waves.Params(transmission_range=0, initial_infected=1e-9, initial_lockdown=1, horizon=200)
    found, lifted = waves.solve(replace(p, time_step=0.5)), 2 * math.sqrt(p.adjustment_weight)
    assert found.lockdown == pytest.approx(np.maximum(1 - found.time / lifted, 0) ** 2, abs=1e-4)
    assert found.cost == pytest.approx(2 * lifted / 3, rel=1e-4)


@pytest.mark.parametrize(
    ("value", "strategy", "published"), [(7_000, "economic", 267.8), (13_000, "health", 5.9)]
)
def test_the_health_costs_are_those_of_section_3_2(value, strategy, published):
    found = waves.solve(waves.Params(value_of_life=value))
    assert found.strategy == strategy
    assert found.health_cost == pytest.approx(published, abs=0.05)
    costs = [found.cost, *(rival.cost for rival in found.rivals)]
    assert costs == sorted(costs)


def test_the_search_escapes_the_optimum_that_plain_starts_reach():
    params = waves.Params(value_of_life=13_000)
    best, trapped = waves.solve(params), waves.solve_local(params, 0.0)
    assert trapped.cost > best.cost + 1
    assert min(abs(rival.cost - trapped.cost) for rival in best.rivals) < 1e-3


def test_no_random_start_beats_the_search_where_optima_crowd_together():
    params = waves.Params(value_of_life=6_671, mutation_pace=50, time_step=5)
    best, rng = waves.solve(params), np.random.default_rng(0)
    costs = [waves.solve_local(params, rng.uniform(0, 0.3, 15)).cost for _ in range(20)]
    assert np.ptp(costs) > 0.01
    assert best.cost <= min(costs) * (1 + 1e-5)


def test_the_maximum_principle_accepts_the_optimum_and_rejects_a_path_near_it():
    best = waves.solve(replace(EVERYTHING, time_step=2))
    second = waves.audit(best)
    assert second.cost == pytest.approx(best.cost, rel=1e-5)
    assert second.infected == pytest.approx(best.infected, rel=1e-3)
    assert second.residual < 2e-3
    assert waves.audit(waves.simulate(best.params, 0.9 * best.lockdown)).residual > 0.05


@pytest.mark.parametrize(
    "params", [EVERYTHING, waves.Params(horizon=500, time_step=5, value_of_life=3e6)]
)
def test_ipopt_reaches_the_same_optimum(ipopt, params):
    best = waves.solve(params)
    theirs = ipopt(params, 0.95 * best.lockdown, best.substeps, 1e-4)()
    assert best.cost == pytest.approx(theirs, rel=1e-6)


def test_newtons_method_converges_in_a_few_steps_so_the_second_derivatives_are_exact():
    best = waves.solve(EVERYTHING)
    again = _descent.run(EVERYTHING, 0.99 * best.lockdown, best.substeps, 1e-20, 7)
    assert again.residual <= 1e-20


def test_the_error_falls_with_the_square_of_the_mesh():
    costs = [waves.solve(replace(EVERYTHING, time_step=gap)).cost for gap in (10, 5, 2.5)]
    assert 3 < (costs[0] - costs[1]) / (costs[1] - costs[2]) < 6


def test_the_answer_does_not_depend_on_the_number_of_threads(monkeypatch):
    found = []
    for threads in (1, 3):
        with monkeypatch.context() as patch:
            patch.setattr("epicore._parallel.thread_count", lambda n=threads: n)
            found.append(waves.solve(waves.Params(mutation_pace=70, time_step=5)))
    assert np.array_equal(found[0].lockdown, found[1].lockdown)
    assert found[0].summary() == found[1].summary()


def test_suppression_that_ends_with_vaccination_is_a_health_plan():
    params = waves.Params(
        value_of_life=40_000, vaccination_rate=2e-3, waning_constant=0, waning_slope=0, horizon=900
    )
    found = waves.solve(params)
    assert np.mean(found.lockdown == 0) > 0.5
    assert found.strategy == "health"


def test_a_path_that_has_not_settled_raises(monkeypatch):
    run = _descent.run
    monkeypatch.setattr(
        _descent, "run", lambda p, g, steps, tol, limit: run(p, g, steps, tol, min(limit, 1))
    )
    monkeypatch.setattr(_descent, "_ITERATIONS", 100)
    with pytest.raises(ConvergenceError, match="did not settle"):
        waves.solve_local(waves.Params(mutation_pace=70), 0.2)


def test_an_epidemic_too_fast_to_integrate_raises(monkeypatch):
    monkeypatch.setattr(_descent, "_MAX_STEPS", 1_000)
    with pytest.raises(ConvergenceError, match="cannot be integrated"):
        waves.solve(waves.Params(transmission_range=3, mutation_pace=2_000))


def test_an_inflow_that_empties_the_susceptible_pool_raises():
    lasting = waves.Params(waning_constant=0, waning_slope=0, vaccination_rate=0, horizon=12)
    with pytest.raises(ParameterError, match="inflow"):
        waves.simulate(replace(lasting, inflow=1e-3, initial_infected=0.9, initial_recovered=0.099))


@pytest.mark.parametrize("start", [1.5, [], [[0.1]], "strict", [0.1, math.nan]])
def test_a_start_that_is_no_lockdown_is_refused(start):
    with pytest.raises(ParameterError, match="lockdown"):
        waves.solve_local(waves.Params(), start)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"horizon": 20_000, "time_step": 0.1}, "time_step"),
        ({"initial_infected": 0.5, "initial_recovered": 0.5}, "initial_recovered"),
        ({"discount_rate": 0.01, "horizon": 5_000}, "discount_rate"),
    ],
)
def test_parameters_that_clash_are_refused(changes, field):
    with pytest.raises(ParameterError, match=field):
        waves.Params(**changes)


@pytest.mark.parametrize("params", [EVERYTHING, waves.Params(horizon=10, transmission_range=0)])
def test_a_solution_plots_its_lockdown_and_leaves_the_settings_alone(params):
    found, before = waves.solve(params), dict(plt.rcParams)
    fig = found.plot()
    plt.close(fig)
    assert fig.axes[0].lines[-1].get_ydata() == pytest.approx(100 * found.lockdown)
    assert {k for k, v in plt.rcParams.items() if v != before[k]} <= {"backend"}
