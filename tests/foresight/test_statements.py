"""The paper's statements and their negative controls, on other draws than the book's."""

from functools import partial

import pytest

from epicore import ParameterError
from epicore.foresight import _trials, checks

# Most draws fail these statements' hypotheses, and each is quick.
MANY = ("2.ii", "3.", "5.", "8.")


@pytest.mark.parametrize("statement", _trials.STATEMENTS)
def test_a_statement_holds_and_its_control_fails(statement):
    # Source: the paper, but for 5(iii), which the three-halves law of the overflow refutes.
    draws = 60 if statement.startswith(MANY) else 4 if statement in ("9", "11") else 16
    outcomes, control = checks.controlled_trials(statement, draws, seed=7)
    assert set(outcomes) - {None} == {statement != "5.iii"}
    if statement not in ("5.iii", "8.monotone", "11"):
        assert False in control[1]


@pytest.mark.parametrize("statement", ["3.ii", "3.iii", "8.start", "8.end"])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_books_draws_meet_both_branches_of_a_rule_on_timing(statement, sign):
    branch = partial(_trials.STATEMENTS[statement][0], only=sign)
    assert set(_trials._run(branch, 120, 0, True)) == {True, None}


@pytest.mark.parametrize("number", [3, 8])
def test_without_convexity_the_threshold_fails_but_the_direction_holds(number):
    # Revealed preference gives the direction for any shape of the loss.
    assert not all(checks.trials(f"{number}.i", 60, convex=False))
    assert set(checks.trials(f"{number}.monotone", 60, convex=False)) == {True}


def test_an_unknown_statement_names_the_nearest():
    with pytest.raises(ParameterError, match=r"'3\.iv'"):
        checks.trials("3.ivv")
