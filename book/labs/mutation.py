# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lab: lockdown before a variant
#
# This lab goes with the lesson [Planning for a variant](../lessons/mutation.py).
# You will read an optimal plan, price a simpler one, find where the strategy flips, and then change the model.
# Unless an exercise says otherwise, the parameters are the paper's.

# %% tags=["setup"]
import numpy as np

from epicore import mutation, style
from epicore.mutation import Anticipated, Params, plots
from epicore.publish import figure, self_check

style.use()

# %% [markdown] tags=["exercise"] name="read-the-plans"
# ### Read the plans
#
# The figure shows the best plan before each of two variants that come in week 40.
# One is more contagious than the original virus, and the other is less so.
# Which plan, `"A"` or `"B"`, is made for the more contagious one?

# %%
plans = {
    name: mutation.solve(Params(shock=Anticipated(transmission=beta)))
    for name, beta in (("A", 0.6), ("B", 1.4))
}
figure(
    plots.dynamics(plans, panels=("lockdown", "susceptible")),
    "two-plans",
    caption="Two plans, each the best for its own variant.",
    alt="Plan A locks down for about thirty weeks and leaves most people susceptible. Plan B locks down for about ten weeks and leaves a quarter susceptible.",
)

# %% tags=["blank"]
plan = ...

# %% tags=["solution"]
plan = min(plans, key=lambda name: plans[name].susceptible[40])
plan

# %% [markdown] tags=["solution"]
# Plan B lets the first wave run, so few people are left for the variant to infect.
# Plan A would hand a more contagious virus a population that is mostly still susceptible.

# %% tags=["wrong"]
plan = "A"

# %% tags=["check"]
self_check(plan, hint="Who is left for the variant to infect in week 40?")

# %% [markdown] tags=["exercise"] name="herd-immunity"
# ### Aim for herd immunity
#
# Without lockdown, infections fall once the susceptible number fewer than some threshold $S^*$.
# Derive $S^*$ from the equation for $I_{t+1}$, and write it as a function of the transmission rate.
# Then compare it with the number still susceptible at the end of the best plan, for a variant with $\beta = 1.5$ in week 40.


# %% tags=["blank"]
def threshold(beta):
    return ...


# %% tags=["solution"]
def threshold(beta):
    p = Params()
    return p.population * (p.recovery_rate + p.fatality) / beta


ending = mutation.solve(Params(shock=Anticipated(transmission=1.5))).susceptible[-1]
print(f"Thresholds {threshold(1):.1f} and {threshold(1.5):.1f}; the plan ends at {ending:.1f}.")

# %% [markdown] tags=["solution"]
# Infections fall when $\beta S / \mathit{POP} < \gamma + \delta$, so $S^* = \mathit{POP}\,(\gamma + \delta) / \beta$.
# The plan ends below the *variant's* threshold, so the variant cannot start a second wave.


# %% tags=["wrong"]
def threshold(beta):
    return 100 * (7 / 18) / beta


# %% tags=["check"]
self_check(
    lambda: [threshold(1.0), threshold(1.5)],
    hint="People stop being infected in two ways. Count in people, out of 100.",
    tolerance=0.1,
)

# %% [markdown] tags=["exercise"] name="flat-lockdown"
# ### Price a simple rule
#
# A real government cannot retune its lockdown every week.
# Suppose that there is no mutation, and that it must hold one level from week 10 to week 19 inclusive.
# Try the levels 0, 0.05, …, 1 with `mutation.evaluate(Params(), plan)`, where `plan` lists the lockdown from week 0.
# What share of the best plan's saving, compared with doing nothing, does the best such rule achieve?

# %% tags=["blank"]
share = ...

# %% tags=["solution"]
costs = [
    mutation.evaluate(Params(), [0] * 10 + [level] * 10).cost for level in np.linspace(0, 1, 21)
]
share = (costs[0] - min(costs)) / (costs[0] - mutation.solve(Params()).cost)
round(share, 3)

# %% [markdown] tags=["solution"]
# The simple rule gets most of the gain.
# The cost is flat near its minimum, which is also why two solvers can agree on the cost and differ on the plan.

# %% tags=["wrong"]
share = mutation.solve(Params()).cost / mutation.evaluate(Params(), []).cost

# %% tags=["check"]
self_check(share, hint="Divide one saving by another; level 0 is doing nothing.", tolerance=0.005)

# %% [markdown] tags=["exercise"] name="last-week-to-wait"
# ### How long would you wait?
#
# Transmission is known to halve in week $T$.
# For small $T$ the planner holds the wave back until then, and for large $T$ does not.
# Find the last $T$, between 40 and 60, at which most people are still susceptible when the variant comes.

# %% tags=["blank"]
last_week = ...

# %% tags=["solution"]
waits = {
    T: mutation.solve(Params(shock=Anticipated(transmission=0.5, week=T))) for T in range(40, 61)
}
last_week = max(T for T, solution in waits.items() if solution.susceptible[T] > 50)
for T in (last_week, last_week + 1):
    print(f"Week {T}: lockdown {waits[T].cumulative_lockdown:.1f}, cost {waits[T].cost:,.0f}")

# %% [markdown] tags=["solution"]
# One more week of waiting makes lockdown jump, while the cost hardly moves.
# Two local optima, waiting and braking, have changed places.

# %% tags=["wrong"]
last_week = 40

# %% tags=["check"]
self_check(last_week, hint="Give `Anticipated` a `week`, and look at `susceptible` in that week.")

# %% [markdown] tags=["exercise"] name="waning"
# ### Let immunity wane
#
# The paper's argument needs infection today to protect against the variant tomorrow.
# Change the model so that 0.2% of the recovered lose their immunity each week.
# Find the cumulative lockdown *before week 40* with no mutation, and with a known rise to $\beta = 1.5$.
# Does the worse variant still call for less?

# %% tags=["blank"]
before = [..., ...]

# %% tags=["solution"]
before = [
    mutation.solve(Params(waning_rate=0.002, shock=shock)).lockdown[:40].sum()
    for shock in (None, Anticipated(transmission=1.5))
]
np.round(before, 2)

# %% [markdown] tags=["solution"]
# It does, but both totals are far below those with lasting immunity.
# Lockdown pays by trimming the overshoot past herd immunity.
# When immunity wanes, later waves reach many of the people whom it spared.
# The virus now never dies out, so the horizon is part of the question: try another.

# %% tags=["wrong"]
before = [
    mutation.solve(Params(waning_rate=0.2, shock=shock)).lockdown[:40].sum()
    for shock in (None, Anticipated(transmission=1.5))
]

# %% tags=["check"]
self_check(
    before, hint="`waning_rate` is a share, not a percentage. Sum `lockdown[:40]`.", tolerance=0.02
)
