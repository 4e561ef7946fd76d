"""Optimal control of your own model: equations in, compiled solver out.

A `Model` takes dynamics and a cost written with NumPy's functions. It searches among the local
optima for the cheapest plan, and finds the Skiba points at which two plans tie.
"""

from epicore.control._model import Model
from epicore.control._solution import SkibaPoint, Solution

__all__ = ["Model", "SkibaPoint", "Solution"]
