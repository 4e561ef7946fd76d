"""``python -m benchmarks [MODEL ...]``: print the comparisons as Markdown tables."""

import argparse
import importlib
import os
import platform
import statistics
import sys
import tempfile
from collections import defaultdict
from types import ModuleType

from benchmarks.harness import measure, peak_memory, race
from epicore._models import MODELS
from epicore._parallel import thread_count

_NAMES = (*MODELS, "control")


def _seconds(value: float) -> str:
    if value >= 1:
        return f"{value:.3g} s"
    return f"{value * 1e3:.3g} ms" if value >= 1e-3 else f"{value * 1e6:.3g} µs"


def _ratio(value: float) -> str:
    return f"{value:,.0f}×" if value >= 20 else f"{value:.1f}×"


def _row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def _header(*cells: str) -> None:
    print()
    _row(*cells)
    _row(*["---"] * len(cells))


def _compare(name: str, module: ModuleType) -> bool:
    agree = True
    groups = defaultdict(list)
    for case in module.comparisons():
        ours, theirs = race(case.ours, case.theirs)
        error = case.error(ours.answer, theirs.answer)
        agree &= error <= case.tolerance
        ratio = theirs.best / ours.best
        if case.group:
            groups[case.group, case.target].append(ratio)
        _row(
            f"`{name}`: {case.work}",
            case.peer,
            _seconds(ours.best),
            _seconds(theirs.best),
            _ratio(ratio),
            "" if case.group else _target(ratio, case.target),
            f"{error:.0e}" + ("" if error <= case.tolerance else " DISAGREE"),
        )
    for (group, target), ratios in groups.items():
        mean = statistics.geometric_mean(ratios)
        work = f"`{name}`: {group}, geometric mean"
        _row(work, "", "", "", _ratio(mean), _target(mean, target), "")
    return agree


def _target(ratio: float, target: float) -> str:
    return f"{target:,g}×" + ("" if ratio >= target else ", missed")


def _scale(name: str, module: ModuleType) -> None:
    for case in module.scalings():
        time = measure(case.large).best / measure(case.usual).best
        memory = peak_memory(case.large) / peak_memory(case.usual)
        _row(f"`{name}`: {case.work}", *map(_ratio, (case.work_ratio, time, memory)))


def _first_solve(name: str) -> None:
    model = importlib.import_module(f"epicore.{name}")
    timing = measure(lambda: model.solve(model.Params()))
    _row(f"`{name}`", _seconds(timing.first), _seconds(timing.best))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=", ".join(_NAMES))
    parser.add_argument("--cold", action="store_true", help="compile afresh, and time that too")
    args = parser.parse_args()
    if wrong := set(args.models) - set(_NAMES):
        parser.error(f"unknown model: {', '.join(sorted(wrong))}")
    names = args.models or _NAMES
    os.environ["TQDM_DISABLE"] = "1"
    print(f"{platform.machine()}, {thread_count()} threads, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as cache:
        if args.cold:
            os.environ["NUMBA_CACHE_DIR"] = cache
            _header("Baseline solve", "First, with compilation", "Later")
            for name in filter(MODELS.__contains__, names):
                _first_solve(name)
        modules = {name: importlib.import_module(f"benchmarks.bench_{name}") for name in names}
        _header("Work", "Peer", "Ours", "Theirs", "Ratio", "Target", "Gap")
        agreements = [_compare(name, module) for name, module in modules.items()]
        _header("Ten times the size", "Work", "Time", "Memory")
        for name, module in modules.items():
            _scale(name, module)
        if "control" in modules:
            _header("First local solve in a process", "Time", "Target")
            for work, time, target in modules["control"].compilations():
                missed = "" if time <= target else ", missed"
                _row(f"`control`: {work}", _seconds(time), _seconds(target) + missed)
    return 0 if all(agreements) else 1


if __name__ == "__main__":
    sys.exit(main())
