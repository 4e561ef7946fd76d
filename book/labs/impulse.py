# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lab: lockdown as a switch
#
# This lab goes with [the lesson on lockdown as a switch](../lessons/impulse.py).
# You will read a policy from its value functions, test it by simulation, and then change the model.
# The infected share follows $\dot s = s\,[\theta(1 - s - r) - K]$, where $r$ is vaccination.
# The flow of cost is $r^2/2 + \beta s^2/2$, plus $h_1$ in lockdown, and entering lockdown costs $\Gamma_1$.

# %% tags=["setup"]
from dataclasses import replace

from epicore import impulse
from epicore.impulse import plots
from epicore.publish import figure, self_check

example = impulse.Params()
optimum = impulse.solve(example)

# %% [markdown] tags=["exercise"] name="read-the-band"
# ### Read the policy
# The figure shows the values after the mutation in Example 1.
# For each situation, say whether the planner should `"switch"` or `"stay"`:
# open with $s = 0.2$; open with $s = 0.45$; open with $s = 0.8$; locked down with $s = 0.2$.

# %%
figure(
    plots.value_panels(optimum.after, example.entry_cost)[0],
    "exercise-values",
    caption="The value functions after the mutation.",
    alt="The gain from being locked is zero below a share of 0.0005, equals the entry cost from 0.34 to 0.56, and lies between the two elsewhere.",
)

# %% tags=["blank"]
choices = [..., ..., ..., ...]

# %% tags=["solution"]
low, high = optimum.after.lock_band
choices = ["switch" if low <= s <= high else "stay" for s in (0.2, 0.45, 0.8)]
choices.append("switch" if optimum.after.reopen_below >= 0.2 else "stay")
choices

# %% [markdown] tags=["solution"]
# At $s = 0.2$ an open economy stays open and a locked one stays locked.
# The entry cost makes the best mode depend on the past, which is called hysteresis.
# At $s = 0.8$ few people are left to protect, so it is better to let the share fall to the band first.

# %% tags=["wrong"]
choices = ["stay", "switch", "switch", "stay"]

# %% tags=["check"]
self_check(
    choices, hint="Lock down only where the gain equals the entry cost; reopen where it is zero."
)

# %% [markdown] tags=["exercise"] name="send-the-bill"
# ### Send the bill
# After the mutation, with lockdown forbidden, the paper's minimum value function gives a cost of 0.2 at $s = 0.4$, and keeps the share there.
# By hand, find the constant vaccination rate that holds $s$ at 0.4, and the discounted cost of doing so for ever.
# Use $\theta = 2$, $K = 0.4$, $\beta = 0.5$ and $\rho = 0.2$.

# %% tags=["blank"]
rate = ...
bill = ...

# %% tags=["solution"]
rate = 1 - 0.4 - example.health_system / example.infection_after[0]
bill = (rate**2 + example.sickness_cost * 0.4**2) / (2 * example.discount_rate)
round(rate, 3), round(bill, 3)

# %% [markdown] tags=["solution"]
# Sickness alone costs 0.2.
# The minimum value function leaves out the vaccination, which costs twice as much again.

# %% tags=["wrong"]
rate = 0.4
bill = 0.5 * 0.4**2 / (2 * 0.2)

# %% tags=["check"]
self_check(
    [rate, bill],
    hint="Set the bracket in the state equation to zero, and count both costs.",
    tolerance=0.005,
)

# %% [markdown] tags=["exercise"] name="lock-too-early"
# ### Lock down too early
# A cautious government locks down at $s = 0.1$ after the mutation, and keeps the optimal rules for vaccination and reopening.
# Starting open at $s = 0.01$, by what percentage does its cost exceed the optimum?
#
# `replace(optimum.after, lock_bands=((low, high),))` changes the band.
# `impulse.simulate(plan, 0.01, mutation_time=0).cost` costs a plan after the mutation.

# %% tags=["blank"]
excess = ...

# %% tags=["solution"]
cautious = replace(optimum, after=replace(optimum.after, lock_bands=((0.1, 1.0),)))
bills = [impulse.simulate(plan, 0.01, mutation_time=0).cost for plan in (cautious, optimum)]
excess = 100 * (bills[0] / bills[1] - 1)
round(excess, 1)

# %% [markdown] tags=["solution"]
# The threshold is less than a third of the best one, yet the loss is modest.
# The share grows so fast that the lockdown comes only a little earlier, and near an optimum a small error costs very little.

# %% tags=["wrong"]
cautious = replace(optimum, after=replace(optimum.after, lock_bands=((0.1, 1.0),)))
bills = [impulse.simulate(plan, 0.01).cost for plan in (cautious, optimum)]
excess = 100 * (bills[0] / bills[1] - 1)

# %% tags=["check"]
self_check(
    excess, hint="Put the new regime in the plan's `after`, and mutate at time 0.", tolerance=0.2
)

# %% [markdown] tags=["exercise"] name="which-rate"
# ### Which rate matters?
# The original strain has the rates $(1.75, 0.1)$, open and locked down.
# Find the share at which lockdown begins *before* the mutation if the new strain has the rates $(3, 0.1)$, and again if it has $(1.75, 0.3)$.
# Guess first: which strain hastens lockdown more?

# %% tags=["blank"]
thresholds = [..., ...]

# %% tags=["solution"]
strains = [(3, 0.1), (1.75, 0.3)]
plans = [impulse.solve(replace(example, infection_after=strain)) for strain in strains]
thresholds = [plan.before.lock_band[0] for plan in plans]
[round(threshold, 3) for threshold in thresholds]

# %% [markdown] tags=["solution"]
# With no risk the threshold is about 0.42.
# The first strain is far more contagious in the open, but hardly moves it: a planner at the threshold expects to meet the mutation in lockdown.
# The second weakens lockdown, so she acts while it still works well.

# %% tags=["wrong"]
plans = [impulse.solve(replace(example, infection_after=(rate, 0.1))) for rate in (3, 1.75)]
thresholds = [plan.after.lock_band[0] for plan in plans]

# %% tags=["check"]
self_check(
    thresholds, hint="Change `infection_after`, but read `before.lock_band`.", tolerance=0.002
)

# %% [markdown] tags=["exercise"] name="dearer-vaccines"
# ### Give vaccines a price
# Change the model so that vaccination costs $c\,r^2/2$.
# The solver has no parameter $c$, and does not need one: multiplying *all* costs by a constant changes no decision.
# Write a function that returns the lockdown threshold after the mutation, and the open economy's cost from $s = 0.01$, for any $c$.
# Do dearer vaccines bring lockdown forward?


# %% tags=["blank"]
def with_price(c):
    return ..., ...


# %% tags=["solution"]
def with_price(c):
    scaled = replace(
        example,
        sickness_cost=example.sickness_cost / c,
        lockdown_cost=example.lockdown_cost / c,
        entry_cost=example.entry_cost / c,
    )
    regime = impulse.solve(scaled).after
    return regime.lock_band[0], c * float(regime.value(0.01))


{c: [round(number, 3) for number in with_price(c)] for c in (1, 2, 10)}

# %% [markdown] tags=["solution"]
# Divide every cost by $c$, solve, and multiply the value by $c$.
# Dearer vaccines raise the cost and lower the threshold: the planner leans on lockdown when its substitute is dear.


# %% tags=["wrong"]
def with_price(c):
    regime = impulse.solve(replace(example, sickness_cost=0.5 * c)).after
    return regime.lock_band[0], float(regime.value(0.01))


# %% tags=["check"]
self_check(
    lambda: with_price(2),
    hint="Three parameters are costs. Remember to scale the value back.",
    tolerance=0.001,
)
