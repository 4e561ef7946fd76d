"""Machine code for a traced model, cached under a hash of the trace.

The graph is straight-line arithmetic on doubles. Handing it to numba as instructions, and not as
Python source, skips type inference, which would take nearly all the time.
"""

import functools
import hashlib
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from epicore._jit import kernel
from epicore.control._derivatives import build
from epicore.control._graph import COMPARISONS, SMOOTH, Graph, ancestors
from epicore.control._trace import Program

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)
_ADDRESS = numba.types.CPointer(numba.float64)
_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_C_NAMES = {"power": "pow", "sqrt": "llvm.sqrt.f64", "floor": "llvm.floor.f64"}
_PARTS = ("advance", "expand", "final")

_lock = threading.Lock()
# Never emptied: the kernels hold bare addresses.
_compiled: dict[Program, list[Any]] = {}
_body: Any = None


def addresses(program: Program) -> tuple[int, ...]:
    """Where the model's functions `advance`, `expand` and `final` are in memory."""
    with _lock:
        functions = _compiled.get(program)
        if functions is None:
            functions = _compiled[program] = [_compile(program, part) for part in _PARTS]
    return tuple(function.address for function in functions)


def _entry(given: Any, out: Any) -> None:
    _body(given, out)


def _compile(program: Program, part: str) -> Any:
    @intrinsic
    def body(_: Any, given: Any, out: Any) -> Any:
        # numba calls this only if its cache has nothing, so a cached model never loads SymPy.
        def generate(_: Any, builder: ir.IRBuilder, __: Any, pointers: Any) -> None:
            _emit(builder, *build(program, part), sum(program.sizes[:2]), *pointers)

        return numba.void(given, out), generate

    # numba names its cache files after the function, so no two models ever share one.
    name = f"{part}_{hashlib.sha256(repr(program).encode() + _generator()).hexdigest()[:32]}"
    function = types.FunctionType(_entry.__code__, globals() | {"_body": body}, name)
    function.__qualname__ = name
    compiled: Any = CFunc(function, ((_ADDRESS, _ADDRESS), numba.void), {}, {})
    compiled._cache = kernel(function)._cache
    compiled.compile()
    return compiled


@functools.cache
def _generator() -> bytes:
    """The source that turns a trace into code; numba would notice a change to this file only."""
    names = ("_graph.py", "_derivatives.py", "_compile.py")
    return b"".join(Path(__file__).with_name(name).read_bytes() for name in names)


def _emit(
    builder: ir.IRBuilder, graph: Graph, results: list[int], size: int, given: Any, out: Any
) -> None:
    """Compute `results` from the doubles at `given`, and store them one after another at `out`."""
    width = 1 << (size - 1).bit_length()
    vector = ir.VectorType(_DOUBLE, width)

    @functools.cache
    def spread(k: int) -> Any:
        if values[k].type == vector:
            return values[k]
        first = builder.insert_element(vector(ir.Undefined), values[k], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, width)(None))

    values: dict[int, Any] = {}
    for k in ancestors(graph.nodes, results):
        operation, *parts = graph.nodes[k]
        if operation == "input":
            values[k] = builder.load(builder.gep(given, [_INDEX(parts[0])]))
        elif operation == "constant":
            values[k] = _DOUBLE(float(parts[0]))
        elif operation == "unit":
            values[k] = vector([float(i == parts[0]) for i in range(width)])
        elif operation == "item":
            position = _INDEX(int(float(graph.nodes[parts[1]][1])))
            values[k] = builder.extract_element(values[parts[0]], position)
        else:
            wide = any(values[j].type == vector for j in parts)
            values[k] = _operate(
                builder, operation, [spread(j) if wide else values[j] for j in parts]
            )
    offset = 0
    for k in results:
        # A vector's padding is overwritten by the next result.
        place = builder.bitcast(builder.gep(out, [_INDEX(offset)]), values[k].type.as_pointer())
        builder.store(values[k], place, align=8)
        offset += size if values[k].type == vector else 1


def _operate(builder: ir.IRBuilder, operation: str, operands: list[Any]) -> Any:
    if operation in _ARITHMETIC:
        instruction: Callable[..., Any] = getattr(builder, _ARITHMETIC[operation])
        return instruction(*operands, flags=["contract"])
    if operation in COMPARISONS:
        return builder.uitofp(builder.fcmp_ordered(COMPARISONS[operation], *operands), _DOUBLE)
    if operation == "where":
        return builder.select(builder.fcmp_unordered("!=", operands[0], _DOUBLE(0)), *operands[1:])
    name = _C_NAMES.get(operation) or SMOOTH[operation].removesuffix("(a)")
    signature = ir.FunctionType(_DOUBLE, [_DOUBLE] * len(operands))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)
