"""Small pieces of Markdown that pages and generated tables share."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epicore._params import specs, to_plain


def number(value: Any) -> str:
    """A value as a reader would write it: five significant digits, and a dash for none."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        if 0 < abs(value) < 1e-6:
            return f"{value:.1e}"
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:,.5g}"
    if isinstance(value, list | tuple):
        return f"({'; '.join(map(number, value))})"
    return str(value)


def pipe_table(rows: Sequence[Mapping[str, Any]]) -> str:
    """A Markdown table with a column for each key that has a value in some row."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    names = [name for name in names if any(row.get(name) is not None for row in rows)]
    if not names:
        return "*Nothing to tabulate.*"
    lines: list[list[Any]] = [
        names,
        ["---"] * len(names),
        *([row.get(name) for name in names] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def parameter_rows(params: Any, *, limits: bool = False) -> list[dict[str, Any]]:
    """A row for each field of `params`, which may also be a nested parameter class.

    Many `limits` only guard against overflow, so they belong in the reference and not in a chapter.
    """
    cls: Any = params if isinstance(params, type) else type(params)
    values = {} if params is cls else to_plain(params)
    rows = []
    for name, spec in specs(cls).items():
        symbol = f", ${spec.symbol}$" if spec.symbol else ""
        unit = f" ({spec.unit})" if spec.unit else ""
        value = values.get(name, spec.default)
        accepted = f" Accepts {spec.allowed}." if limits else ""
        rows.append(
            {
                "Parameter": f"`{name}`{symbol}",
                "Value": setting(value),
                "Meaning": f"{spec.doc.rstrip('.')}{unit}.{accepted}",
            }
        )
    return rows


def setting(value: Any) -> str:
    """A parameter's plain value, in words and numbers."""
    if isinstance(value, dict):
        given = [f"{k} {setting(v)}" for k, v in value.items() if v is not None and k != "kind"]
        return f"{value['kind']} ({', '.join(given)})"
    if value is None:
        return "none"
    return number(value) if isinstance(value, int | float | str | list | tuple) else "required"


def _cell(value: Any) -> str:
    return re.sub(r"(?<!\\)\|", r"\\|", " ".join(number(value).split()))
