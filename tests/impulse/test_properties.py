"""Invariants over the whole valid range of the parameters, edges included."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from epicore import ConvergenceError, impulse

SEEDED = settings(derandomize=True, deadline=None, database=None)


def spread(low, high, *edges):
    inside = st.floats(math.log(low), math.log(high)).map(
        lambda x: min(max(math.exp(x), low), high)
    )
    return st.one_of(inside, inside, st.sampled_from([low, high, *edges]))


def rates(low, high):
    return st.tuples(spread(low, high), spread(low, high)).map(lambda pair: sorted(pair)[::-1])


ANY = st.builds(
    impulse.Params,
    infection_before=rates(0.01, 100),
    infection_after=rates(0.01, 100),
    hazard=spread(1e-3, 100, 0),
    health_system=spread(1e-3, 100, 0),
    discount_rate=spread(1e-3, 10),
    sickness_cost=spread(1e-3, 1e4, 0),
    lockdown_cost=spread(1e-6, 1e3),
    entry_cost=spread(1e-6, 1e3),
)
# Simulation takes a number of steps in proportion to θ/ρ, so its range is narrower.
ORDINARY = st.builds(
    impulse.Params,
    infection_before=rates(0.05, 5),
    infection_after=rates(0.05, 5),
    hazard=spread(0.01, 3, 0),
    health_system=spread(0.05, 2, 0),
    discount_rate=spread(0.1, 1),
    sickness_cost=spread(0.1, 5),
    lockdown_cost=spread(1e-3, 0.2),
    entry_cost=spread(1e-3, 1),
)


def solved(params, **options):
    """The solution, after taking the error's advice once if the default grid is too coarse."""
    try:
        return impulse.solve(params, **options)
    except ConvergenceError as error:
        assert "raise cells" in str(error)
        return impulse.solve(replace(params, cells=16 * params.cells), **options)


@settings(SEEDED, max_examples=300)
@given(ANY)
def test_values_are_ordered_and_bounded(params):
    solution, fixed = solved(params), solved(params, switching=False)
    if solution.params != fixed.params:
        finer = max(solution.params, fixed.params, key=lambda p: p.cells)
        solution, fixed = impulse.solve(finer), impulse.solve(finer, switching=False)
    for regime, barred in ((solution.before, fixed.before), (solution.after, fixed.after)):
        opened, locked = regime.values
        rounding = 1e-8 * opened.max()
        slack = (1e-8 + solution.mesh_error) * opened.max() + 1e-300
        assert np.all(np.isfinite(regime.vaccinations)) and regime.vaccinations.min() >= 0
        # The inequalities (5) and (8).
        assert np.all((locked >= 0) & (locked <= opened + rounding))
        assert np.all(opened <= locked + params.entry_cost + rounding)
        assert np.all(regime.values <= barred.values + rounding)
        # Doing nothing costs no more than having everyone ill for ever.
        assert opened.max() <= params.sickness_cost / (2 * params.discount_rate) + slack
        assert np.diff(regime.values).min() >= -slack
        for bands in (regime.lock_bands, regime.reopen_bands):
            edges = np.array([0, *np.ravel(bands), 1])
            assert np.all(np.diff(edges) >= 0)
        assert regime.reopen_bands[0][0] == 0


@settings(SEEDED, max_examples=60)
@given(ORDINARY, spread(1e-4, 1), st.booleans(), spread(1e-3, 1), st.floats(0, 2))
def test_the_value_is_its_policys_cost_and_no_rival_is_cheaper(params, share, locked, lock, dose):
    solution = solved(params)
    after = solution.after

    def cost(regime):
        plan = replace(solution, after=regime)
        path = impulse.simulate(plan, share, locked=locked, mutation_time=0)
        assert np.all((path.share >= 0) & (path.share <= 1 + 1e-12))
        return path.cost

    value = after.value(share, locked=locked)
    slack = 1e-3 * value + 1e-5 * after.values.max()
    assert abs(cost(after) - value) <= slack
    idle = replace(after, vaccinations=0 * after.values, lock_bands=(), reopen_bands=((0, 1),))
    rival = replace(
        after,
        vaccinations=dose * after.vaccinations,
        lock_bands=((lock, 1),),
        reopen_bands=((0, lock / 30),),
    )
    assert value <= min(cost(idle), cost(rival)) + slack


@settings(SEEDED, max_examples=15)
@given(ORDINARY, spread(1e-3, 1))
def test_the_value_before_mutation_is_the_expected_cost(params, share):
    solution = solved(params)
    gap = impulse.expected_cost(solution, share, dates=24) - solution.before.value(share)
    assert abs(gap) <= 1e-3 * solution.before.values.max()
