# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lab: when to lock down
#
# This lab goes with [the lesson on backward induction](../lessons/timing.py).
# You will read a policy from its map, check the solver by hand, and end by changing the model.
#
# A state is $(i, r)$: the numbers infected and removed, out of $N = 500$.
# Time is in days, and money in thousands of pounds.

# %% tags=["setup"]
from dataclasses import replace

import numpy as np

from epicore import style, timing
from epicore.publish import figure, self_check
from epicore.timing import plots

style.use()
paper = timing.Params()
optimum = timing.solve(paper)

# %% [markdown] tags=["exercise"] name="read-the-map"
# ### Read the map
#
# Three countries are open when they discover an epidemic, in the states A, B and C below.
# What should each do?
# Answer `"enter"`, `"wait"` (lockdown may yet come) or `"never"`.

# %%
countries = {"A": (60, 100), "B": (230, 25), "C": (200, 200)}
fig, ax = style.subplots(height=4.2)
plots.stopping_sets(ax, optimum.sets(), may_enter=optimum.may_enter)
for name, state in countries.items():
    ax.text(*state, name, ha="center", va="center", bbox={"boxstyle": "circle", "fc": "white"})
plots.legend(fig)
figure(
    fig,
    "three-countries",
    caption="The optimal policy, and three states.",
    alt="A lies in the blue region, B in the grey region beside it, and C in the unshaded region.",
)

# %% tags=["blank"]
advice = [..., ..., ...]

# %% tags=["solution"]
advice = [
    "enter" if optimum.enter[state] else "wait" if optimum.may_enter[state] else "never"
    for state in countries.values()
]
advice

# %% [markdown] tags=["solution"]
# B has more cases than A, yet should not lock down: too few people are left to protect.
# A lucky run of recoveries could still take B up and left, into the blue.
# For C even that is too late, because $i + r$ never falls.

# %% tags=["wrong"]
advice = ["wait", "enter", "enter"]

# %% tags=["check"]
self_check(advice, hint="More cases do not always call for lockdown. Go by the colours.")

# %% [markdown] tags=["exercise"] name="one-step-by-hand"
# ### One step by hand
#
# Take the state $(2, 265)$ in an open country.
# Compute the expected cost of waiting for the next event and acting optimally after it.
# Use the rates in `paper`, and `optimum.value[i, r]` for the two states that can come next.

# %% tags=["blank"]
waiting = ...

# %% tags=["solution"]
infection = paper.infection_rates[0] * 2 * (500 - 2 - 265) / 500
recovery = paper.recovery_rate * 2
ahead = infection * optimum.value[3, 265] + recovery * optimum.value[1, 266]
waiting = (paper.patient_cost * 2 + ahead) / (paper.discount_rate + infection + recovery)
print(f"Waiting costs {waiting:.2f}, and V is {optimum.value[2, 265]:.2f}.")

# %% [markdown] tags=["solution"]
# The two agree, so waiting is optimal here.
# The solver does no more than this, once for each state and stage.

# %% tags=["wrong"]
waiting = (optimum.value[3, 265] + optimum.value[1, 266]) / 2

# %% tags=["check"]
self_check(
    waiting,
    hint="A recovery leads to (1, 266). Weight each value by its rate, add the daily cost, and divide by the sum of both rates and the discount rate.",
    tolerance=0.1,
)

# %% [markdown] tags=["exercise"] name="bet-on-extinction"
# ### A bet on extinction
#
# While almost everyone is susceptible, each case infects others at the rate $\beta$ and recovers at the rate $\gamma$.
# Let $q$ be the chance that the outbreak from one case dies out early.
# Find an equation for $q$ by asking which event comes first, and solve it.
# Give $q$ for the open and for the locked country, and check both with `timing.simulate`.

# %% tags=["blank"]
chances = [..., ...]

# %% tags=["solution"]
chances = [paper.recovery_rate / beta for beta in paper.infection_rates]
for mode, chance in enumerate(chances):
    share = np.mean(timing.simulate(optimum, 5000, mode=mode).final_size < 50)
    print(f"Mode {mode}: {chance:.2f} in theory, {share:.2f} in simulation.")

# %% [markdown] tags=["solution"]
# Either the case recovers first, or it infects someone and two separate lines must then die out.
# So $q = (\gamma + \beta q^2) / (\gamma + \beta)$, whose smaller root is $q = \gamma / \beta$.
# Lockdown doubles the chance that there is no epidemic at all.
# With $i$ cases the chance is $q^i$, so this reason to lock down fades fast.

# %% tags=["wrong"]
chances = [paper.recovery_rate / (paper.recovery_rate + beta) for beta in paper.infection_rates]

# %% tags=["check"]
self_check(
    chances,
    hint="If an infection comes first, there are two cases, and both lines must die out.",
    tolerance=0.03,
)

# %% [markdown] tags=["exercise"] name="price-of-a-threshold"
# ### The price of waiting for evidence
#
# A minister will not lock down until 20 people are infected at once, but then follows the optimal rule for leaving.
# How much does this add to the expected cost, from one case?
#
# Write the backward sweep yourself, with the minister's rule in place of the minimum.
# The cost in lockdown is `optimum.stage("locked").value`, and entering costs `paper.entry_cost`.

# %% tags=["blank"]
extra_cost = ...

# %% tags=["solution"]
locked = optimum.stage("locked").value
cost = np.zeros((21, 502))
for r in range(499, -1, -1):
    for i in range(min(20, 500 - r), 0, -1):
        if i == 20:
            cost[i, r] = paper.entry_cost + locked[i, r]
            continue
        lam, mu = paper.infection_rates[0] * i * (500 - i - r) / 500, paper.recovery_rate * i
        flow = paper.patient_cost * i + lam * cost[i + 1, r] + mu * cost[i - 1, r + 1]
        cost[i, r] = flow / (paper.discount_rate + lam + mu)
extra_cost = cost[1, 0] - optimum.cost
print(
    f"{extra_cost:,.0f}, of the {optimum.no_lockdown_cost - optimum.cost:,.0f} that lockdown could save."
)

# %% [markdown] tags=["solution"]
# The minister saves the entry cost whenever the outbreak dies out unaided.
# But an outbreak of 20 will almost never die out, even in lockdown, and losing that chance costs far more.

# %% tags=["wrong"]
extra_cost = optimum.value[20, 0] - optimum.cost

# %% tags=["check"]
self_check(
    extra_cost,
    hint="Some outbreaks never reach 20. Loop over r downwards, and within it over i downwards.",
    tolerance=5,
)

# %% [markdown] tags=["exercise"] name="add-a-vaccine"
# ### Add a vaccine
#
# Change the model: each susceptible person is now vaccinated at the rate $\nu$, in either mode.
# That is a third event, from $(i, r)$ to $(i, r + 1)$, with the rate $\nu s$.
#
# Write `vaccine_cost(params, nu)`, which returns the optimal cost $V(1, 0)$ with one lockdown.
# At `nu = 0` it must match `timing.solve`.
# The check uses 100 people and $\nu = 0.01$.
# Does a vaccine make lockdown more useful, or less?

# %%
village = paper.with_population(100)


# %% tags=["blank"]
def vaccine_cost(params, nu): ...


# %% tags=["solution"]
def vaccine_cost(params, nu):
    n = params.population
    value = np.full((n + 2, n + 2), np.inf)
    for mode, toll in [(0, 0), (1, params.exit_cost), (0, params.entry_cost)]:
        switch, value = value + toll, np.zeros((n + 2, n + 2))
        for r in range(n, -1, -1):
            for i in range(n - r, -1, -1):
                s = n - i - r
                lam, mu = params.infection_rates[mode] * i * s / n, params.recovery_rate * i
                flow = params.patient_cost * i + params.lockdown_costs[mode]
                flow += lam * value[i + 1, r] + mu * value[i - 1, r + 1] + nu * s * value[i, r + 1]
                wait = flow / (params.discount_rate + lam + mu + nu * s)
                value[i, r] = min(wait, switch[i, r])
    return value[1, 0]


print(f"The library's cost without a vaccine is {timing.solve(village).cost:,.1f}.")
for nu in (0, 0.003, 0.01, 0.03):
    best, never = vaccine_cost(village, nu), vaccine_cost(replace(village, entry_cost=1e9), nu)
    print(
        f"Rate {nu}: the cost is {best:,.1f}, and lockdown saves {never - best:,.1f} ({1 - best / never:.0%})."
    )

# %% [markdown] tags=["solution"]
# The new event also raises $r$, so the same backward order works.
# Two forces pull against each other.
# An infection delayed may now be an infection avoided, so with a slow vaccine lockdown saves a larger share of the cost.
# But there is less cost to save, and a fast vaccine does most of the work by itself.


# %% tags=["wrong"]
def vaccine_cost(params, nu):
    return timing.solve(replace(params, recovery_rate=params.recovery_rate + nu)).cost


# %% tags=["check"]
self_check(
    lambda: vaccine_cost(village, 0.01),
    hint="Solve G, then F, then V. The new rate goes in both the numerator and the denominator.",
    tolerance=0.5,
)
