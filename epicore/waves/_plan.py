"""A lockdown path as the search holds it, and the kind of strategy that it is."""

import math
from typing import NamedTuple

from epicore._jit import portable
from epicore.waves._kernels import Array
from epicore.waves._params import Params
from epicore.waves._paths import longest_below, next_peak, spells

ECONOMIC, HEALTH = -1, 0
"""Strategies as numbers. Any other is a count of waves."""


class Plan(NamedTuple):
    """The makings of a `Solution`, under the same names."""

    lockdown: Array
    susceptible: Array
    infected: Array
    states: Array
    """R, log I, T and C at each knot."""
    parts: Array
    """The economic, health, adjustment and salvage costs."""
    cost: float
    residual: float
    """Infinite if the descent did not converge, and NaN if there was none."""
    substeps: int


@portable
def strategy_number(params: Params, lockdown: Array, infected: Array) -> int:
    """`ECONOMIC`, `HEALTH` or the number of waves, by the rule of `Solution.strategy`."""
    level, knots = holding_level(params), lockdown.size
    if longest_below(lockdown, level / 4) > 0.3 * knots:
        small = longest_below(infected, max(_free_peak(params) / 10, 2 * infected[0])) == knots
        strict = longest_below(lockdown, level * 0.9) < knots
        return HEALTH if small and strict else ECONOMIC
    # A release is a gap between spells, or an open stretch at an end in which infections peak.
    count, first, last = spells(lockdown, level / 10)
    before, after = next_peak(infected, 0) < first, next_peak(infected, last) < knots
    return count - 1 + before + after


@portable
def holding_level(params: Params) -> float:
    """The lockdown at which one case causes one more on day 0, kept within [0.1, 1]."""
    susceptible = 1 - params.initial_infected - params.initial_recovered
    needed = (params.recovery_rate + params.death_rate) / max(susceptible, 0.5)
    contact = (needed - params.transmission_floor) / max(params.transmission_range, 1e-12)
    return max(0.1, 1 - min(max(contact, 0.0), 1.0) ** (1 / params.lockdown_exponent))


@portable
def _free_peak(params: Params) -> float:
    """The peak of the classic SIR epidemic with no lockdown."""
    spread = (params.transmission_floor + params.transmission_range) / params.recovery_rate
    return 1 - (1 + math.log(spread)) / spread if spread > 1 else 0.0
