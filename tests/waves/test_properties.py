"""Invariants over the whole range of each parameter, edges included."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from epicore import waves
from epicore._errors import ParameterError
from epicore._params import specs


def _whole_range(spec):
    low = spec.bounds.get("ge", spec.bounds.get("gt", 0) + 1e-6)
    return st.sampled_from([low, spec.bounds["le"]]) | st.floats(low, spec.bounds["le"])


FIELDS = {name: _whole_range(spec) for name, spec in specs(waves.Params).items()}
# The work grows with the horizon and the knots, so these two are drawn from a part of their range.
MESH = {"horizon": st.floats(10, 300), "time_step": st.floats(2, 30)}
CHANGES = st.lists(
    st.sampled_from(sorted(set(FIELDS) - set(MESH))), max_size=6, unique=True
).flatmap(lambda names: st.fixed_dictionaries({name: FIELDS[name] for name in names} | MESH))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(CHANGES, st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_shares_are_valid_and_the_optimum_is_no_dearer_than_other_policies(changes, policy):
    room = 0.999 - changes.get("initial_infected", 1e-3)
    params = waves.Params(
        **changes | {"initial_recovered": room * changes.get("initial_recovered", 0)}
    )
    try:
        best = waves.solve(params)
        others = [waves.simulate(params), waves.simulate(params, policy)]
    except ParameterError as error:
        # The one fair refusal: the inflow could use up the susceptible within the horizon.
        assert "inflow" in str(error) and params.inflow > 0
        return
    shares = np.array([best.susceptible, best.infected, best.recovered, best.lockdown])
    assert np.all((shares >= -1e-5) & (shares <= 1 + 1e-5))
    assert best.cost <= min(other.cost for other in others) * (1 + 1e-5)
    assert best.residual < 1e-10
