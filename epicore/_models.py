"""The five models, by name."""

import importlib
import importlib.util
from collections.abc import Callable
from types import ModuleType

from epicore._errors import ParameterError
from epicore._params import unknown

MODELS = ("foresight", "timing", "impulse", "mutation", "waves")


def load_model(name: str) -> ModuleType:
    """Import the model package called `name`."""
    if name not in MODELS:
        raise ParameterError(f"{unknown('model', name, MODELS)} (there are {', '.join(MODELS)})")
    return importlib.import_module(f"epicore.{name}")


def lazy_modules(package: str) -> Callable[[str], ModuleType]:
    """A package's ``__getattr__``, which imports a module such as ``plots`` on first use."""

    def find(name: str) -> ModuleType:
        public = name.isidentifier() and not name.startswith("_")
        if public and importlib.util.find_spec(f"{package}.{name}"):
            return importlib.import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
