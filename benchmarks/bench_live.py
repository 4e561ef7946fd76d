"""``python -m benchmarks.bench_live``: the built book's live solvers in Chromium, beside Python.

A time runs from a box's ``input`` event to the frame after the plot is drawn, on the lesson's page.
"""

import runpy
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.harness import measure
from epicore import mutation
from epicore._models import MODELS
from epicore.publish._live.bundle import view_of
from epicore.publish._site import pdf

_ROOT = Path(__file__).parents[1]
_SITE = _ROOT / "_build" / "html"
_LIVE = runpy.run_path(str(_ROOT / "tests" / "site" / "live.py"))
_DRAWS = 21
_TIME = """boxes => new Promise(done => {
    const root = document.querySelector('.ep-live'), times = [];
    const watcher = new MutationObserver(() => {
        const {state, provisional, cost} = root.dataset;
        if (state == 'solving' && provisional === undefined) return;
        if (state != 'solving') watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => {
            times.push(performance.now() - start);
            if (state != 'solving') done([times[0], times.at(-1), Number(cost)]);
        }));
    });
    // All the sliders move at once, which is the worst case for a draft. One request is sent.
    const type = (name, text) => {
        const box = root.querySelector(`[name="${name}"]`);
        box.value = text;
        box.dispatchEvent(new Event('input'));
    };
    const [[name, text], ...rest] = boxes;
    type(name, '');
    rest.forEach(pair => type(...pair));
    const start = performance.now();
    type(name, text);
    watcher.observe(root, {attributes: true});
})"""


def _cases() -> Iterator[tuple[str, str, Any]]:
    for model in MODELS:
        presets = list(view_of(model).presets.values())
        if model != "mutation":
            yield f"`{model}`", model, presets[0]
            continue
        for kind in (mutation.Anticipated, mutation.Markov):
            preset = next(params for params in presets if isinstance(params.shock, kind))
            yield f"`{model}`, {kind.__name__}", model, preset


def _measure(tab: Any, model: str, preset: Any) -> Iterator[tuple[float, ...]]:
    """For each draw: milliseconds to the first plot, to the answer and in Python, and the gap."""
    view, rng = view_of(model), np.random.default_rng(0)
    page = (_SITE / "book" / "lessons" / f"{model}.html").as_uri()
    tab.goto(page + _LIVE["query"](_LIVE["draw"](view, preset, rng)))
    tab.evaluate(pdf.MATHS_READY)
    tab.locator(".ep-key", has_text=view.baseline).first.wait_for()
    tab.locator(".ep-lead").scroll_into_view_if_needed()
    for _ in range(_DRAWS):
        values = _LIVE["draw"](view, preset, rng)
        items = {
            f"{name}[{k}]": value[k]
            for name, value in values.items()
            if isinstance(value, list)
            for k in range(-1, len(value))
        }
        known = values | items
        boxes = [(s.name, str(known[s.name])) for s in view.sliders if s.name in known]
        first, last, cost = tab.evaluate(_TIME, boxes)
        python = measure(lambda values=values: _LIVE["solve"](model, values), 0.01)
        yield first, last, 1e3 * python.best, abs(cost / python.answer.cost - 1)


def main() -> int:
    print("| Solver | First plot | Slowest | Answer | Slowest | Python | Gap | Size |")
    print("| --- " * 8 + "|")
    agree = True
    with sync_playwright() as playwright:
        tab = pdf.launch(playwright, pdf.find_browser()).new_page()
        for label, model, preset in _cases():
            first, last, python, gaps = zip(*_measure(tab, model, preset), strict=True)
            times = [f(t) for t in (first, last) for f in (statistics.median, max)]
            cells = [f"{time:,.0f} ms" for time in (*times, statistics.median(python))]
            files = (f"{model}.js", "uplot.js", "live.css")
            size = sum((_SITE / "live" / name).stat().st_size for name in files)
            print(f"| {label} | {' | '.join(cells)} | {max(gaps):.0e} | {size / 1e3:.0f} KB |")
            agree &= all(gap <= 1e-6 for gap in gaps)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
