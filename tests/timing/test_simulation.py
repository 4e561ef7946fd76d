"""The simulator and the mean field, against the sweep and closed forms."""

import math
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from epicore import timing
from epicore.timing._lattice import sweep_stages
from epicore.timing._mean_field import course


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) < 4 * samples.std() / math.sqrt(len(samples))


@pytest.mark.parametrize("stage", ["open", "locked", "after"])
def test_mean_cost_is_the_value(variant, stage):
    solution = timing.solve(variant)
    assert_mean(
        timing.simulate(solution, 40_000, stage=stage).cost, solution.stage(stage).value[2, 0]
    )


@pytest.mark.parametrize(("a", "power"), [(0.03, 1), (0.0005, 2), (0.1, 0.5)])
def test_mean_cost_is_the_value_when_costs_grow(variant, a, power):
    p = replace(variant, cost_growth=a, cost_growth_power=power, time_step=0.25, horizon=150)
    solution = timing.solve(p)
    runs = timing.simulate(solution, 10_000, start=(3, 1))
    assert runs.lockdowns.any()
    assert_mean(runs.cost, solution.value[3, 1])


def test_seed_fixes_the_result_on_any_number_of_threads(variant, monkeypatch):
    solution, results = timing.solve(variant), []
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(timing.simulate(solution, 6500, seed=7, days=5))
    for field in fields(timing.Simulation):
        assert_array_equal(*(getattr(result, field.name) for result in results))
    assert not np.array_equal(results[0].cost[:2000], results[0].cost[2000:4000])
    assert timing.simulate(solution, 6500, seed=8).mean_cost != results[0].mean_cost


def test_without_spread_patients_leave_independently():
    # Closed form: each of 20 patients is still ill on day t with the chance exp(-0.125 t).
    p = timing.Params(population=20, infection_rates=(0, 0), initial_infected=20, fatality=0.2)
    runs = timing.simulate(timing.solve(p), 20_000, days=8)
    assert_mean(runs.infected[:, 8], 20 / math.e)
    assert_mean(runs.deaths, 4)
    assert (runs.events == 20).all()
    assert (runs.infected + runs.removed == 20).all()


def test_chance_that_the_first_case_infects_nobody(baseline):
    # Closed form: the first event is a recovery.
    alone = timing.simulate(baseline, 10_000, mode=1).final_size == 1
    assert_mean(alone, 0.1 / (0.1 + 0.15 * 499 / 500))


def test_delay_holds_lockdown_back_and_costs_more(baseline):
    runs = timing.simulate(baseline, 4000, delay=7, days=7)
    assert not runs.mode[:, :7].any()
    assert_array_equal(runs.mode[:, 7], baseline.enter[runs.infected[:, 7], runs.removed[:, 7]])
    assert runs.mean_cost > baseline.cost + 4 * runs.standard_error


def test_lockdown_days_match_the_paths(baseline):
    runs = timing.simulate(baseline, 200, days=1500)
    assert_array_equal(runs.mode.sum(axis=1), np.ceil(runs.lockdown_days))


def test_a_lockdown_that_is_never_lifted():
    # Closed form: a perpetuity.
    p = timing.Params(population=5, initial_infected=0, exit_cost=1e9)
    runs = timing.simulate(timing.solve(p), 1, stage="locked")
    assert runs.lockdown_days[0] == math.inf
    assert runs.mean_cost == pytest.approx(p.lockdown_costs[1] / p.discount_rate)
    assert math.isnan(runs.standard_error)


def test_mean_field_keeps_the_sir_invariant():
    # Closed form: s = s(0) exp(-R0 r / N).
    infected, removed = timing.mean_field(timing.Params(), 0, 200, start=(10, 0))
    assert_allclose(500 - infected - removed, 490 * np.exp(-3 * removed / 500), rtol=1e-7)


def test_the_course_keeps_to_the_drift_and_switches_on_the_stopping_sets():
    params = timing.Params(initial_infected=10)
    solution, (_, stops) = timing.solve(params), sweep_stages(params, [(0, 0), (1, 0)])
    i, r, mode = course(params, stops, 2).astype(int).T
    leaves = mode.argmin()
    assert solution.enter[10, 0] and leaves == solution.leave[i, r].argmax() > 0
    # The same closed form, in lockdown and with none, to within two people.
    assert_allclose((500 - i - r)[:leaves], 490 * np.exp(-1.5 * r[:leaves] / 500), atol=2)
    i, r, mode = course(params, stops, 0).T
    assert_allclose(500 - i - r, 490 * np.exp(-3 * r / 500), atol=2)
    assert i[-1] == 0 and not mode.any()


def test_a_large_chain_follows_the_mean_field():
    # Kurtz's law of large numbers.
    p = timing.Params(population=2000, initial_infected=200, fatality=0.1, imports=(20,))
    mean = timing.simulate(timing.solve(p), 400, mode=0, days=60).infected.mean(axis=0)
    assert_allclose(mean, timing.mean_field(p, 0, 60)[0], atol=0.005 * 2000)
