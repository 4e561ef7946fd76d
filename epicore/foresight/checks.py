"""Second methods, and tests of the paper's statements on random parameters."""

from epicore.foresight._direct import Phase, convex_up_to, direct_cost, direct_optimum, integrate
from epicore.foresight._draws import with_hospital
from epicore.foresight._trials import controlled_trials, trials

__all__ = [
    "Phase",
    "controlled_trials",
    "convex_up_to",
    "direct_cost",
    "direct_optimum",
    "integrate",
    "trials",
    "with_hospital",
]
