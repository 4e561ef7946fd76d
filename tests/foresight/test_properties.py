"""Seeded properties: the solver over its whole range."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from epicore import ConvergenceError
from epicore import foresight as model


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def spread(low, high):
    """Either end, or any order of magnitude between them."""
    inside = st.floats(math.log(low), math.log(high)).map(math.exp)
    return st.one_of(st.sampled_from([low, high]), inside).map(lambda x: min(max(x, low), high))


@st.composite
def any_params(draw):
    r0 = draw(spread(1.001, 50))
    way = draw(st.one_of(spread(1e-9, 1 - 1e-9), st.floats(1e-9, 1 - 1e-9)))
    fatality = draw(st.one_of(spread(1e-6, 1), st.just(0)))
    return model.Params(
        r0=r0,
        recovery_rate=draw(spread(1e-4, 10)),
        s_start=min(1 - way * (1 - 1 / r0), 0.999999999),
        duration=draw(spread(1e-3, 1e5)),
        fatality=fatality,
        value_of_life=draw(st.one_of(spread(1, 1e18), spread(1e2, 1e7), st.just(0))),
        population=draw(st.one_of(st.just(1), spread(1e-6, 1e12))),
        output_scale=draw(st.one_of(st.just(1), spread(1e-12, 1e18))),
        output_elasticity=draw(st.one_of(st.floats(1e-6, 1 - 1e-9), spread(1e-6, 1 - 1e-9))),
        farsighted=draw(st.booleans()),
        icu_limit=draw(st.one_of(st.none(), spread(1e-9, 1), st.floats(1e-3, 0.5))),
        icu_fatality=draw(st.floats(fatality, 1)),
        icu_rule=draw(st.sampled_from(["overflow", "everyone"])),
        scan_points=draw(st.sampled_from([16, 32, 100])),
    )


def on_solved(examples, share):
    """Test a property on `examples` models, of which at least `share` must converge."""

    def decorate(holds):
        def test():
            converged = []

            @seeded(examples)
            @given(any_params())
            def attempt(params):
                try:
                    holds(params)
                except ConvergenceError:
                    converged.append(False)
                else:
                    converged.append(True)

            attempt()
            assert np.mean(converged) >= share

        return test

    return decorate


@on_solved(400, share=0.97)
def test_the_optimum_beats_doing_nothing_and_every_sampled_lockdown(params):
    best = model.solve(params)
    grid = params.r0 * np.r_[np.linspace(0, 1, 120), np.geomspace(1e-6, 1, 30)]
    near = np.minimum(best.r_opt * np.array([0.99, 0.9999, 1.0001, 1.01]), params.r0)
    assert 0 <= best.cost <= model.evaluate(params, np.r_[grid, near]).cost.min() * (1 + 1e-7)
    assert 0 < best.s_final <= best.s_release <= params.s_start
    assert 0 <= best.deaths <= params.population * (1 + 1e-12)


@seeded(100)
@given(any_params(), st.floats(0, 1))
def test_shares_are_valid_and_sum_to_one(params, share):
    times = np.linspace(0, 2 * params.duration, 21)
    path = model.simulate(params, [(share * params.r0, params.duration)], times)
    assert min(path.s.min(), path.i.min(), path.removed.min()) >= 0
    np.testing.assert_allclose(path.s + path.i + path.removed, 1, atol=1e-11)
    assert np.all(np.diff(path.s) <= 0)


@seeded(100)
@given(any_params(), st.floats(0, 1), spread(1e-8, 1e3))
def test_vaccination_never_adds_infections(params, share, rate):
    r = share * params.r0
    release = model.evaluate(params, r)
    vaccinated = model.vaccinate(params, r, rate).vaccinated
    assert release.s_final - 1e-8 <= vaccinated <= release.s_release


# At the ends of the ranges, the best duration is often one that `Params` refuses.
@on_solved(20, share=0.5)
def test_choosing_the_duration_too_is_no_worse(params):
    joint, fixed = model.solve_joint(params), model.solve(replace(params, farsighted=True))
    assert joint.cost <= fixed.cost * (1 + 1e-7)


@on_solved(100, share=0.9)
def test_no_lockdown_pays_below_the_first_one(params):
    value, _ = model.first_lockdown(params)
    scan = model.evaluate(params, params.r0 * np.linspace(0, 1, 60))
    costs = scan.economic_cost + min(0.999 * value, 1e18) * scan.deaths
    assert costs[-1] <= costs.min() * (1 + 1e-8)
