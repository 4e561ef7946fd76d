"""Epidemics, most of them random, on which to test the paper's statements."""

import random
from dataclasses import replace
from functools import lru_cache

from scipy.optimize import brentq

from epicore.foresight._direct import convex_up_to
from epicore.foresight._loss import rebound_threshold, thresholds
from epicore.foresight._orbits import final_susceptible, orbit, peak, simulate, travel_time
from epicore.foresight._params import Params

# Several statements ask this of the same draw.
convexity_bound = lru_cache(maxsize=1024)(convex_up_to)


def later(params: Params, days: float) -> Params:
    """The same epidemic and end date, with a lockdown that starts `days` later."""
    s = simulate(params, [], [days]).s[0]
    return replace(params, s_start=s, duration=params.duration - days)


def with_hospital(params: Params) -> Params:
    """The short-sighted model of Propositions 4 and 5, with an ICU limit that a free wave passes.

    The limit is that of `params`, or 0.08 if it has none. If that is not between the share
    infected at the start and the natural peak, it is half-way between them.
    """
    room = peak(params.r0) - params.i_start
    limit = params.icu_limit or 0.08
    if not 0 < limit - params.i_start < room:
        limit = params.i_start + room / 2
    higher = max(params.icu_fatality, params.fatality)
    return replace(
        params, farsighted=False, icu_limit=limit, icu_fatality=higher, icu_rule="overflow"
    )


class Draw:
    """One epidemic `params`, one lockdown `r`, and `long`, in which it lasts as if for ever."""

    def __init__(self, rng: random.Random, convex: bool = True) -> None:
        self.uniform = uniform = rng.uniform
        self.convex = convex
        r0, gamma = uniform(1.3, 6), uniform(0.06, 0.3)
        fatality, population = uniform(0.002, 0.02), 10 ** uniform(0, 8)
        self.params = Params(
            r0=r0,
            recovery_rate=gamma,
            s_start=1 - (1 - 1 / r0) * 10 ** uniform(-3, -0.1),
            duration=10 ** uniform(-0.5, 1.5) / gamma,
            fatality=fatality,
            icu_fatality=fatality * uniform(1.5, 5),
            value_of_life=10 ** uniform(3, 6),
            population=population,
            output_scale=population * uniform(0.5, 2),
            output_elasticity=uniform(0.1, 0.9),
        )
        self.r = uniform(0.05, 0.95) * r0
        self.r_rebound = rebound_threshold(self.params)
        self.long = replace(
            self.params, duration=5000 / gamma, value_of_life=100 * self.params.value_of_life
        )

    def planner(self, farsighted: bool, powers: tuple[float, float] = (-0.7, 1.2)) -> Params | None:
        """A value of life near the threshold to act, if the loss's shape is the one wanted.

        The value is that threshold times ten to a power within `powers`.
        """
        p = replace(self.params, farsighted=farsighted)
        value = thresholds(p).value_to_act * 10 ** self.uniform(*powers)
        wanted = (value <= convexity_bound(p)) == self.convex
        return replace(p, value_of_life=value) if wanted else None

    def start_near_the_peak(self) -> None:
        """Move the lockdown of `params` to just before the natural peak."""
        p = self.params
        s_start = 1 - (1 - 1 / p.r0) * self.uniform(0.95, 0.99)
        self.params = replace(p, s_start=s_start, duration=self.uniform(0.3, 3) / p.recovery_rate)

    def limit(self, low: float, high: float, params: Params | None = None) -> float:
        """An ICU limit, a share between `low` and `high` of the way up to the natural peak."""
        p = params or self.params
        return p.i_start + self.uniform(low, high) * (peak(p.r0) - p.i_start)

    def hospital(self) -> Params:
        """A late, short lockdown: only such ones outlast saturation and keep the loss convex."""
        r0 = self.params.r0
        p = replace(self.params, s_start=1 - (1 - 1 / r0) * self.uniform(0.6, 0.95))
        limit = self.limit(0.2, 0.9, p)
        s = brentq(lambda s: orbit(s, r0) - limit, final_susceptible(r0), 1 / r0)
        days = travel_time(s, r0, p.start, p.recovery_rate) * self.uniform(1.05, 1.5)
        return replace(p, icu_limit=limit, duration=days)

    def target(self) -> float:
        """A final share susceptible that some lockdown reaches."""
        low, high = final_susceptible(self.params.r0), 1 / self.params.r0
        return low + self.uniform(0.05, 0.95) * (high - low)
