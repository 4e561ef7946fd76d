"""Values that record the arithmetic done to them, and the graph in which they record it.

A node is ``("input", place)``, ``("constant", text)``, or an operation followed by the indices
of its operands. Operations bear NumPy's names, so one `replay` serves numbers and traced values.
"""

import functools
import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

Node = tuple[Any, ...]

LEAVES = ("input", "constant", "unit")
# The smooth operations, as SymPy writes them. A function also has that name in C.
SMOOTH = {
    "add": "a + b",
    "subtract": "a - b",
    "multiply": "a * b",
    "divide": "a / b",
    "power": "a ** b",
    **{name: f"{name}(a)" for name in ("sqrt", "exp", "expm1", "log", "log1p")},
    **{name: f"{name}(a)" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"arc{name}": f"a{name}(a)" for name in ("sin", "cos", "tan")},
}
# A comparison gives 0 or 1.
COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}

_UNTRACEABLE = "cannot be traced; write it with simpler functions"
_REAL = (float, int, np.bool_, numbers.Real)
_BRANCH = (
    "`if`, `and`, `or`, `not`, `max` and `min` cannot depend on a state, a control, a parameter or "
    "the time. Use np.where(condition, a, b), &, |, ~, np.maximum and np.minimum, on single "
    "values and not on arrays of them"
)
_NUMBER = (
    "a state, a control, a parameter or the time cannot become a plain number, as `float`, "
    "`math.exp`, an index or an array of floats would make it. Use NumPy's functions, such as "
    "np.exp, or np.interp for a table, and build arrays with np.array([...])"
)


class Graph:
    """Nodes in the order in which they were made, each stored once."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.refusal: TypeError | None = None
        self._made: dict[Node, Traced] = {}

    def add(self, node: Node) -> Any:
        made = self._made.get(node)
        if made is None:
            made = self._made[node] = Traced(self, len(self.nodes))
            self.nodes.append(node)
        return made

    def index(self, value: Any) -> int:
        if type(value) is Traced:
            if value.graph is not self:
                self.refuse("it uses a value that was kept from an earlier call")
            return value.index
        if isinstance(value, _REAL):
            return self.add(("constant", repr(float(value)))).index
        if isinstance(value, np.ndarray) and value.ndim == 0:
            return self.index(value.item())
        self.refuse(f"it needs a single real number, but has a {type(value).__name__}")

    def apply(self, operation: str, *operands: Any) -> Any:
        return self.add((operation, *map(self.index, operands)))

    def refuse(self, reason: str) -> NoReturn:
        # Kept as well as raised, since NumPy or the user's own `except` may swallow it.
        self.refusal = TypeError(reason)
        raise self.refusal


class Traced:
    """A state, a control, a parameter or the time, or a formula in them."""

    __slots__ = ("graph", "index")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, graph: Graph, index: int) -> None:
        self.graph, self.index = graph, index

    def __repr__(self) -> str:
        return "<a traced value>"

    def __deepcopy__(self, _: Any) -> "Traced":
        return self

    def __bool__(self) -> NoReturn:
        self.graph.refuse(_BRANCH)

    def __float__(self, *_: Any) -> NoReturn:
        self.graph.refuse(_NUMBER)

    __int__ = __index__ = __round__ = __float__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        if ufunc.__name__ not in FUNCTIONS or method != "__call__":
            self.graph.refuse(f"{ufunc.__name__} {_UNTRACEABLE}")
        if options and not all(out.dtype == object for out in options.get("out", [np.empty(0)])):
            self.graph.refuse(_NUMBER)
        return _each(FUNCTIONS[ufunc.__name__], *operands, **options)

    def __array_function__(self, function: Any, _: Any, operands: Any, options: Any) -> Any:
        try:
            if function in _OWN:
                return _OWN[function](*operands, **options)
            return function(*map(_boxed, operands), **{k: _boxed(v) for k, v in options.items()})
        except (TypeError, AttributeError):
            self.graph.refuse(f"this call of np.{function.__name__} {_UNTRACEABLE}")


def apply(operation: str, *operands: Any) -> Any:
    """One operation, recorded if any operand is traced and else computed."""
    for operand in operands:
        if type(operand) is Traced:
            return operand.graph.apply(operation, *operands)
    return np.float64(getattr(np, operation)(*operands))


def replay(nodes: Iterable[Node], inputs: Sequence[Any]) -> list[Any]:
    """The value of every node."""
    values: list[Any] = []
    with np.errstate(all="ignore"):
        for operation, *operands in nodes:
            if operation in LEAVES:
                values.append(inputs[operands[0]] if operation == "input" else float(operands[0]))
            else:
                values.append(apply(operation, *(values[k] for k in operands)))
    return values


def ancestors(nodes: Sequence[Node], roots: Iterable[int], *, branches: bool = True) -> list[int]:
    """The nodes that `roots` need, in order; without `branches`, those that they always need."""
    found = set(roots)
    for k in range(max(found), -1, -1):
        if k in found and nodes[k][0] not in LEAVES:
            found.update(nodes[k][1:] if branches or nodes[k][0] != "where" else nodes[k][1:2])
    return sorted(found)


def _boxed(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_boxed, value))
    return np.array(value, dtype=object) if isinstance(value, Traced) else value


def _each(function: Callable[..., Any], *operands: Any, **options: Any) -> Any:
    for operand in operands:
        if isinstance(operand, (np.ndarray, list, tuple)):
            arrays = (np.asarray(operand, dtype=object) for operand in operands)
            return np.frompyfunc(function, len(operands), 1)(*arrays, **options)
    return function(*operands)


def where(condition: Any, a: Any, b: Any) -> Any:
    if not isinstance(condition, Traced):
        return a if condition else b
    return apply("where", condition, a, b)


def _extreme(a: Any, b: Any, *, largest: bool) -> Any:
    # A tie takes the slope of the formula, not of the constant. NaN spreads, as in NumPy.
    a, b = (a, b) if isinstance(a, Traced) else (b, a)
    wins, loses = (a >= b, a < b) if largest else (a <= b, a > b)
    return where(wins, a, where(loses, b, math.nan))


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    a = a if low is None else np.maximum(a, low)
    return a if high is None else np.minimum(a, high)


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    value = fp[0]
    for left, right, before, after in zip(xp[:-1], xp[1:], fp[:-1], fp[1:], strict=True):
        value = where(x >= left, before + (after - before) * (x - left) / (right - left), value)
    return where(x > xp[-1], fp[-1], value)


def _log_add_exp(a: Any, b: Any) -> Any:
    larger = where(a > b, a, b)
    return larger + np.log1p(np.exp(where(a > b, b, a) - larger))


_OWN: Any = {np.where: functools.partial(_each, where), np.clip: _clip, np.interp: _interp}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(apply, name) for name in (*SMOOTH, *COMPARISONS, "floor")},
    "greater": lambda a, b: apply("less", b, a),
    "greater_equal": lambda a, b: apply("less_equal", b, a),
    "not_equal": lambda a, b: 1 - (a == b),
    **dict.fromkeys(("logical_and", "bitwise_and"), lambda a, b: where(a, b != 0, 0)),
    **dict.fromkeys(("logical_or", "bitwise_or"), lambda a, b: where(a, 1, b != 0)),
    **dict.fromkeys(("logical_not", "invert"), lambda a: a == 0),
    **dict.fromkeys(("absolute", "fabs"), lambda a: where(a < 0, -a, a)),
    "maximum": functools.partial(_extreme, largest=True),
    "minimum": functools.partial(_extreme, largest=False),
    "positive": lambda a: a,
    "negative": lambda a: -1 * a,
    "sign": lambda a: where(a > 0, 1, where(a < 0, -1, 0 * a)),
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "float_power": lambda a, b: a**b,
    "log2": lambda a: np.log(a) / math.log(2),
    "log10": lambda a: np.log(a) / math.log(10),
    "logaddexp": _log_add_exp,
    "expit": lambda a: np.exp(-_log_add_exp(0, -a)),
    "ceil": lambda a: -np.floor(-a),
    "floor_divide": lambda a, b: np.floor(a / b),
    "remainder": lambda a, b: a - b * np.floor(a / b),
}


def _method(name: str, *, reflected: bool = False) -> Callable[..., Any]:
    function, primitive = FUNCTIONS[name], name in SMOOTH

    def method(self: Traced, *other: Any) -> Any:
        # Every solve traces afresh, so the commonest case takes the shortest way.
        if primitive and other and type(other[0]) is Traced and other[0].graph is self.graph:
            return self.graph.add((name, self.index, other[0].index))
        operands = (*other, self) if reflected else (self, *other)
        if other and isinstance(other[0], np.ndarray):
            return _each(function, *operands)
        return self.graph.apply(name, *operands) if primitive else function(*operands)

    return method


_BINARY = {
    "add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide", "pow": "power",
    "floordiv": "floor_divide", "mod": "remainder", "and": "logical_and", "or": "logical_or",
}  # fmt: skip
_OTHERS = {
    "lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal", "eq": "equal",
    "ne": "not_equal", "neg": "negative", "pos": "positive", "abs": "absolute", "invert": "invert",
    "floor": "floor", "ceil": "ceil",
}  # fmt: skip
for _operator, _name in (_BINARY | _OTHERS).items():
    setattr(Traced, f"__{_operator}__", _method(_name))
for _operator, _name in _BINARY.items():
    setattr(Traced, f"__r{_operator}__", _method(_name, reflected=True))
# On an array of objects, np.exp calls each item's method of that name.
for _name in FUNCTIONS:
    setattr(Traced, _name, _method(_name))
