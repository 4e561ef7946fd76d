"""The examples in the manual run as they are written."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from epicore._models import MODELS, load_model

PAGES = ("README.md", "book/re-executing.md", "book/api.md")
TEXT = "\n".join((Path(__file__).parents[1] / page).read_text(encoding="utf-8") for page in PAGES)


def blocks(language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", TEXT)


@pytest.mark.parametrize("k", range(len(blocks("python"))))
def test_a_python_example_prints_a_result(k, tmp_path):
    (tmp_path / "example.py").write_text(blocks("python")[k], encoding="utf-8")
    output = subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path, text=True)
    assert re.search(r"\d\.\d", output)


def test_each_solve_command_succeeds(epicore_in, tmp_path):
    (tmp_path / "variant.yaml").write_text(blocks("yaml")[0], encoding="utf-8")
    commands = re.findall(r"(?m)(?:^|for: )epicore (solve .*)", TEXT)
    assert len(commands) >= 5
    for command in commands:
        done = epicore_in(tmp_path, *shlex.split(command, comments=True))
        assert done.returncode == 0, (command, done.stderr)


@pytest.mark.parametrize("column", range(len(MODELS)))
def test_the_table_of_names_holds_real_names(column):
    section = TEXT.partition("### The same thing in each model")[2].partition("\n## ")[0]
    heading, *cells = (row.split("|")[column + 2] for row in re.findall(r"(?m)^\|.*", section))
    model = load_model(heading.strip())
    solution = model.solve(model.Params())
    names = re.findall(r"`(\w+)`", " ".join(cells))
    assert len(names) > 8
    assert [n for n in names if not (hasattr(solution, n) or hasattr(solution.params, n))] == []
