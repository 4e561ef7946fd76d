"""A wider search for the plans whose local optima are too many to visit one edge at a time.

At a high transmission rate the weekly growth of log I is not convex in lockdown. A strict
lockdown with an open week now and then can then beat a steady one, and each choice of the open
weeks is a local optimum. A plan with several spells of lockdown has as many neighbours.
"""

import math

import numpy as np

from epicore._jit import kernel, portable
from epicore._parallel import progress
from epicore.mutation._kernels import Model
from epicore.mutation._newton import descend, polish
from epicore.mutation._problems import Plan, Problem, beats, states

_PATIENCE = 60
# The search stops after descents that cover this many weeks in all.
_BUDGET = 120_000
_FEW_EDGES = 2
_REACH = 4
# A browser has no NumPy generator, so the seed's stream is data. It lasts for a thousand changes
# or more, and then repeats.
_STREAM = np.random.default_rng(0).integers(2**32, size=4096, dtype=np.uint32)


@portable
def shake(path: Problem, plan: Plan) -> Plan:
    """`plan`, or a better optimum found by seeded random changes to it."""
    low, horizon, drawn = path.low, len(plan.alpha), [0]
    best, failures = plan, 0
    edges, tempting = _survey(path, plan.alpha)
    for _ in progress(range(_BUDGET // horizon), "trying random changes"):
        simple = len(tempting) == 0 and len(edges) <= _FEW_EDGES
        if failures >= (len(edges) if simple else _PATIENCE) or len(edges) == 0:
            break
        guess = best.alpha.copy()
        length, move = _draw(drawn, 1, _REACH + 1), _draw(drawn, 0 if len(tempting) else 2, 5)
        if failures < min(len(edges), _PATIENCE // 4):  # First, swap the two weeks at each edge.
            before, week = max(edges[failures] - 1, 0), edges[failures]
            guess[before], guess[week] = guess[week], guess[before]
        elif move == 0:  # One opening.
            week = tempting[_draw(drawn, 0, len(tempting))]
            guess[week : week + length] = low
        elif move == 1:  # Openings at regular intervals.
            week = tempting[_draw(drawn, 0, len(tempting))]
            guess[week :: _draw(drawn, 2, 10 * _REACH)] = low
        else:  # Drop or repeat some weeks, which slides one edge, one spell or all that follows.
            k = _draw(drawn, 0, len(edges))
            stop = edges[k + move - 1] - 1 if move < 4 and k + move - 1 < len(edges) else horizon
            shift = length if _draw(drawn, 0, 2) else -length
            _slide(best.alpha, max(edges[k] - length, 0), stop, shift, guess)
        rival = descend(path, guess)
        failures += 1
        if beats(rival, best):
            best, failures = rival, 0
            edges, tempting = _survey(path, best.alpha)
    return polish(path, best) if best.cost < plan.cost else plan


@portable
def _draw(drawn: list[int], low: int, high: int) -> int:
    """A random number from `low` to `high` - 1, as NumPy scales it. `drawn` counts the draws."""
    bits = int(_STREAM[drawn[0] % len(_STREAM)])
    if high - low > 1:
        drawn[0] += 1
    return low + (bits * (high - low) >> 32)


@kernel
def _slide(alpha: np.ndarray, start: int, stop: int, shift: int, out: np.ndarray) -> None:
    for t in range(start, stop):
        out[t] = alpha[min(max(t + shift, 0), len(alpha) - 1)]


@portable
def _survey(path: Problem, alpha: np.ndarray) -> tuple[list[int], np.ndarray]:
    """The weeks in which a spell of lockdown starts or stops, and those worth opening."""
    edges, locked, low = [], False, path.low
    for t in range(len(alpha)):
        if bool(alpha[t] > low) != locked:
            edges.append(t)
            locked = not locked
    return edges, _worth_opening(path.model, path.rates, alpha, states(path, alpha))


@kernel
def _worth_opening(model: Model, rates: np.ndarray, alpha: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Weeks in which lifting lockdown adds less to log I than the output gained could undo."""
    _, _, h, _, _, _, low, _ = model
    weeks, count = np.empty(len(alpha), np.int64), 0
    for t in range(len(alpha)):
        a, spread, stay = alpha[t], rates[t, 0] * x[t, 0], 1 - rates[t, 1] - rates[t, 2]
        now, lifted = stay + spread * (1 - h * a) ** 2, stay + spread * (1 - h * low) ** 2
        bite = 2 * h * spread * (1 - h * a)
        if a > low and now > 0 and math.log(lifted / now) < bite / now * (a - low):
            weeks[count] = t
            count += 1
    return weeks[:count]
