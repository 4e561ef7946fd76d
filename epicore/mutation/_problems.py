"""The planner's problem as a single path, or as a scenario tree, behind the same few verbs."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from epicore._parallel import progress
from epicore.mutation import _kernels as kernels
from epicore.mutation._params import Anticipated, Markov, Params, strains

_MAX_TREE_STEPS = 400
# The draft tree pools weeks of mutation in blocks that lengthen as they recede.
_BLOCK_GROWTH = 6
# Weeks of branches in one call of the kernel, which cannot be interrupted.
_PIECE = 12_000


@dataclass(frozen=True, eq=False)
class Plan:
    """Lockdown until a random mutation, each branch's lockdown after it, and the cost a head."""

    alpha: np.ndarray
    cost: float
    residual: float
    branches: np.ndarray = field(default_factory=lambda: np.empty((0, 0, 0)))

    def beats(self, other: "Plan") -> bool:
        """Whether this is an optimum, and cheaper than `other` by more than rounding."""
        cheaper = self.cost + kernels.GAIN * (1 + abs(self.cost)) < other.cost
        return cheaper and self.residual <= kernels.TOLERANCE


def model_of(params: Params) -> kernels.Model:
    """The constants that the kernels take."""
    printed = params.objective == "printed"
    return (
        params.value_of_life,
        params.discount_factor,
        params.effectiveness,
        params.sick_productivity,
        params.waning_rate,
        float(printed),
        params.min_lockdown,
        1 / (1 - params.discount_factor) if printed else 0.0,
    )


class Path:
    """A problem with no uncertainty: the variant, if any, comes in the shock's week."""

    def __init__(self, params: Params) -> None:
        self.params, self.model = params, model_of(params)
        original, *variants = strains(params)
        self.rates = np.tile(original, (params.horizon, 1))
        if params.shock is not None and params.shock.week is not None:
            self.rates[params.shock.week :] = variants[0]

    def _origin(self) -> np.ndarray:
        x = np.empty((self.params.horizon + 1, 3))
        infected = self.params.initial_infected / self.params.population
        recovered = self.params.initial_recovered / self.params.population
        x[0] = max(1 - infected - recovered, 0), infected, 0
        return x

    def states(self, alpha: np.ndarray) -> np.ndarray:
        """The shares S, I and D in each week under `alpha`."""
        x = self._origin()
        kernels.simulate(self.model, self.rates, 0, alpha, x)
        return x

    def _seed(self, until: int, target: float, brake: float) -> np.ndarray:
        guess = np.empty(self.params.horizon)
        kernels.seed(self.model, self.rates, 0, until, target, brake, guess, self._origin())
        return guess

    def guesses(self) -> list[np.ndarray]:
        """Starts of each kind: do nothing, brake the wave, hold it back, or wait and then hold."""
        horizon, shock, low = self.params.horizon, self.params.shock, self.params.min_lockdown
        kinds = [(0, 1.0, low), (0, 1.0, 0.4), (horizon, 0.8, low), (horizon // 16, 0.5, 0.4)]
        if not isinstance(shock, Markov):
            ends = {horizon // 4, horizon // 2, horizon}
            if isinstance(shock, Anticipated):
                ends |= {min(shock.week // 2, horizon), min(shock.week, horizon)}
            kinds += [(end, target, 0.4) for end in sorted(ends) for target in (0.0, 0.7, 1.2)]
        guesses = [self._seed(*kind) for kind in kinds]
        if isinstance(shock, Anticipated):
            # While infections are rare, the open weeks are cheap and may as well come first.
            for wait in sorted({1 + shock.week // 16, 1 + shock.week // 4}):
                guesses.append(self._seed(min(shock.week, horizon), 0.8, 0.4))
                guesses[-1][:wait] = low
        weeks, infected = np.arange(horizon), self.states(guesses[0])[:-1, 1]
        if max(beta for beta, _, _ in strains(self.params)) * infected.max() > 1:
            # In a week that would infect everyone a mild lockdown does nothing, so has no slope.
            guesses += [np.where(weeks < end, 1.0, low) for end in (1, 3, horizon)]
        if self.params.waning_rate == 0:
            return guesses
        # When immunity wanes it can pay to let the first waves pass, and lock down until the cure.
        late = [np.where(weeks < horizon * wait, low, 0.5) for wait in (0.3, 0.7)]
        # Or to brake the whole fall of the first wave; a shorter brake only feeds the next one.
        falling = (weeks >= infected.argmax() - 1) & (weeks < infected.argmax() + 8)
        return [*guesses, *late, np.where(falling, 0.5, low)]

    def evaluate(self, alpha: np.ndarray) -> Plan:
        """`alpha` as it stands."""
        return Plan(alpha, kernels.simulate(self.model, self.rates, 0, alpha, self._origin()), 0.0)

    def descend(self, guess: np.ndarray) -> Plan:
        """The local optimum that Newton's method reaches from `guess`."""
        alpha, value = guess.copy(), np.empty(kernels.VALUE_SIZE)
        residual = kernels.descend(self.model, self.rates, 0, alpha, self._origin(), value)
        return Plan(alpha, value[kernels.V], residual)

    def polish(self, plan: Plan) -> Plan:
        """`plan`, or a better optimum a few moves away."""
        guess, move, failures = np.empty_like(plan.alpha), 0, 0
        for _ in progress(itertools.count(), "trying nearby plans"):
            if kernels.neighbour(plan.alpha, self.params.min_lockdown, 0, move, guess):
                rival = self._descend_near(guess, plan)
                if rival.beats(plan):
                    plan, failures = rival, 0
                    continue
            move, failures = (move + 1) % kernels.MOVES, failures + 1
            if failures == kernels.MOVES:
                break
        return plan

    def _descend_near(self, guess: np.ndarray, plan: Plan) -> Plan:
        return self.descend(guess)

    def shown(self, plan: Plan) -> np.ndarray:
        """Lockdown in the history that the solution shows."""
        return plan.alpha


class Tree(Path):
    """A trunk on which the virus has not mutated, and a branch for each variant and week.

    A `draft` tree has one branch for a block of weeks. It is only used to find good starts.
    """

    def __init__(self, params: Params, shock: Markov, *, draft: bool = False) -> None:
        super().__init__(params)
        self.shock, self.effort = shock, kernels.SEARCH if draft else kernels.POLISH
        self.rates, *self.variants = (np.tile(r, (params.horizon, 1)) for r in strains(params))
        edges = [shock.earliest]
        while edges[-1] < params.horizon:
            width = 2 + (edges[-1] - edges[0]) // _BLOCK_GROWTH if draft else 1
            edges.append(min(edges[-1] + width, params.horizon))
        widths, count = np.diff(edges).astype(np.int64), len(self.variants)
        self.weeks = np.array(edges[:-1], dtype=np.int64) + (widths - 1) // 2
        self.chance = (1 - (1 - count * shock.probability) ** widths) / count

    def _branch(
        self,
        x: np.ndarray,
        plans: np.ndarray,
        exits: np.ndarray,
        effort: int,
        *,
        after: int = 0,
        fresh: bool = False,
    ) -> float:
        """Solve the branches that leave the trunk `x` later than week `after`."""
        k = np.searchsorted(self.weeks, after, side="right")
        exits[after + 1 :] = 0
        chance, weeks = self.chance[k:], self.weeks[k:]
        # Waning immunity gives each branch many waves, and so many more optima to visit.
        slow = self.params.waning_rate > 0 and effort != kernels.FOLLOW
        count, worst = max(_PIECE // (len(x) * (16 if slow else 1)), 1), 0.0
        pieces = list(itertools.product(range(len(plans)), range(0, len(weeks), count)))
        for variant, first in progress(pieces, "solving branches"):
            arrays = self.variants[variant], chance, weeks, x, plans[variant, k:], exits
            worst = max(worst, kernels.branches(self.model, *arrays, effort, fresh, first, count))
        return worst

    def _grow(
        self, alpha: np.ndarray, effort: int, plans: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """The trunk's states, the branches' plans and values, and their worst residual."""
        x, fresh = self.states(alpha), plans is None
        shape = len(self.variants), len(self.weeks), len(alpha)
        plans = np.full(shape, self.params.min_lockdown) if plans is None else plans.copy()
        exits = np.zeros((len(alpha) + 1, kernels.EXIT_COLUMNS))
        residual = self._branch(x, plans, exits, effort, fresh=fresh)
        if effort == kernels.POLISH:
            residual = self._branch(x, plans, exits, kernels.RETURN)
        return x, plans, exits, residual

    def _backward(
        self, alpha: np.ndarray, x: np.ndarray, exits: np.ndarray, damping: float = 0.0
    ) -> tuple[np.ndarray, float, int]:
        rule = np.empty((len(alpha), kernels.RULE_COLUMNS))
        residual, first = kernels.backward(
            self.model, self.rates, exits, 0, alpha, x, damping, rule, np.empty(kernels.VALUE_SIZE)
        )
        return rule, residual, first

    def evaluate(self, alpha: np.ndarray) -> Plan:
        """`alpha` until the virus mutates, and the best response from then on."""
        x, plans, exits, residual = self._grow(alpha, self.effort)
        return Plan(alpha, self._backward(alpha, x, exits)[0][0, kernels.TO_GO], residual, plans)

    def descend(self, guess: np.ndarray) -> Plan:
        """The local optimum of the trunk near `guess`, with a search on every branch."""
        plan = self._newton(guess, kernels.SEARCH)
        # The trunk has moved, so another optimum may now be the best on some branch.
        return self._newton(plan.alpha, self.effort, plan.branches)

    def _newton(
        self,
        guess: np.ndarray,
        effort: int,
        plans: np.ndarray | None = None,
        known: Plan | None = None,
    ) -> Plan:
        """Newton's method on the trunk, with the branches solved again at each step.

        It returns the optimum `known` as soon as it falls back to the same weeks of lockdown.
        """
        low = self.params.min_lockdown
        alpha, damping = guess.copy(), 0.0
        x, plans, exits, _ = self._grow(alpha, effort, plans)
        for _ in progress(iter(range(_MAX_TREE_STEPS)), "Newton steps"):
            rule, _, first = self._backward(alpha, x, exits, damping)
            if first == len(alpha) or damping > kernels.MAX_DAMPING:
                break
            new_alpha, new_x, new_plans, new_exits = (a.copy() for a in (alpha, x, plans, exits))
            kernels.forward(self.model, self.rates, first, alpha, x, rule, new_alpha, new_x)
            self._branch(new_x, new_plans, new_exits, kernels.FOLLOW, after=first)
            cost = self._backward(new_alpha, new_x, new_exits)[0][first, kernels.TO_GO]
            accepted = cost <= rule[first, kernels.TO_GO] + kernels.ROUNDING * (1 + abs(cost))
            damping = kernels.adjust(damping, accepted)
            if accepted:
                alpha, x, plans, exits = new_alpha, new_x, new_plans, new_exits
                if known and np.array_equal(alpha > low, known.alpha > low):
                    return known
        worst = self._branch(x, plans, exits, kernels.FOLLOW)
        rule, residual, _ = self._backward(alpha, x, exits)
        return Plan(alpha, rule[0, kernels.TO_GO], max(residual, worst), plans)

    def polish(self, plan: Plan) -> Plan:
        """`plan`, or a better optimum a few moves away."""
        best = super().polish(plan)
        return plan if best is plan else self._newton(best.alpha, self.effort, best.branches)

    def _descend_near(self, guess: np.ndarray, plan: Plan) -> Plan:
        return self._newton(guess, kernels.FOLLOW, plan.branches, plan)

    def shown(self, plan: Plan) -> np.ndarray:
        """Lockdown in the history that the solution shows."""
        alpha, week = plan.alpha.copy(), self.shock.week
        if week is not None and week < len(alpha):
            alpha[week:] = plan.branches[0, week - self.shock.earliest, week:]
        return alpha


def problem_of(params: Params) -> Path:
    """The tree under a Markov shock, and else the path."""
    return Tree(params, params.shock) if isinstance(params.shock, Markov) else Path(params)
