"""The first step of a chapter or a lesson: reading its parameters."""

import ast
from collections.abc import Mapping
from typing import Any

from epicore._params import changes
from epicore._reader import read_variables
from epicore.publish import _rerun
from epicore.publish._ledger import Ledger
from epicore.publish._markdown import setting
from epicore.publish._records import emit

_INJECTED = "# Parameters\n"


def open_lesson(name: str, namespace: Mapping[str, Any]) -> Any:
    """Turn a page's parameters cell into the model's ``Params``, and switch to the book's style.

    If any parameter is not the paper's, a banner says so. A value may be text that ``-p`` accepts,
    such as ``"7/18"``, and a name passed through Papermill must be that of a parameter.

    Parameters
    ----------
    name
        The model.
    namespace
        The notebook's ``globals()``.
    """
    from epicore import style

    params = read_variables(name, namespace, _injected(namespace))
    changed = changes(params)
    style.use()
    _rerun.switch(name, on=bool(changed))
    if changed:
        listing = ", ".join(f"`{key}` = {setting(value)}" for key, value in changed.items())
        banner = (
            f"**These are not the paper's parameters:** {listing}. "
            "Figures and tables follow your values, and nothing is compared with the paper."
        )
        warning = "The text was written for the paper's values; `epicore run` leaves such text out."
        emit("banner", {"text/markdown": f"{banner} {warning}"}, text=banner)
    return params


def open_chapter(name: str, namespace: Mapping[str, Any]) -> tuple[Any, Ledger]:
    """Read a chapter's parameters as :func:`open_lesson` does, and open its ledger.

    Returns
    -------
    params, ledger
        If any parameter is not the paper's, the ledger compares nothing.
    """
    params = open_lesson(name, namespace)
    return params, Ledger(name, active=not changes(params))


def _injected(namespace: Mapping[str, Any]) -> list[str]:
    """The names in the cell that Papermill added, if it ran just before this one."""
    history = namespace.get("_ih", ())
    if len(history) < 2 or not history[-2].startswith(_INJECTED):
        return []
    nodes = ast.walk(ast.parse(history[-2]))
    names = [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]
    return [name for name in dict.fromkeys(names) if not name.startswith("PAPERMILL_")]
