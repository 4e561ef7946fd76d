"""A solution as JSON and CSV, in a versioned format that ``-f`` reads back."""

import csv
import io
import json
from pathlib import Path
from typing import Any

import numpy as np

import epicore
from epicore._files import write_files
from epicore._params import to_plain
from epicore._solution import BaseSolution, jsonable

FORMAT_VERSION = 1
PARAMETERS_FILE = "parameters.json"

_ROWS_AT_ONCE = 50_000


def as_json(model: str, solution: BaseSolution) -> str:
    """The parameters and the summary, as one JSON object."""
    return _dump(_header(model, solution) | jsonable(solution.summary()))


def save(model: str, solution: BaseSolution, folder: Path, *, force: bool) -> list[Path]:
    """Write the parameters, the summary and a CSV file for each table of arrays."""
    files = {
        PARAMETERS_FILE: _dump(_header(model, solution)).encode(),
        "summary.json": as_json(model, solution).encode(),
        **{f"{name}.csv": _csv(columns) for name, columns in solution.tables().items()},
    }
    write_files(folder, files, force=force, replacing=folder.glob("*.csv"))
    return [folder / name for name in files]


def _header(model: str, solution: BaseSolution) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "epicore_version": epicore.__version__,
        "model": model,
        "parameters": to_plain(solution.params),
    }


def _dump(fields: dict[str, Any]) -> str:
    return json.dumps(fields, indent=2, allow_nan=False) + "\n"


def _csv(columns: dict[str, np.ndarray]) -> bytes:
    data = io.BytesIO()
    text = io.TextIOWrapper(data, encoding="utf-8", newline="", write_through=True)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    arrays = [np.asarray(column) for column in columns.values()]
    # In slices, since a large lattice would not fit as Python floats.
    for start in range(0, max(map(len, arrays), default=0), _ROWS_AT_ONCE):
        slices = [array[start : start + _ROWS_AT_ONCE].tolist() for array in arrays]
        writer.writerows(zip(*slices, strict=True))
    return data.getvalue()
