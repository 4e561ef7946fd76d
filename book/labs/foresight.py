# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lab: rebounds in the phase plane
#
# This lab goes with the lesson on [how strict a lockdown should be](../lessons/foresight.py).
# You will read an orbit, derive the rebound threshold, and then change the model twice.
# Unless an exercise says otherwise, use the lesson's calibration, `foresight.Params()`.

# %% tags=["setup"]
import numpy as np

from epicore import foresight, style
from epicore.foresight import plots
from epicore.publish import figure, self_check

style.use()

# %% [markdown] tags=["exercise"] name="read-the-orbit"
# ### Read the orbit
#
# The figure shows another disease.
# A lockdown follows the solid curve and ends at the dot, and the dashed curve is what comes next.
# From the figure alone, find the lockdown's $\mathcal R$ and the disease's $\mathcal R_0$, each to within 0.15.

# %%
fig, ax = style.subplots()
plots.draw_lockdowns(ax, foresight.Params(r0=2.5, s_start=0.95), [(1.25, 100)])
ax.set(xlabel="Susceptible, $s$ (share)", ylabel="Infected, $i$ (share)", xticks=np.arange(11) / 10)
ax.set(xlim=(0, 1), ylim=(0, None))
ax.grid(alpha=0.3)
figure(
    fig,
    "mystery-orbit",
    caption="A lockdown and its aftermath.",
    alt="A solid arch peaks where 0.8 are susceptible. A dashed arch follows, and peaks at 0.4.",
)

# %% tags=["blank"]
r_locked, r_free = ..., ...

# %% tags=["solution"]
r_locked, r_free = 1 / 0.8, 1 / 0.4
r_locked, r_free

# %% [markdown] tags=["solution"]
# Every orbit peaks at $s = 1/\mathcal R$.
# Infections were falling when the lockdown ended, yet it ended to the right of herd immunity.
# Falling cases do not show that it is safe to reopen.

# %% tags=["wrong"]
r_locked, r_free = 0.8, 0.4

# %% tags=["check"]
self_check([r_locked, r_free], tolerance=0.15, hint="At which s does each arch peak, and why?")

# %% [markdown] tags=["exercise"] name="rebound-threshold"
# ### Derive the rebound threshold
#
# A lockdown starts on the natural orbit, when a share $s_0$ is susceptible.
# Write a function that gives $\tilde{\mathcal R}$, the lockdown whose orbit ends exactly at herd immunity.
# Use only the equation of an orbit, $i = i_0 + s_0 - s + \ln(s / s_0) / \mathcal R$.
# With $\mathcal R_0 = 3$, does a later start call for a stricter or a milder lockdown?


# %% tags=["blank"]
def rebound_threshold(r0, s0):
    return ...


# %% tags=["solution"]
def rebound_threshold(r0, s0):
    i0 = 1 - s0 + np.log(s0) / r0
    return np.log(r0 * s0) / (i0 + s0 - 1 / r0)


{s0: round(float(rebound_threshold(3, s0)), 3) for s0 in (0.99, 0.8, 0.6, 0.4)}

# %% [markdown] tags=["solution"]
# A stricter one.
# Later on more people are ill and herd immunity is nearer, so the brakes must be harder.


# %% tags=["wrong"]
def rebound_threshold(r0, s0):
    return np.log(r0 * s0) / (1 - 1 / r0)


# %% tags=["check"]
self_check(
    lambda: [rebound_threshold(3, 0.99), rebound_threshold(2, 0.7)],
    tolerance=1e-4,
    hint="Use the orbit twice: from (1, 0) to find i0, and from (s0, i0) to (1/r0, 0).",
)

# %% [markdown] tags=["exercise"] name="too-strict"
# ### Too strict to save lives
#
# A planner cares only about deaths, and can lock down for 100 days.
# Which $\mathcal R$ leaves the most people never infected? Give two decimals.
# `foresight.evaluate(params, r)` takes an array of lockdowns, and its result has `s_release` and `s_final`.

# %% tags=["blank"]
safest = ...

# %% tags=["solution"]
lockdowns = np.linspace(0, 3, 601)
results = foresight.evaluate(foresight.Params(duration=100), lockdowns)
safest = float(lockdowns[results.s_final.argmax()])
round(safest, 2)

# %% [markdown] tags=["solution"]
# Even with no concern for output, she lets the epidemic grow.
# She is milder than $\tilde{\mathcal R}$, because the wave must be nearly over within 100 days.

# %% tags=["wrong"]
safest = 0.0

# %% tags=["check"]
self_check(safest, tolerance=0.015, hint="Count those spared at the end of the epidemic, not at T.")

# %% [markdown] tags=["exercise"] name="wait-for-the-vaccine"
# ### Wait for the vaccine
#
# Vaccination starts when the lockdown ends.
# Compare a strict lockdown, $\mathcal R = 0.8$, with a mild one, $\mathcal R = 1.65$.
# Above which daily rate of vaccination does the strict one cost fewer lives?
# Use `foresight.vaccinate(params, r, rate).deaths`, and answer to within 0.0001.

# %% tags=["blank"]
break_even = ...

# %% tags=["solution"]
from scipy.optimize import brentq


def extra_deaths(rate):
    strict, mild = (foresight.vaccinate(foresight.Params(), r, rate) for r in (0.8, 1.65))
    return strict.deaths - mild.deaths


break_even = brentq(extra_deaths, 1e-4, 0.1)
round(break_even, 4)

# %% [markdown] tags=["solution"]
# The mild lockdown has already reached herd immunity, so the vaccine adds almost nothing to it.
# The strict one leaves few cases, which take time to multiply, and the campaign uses that time.
# The case against suppression thus rests on there being no vaccine, or a slow one.

# %% tags=["wrong"]
break_even = 1 / 300

# %% tags=["check"]
self_check(break_even, tolerance=1e-4, hint="Find the root of the difference in deaths.")

# %% [markdown] tags=["exercise"] name="keep-the-masks"
# ### Change the model: keep the masks
#
# Suppose that some habits outlast the lockdown, at no cost.
# After $T$ the reproduction number is 2, not 3.
# Write the far-sighted planner's loss, and find her best $\mathcal R$ to two decimals.
# Is she stricter or milder than before?
#
# `foresight.evaluate` gives `economic_cost`, `s_release` and `i_release`.
# `foresight.final_susceptible(r, (s, i))` gives the end of any orbit.

# %% tags=["blank"]
r_with_masks = ...

# %% tags=["solution"]
model = foresight.Params()


def loss_with_masks(r):
    end = foresight.evaluate(model, r)
    spared = foresight.final_susceptible(2, (end.s_release, end.i_release))
    deaths = model.fatality * model.population * (1 - spared)
    return end.economic_cost + model.value_of_life * deaths


r_with_masks = float(min(np.linspace(0, 3, 601), key=loss_with_masks))
round(r_with_masks, 2)

# %% [markdown] tags=["solution"]
# She is stricter.
# Herd immunity now comes at $s = 1/2$, so she can stop the epidemic earlier without a rebound.
# Lasting precautions make a lockdown more useful, not less.

# %% tags=["wrong"]
r_with_masks = foresight.solve(foresight.Params(farsighted=True)).r_opt

# %% tags=["check"]
self_check(r_with_masks, tolerance=0.015, hint="Only the orbit after release changes.")
