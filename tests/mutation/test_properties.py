"""Invariants over the whole valid range of the parameters."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from epicore import ConvergenceError, ParameterError
from epicore.mutation import Anticipated, Markov, Params, evaluate, solve


def rate(low, high, usual):
    """Anywhere in the valid range, on its edges, or near the paper's value."""
    near = st.floats(max(low, usual / 2), min(high, usual * 2))
    return near | st.floats(low, high) | st.sampled_from([low, high])


@st.composite
def parameters(draw):
    def strain():
        fatality = draw(rate(0, 1, 0.01))
        return {
            "transmission": draw(rate(0, 10, 1)),
            "recovery_rate": draw(rate(0, 1, 0.4)) * (1 - fatality),
            "fatality": fatality,
        }

    kind, week = draw(st.sampled_from([None, Anticipated, Markov])), draw(st.integers(1, 50))
    population = draw(rate(1e-6, 1e12, 100))
    infected = draw(rate(0, 1, 0.005))
    recovered = (1 - infected) * draw(st.just(0.0) | rate(0, 1, 0.2))
    try:
        shock = None
        if kind is Anticipated:
            shock = Anticipated(**strain(), week=week - 1)
        if kind is Markov:
            chance, both = draw(rate(0, 1, 0.025)), draw(st.booleans())
            first = draw(st.integers(1, week))
            shock = Markov(
                **strain(), week=week, earliest=first, probability=chance, symmetric=both
            )
        return Params(
            **strain(),
            value_of_life=draw(rate(0, 1e6, 1000)),
            population=population,
            initial_infected=population * infected,
            initial_recovered=population * recovered,
            discount_factor=draw(rate(0.5, 1, 1.98)),
            effectiveness=draw(rate(0, 1, 1)),
            sick_productivity=draw(rate(0, 1, 0.8)),
            waning_rate=draw(st.just(0.0) | rate(0, 1, 0.01)),
            min_lockdown=-draw(st.just(0.0) | rate(0, 1, 0.1)),
            horizon=draw(st.integers(1, 40 if kind is Markov else 200)),
            objective=draw(st.sampled_from(["tables", "printed"])),
            shock=shock,
        )
    except ParameterError:
        assume(False)


def test_optimum_is_valid_and_beats_other_plans():
    outcomes = []

    @settings(max_examples=400, derandomize=True, deadline=None, database=None)
    @given(parameters())
    def check(params):
        rng, weeks = np.random.default_rng(0), params.horizon
        plans = [[], np.ones(weeks), np.full(weeks, 0.4), rng.uniform(0, 1, weeks)]
        plans += [np.full(rng.integers(weeks), rng.uniform()) for _ in range(3)]
        try:
            best = solve(params)
            costs = [evaluate(params, plan).cost for plan in plans]
        except ConvergenceError:
            outcomes.append(False)
            return
        outcomes.append(True)
        shares = np.array([best.susceptible, best.infected, best.recovered, best.dead])
        assert shares.min() >= 0
        assert shares.sum(axis=0) == pytest.approx(params.population, rel=1e-9)
        assert params.min_lockdown <= best.lockdown.min() <= best.lockdown.max() <= 1
        assert best.cost <= min(costs) + 1e-7 * (params.population + abs(best.cost))

    check()
    # An error is an allowed outcome, but it must stay a rare one.
    assert np.mean(outcomes) > 0.95
