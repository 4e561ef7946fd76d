"""The backward pass's gradient and Hessian against differences of the solved cost."""

import itertools

import numpy as np
import pytest

from epicore.mutation import Anticipated, Markov, Params
from epicore.mutation import _kernels as k
from epicore.mutation._newton import _grow, descend
from epicore.mutation._problems import problem_of, states

UPPER = [[k.V_SS, k.V_SI, k.V_SD], [k.V_SI, k.V_II, k.V_ID], [k.V_SD, k.V_ID, k.V_DD]]
EXTENDED = {"waning_rate": 0.05, "objective": "printed", "value_of_life": 100, "effectiveness": 0.9}


def value_at(problem, guess, state):
    """The least cost from `state`, with its derivatives by the backward pass."""
    problem, value = problem._replace(origin=tuple(state)), np.empty(k.VALUE_SIZE)
    plan = descend(problem, guess)
    assert plan.residual <= k.TOLERANCE
    x, exits = states(problem, plan.alpha), np.empty((0, k.EXIT_COLUMNS))
    if len(problem.variants):
        exits = _grow(problem, plan.alpha, k.FOLLOW, plan.branches)[2]
    rule = np.empty((len(guess), k.RULE_COLUMNS))
    k.backward(problem.model, problem.rates, exits, 0, plan.alpha, x, 0.0, rule, value)
    return value, plan.alpha, rule


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"value_of_life": 0},
        EXTENDED | {"shock": Anticipated(transmission=1.4, fatality=0.02, week=4)},
        EXTENDED | {"shock": Markov(transmission=1.3, probability=0.1, symmetric=True)},
    ],
)
def test_gradient_hessian_and_feedback_match_differences(options):
    params = Params(horizon=10, sick_productivity=0.4, **options)
    problem = problem_of(params, draft=False)
    state, size = np.array([0.7, 0.1, 0.05]), 1e-4
    value, alpha, rule = value_at(problem, np.full(10, 0.3), state)
    assert (0 < alpha[0] < 1) == (params.value_of_life > 0)
    steps = size * np.eye(3)

    def cost(shift):
        return value_at(problem, alpha, state + shift)[0][k.V]

    gradient = [(cost(e) - cost(-e)) / (2 * size) for e in steps]
    hessian = [
        (cost(a + b) - cost(a - b) - cost(b - a) + cost(-a - b)) / (4 * size**2)
        for a, b in itertools.product(steps, steps)
    ]
    assert value[[k.V_S, k.V_I, k.V_D]] == pytest.approx(gradient, rel=1e-5, abs=1e-9)
    assert value[UPPER].ravel() == pytest.approx(hessian, rel=1e-3, abs=1e-5)

    up, down = ([value_at(problem, alpha, state + e)[1][0] for e in s] for s in (steps, -steps))
    feedback = rule[0, [k.ON_S, k.ON_LOG_I, k.ON_D]] / [1, state[1], 1]
    assert feedback == pytest.approx(np.subtract(up, down) / (2 * size), rel=1e-3, abs=1e-4)
