# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lab: waves and tipping points
#
# This lab goes with [the lesson on waves](../lessons/waves.py).
# You will read an optimal plan, fall into a local optimum, compute a Skiba point yourself, and change the model.
# Costs are in days of normal output, and $M$ is the value of a life.

# %% tags=["setup"]
from dataclasses import replace

import numpy as np

from epicore import style, waves
from epicore.publish import figure, self_check
from epicore.waves import plots

style.use()

# %% [markdown] tags=["exercise"] name="read-the-rhythm"
# ### Read the rhythm
#
# The figure shows the best plan for a virus that mutates.
# Look at the three long lockdowns.
# When each is at its strictest, is the share infected `"high"` or `"low"`?
# And the share susceptible?

# %%
cycling = waves.solve(waves.Params(mutation_pace=70))
figure(
    plots.paths(cycling, panels=("lockdown", "infected", "susceptible")),
    "rhythm",
    caption="The best plan at $M$ = 7,000 and $\\kappa = 70$.",
    alt="Lockdown, infected and susceptible shares over five years. Three long lockdowns alternate with three short spikes of infection. The susceptible share drops at each spike and climbs during each lockdown.",
)

# %% tags=["blank"]
infected_is, susceptible_is = ..., ...

# %% tags=["solution"]
strictest = cycling.lockdown.argmax()
infected_is, susceptible_is = (
    "high" if share[strictest] > share.mean() else "low"
    for share in (cycling.infected, cycling.susceptible)
)
infected_is, susceptible_is

# %% [markdown] tags=["solution"]
# The lockdown is strictest when almost no one is ill.
# It is holding back an epidemic that a large susceptible pool would feed.
# Just after a wave, immunity does that job for nothing.

# %% tags=["wrong"]
infected_is, susceptible_is = "high", "low"

# %% tags=["check"]
self_check([infected_is, susceptible_is], hint="Find day 500 in all three panels.")

# %% [markdown] tags=["exercise"] name="a-local-trap"
# ### A local trap
#
# Set $M$ to 13,000.
# `waves.solve_local(params, 0.0)` improves the plan of no lockdown until no small change helps.
# By how much does its cost exceed that of `waves.solve(params)`?

# %% tags=["blank"]
excess = ...

# %% tags=["solution"]
cautious = waves.Params(value_of_life=13_000)
local, best = waves.solve_local(cautious, 0.0), waves.solve(cautious)
excess = local.cost - best.cost
local.strategy, best.strategy, round(excess, 2)

# %% [markdown] tags=["solution"]
# The local plan meets every condition of the maximum principle, and is still not the best.
# Those conditions are necessary, but they are not sufficient when the problem is not convex.

# %% tags=["wrong"]
cautious = waves.Params(value_of_life=13_000)
excess = waves.simulate(cautious, 0.0).cost - waves.solve(cautious).cost

# %% tags=["check"]
self_check(excess, hint="Compare two optima, not an optimum with doing nothing.", tolerance=0.05)

# %% [markdown] tags=["exercise"] name="find-the-tie"
# ### Find the tie
#
# With $\kappa = 70$ and $M$ = 8,000, the best plan has three waves, and its nearest rival has two.
# The envelope theorem says that each plan's cost rises with $M$ at the rate `health_cost / M`.
# Take one step of Newton's method: at what $M$ do the two tangent lines cross?

# %%
three = waves.solve(waves.Params(mutation_pace=70, value_of_life=8000))
two = three.rivals[0]
[(plan.strategy, round(plan.cost, 2), round(plan.health_cost, 2)) for plan in (three, two)]

# %% tags=["blank"]
tie = ...

# %% tags=["solution"]
slope_gap = (three.health_cost - two.health_cost) / 8000
tie = 8000 + (two.cost - three.cost) / slope_gap
round(tie)

# %% [markdown] tags=["solution"]
# One step lands within a unit of the Skiba point of the paper's Figure 6.
# The plan with more waves has more deaths, so its cost rises faster, and it must lose in the end.

# %% tags=["wrong"]
tie = 8000 + (two.cost - three.cost) / (three.health_cost / 8000)

# %% tags=["check"]
self_check(
    tie, hint="Both costs rise. Divide the gap by the difference of the slopes.", tolerance=3
)

# %% [markdown] tags=["exercise"] name="a-simple-rule"
# ### The price of a simple rule
#
# Suppose that the law allows only one level of lockdown, from the first days to the last.
# With $\kappa = 70$ and $M$ = 7,000, try the levels 0, 0.01, ..., 0.40 with `waves.simulate(params, level)`.
# Which level is best, and how much more does it cost than the optimal plan?

# %% tags=["blank"]
level, price = ..., ...

# %% tags=["solution"]
mutating = waves.Params(mutation_pace=70)
levels = np.linspace(0, 0.4, 41)
costs = [waves.simulate(mutating, level).cost for level in levels]
level, price = levels[np.argmin(costs)], min(costs) - waves.solve(mutating).cost
round(float(level), 2), round(price, 1)

# %% [markdown] tags=["solution"]
# The best constant lockdown is none at all.
# Lockdown is worth having here only if it can be timed.
# A constant one also pays the charge for being shut on the last day.

# %% tags=["wrong"]
mutating = waves.Params(mutation_pace=70)
optimum = waves.solve(mutating)
level = optimum.lockdown.mean()
price = waves.simulate(mutating, level).cost - optimum.cost

# %% tags=["check"]
self_check(
    lambda: [100 * level, price],
    hint="The best constant level need not be the optimal plan's average.",
    tolerance=0.4,
)

# %% [markdown] tags=["exercise"] name="no-last-day"
# ### Remove the charge for the last day
#
# The economic plan at the default parameters locks down in its fifth year, when nothing has changed in the epidemic.
# Is the charge for the last day the cause?
# Set `salvage_days` to 0.
# Give the strictest lockdown after day 1,460, with the charge and without it.

# %% tags=["blank"]
with_charge, without_charge = ..., ...

# %% tags=["solution"]
charged = waves.Params()
plans = [waves.solve(charged), waves.solve(replace(charged, salvage_days=0))]
with_charge, without_charge = (float(plan.lockdown[plan.time > 1460].max()) for plan in plans)
round(with_charge, 3), round(without_charge, 3)

# %% [markdown] tags=["solution"]
# The late lockdown remains, so the charge is not its only cause.
# In mid-course, an infection prevented is mostly an infection put off.
# Near the end it is put off beyond the horizon, where it costs nothing.
# Treat the last year of any plan in this model with suspicion.

# %% tags=["wrong"]
plan = waves.solve(waves.Params())
with_charge, without_charge = plan.lockdown[plan.time > 1460].max(), 0.0

# %% tags=["check"]
self_check(
    [with_charge, without_charge],
    hint="Solve the changed model; do not assume that the late lockdown goes.",
    tolerance=0.003,
)
