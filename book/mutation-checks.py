# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Checking the variant model
#
# This page holds the evidence behind [Lockdown before a variant](mutation.py).
# We look for better optima, lengthen the horizon, and solve the model again by both of the paper's own methods.

# %% tags=["parameters"]
transmission = 1.0
recovery_rate = 7 / 18
fatality = 0.01
value_of_life = 1000.0
initial_infected = 0.5
initial_recovered = 0.0
population = 100.0
discount_factor = 0.999
effectiveness = 1.0
sick_productivity = 0.8
waning_rate = 0.0
min_lockdown = 0.0
horizon = 400
objective = "tables"
shock = None  # or, for example, {"kind": "markov", "transmission": 1.5}

# %%
from dataclasses import replace

import numpy as np

from epicore import mutation, style
from epicore.mutation import Anticipated, Markov, plots
from epicore.publish import figure, glue, open_chapter, table

params, ledger = open_chapter("mutation", globals())
base = replace(params, shock=None)
beta = base.transmission

# %% [markdown]
# ## Rival optima
#
# A **local optimum** is a plan that no small change improves.
# This model can have several.
# Suppose that fatality will fall by 70% in week 40, as in the first cell of Table 6.
# The planner can brake the wave now, or put it off until it is less deadly.

# %%
safer = replace(base, shock=Anticipated(fatality=0.3 * base.fatality))
best, local = mutation.solve(safer), mutation.solve(safer, start=[])
figure(
    plots.dynamics(
        {"Best found": best, "From no lockdown": local}, panels=("lockdown", "infected")
    ),
    "rivals",
    caption="**Two local optima** when fatality is known to fall by 70% in week 40.",
    alt="One plan is a short hump of lockdown during an early wave. The other locks down from week 0 for about thirty weeks, and the wave comes after week 40.",
)
rng, tried = np.random.default_rng(0), []
for _ in range(200):
    first, last = np.sort(rng.integers(0, min(80, base.horizon), 2))
    start = np.where(np.arange(last) < first, 0, rng.uniform())
    tried.append(mutation.solve(safer, start=start).cost)
glue(
    best_cost=best.cost,
    best_total=best.cumulative_lockdown,
    local_cost=local.cost,
    local_total=local.cumulative_lockdown,
    starts=len(tried),
    better=int(np.sum(np.array(tried) < best.cost - 1e-8 * abs(best.cost))),
    stuck=int(np.sum(np.array(tried) > best.cost + 1e-3 * abs(best.cost))),
)

# %% [markdown]
# A descent from no lockdown ends at a total of {{ local_total:.2f }}, which costs {{ local_cost:,.1f }}.
# Our search finds {{ best_total:.2f }}, which costs {{ best_cost:,.1f }}, and the paper reports this better optimum too.
# Of {{ starts }} random starts, {{ stuck }} end more than 0.1% above our cost, and {{ better }} end below it.
#
# Far from the paper's values the search is less sure.
# When immunity wanes there are many waves, and a local optimum for each choice of the weeks in which lockdowns start and stop.
# When transmission is high, a strict lockdown with an open week now and then can beat a steady one, and each choice of the open weeks is a local optimum too.
# In these cases `solve` also tries seeded random changes to its best plan, unless the shock is a Markov one.
# It can still end at a plan that is slightly dearer than the best, so trust its cost more than the timing of its open weeks.
# `solve(params, start=plan)` lets you try a start of your own.
#
# ## The horizon, and the paper's gradient method
#
# The paper's planner looks ahead for ever, and ours for {{ horizon }} weeks.
# A short horizon acts like the promise of a cure, and makes it worth holding the wave back.
# A long one should make no difference, and the table shows that it does not.
#
# Its last column is the method of the paper's Appendix A.1, a gradient descent on the whole list of lockdowns.
# Our version uses SciPy's L-BFGS-B from no lockdown, with its own copy of the equations and no adjoint.

# %%
shocks = {
    "As set above": params.shock,
    "Known fall by a quarter": Anticipated(transmission=0.75 * beta),
    "Known rise by three quarters": Anticipated(transmission=1.75 * beta),
    "Possible rise by three quarters": Markov(transmission=1.75 * beta),
}
rows = []
for name, each in shocks.items():
    case, row = replace(base, shock=each), {"Shock": name if each else "None"}
    for weeks in (max(base.horizon // 4, 1), base.horizon, min(2 * base.horizon, 2000)):
        row[f"{weeks} weeks"] = (
            f"{mutation.solve(replace(case, horizon=weeks)).cumulative_lockdown:.4f}"
        )
    descent = None if isinstance(each, Markov) else mutation.solve_by_gradient(case)
    rows.append(row | {"Gradient": descent and f"{descent.cumulative_lockdown:.4f}"})
table(
    rows,
    caption="**Cumulative lockdown** by horizon, and by the gradient method at the middle horizon.",
)
glue(horizon=base.horizon)

# %% [markdown]
# ## The paper's grid
#
# For a random mutation the paper uses **policy iteration** (its Appendix A.2).
# The state is the strain, the infected $I$, and the removed $R + D$, and a policy gives a lockdown at each point of a grid of states.
# Two steps alternate until the policy stops changing.
#
# 1. Find the cost of following the policy for ever, interpolating between the points.
# 2. At each point, choose the lockdown that is best given those costs.
#
# The paper does not give its grid.
# Ours is even in $R + D$ and in $\log I$, with lockdown in steps of 0.01.
# It has no point at $I = 0$, because interpolation would treat that as a chance to wipe the virus out.
# It needs lasting immunity, some discounting and some infections, so this section imposes all three.

# %%
lasting = replace(base, waning_rate=0, discount_factor=min(base.discount_factor, 0.9999))
lasting = replace(lasting, initial_infected=max(base.initial_infected, 1e-6 * base.population))
cases = [
    replace(lasting, shock=Markov(transmission=k * beta))
    for k in (0.25, 0.5, 0.75, 1.25, 1.5, 1.75)
]
trees = [mutation.solve(case) for case in cases]
sizes = [50, 70, 100, 140, 200, 280, 400]
cost_gaps, total_gaps = np.empty((2, len(sizes), len(cases)))
for row, points in enumerate(sizes):
    grids = [mutation.solve_on_grid(case, points=points) for case in cases]
    for column, (grid, tree) in enumerate(zip(grids, trees, strict=True)):
        cost_gaps[row, column] = abs(grid.cost - tree.cost)
        total_gaps[row, column] = grid.cumulative_lockdown - tree.cumulative_lockdown

figure(
    plots.policy(grids[4], trees[4]),
    "policy",
    caption="**The policy function** on the finest grid, when transmission may rise by half. The white line is the tree's history, with the variant in week 40.",
    alt="Two heat maps of lockdown against the removed and the infected. Lockdown is zero over most states, and positive in a band where many are infected. After the mutation the band reaches further right.",
)

# %% [markdown]
# The planner acts only in a band where many are infected and enough are still susceptible.
# The band runs on past herd immunity, since lockdown there still trims the overshoot.
# Against the more contagious variant it reaches a little further right.
#
# ## The grid converges to the tree
#
# We solve the six random cases of Table 3 on finer and finer grids.

# %%
fig, (left, right) = style.subplots(1, 2, height=3.6)
left.loglog(sizes, cost_gaps.max(axis=1, initial=1e-12), "o-", color=style.BLUE)
left.set_title("Largest gap in cost")
left.set_ylabel("Weeks of one person's output")
right.semilogx(sizes, total_gaps, ".", color=style.SKY)
right.plot(sizes, np.median(total_gaps, axis=1), "o-", color=style.BLUE, label="Our grid, median")
right.axhline(0, color=style.GREY, linewidth=0.6)
right.set_title("Gap in lockdown (weeks)")
if ledger.active:
    paper = [ledger.published(f"table-3.beta-{case.shock.transmission}") for case in cases]
    gap = np.median(np.subtract(paper, [tree.cumulative_lockdown for tree in trees]))
    right.axhline(gap, color=style.RED, linestyle="--", label="The paper's Table 3, median")
for ax in (left, right):
    ax.set_xticks(sizes[::2], sizes[::2])
    ax.set_xticks([], minor=True)
    ax.set_xlabel("Points on each axis")
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "convergence",
    caption="**The grid minus the tree**, over the six cases. Pale dots are single cases.",
    alt="Left, the gap in cost falls steadily as the grid is refined. Right, coarse grids give too little lockdown in most cases, by about as much as the paper's table, and the gap closes on fine grids.",
)
glue(
    coarse=sizes[1],
    fine=sizes[-1],
    coarse_gap=np.median(total_gaps[1]),
    fine_gap=np.abs(total_gaps[-1]).max(),
    fine_cost=cost_gaps[-1].max(),
    paper_gap=f"{gap:.2f}" if ledger.active else r"\text{not compared}",
)

# %% [markdown]
# With {{ fine }} points on each axis, the two methods agree to {{ fine_cost:.2f }} in cost and {{ fine_gap:.2f }} weeks in cumulative lockdown.
#
# Coarse grids mostly give too little lockdown.
# With {{ coarse }} points the median gap is ${{ coarse_gap:.2f }}$ weeks, and the paper's median gap from the tree is ${{ paper_gap }}$.
# We picked that size because it matches, and other grids have other errors.
# So this shows only that a coarse grid could explain why our Tables 3, 5, 7 and 9 run a little higher than the paper's.
# The paper's column for no mutation is the same in its two kinds of table, and shows no such gap.
# It was probably computed by the gradient method throughout.
