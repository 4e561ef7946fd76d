"""Turning a user's functions into plain data, and saying in the user's terms what is wrong."""

import functools
import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from epicore._errors import ParameterError
from epicore._params import shown, unknown
from epicore.control._graph import COMPARISONS, LEAVES, SMOOTH, Graph, Node, ancestors, replay

Functions = Mapping[str, Callable[..., Any]]

MAX_OPERATIONS = 2_000
_KINDS = {"x": "state", "u": "control", "p": "parameter"}
_SCIPY = str(Path(np.__file__).parent.with_name("scipy"))
_LIBRARIES = (str(Path(__file__).parent), str(Path(np.__file__).parent), _SCIPY)
# The share of a result's size by which it may change across a corner that is no jump.
_JUMP = 1e-4
_COUNTING = "To add or subtract comparisons, write each as 1.0 * (a > b)"
# Words in an error from Python or NumPy, and what they mean to the user.
_ADVICE = {
    "SimpleNamespace": "x, u and p give their values by name, as in x.S",
    "ufunc does not support": "this function cannot be traced on an array; work on each item",
    "numpy boolean": _COUNTING,
}


class Names(NamedTuple):
    """What the inputs of a `Program` are called. They come in this order, then the time."""

    states: tuple[str, ...]
    controls: tuple[str, ...]
    params: tuple[str, ...]


class Program(NamedTuple):
    """All that decides the compiled code. It holds no name and no parameter's value."""

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    """The nodes of each state's rate or next value, then of the cost and of the final cost."""
    sizes: tuple[int, ...]
    """How many states, controls and parameters there are."""
    continuous: bool
    logs: tuple[int, ...]


def trace(functions: Functions, names: Names, logs: Sequence[str]) -> Program:
    """Call the functions on traced values, and so see every global and helper that they use."""
    graph = Graph()
    inputs = [graph.add(("input", k)) for k in range(sum(map(len, names)) + 1)]
    outputs = _call(functions, names, inputs, graph)
    if (size := len(graph.nodes)) > MAX_OPERATIONS:
        raise ParameterError(f"the model has {size:,} operations; the limit is {MAX_OPERATIONS:,}")
    logged = tuple(k for k, name in enumerate(names.states) if name in logs)
    sizes = tuple(map(len, names))
    return Program(tuple(graph.nodes), tuple(outputs), sizes, "rates" in functions, logged)


def verify(functions: Functions, names: Names, program: Program, inputs: Sequence[float]) -> None:
    """Refuse functions that give one answer on numbers and another on traced values."""
    values = replay(program.nodes, inputs)
    with np.errstate(all="ignore"):
        direct = _call(functions, names, list(np.array(inputs)), None)
    for label, k, value in zip(labels(program, names), program.outputs, direct, strict=True):
        if math.isfinite(value) and not math.isclose(value, values[k], rel_tol=1e-7, abs_tol=1e-12):
            raise ParameterError(
                f"{label} is {value:g} when called on numbers but {values[k]:g} when traced. It "
                "must be a formula in x, u and p: no random numbers, memory or tests of type. "
                + _COUNTING
            )


def refuse_instants(program: Program) -> None:
    """Refuse a pulse such as ``x.t == 10`` in continuous time, where it would do nothing."""
    moving = {sum(program.sizes)}
    for k in ancestors(program.nodes, program.outputs[:-1]):
        operation, *operands = program.nodes[k]
        if operation in SMOOTH and moving.intersection(operands):
            moving.add(k)
        elif operation == "equal" and moving.intersection(operands):
            raise ParameterError(
                "with rates, == on the time holds for an instant, and so does nothing. "
                "Spread a pulse over a step, as in (x.t >= 10) & (x.t < 11)"
            )


def fault(program: Program, names: Names, inputs: Sequence[float], *, last: bool) -> str | None:
    """Which result is not finite at `inputs`, and the operation that made it so."""
    values = replay(program.nodes, inputs)
    results = list(zip(labels(program, names), program.outputs, strict=True))
    for label, k in results[-1:] if last else results[:-1]:
        if math.isfinite(values[k]):
            continue
        message = f"{label} is {'NaN' if math.isnan(values[k]) else 'infinite'}"
        while program.nodes[k][0] not in LEAVES:
            operation, *operands = program.nodes[k]
            if operation == "where":
                # A failed np.maximum ends in a constant NaN, whose cause is in its condition.
                taken = operands[1 if values[operands[0]] else 2]
                operands = [operands[0] if program.nodes[taken][0] in LEAVES else taken]
            elif all(math.isfinite(values[j]) for j in operands):
                given = ", ".join(f"{values[j]:g}" for j in operands)
                return f"{message}, from {operation}({given})"
            k = next((j for j in operands if not math.isfinite(values[j])), operands[0])
        return message
    return None


def jumps(program: Program, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each crossing of a switch from a column of inputs in `a` to the same column of `b`.

    Returns the columns, and for each by how much every result jumps: zero at a mere corner.
    """

    def at(inputs: Any, nodes: Sequence[int]) -> np.ndarray:
        values = replay(program.nodes[: max(nodes) + 1], inputs)
        return np.array([np.broadcast_to(values[k], inputs[0].shape) for k in nodes])

    lines, results = switches(program), program.outputs
    sides, sizes = at(a, lines), np.fmax.reduce(np.abs(at(a, results)), axis=1, keepdims=True)
    line, columns = np.nonzero(sides != at(b, lines))
    a, b = a[:, columns], b[:, columns]
    sizes = np.fmax(sizes, np.abs(at(b, results)))
    for _ in range(60 if columns.size else 0):
        middle = (a + b) / 2
        same = at(middle, lines)[line, np.arange(line.size)] == sides[line, columns]
        a, b = np.where(same, middle, a), np.where(same, b, middle)
    gaps = at(b, results) - at(a, results)
    return columns, np.where(np.abs(gaps) > _JUMP * sizes, gaps, 0)


@functools.cache
def switches(program: Program) -> list[int]:
    """The comparisons and roundings that depend on a state or a control."""
    found = (k for k, node in enumerate(program.nodes) if node[0] in (*COMPARISONS, "floor"))
    return [k for k in found if ancestors(program.nodes, [k])[0] < sum(program.sizes[:2])]


def labels(program: Program, names: Names) -> list[str]:
    role = "rates" if program.continuous else "update"
    return [*(f"{role}: the entry for {name!r}" for name in names.states), "cost", "final"]


def _call(functions: Functions, names: Names, inputs: list[Any], graph: Graph | None) -> list[Any]:
    """The results as nodes of `graph`, or without one as numbers."""
    n, m = len(names.states), len(names.controls)
    convert: Callable[[Any], Any] = graph.index if graph else float
    x = dict(zip(names.states, inputs, strict=False), t=inputs[-1])
    u = dict(zip(names.controls, inputs[n:], strict=False))
    p = dict(zip(names.params, inputs[n + m :], strict=False))
    results: list[Any] = []
    for role, function in functions.items():
        # Each function has copies of its own, since it may assign to them.
        given = SimpleNamespace(**x), SimpleNamespace(**u), SimpleNamespace(**p)
        try:
            result = function(*given[:: 2 if role == "final" else 1])
            if graph and graph.refusal:
                raise graph.refusal
            items = [result] if role in ("cost", "final") else _by_state(result, names.states)
            results += map(convert, items)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            cause = _explain((graph and graph.refusal) or error, given)
            if graph and any(frame.filename.startswith(_SCIPY) for frame in frames):
                cause = "this function of SciPy cannot be traced; write it with NumPy's"
            own = [frame.line for frame in frames if not frame.filename.startswith(_LIBRARIES)]
            place = f" (at `{own[-1]}`)" if own and own[-1] else ""
            raise ParameterError(f"{role}: {cause}{place}") from error
    return results


def _by_state(result: Any, states: tuple[str, ...]) -> list[Any]:
    if not isinstance(result, Mapping):
        raise TypeError(f"it must return a dict with an entry for each state, not {shown(result)}")
    for name in result:
        if name not in states:
            raise TypeError(unknown("state", name, states, few=True))
    if missing := [name for name in states if name not in result]:
        raise TypeError(f"it returns nothing for the state {missing[0]!r}")
    return [result[name] for name in states]


def _explain(error: Exception, given: Sequence[SimpleNamespace]) -> str:
    for (letter, kind), space in zip(_KINDS.items(), given, strict=True):
        if isinstance(error, AttributeError) and error.obj is space:
            for home, other in zip(_KINDS, given, strict=True):
                if error.name in vars(other):
                    return f"there is no {letter}.{error.name}; write {home}.{error.name}"
            return unknown(kind, error.name, vars(space), few=True)
    for words, advice in _ADVICE.items():
        if words in str(error):
            return advice
    return str(error) if type(error) is TypeError else f"{type(error).__name__}: {error}"
