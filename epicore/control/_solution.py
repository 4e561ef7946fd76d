"""A plan with its paths, its cost and the evidence for it, and a tie between two plans."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from epicore._solution import BaseSolution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Solution(BaseSolution):
    """A plan, the states under it, and what they cost.

    Attributes
    ----------
    params
        The parameters and initial states that were solved for, by name.
    cost
        The discounted total, with the final cost.
    time
        The start of each step, and then the horizon.
    controls
        Each control's value in each step, by name: one entry fewer than `time`.
    states
        Each state's value at each `time`, by name.
    costates
        What one more unit of each state would add to the remaining cost, valued at that `time`.
        Empty for a plan that was only simulated.
    residual
        The share of the cost that one more Newton step would save; `None` for a plan that was
        only simulated.
    integration_error
        An estimate of the share of the cost that is integration error, from taking each step in
        two halves. It is zero in discrete time. It leaves out what a control that could change
        more often would save. If terms of the cost differ in sign, both shares are of the sum of
        their sizes.
    rivals
        The other local optima that the search kept, cheapest first.
    """

    params: dict[str, float]
    cost: float
    time: np.ndarray
    controls: dict[str, np.ndarray]
    states: dict[str, np.ndarray]
    costates: dict[str, np.ndarray]
    residual: float | None
    integration_error: float
    rivals: tuple["Solution", ...] = ()

    def summary(self) -> dict[str, Any]:
        """The cost, each control's mean, each state's last value, the evidence and the rivals."""
        return {
            "cost": self.cost,
            "mean": {name: float(path.mean()) for name, path in self.controls.items()},
            "final": {name: float(path[-1]) for name, path in self.states.items()},
            "residual": self.residual,
            "integration_error": self.integration_error,
            "rivals": [{"cost": rival.cost} for rival in self.rivals],
        }

    def tables(self) -> dict[str, dict[str, np.ndarray]]:
        """The controls, the states and the costates, each with a column of times."""
        return {
            "controls": {"time": self.time[:-1], **self.controls},
            "states": {"time": self.time, **self.states},
            "costates": {"time": self.time, **self.costates},
        }

    def plot(self) -> "Figure":
        """A panel for each control and state, with the cheapest rival dashed."""
        from epicore import style

        names = [*self.controls, *self.states]
        rows = (len(names) + 1) // 2
        lines = [(self, "This plan", style.BLUE, "-")]
        lines += [(rival, "Cheapest rival", style.RED, "--") for rival in self.rivals[:1]]
        with style.context():
            figure, axes = style.subplots(rows, 2, height=0.9 + 1.6 * rows)
            for ax, name in zip(axes.flat, names, strict=False):
                for plan, label, color, dash in lines:
                    look = {"color": color, "linestyle": dash, "label": f"{label}: {plan.cost:.5g}"}
                    if name in self.states:
                        ax.plot(plan.time, plan.states[name], **look)
                    else:
                        values = plan.controls[name]
                        ax.step(plan.time, [*values, values[-1]], where="post", **look)
                ax.set_title(name)
            for ax in axes.flat[len(names) :]:
                ax.remove()
            for ax in axes.flat[len(names) - 2 : len(names)]:
                ax.set_xlabel("Time")
            if self.rivals:
                figure.legend(handles=list(axes.flat[0].lines), loc="outside upper center", ncols=2)
        return figure


@dataclass(frozen=True, repr=False, eq=False)
class SkibaPoint:
    """The `value` of the parameter or initial state `name` at which two plans share the least cost.

    `solutions` holds both, at that value: the one that wins below it, and the one that wins above.
    """

    name: str
    value: float
    solutions: tuple[Solution, Solution]

    def __repr__(self) -> str:
        return f"SkibaPoint({self.name}={self.value:.6g}, cost={self.solutions[0].cost:.6g})"
