"""Policies and their values, before and after the mutation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from epicore._errors import ParameterError
from epicore._solution import BaseSolution
from epicore.impulse._params import Params

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Bands = tuple[tuple[float, float], ...]
COSTED_SHARE = 0.01


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Regime(BaseSolution):
    """A policy and its value while one strain circulates.

    To try other thresholds, change the bands with :func:`dataclasses.replace` and pass the
    result to :func:`simulate`.

    Attributes
    ----------
    log_share
        The grid's nodes, in log s.
    values, vaccinations
        :math:`V_m` and :math:`r_m` at the nodes: row 0 is open and row 1 is locked down.
    lock_bands, reopen_bands
        Every interval of s on which an open economy locks down, and on which a locked one
        reopens, from the lowest up.
    """

    log_share: np.ndarray
    values: np.ndarray
    vaccinations: np.ndarray
    lock_bands: Bands
    reopen_bands: Bands

    @property
    def cost(self) -> float:
        """The expected discounted cost of an open economy with 1% infected."""
        return float(self.value(COSTED_SHARE))

    @property
    def lock_band(self) -> tuple[float, float] | None:
        """The lowest interval of s on which to lock down; `None` if lockdown never begins."""
        return self.lock_bands[0] if self.lock_bands else None

    @property
    def reopen_below(self) -> float:
        """The share up to which a locked economy reopens; 1 if it does so at any share."""
        return next((high for low, high in self.reopen_bands if low == 0), 0.0)

    @property
    def case(self) -> int:
        """Section 5.2's case. Lockdown is never kept (1), kept but never begun (2), or begun."""
        if self.lock_bands:
            return 3
        return 1 if self.reopen_below == 1 else 2

    def value(self, s: ArrayLike, *, locked: bool = False) -> Any:
        """The expected discounted cost from the share `s`, a number or an array in [0, 1]."""
        return np.interp(log_of_share("s", s), self.log_share, self.values[int(locked)])

    def vaccination(self, s: ArrayLike, *, locked: bool = False) -> Any:
        """The vaccination rate (4) or (7) at `s`. It is moot where the planner switches."""
        return np.interp(log_of_share("s", s), self.log_share, self.vaccinations[int(locked)])

    def summary(self) -> dict[str, Any]:
        """The case, the thresholds, and the open economy's cost from a share of 1%."""
        return {
            "cost": self.cost,
            "case": self.case,
            "lock_band": self.lock_band,
            "reopen_below": self.reopen_below,
            "lock_bands": self.lock_bands,
            "reopen_bands": self.reopen_bands,
            "value_at_1_percent": self.cost,
        }

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """One table, with a row for each node."""
        columns = {"share": np.exp(self.log_share), "log_share": self.log_share}
        for mode, name in enumerate(("open", "locked")):
            columns[f"value_{name}"] = self.values[mode]
            columns[f"vaccination_{name}"] = self.vaccinations[mode]
        return {"nodes": columns}

    def plot(self) -> "Figure":
        """The two values and their difference, with the bands on which the planner switches."""
        from epicore.impulse import plots

        return plots._regime(self)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Solution(BaseSolution):
    """The policy before and after the mutation, with the evidence for it.

    Attributes
    ----------
    params
        The problem solved.
    before, after
        The policy and its value in each regime.
    residual
        The largest relative change of a value in the last step of policy iteration. From
        :func:`smooth_pasting`, the error in matching the values.
    mesh_error
        How far the values move when the grid is halved, as a share of the largest value.
        `None` from :func:`smooth_pasting`, which solves on no grid.
    """

    params: Params
    before: Regime
    after: Regime
    residual: float
    mesh_error: float | None

    @property
    def cost(self) -> float:
        """The expected discounted cost of an open economy with 1% infected, before the mutation."""
        return self.before.cost

    def summary(self) -> dict[str, Any]:
        """The cost, each regime's thresholds, the residual and the mesh error."""
        before, after = self.before.summary(), self.after.summary()
        del before["cost"], after["cost"]  # each has it as value_at_1_percent too
        return {
            "cost": self.cost,
            "before": before,
            "after": after,
            "residual": self.residual,
            "mesh_error": self.mesh_error,
        }

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """The values and vaccination rates at each node, before and after the mutation."""
        return {"before": self.before.tables()["nodes"], "after": self.after.tables()["nodes"]}

    def plot(self) -> "Figure":
        """Where to switch before and after the mutation, and one history under that policy."""
        from epicore.impulse import plots

        return plots._solution(self)


def log_of_share(name: str, share: ArrayLike) -> Any:
    """The logarithm of shares that a caller gave; minus infinity at zero."""
    try:
        shares = np.asarray(share, dtype=float)
    except (TypeError, ValueError):
        raise ParameterError(f"{name}: a share must be a number in [0, 1]") from None
    if not np.all((shares >= 0) & (shares <= 1)):
        raise ParameterError(f"{name}: a share must be a number in [0, 1]")
    with np.errstate(divide="ignore"):
        return np.log(shares)
