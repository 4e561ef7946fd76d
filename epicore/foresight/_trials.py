"""Each statement's test and its negative control, run on seeded random epidemics."""

import math
import random
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from epicore._errors import ParameterError
from epicore._parallel import progress
from epicore._params import unknown
from epicore.foresight import _statements as test
from epicore.foresight._draws import Draw
from epicore.foresight._params import require

Test = Callable[..., bool | None]
Outcomes = list[bool | None]


class Control(NamedTuple):
    """A case in which a statement should fail: the test's arguments, and the loss's shape."""

    description: str
    arguments: dict[str, Any]
    convex: bool = True


_CAUTION = Control("people cut their contacts as infections rise", {"caution": 2.0})
_NOT_CONVEX = Control("the loss is not convex", {}, convex=False)
_CORNER = Control("the value of life is below the threshold to act", {"corner": True})
_BRIEF = Control("the lockdown is of ordinary length", {"long": False})
_EVERYONE = "a full ICU endangers every patient"

STATEMENTS: dict[str, tuple[Test, Control | None]] = {
    "1.i": (partial(test.dynamics, locked=False), _CAUTION),
    "1.ii": (test.natural_peak, _CAUTION),
    "1.iii": (test.natural_end, _CAUTION),
    "2.i": (partial(test.dynamics, locked=True), _CAUTION),
    "2.ii": (test.locked_peak, _CAUTION),
    "2.iii": (test.orbits_ordered, Control("dates after release count too", {"horizon": 20})),
    "3.i": (partial(test.threshold, farsighted=False), _NOT_CONVEX),
    "3.ii": (partial(test.timing, start=True), _CORNER),
    "3.iii": (partial(test.timing, start=False), _CORNER),
    "3.iv": (partial(test.technology, farsighted=False), _CORNER),
    "3.monotone": (partial(test.monotone, farsighted=False), Control(_EVERYONE, {"plateau": True})),
    "3.slope": (test.slope_bound, Control("s∞ takes the place of s(T)", {"farsighted": True})),
    "4": (test.overflow, _CAUTION),
    "5.i": (partial(test.hospital, part="i"), Control("λ goes up to 3 λ₁", {"scale": 3})),
    "5.ii": (partial(test.hospital, part="ii"), Control(_EVERYONE, {"rule": "everyone"})),
    "5.iii": (partial(test.hospital, part="iii"), None),
    "5.iv": (partial(test.hospital, part="iv"), Control("λ is near λ₃ / 10", {"scale": 0.1})),
    "5.iii-start": (test.icu_start, Control("the wait is spent at R = 0.5", {"wait_locked": True})),
    "5.capacity": (test.capacity, Control("δ′ equals δ", {"harmless": True})),
    "6.i": (test.rebound, _CAUTION),
    "6.ii.1": (test.no_rebound, _BRIEF),
    "6.ii.2": (test.always_rebound, Control("R is just above the threshold", {"shares": (1, 1.1)})),
    "7.i": (test.final_size, _CAUTION),
    "7.ii": (test.hump, _BRIEF),
    "8.i": (partial(test.threshold, farsighted=True), _NOT_CONVEX),
    "8.ii": (partial(test.technology, farsighted=True), _CORNER),
    "8.iii": (test.milder, _BRIEF),
    "8.monotone": (partial(test.monotone, farsighted=True), None),
    "8.start": (partial(test.timing, start=True, farsighted=True), _CORNER),
    "8.end": (partial(test.timing, start=False, farsighted=True), _CORNER),
    "9": (test.sequence, Control("the low limit is raised halfway to the peak", {"low": 0.5})),
    "10.i": (test.reachable, Control("a total lockdown reaches the target", {"modest": True})),
    "10.ii": (test.patience, Control("a day of any lockdown costs the same", {"flat": True})),
    "11": (test.joint, None),
    "12.invariant": (test.vaccine_invariant, _CAUTION),
    "12.rebound": (test.vaccine_rebound, Control("s(T) is below 1/R₀", {"past_herd": True})),
    "12.limit": (test.vaccine_limit, Control("the campaign stops after 1/ρ days", {"stops": True})),
    "12.deaths": (
        test.vaccine_deaths,
        Control("the faster campaign follows a lockdown half as long", {"share_kept": 0.5}),
    ),
}


def _find(statement: str) -> tuple[Test, Control | None]:
    if statement not in STATEMENTS:
        raise ParameterError(unknown("statement", statement, STATEMENTS))
    return STATEMENTS[statement]


def _run(holds: Test, draws: int, seed: int, convex: bool) -> Outcomes:
    require("draws", 1 <= draws <= 100_000, "between 1 and 100,000")
    rng = random.Random(seed)
    # Each draw has its own stream, so that every statement meets the same epidemics.
    streams = (random.Random(rng.getrandbits(64)) for _ in progress(range(draws), "draws"))
    results = (holds(Draw(stream, convex)) for stream in streams)
    return [None if result is None else bool(result) for result in results]


def trials(statement: str, draws: int = 30, *, seed: int = 0, convex: bool = True) -> list[bool]:
    """Test one of the paper's propositions on random parameters.

    Parameters
    ----------
    statement
        Its number: ``"1.i"`` to ``"11"``, with ``"6.ii.1"`` and ``"6.ii.2"``; or
        ``"12.invariant"``, ``"12.rebound"``, ``"12.limit"`` or ``"12.deaths"``. ``"10.i"`` is
        tested only on targets that some lockdown reaches, and a total one does not.
        Remarks in the paper go by ``"3.monotone"``, ``"3.slope"`` (its inequality (30)),
        ``"5.iii-start"``, ``"5.capacity"``, ``"8.monotone"``, ``"8.start"`` and ``"8.end"``.
    draws
        How many parameter sets to draw.
    seed
        Of the draws.
    convex
        For Propositions 3 and 8: whether to keep the draws with a convex loss, as the paper
        assumes, or the others.

    Returns
    -------
    list of bool
        For each draw that meets the hypotheses and is no tie, whether the conclusion held.

    Examples
    --------
    >>> trials("1.ii", 3)
    [True, True, True]
    """
    outcomes = _run(_find(statement)[0], draws, seed, convex)
    return [held for held in outcomes if held is not None]


def controlled_trials(
    statement: str, draws: int = 30, *, seed: int = 0
) -> tuple[Outcomes, tuple[str, Outcomes] | None]:
    """Test a proposition as :func:`trials` does, and run the same test where it should fail.

    Returns
    -------
    outcomes
        One for each draw; `None` for a tie, or for a draw outside the hypotheses.
    control
        A description of the negative control, and its outcomes on a quarter as many draws.
        It is `None` if the statement has no control.

    Examples
    --------
    >>> controlled_trials("6.ii.2", 4)
    ([True, True, True, True], ('R is just above the threshold', [False]))
    """
    holds, control = _find(statement)
    outcomes = _run(holds, draws, seed, True)
    if control is None:
        return outcomes, None
    others = _run(partial(holds, **control.arguments), math.ceil(draws / 4), seed, control.convex)
    return outcomes, (control.description, others)
