"""The search for the global optimum, against starts that it did not choose."""

import numpy as np
import pytest

from epicore.mutation import Anticipated, Markov, Params, evaluate, solve


def test_search_slides_a_lockdown_away_from_week_0():
    params = Params(initial_infected=0.01, shock=Anticipated(transmission=2, fatality=0.003))
    best, at_once = solve(params), solve(params, start=[0.34] * 28)
    assert np.flatnonzero(best.lockdown).tolist() == list(range(1, 29))
    # Both costs are from L-BFGS-B on a separate copy of the equations.
    assert at_once.cost == pytest.approx(1755.74751, abs=1e-5)
    assert best.cost == pytest.approx(1755.73166, abs=1e-5)


def test_a_week_cannot_infect_more_people_than_are_susceptible():
    # Without that cap the susceptible go negative here, and the plan seems to cost 1755.625.
    params = Params(initial_infected=0.01, shock=Anticipated(transmission=2, fatality=0.003))
    history = evaluate(params, solve(params, start=[0.33] * 29).lockdown)
    assert 2 * history.infected.max() > params.population
    assert history.susceptible.min() == 0
    assert history.cost > solve(params).cost


def random_params(rng, kind, *, midway):
    def near(value, factor):
        return value * factor ** rng.uniform(-1, 1)

    beta, gamma, delta = near(1, 1.5), near(7 / 18, 1.5), near(0.01, 2)
    variant = {"transmission": near(beta, 2.5), "fatality": near(delta, 4)}
    return Params(
        transmission=beta,
        recovery_rate=gamma,
        fatality=delta,
        value_of_life=near(1000, 2),
        effectiveness=rng.uniform(0.7, 1),
        initial_infected=near(2, 10) if midway else near(0.03, 30),
        initial_recovered=rng.uniform(5, 50) if midway else 0,
        horizon=150 if kind is Anticipated else 60,
        shock=kind(**variant, week=int(rng.integers(5, 60))),
    )


@pytest.mark.parametrize("midway", [False, True])
@pytest.mark.parametrize(("kind", "sets", "starts"), [(Anticipated, 40, 30), (Markov, 5, 6)])
def test_random_starts_do_not_beat_the_search_on_random_parameters(kind, sets, starts, midway):
    gaps = []
    for seed in range(sets):
        rng = np.random.default_rng(seed)
        params = random_params(rng, kind, midway=midway)
        costs = []
        for k in range(starts):
            start = np.zeros(min(80, params.horizon))
            for _ in range(1 + k % 2):
                first, last = np.sort(rng.integers(0, len(start), 2))
                start[first:last] = rng.uniform(0.1, 0.8)
            costs.append(solve(params, start=start).cost)
        gaps.append(solve(params).cost / min(costs) - 1)
    assert max(gaps) < 1e-7


@pytest.mark.parametrize(
    "case",
    [
        {"recovery_rate": 0.5, "fatality": 0.008, "waning_rate": 1, "initial_infected": 100},
        {"recovery_rate": 0.77, "fatality": 0.22, "effectiveness": 0.83, "initial_infected": 83},
    ],
)
def test_full_lockdown_is_tried_where_a_mild_one_would_still_infect_everyone(case):
    shock = Markov(transmission=1, probability=0.03, week=1, earliest=1)
    params = Params(**case, transmission=10, value_of_life=500, horizon=6, shock=shock)
    shut, opened = (solve(params, start=[level] * 6).cost for level in (1, 0))
    assert solve(params).cost <= shut * (1 + 1e-9) < 0.97 * opened
