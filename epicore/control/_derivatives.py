"""One step of a model as a graph, with its exact first and second derivatives.

SymPy differentiates each kind of operation, and the chain rule joins the pieces on the graph.
Differentiating whole formulas instead would repeat every shared term, exponentially often.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from epicore.control._graph import SMOOTH, Graph, Traced, ancestors, apply, replay, where
from epicore.control._trace import Program

# A step's first and last stage lie just inside it, so a switch in time at its edge is exact.
_INSIDE = 1e-9
# Where a root or a fractional power of zero takes its slope, which may be infinite at zero itself.
_NEAR_ZERO = 1e-12
_WHOLE_POWERS = range(-8, 9)


class _Tidy(Graph):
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


def build(program: Program, part: str) -> tuple[Graph, list[int]]:
    """The graph of ``"advance"``, ``"expand"`` or ``"final"``, and its results.

    `_kernels` describes the order of the inputs and of the results.
    """
    graph = _Tidy()
    n, m, count = program.sizes
    inputs = (graph.add(("input", k)) for k in itertools.count())
    x, u, clock, v, V, p = (
        list(itertools.islice(inputs, size)) for size in (n, m, 4, n, n * n, count)
    )
    t, h, discount, decay = clock

    def evaluate(y: Sequence[Any], time: Any) -> list[Any]:
        levels = [np.exp(value) if k in program.logs else value for k, value in enumerate(y)]
        values = replay(program.nodes, [*levels, *u, *p, time])
        results = [values[k] for k in program.outputs]
        for k in program.logs:
            if program.continuous:
                results[k] = graph.over(results[k], levels[k])
            elif graph.nodes[graph.index(results[k])][0] == "exp":
                results[k] = np.log(results[k])
            else:
                results[k] = y[k] + apply("log", graph.over(results[k], levels[k]))
        return results

    if part == "final":
        ahead, cost = [0.0] * n, discount * evaluate(x, t)[-1]
    elif program.continuous:
        ahead, cost, rates = x, 0.0, [0.0] * n
        for node, weight, fade in ((0, 1, 1), (0.5, 2, decay), (0.5, 2, decay), (1, 1, decay**2)):
            stage = [a + node * h * b for a, b in zip(x, rates, strict=True)]
            *rates, flow, _ = evaluate(stage, t + min(max(node, _INSIDE), 1 - _INSIDE) * h)
            ahead = [a + weight / 6 * h * b for a, b in zip(ahead, rates, strict=True)]
            cost += weight / 6 * h * discount * fade * flow
    else:
        *ahead, flow, _ = evaluate(x, t)
        cost = h * discount * flow
    results = [cost, *ahead]
    if part != "advance":
        total = cost + sum(a * b for a, b in zip(v, ahead, strict=True))
        bends = [
            (graph.index(ahead[i]), graph.index(ahead[j]), V[i * n + j] * (0.5 if i == j else 1))
            for i, j in itertools.combinations_with_replacement(range(n), 2)
        ]
        results += _expand(graph, graph.index(total), bends, n + m)
    return graph, list(map(graph.index, results))


def _expand(graph: _Tidy, root: int, bends: list[tuple[int, int, Any]], size: int) -> list[Any]:
    """The gradient of `root` in the first `size` inputs, and rows M with Hessian M + M'.

    Gradients are vectors, carried forwards. Each operation adds to the Hessian its own second
    derivative, times the weight that it has in `root`, times the gradients of its two operands.
    `bends` lists such terms as (operand, operand, factor), and begins with those of the future.
    """
    order = ancestors(graph.nodes, [root])
    always = set(ancestors(graph.nodes, [root], branches=False))
    gradient = {k: graph.add(("unit", k)) for k in range(size)}
    support = {k: {k} for k in range(size)}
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

    for k in order:
        operation, *parts = graph.nodes[k]
        if operation in SMOOTH or operation == "where":
            first = operation == "where"
            live = {i: j for i, j in enumerate(parts) if j in gradient and i >= first}
            if live:
                slopes[k] = {i: partial(k, i) for i in live}
                gradient[k] = sum(slopes[k][i] * gradient[j] for i, j in live.items())
                support[k] = set().union(*(support[j] for j in live.values()))
    weights: dict[int, Any] = defaultdict(float, {root: 1.0})
    for k in reversed(slopes):
        operation, *parts = graph.nodes[k]
        for i, slope in slopes[k].items():
            weights[parts[i]] += weights[k] * slope
        if operation != "where":
            for i, j in itertools.combinations_with_replacement(slopes[k], 2):
                factor = weights[k] * partial(k, i, j) * (0.5 if i == j else 1)
                bends.append((parts[i], parts[j], factor))
    # Terms that share an operand share one outer product.
    partners: dict[int, Any] = defaultdict(float)
    for a, b, factor in bends:
        if a in gradient and b in gradient and (isinstance(factor, Traced) or factor != 0):
            a, b = sorted((a, b), key=lambda k: (k not in partners, len(support[k])))
            partners[a] += factor * gradient[b]
    zero = graph.add(("unit", -1))
    rows = [zero] * size
    for a, partner in partners.items():
        if isinstance(gradient[a], Traced):
            for i in sorted(support[a]):
                rows[i] += graph.apply("item", gradient[a], i) * partner
    return [zero + gradient.get(root, 0.0), *rows]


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
    return sympy.lambdify(operands, formula, [np])
