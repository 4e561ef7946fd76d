# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lab: worse variants
#
# This lab goes with the [closing chapter](../synthesis.py).
# You will read a sign from a figure, compare two kinds of worse, find where it flips, predict a flip with a formula, and add a variant to a model that has none.
# These experiments go beyond the papers, and none of them is policy advice.

# %% tags=["setup"]
from dataclasses import replace

import numpy as np

from epicore import foresight, mutation, style, sweep, timing
from epicore.publish import figure, self_check

style.use()

# %% [markdown] tags=["exercise"] name="read-the-sign"
# ### Read the sign
#
# The figure shows the best lockdown in the `mutation` model when immunity lasts 20 weeks on average.
# In one case a more contagious variant is known to arrive in week 40.
# Does the variant bring `"more"` or `"less"` lockdown in the ten weeks before it arrives?
# And in the weeks after?

# %%
waning = mutation.Params(waning_rate=0.05, horizon=156)
plain = mutation.solve(waning).lockdown
warned = mutation.solve(replace(waning, shock=mutation.Anticipated(transmission=1.25))).lockdown

fig, ax = style.subplots()
ax.plot(plain[:101], color=style.BLACK, label="No variant")
ax.plot(warned[:101], "--", color=style.RED, label="Variant in week 40")
ax.set(xlabel="Week", ylabel="Share of the economy shut", ylim=(-0.02, 0.7))
ax.legend(loc="lower right")
figure(
    fig,
    "two-plans",
    caption="The first 100 weeks of two plans. A cure arrives in week 156.",
    alt="Two lockdown paths that start together. The path with the variant sinks below the other, drops to zero just before week 40, then jumps above it and stays there.",
)

# %% tags=["blank"]
before, after = ..., ...

# %% tags=["solution"]
extra = warned - plain
before = "more" if extra[30:40].sum() > 0 else "less"
after = "more" if extra[40:].sum() > 0 else "less"
before, after

# %% [markdown] tags=["solution"]
# One pair of plans supports both headlines.
# A claim about "more lockdown" means little until it says when.

# %% tags=["wrong"]
before, after = "more", "more"

# %% tags=["check"]
self_check([before, after], hint="Compare the two lines on each side of week 40.")

# %% [markdown] tags=["exercise"] name="two-kinds-of-worse"
# ### Two kinds of worse
#
# In the `timing` model, an epidemic that is found too late is not worth a lockdown.
# `solution.enter[i, 0]` says whether to lock down when `i` people are infected and nobody has recovered.
# Find the largest such `i` for two variants.
# The contagious one multiplies both `infection_rates` by 1.25.
# The harmful one multiplies `patient_cost` by 1.25.
# Guess first whether each is above or below the original virus's.

# %% tags=["blank"]
last_contagious, last_harmful = ..., ...


# %% tags=["solution"]
def last_chance(params):
    return int(np.flatnonzero(timing.solve(params).enter[:, 0]).max())


virus = timing.Params()
faster = tuple(1.25 * rate for rate in virus.infection_rates)
last_contagious = last_chance(replace(virus, infection_rates=faster))
last_harmful = last_chance(replace(virus, patient_cost=1.25 * virus.patient_cost))
assert last_contagious < last_chance(virus) < last_harmful
last_contagious, last_chance(virus), last_harmful

# %% [markdown] tags=["solution"]
# The two pull in opposite directions.
# Harm raises the value of each infection that lockdown prevents.
# Contagion lowers the number that it prevents, since most people will be infected anyway.

# %% tags=["wrong"]
only_open = timing.solve(timing.Params(infection_rates=(0.375, 0.15)))
last_contagious = np.flatnonzero(only_open.enter[:, 0]).max()
last_harmful = np.flatnonzero(timing.solve(timing.Params(patient_cost=5)).enter[:, 0]).max()

# %% tags=["check"]
self_check(
    [last_contagious, last_harmful],
    hint="Raise the rate under lockdown too. `np.flatnonzero` lists where an array is true.",
)

# %% [markdown] tags=["exercise"] name="find-the-jump"
# ### Find the jump
#
# A cure can also turn mitigation into suppression.
# In `mutation`, the `horizon` is the week of the cure.
# Use `sweep` to solve the model for each horizon from 40 to 80 weeks, with a `transmission` of 1 and of 1.25.
# For each virus, what is the latest cure that is worth waiting for under suppression?
# Count a plan as suppression if fewer than 1 of the 100 people die.

# %% tags=["blank"]
latest_original, latest_contagious = ..., ...

# %% tags=["solution"]
grid = {"transmission": [1.0, 1.25], "horizon": range(40, 81)}
results = sweep(mutation, grid, progress=False)
latest = results[results.deaths < 1].groupby("transmission").horizon.max()
latest_original, latest_contagious = latest.tolist()

total = results.set_index(["transmission", "horizon"]).cumulative_lockdown
more = total[1.25] > total[1.0]
assert latest_contagious < latest_original
assert (more == (more.index <= latest_contagious)).all()
latest_original, latest_contagious

# %% [markdown] tags=["solution"]
# The contagious virus is dearer to suppress, so the planner will not wait as long.
# Up to that date it gets more lockdown than the original virus, and after it less.
# The sign flips where the strategy does.

# %% tags=["wrong"]
latest_original, latest_contagious = 80, 80

# %% tags=["check"]
self_check(
    [latest_original, latest_contagious],
    hint="Keep the rows whose `deaths` are below 1, and take the largest `horizon` for each virus.",
)

# %% [markdown] tags=["exercise"] name="predict-the-flip"
# ### Predict the flip
#
# Under suppression, infections in `mutation` grow each week by the share $g = \beta (1 - \alpha)^2 - \gamma - \delta$.
# The *bite* of lockdown is $-\partial g / \partial \alpha$, at the lockdown $\alpha$ that makes $g = 0$.
# A variant that leaves the bite alone should leave the early lockdown almost alone too.
#
# The baseline has $\beta = 1$, $\gamma = 7/18$ and $\delta = 0.01$.
# A variant raises $\beta$ to 1.25 and keeps $\delta$.
# Which recovery rate $\gamma$ would keep the bite as it was?
# Then test your prediction with the solver, at `waning_rate=0.05` and `horizon=156`.

# %% tags=["blank"]
neutral_recovery = ...

# %% tags=["solution"]
base = mutation.Params(waning_rate=0.05, horizon=156)
neutral_recovery = (base.recovery_rate + base.fatality) / 1.25 - base.fatality

usual = mutation.solve(base).lockdown[:40].sum()
changes = []
for recovery in neutral_recovery + np.array([-0.05, 0, 0.05]):
    shock = mutation.Anticipated(transmission=1.25, recovery_rate=recovery)
    changes.append(mutation.solve(replace(base, shock=shock)).lockdown[:40].sum() - usual)
    print(f"γ = {recovery:.3f}: early lockdown {changes[-1]:+.2f} weeks")
assert changes[0] > 0 > changes[2]
assert abs(changes[1]) < min(changes[0], -changes[2]) / 3

# %% [markdown] tags=["solution"]
# The bite is $2 \sqrt{\beta (\gamma + \delta)}$, so $\gamma + \delta$ must fall by the factor by which $\beta$ rises.
# This variant has a much higher $\mathcal R_0$, and the planner does almost nothing to prepare for it.

# %% tags=["wrong"]
neutral_recovery = (7 / 18 + 0.01) * 1.25 - 0.01

# %% tags=["check"]
self_check(
    neutral_recovery,
    tolerance=0.001,
    hint="Solve g = 0 for 1 − α and put it into the derivative. Keeping R₀ fixed is another thing.",
)

# %% [markdown] tags=["exercise"] name="variant-after-release"
# ### Give the first model a variant
#
# The `foresight` model has no variant, so add one.
# On the day of release, a variant with $k$ times the original $\mathcal R_0$ takes over, and runs its course with no lockdown.
# The planner knows this, and counts every death.
#
# Write `best_r(k)`, the reproduction number that this planner chooses for the lockdown, to within 0.01.
# Use the default `foresight.Params()`.
# `foresight.evaluate(params, r)` gives a lockdown's `economic_cost`, and the state at its end as `s_release` and `i_release`.
# `foresight.final_susceptible(r0, (s, i))` gives the share who are never infected from such a state.
# Does a variant with $k = 1.1$ make the lockdown stricter or milder?
# What about $k = 1.5$?


# %% tags=["blank"]
def best_r(k): ...


# %% tags=["solution"]
def best_r(k):
    params = foresight.Params()
    choices = np.linspace(0.01, params.r0, 600)
    end = foresight.evaluate(params, choices)
    states = zip(end.s_release, end.i_release, strict=True)
    spared = np.array([foresight.final_susceptible(k * params.r0, state) for state in states])
    deaths = params.fatality * params.population * (1 - spared)
    return choices[np.argmin(end.economic_cost + params.value_of_life * deaths)]


chosen = {k: best_r(k) for k in (1, 1.1, 1.5)}
assert abs(chosen[1] - foresight.solve(foresight.Params(farsighted=True)).r_opt) < 0.01
assert chosen[1] < chosen[1.1] < chosen[1.5]
print(", ".join(f"k = {k}: R = {r:.2f}" for k, r in chosen.items()))

# %% [markdown] tags=["solution"]
# With $k = 1$ we recover the library's far-sighted planner, which checks the code.
# A worse variant raises the chosen reproduction number, so the lockdown is milder.
# People who are spared now would only be infected after release.
# This is the mechanism of Batista et al., in a model that was not built to show it.


# %% tags=["wrong"]
def best_r(k):
    return foresight.solve(foresight.Params(r0=3 * k, farsighted=True)).r_opt


# %% tags=["check"]
self_check(
    lambda: [best_r(1), best_r(1.1), best_r(1.5)],
    tolerance=0.015,
    hint="Scan r from near 0 to r0. Only the epidemic after release uses k × r0.",
)
