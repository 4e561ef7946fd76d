"""A second method, to check the sweep: Gillespie's exact simulation of the controlled chain."""

import math
from dataclasses import dataclass

import numpy as np

from epicore._jit import kernel
from epicore._parallel import parallel_map, progress
from epicore.timing._lattice import Link, chain, pitch, policy, stage_index
from epicore.timing._params import (
    care_costs,
    days_from_zero,
    last_tick,
    removal_rate,
    start_state,
    visitors,
    whole,
)
from epicore.timing._solver import Solution

_BATCH = 2000  # Runs that share a random stream; fixed, so that threads do not change results.
_BLOCK = 512
_PIECE = 4_000_000  # Events and ticks between two chances to stop.
_MAX_RUNS = 10_000_000
_MAX_PATH_DAYS = 200_000_000


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Simulation:
    """Simulated epidemics. Each array has one entry, or one row, for each run.

    Attributes
    ----------
    cost
        The discounted cost.
    lockdown_days
        Days spent outside mode 0; infinite if a lockdown is never lifted.
    lockdowns
        The number of lockdowns entered.
    final_size
        The number ever infected, with those infected or removed at the start.
    deaths
        The number who die.
    events
        The number of infections, recoveries and deaths.
    infected, removed, mode
        The state on each of the days ``0, 1, ..., days``.
    """

    cost: np.ndarray
    lockdown_days: np.ndarray
    lockdowns: np.ndarray
    final_size: np.ndarray
    deaths: np.ndarray
    events: np.ndarray
    infected: np.ndarray
    removed: np.ndarray
    mode: np.ndarray

    @property
    def mean_cost(self) -> float:
        """The mean of `cost`, which estimates the value."""
        return float(self.cost.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean_cost`; NaN for one run."""
        runs = len(self.cost)
        return float(self.cost.std(ddof=1)) / math.sqrt(runs) if runs > 1 else math.nan

    def __repr__(self) -> str:
        return (
            f"timing.Simulation of {len(self.cost):,} runs: "
            f"mean cost {self.mean_cost:.6g}, standard error {self.standard_error:.3g}"
        )


def simulate(
    solution: Solution,
    runs: int = 10_000,
    *,
    seed: int = 0,
    start: tuple[int, int] | None = None,
    stage: str = "open",
    delay: float = 0.0,
    mode: int | None = None,
    days: int = 0,
) -> Simulation:
    """Simulate epidemics, event by event, under the optimal policy.

    Deaths are drawn one by one, and a growing cost follows the true clock, so the mean cost also
    checks how :func:`solve` treats those two.

    Parameters
    ----------
    solution
        The solved problem.
    runs
        The number of epidemics, at most ten million.
    seed
        The same seed gives the same result on any number of threads.
    start
        The numbers infected and removed on day 0; by default ``(initial_infected, 0)``.
    stage
        The stage of the first lockdown in which to start, as for :meth:`Solution.stage`.
    delay
        No switch of mode may be made before this day.
    mode
        Hold this mode for ever, in place of the policy and of `stage`.
    days
        The last day of the recorded paths. Each run goes on to its end regardless.

    Examples
    --------
    >>> from epicore import timing
    >>> solution = timing.solve(timing.Params())
    >>> runs = simulate(solution, 20_000)
    >>> abs(runs.mean_cost - solution.cost) < 4 * runs.standard_error
    True
    """
    params, n = solution.params, solution.params.population
    runs, seed = whole("runs", runs, 1, _MAX_RUNS), whole("seed", seed, 0, 2**128)
    days = whole("days", days, 0, _MAX_PATH_DAYS // runs)
    first = start_state(params, start)
    delay, skipped = days_from_zero("delay", delay), stage_index(params, stage, 1)
    if mode is None:
        stages, flips = chain(params)[skipped:], policy(params)[skipped:]
    else:
        mode = whole("mode", mode, 0, len(params.infection_rates) - 1)
        stages, flips = [Link("after", 0, mode, math.inf)], np.empty((0, 0, 0), np.int16)
    rates, running = params.infection_rates, params.lockdown_costs
    table = np.array(
        [[rates[m], visitors(params, m), running[m], toll, m] for *_, m, toll in stages]
    )
    disease = removal_rate(params), params.fatality, params.value_of_life, params.discount_rate
    growth = params.cost_growth, params.cost_growth_power, params.horizon, params.time_step
    model = n, pitch(n), disease, growth, last_tick(params), care_costs(params), table, flips
    totals, paths = np.empty((runs, 6)), np.empty((runs, days + 1, 3), np.int16)

    step = max(1, _PIECE // (2 * n + params.lockdowns * last_tick(params) + days))

    def run_batch(low: int) -> None:
        stream = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(low // _BATCH,)))
        draws = np.random.Generator(stream), np.empty(_BLOCK), np.empty(_BLOCK)
        used, high = _BLOCK, min(low + _BATCH, runs)
        # An absorbing state's wait is a division by zero, which warns if numba is switched off.
        with np.errstate(divide="ignore"):
            for run in progress(range(low, high, step), "simulating"):
                rows = slice(run, min(run + step, high))
                used = _run(*draws, used, *model, *first, delay, totals[rows], paths[rows])

    parallel_map(run_batch, range(0, runs, _BATCH), "simulating")
    lockdowns, final_size, deaths, events = totals[:, 2:].T.astype(np.int64)
    return Simulation(
        cost=totals[:, 0],
        lockdown_days=totals[:, 1],
        lockdowns=lockdowns,
        final_size=final_size,
        deaths=deaths,
        events=events,
        infected=paths[..., 0],
        removed=paths[..., 1],
        mode=paths[..., 2],
    )


@kernel
def _draw(rng: np.random.Generator, waits: np.ndarray, picks: np.ndarray) -> None:
    for k in range(_BLOCK):
        waits[k], picks[k] = rng.standard_exponential(), rng.random()


@kernel(fastmath={"contract"})
def _run(
    rng: np.random.Generator,
    waits: np.ndarray,
    picks: np.ndarray,
    used: int,
    N: int,
    pitch: int,
    disease: tuple[float, float, float, float],
    growth: tuple[float, float, float, float],
    last_tick: int,
    care: np.ndarray,
    stages: np.ndarray,
    flips: np.ndarray,
    i0: int,
    r0: int,
    delay: float,
    totals: np.ndarray,
    paths: np.ndarray,
) -> int:
    """Fill `totals` and `paths`. A row of `stages` is (beta, imports, cost, toll, mode).

    Random numbers are drawn in blocks, since a call to the generator in each event would take half
    the time. Returns how many of `waits` and `picks` are used, for the next call.
    """
    gamma, phi, life, rho = disease
    a, p, horizon, step = growth
    days = paths.shape[1]
    for run in range(len(totals)):
        i, r = i0, r0
        stage = tick = day = lockdowns = deaths = 0
        t = began = cost = locked = 0.0
        discount = 1.0
        while t < math.inf:
            # Between two pauses the stage and the tick are fixed.
            beta, imports, running = stages[stage, 0] / N, stages[stage, 1], stages[stage, 2]
            toll, mode = stages[stage, 3], stages[stage, 4]
            deciding = stage < len(flips) and t >= delay
            ticking = mode > 0 and tick < last_tick
            pause = delay if t < delay and len(flips) > 0 else math.inf
            if ticking:
                pause = began + (tick + 1) * step
            since, stopped = t, False
            while True:
                if deciding:
                    address = (i + 2 * r) * pitch + r
                    stopped = True
                    for n in range(flips.shape[2]):
                        stopped ^= flips[stage, address, n] >= tick
                    if stopped:
                        break
                lam = beta * (i + imports) * (N - i - r)
                mu = gamma * i
                if used == _BLOCK:
                    _draw(rng, waits, picks)
                    used = 0
                wait, pick = waits[np.uint64(used)] / (lam + mu), picks[np.uint64(used)]
                used += 1
                paused = not t + wait < pause
                if paused:
                    wait = pause - t
                flow = running
                if a > 0 and mode > 0:
                    flow *= 1 + a * min(t + wait / 2 - began, horizon) ** p
                x = rho * wait
                # The series is exact to rounding here, and several times faster than expm1.
                if x < 1e-3:
                    lost = x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120)))))
                else:
                    lost = -math.expm1(-x)
                cost += (care[np.uint64(i)] + flow) * discount * lost * (1 / rho)
                discount -= discount * lost
                t = pause if paused else t + wait
                while day < days and day < t:
                    paths[run, day, 0], paths[run, day, 1], paths[run, day, 2] = i, r, mode
                    day += 1
                if paused:
                    break
                if pick * (lam + mu) < phi * mu:
                    deaths += 1
                    cost += life * discount
                # pick < mu / (lam + mu), in the form that keeps the next event waiting least.
                removal = int(pick * beta * (N - i - r) * (i + imports) < (1 - pick) * gamma * i)
                i += 1 - 2 * removal
                r += removal
            if mode > 0:
                locked += t - since
            if stopped:
                cost += toll * discount
                stage += 1
                if mode == 0:
                    lockdowns += 1
                    began = t
                if stages[stage, 4] == 0:
                    tick = 0
            elif ticking:
                tick += 1
        totals[run, 0], totals[run, 1], totals[run, 2] = cost, locked, lockdowns
        totals[run, 3], totals[run, 4], totals[run, 5] = i + r, deaths, i - i0 + 2 * (r - r0)
    return used
