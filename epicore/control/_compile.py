"""Machine code for a traced model, cached under a hash of the trace.

The graph is straight-line arithmetic on doubles. Handing it to numba as instructions, and not as
Python source, skips type inference, which would take nearly all the time.
"""

import functools
import hashlib
import threading
import types
from collections import defaultdict
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from epicore._jit import kernel
from epicore.control._graph import COMPARISONS, SMOOTH, Node, ancestors
from epicore.control._kernels import BACKWARD, FORWARD, HALT
from epicore.control._steps import Stage, build, layout
from epicore.control._trace import Program

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(64)
_ARGUMENTS = (*[numba.int64] * 3, *[numba.types.CPointer(numba.float64)] * 4)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_C_NAMES = {"power": "pow", "sqrt": "llvm.sqrt.f64", "floor": "llvm.floor.f64"}

_lock = threading.Lock()
# Never emptied: the kernels hold bare addresses.
_compiled: dict[Program, tuple[Any, ...]] = {}
_body: Any = None


def compiled(program: Program) -> tuple[Any, ...]:
    """The model's code, and the lengths of `shared` and of a row of a track and of a law."""
    with _lock:
        if (found := _compiled.get(program)) is None:
            found = _compiled[program] = _compile(program), *map(sum, layout(program))
    return found


def _entry(part: int, first: int, last: int, shared: Any, track: Any, law: Any, old: Any) -> Any:
    return _body(part, first, last, shared, track, law, old)


def _compile(program: Program) -> Any:
    # numba calls this only if its cache has nothing, so a cached model never loads SymPy.
    def generate(_: Any, builder: ir.IRBuilder, __: Any, arguments: Any) -> Any:
        (part, first, last, *arrays), end = arguments, builder.append_basic_block()
        # Knowing that nothing else writes to `shared`, LLVM keeps it in registers.
        builder.function.args[-4].add_attribute("noalias")
        row, switch = cgutils.alloca_once_value(builder, first), builder.switch(part, end)
        for case, stages in build(program).items():
            switch.add_case(_INDEX(case), loop := builder.append_basic_block())
            builder.position_at_end(loop)
            k = builder.load(row)
            for stage in stages:
                _emit(builder, stage, k, *arrays)
            halt = builder.load(builder.gep(arrays[0], [_INDEX(HALT)]))
            go = builder.fcmp_ordered("==", halt, _DOUBLE(0))
            if direction := {FORWARD: 1, BACKWARD: -1}.get(case):
                with builder.if_then(builder.and_(go, builder.icmp_signed("!=", k, last))):
                    builder.store(builder.add(k, _INDEX(direction)), row)
                    builder.branch(loop)
            builder.branch(end)
        builder.position_at_end(end)
        return builder.load(row)

    @intrinsic
    def body(_: Any, part: Any, a: Any, b: Any, shared: Any, track: Any, law: Any, old: Any) -> Any:
        return numba.int64(*_ARGUMENTS), generate

    # numba names its cache files after the function, so no two models ever share one. It would
    # notice a change to this file, but not to the others that turn a trace into code.
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = f"model_{hashlib.sha256(repr(program).encode() + source).hexdigest()[:32]}"
    function = types.FunctionType(_entry.__code__, globals() | {"_body": body}, name)
    function.__qualname__ = name
    code: Any = CFunc(function, (_ARGUMENTS, numba.int64), {}, {})
    code._cache = kernel(function)._cache
    code.compile()
    return code


def _emit(builder: ir.IRBuilder, stage: Stage, row: Any, *arrays: Any) -> None:
    """Load each input at its first use and store each result at once, which spares registers.

    So a stage that reads and writes one place must use the old value before it makes the new.
    """
    (nodes, stores), values, targets = stage, {}, defaultdict(list)
    for place, k in stores:
        targets[k].append(place)

    def pointer(place: Node) -> Any:
        _, array, width, column = place
        start = builder.gep(arrays[array], [builder.mul(row, _INDEX(width))])
        return builder.gep(start, [_INDEX(column)])

    @functools.cache
    def value(k: int, kind: Any = _DOUBLE) -> Any:
        """Node `k`, spread over a vector if `kind` is one."""
        if k not in values:
            values[k] = builder.load(pointer(nodes[k]))
        if kind in (_DOUBLE, values[k].type):
            return values[k]
        first = builder.insert_element(kind(ir.Undefined), values[k], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), len(kind))(None))

    for k in ancestors(nodes, targets):
        operation, *parts = nodes[k]
        if operation == "constant":
            values[k] = _DOUBLE(float(parts[0]))
        elif operation == "unit":
            width = 1 << (parts[1] - 1).bit_length()
            values[k] = ir.VectorType(_DOUBLE, width)([float(i == parts[0]) for i in range(width)])
        elif operation == "item":
            position = _INDEX(int(float(nodes[parts[1]][1])))
            values[k] = builder.extract_element(values[parts[0]], position)
        elif operation != "input":
            kind = next((value(j).type for j in parts if value(j).type != _DOUBLE), _DOUBLE)
            values[k] = _operate(builder, operation, [value(j, kind) for j in parts])
        for place in targets.get(k, ()):
            builder.store(value(k), pointer(place))


def _operate(builder: ir.IRBuilder, operation: str, operands: list[Any]) -> Any:
    if operation in _ARITHMETIC:
        return getattr(builder, _ARITHMETIC[operation])(*operands, flags=["contract"])
    if operation in COMPARISONS:
        return builder.uitofp(builder.fcmp_ordered(COMPARISONS[operation], *operands), _DOUBLE)
    if operation == "where":
        return builder.select(builder.fcmp_unordered("!=", operands[0], _DOUBLE(0)), *operands[1:])
    name = _C_NAMES.get(operation) or SMOOTH[operation].removesuffix("(a)")
    signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(operands))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)
