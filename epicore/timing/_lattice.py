"""Every variant of the model as one chain of stopping problems, and the sweep's arrays."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epicore._errors import ParameterError
from epicore._parallel import progress
from epicore._params import unknown
from epicore.timing import _kernels
from epicore.timing._params import (
    Params,
    health_costs,
    imports_by_mode,
    last_tick,
    removal_rate,
    whole,
)

_MAX_POLICY_CELLS = 2_000_000_000
_PIECE = 20_000_000  # Updates between two chances to stop.


class Link(NamedTuple):
    """One stage of the chain, with the cost of moving on to the next."""

    name: str
    lockdown: int
    mode: int
    toll: float


def chain(params: Params) -> list[Link]:
    """The stages in the order in which the planner meets them."""
    stages = []
    for k in range(1, params.lockdowns + 1):
        stages.append(
            Link("open", k, 0, params.entry_cost * (1 if k == 1 else params.reentry_share))
        )
        if len(params.infection_rates) == 2:
            stages.append(Link("locked", k, 1, params.exit_cost))
        else:
            stages.append(Link("phase-in", k, 1, params.tighten_cost))
            stages.append(Link("locked", k, 2, params.ease_cost))
            stages.append(Link("phase-out", k, 1, params.exit_cost))
    return [*stages, Link("after", params.lockdowns, 0, math.inf)]


def stage_index(params: Params, name: str, lockdown: int) -> int:
    """The place in the chain of a stage that a user names."""
    keys = [(link.name, link.lockdown) for link in chain(params)]
    names = dict.fromkeys(name for name, _ in keys)
    if name not in names:
        raise ParameterError(f"{unknown('stage', name, names)} (there are {', '.join(names)})")
    lockdown = whole("lockdown", lockdown, 1, params.lockdowns)
    return len(keys) - 1 if name == "after" else keys.index((name, lockdown))


def pitch(population: int) -> int:
    """The distance between fronts in memory: the least that gives each (i, r) its own address."""
    return population // 2 + 1


def solve_stages(
    params: Params, wanted: Sequence[tuple[int, int]]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The value at the first (stage, tick) of `wanted`, and the stopping set at each."""
    n = params.population
    rates, links, spans = _layers(params)
    layers = [spans[stage][tick] for stage, tick in wanted]
    for row, layer in enumerate(layers):
        links[layer, 2] = row
    size = 3 * n * pitch(n) + n + 1
    value = np.full(size, np.nan)
    stops = np.zeros((len(wanted), size), np.bool_)
    _sweep(params, rates, links, layers[0], value, stops, np.empty((0, 0, 0), np.int16))
    return _by_state(value, n), [_by_state(flags, n) for flags in stops]


def policy(params: Params) -> np.ndarray:
    """The whole policy: by stage and address, the ticks at which the decision flips, then -1.

    The planner waits at a tick if an odd number of these are at or after it. A state has a few
    flips at most, so this is far smaller than a stopping set for every tick.
    """
    n = params.population
    rates, links, spans = _layers(params)
    deciding = len(spans) - 1
    for stage, span in enumerate(spans[:deciding]):
        links[span[-1] : span[0] + 1, 3] = stage
    depth = 1 if not params.cost_growth else 2 if len(params.infection_rates) == 2 else 6
    while True:
        shape = deciding, 2 * n * pitch(n) + n + 1, depth
        if math.prod(shape) > _MAX_POLICY_CELLS:
            raise ParameterError("population: the policy would exceed 4 GB; lower it or lockdowns")
        flips = np.full(shape, -1, np.int16)
        if _sweep(params, rates, links, -1, np.empty(0), np.empty((0, 0), np.bool_), flips):
            return flips
        depth *= 2


def _layers(params: Params) -> tuple[np.ndarray, np.ndarray, list[range]]:
    """The kernel's two tables, and for each stage its layers, by tick."""
    imports, stages = imports_by_mode(params), chain(params)
    lasts = [last_tick(params) if link.mode else 0 for link in stages]
    count = 1 + len(stages) + sum(lasts)
    rates, links = np.zeros((count, 5)), np.zeros((count, 5), np.int64)
    spans = [range(1)]
    for (_, _, mode, toll), last in zip(
        progress(stages[::-1], "preparing"), lasts[::-1], strict=True
    ):
        following = spans[-1]
        span = range(following[0] + 1 + last, following[0], -1)
        beta = params.infection_rates[mode] / params.population
        for tick, layer in enumerate(span):
            age = min(tick * params.time_step, params.horizon)
            growth = 1 + params.cost_growth * age**params.cost_growth_power
            clock, later = (1 / params.time_step, layer - 1) if tick < last else (0.0, 0)
            # An open stage has tick 0 only, so reopening resets the clock.
            switched = following[tick if tick < len(following) else 0]
            rates[layer] = beta, imports[mode], params.lockdown_costs[mode] * growth, clock, toll
            links[layer] = switched, later, -1, -1, tick
        spans.append(span)
    return rates, links, spans[:0:-1]


def _sweep(
    params: Params,
    rates: np.ndarray,
    links: np.ndarray,
    value_layer: int,
    value: np.ndarray,
    stops: np.ndarray,
    flips: np.ndarray,
) -> bool:
    n = params.population
    model = n, params.discount_rate, removal_rate(params), health_costs(params), rates, links
    work = np.zeros((2, len(rates), pitch(n) + 2)), np.empty((3, pitch(n)))
    outputs = pitch(n), value_layer, value, stops, flips
    # A layer costs about as much to set up as 50 updates.
    step = max(1, _PIECE // (len(rates) * (pitch(n) + 50)))
    fitted = True
    for top in progress(range(2 * n, -1, -step), "sweeping"):
        fitted &= _kernels.sweep(*model, *work, *outputs, top, max(top - step + 1, 0))
    return fitted


def _by_state(flat: np.ndarray, population: int) -> np.ndarray:
    """A view of an array written front by front, indexed by [i, r]."""
    step = pitch(population) * flat.itemsize
    shape = (population + 1, population + 1)
    return np.ndarray(shape, flat.dtype, flat, strides=(step, 2 * step + flat.itemsize))
