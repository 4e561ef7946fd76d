"""The records that a benchmark yields, and how they are measured."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Our solver and its peer on one problem, to one accuracy.

    Building the peer's problem (matrices, symbolic graphs) belongs outside `theirs`.
    Comparisons that share a `group` meet `target` by the geometric mean of their ratios.
    """

    work: str
    peer: str
    target: float
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    error: Callable[[Any, Any], float]
    """How far apart the two answers are, given ours and theirs."""
    tolerance: float
    group: str = ""


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """One solver at its usual size and at ten times that size."""

    work: str
    usual: Callable[[], Any]
    large: Callable[[], Any]
    work_ratio: float
    """How many times more states, nodes or steps the large problem has."""


@dataclass(frozen=True)
class Timing:
    """The answer, the first call's seconds (with any compilation) and the best later call's."""

    answer: Any
    first: float
    best: float


def measure(call: Callable[[], Any], budget: float = 1.0) -> Timing:
    """Call once to compile, then repeat for about `budget` seconds and keep the best time."""
    start = time.perf_counter()
    answer = call()
    first = time.perf_counter() - start
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return Timing(answer, first, min(times))


def race(ours: Callable[[], Any], theirs: Callable[[], Any]) -> tuple[Timing, Timing]:
    """Measure two calls by turns for several seconds, so that a busy spell slows both."""
    start, rounds = time.perf_counter(), []
    while time.perf_counter() - start < 6:
        rounds.append((measure(ours, 0.3), measure(theirs, 0.3)))
    mine, peer = (min(side, key=lambda timing: timing.best) for side in zip(*rounds, strict=True))
    return mine, peer


def peak_memory(call: Callable[[], Any]) -> int:
    """The most bytes that `call` holds at once, in Python, NumPy and numba arrays."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
