"""The exact first and second derivatives of a graph.

SymPy differentiates each kind of operation, and the chain rule joins the pieces on the graph.
Differentiating whole formulas instead would repeat every shared term, exponentially often.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from epicore.control._graph import SMOOTH, Graph, Traced, ancestors, apply, where

# Where a root or a fractional power of zero takes its slope, which may be infinite at zero itself.
_NEAR_ZERO = 1e-12
_WHOLE_POWERS = range(-8, 9)


class Tidy(Graph):
    """A graph that leaves out operations which do nothing."""

    def apply(self, operation: str, *operands: Any) -> Any:
        a, b = operands[0], operands[-1]
        left, right = (math.nan if isinstance(v, Traced) else float(v) for v in (a, b))
        if operation == "multiply" and 0 in (left, right):
            return 0.0
        if (operation, left) in (("add", 0), ("multiply", 1)):
            return b
        if (operation, right) in (("add", 0), ("subtract", 0), ("multiply", 1), ("divide", 1)):
            return a
        if operation == "power" and right in _WHOLE_POWERS:
            return math.prod([a if right > 0 else 1 / a] * int(abs(right)), start=1.0)
        if operation == "log" and self.nodes[a.index][0] == "exp":
            return self.value(self.nodes[a.index][1])
        if operation == "where" and not isinstance(a, Traced):
            return where(*operands)
        return super().apply(operation, *operands)

    def value(self, k: int) -> Any:
        return float(self.nodes[k][1]) if self.nodes[k][0] == "constant" else Traced(self, k)

    def over(self, value: Any, factor: Traced) -> Any:
        """`value` / `factor`, cancelled where it can be, since `factor` may underflow."""

        @functools.cache
        def cancel(k: int) -> Any:
            operation, *parts = self.nodes[k]
            if k == factor.index:
                return 1.0
            if operation in ("add", "subtract", "where"):
                if any(cancel(j) is not None for j in parts[-2:]):
                    return apply(operation, *map(self.value, parts[:-2]), *map(divide, parts[-2:]))
            elif operation in ("multiply", "divide"):
                if cancel(parts[0]) is not None:
                    return apply(operation, cancel(parts[0]), self.value(parts[1]))
                if operation == "multiply" and cancel(parts[1]) is not None:
                    return self.value(parts[0]) * cancel(parts[1])
            return None

        def divide(k: int) -> Any:
            if cancel(k) is not None:
                return cancel(k)
            return 0.0 if self.nodes[k] == ("constant", "0.0") else self.value(k) / factor

        # In order, so that a long chain does not recurse.
        for k in ancestors(self.nodes, [self.index(value)]):
            cancel(k)
        return divide(self.index(value))


def expand(graph: Tidy, inputs: list[Traced], total: Any, ahead: list[Any], V: Any) -> Any:
    """The gradient and Hessian of `total` in `inputs`, with the curvature `V` in `ahead` added.

    Gradients are vectors, carried forwards. Each operation adds to the Hessian its own second
    derivative, times the weight that it has in `total`, times the gradients of its two operands.
    `bends` lists such terms as (operand, operand, factor), each for one half of the Hessian.
    """
    root, size = graph.index(total), len(inputs)
    bends = [
        (graph.index(ahead[i]), graph.index(ahead[j]), V[i, j] * (0.5 if i == j else 1))
        for i, j in itertools.combinations_with_replacement(range(len(ahead)), 2)
    ]
    always = set(ancestors(graph.nodes, [root], branches=False))
    gradient = {value.index: graph.add(("unit", i, size)) for i, value in enumerate(inputs)}
    support = {value.index: {i} for i, value in enumerate(inputs)}
    # A node's gradient is a multiple of another's, so that functions of one value share a vector.
    along: dict[int, tuple[int, Any]] = {k: (k, 1.0) for k in gradient}
    slopes: dict[int, dict[int, Any]] = {}

    def partial(k: int, *positions: int) -> Any:
        operation, *parts = graph.nodes[k]
        values = list(map(graph.value, parts))
        if operation == "where":
            return where(values[0], *((1.0, 0.0) if positions == (1,) else (0.0, 1.0)))
        singular = operation in ("sqrt", "power")
        if singular and len(positions) == 1:
            values[0] = where(values[0] == 0, _NEAR_ZERO, values[0])
        with np.errstate(all="ignore"):
            value = _rule(operation, positions)(*values)
        # The branch of np.where that is not taken may be NaN, and must then count for nothing.
        if k not in always or (singular and len(positions) == 2):
            return where(apply("less", abs(value), math.inf), value, 0.0)
        return value

    for k in ancestors(graph.nodes, [root]):
        operation, *parts = graph.nodes[k]
        smooth = range(len(parts)) if operation in SMOOTH else (1, 2) * (operation == "where")
        if live := [i for i in smooth if parts[i] in along]:
            slopes[k] = {i: partial(k, i) for i in live}
            terms: dict[int, Any] = defaultdict(float)
            for i in live:
                terms[along[parts[i]][0]] += slopes[k][i] * along[parts[i]][1]
            along[k] = (k, 1.0) if len(terms) > 1 else next(iter(terms.items()))
            gradient[k] = sum(factor * gradient[j] for j, factor in terms.items())
            support[k] = set().union(*(support[j] for j in terms))
    weights: dict[int, Any] = defaultdict(float, {root: 1.0})
    for k in reversed(slopes):
        operation, *parts = graph.nodes[k]
        for i, slope in slopes[k].items():
            weights[parts[i]] += weights[k] * slope
        if operation != "where":
            for i, j in itertools.combinations_with_replacement(slopes[k], 2):
                factor = weights[k] * partial(k, i, j) * (0.5 if i == j else 1)
                bends.append((parts[i], parts[j], factor))
    pairs: dict[tuple[int, int], Any] = defaultdict(float)
    for a, b, factor in bends:
        if a in along and b in along and (isinstance(factor, Traced) or factor != 0):
            (a, first), (b, second) = along[a], along[b]
            pairs[min(a, b), max(a, b)] += factor * (first * second)
    # Terms that share an operand share one outer product.
    partners: dict[int, Any] = defaultdict(float)
    for pair, factor in pairs.items():
        a, b = sorted(pair, key=lambda k: (k not in partners, len(support[k])))
        partners[a] += factor * gradient[b]
    zero = graph.add(("unit", -1, size))
    rows = [zero] * size
    for a, partner in partners.items():
        if isinstance(gradient[a], Traced):
            for i in sorted(support[a]):
                rows[i] += graph.apply("item", gradient[a], i) * partner
    vectors = zero + gradient.get(root, 0.0), *rows
    items = np.array([[graph.apply("item", row, i) for i in range(size)] for row in vectors])
    return items[0], items[1:] + items[1:].T


@functools.cache
def _rule(operation: str, positions: tuple[int, ...]) -> Callable[..., Any]:
    """The derivative of one operation in the operands at `positions`, as a NumPy function."""
    import sympy
    from sympy.codegen import cfunctions

    a, b = symbols = sympy.symbols("a b")
    known = {"a": a, "b": b, "expm1": cfunctions.expm1, "log1p": cfunctions.log1p}
    formula = sympy.sympify(SMOOTH[operation], known)
    operands = symbols[: len(formula.free_symbols)]
    for position in positions:
        # Gathering powers turns b a^b / a, which is undefined at a = 0, into b a^(b - 1).
        formula = sympy.powsimp(formula.diff(symbols[position]))
    # So that all the derivatives of an operation share one division.
    formula = formula.replace(
        lambda term: term.is_Pow and term.exp.is_negative,
        lambda term: sympy.Function("reciprocal")(term.base) ** -term.exp,
    )
    return sympy.lambdify(operands, formula, [np])
