# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Milder infections and imported cases
#
# This page continues [Riding the waves](waves.py), with the paper's Sections 3.4 and 3.5.
# Mutation pushed the planner towards lockdown.
# The last two parts of the model push the other way.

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

import numpy as np
from scipy.optimize import fsolve

from epicore import style, waves
from epicore.publish import figure, glue, open_chapter, table
from epicore.waves import plots

params, ledger = open_chapter("waves", globals())
milder = replace(params, value_of_life=10_000, lethality_decline=0.15)


def big_peaks(plan):
    """The share infected at each peak that is at least a fifth of the highest."""
    heights = plan.infected[plan.peaks]
    return heights[heights > plan.infected.max() / 5]


def listing(shares):
    return ", ".join(f"{share:.1%}" for share in shares)


# %% [markdown]
# ## Infections grow milder
#
# Protection against severe illness outlasts protection against infection.
# In the model, harm is divided by $1 + cC$, where $C$ counts past infections and vaccinations per person.
# With $c = 0.15$, one earlier infection each removes {{ once:.0% }} of the harm, and five remove {{ five_times:.0% }}.
# Infection now has a lasting benefit, which only a plan that allows infections can collect.

# %%
removed = 1 - 1 / (1 + 0.15 * np.arange(1, 6))
glue(once=removed[0], five_times=removed[-1])
ledger.compare("text-lethality-steps", 100 * removed)
panels = ("susceptible", "infected", "lethality", "lockdown")
slow = waves.solve(replace(milder, mutation_pace=50))
figure(
    plots.paths(slow, panels),
    "figure-9",
    caption=f"**Figure 9. The best plan at $M$ = 10,000, $c = 0.15$ and $\\kappa = 50$:** {slow.strategy}. The immune share is what is left of $S$ and $I$.",
    alt="There is a lockdown at the start, a very small one after a year, and one at the end. Infections settle near 3%, and lethality falls steadily to about half of its first value.",
)
lost = 1 - 1 / (1 + 0.15 * slow.immunity_stock[-1])
ledger.check(
    "figure-9",
    slow.strategy == "economic" and 0.45 < lost < 0.5,
    f"The best plan is {slow.strategy}, and by the end the virus has lost {lost:.1%} of its lethality.",
)

# %%
fast = waves.solve(replace(milder, mutation_pace=70))
figure(
    plots.paths(fast, panels),
    "figure-10",
    caption=f"**Figure 10. The same with $\\kappa = 70$:** {fast.strategy}.",
    alt="Three long lockdowns alternate with three waves of 9% to 10%, of which the last is the highest. Lethality drops in a step at each wave, to about 70% of its first value.",
)
heights = big_peaks(fast)
glue(heights=listing(heights))
if ledger.active:
    finer = waves.solve_local(replace(fast.params, time_step=params.time_step / 4), fast)
    confirmed = waves.audit(finer).infected[finer.peaks]
    ledger.check("figure-10.strategy", fast.strategy.endswith("waves"), f"It has {fast.strategy}.")
    ledger.check(
        "figure-10.peaks",
        np.all(np.diff(heights) > 0),
        f"The peaks are {listing(heights)}: the last is the highest, but the second is below the first.",
        second=f"On a mesh four times as fine, the adaptive integrator gives {listing(confirmed)}."
        if confirmed[1] < confirmed[0]
        else None,
    )

# %% [markdown]
# A slightly faster mutation brings the waves back.
# Their peaks are {{ heights }}.
# The paper says that each is higher than the one before, since later infections do less harm.
# We find that of the last wave, but the first two are almost level.
# The paper's reason fits our results: in Figure 5, where $c = 0$, the first wave was clearly the highest.
#
# ### Without mutation
#
# :::{admonition} Result 7 (milder infections favour the economy)
# :class: statement
# If infections grow milder and the virus does not mutate, the economic plan wins more widely, and wave plans stop being optimal.
# :::

# %%
still = replace(params, mutation_pace=0)
by_value = waves.diagram(
    still, ("value_of_life", 10_000, 26_000), ("lethality_decline", 0, 0.5), rows=6
)
zoom, vanishes = None, np.nan
if by_value.triple_points and by_value.at(0):
    tip = by_value.triple_points[0]
    vanishes = tip.params.lethality_decline
    span = [tie.value for tie in (*by_value.at(0), tip)]
    zoom = (min(span) - 50, max(span) + 70, 0, 1.5 * vanishes)
figure(
    plots.regions(by_value, zoom),
    "figure-11-left",
    caption="**Figure 11, left. The best plan with no mutation.** The lower panel enlarges the foot of the border.",
    alt="One border runs from a value of life of about 12,600 at the bottom to about 24,000 at the top, with economic plans to its left and health plans to its right. The enlargement shows a tiny one-wave triangle at its foot, which ends in a triple point.",
)
glue(vanishes=vanishes)
if ledger.active:
    limits = [by_value.at(c)[0].value for c in by_value.rows]
    ledger.check(
        "figure-11.left",
        [point.strategies for point in by_value.triple_points]
        == [("economic", "1 wave", "health")],
        f"The economic, one-wave and health plans tie at M = {tip.value:,.0f} and c = {vanishes:.4f}.",
    )
    ledger.check(
        "result-7",
        np.all(np.diff(limits) > 0)
        and all(names == ("economic", "health") for c, names in by_value.rows.items() if c >= 0.01),
        f"The economic plan's upper limit rises from {limits[0]:,.0f} to {limits[-1]:,.0f} as c goes to 0.5. No wave plan wins above c = {vanishes:.4f}.",
    )

# %% [markdown]
# The one-wave plan survives only up to $c$ = {{ vanishes:.4f }}.
# Beyond that the choice is between two extremes.
#
# ### Mutation against mildness
#
# Now we hold $M$ at 10,000, and vary both forces.

# %%
by_pace = waves.diagram(
    milder,
    ("mutation_pace", 0, 200),
    ("lethality_decline", 0, 0.5),
    rows=[0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.325, 0.355, 0.375, 0.4, 0.45],
)

# %%
corner = [p for p in by_pace.triple_points if {"4 waves", "5 waves"} & set(p.strategies)]
zoom = None
if corner:
    paces, declines = np.transpose([(p.value, p.params.lethality_decline) for p in corner])
    zoom = (paces.min() - 5, paces.max() + 5, max(declines.min() - 0.01, 0), declines.max() + 0.01)
figure(
    plots.regions(by_pace, zoom),
    "figure-11-right",
    caption="**Figure 11, right. The best plan at $M$ = 10,000.** The lower panel enlarges the tip of the wave region.",
    alt="Economic plans win at the upper left and health plans at the lower right. Between them a wedge of wave plans narrows upwards. It holds one and two waves at the bottom, three in the middle, and thin slivers of four and five waves at its tip.",
)
ends = {
    name: max(
        (p.params.lethality_decline for p in by_pace.triple_points if name in p.strategies),
        default=np.nan,
    )
    for name in ("3 waves", "4 waves", "5 waves")
}
glue(three_end=ends["3 waves"], four_end=ends["4 waves"], five_end=ends["5 waves"])
three_alone = np.nan
if ledger.active:
    winners = {name for names in by_pace.rows.values() for name in names}
    limits = [by_pace.at(c)[0].value for c in by_pace.rows]
    ledger.check(
        "figure-11.right",
        winners >= {"economic", "3 waves", "2 waves", "1 wave", "health"}
        and np.all(np.diff(limits) > 0)
        and by_pace.rows[0.5] == ("economic", "health"),
        f"All five regions appear. The economic plan wins up to κ = {limits[0]:.0f} at c = 0, and up to {limits[-1]:.0f} at c = 0.5, where it borders the health plan.",
    )
    last = by_pace.triple_points[-1]
    along_c = waves.SkibaPoint("lethality_decline", last.solutions[1:])
    ledger.compare("text-waves-end", along_c.value, second=waves.audit_tie(along_c, 0.001))

    inside = np.mean([tie.value for tie in by_pace.at(0.355)[:2]])
    four = waves.solve(replace(milder, mutation_pace=inside, lethality_decline=0.355))
    kinds = {plan.strategy: plan for plan in reversed([four, *four.rivals])}
    recosted = {k: waves.audit(kinds[k]).cost for k in ("4 waves", "3 waves", "economic", "health")}
    ledger.check(
        "text-no-four-waves",
        "4 waves" not in winners,
        f"At κ = {inside:.1f} and c = 0.355 the best plan has {four.strategy}.",
        second=f"The adaptive integrator gives these costs there: {'; '.join(f'{k} {v:.2f}' for k, v in recosted.items())}."
        if min(recosted, key=recosted.get) == "4 waves"
        else None,
    )

    def gaps(place):
        """The cost gaps between the economic, three-wave and health plans at (kappa, c)."""
        moved = replace(milder, mutation_pace=place[0], lethality_decline=place[1])
        trio = ("economic", "3 waves", "health")
        return np.diff([waves.solve_local(moved, kinds[name]).cost for name in trio])

    place, _, status, why = fsolve(gaps, [inside, 0.355], epsfcn=1e-8, xtol=1e-5, full_output=True)
    assert status == 1, why
    three_alone = place[1]
glue(three_alone=three_alone)

# %% [markdown]
# The map fits the paper's description, except at the tip of the wedge.
# The paper has no four-wave region here, and ends the waves at $c = 0.38$.
# We find that three waves win up to $c$ = {{ three_end:.3f }}, four up to {{ four_end:.3f }} and five up to {{ five_end:.3f }}.
# If we leave out the plans with four and five waves, the wedge ends at $c$ = {{ three_alone:.2f }}, much nearer the paper's value.
# The slivers are thin, and their plans win by little.
# A method that follows known branches could easily pass them by.
#
# ## Cases from abroad
#
# The prize of suppression is that the virus almost dies out.
# A steady inflow $\iota$ of cases takes that prize away.
# The paper's estimate for an average country is $8.55 \times 10^{-6}$ of the population a day.
# We set $\kappa = 70$ and $c = 0.15$.

# %%
average = 8.55e-6
opened = replace(milder, mutation_pace=70)
by_inflow = waves.diagram(
    opened,
    ("value_of_life", 9_000, 12_500),
    ("inflow", 0, 5e-5),
    rows=[2e-7, 1e-6, 3e-6, average, 1.4e-5, 2e-5, 3e-5, 4e-5],
)
closed, typical = by_inflow.at(0), by_inflow.at(average)
marked = dict(zip(("S_1", "S_2"), typical, strict=False))
if "S_2" in marked:
    above = waves.skiba(marked["S_2"].params, "inflow", 1.2 * average, 5e-5, samples=2)
    marked |= {"S_3": above[-1]} if above else {}

# %%
fig = plots.regions(by_inflow)
for name, tie in marked.items():
    place = (tie.params.value_of_life, tie.params.inflow)
    fig.axes[0].plot(*place, "x", color=style.BLACK)
    fig.axes[0].annotate(f"${name}$", place, (-18, 4), textcoords="offset points")
figure(
    fig,
    "figure-12",
    caption="**Figure 12. The best plan for each value of life and inflow,** at $\\kappa = 70$ and $c = 0.15$. Crosses mark the three Skiba points of Figure 13.",
    alt="A three-wave region lies between the economic region on the left and the health region on the right. Both borders move right as the inflow grows, fastest near zero. A one-wave region opens at a triple point on the right-hand border.",
)
if ledger.active:
    shifts = [b.value - a.value for a, b in zip(closed, typical, strict=True)]
    ledger.check(
        "figure-12",
        by_inflow.rows[0] == by_inflow.rows[average] == ("economic", "3 waves", "health")
        and min(shifts) > 0
        and len(by_inflow.triple_points) > 0,
        f"The average inflow keeps the order economic, three waves, health, and moves the two thresholds up by {shifts[0]:,.0f} and {shifts[1]:,.0f}. The map has {len(by_inflow.triple_points)} triple point.",
    )

# %% [markdown]
# Any inflow raises the value of life that is needed to justify lockdown.
# Figure 13 shows the plans that tie at the three marked points.

# %%
alts = {
    "S_1": "The economic plan has small lockdowns in the first 500 days and one at the end, with infections near 3.5%. The three-wave plan has three deep lockdowns and three spikes near 8%.",
    "S_2": "The three-wave plan has three deep lockdowns and three spikes near 8%. The health plan keeps about 27% of the economy shut, with infections below 1%.",
    "S_3": "The two plans look much like those at the first point: a mostly open economic plan, and a plan with three deep lockdowns.",
}
for name, tie in marked.items():
    figure(
        plots.paths(tie.solutions, ("lockdown", "infected", "susceptible")),
        f"figure-13-{name[-1]}",
        caption=f"**Figure 13, point ${name}$:** $M$ = {tie.params.value_of_life:,.0f} and $\\iota = {1e6 * tie.params.inflow:.3g} \\times 10^{{-6}}$.",
        alt=alts[name],
    )
if ledger.active:
    lax, cycling = marked["S_1"].solutions
    free = waves.simulate(lax.params)
    ledger.check(
        "figure-13.s1",
        marked["S_1"].strategies == ("economic", "3 waves")
        and lax.peaks.size == free.peaks.size > big_peaks(cycling).size
        and big_peaks(lax).mean() < free.infected[free.peaks].mean()
        and big_peaks(cycling).min() > big_peaks(lax).max(),
        f"Economic peaks: {listing(big_peaks(lax))}. Uncontrolled: {listing(free.infected[free.peaks])}. Three waves: {listing(big_peaks(cycling))}.",
    )
    strict, sealed = marked["S_2"].solutions[1], closed[1].solutions[1]
    middle = (strict.time > 365) & (strict.time < 4 * 365)
    trickle = strict.infected[middle]
    ledger.check(
        "figure-13.s2",
        marked["S_2"].strategies == ("3 waves", "health")
        and strict.lockdown.mean() <= sealed.lockdown.mean()
        and strict.lockdown.max() <= sealed.lockdown.max()
        and sealed.infected[middle].max() < trickle.min()
        and trickle.max() < free.infected[middle].mean(),
        f"The health plan's lockdown averages {strict.lockdown.mean():.1%} and peaks at {strict.lockdown.max():.1%}, against {sealed.lockdown.mean():.1%} and {sealed.lockdown.max():.1%} with no inflow. In years two to four, {trickle.min():.2%} to {trickle.max():.2%} are infected, against at most {sealed.infected[middle].max():.2%} with no inflow and {free.infected[middle].mean():.1%} on average with no lockdown.",
    )
    twins = zip(marked["S_1"].solutions, marked["S_3"].solutions[::-1], strict=True)
    apart = max(np.abs(a.lockdown - b.lockdown).mean() for a, b in twins)
    ledger.check(
        "figure-13.s3",
        marked["S_3"].strategies == ("3 waves", "economic") and apart < 0.03,
        f"Each plan's lockdown is on average within {100 * apart:.1f} percentage points of its twin's at the first point.",
    )

# %% [markdown]
# At $S_1$ the economic plan's peaks are lower than the uncontrolled ones, as the paper says, except for the last.
#
# ### The thresholds, beside the paper's

# %% tags=["show-claims"]
s1, s2 = (marked[name].value if name in marked else np.nan for name in ("S_1", "S_2"))
s3 = marked["S_3"].value if "S_3" in marked else np.nan
steep = [row[-1].value if (row := by_inflow.at(inflow)) else np.nan for inflow in (0, 1e-6)]
glue(
    s1=s1, s2=s2, s3=1e5 * s3, swing=1 - s1 / s2, times=s3 / average, sealed=steep[0], ajar=steep[1]
)
at_paper = replace(opened, value_of_life=10_966, inflow=average)
if ledger.active:
    upper = waves.skiba(at_paper, "inflow", 1.2 * average, 5e-5, samples=2)[-1]
    ledger.compare_all(
        {
            "text-closed-border.economic": closed[0].value,
            "text-closed-border.health": closed[1].value,
            "text-s1": s1,
            "text-s2": s2,
            "text-s3": upper.value,
        },
        second={
            "text-closed-border.health": waves.audit_tie(closed[1], 10),
            "text-s1": waves.audit_tie(marked["S_1"], 10),
            "text-s2": waves.audit_tie(marked["S_2"], 10),
            "text-s3": waves.audit_tie(upper, 1e-7),
        },
    )
    ledger.check(
        "text-sensitivity",
        0 < 1 - s1 / s2 < 0.08 and 3.5 < s3 / average < 4,
        f"From our second point, the economic plan is reached by a fall of {1 - s1 / s2:.1%} in M, or by {s3 / average:.1f} times the inflow.",
    )

# %% [markdown]
# From $S_2$, the best plan becomes economic if $M$ falls by {{ swing:.1% }}, or if the inflow is multiplied by {{ times:.1f }}.
# So values matter far more than the inflow, per cent for per cent.
# But, as the paper notes, inflows differ several times over between countries.
#
# ### Has one of us missed an optimum?
#
# On the border between economic and three-wave plans we all but match the paper: our $S_1$ is {{ s1:,.2f }}, against its 10,165.
# On the border with the health plan we do not.
# The paper puts $S_2$ at $M$ = 10,966, and we find {{ s2:,.0f }}.
# With no inflow it gives about 10,800, and we find {{ sealed:,.0f }}.
# At both of the paper's points, we compare our search with random starts.

# %%
rng = np.random.default_rng(0)
starts = [
    0.35 * rng.uniform(0.6, 1, 16) * (rng.random(16) < rng.uniform(0.5, 1.3)) for _ in range(80)
]
rows, margins = [], []
for point in (at_paper, replace(opened, value_of_life=10_800, inflow=0)):
    best = waves.solve(point)
    ours = {plan.strategy: plan for plan in reversed([best, *best.rivals])}
    # The starts run on a coarse mesh, and the best of each kind is then refined.
    coarse = replace(point, time_step=min(4 * point.time_step, 30))
    tried = sorted((waves.solve_local(coarse, start) for start in starts), key=lambda s: s.cost)
    pair = [name for name in ours if name in ("3 waves", "health")]
    margins.append(abs(ours[pair[0]].cost - ours[pair[1]].cost) if len(pair) == 2 else np.nan)
    for name in sorted(pair) or [best.strategy]:
        alike = [plan for plan in tried if plan.strategy == name]
        refined = f"{waves.solve_local(point, alike[0]).cost:.3f}" if alike else None
        rows.append(
            {
                "$M$": f"{point.value_of_life:,.0f}",
                "Plan": name,
                "Our search": f"{ours[name].cost:.3f}",
                "Second method": f"{waves.audit(ours[name]).cost:.3f}",
                "Best random start": refined,
                "Starts that end in this kind": len(alike),
            }
        )
table(
    rows,
    caption=f"**The costs of the two plans where the paper has them tie,** with the average inflow ($M$ = 10,966) and with none ($M$ = 10,800). Each point has {len(starts)} random starts.",
)
glue(open_margin=margins[0], closed_margin=margins[1])

# %% [markdown]
# We find no sign that either of us missed an optimum, though no search can rule it out.
# The random starts reach our costs, and none beats them.
#
# **At the paper's $S_2$,** three waves beat the health plan by {{ open_margin:.2f }} days of output.
# A tie needs a health plan that much cheaper than ours, and no start finds one.
# Or else the paper's three-wave plan is that much dearer than ours, but then we would hardly agree at $S_1$.
# We cannot tell the cause from the text, but there is a weak hint of a misprint.
# The paper puts $S_3$ straight above $S_2$, at $\iota = 3.2 \times 10^{-5}$.
# Straight above our $S_2$ we find ${{ s3:.2f }} \times 10^{-5}$, which is nearer to that than what we find above 10,966.
#
# **With no inflow,** the gap runs the other way: the health plan wins by {{ closed_margin:.2f }}.
# So one plan that we missed could not explain both gaps.
# Here the curve bends very sharply.
# An inflow of just one case a day per million people already moves it from {{ sealed:,.0f }} to {{ ajar:,.0f }}.
# A value read from a plot, or from a curve traced not quite down to zero, would look like the paper's.
