"""What every solution can do: summarise itself, print, plot, and hand over its arrays."""

import html
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_ITEMS = 6


class BaseSolution:
    """Base of the models' solutions."""

    params: Any

    def summary(self) -> dict[str, Any]:
        """The headline results and their evidence, by name."""
        raise TypeError(f"{type(self).__name__} must define summary()")

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """The solution's arrays, as named tables of equally long columns."""
        raise TypeError(f"{type(self).__name__} must define tables()")

    def plot(self) -> "Figure":
        """A Matplotlib figure of the solution."""
        raise TypeError(f"{type(self).__name__} must define plot()")

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(map(len, rows))
        return "\n".join([self._title(), *(f"  {k:<{width}}  {v}" for k, v in rows.items())])

    def _repr_html_(self) -> str:
        body = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(text)}</td></tr>"
            for name, text in self._rows().items()
        )
        return f'<table class="solution"><caption>{self._title()}</caption>{body}</table>'

    def _title(self) -> str:
        package = type(self).__module__.rpartition(".")[0].removeprefix("epicore.")
        return f"{package}.{type(self).__name__}"

    def _rows(self) -> dict[str, str]:
        rows: dict[str, str] = {}
        for name, value in flatten(jsonable(self.summary())).items():
            if isinstance(value, list) and value and isinstance(value[0], dict):
                rows |= {f"{name}[{k}]": _text(item) for k, item in enumerate(value[:_SHOWN_ITEMS])}
                if len(value) > _SHOWN_ITEMS:
                    rows[f"{name}[{_SHOWN_ITEMS}:]"] = f"{len(value) - _SHOWN_ITEMS} more"
            else:
                rows[name] = _text(value)
        return rows


def jsonable(value: Any) -> Any:
    """`value` with NumPy's types replaced by Python's, and NaN or infinity by `None`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): jsonable(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value


def flatten(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """A nested mapping as a flat one, with dotted names."""
    flat: dict[str, Any] = {}
    for name, value in nested.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.1e}" if 0 < abs(value) < 1e-6 else f"{value:.6g}"
    if isinstance(value, dict):
        return ", ".join(f"{name} {_text(item)}" for name, item in value.items())
    if isinstance(value, list):
        short = len(value) <= _SHOWN_ITEMS
        return f"({', '.join(map(_text, value))})" if short else f"{len(value)} values"
    return str(value)
