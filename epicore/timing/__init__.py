"""When to enter and leave lockdown in a Markov-chain epidemic (Huberts and Thijssen, 2023).

A state is a number infected :math:`i` and a number removed (recovered or dead) :math:`r`.
Time is in days, and money in thousands of pounds.
"""

from epicore._models import lazy_modules as _lazy_modules
from epicore.timing._iteration import value_iteration
from epicore.timing._mean_field import mean_field
from epicore.timing._params import Params
from epicore.timing._simulation import Simulation, simulate
from epicore.timing._solver import Sets, Solution, Stage, inaction, solve

__all__ = [
    "Params",
    "Sets",
    "Simulation",
    "Solution",
    "Stage",
    "inaction",
    "mean_field",
    "simulate",
    "solve",
    "value_iteration",
]

__getattr__ = _lazy_modules(__name__)
