"""What a lab's secret cells call: other numbers for each seed, and what a student is given."""

import ast
import hashlib
import inspect
import os
from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy as np

from epicore._errors import BuildError
from epicore.publish._records import emit

SEED_VARIABLE = "EPICORE_LAB_SEED"
_DRAWS = 200


class _Pick:
    def __init__(self, stream: str | None) -> None:
        self.practice = stream is None
        self._stream = stream
        self._calls = 0

    def __call__(self, practice: Any, choices: Iterable[Any]) -> Any:
        practice, options = _plain(practice), [_plain(choice) for choice in choices]
        if not options:
            raise BuildError(f"pick({practice!r}, ...) has no choices")
        if self.practice:
            return practice
        options = [option for option in options if option != practice] or options
        self._calls += 1
        # A hash, because NumPy's generators may change between releases and a seed must not.
        digest = hashlib.sha256(f"{self._stream}|{self._calls}".encode()).digest()
        return options[int.from_bytes(digest) % len(options)]


def variants(name: str) -> Iterator[_Pick]:
    """Draw an exercise's numbers, until the loop over this breaks at a well-posed draw.

    Each draw is a function ``pick(practice, choices)``. It returns `practice`, or under
    ``epicore course --seed`` another of the `choices`; ``pick.practice`` says which.
    `name` keeps one exercise's draws apart from another's.

    Examples
    --------
    >>> for pick in variants("peak"):
    ...     r0 = pick(2.5, [0.5, 2.0, 3.0])
    ...     if r0 > 1:
    ...         break
    >>> r0
    2.5
    """
    seed = os.environ.get(SEED_VARIABLE)
    if not seed:
        yield _Pick(None)
        raise BuildError(f"{name}: the practice values are not well posed")
    for draw in range(_DRAWS):
        yield _Pick(f"{seed}|{name}|{draw}")
    raise BuildError(f"{name}: none of {_DRAWS} draws is well posed")


def given(*, to: Literal["student", "solution"] = "student", **values: Any) -> None:
    """Hand values from a secret cell to the student, whose copy gets a line ``name = value``.

    The names are bound in the lab too, as the student has them: an array becomes a list, and a
    float keeps 12 digits. With ``to="solution"`` the lines open the solution instead, which suits
    a number that the student must read from a picture.
    """
    if to not in ("student", "solution"):
        raise BuildError(f"given: `to` is 'student' or 'solution', not {to!r}")
    plain = {name: _plain(value) for name, value in values.items()}
    for name, value in plain.items():
        try:
            ast.literal_eval(repr(value))
        except (ValueError, SyntaxError):
            raise BuildError(
                f"given: {name} must be finite numbers, strings, or lists or dicts of them"
            ) from None
    inspect.stack(0)[1].frame.f_globals.update(plain)
    source = "\n".join(f"{name} = {value!r}" for name, value in plain.items())
    emit("given", {"text/plain": source}, source=source, to=to)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return float(f"{value:.12g}")
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return (tuple if isinstance(value, tuple) else list)(map(_plain, value))
    return value
