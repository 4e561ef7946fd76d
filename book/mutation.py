# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lockdown before a variant
#
# A government is fighting an epidemic and knows that the virus may change.
# Should it lock down harder today, or less hard?
#
# {cite:t}`batista` give three answers.
#
# 1. **A more contagious variant calls for less lockdown now**, and a less contagious one for more.
# 2. **The effects are asymmetric.** Without mutation, the best lockdown adds up to {{ benchmark:.1f }} weeks of full closure. News that transmission will halve in week 40 makes that {{ fall:.1f }}. News that it will rise by half makes it {{ rise:.1f }}.
# 3. **Uncertainty lowers lockdown.** If either change may come in any week, the total is {{ uncertain:.1f }}.
#
# We find all three at the paper's parameters, once we fill in its initial infections and drop one part of its printed objective.
#
# {{ score }}
#
# **Most of the differences in this score are small.**
# {{ small_gaps }}
# The likely cause is numerical error, mainly from the paper's grid.
#
# **The others are differences of substance:**
#
# - The tables do not follow from [the objective as printed](#the-printed-objective), which gives more lockdown.
# - The paper's [reason for the asymmetry](#why-the-effects-are-asymmetric), that lockdown cannot be negative, does not pass our tests.
# - The second and third answers [do not always carry over](#how-far-the-findings-carry) to a mutation in recovery, to one in fatality, or to a less deadly virus.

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
from functools import cache

import numpy as np

from epicore import mutation, style
from epicore.mutation import Anticipated, Markov, plots
from epicore.publish import explorer, figure, glue, open_chapter, parameter_table, table

params, ledger = open_chapter("mutation", globals())
base = replace(params, shock=None)
solve = cache(mutation.solve)

# The paper's variants, as multiples of the original rates.
SCALES = {
    "transmission": [0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75],
    "recovery_rate": [k / 7 for k in (2, 4, 6, 7, 8, 10, 12)],
    "fatality": [0.3, 0.5, 0.7, 1, 1.3, 1.5, 1.7],
}


def variant(kind, scale, rate="transmission", model=base, **options):
    """`model` with a shock of this kind that multiplies `rate` by `scale`."""
    if scale == 1:
        return model
    return replace(model, shock=kind(**{rate: scale * getattr(model, rate)}, **options))


def either_way(scale, rate="transmission", model=base):
    """`model` with the three-state shock, in the history where no variant comes."""
    return variant(Markov, scale, rate, model, probability=0.0125, symmetric=True, week=None)


def total(case):
    return solve(case).cumulative_lockdown


benchmark = solve(base)
scales = np.arange(5, 36) / 20
fig, ax = style.subplots()
curve = [total(variant(Anticipated, scale)) for scale in scales]
ax.plot(scales * base.transmission, curve, color=style.BLUE, label="Our solver")
if ledger.active:
    columns = SCALES["transmission"]
    names = ["constant" if scale == 1 else f"beta-{scale}" for scale in columns]
    printed = [ledger.published(f"table-2.{name}") for name in names]
    ax.plot(columns, printed, "o", color=style.BLACK, label="The paper's Table 2")
ax.axvline(base.transmission, color=style.GREY, linewidth=0.6)
ax.set(xlabel="Transmission rate from week 40 (per week)", ylabel="Cumulative lockdown (weeks)")
ax.set_ylim(bottom=min(0, *curve))
ax.legend()
figure(
    fig,
    "answer",
    caption="**The answer in one figure.** Total lockdown when a variant is known to come in week 40. The grey line marks no change in transmission. The curve turns at the far left, where the variant dies out by itself and lockdown can end sooner.",
    alt="Cumulative lockdown falls gently as the coming variant gets more contagious, and climbs steeply once it is much less contagious, to a peak near a rate of 0.4. The paper's seven values lie on our curve.",
)
glue(
    benchmark=benchmark.cumulative_lockdown,
    fall=total(variant(Anticipated, 0.5)),
    rise=total(variant(Anticipated, 1.5)),
    uncertain=total(either_way(1.5)),
)

# %% [markdown]
# ## The model
#
# Time runs in weeks, $t = 0, 1, 2, \dots$
# Each of $\mathit{POP}$ people is susceptible ($S$), infected ($I$), recovered ($R$) or dead ($D$).
# Each week a planner shuts a share $\alpha_t$ of the economy, between 0 and 1.
# New infections need two people to meet, so lockdown enters squared:
#
# $$
# N_t = \beta_t (1 - h\alpha_t)^2 \, \frac{S_t I_t}{\mathit{POP}}. \tag{8–9}
# $$
#
# A share $\gamma_t$ of the infected recover each week, and a share $\delta_t$ die:
#
# $$
# \begin{aligned}
# S_{t+1} &= S_t - N_t, \\
# I_{t+1} &= I_t + N_t - (\gamma_t + \delta_t) I_t, \\
# R_{t+1} &= R_t + \gamma_t I_t, \\
# D_{t+1} &= D_t + \delta_t I_t.
# \end{aligned} \tag{1–6}
# $$
#
# A healthy worker makes one unit of output a week, and a sick one makes $\omega$:
#
# $$
# y_t = (1 - \alpha_t)(S_t + \omega I_t + R_t). \tag{10}
# $$
#
# The planner values a life at $\chi$ units and discounts each week by $\rho$.
# The paper prints this objective, to be maximised:
#
# $$
# \mathbb{E}_0 \sum_{t=0}^{\infty} \rho^t (y_t - \chi \delta_t I_t). \tag{11}
# $$
#
# Its tables match a slightly different one, which is our default.
# The planner minimises the expected sum of $\rho^t c_t$, where the week's cost is
#
# $$
# c_t = \alpha_t (S_t + \omega I_t + R_t) + \chi \delta_t I_t.
# $$
#
# This counts the output lost to lockdown, but not that lost to sickness and death.
# Set `objective = "printed"` for (11); we compare the two [below](#the-printed-objective).
#
# A **mutation** changes $\beta$, $\gamma$ or $\delta$ once and for all.
# The recovered stay immune to the variant.
# It can come in three ways.
#
# | Shock | What the planner knows | In code |
# |---|---|---|
# | Anticipated | The variant comes in week $T = 40$ | `Anticipated(transmission=1.5)` |
# | Two-state Markov | It comes with chance $p_2$ each week | `Markov(transmission=1.5)` |
# | Three-state Markov | A rise and an equal fall each come with chance $p_3$ each week | `Markov(…, symmetric=True)` |
#
# The paper takes $p_2 = {{ p2 }}$ and $p_3 = {{ p3 }}$.
# The other values below are its **Table 1**, apart from $I_0$ and the rows from `waning_rate` down, which are ours.
# With a waning rate $w$, a share $w$ of the recovered become susceptible each week; the paper has none.
# We also cap $N_t$ at $S_t$, which never matters at the paper's values.

# %%
parameter_table(params)
ledger.illustrate("table-1", "These are the defaults of the library.")
leaving = base.recovery_rate + base.fatality
p2, p3 = variant(Markov, 1.5).shock.probability, either_way(1.5).shock.probability
glue(p2=p2, p3=p3)
ledger.compare_all(
    {
        "text-calibration.days": 7 / leaving,
        "text-calibration.reproduction-number": base.transmission / leaving,
        "text-calibration.wait": 1 / p2,
    }
)

# %% [markdown]
# One call solves the model.
# **Cumulative lockdown** is $\sum_t \alpha_t$, the number in all the paper's tables: ten weeks at half closure count as five.

# %% tags=["show-input"]
mutation.solve(params)

# %% [markdown]
# ## The method
#
# ### A known date
#
# With no uncertainty, a plan is a list of $H$ numbers, one for each week up to a horizon $H$.
# Write the state as $x_t = (S_t, I_t, D_t)$ and the dynamics as $x_{t+1} = f_t(x_t, \alpha_t)$.
# One pass forwards gives the cost.
# One pass backwards gives the **adjoint** $\lambda_t$, the cost of a little more of each state, and the exact slope $g_t$ of the cost in each week's lockdown:
#
# $$
# \begin{aligned}
# \lambda_t &= \partial_x c_t + \rho \, (\partial_x f_t)^\top \lambda_{t+1}, \\
# g_t &= \partial_\alpha c_t + \rho \, (\partial_\alpha f_t)^\top \lambda_{t+1}.
# \end{aligned}
# $$
#
# The pass starts from $\lambda_H = 0$, or under (11) from the value of the output that the dead will never make.
# At an optimum $g_t = 0$, except where lockdown sits on a bound.
# For lockdown strictly between its bounds, that condition reads
#
# $$
# \begin{aligned}
# & S_t + \omega I_t + R_t \\
# & \quad = \rho \, (\lambda^I_{t+1} - \lambda^S_{t+1}) \, \frac{2 h N_t}{1 - h \alpha_t}.
# \end{aligned}
# $$
#
# The left side is the output lost to a little more lockdown.
# The right side is the infections prevented, times the net cost of one.
# The term $\lambda^S$ carries the paper's story: a person spared today is still there to be infected tomorrow, so a worse variant raises $\lambda^S$ and makes prevention worth less.
#
# The same backward pass carries second derivatives, and so gives a Newton step for each week.
# This is **differential dynamic programming**.
# We clip each step to the bounds, damp it until the cost falls, and stop when no week's slope, valued in that week, exceeds $10^{-8}$ a head.
#
# The cost has several local minima.
# So we start from plans of each kind: do nothing, brake the peak, or hold the wave back for a while.
# We then move the first and last weeks of the best lockdowns, one week at a time, while that helps.
# If the plan has many spells of lockdown, or could gain from an open week inside one, we also try seeded random changes to it.
#
# ### An unknown date
#
# A variant comes once and then stays.
# So the future is a tree: a **trunk** on which nothing has happened yet, and one **branch** for each week in which the variant may come.
# Each branch is a problem with no uncertainty, whose least cost we call $W_t(x)$.
# On the trunk,
#
# $$
# \begin{aligned}
# V_t(x_t) = \min_{\alpha_t} \big\{ c_t &+ \rho (1 - p_2) V_{t+1}(x_{t+1}) \\
# &+ \rho p_2 W_{t+1}(x_{t+1}) \big\}.
# \end{aligned}
# $$
#
# Each branch hands its cost and its first two derivatives to the trunk's backward pass.
# We take a Newton step on the trunk, solve the branches again, and repeat.
# Three states just mean two branches a week.
# To save time, the starts are first tried on a rough tree with one branch for each block of weeks.
# The paper uses a grid of states instead; the tree needs none, so it has no interpolation error.
#
# ## Results
#
# We hold the paper's text and captions, not its images.
# So we test each figure against what the text says of it, and the choice of panels is ours.
# In the tables, a **bold** value misses the paper's last printed digit, and a second method has then solved that cell again.


# %%
# The paper's two methods, which confirm any result of ours that differs from it.
@cache
def second(case):
    if isinstance(case.shock, Markov):
        return mutation.solve_on_grid(case, points=400).cumulative_lockdown
    return mutation.solve_by_gradient(case).cumulative_lockdown


LABELS = {
    "transmission": (r"$\beta$", "beta", 1, ""),
    "recovery_rate": (r"$\gamma$", "gamma", 18, "/18"),
    "fatality": (r"$\delta$", "delta", 1, ""),
}
gaps, misses = {Anticipated: [], Markov: []}, []


def cell(prefix, kind, scale, rate="transmission", model=base):
    """One cell of a table: its label, ours and the paper's as text, and its ledger entry."""
    _, greek, per, unit = LABELS[rate]
    case, digits = variant(kind, scale, rate, model), 2 if rate == "fatality" else 1
    label = f"{scale * getattr(model, rate) * per:.4g}"
    key = f"{prefix}.constant" if scale == 1 else f"{prefix}.{greek}-{label}"
    ours, paper, again = f"{total(case):.{digits + 1}f}", None, None
    if ledger.active:
        gap = total(case) - ledger.published(key)
        paper = f"{ledger.published(key):.{digits}f}"
        gaps[kind].append(gap)
        if abs(gap) > 0.5 * 10**-digits:
            ours, again = f"**{ours}**", second(case)
            misses.append(abs(gap))
    return (
        label + unit + (" (no change)" if scale == 1 else ""),
        ours,
        paper,
        (key, total(case), again),
    )


def record(cells):
    entries = [entry for *_, entry in cells]
    ledger.compare_all(
        {key: ours for key, ours, _ in entries}, second={key: again for key, _, again in entries}
    )


def lockdown_table(number, kind, rate, caption):
    cells = [cell(f"table-{number}", kind, scale, rate) for scale in SCALES[rate]]
    heading = f"Variant's {LABELS[rate][0]}"
    rows = [{heading: label, "Ours": ours, "Paper": paper} for label, ours, paper, _ in cells]
    table(rows, caption=f"**Table {number}.** {caption}")
    record(cells)


def trio(kind, size, model=base, **options):
    """A fall in transmission, no change and a rise, labelled for a legend."""
    return {
        "No mutation" if scale == 1 else rf"$\beta \to {scale * model.transmission:g}$": solve(
            variant(kind, scale, model=model, **options)
        )
        for scale in (1 - size, 1, 1 + size)
    }


def effects(kind, rate="transmission", measure=total):
    """Lockdown added by the three milder variants, and removed by the three worse ones."""
    totals = np.array([measure(variant(kind, scale, rate)) for scale in SCALES[rate]])
    totals = totals[::-1] if rate == "recovery_rate" else totals
    return totals[2::-1] - totals[3], totals[3] - totals[4:]


def listing(values):
    return ", ".join(f"{value:.2f}" for value in values)


def contrast(added, removed):
    return f"Milder variants add {listing(added)}; worse ones remove {listing(removed)}."


def check_shape(name, kind):
    added, removed = (np.diff(effect, prepend=0) for effect in effects(kind))
    linear = removed.min() > 0 and removed.max() < 2 * removed.min()
    ledger.check(f"{name}.rise", linear, f"The steps remove {listing(removed)}.")
    nonlinear = added.min() > 0 and added.max() > 2 * added.min()
    ledger.check(f"{name}.fall", nonlinear, f"The steps add {listing(added)}.")


# %% [markdown]
# ### A variant on a known date
#
# Without mutation the planner does not try to stop the epidemic.
# Enough people must be infected in the end for it to die out by itself, a state called **herd immunity**.
# Lockdown only brakes the wave, so that it overshoots that level by less.
#
# A more contagious variant raises the level needed.
# The planner brakes less, and meets the variant with fewer susceptible people and no second wave.
# A much less contagious variant ends the epidemic as a vaccine would, so the planner holds the wave back until it comes.

# %%
known = trio(Anticipated, 0.5)
figure(
    plots.dynamics(known),
    "figure-1",
    caption="**Figure 1.** The epidemic under the best lockdown when transmission is known to change in week 40 (grey line).",
    alt="Six panels over 80 weeks. With no mutation lockdown is one short hump. Before a rise in transmission the hump is smaller. Before a fall lockdown is long and strict, and infections and deaths stay far lower.",
)
locked = np.flatnonzero(benchmark.lockdown > 0)
ledger.compare("text-lockdown-weeks", [*locked[:1], *locked[-1:]])
milder, _, worse = known.values()
arrival = min(40, base.horizon - 1)
for name, solution, sign in (("rise", worse, -1), ("fall", milder, 1)):
    left, usual = solution.susceptible[arrival], benchmark.susceptible[arrival]
    ledger.check(
        f"figure-1.{name}",
        np.all(sign * (solution.lockdown - benchmark.lockdown) >= 0) and sign * (left - usual) > 0,
        f"Cumulative lockdown is {solution.cumulative_lockdown:.2f} against "
        f"{benchmark.cumulative_lockdown:.2f}, and no week goes the other way. "
        f"In week 40, {left:.1f} people are susceptible against {usual:.1f}.",
    )
added, removed = effects(Anticipated)
ledger.check("figure-1.asymmetry", np.all(added > removed), contrast(added, removed))

# %% [markdown]
# Each further rise in transmission trims a little more from the same hump.
# A fall does the reverse while it is small, but a large one changes the kind of plan.

# %%
figure(
    plots.lockdowns(*(trio(Anticipated, size) for size in (0.25, 0.5, 0.75))),
    "figure-2",
    caption="**Figure 2.** The best lockdown before a small, a medium and a large change in transmission in week 40.",
    alt="Three panels. Larger rises in transmission shrink the hump of lockdown step by step. A small fall widens it a little, and larger falls turn it into a lockdown of about thirty weeks.",
)
check_shape("figure-2", Anticipated)
lockdown_table(
    2,
    Anticipated,
    "transmission",
    "Cumulative lockdown when transmission is known to change in week 40.",
)

# %% [markdown]
# ### A variant on an unknown date
#
# Now the variant may come in any week.
# We show the history in which it happens to come in week 40, which the planner does not know beforehand.
#
# A possible rise acts much as a certain one did.
# A possible fall does not.
# With no date to aim for, the planner starts earlier and goes on longer, but is *less* strict at the peak.

# %%
possible = trio(Markov, 0.5)
figure(
    plots.dynamics(possible),
    "figure-3",
    caption="**Figure 3.** The epidemic under the best lockdown when transmission may change in any week, and does so in week 40.",
    alt="Six panels over 80 weeks. A possible rise in transmission gives a smaller hump of lockdown. A possible fall gives a lower but much wider hump, and a flatter wave of infections.",
)
milder, _, worse = possible.values()
peak = benchmark.lockdown.argmax()
ledger.check(
    "figure-3.rise",
    np.all(worse.lockdown <= benchmark.lockdown) and total(worse.params) < total(base),
    f"Cumulative lockdown is {total(worse.params):.2f}, and no week is stricter than without mutation.",
)
ledger.check(
    "figure-3.fall",
    total(milder.params) > total(base) and milder.lockdown[peak] < benchmark.lockdown[peak],
    f"Cumulative lockdown is {total(milder.params):.2f}. In week {peak} lockdown is "
    f"{milder.lockdown[peak]:.2f} against {benchmark.lockdown[peak]:.2f}.",
)
late = solve(variant(Markov, 0.5, earliest=40))
glue(
    late_total=late.cumulative_lockdown,
    early_total=milder.cumulative_lockdown,
    late_peak=late.lockdown[peak],
    usual_peak=benchmark.lockdown[peak],
)

# %% [markdown]
# The paper's note to Figure 3 says that the switch is possible only from week 40.
# The notes to Figure 4 and Table 3 say otherwise, and we follow them.
# Taking the note at its word, a possible fall gives a total of {{ late_total:.2f }} in place of {{ early_total:.2f }}.
# Lockdown at the peak is then {{ late_peak:.3f }} against {{ usual_peak:.3f }} without mutation, so the dip that the text describes is gone.

# %%
figure(
    plots.lockdowns(*(trio(Markov, size) for size in (0.25, 0.5, 0.75))),
    "figure-4",
    caption="**Figure 4.** The best lockdown under a small, a medium and a large possible change in transmission, which comes in week 40.",
    alt="Three panels. Possible rises in transmission shrink the hump of lockdown. Possible falls flatten and widen it, and the largest gives a steady lockdown from week 0 until the variant comes.",
)
check_shape("figure-4", Markov)
at_peak = {
    scale: [solve(variant(kind, scale)).lockdown[peak] for kind in (Anticipated, Markov)]
    for scale in (0.5, 1.5)
}
ledger.check(
    "figure-4.contrast",
    max(at_peak[1.5]) < benchmark.lockdown[peak]
    and at_peak[0.5][1] < benchmark.lockdown[peak] < at_peak[0.5][0],
    f"The benchmark peaks at {benchmark.lockdown[peak]:.2f}. In that week an anticipated and a "
    f"possible rise give {listing(at_peak[1.5])}, and the falls give {listing(at_peak[0.5])}.",
)
added, removed = effects(Markov)
ledger.check("figure-4.asymmetry", np.all(added > removed), contrast(added, removed))
lockdown_table(
    3,
    Markov,
    "transmission",
    "Cumulative lockdown when transmission may change in any week, and does so in week 40.",
)

# %% [markdown]
# ### Uncertainty
#
# Let a rise and a fall be equally likely, so that transmission is unchanged on average.
# A planner who cared only for that average would act as if there were no mutation.
# This one locks down less.

# %%
uncertain = solve(either_way(1.5))
figure(
    plots.dynamics({"No uncertainty": benchmark, "With uncertainty": uncertain}),
    "figure-5",
    caption="**Figure 5.** The epidemic when transmission may rise or fall by half in any week, in the history where it does neither.",
    alt="Six panels over 80 weeks. Under uncertainty the hump of lockdown is lower and ends sooner, and slightly more people are infected and die.",
)
ledger.check(
    "figure-5",
    total(uncertain.params) < total(base),
    f"Cumulative lockdown is {total(uncertain.params):.2f} against {total(base):.2f}.",
)

# %% [markdown]
# The paper explains this by two mistakes, and we can put a price on each.
# Take the plan that is best for a possible fall, and follow it when the possible variant is in truth a rise.
# Once the variant comes, the planner sees it and acts well.
# The **regret** is the expected cost above that of the right plan.

# %%
rows, regrets = [], []
for expected, met, story in ((0.5, 1.5, "A fall"), (1.5, 0.5, "A rise")):
    plan = solve(variant(Markov, expected, week=None)).lockdown
    outcome = mutation.evaluate(variant(Markov, met), plan)
    regrets.append(outcome.cost - solve(outcome.params).cost)
    rows.append((story, f"{regrets[-1]:.0f}", outcome))
table(
    [
        {
            "Wrongly prepared for": story,
            "Regret": regret,
            "Lockdown": f"{outcome.cumulative_lockdown:.2f}",
            "Deaths": f"{outcome.deaths:.2f}",
        }
        for story, regret, outcome in [*rows, ("(No mutation)", None, benchmark)]
    ],
    caption="**The two mistakes.** Cumulative lockdown and deaths are for a variant that comes in week 40.",
)
ledger.check(
    "text-mistakes",
    regrets[0] > regrets[1],
    f"The regrets are {regrets[0]:.0f} and {regrets[1]:.0f}.",
)
glue(average=(total(milder.params) + total(worse.params)) / 2)

# %% [markdown]
# Preparing for good news is the dearer mistake: it pays for a long lockdown and then loses the lives anyway.
#
# The paper also calls this result a corollary of the asymmetry, but the asymmetry alone points the other way.
# The best totals for a possible fall and a possible rise average {{ average:.2f }}, which is *above* the benchmark's {{ benchmark:.2f }}.
# The unequal cost of the two mistakes is the better explanation.
#
# ### Recovery and fatality
#
# The paper's Appendix B lets the other two rates mutate.
# Faster recovery and lower fatality are the milder variants, and both add lockdown.

# %%
lockdown_table(
    4,
    Anticipated,
    "recovery_rate",
    "Cumulative lockdown when the recovery rate is known to change in week 40.",
)

# %%
lockdown_table(
    5,
    Markov,
    "recovery_rate",
    "Cumulative lockdown when the recovery rate may change in any week, and does so in week 40.",
)

# %%
lockdown_table(
    6,
    Anticipated,
    "fatality",
    "Cumulative lockdown when the fatality rate is known to change in week 40.",
)

# %%
lockdown_table(
    7,
    Markov,
    "fatality",
    "Cumulative lockdown when the fatality rate may change in any week, and does so in week 40.",
)

# %% [markdown]
# ### The productivity of the sick
#
# Appendix C varies $\omega$ from 0 to 1.
# Few people are sick at any one time, so it hardly matters: the largest change in a total is {{ spread:.0% }}.

# %%
PRODUCTIVITIES = (0, 0.2, 0.4, 0.6, 0.8, 1)


def productivity_table(number, kind, caption):
    """Show the table, and return the largest relative range along one of its rows."""
    rows, cells, ranges = [], [], []
    for scale in SCALES["transmission"]:
        line = [
            cell(f"table-{number}.omega-{w}", kind, scale, model=replace(base, sick_productivity=w))
            for w in PRODUCTIVITIES
        ]
        texts = [ours if paper is None else f"{ours} ({paper})" for _, ours, paper, _ in line]
        headings = (rf"$\omega = {w}$" for w in PRODUCTIVITIES)
        rows.append({r"Variant's $\beta$": line[0][0], **dict(zip(headings, texts, strict=True))})
        totals = [entry[1] for *_, entry in line]
        ranges.append(np.ptp(totals) / (np.abs(totals).max() or 1))
        cells += line
    table(rows, caption=f"**Table {number}.** {caption} The paper's values are in brackets.")
    record(cells)
    return max(ranges)


spread = productivity_table(
    8, Anticipated, "Cumulative lockdown when transmission is known to change in week 40."
)

# %%
spread = max(
    spread,
    productivity_table(
        9,
        Markov,
        "Cumulative lockdown when transmission may change in any week, and does so in week 40.",
    ),
)
ledger.check("text-productivity", spread < 0.1, f"The largest change is {spread:.1%}.")
missed = solve(variant(Anticipated, 0.75))
extra = mutation.evaluate(missed.params, 0.98 * missed.lockdown).cost - missed.cost
glue(
    flatness=extra / (abs(missed.cost) or 1),
    spread=spread,
    small_gaps=f"Of the {sum(map(len, gaps.values()))} cells in the paper's tables, {len(misses)} "
    f"differ from ours by more than rounding, and the score counts each one. Their median "
    f"gap is {np.median(misses):.2f} weeks of lockdown and the largest is {max(misses):.2f}, in "
    f"tables whose entries run up to {ledger.published('table-2.beta-0.25'):.0f} weeks."
    if ledger.active
    else "At the paper's parameters, they are table cells that miss by a fraction of a week.",
    known_gap=f"{np.abs(gaps[Anticipated]).max():.2f}" if ledger.active else "(not compared)",
    markov_gap=f"{np.abs(gaps[Markov]).max():.2f}" if ledger.active else "(not compared)",
)

# %% [markdown]
# ## How we know
#
# Every solution meets its first-order conditions in every week of every branch, or the solver raises an error.
# We have also written both of the paper's own methods, a gradient descent and policy iteration on a grid, and they agree with ours.
# [The next page](mutation-checks.py) shows that, along with the rival optima, the effect of the horizon and the grid's policy function.
#
# A search over starts is evidence that an optimum is global, not proof.
# With waning immunity, or a long lockdown against a much more contagious virus, there are very many local optima of nearly equal cost.
# Our search can then end at one that is slightly dearer than the best, with its open weeks in other places.
#
# ## Where we differ from the paper
#
# We needed four readings of the paper.
#
# {{ readings }}
#
# ### The last digit of the tables
#
# With a known date, our largest gap from the paper is {{ known_gap }} weeks.
# The cost is very flat near its minimum, so a gradient method could easily stop that far short.
# In the one cell of Table 2 that we miss, changing our whole plan by 2% adds only {{ flatness:.3% }} to the cost.
#
# With an unknown date the largest gap is {{ markov_gap }}, and our values are nearly always the higher.
# [A coarse grid has a bias of that sign and size](mutation-checks.py), which fades as it is refined.
# The paper does not give its grid, so this is a likely cause and no more.
#
# The gaps bear on one conclusion, and there they help the paper.
# In its Table 7, the two smaller falls in fatality add less lockdown than the equal rises remove, which goes against its asymmetry.
# In ours they add more.
#
# ### The printed objective
#
# Under (11) a death also costs the output that the person would have made, about $1/(1 - \rho)$ units.
# At the paper's values that is as much again as $\chi$, so the planner locks down more.

# %%
# Objective (11) needs some discounting, or a death would cost endless output.
discounted = replace(base, discount_factor=min(base.discount_factor, 0.9999))
models = {
    "Tables' cost": replace(base, objective="tables"),
    "Objective (11)": replace(discounted, objective="printed"),
}
cases = {
    "No mutation": lambda model: model,
    "Known fall by half": lambda model: variant(Anticipated, 0.5, model=model),
    "Known rise by half": lambda model: variant(Anticipated, 1.5, model=model),
    "Possible fall by half": lambda model: variant(Markov, 0.5, model=model),
    "Possible rise by half": lambda model: variant(Markov, 1.5, model=model),
    "Either way, by half": lambda model: either_way(1.5, model=model),
    "Either way, by three quarters": lambda model: either_way(1.75, model=model),
}
table(
    [
        {"Transmission": name} | {title: f"{total(case(m)):.2f}" for title, m in models.items()}
        for name, case in cases.items()
    ],
    caption="**Cumulative lockdown under the two objectives.**",
)
if ledger.active:
    as_printed = models["Objective (11)"]
    ledger.compare("text-objective", total(as_printed), second=second(as_printed))

# %% [markdown]
# All three findings survive at the paper's main shock, a change by half.
# The third fails for a change by three quarters, which the paper does not try with three states: under (11), a wide enough uncertainty makes the planner hold the wave back in the hope of good news.
#
# ### Why the effects are asymmetric
#
# The paper puts the asymmetry down to the bound $\alpha_t \ge 0$: bad news can only take away the lockdown that there is.
# We test that in two ways.
#
# First we lift the bound.
# In the weeks when the benchmark locks down, we let $\alpha_t$ go as low as $-1$, which means overtime and extra contacts.
# We leave the other weeks alone, since overtime would pay there with or without a variant.
# Second, we keep the bound and move the variant to week 60.


# %%
def unbounded(case):
    start = solve(case).lockdown
    return mutation.solve_by_gradient(case, start=start, overtime=locked).cumulative_lockdown


def postponed(case):
    return case if case.shock is None else replace(case, shock=replace(case.shock, week=60))


experiments = {
    "As in the paper": effects(Anticipated),
    "Bound lifted": effects(Anticipated, measure=unbounded),
    "Variant in week 60": effects(Anticipated, measure=lambda case: total(postponed(case))),
}
table(
    [
        {"Experiment": name, "A fall adds": listing(added), "A rise removes": listing(removed)}
        for name, (added, removed) in experiments.items()
    ],
    caption="**Two tests of the bound.** The change in cumulative lockdown when transmission is known to move by a quarter, a half and three quarters. With the bound lifted, we follow the paper's optimum to the nearest new one.",
)
if ledger.active:
    usual, lifted, later = (added - removed for added, removed in experiments.values())
    again = effects(Anticipated, measure=lambda case: second(postponed(case)))
    ledger.check(
        "text-bound",
        np.all(lifted < usual / 2) or np.all(later > 0),
        f"A fall's effect exceeds a rise's by {listing(usual)}. With the bound lifted the excess is "
        f"still {listing(lifted)}. With the bound kept and the variant in week 60 it is {listing(later)}.",
        second=f"Gradient descent, for week 60: {contrast(*again)}",
    )

# %% [markdown]
# Without the bound, most of the asymmetry remains.
# With the bound and a later variant, it is reversed.
# So in these tests the bound plays only a small part.
#
# What seems to matter is whether the good news is near enough to wait for.
# Holding the wave back costs output every week, so it pays only if the wait is short.
# Bad news has no such deadline: a population short of herd immunity is at risk however late the variant comes.
# Drag the date to see the planner give up waiting.


# %%
def draw(week):
    fig = plots.dynamics(
        trio(Anticipated, 0.5, week=week), panels=("lockdown", "infected"), weeks=90
    )
    fig.axes[0].set_ylim(base.min_lockdown - 0.03, 1)
    fig.axes[1].set_ylim(0, 0.3 * base.population)
    return fig


explorer(
    "date",
    draw,
    [20, 30, 40, 44, 46, 48, 50, 60],
    label="Week in which the variant comes",
    start=2,
    caption="**Explorer.** The best lockdown and the infections under it, when transmission is known to fall or rise by half in the chosen week.",
    alt="Lockdown and infections by week. Before an early fall in transmission the planner holds the wave back. Once the fall is late enough, the plan drops back to the short hump used without mutation.",
)

# %% [markdown]
# ### How far the findings carry
#
# The paper says that its findings hold when recovery or fatality mutates, and at other fatality rates.
# The direction holds in every case that we try: milder variants add lockdown and worse ones remove it.
# The asymmetry is reversed for a random change in recovery, as the paper's own Table 5 shows.
# And uncertainty about fatality adds a little lockdown.

# %%
for rate, name, scale in (("recovery_rate", "recovery", 12 / 7), ("fatality", "fatality", 1.7)):
    both = {"anticipated": effects(Anticipated, rate), "markov": effects(Markov, rate)}
    ledger.check(
        f"text-{name}.direction",
        np.all(np.array(list(both.values())) > 0),
        f"The smallest of the twelve effects is {np.min(list(both.values())):.2f}.",
    )
    for (kind_name, (added, removed)), kind in zip(
        both.items(), (Anticipated, Markov), strict=True
    ):
        holds = np.all(added > removed)
        again = None if holds or not ledger.active else effects(kind, rate, second)
        ledger.check(
            f"text-{name}.asymmetry-{kind_name}",
            holds,
            contrast(added, removed),
            second=again and f"On a grid: {contrast(*again)}",
        )
    case = either_way(scale, rate)
    holds = total(case) < total(base)
    ledger.check(
        f"text-{name}.uncertainty",
        holds,
        f"For the largest shock in the tables, cumulative lockdown is {total(case):.2f} against {total(base):.2f}.",
        second=None if holds or not ledger.active else f"The grid gives {second(case):.2f}.",
    )

# %% [markdown]
# The level of fatality matters too.
# All three findings hold at twice the paper's rate.
# At three quarters of it, the good news is no longer worth waiting for, and the asymmetry is reversed.
# At half of it there is little lockdown to begin with, and uncertainty adds a little.

# %%
levels = [replace(base, fatality=scale * base.fatality) for scale in (0.5, 0.75, 1, 2)]
shown = {
    "Known fall": "Known fall by half",
    "No mutation": "No mutation",
    "Known rise": "Known rise by half",
    "Either way": "Either way, by half",
}
totals = np.array([[total(cases[name](model)) for name in shown.values()] for model in levels])
table(
    [
        {r"$\delta$": f"{model.fatality:g}"}
        | {name: f"{x:.2f}" for name, x in zip(shown, row, strict=True)}
        for model, row in zip(levels, totals, strict=True)
    ],
    caption="**Cumulative lockdown at other fatality rates**, when transmission changes by half.",
)
if ledger.active:
    fall, none, rise, either = totals.T
    again = [second(cases[name](levels[1])) for name in list(shown.values())[:3]]
    ledger.check(
        "text-fatality-levels",
        np.all((fall - none > none - rise) & (rise < none) & (either < none)),
        f"At three quarters of the paper's rate, a known fall adds {fall[1] - none[1]:.2f} and a "
        f"known rise removes {none[1] - rise[1]:.2f}. "
        f"At half its rate, uncertainty moves cumulative lockdown from {none[0]:.2f} to {either[0]:.2f}.",
        second=f"The paper's two methods give effects of {listing(-np.diff(again))}, "
        f"and totals of {second(levels[0]):.2f} and {second(either_way(1.5, model=levels[0])):.2f}.",
    )

# %% [markdown]
# ## Exercises
#
# The [lab](labs/mutation.py) has these and more.
#
# {{ exercises: herd-immunity last-week-to-wait waning }}
