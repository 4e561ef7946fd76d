"""Invariants over the whole valid range of the parameters."""

import numpy as np
import pytest

from epicore import ConvergenceError, ParameterError
from epicore.mutation import Anticipated, Markov, Params, evaluate, solve


def parameters(rng):
    """Seeded, since Hypothesis's examples, and so the test's length, move with any source file."""

    def rate(low, high, usual):
        """Near the paper's value, anywhere in the valid range, or on its edges."""
        near = rng.uniform(max(low, usual / 2), min(high, usual * 2))
        return rng.choice([near, rng.uniform(low, high), rng.choice([low, high])])

    def zero_or(value):
        return rng.choice([0.0, value])

    def strain():
        fatality = rate(0, 1, 0.01)
        return {
            "transmission": rate(0, 10, 1),
            "recovery_rate": rate(0, 1, 0.4) * (1 - fatality),
            "fatality": fatality,
        }

    kind, week = (None, Anticipated, Markov)[rng.integers(3)], rng.integers(1, 51)
    population, infected = rate(1e-6, 1e12, 100), rate(0, 1, 0.005)
    try:
        shock = None
        if kind is Anticipated:
            shock = Anticipated(**strain(), week=week - 1)
        if kind is Markov:
            chance, both, first = rate(0, 1, 0.025), rng.random() < 0.5, rng.integers(1, week + 1)
            shock = Markov(
                **strain(), week=week, earliest=first, probability=chance, symmetric=both
            )
        return Params(
            **strain(),
            value_of_life=rate(0, 1e6, 1000),
            population=population,
            initial_infected=population * infected,
            initial_recovered=population * (1 - infected) * zero_or(rate(0, 1, 0.2)),
            discount_factor=rate(0.5, 1, 1.98),
            effectiveness=rate(0, 1, 1),
            sick_productivity=rate(0, 1, 0.8),
            waning_rate=zero_or(rate(0, 1, 0.01)),
            min_lockdown=-zero_or(rate(0, 1, 0.1)),
            horizon=rng.integers(1, 41 if kind is Markov else 201),
            objective=str(rng.choice(["tables", "printed"])),
            shock=shock,
        )
    except ParameterError:
        return parameters(rng)


def test_optimum_is_valid_and_beats_other_plans():
    outcomes = []
    for seed in range(400):
        rng = np.random.default_rng(seed)
        params = parameters(rng)
        weeks = params.horizon
        plans = [[], np.ones(weeks), np.full(weeks, 0.4), rng.uniform(0, 1, weeks)]
        plans += [np.full(rng.integers(weeks), rng.uniform()) for _ in range(3)]
        try:
            best = solve(params)
            costs = [evaluate(params, plan).cost for plan in plans]
        except ConvergenceError:
            outcomes.append(False)
            continue
        outcomes.append(True)
        shares = np.array([best.susceptible, best.infected, best.recovered, best.dead])
        assert shares.min() >= 0, params
        assert shares.sum(axis=0) == pytest.approx(params.population, rel=1e-9), params
        assert params.min_lockdown <= best.lockdown.min() <= best.lockdown.max() <= 1, params
        assert best.cost <= min(costs) + 1e-7 * (params.population + abs(best.cost)), params
    # An error is an allowed outcome, but it must stay a rare one.
    assert np.mean(outcomes) > 0.95
