"""The solver against closed forms, the paper and independent methods."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from epicore import ConvergenceError, ParameterError
from epicore.mutation import Anticipated, Markov, Params, _newton, evaluate, solve


def test_benchmark_is_the_papers():
    solution = solve(Params())
    # Section 3.1 and Table 6.
    assert np.flatnonzero(solution.lockdown).tolist() == list(range(9, 21))
    assert solution.cumulative_lockdown == pytest.approx(3.40, abs=0.005)
    assert not solution.horizon_binds


def test_search_passes_a_local_optimum_for_the_papers():
    params = Params(shock=Anticipated(fatality=0.003))
    best, local = solve(params), solve(params, start=[])
    assert best.cumulative_lockdown == pytest.approx(12.47, abs=0.005)  # Table 6
    assert local.cost > 1.02 * best.cost
    assert best.rivals[0].cost == pytest.approx(local.cost)


@pytest.mark.parametrize("objective", ["tables", "printed"])
def test_cost_without_transmission_is_a_geometric_sum(objective):
    p = Params(transmission=0, objective=objective)
    rho, stay = p.discount_factor, 1 - p.recovery_rate - p.fatality
    sick_weeks = p.initial_infected / (1 - rho * stay)
    each = p.value_of_life * p.fatality
    if objective == "printed":
        each += 1 - p.sick_productivity + p.fatality * rho / (1 - rho)
    solution = solve(p)
    assert solution.cost == pytest.approx(each * sick_weeks, rel=1e-12)
    assert not solution.lockdown.any()


def test_two_weeks_have_a_closed_form():
    # Week 0 minimises a * workers + rho chi delta beta (1 - h a)^2 S I / POP.
    p = Params(horizon=2, initial_infected=20, effectiveness=0.9, transmission=1.2)
    workers, h = 80 + p.sick_productivity * 20, p.effectiveness
    harm = p.discount_factor * p.value_of_life * p.fatality * p.transmission * 80 * 20 / 100
    assert solve(p).lockdown == pytest.approx([(1 - workers / (2 * h * harm)) / h, 0], abs=1e-8)


def test_waning_settles_at_the_endemic_steady_state():
    p = Params(fatality=0, waning_rate=0.05)
    solution = solve(p)
    susceptible = p.population * p.recovery_rate / p.transmission
    infected = (p.population - susceptible) * p.waning_rate / (p.waning_rate + p.recovery_rate)
    assert solution.susceptible[-1] == pytest.approx(susceptible, rel=1e-6)
    assert solution.infected[-1] == pytest.approx(infected, rel=1e-6)
    assert solution.horizon_binds


@pytest.mark.parametrize("shock", [None, Markov(transmission=1.5, week=None)])
def test_a_start_in_mid_epidemic_continues_the_plan(shock):
    # Bellman's principle. So few die that they can be counted with the recovered.
    whole = Params(fatality=1e-5, value_of_life=1e6, horizon=120, shock=shock)
    first, week = solve(whole), 10
    rest = replace(
        whole,
        horizon=120 - week,
        initial_infected=first.infected[week],
        initial_recovered=first.recovered[week] + first.dead[week],
    )
    second = solve(rest)
    assert second.lockdown[0] > 0.1
    assert second.lockdown == pytest.approx(first.lockdown[week:], abs=1e-4)
    assert second.susceptible == pytest.approx(first.susceptible[week:], abs=1e-2)


def test_shares_may_fill_the_population():
    solution = solve(Params(population=0.3, initial_infected=0.1, initial_recovered=0.2))
    assert not solution.lockdown.any()
    assert 0 <= solution.susceptible.min() <= solution.susceptible.max() < 1e-15


def test_the_kernels_run_uncompiled():
    script = """
from epicore.mutation import *
known = Params(horizon=8, initial_infected=10, initial_recovered=5)
random = Params(horizon=5, initial_infected=10, shock=Markov(transmission=1.5, week=2))
grid = solve_on_grid(random, points=(8, 5), controls=4)
costs = [s.cost for s in (solve(known), solve(random), solve_by_gradient(known), grid)]
"""
    command = [sys.executable, "-W", "error", "-c", script + "print(*costs)"]
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    compiled = {}
    exec(script, compiled)
    assert [float(x) for x in printed.split()] == pytest.approx(compiled["costs"], rel=1e-9)


def test_cutting_the_branches_into_pieces_changes_nothing(monkeypatch):
    params = Params(horizon=60, shock=Markov(transmission=1.5, symmetric=True))
    whole = solve(params)
    monkeypatch.setattr(_newton, "_PIECE", 200)
    assert np.array_equal(solve(params).lockdown, whole.lockdown)


def test_population_only_scales_the_cost():
    small, large = solve(Params()), solve(Params(population=1e8, initial_infected=5e5))
    assert large.cost == pytest.approx(1e6 * small.cost)
    assert large.lockdown == pytest.approx(small.lockdown, abs=1e-7)


@pytest.mark.parametrize(
    ("shock", "same"),
    [
        (Markov(transmission=1.5, probability=0, week=None), None),
        (Markov(transmission=1.0), None),
        (Markov(transmission=0.5, probability=1, earliest=40), Anticipated(transmission=0.5)),
        (Markov(transmission=0.5, earliest=500, week=None), None),
        (Anticipated(transmission=2, week=500), None),
    ],
)
def test_degenerate_shocks_are_simpler_ones(shock, same):
    one, other = (solve(Params(shock=each, horizon=150)) for each in (shock, same))
    assert one.cost == pytest.approx(other.cost, rel=1e-10)
    assert one.lockdown == pytest.approx(other.lockdown, abs=1e-6)


def test_tree_matches_a_direct_search_over_every_node():
    # An independent method: one variable for each node of a three-state tree, and SciPy.
    shock = Markov(transmission=1.6, fatality=0.015, probability=0.1, symmetric=True, week=3)
    p = Params(
        horizon=7,
        initial_infected=10,
        value_of_life=300,
        waning_rate=0.05,
        objective="printed",
        effectiveness=0.9,
        shock=shock,
    )
    rho, gamma = p.discount_factor, p.recovery_rate

    def cost(choices, t, s, i, r, beta, delta, trunk):
        if t == p.horizon:
            return (100 - s - i - r) / (1 - rho)
        a = next(choices)
        new = beta * (1 - p.effectiveness * a) ** 2 * s * i / 100
        now = 100 - (1 - a) * (s + p.sick_productivity * i + r) + p.value_of_life * delta * i
        lost = p.waning_rate * r
        state = t + 1, s - new + lost, i + new - (gamma + delta) * i, r + gamma * i - lost
        later = cost(choices, *state, beta, delta, trunk)
        if trunk:
            variants = ((1.6, 0.015), (0.4, 0.005))
            later = 0.8 * later + sum(0.1 * cost(choices, *state, *v, False) for v in variants)
        return now + rho * later

    nodes = p.horizon**2
    direct = minimize(
        lambda x: cost(iter(x.tolist()), 0, 90.0, 10.0, 0.0, 1.0, 0.01, True),
        np.full(nodes, 0.5),
        bounds=[(0, 1)] * nodes,
        options={"ftol": 1e-14},
    )
    solution = solve(p)
    assert solution.cost == pytest.approx(direct.fun, rel=1e-8)
    assert solution.lockdown[:3] == pytest.approx(direct.x[:3], abs=1e-3)
    assert 0 < solution.lockdown[2] < 1


def test_the_planner_does_not_see_the_week_of_a_random_mutation():
    shown = [
        solve(Params(horizon=120, shock=Markov(transmission=0.5, week=week))) for week in (12, None)
    ]
    assert shown[0].cost == shown[1].cost
    assert np.array_equal(shown[0].lockdown[:12], shown[1].lockdown[:12])
    assert abs(shown[0].lockdown[12] - shown[1].lockdown[12]) > 0.1
    assert evaluate(shown[1].params, shown[1].lockdown).cost == pytest.approx(shown[1].cost)


@pytest.mark.parametrize(
    "params",
    [
        Params(shock=Anticipated(transmission=0.5, week=48)),
        Params(value_of_life=5000, horizon=150),
        # Here it is best to let the first waves pass and lock down late.
        Params(
            transmission=1.41,
            value_of_life=4077,
            waning_rate=0.005,
            effectiveness=0.7,
            objective="printed",
            shock=Anticipated(fatality=0.0225, week=77),
        ),
    ],
)
def test_random_starts_do_not_beat_the_search(params):
    best, rng = solve(params), np.random.default_rng(1)
    for _ in range(40):
        first, last = np.sort(rng.integers(0, params.horizon, 2))
        start = np.where(np.arange(last) < first * rng.integers(2), 0, rng.uniform(0.1, 0.8))
        assert best.cost <= solve(params, start=start).cost * (1 + 1e-6)


def test_search_finds_open_weeks_inside_a_strict_lockdown():
    # Log growth is not convex in lockdown here, so the steady plan is only a local optimum.
    params = Params(transmission=2.3, value_of_life=20_000, horizon=150)
    best, steady = solve(params), solve(params, start=[0.6] * 140)
    locked = np.flatnonzero(best.lockdown)
    assert np.diff(np.flatnonzero(steady.lockdown)).max() == 1
    assert np.diff(locked).max() > 1
    assert best.cost < steady.cost * (1 - 1e-5)
    assert np.array_equal(solve(params).lockdown, best.lockdown)


def test_search_brakes_the_first_wave_when_immunity_wanes_slowly():
    params = Params(
        transmission=2.39,
        recovery_rate=0.348,
        fatality=0.0105,
        value_of_life=2164,
        initial_infected=0.59,
        waning_rate=0.0023,
        shock=Anticipated(transmission=1.273, week=80),
    )
    braked = solve(params, start=[0] * 4 + [0.5] * 9)
    assert braked.cost < 0.999 * solve(params, start=[]).cost
    assert solve(params).cost <= braked.cost * (1 + 1e-9)


def test_threads_do_not_change_the_answer(monkeypatch):
    params = Params(horizon=100, shock=Markov(transmission=0.5, earliest=40, probability=0.2))
    answers = []
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        answers.append(solve(params))
    assert answers[0].rivals, "with one contender there would be nothing to run on threads"
    assert answers[0].cost == answers[1].cost
    assert np.array_equal(answers[0].lockdown, answers[1].lockdown)


def test_an_unfinished_descent_raises(monkeypatch):
    monkeypatch.setattr(_newton, "_MAX_TREE_STEPS", 1)
    with pytest.raises(ConvergenceError, match="horizon"):
        solve(Params(horizon=100, shock=Markov(transmission=1.5)), start=[0.9] * 50)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: Params(initial_infected=101), "initial_infected"),
        (lambda: Params(initial_infected=10, initial_recovered=91), "initial_recovered"),
        (lambda: Params(recovery_rate=0.995), "recovery_rate"),
        (lambda: Params(horizon=10**9), "horizon"),
        (lambda: Params(horizon=2001, shock=Markov(transmission=2)), "horizon"),
        (lambda: Params(objective="printed", discount_factor=1), "discount_factor"),
        (lambda: Params(shock=Markov(transmission=2.5, symmetric=True)), "mirror image"),
        (lambda: Markov(transmission=2, symmetric=True, probability=0.6), "probability"),
        (lambda: Markov(transmission=2, earliest=50), "week"),
        (lambda: Anticipated(), "transmission"),
        (lambda: evaluate(Params(), [1.5]), "lockdown"),
        (lambda: evaluate(Params(), [np.nan]), "lockdown"),
        (lambda: evaluate(Params(), ["strict"]), "lockdown"),
        (lambda: solve(replace(Params(), horizon=3), start=[0] * 4), "lockdown"),
    ],
)
def test_bad_input_is_refused_by_name(make, name):
    with pytest.raises(ParameterError, match=name):
        make()
