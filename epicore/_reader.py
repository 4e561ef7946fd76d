"""The one reader behind ``-p NAME VALUE`` and ``-f FILE``. It never evaluates a user's text."""

import math
import re
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from epicore._errors import ParameterError
from epicore._formats import Pairs, read_file, read_value
from epicore._models import load_model
from epicore._params import Spec, from_plain, shown, specs, to_plain, unknown
from epicore._results import FORMAT_VERSION

_DECIMAL = r"[+-]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?: */ *({_DECIMAL}))?")
_MAX_NUMBER_LENGTH = 100
_NONE = ("none", "null", "~")
_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True)
_TRUTH |= dict.fromkeys(("false", "no", "off", "0"), False)

Settings = dict[str, Any]
"""Values as written, by dotted field name."""


def read_params(model: str, flags: Iterable[tuple[str, str]] = (), file: Path | None = None) -> Any:
    """The model's ``Params``: the baseline, changed by `file`, and then by `flags`."""
    cls = load_model(model).Params
    settings: Settings = {}
    if file is not None:
        tree = read_file(file)
        try:
            settings = _settings(cls, _unwrap(model, tree))
        except ParameterError as error:
            raise ParameterError(f"{file}: {error}") from None
    changes = _settings(cls, flags)
    # A flag that names a kind starts that nested field afresh.
    renewed = tuple(name.removesuffix("kind") for name in changes if name.endswith(".kind"))
    settings = {name: value for name, value in settings.items() if not name.startswith(renewed)}
    return from_plain(cls, _values(cls, settings | changes))


def read_variables(model: str, variables: Mapping[str, Any], given: Iterable[str] = ()) -> Any:
    """The model's ``Params`` from a notebook's variables. Text is read as ``-p`` reads it.

    The names in `given` were passed by the user, so each must name a parameter.
    """
    cls = load_model(model).Params
    values = {name: variables[name] for name in specs(cls) if name in variables}
    written = [(name, variables[name]) for name in given]
    renewed = {_word(name) for name, _ in written}
    written += [(k, v) for k, v in values.items() if k not in renewed and _holds_text(v)]
    settings = _settings(cls, [(name, _as_written(value)) for name, value in written])
    return from_plain(cls, values | _values(cls, settings))


def _holds_text(value: Any) -> bool:
    if isinstance(value, Mapping | list | tuple):
        return any(map(_holds_text, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, str)


def _as_written(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Pairs((str(name), _as_written(item)) for name, item in value.items())
    return [_as_written(item) for item in value] if isinstance(value, list | tuple) else str(value)


def _word(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().lower())


def _unwrap(model: str, tree: Pairs) -> Pairs:
    """The parameters of a saved result or of ``solve --json``; any other file as it is."""
    fields = dict(tree)
    if not isinstance(fields.get("parameters"), Pairs) or "format_version" not in fields:
        return tree
    version = _number("format_version", fields["format_version"])
    if version not in range(1, FORMAT_VERSION + 1):
        raise ParameterError(
            f"format_version: it is {version:g}, but this epicore reads up to {FORMAT_VERSION}"
        )
    if fields.get("model") != model:
        raise ParameterError(f"model: it is {shown(fields.get('model'))}, not {model!r}")
    return Pairs(pair for name, part in tree if name == "parameters" for pair in part)


def _settings(cls: Any, pairs: Iterable[tuple[str, Any]]) -> Settings:
    settings: Settings = {}
    for written, written_value in pairs:
        for name, value in _entries(cls, written, written_value):
            if name in settings:
                raise ParameterError(f"{name}: it is given twice")
            settings[name] = value
    return settings


def _entries(cls: Any, written: str, value: Any) -> Iterator[tuple[str, Any]]:
    fields = specs(cls)
    name, _, inner = (_word(part) for part in written.partition("."))
    if name not in fields or (inner and not fields[name].kinds):
        nested = [f"{n}.{i}" for n, s in fields.items() for k in s.kinds.values() for i in specs(k)]
        near = unknown("parameter", _word(written), [*fields, *nested])
        raise ParameterError(near.replace(shown(_word(written)), shown(written.strip()), 1))
    value = _parsed(name, value)
    if inner or not fields[name].kinds:
        yield f"{name}.{inner}" if inner else name, value
    elif not isinstance(value, Pairs):
        yield f"{name}.kind", value
    else:
        if len(value) == 1 and isinstance(value[0][1], Pairs):  # shock: {markov: {...}}
            value = Pairs([("kind", value[0][0]), *value[0][1]])
        yield from ((f"{name}.{_word(key)}", _parsed(name, item)) for key, item in value)


def _parsed(name: str, value: Any) -> Any:
    if isinstance(value, list):
        return value
    try:
        return read_value(str(value))
    except ParameterError as error:
        raise ParameterError(f"{name}: {error}") from None


def _values(cls: Any, settings: Settings) -> dict[str, Any]:
    values = {}
    for name, spec in specs(cls).items():
        inner = {k.partition(".")[2]: v for k, v in settings.items() if k.startswith(f"{name}.")}
        if inner:
            values[name] = _nested(spec, inner)
        elif name in settings:
            values[name] = _value(name, spec, settings[name])
    return values


def _nested(spec: Spec, settings: Settings) -> Any:
    default = to_plain(spec.default) if spec.default is not None else {}
    implied = type(spec.default).__name__ if default else next(iter(spec.kinds))
    if "kind" not in settings and not default and len(spec.kinds) > 1:
        raise ParameterError(f"{spec.name}.kind: give one of {', '.join(spec.kinds)}")
    written = settings.pop("kind", implied)
    kind = _word(written) if isinstance(written, str) else ""
    if kind in _NONE and not settings:
        return None
    if kind not in spec.kinds:
        raise ParameterError(f"{spec.name}: got {shown(written)}; give {' or '.join(spec.kinds)}")
    fields = specs(spec.kinds[kind])
    values = default if isinstance(spec.default, spec.kinds[kind]) else {}
    for name, value in settings.items():
        if name not in fields:
            known = [f"{spec.name}.{field}" for field in fields]
            raise ParameterError(unknown("parameter", f"{spec.name}.{name}", known))
        values[name] = _value(f"{spec.name}.{name}", fields[name], value)
    return {"kind": kind, **values}


def _value(name: str, spec: Spec, value: Any) -> Any:
    if value == "":
        raise ParameterError(f"{name}: no value is given")
    if isinstance(value, str):
        word = _word(value)
        for choice in spec.choices:
            if _word(choice) == word:
                return choice
        if word in _NONE and types.NoneType in spec.options:
            return None
        if word in _TRUTH and bool in spec.options:
            return _TRUTH[word]
    if spec.item_type is not None and not isinstance(value, Pairs):
        return [_number(name, item) for item in _items(name, value)]
    if isinstance(value, str) and (float in spec.options or int in spec.options):
        return _number(name, value)
    raise ParameterError(f"{name}: got {shown(value)}, but it takes {spec.allowed}")


def _items(name: str, value: Any) -> list[Any]:
    if isinstance(value, list):
        return value
    # With no brackets, "1,200" or "0,5" could be one number or two.
    if re.fullmatch(r"[+-]?[0-9]+,[0-9]+", value) or re.fullmatch(
        r"[0-9]{1,3}(,[0-9]{3})+(\.[0-9]*)?", value
    ):
        raise ParameterError(f"{name}: {shown(value)} is ambiguous; write a list as [1, 200]")
    return _parsed(name, f"[{value}]")


def _number(name: str, written: Any) -> float | int:
    if not isinstance(written, str):
        raise ParameterError(f"{name}: {shown(written)} is not a number")
    text = written.strip()
    if re.fullmatch(r"[+-]?\.?(nan|inf|infinity|∞)", text, re.IGNORECASE):
        raise ParameterError(f"{name}: {shown(text)} is not a finite number")
    if re.search(r"[0-9][, '][0-9]", text) or re.fullmatch(r"0[0-9]{2}(\.[0-9]*)?", text):
        raise ParameterError(
            f"{name}: {shown(text)} is ambiguous; write a point for decimals, "
            "and no separator for thousands"
        )
    match = _NUMBER.fullmatch(text) if len(text) <= _MAX_NUMBER_LENGTH else None
    if match is None:
        raise ParameterError(f"{name}: {shown(text)} is not a number such as 0.5, 5e-4 or 7/18")
    if re.fullmatch(r"[+-]?[0-9]+", text):
        return int(text)
    top, bottom = float(match[1]), float(match[2] or 1)
    if bottom == 0 or not all(map(math.isfinite, (top, bottom, top / bottom))):
        raise ParameterError(f"{name}: {shown(text)} is not a finite number")
    return top / bottom
