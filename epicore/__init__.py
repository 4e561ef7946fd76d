"""Solvers for five papers on optimal lockdown.

Each of ``foresight``, ``timing``, ``impulse``, ``mutation`` and ``waves`` has a ``Params``, whose
defaults are its paper's baseline, and ``solve(params)``.
"""

from epicore._errors import BuildError, ConvergenceError, EpicoreError, ParameterError
from epicore._models import lazy_modules as _lazy_modules
from epicore._sweep import sweep

__version__ = "0.1.0"

__all__ = [
    "BuildError",
    "ConvergenceError",
    "EpicoreError",
    "ParameterError",
    "control",
    "foresight",
    "impulse",
    "mutation",
    "sweep",
    "timing",
    "waves",
]

# On demand, so that using one model does not load the other four.
__getattr__ = _lazy_modules(__name__)
