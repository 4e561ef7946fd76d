"""The paper's statements, as tests on one random draw.

Each returns whether the conclusion held, or `None` if the draw tests nothing. An optional argument
moves the case outside the hypotheses or changes the model, for a negative control.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from epicore.foresight import _kernels
from epicore.foresight._direct import Phase, integrate, lockdown_phase, phase_after
from epicore.foresight._draws import Draw, convexity_bound, later
from epicore.foresight._extensions import (
    duration_to_reach,
    icu_sequence,
    routes,
    routes_at,
    solve_joint,
    vaccinate,
)
from epicore.foresight._loss import evaluate, icu_threshold, thresholds
from epicore.foresight._orbits import final_susceptible, orbit, peak, simulate, travel_time
from epicore.foresight._params import Params
from epicore.foresight._solver import solve


def _close(a: Any, b: Any) -> bool:
    return np.allclose(a, b, rtol=1e-7, atol=1e-8)


def _rising(values: Any) -> bool:
    return bool(np.all(np.diff(values) > 0))


def _best(p: Params, **changes: Any) -> float:
    return solve(replace(p, **changes)).r_opt


# Several statements share each run of the second method.
_during = lru_cache(maxsize=256)(lockdown_phase)


@lru_cache(maxsize=256)
def _after(p: Params, r: float, caution: float, rate: float = 0.0) -> Phase:
    return phase_after(p, _during(p, r, caution), p.r0, math.inf, rate, caution)


def _free(p: Params, caution: float) -> Phase:
    return _after(replace(p, duration=1e-3), p.r0, caution)


def dynamics(d: Draw, locked: bool, caution: float = 0.0) -> bool:
    p = d.params if locked else replace(d.params, s_start=0.999999)
    r = d.r if locked else p.r0
    path = _during(p, r, caution)
    start = p.start if locked else (1.0, 0.0)
    # Once few are infected, s hardly moves and no longer tells the time.
    k = np.flatnonzero(path.log_i > path.log_i[0] - 3)[-1]
    return (
        _close(np.exp(path.log_i), orbit(path.s, r, start))
        and _close(path.removed, 1 - sum(start) + np.log(start[0] / path.s) / r)
        and math.isclose(
            travel_time(path.s[k], r, p.start, p.recovery_rate), path.t[k], rel_tol=1e-5
        )
        and _rising(-path.s[: k + 1])
        and _rising(path.removed[: k + 1])
    )


def natural_peak(d: Draw, caution: float = 0.0) -> bool:
    wave, r0 = _free(d.params, caution), d.params.r0
    return _close([wave.peak, wave.s_peak], [1 - (1 + math.log(r0)) / r0, 1 / r0])


def natural_end(d: Draw, caution: float = 0.0) -> bool:
    s = _free(d.params, caution).s[-1]
    return _close([-math.log(s) / (1 - s), s], [d.params.r0, final_susceptible(d.params.r0)])


def locked_peak(d: Draw, caution: float = 0.0) -> bool | None:
    p = d.params
    wave = _during(p, d.r, caution)
    if wave.s[-1] * d.r >= 1:
        return None
    return _close([wave.peak, wave.s_peak], [peak(d.r, p.start), min(p.s_start, 1 / d.r)])


def orbits_ordered(d: Draw, horizon: float = 1.0) -> bool:
    p, mild = d.params, (d.r + d.params.r0) / 2
    times = np.linspace(0.05, horizon, 20) * p.duration
    low, high = (simulate(p, [(r, p.duration)], times) for r in (d.r, mild))
    return bool(np.all(high.s < low.s) and np.all(orbit(low.s, mild, p.start) > low.i))


def threshold(d: Draw, farsighted: bool) -> bool | None:
    if (p := d.planner(farsighted)) is None:
        return None
    acts = p.value_of_life > thresholds(p).value_to_act
    r, mild = _best(p), _best(p, value_of_life=0.9 * p.value_of_life)
    if farsighted:
        limit = _best(d.long, farsighted=True, value_of_life=1e18) >= d.r_rebound * (1 - 1e-9)
    else:
        limit = _best(p, value_of_life=1e18) < 1e-3
    return limit and (r < mild if acts else r == p.r0)


def _on_a_plateau(d: Draw) -> Params:
    p = replace(d.hospital(), icu_rule="everyone")
    return replace(p, value_of_life=0.85 * (thresholds(p).value_at_icu or 0))


def monotone(d: Draw, farsighted: bool, plateau: bool = False) -> bool | None:
    if (p := _on_a_plateau(d) if plateau else d.planner(farsighted)) is None:
        return None
    r = _best(p)
    others = _best(p, value_of_life=1.1 * p.value_of_life), _best(p, fatality=1.1 * p.fatality)
    return None if min(r, *others) == p.r0 else max(others) < r * (1 - 1e-9)


def slope_bound(d: Draw, farsighted: bool = False) -> bool:
    p = replace(d.params, farsighted=farsighted)
    end = evaluate(p, d.r)
    bound = p.recovery_rate * p.duration * end.s_release * end.i_release
    return end.marginal_deaths / (p.fatality * p.population) >= bound


def _acting(d: Draw, farsighted: bool, corner: bool, most: float = 1.2) -> Params | None:
    """A planner who locks down or, for a `corner`, one who values life too little to do so."""
    p = d.planner(farsighted, (-1.0, -0.1) if corner else (0.0, most))
    return p if p is not None and (corner or _best(p) < 0.999 * p.r0) else None


def timing(
    d: Draw, start: bool, farsighted: bool = False, corner: bool = False, only: int = 0
) -> bool | None:
    """If `only` is 1 or -1, the draw counts only where the rule predicts a move of that sign."""
    # Delay makes a far-sighted planner milder only if the lockdown is already very late.
    if late := start and d.uniform(0, 1) < 0.5:
        d.start_near_the_peak()
    if (p := _acting(d, farsighted, corner, 0.2 if late else 1.2)) is None:
        return None
    r, step = _best(p), 1e-5 * p.duration
    moved = later(p, step) if start else replace(p, duration=p.duration + step)
    here = evaluate(p, r)
    cross = (here.marginal_deaths - evaluate(moved, r).marginal_deaths) / step
    slope = here.marginal_output / p.duration
    predicted = np.sign(p.value_of_life * cross + (-slope if start else slope))
    return None if predicted == -only else np.sign(_best(moved) - r) == predicted


def technology(d: Draw, farsighted: bool, corner: bool = False) -> bool | None:
    if (p := _acting(d, farsighted, corner)) is None:
        return None
    r = _best(p)
    rises = _best(p, output_elasticity=p.output_elasticity + 1e-6) > r
    return _best(p, output_scale=p.output_scale * (1 + 1e-6)) > r and rises == (
        r > math.exp(-1 / p.output_elasticity)
    )


def overflow(d: Draw, caution: float = 0.0) -> bool | None:
    p = replace(d.long, icu_limit=d.limit(0.05, 0.9))
    r_icu: Any = thresholds(p).r_icu
    r = d.uniform(r_icu * 1.001, p.r0)
    ours = evaluate(p, np.r_[r, np.linspace(r_icu, p.r0, 12)])
    z = ours.overflow
    # The second method need only outlast the wave.
    s_late = ours.s_release[0] + 0.001 * (p.s_start - ours.s_release[0])
    days = travel_time(s_late, r, p.start, p.recovery_rate)
    return (
        _close(z[0], lockdown_phase(replace(p, duration=days), r, caution).overflow)
        and _close(z[1], 0)
        and _rising(z[1:])
        and evaluate(replace(p, icu_limit=1.001 * (p.icu_limit or 0)), p.r0).overflow < z[-1]
    )


def hospital(d: Draw, part: str, scale: float = 1.0, rule: Any = "overflow") -> bool | None:
    """Proposition 5, with each value of life multiplied by `scale`."""
    p = d.hospital()
    marks: Any = thresholds(p)
    first, last = marks.value_to_act, marks.value_at_icu
    ends = evaluate(p, np.linspace(marks.r_icu, p.r0, 12))
    over = np.all((ends.i_release < p.icu_limit) & (ends.r * ends.s_release < 1))
    if not over or convexity_bound(p) < 1.2 * last:
        return None

    def best(value: float) -> float:
        return _best(p, value_of_life=scale * value, icu_rule=rule)

    if part == "i":
        return best(d.uniform(0, 0.999) * first) == p.r0
    if part == "iii":
        # The statement's second threshold is the third times fatality / icu_fatality.
        value = d.uniform(p.fatality / p.icu_fatality, 1) * last
        return math.isclose(best(value), marks.r_icu, rel_tol=1e-9)
    values = np.linspace(first, last, 5) if part == "ii" else np.linspace(1, 1.2, 5) * last
    return bool(np.all(np.diff([best(value) for value in values]) < -1e-9))


def icu_start(d: Draw, wait_locked: bool = False) -> bool:
    p = replace(d.params, icu_limit=d.limit(0.05, 0.9))
    wait = simulate(p, [(0.5, 1.0)] if wait_locked else [], [1e-3])
    now, then = (icu_threshold(p, x) or math.nan for x in (p.start, (wait.s[0], wait.i[0])))
    return then < now


def capacity(d: Draw, harmless: bool = False) -> bool | None:
    p = replace(d.hospital(), icu_limit=None)
    p = replace(p, icu_fatality=p.fatality) if harmless else p
    small, large = (replace(p, icu_limit=d.limit(*x, p)) for x in ((0.05, 0.4), (0.5, 0.9)))
    # Above this value of life the smaller ICU never overflows, and all three losses tie.
    value = d.uniform(0.1, 0.9) * (thresholds(small).value_at_icu or 0)
    tight, roomy, free = (solve(replace(q, value_of_life=value)) for q in (small, large, p))
    if evaluate(small, tight.r_opt).overflow == 0:
        return None
    return free.cost <= roomy.cost * (1 + 1e-12) and roomy.cost < tight.cost * (1 - 1e-12)


def rebound(d: Draw, caution: float = 0.0) -> bool:
    p = d.params
    during, after = _during(p, d.r, caution), _after(p, d.r, caution)
    if during.s[-1] * p.r0 > 1:
        return after.peak > math.exp(during.log_i[-1]) and _close(after.s_peak, 1 / p.r0)
    return _rising(-after.log_i)


def no_rebound(d: Draw, long: bool = True) -> bool:
    r = d.uniform(1.0001 * d.r_rebound, d.params.r0)
    return evaluate(d.long if long else d.params, r).s_release * d.params.r0 < 1


def always_rebound(d: Draw, shares: tuple[float, float] = (0.0, 0.9999)) -> bool:
    r = min(d.uniform(*shares) * d.r_rebound, d.params.r0)
    return all(evaluate(p, r).s_release * p.r0 > 1 for p in (d.params, d.long))


def final_size(d: Draw, caution: float = 0.0) -> bool | None:
    p, end = d.params, evaluate(d.params, d.r)
    if end.i_release < 1e-10:
        return None
    return (
        _close(end.s_final, _after(p, d.r, caution).s[-1])
        and end.s_final < 1 / p.r0
        and evaluate(replace(p, duration=1.1 * p.duration), d.r).s_final > end.s_final
        and final_susceptible(1.01 * p.r0, (end.s_release, end.i_release)) < end.s_final
    )


def hump(d: Draw, long: bool = True) -> bool:
    p = d.long if long else d.params
    left = evaluate(p, np.linspace(0, d.r_rebound, 20))
    right = evaluate(p, np.linspace(d.r_rebound, p.r0, 20))
    gain = evaluate(d.params, d.r).s_final > final_susceptible(p.r0)
    return gain and _rising(left.s_final) and _rising(-right.s_final)


def milder(d: Draw, long: bool = True) -> bool:
    p = d.long if long else d.params
    far, near = (_best(p, value_of_life=1e18, farsighted=far) for far in (True, False))
    return far >= d.r_rebound * (1 - 1e-9) > near


def sequence(d: Draw, low: float = 0.01) -> bool:
    ample, scarce = (replace(d.params, icu_limit=d.limit(x, 1.1 * x)) for x in (0.9, low))
    one, many = icu_sequence(ample), icu_sequence(scarce)
    *waves, free = integrate(scarce, many)
    return (
        len(one) == 1 < len(many)
        and simulate(ample, one, [one[0].duration]).s[0] < 1 / ample.r0
        and _rising([lockdown.r for lockdown in many])
        and _close([wave.peak for wave in waves], scarce.icu_limit)
        and free.peak <= (scarce.icu_limit or 0)
    )


def reachable(d: Draw, modest: bool = False) -> bool | None:
    p, target, total = d.params, d.target(), evaluate(d.long, 0.0).s_final
    if modest:
        target = (final_susceptible(p.r0) + total) / 2
    elif target <= total:
        return None
    ways = routes(p, target)
    low, width = ways.r_low, ways.r_high - ways.r_low
    r = low + d.uniform(0.05, 0.95) * width
    days = [
        [
            duration_to_reach(p, max(edge + side * width * x, 0), target)
            for x in (1e-2, 1e-4, 1e-6, -1e-6)
        ]
        for edge, side in ((low, 1), (ways.r_high, -1))
    ]
    if not all(_rising(row) and row[-1] == math.inf for row in days):
        return False
    return _close(integrate(p, [(r, duration_to_reach(p, r, target))])[1].s[-1], target)


def patience(d: Draw, flat: bool = False) -> bool:
    shape = d.params.r0, d.params.output_elasticity
    ways = routes_at(
        d.params, d.target(), lambda r: 1.0 if flat else _kernels.output_share_lost(r, *shape)
    )
    return ways.cheapest.r > ways.fastest.r and ways.cheapest.duration > ways.fastest.duration


def joint(d: Draw) -> bool:
    p = replace(d.params, farsighted=True)
    best, grid = solve_joint(p), np.linspace(0, p.r0, 25)
    durations = np.geomspace(0.1, 1000, 15) / p.recovery_rate
    least = min(evaluate(replace(p, duration=days), grid).cost.min() for days in durations)
    return best.cost <= least * (1 + 1e-10)


def _rate(d: Draw) -> float:
    return 10 ** d.uniform(-4, -1.5)


def vaccine_invariant(d: Draw, caution: float = 0.0) -> bool:
    p, rate = d.params, _rate(d)
    after = _after(p, d.r, caution, rate)
    i, weight = np.exp(after.log_i), rate / (p.r0 * p.recovery_rate)
    h = i + after.s + weight * after.log_i - np.log(after.s) / p.r0
    return _close(h, h[0]) and _close(vaccinate(p, d.r, rate).orbit(after.s), i)


def vaccine_rebound(d: Draw, past_herd: bool = False) -> bool | None:
    p, rate = d.long if past_herd else d.params, _rate(d)
    release = evaluate(p, d.r)
    if (release.s_release * p.r0 <= 1) != past_herd:
        return None
    slow, fast = (vaccinate(p, d.r, x * rate).peak for x in (1, 2))
    return release.i_release < fast < slow and _close(_after(p, d.r, 0.0, rate).peak, slow)


def vaccine_limit(d: Draw, stops: bool = False) -> bool:
    p, rate = d.params, _rate(d)
    first = phase_after(p, _during(p, d.r, 0.0), p.r0, 1 / rate, rate)
    last = phase_after(p, first, p.r0, 25 / rate, 0.0 if stops else rate)
    return _close([last.s[-1], last.vaccinated[-1]], [0, vaccinate(p, d.r, rate).vaccinated])


def vaccine_deaths(d: Draw, share_kept: float = 1.0) -> bool | None:
    p, rate = d.params, _rate(d)
    if evaluate(p, d.r).i_release < 1e-10:
        return None
    fast = vaccinate(replace(p, duration=share_kept * p.duration), d.r, 2 * rate)
    return fast.deaths < vaccinate(p, d.r, rate).deaths
