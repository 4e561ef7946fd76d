"""A wider search for the plans whose local optima are too many to visit one edge at a time.

At a high transmission rate the weekly growth of log I is not convex in lockdown. A strict
lockdown with an open week now and then can then beat a steady one, and each choice of the open
weeks is a local optimum. A plan with several spells of lockdown has as many neighbours.
"""

import numpy as np

from epicore._parallel import progress
from epicore.mutation._problems import Path, Plan

_PATIENCE = 60
# The search stops after descents that cover this many weeks in all.
_BUDGET = 120_000
_FEW_EDGES = 2
_REACH = 4


def shake(path: Path, plan: Plan) -> Plan:
    """`plan`, or a better optimum found by seeded random changes to it."""
    low, rng = path.params.min_lockdown, np.random.default_rng(0)
    best, failures, tempting = plan, 0, _worth_opening(path, plan.alpha)
    for _ in progress(range(_BUDGET // len(plan.alpha)), "trying random changes"):
        guess, edges = best.alpha.copy(), _edges(best.alpha, low)
        simple = len(tempting) == 0 and len(edges) <= _FEW_EDGES
        if failures >= (len(edges) if simple else _PATIENCE) or len(edges) == 0:
            break
        length, move = rng.integers(1, _REACH + 1), rng.integers(0 if len(tempting) else 2, 5)
        if failures < min(len(edges), _PATIENCE // 4):  # First, swap the two weeks at each edge.
            pair = np.array([max(edges[failures] - 1, 0), edges[failures]])
            guess[pair] = guess[pair[::-1]]
        elif move == 0:  # One opening.
            week = rng.choice(tempting)
            guess[week : week + length] = low
        elif move == 1:  # Openings at regular intervals.
            guess[tempting[rng.integers(len(tempting)) :: rng.integers(2, 10 * _REACH)]] = low
        else:  # Drop or repeat some weeks, which slides one edge, one spell or all that follows.
            k, weeks = rng.integers(len(edges)), np.arange(len(guess))
            stop = edges[k + move - 1] - 1 if move < 4 and k + move - 1 < len(edges) else len(guess)
            moved = weeks[max(edges[k] - length, 0) : stop]
            guess[moved] = guess[np.clip(moved + length * rng.choice([-1, 1]), 0, len(guess) - 1)]
        rival = path.descend(guess)
        failures += 1
        if rival.beats(best):
            best, failures, tempting = rival, 0, _worth_opening(path, rival.alpha)
    return plan if best is plan else path.polish(best)


def _edges(alpha: np.ndarray, low: float) -> np.ndarray:
    """The weeks in which a spell of lockdown starts or stops."""
    return np.flatnonzero(np.diff(alpha > low, prepend=False))


def _worth_opening(path: Path, alpha: np.ndarray) -> np.ndarray:
    """Weeks in which lifting lockdown adds less to log I than the output gained could undo."""
    h, low = path.params.effectiveness, path.params.min_lockdown
    beta, gamma, delta = path.rates.T
    spread = beta * path.states(alpha)[:-1, 0]
    now, lifted = (1 - gamma - delta + spread * (1 - h * a) ** 2 for a in (alpha, low))
    with np.errstate(divide="ignore", invalid="ignore"):
        bite = 2 * h * spread * (1 - h * alpha) / now
        return np.flatnonzero((alpha > low) & (np.log(lifted / now) < bite * (alpha - low)))
