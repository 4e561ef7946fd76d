"""``python -m benchmarks.bench_marking``: one class, marked by epicore and by nbgrader.

It stands apart from the solvers' benchmarks because each side is run only once.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbgrader.api import Gradebook

from epicore._parallel import thread_count


def call(folder: Path, *words: str) -> tuple[float, float]:
    """The seconds that a command takes: on the clock, and of processor time with its kernels."""
    # nbgrader finds its kernel by the name `python`.
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "TQDM_DISABLE": "1", "OPENBLAS_NUM_THREADS": "1"}
    start, before = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run(
        [sys.executable, "-m", *words], cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, sum(os.times()[2:4]) - before


def hand_in(pack: Path, lab: str, student: int) -> None:
    """Two students in three answer everything, and the third leaves one exercise blank."""
    notebook = nbformat.read(pack / "source" / lab / f"{lab}.ipynb", 4)
    blanks = [cell for cell in notebook.cells if "blank" in cell.metadata.get("tags", ())]
    if student % 3 == 1:
        skipped = blanks[student // 3 % len(blanks)]
        skipped.source = skipped.source.partition("### BEGIN SOLUTION")[0]
    for cell in notebook.cells:
        cell.source = cell.source.partition("### BEGIN HIDDEN TESTS")[0]
    folder = pack / "submitted" / f"student-{student}" / lab
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{lab}.ipynb")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=30)
    parser.add_argument("--lab", default="primer")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        pack = Path(scratch)
        call(Path.cwd(), "epicore", "course", scratch, "--seed", "1", "--lab", args.lab)
        call(pack, "nbgrader", "generate_assignment", args.lab)
        for student in range(args.students):
            hand_in(pack, args.lab, student)
        times = {
            "`epicore mark`": call(pack, "epicore", "mark", ".", "submitted"),
            "`nbgrader autograde`": call(pack, "nbgrader", "autograde", args.lab),
        }
        with (pack / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
            ours = {row["student"]: float(row["total"]) for row in csv.DictReader(file)}
        with Gradebook(f"sqlite:///{pack / 'gradebook.db'}") as book:
            theirs = {name: book.find_submission(args.lab, name).score for name in ours}
    print(f"{args.students} students, the lab `{args.lab}`, {thread_count()} threads\n")
    print("| Command | Time | Processor time |\n| --- | --- | --- |")
    for name, (clock, processor) in times.items():
        print(f"| {name} | {clock:.0f} s | {processor:.0f} s |")
    differ = [name for name in ours if ours[name] != theirs[name]]
    print(f"\nMarks from {min(ours.values()):g} to {max(ours.values()):g}; {len(differ)} differ.")
    for name in differ:
        print(f"{name}: epicore gave {ours[name]:g}, and nbgrader {theirs[name]:g}")
    return bool(differ)


if __name__ == "__main__":
    sys.exit(main())
