"""Long loops show progress and can be stopped, and compiled code survives a damaged cache."""

import itertools
import os
import subprocess
import sys
import threading

import pytest

from epicore import _parallel

SOLVE = "from epicore import timing; print(timing.solve(timing.Params(population=50)).cost)"


def test_a_bar_appears_only_once_a_loop_is_slow_and_only_for_the_outer_one(capsys, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    assert list(_parallel.progress(range(3), "quick")) == [0, 1, 2]
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(_parallel, "_QUIET_SECONDS", -1)
    for _ in _parallel.progress(range(3), "outer"):
        list(_parallel.progress(range(5), "inner"))
    shown = capsys.readouterr().err
    assert "outer" in shown
    assert "3/3" in shown
    assert "inner" not in shown


def test_a_bar_opens_while_the_first_item_is_still_running(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    monkeypatch.setattr(_parallel, "_QUIET_SECONDS", 0.3)
    opened, make = threading.Event(), _parallel._bar
    monkeypatch.setattr(_parallel, "_bar", lambda *args: opened.set() or make(*args))
    assert _parallel.parallel_map(opened.wait, [60, 60]) == [True, True]


def test_an_interruption_ends_an_endless_loop_in_a_worker(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    started = threading.Event()

    def work(endless):
        if not endless:
            started.wait()
            raise KeyboardInterrupt
        for _ in _parallel.progress(itertools.count(), "endless"):
            started.set()

    with pytest.raises(KeyboardInterrupt):
        _parallel.parallel_map(work, [False, True])


def test_a_cache_file_cut_short_is_compiled_again_and_mended(tmp_path):
    def solve():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", SOLVE], env=environment)

    first = solve()
    for pattern in ("*.nbi", "*.nbc"):
        files = list(tmp_path.rglob(pattern))
        assert files
        for path in files:
            path.write_bytes(path.read_bytes()[:40])
        assert solve() == first
        assert all(path.stat().st_size > 40 for path in files)


def test_fresh_and_cached_kernels_agree_to_the_last_bit(tmp_path):
    # They part if a callee may fuse operations, since the caller's cache holds a copy of its own.
    script = "from epicore import foresight as m; print(m.solve(m.Params()).summary())"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (
        subprocess.check_output([sys.executable, "-c", script], env=environment) for _ in range(2)
    )
    assert fresh == cached
