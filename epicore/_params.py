"""Parameter fields that carry their symbol, unit and range once."""

import dataclasses
import difflib
import functools
import math
import numbers
import operator
import re
import reprlib
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from epicore._errors import ParameterError

_BOUNDS = {"gt": operator.gt, "ge": operator.ge, "lt": operator.lt, "le": operator.le}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Spec:
    """What is known of one field."""

    symbol: str
    unit: str
    doc: str
    bounds: Mapping[str, float]
    max_length: int
    name: str = ""
    default: Any = None
    options: tuple[Any, ...] = ()
    """The members of the field's union type; one member if it is no union."""

    @property
    def interval(self) -> str:
        """The bounds in interval notation, such as ``(0, 1]``."""
        if not self.bounds:
            return ""
        low = self.bounds.get("gt", self.bounds.get("ge", -math.inf))
        high = self.bounds.get("lt", self.bounds.get("le", math.inf))
        left = "[" if "ge" in self.bounds else "("
        right = "]" if "le" in self.bounds else ")"
        return re.sub(r"e\+?(-?)0*", r"e\1", f"{left}{low:g}, {high:g}{right}")

    @property
    def kinds(self) -> dict[str, Any]:
        """The nested parameter classes that the field takes, by their lower-case names."""
        classes = [option for option in self.options if typing.get_origin(option) is None]
        return {cls.__name__.lower(): cls for cls in classes if issubclass(cls, Validated)}

    @property
    def choices(self) -> tuple[str, ...]:
        """The words that the field takes."""
        literals = [option for option in self.options if typing.get_origin(option) is Literal]
        return tuple(word for literal in literals for word in typing.get_args(literal))

    @property
    def item_type(self) -> Any:
        """The type of a tuple field's items; `None` for any other field."""
        tuples = [option for option in self.options if typing.get_origin(option) is tuple]
        return typing.get_args(tuples[0])[0] if tuples else None

    @property
    def allowed(self) -> str:
        """The field's range, in a few words."""
        parts = [self.interval, *self.choices, *self.kinds]
        if self.item_type is not None:
            parts[0] = f"up to {self.max_length} in {self.interval}"
        if bool in self.options:
            parts += ["true", "false"]
        if types.NoneType in self.options:
            parts.append("none")
        return " or ".join(part for part in parts if part)


def parameter(
    default: Any = dataclasses.MISSING,
    *,
    doc: str,
    symbol: str = "",
    unit: str = "",
    gt: float | None = None,
    ge: float | None = None,
    lt: float | None = None,
    le: float | None = None,
    max_length: int = 64,
) -> Any:
    """Declare a field. `symbol` is LaTeX; the bounds of a tuple hold for each item."""
    given = {"gt": gt, "ge": ge, "lt": lt, "le": le}
    bounds = {name: bound for name, bound in given.items() if bound is not None}
    spec = Spec(symbol=symbol, unit=unit, doc=doc, bounds=bounds, max_length=max_length)
    return dataclasses.field(default=default, metadata={"spec": spec})


@functools.cache
def specs(cls: Any) -> dict[str, Spec]:
    """The fields of a parameter class, in order."""
    hints = typing.get_type_hints(cls)
    result = {}
    for field in dataclasses.fields(cls):
        hint = hints[field.name]
        is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
        result[field.name] = dataclasses.replace(
            field.metadata["spec"],
            name=field.name,
            default=field.default,
            options=typing.get_args(hint) if is_union else (hint,),
        )
    return result


class Validated:
    """Base of the frozen parameter dataclasses: checks and normalises each field."""

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():  # type: ignore[arg-type]
            value = getattr(self, name)
            # Solvers derive thousands of variants, so an untouched default is not checked again.
            if value is not spec.default:
                object.__setattr__(self, name, _validate(spec, value))
        self._check()

    def _check(self) -> None:
        """Check the rules that involve several fields."""


def from_plain(cls: Any, values: Mapping[str, Any]) -> Any:
    """Make parameters from a mapping, naming any unknown or missing field."""
    fields = specs(cls)
    for name in values:
        if name not in fields:
            raise ParameterError(unknown("parameter", name, fields))
    for name, spec in fields.items():
        if spec.default is dataclasses.MISSING and name not in values:
            raise ParameterError(f"{name}: {cls.__name__} needs a value for it")
    return cls(**values)


def to_plain(params: Any) -> dict[str, Any]:
    """The inverse of `from_plain`: numbers, words, lists and dicts, as JSON holds them."""
    return {name: plain_value(getattr(params, name)) for name in specs(type(params))}  # type: ignore[arg-type]


def changes(params: Any) -> dict[str, Any]:
    """The fields that differ from the paper's baseline, as plain values."""
    baseline = to_plain(type(params)())
    return {name: value for name, value in to_plain(params).items() if value != baseline[name]}


def unknown(what: str, name: Any, known: Iterable[str], *, few: bool = False) -> str:
    """A one-line message on an unknown name, with the nearest known one, or all if `few`."""
    if few:  # a user's own names are often too short for the nearest to be a good guess
        return f"unknown {what} {shown(name)}; the model has {', '.join(known) or 'none'}"
    spelt = {word.lower(): word for word in known}
    nearest = difflib.get_close_matches(str(name).lower(), list(spelt), n=1, cutoff=0)
    hint = f"; the nearest is {spelt[nearest[0]]!r}" if nearest else ""
    return f"unknown {what} {shown(name)}{hint}"


def shown(value: Any) -> str:
    """A user's value, short and on one line, for a message."""
    printer = reprlib.Repr()
    printer.maxstring = 60
    printer.maxlevel = 2
    try:
        return " ".join(printer.repr(value).split("\n"))
    except ValueError:
        return "a huge number"


def plain_value(value: Any) -> Any:
    """One field's value, as `to_plain` gives it."""
    if isinstance(value, Validated):
        return {"kind": type(value).__name__.lower(), **to_plain(value)}
    return list(value) if isinstance(value, tuple) else value


def _validate(spec: Spec, value: Any) -> Any:
    if getattr(value, "ndim", None) is not None:
        value = value.tolist()
    if value is None:
        if types.NoneType in spec.options:
            return None
    elif isinstance(value, bool):
        if bool in spec.options:
            return value
    elif isinstance(value, numbers.Real):
        for kind in (float, int):
            if kind in spec.options:
                return _number(spec, value, kind)
    elif isinstance(value, str):
        if value in spec.choices:
            return value
    elif isinstance(value, list | tuple):
        if (item_type := spec.item_type) is not None:
            if len(value) > spec.max_length:
                raise ParameterError(f"{spec.name}: takes at most {spec.max_length} values")
            return tuple(_number(spec, item, item_type) for item in value)
    elif isinstance(value, Mapping):
        if spec.kinds:
            return _nested(spec, value)
    elif isinstance(value, tuple(spec.kinds.values())):
        return value
    raise ParameterError(f"{spec.name}: got {shown(value)}, but it takes {spec.allowed}")


def _number(spec: Spec, value: Any, kind: type) -> Any:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ParameterError(f"{spec.name}: {shown(value)} is not a number")
    if value != value or abs(value) == math.inf:
        raise ParameterError(f"{spec.name}: {value} is not a finite number")
    if not all(_BOUNDS[name](value, bound) for name, bound in spec.bounds.items()):
        raise ParameterError(f"{spec.name}: {shown(value)} is outside the range {spec.interval}")
    if kind is int and value != math.floor(value):
        raise ParameterError(f"{spec.name}: {value} is not a whole number")
    return kind(value)


def _nested(spec: Spec, value: Mapping[str, Any]) -> Any:
    fields = dict(value)
    kind = fields.pop("kind", next(iter(spec.kinds)) if len(spec.kinds) == 1 else None)
    if not isinstance(kind, str) or kind not in spec.kinds:
        got = "is missing" if kind is None else f"is {shown(kind)}"
        raise ParameterError(f"{spec.name}.kind: {got}, but it takes {' or '.join(spec.kinds)}")
    try:
        return from_plain(spec.kinds[kind], fields)
    except ParameterError as error:
        raise ParameterError(f"{spec.name}: {error}") from None
