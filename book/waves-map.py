# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The map of strategies
#
# This page continues [Riding the waves](waves.py), with the second half of the paper's Section 3.3.
# No one knows the pace of mutation $\kappa$, and people disagree about the value of life $M$.
# So we ask which plan is best for every pair of them.
# The answer is a map, called a **bifurcation diagram**.

# %% tags=["parameters"]
value_of_life = 7000.0
mutation_pace = 0.0
lethality_decline = 0.0
inflow = 0.0
horizon = 1825.0
recovery_rate = 2 / 15
harm_linear = 0.001
harm_quadratic = 0.005
transmission_floor = 0.0
transmission_range = 4 / 15
lockdown_exponent = 2.0
adjustment_weight = 1000.0
death_rate = 0.01 / 365
output = 1.0
salvage_days = 365.0
vaccination_rate = 0.0001
waning_constant = 0.001
waning_slope = 2.5309e-05
discount_rate = 0.0
initial_infected = 0.001
initial_recovered = 0.0
initial_immunity_age = 0.0
initial_immunity_stock = 0.0
initial_lockdown = 0.0
vaccine_sharpness = 5000.0
age_guard = 1e-05
time_step = 2.5

# %%
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import fsolve

from epicore import style, waves
from epicore.publish import figure, glue, open_chapter, table
from epicore.waves import plots

params, ledger = open_chapter("waves", globals())

# %% [markdown]
# ## Tracing the borders
#
# A border on the map is a **Skiba curve**: along it, two plans tie.
# We trace the curves upwards, one value of $\kappa$ at a time.
# The envelope theorem gives each plan's slope in $M$ and in $\kappa$, and so the direction of the curve.
# We step that way, and correct by Newton's method.
# At every point, a global search checks that no third plan is cheaper.
#
# Where a new kind of plan appears, three curves meet in a **triple point**.
# We find it by solving two equations, $J_A = J_B = J_C$, in the two parameters.

# %% tags=["show-input"]
chart = waves.diagram(params, ("value_of_life", 3_000, 14_000), ("mutation_pace", 0, 100))

# %%
fig = plots.regions(chart)
crosses = [
    (tie.value, pace)
    for pace in (60, 70)
    for tie in chart.at(pace)
    if tie.strategies == ("3 waves", "2 waves")
]
fig.axes[0].plot(*np.reshape(crosses, (-1, 2)).T, "x", color=style.BLACK)
figure(
    fig,
    "figure-7",
    caption="**Figure 7. The best plan for each value of life and pace of mutation.** Digits count waves. The crosses are our ties at the two values of $\\kappa$ that the paper gives for Figure 6. The paper numbers the regions 1 (economic), 2 to 5 (four waves down to one) and 6 (health).",
    alt="Economic plans win at the lower left and health plans on the right. Between them a fan of wave regions opens upwards from almost nothing at zero mutation. From right to left the regions have one, two, three, four and five waves. Each new region starts at a triple point on the economic border.",
)
if chart.triple_points:
    table(
        (
            {
                "Plans that tie": ", ".join(point.strategies),
                "$M$": f"{point.value:,.0f}",
                "$\\kappa$": f"{point.params.mutation_pace:.1f}",
                "Cost": f"{point.solutions[0].cost:.2f}",
            }
            for point in chart.triple_points
        ),
        caption="**The triple points.**",
    )
triples = {point.strategies: point for point in chart.triple_points}
two_from, five_from = (
    triples[names].params.mutation_pace if names in triples else np.nan
    for names in (("economic", "2 waves", "1 wave"), ("economic", "5 waves", "4 waves"))
)
glue(two_from=two_from, five_from=five_from)
if ledger.active:
    order = ("economic", "4 waves", "3 waves", "2 waves", "1 wave", "health")
    ledger.check(
        "figure-7",
        chart.rows[60] == chart.rows[70] == order and chart.rows[0] == (order[0], *order[-2:]),
        f"At κ = 60 and 70 the winners in rising M are: {', '.join(chart.rows[70])}. At κ = 0 they are: {', '.join(chart.rows[0])}.",
    )
    ledger.compare("text-two-waves-begin", two_from)

# %% [markdown]
# Read the map from left to right.
# As lives count for more, the planner gives up one wave at a time.
# Plans with two waves first win at $\kappa$ = {{ two_from:.1f }}.
# The paper says about 10, which agrees only to the nearest ten.
# Above $\kappa$ = {{ five_from:.1f }} we also find a region with five waves.
# The paper stops at four; its text does not say how far its axis runs.
#
# :::{admonition} Result 5 (what faster mutation does)
# :class: statement
# As $\kappa$ rises, the range of $M$ for which (i) the economic plan wins shrinks, (ii) a wave plan wins grows, and (iii) the health plan wins grows.
# Plans with more waves become optimal.
# :::
#
# Mutation wears away the one benefit of being infected, which is immunity.
# That hurts a plan in proportion to the infections that it allows.

# %%
edges = {pace: chart.at(pace) for pace in chart.rows}
edges = {pace: (row[0].value, row[-1].value) for pace, row in edges.items() if row}
most = {
    pace: max((int(name.split()[0]) for name in names if "wave" in name), default=0)
    for pace, names in chart.rows.items()
}
if edges:
    table(
        {
            "$\\kappa$": f"{pace:g}",
            "First Skiba point": f"{low:,.0f}",
            "Last Skiba point": f"{top:,.0f}",
            "Width between": f"{top - low:,.0f}",
            "Most waves": most[pace],
        }
        for pace, (low, top) in edges.items()
    )
if ledger.active:
    low, top = np.transpose(list(edges.values()))
    counts = np.array(list(most.values()))
    for part, rising, what in (
        ("i", -low, "The economic plan's upper limit falls"),
        ("ii", top - low, "The range of the wave plans widens"),
        ("iii", -top, "The health plan's lower limit falls"),
    ):
        ledger.check(
            f"result-5.{part}",
            np.all(np.diff(rising) > 0),
            f"{what} from {abs(rising[0]):,.0f} to {abs(rising[-1]):,.0f}, at each of {rising.size - 1} steps in κ.",
        )
    ledger.check(
        "result-5.waves",
        np.all(np.diff(counts) >= 0) and counts[-1] > counts[0],
        f"The largest optimal number of waves rises from {counts[0]} to {counts[-1]}, and never falls.",
    )

# %% [markdown]
# All three parts hold on our map.
# The wave range has almost stopped widening at its top edge, so part (ii) should not be carried much further.
#
# ## Three plans at once
#
# :::{admonition} Result 6 (triple points)
# :class: statement
# With enough mutation, there are parameters at which three different plans are all optimal.
# :::

# %%
triple = triples.get(("economic", "4 waves", "3 waves")) or next(iter(triples.values()), None)
if triple:
    figure(
        plots.paths(triple.solutions),
        "figure-15",
        caption=f"**Figure 15. Three plans that tie at $M$ = {triple.value:,.0f} and $\\kappa$ = {triple.params.mutation_pace:.1f}.** Each costs {triple.solutions[0].cost:.2f}.",
        alt="The economic plan locks down in the first 500 days and at the end. After the first wave, the four-wave plan has three lockdowns of about 20% and one very small one, and the three-wave plan has three longer and deeper ones. Their infection peaks fall at different times.",
    )
if ledger.active:
    recosted = [waves.audit(plan).cost for plan in triple.solutions]
    means = [plan.lockdown.mean() for plan in triple.solutions]
    ledger.check(
        "figure-15",
        triple.strategies == ("economic", "4 waves", "3 waves") and np.ptp(recosted) < 0.002,
        f"The second method costs the three plans at {', '.join(f'{x:.3f}' for x in recosted)}.",
    )
    ledger.check(
        "result-6",
        len(triples) > 0 and np.all(np.diff(means) > 0.01),
        f"The map has {len(triples)} triple points. In Figure 15 the mean lockdowns are {', '.join(f'{x:.1%}' for x in means)}.",
    )
    ledger.compare_all(
        {
            "text-triple-point.pace": triple.params.mutation_pace,
            "text-triple-point.value": triple.value,
        },
        second={"text-triple-point.value": waves.audit_tie(triple, 10)},
    )

# %% [markdown]
# The paper puts this point at $M$ = 6,671 and $\kappa = 50$.
# Ours is close, but not the same.
# Here are the local optima at the paper's point.

# %%
there = waves.solve(replace(params, value_of_life=6671, mutation_pace=50))
plans = [there, *there.rivals]
three = next((plan for plan in plans if plan.strategy == "3 waves"), None)


def meeting(*trio):
    """The M and kappa at which the branches through three plans cost the same."""

    def gaps(place):
        moved = replace(params, value_of_life=place[0], mutation_pace=place[1])
        costs = [waves.solve_local(moved, plan).cost for plan in trio]
        return np.diff(costs)

    here = [there.params.value_of_life, there.params.mutation_pace]
    place, _, status, message = fsolve(gaps, here, epsfcn=1e-8, xtol=1e-5, full_output=True)
    assert status == 1, message
    return f"{place[0]:,.0f}, {place[1]:.2f}"


table(
    (
        {
            "Plan": plan.strategy,
            "Cost": f"{plan.cost:.3f}",
            "Triple point ($M$, $\\kappa$) if this were the only four-wave plan": (
                meeting(plans[0], plan, three)
                if ledger.active and plan.strategy == "4 waves"
                else None
            ),
        }
        for plan in plans
    ),
    caption="**Local optima at $M$ = 6,671 and $\\kappa = 50$.**",
)
row = chart.at(50)
glue(first_tie=row[0].value if row else np.nan, excess=three.cost - there.cost if three else np.nan)

# %% [markdown]
# At $\kappa = 50$ the economic plan ties with four waves at $M$ = {{ first_tie:,.1f }}, which is the paper's value to within rounding and our mesh.
# But three waves cost {{ excess:.2f }} more there.
# The ground is very flat: several four-wave plans, which differ in the depth of their lockdowns, cost almost the same.
# The last column shows that the triple point moves by tens of units with the choice among them, to either side of the paper's value.
# We report the one of these points at which no other plan is cheaper.
#
# ## What the cost is made of
#
# Figure 8 walks across the map at $\kappa = 70$, and splits the least cost into its two main parts.

# %%
ties = chart.at(70)
ends = [
    waves.solve(replace(params, mutation_pace=70, value_of_life=chart.x[1])),
    *(plan for tie in ties for plan in tie.solutions),
    waves.solve(replace(params, mutation_pace=70, value_of_life=chart.x[2])),
]
parts = ("cost", "economic_cost", "health_cost")
stretches = []
for left, right in zip(ends[::2], ends[1::2], strict=True):
    low, top = left.params.value_of_life, right.params.value_of_life
    inner = np.linspace(low, top, 3 + int((top - low) / 200))[1:-1]
    plans = [
        min(
            (
                waves.solve_local(replace(left.params, value_of_life=m), end)
                for end in (left, right)
            ),
            key=lambda plan: plan.cost,
        )
        for m in inner
    ]
    stretches.append(
        np.array(
            [
                [s.params.value_of_life, *(getattr(s, p) for p in parts)]
                for s in (left, *plans, right)
            ]
        )
    )

fig, ax = style.subplots(height=4.2)
for tie in ties:
    ax.axvline(tie.value, color=style.GREY, lw=0.8)
looks = {"Total": (style.RED, "-"), "Economic": (style.GREEN, "--"), "Health": (style.BLUE, "-.")}
for stretch in stretches:
    lines = [
        ax.plot(stretch[:, 0], stretch[:, k], color=colour, ls=dash)[0]
        for k, (colour, dash) in enumerate(looks.values(), 1)
    ]
fig.legend(lines, looks, loc="outside upper center", ncols=3)
ax.set(xlabel="Value of life $M$", ylabel="Cost (days of output)", xlim=chart.x[1:], ylim=(0, None))
figure(
    fig,
    "figure-8",
    caption="**Figure 8. The least cost and its parts at $\\kappa = 70$.** Vertical lines are Skiba points.",
    alt="The total cost rises without a break and flattens near 528. At each of five Skiba points the economic cost jumps up and the health cost jumps down by about as much. In the last region the health cost is near zero.",
)
every = np.vstack(stretches)
rest = np.max(1 - (every[:, 2] + every[:, 3]) / every[:, 1])
glue(rest=rest)
if ledger.active:
    ledger.compare("figure-8.points", len(ties))
    jumps = np.array([b[0] - a[-1] for a, b in pairwise(stretches)])
    ledger.check(
        "figure-8.jumps",
        np.all(np.abs(jumps[:, 1]) < 0.01) and np.all(jumps[:, 2] > 0) and np.all(jumps[:, 3] < 0),
        f"The economic cost jumps up by {jumps[:, 2].min():.0f} to {jumps[:, 2].max():.0f}, and the health cost down by {-jumps[:, 3].max():.0f} to {-jumps[:, 3].min():.0f}.",
    )
    slopes = np.array([(s[-1] - s[0]) / (s[-1, 0] - s[0, 0]) for s in stretches]) * 1000
    ledger.check(
        "figure-8.slopes",
        slopes[:, 2].argmax() == 0 and np.all(slopes[:-1, 3] > 0) and slopes[-1, 3] < 0,
        f"Per 1,000 of M, the economic cost rises by {slopes[0, 2]:.1f} in the first region and by at most {slopes[1:, 2].max():.1f} elsewhere. The health cost rises across each region but the last.",
    )
    ratios = [s[:, 2] / s[:, 3] for s in stretches]
    ledger.check(
        "figure-8.shares",
        ratios[0].max() < 0.5
        and 0.5 < ratios[1].min() < ratios[1].max() < 1 < ratios[2].min()
        and rest < 0.02,
        f"With four waves the economic cost is {ratios[1].min():.2f} to {ratios[1].max():.2f} times the health cost, and with three it is at least {ratios[2].min():.2f} times. The other two parts are at most {rest:.1%} of the total.",
    )

# %% [markdown]
# The total barely notices a Skiba point, but its parts do.
# At each one the planner swaps a large block of deaths for an equally dear block of lost output.
# Adjustment and the charge for the last day are never more than {{ rest:.1% }} of the total.
#
# So a planner near a border loses little, by this measure, from choosing the wrong side.
# What changes is who bears the cost.
#
# [The next page](waves-extensions.py) lets infections grow milder, and opens the border.
