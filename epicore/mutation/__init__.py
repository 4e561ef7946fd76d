"""Optimal lockdown in a weekly SIRD model whose virus may mutate.

The model is that of Batista, Emoto, Maezono and Nakata, *Optimal Lockdown Policy with Virus
Mutation*, TCER Working Paper E-221 (2026).

>>> from epicore import mutation
>>> solution = mutation.solve(mutation.Params(shock=mutation.Markov(transmission=1.5)))
>>> solution.lockdown.shape
(400,)
"""

from epicore._models import lazy_modules as _lazy_modules
from epicore.mutation._direct import solve_by_gradient
from epicore.mutation._grid import GridSolution, solve_on_grid
from epicore.mutation._params import Anticipated, Markov, Params
from epicore.mutation._solver import Solution, evaluate, solve

__all__ = [
    "Anticipated",
    "GridSolution",
    "Markov",
    "Params",
    "Solution",
    "evaluate",
    "solve",
    "solve_by_gradient",
    "solve_on_grid",
]

__getattr__ = _lazy_modules(__name__)
