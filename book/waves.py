# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Riding the waves
#
# What should a government do about a virus that never goes away?
# {cite:t}`grass` let immunity fade, and let mutations speed up the fading.
# Their planner chooses how much of the economy to shut on each day of five years.
#
# The best plan is one of three kinds.
# An **economic** plan lets the virus settle in, and hardly locks down.
# A **health** plan suppresses it with one unbroken lockdown.
# Between them lie **persistent waves**: long lockdowns, each ended on purpose to let a short, sharp wave through.
# Stop and go can be the optimum, and not a sign of muddle.
#
# The best plan does not shade from one kind into the next.
# It jumps when the value placed on a life crosses a threshold, called a **Skiba point**.
# Two people who agree on the science, and almost agree on values, can want opposite policies.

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

from epicore import style, waves
from epicore.publish import explorer, figure, glue, open_chapter, parameter_table, table
from epicore.waves import plots

params, ledger = open_chapter("waves", globals())
mutating = replace(params, mutation_pace=70)
stops = [3650, 4500, 5000, 5500, 6000, 7000, 8000, 8500, 9000, 9500, 10_000, 11_000]
by_value = {value: waves.solve(replace(mutating, value_of_life=value)) for value in stops}
shown = {
    f"{by_value[value].strategy.capitalize()}, $M$ = {value:,}": by_value[value]
    for value in (4500, 7000, 10_000)
}
figure(
    plots.paths(shown, panels=("lockdown", "infected")),
    "three-kinds",
    caption="**Three optimal plans for one mutating virus** ($\\kappa = 70$). Only the value of life $M$ differs. It is measured in days of output per person.",
    alt="At the lowest value of life, lockdown is slight and infections settle near 3%. At the middle value, three long lockdowns alternate with three sharp waves. At the highest, about 30% of the economy stays shut for five years and almost no one is infected.",
)

# %% [markdown]
# We recompute all fifteen figures, over three pages.
# This one has the model, the method and the first results.
# [The map of strategies](waves-map.py) shows which plan wins where.
# [Milder infections and imported cases](waves-extensions.py) adds the last two parts of the model.
#
# {{ score }}
#
# ## The model
#
# Time is in days, and the population is one.
# A share $S$ is susceptible, $I$ is infected and $R$ is immune.
# The **lockdown** $\gamma$, between 0 and 1, is the share of the economy that is shut.
# It lowers the transmission rate, with diminishing returns:
#
# $$\beta(\gamma) = \beta_1 + \beta_2 (1 - \gamma)^\theta. \tag{1}$$
#
# People recover at rate $\alpha$, are vaccinated at rate $V$, and are born and die at rate $\mu$:
#
# $$
# \begin{aligned}
# \dot S &= \mu - \beta S I - \iota + \varphi R - V - \mu S, \\
# \dot I &= \beta S I + \iota - (\alpha + \mu) I, \\
# \dot R &= \alpha I + V - \varphi R - \mu R.
# \end{aligned} \tag{2}
# $$
#
# The paper adds four things to the textbook model, one at a time.
#
# **Immunity wanes.**
# Add up, over all immune people, the days since each became immune, and call the total $T$.
# The average age of immunity is then $A = T / R$, and
#
# $$\dot T = R - \varphi T - \mu T. \tag{5}$$
#
# Older immunity is lost faster, at the rate
#
# $$\varphi = \varphi_0 + \varphi_1 A (1 + \kappa I). \tag{8}$$
#
# **The virus mutates.**
# Each infection is a chance for a new variant, so the loss speeds up when $I$ is high.
# The pace of mutation $\kappa$ sets by how much.
#
# **Infections grow milder.**
# The stock $C$ counts past infections and vaccinations per person:
#
# $$\dot C = \alpha I + V - \mu C. \tag{9}$$
#
# It divides the harm of an infection by $1 + cC$.
#
# **Cases arrive from abroad,** at the rate $\iota$ in (2).

# %%
figure(
    plots.flows(),
    "figure-1",
    caption="**Figure 1. The flows of the model.** Solid arrows move people. Dashed arrows show what feeds a stock or sets the pace of a flow: everyone who becomes immune adds to $C$. Births, other deaths and imported cases are left out.",
    alt="Infection moves people from susceptible to infected, and recovery moves them on to immune. Vaccination goes straight from susceptible to immune, and loss of immunity goes back. Lockdown acts on infection. The age of immunity and the number infected act on the loss of immunity.",
)
ledger.illustrate("figure-1", "Redrawn from the equations.")

# %% [markdown]
# ### Costs
#
# The planner cannot set the lockdown at once.
# The control is its speed, $u = \dot\gamma$, which has an **adjustment cost** $b u^2$.
# The **health cost** values each death at $M$, and its square term stands for crowded hospitals:
#
# $$\mathcal V_h = \frac{M (a_1 I + a_2 I^2)}{1 + cC}. \tag{10}$$
#
# The **economic cost** is the output lost to lockdown and to sickness:
#
# $$\mathcal V_l = K - K (S + R)(1 - \gamma). \tag{11}$$
#
# The loss on the last day $\mathcal T$ is charged for $S_0$ more days, since an economy is slow to recover.
# The planner minimises
#
# $$
# \begin{aligned}
# J = {} & \int_0^{\mathcal T} e^{-rt} \left(\mathcal V_l + b u^2 + \mathcal V_h\right) dt \\
# & + e^{-r \mathcal T} S_0 \mathcal V_l(\mathcal T)
# \end{aligned} \tag{14}
# $$
#
# subject to the equations above and $0 \le \gamma \le 1$.
# With $K = 1$, costs are in days of normal output.
#
# We also use the two smoothings of the paper's Appendix A.
# Vaccination stops when no one is susceptible: $V$ is multiplied by $\arctan(\zeta S) / \arctan \zeta$.
# And $A = T / (R + \tau)$, so that it is defined when no one is immune.
#
# Table 1 of the paper lists the variables.
# These are their names in the code.

# %%
variables = {
    "$S$, $I$, $R$": "`susceptible`, `infected`, `recovered`",
    "$A = T / R$": "`immunity_age`",
    "$C$": "`immunity_stock`",
    "$\\gamma$, whose slope is the control $u$": "`lockdown`",
    "Totals of $\\mathcal V_l$, $\\mathcal V_h$ and $b u^2$": "`economic_cost`, `health_cost`, `adjustment_cost`",
    "The charge for the last day": "`salvage_cost`",
    "$J$": "`cost`",
}
table(
    ({"Variable": symbol, "In a solution": name} for symbol, name in variables.items()),
    caption="**Table 1. The variables.**",
)
ledger.illustrate("table-1", "A list of symbols.")

# %% [markdown]
# ### Parameters
#
# The values below are the paper's Table 2, with only waning immunity switched on.
# The reproduction number, the new cases that one case causes at the start, is {{ r0:.1f }}.

# %%
parameter_table(params)
glue(r0=(params.transmission_floor + params.transmission_range) / params.recovery_rate)
ledger.illustrate("table-2", "The defaults, with the inflow at zero until Section 3.5.")

# %% [markdown]
# Section 3.1 derives several of them by short sums, which we repeat.

# %%
hospital_years = 15_000 / 0.15 / 70_000
ledger.compare_all(
    {
        "text-waning-slope": (1 - params.waning_constant * 180) / 180**2,
        "text-inflow": 0.5 / 365 * (1 - 0.6) * 0.02 * (1 - 0.22),
        "text-values-of-life": [40 * 365, 10 * 365, 150 * 365, np.sqrt(10 * 150) * 365],
        "text-vaccine-cost": [100 * 40 / 70_000, 100 * 40 / 70_000 / 20],
        "text-hospital-cost": 365 * hospital_years,
    },
    # Dollars per death over dollars of output per day.
    second={"text-hospital-cost": 100_000 / (70_000 / 365)},
)
glue(hospital_years=hospital_years, hospital_days=365 * hospital_years)

# %% [markdown]
# ## The method
#
# The hard part is that (14) has many **local optima**: plans that no small change improves.
# So we need a fast way to reach one, and a wide search among them.
#
# **One local optimum.**
# We make $\gamma$ a straight line between knots that are {{ step:g }} days apart, and integrate by the classical Runge–Kutta rule.
# We carry $\log I$, because $I$ spans many orders of magnitude.
# The values at the knots are then found by *differential dynamic programming*, a form of Newton's method for paths:
#
# 1. Run the epidemic forwards under the current plan.
# 2. Go backwards from the last day. At each knot, approximate the remaining cost by a quadratic in the state and the next $\gamma$, using exact derivatives. Minimise it within $[0, 1]$. This gives a correction to $\gamma$, and a rule for how $\gamma$ should respond if the state moves.
# 3. Run forwards again with those corrections and rules. Halve the corrections until the cost falls.
#
# If a quadratic has no minimum, we add a penalty on the size of the correction and repeat step 2.
# We stop when one more step would save less than $10^{-11}$ of the cost.
# The work of a step grows only in proportion to the number of knots.
#
# **The best of them.**
# `solve` starts from about forty plans: constant ones, ones that switch once, and periodic ones with each number of waves.
# Their depth and rhythm come from the model's own uncontrolled epidemic, not from the paper's answers.
# It improves each on a coarse mesh, disturbs the best until that stops helping, and solves the ten cheapest on the fine mesh.
# The losers are returned as `rivals`.
# No such search can prove that nothing cheaper exists.
#
# **Naming a plan.**
# Peaks of infection do not tell the kinds apart, because an economic plan has many small ones.
# We look at the lockdown.
# The yardstick is the lockdown that just stops the epidemic from growing on day 0.
# A plan is *economic* if it stays below a quarter of that for an unbroken 30% of the horizon.
# Otherwise each release of the lockdown counts as one *wave*, and a plan with no release is *health*.
#
# **A Skiba point.**
# Let two local optima cost $J_A(M)$ and $J_B(M)$.
# The cost of a fixed plan is linear in $M$, and at an optimum a small change of plan costs nothing to first order.
# So, by this *envelope theorem*,
#
# $$\frac{dJ}{dM} = \frac{\text{health cost}}{M}.$$
#
# With these slopes `skiba` solves $J_A = J_B$ by Newton's method.
# It then runs the whole search at the tie, to check that no third plan is cheaper.
#
# ## Waning immunity
#
# This is the paper's Section 3.2.
# We begin with the parameters above.

# %% tags=["show-input"]
solution = waves.solve(params)
solution

# %%
free = waves.simulate(params)
figure(
    plots.paths(solution),
    "figure-2",
    caption=f"**Figure 2. The best plan at $M$ = {params.value_of_life:,.0f}:** {solution.strategy}.",
    alt="Uncontrolled infections peak at 15% and return in fading waves. The optimal plan has one short lockdown at the start and one at the end. It cuts the first peak to under 6%, and infections settle near 2%.",
)
if ledger.active:
    middle = (solution.time > 365) & (solution.time < 4 * 365)
    ours, theirs = solution.infected[solution.peaks], free.infected[free.peaks]
    ledger.check(
        "figure-2",
        solution.strategy == "economic"
        and solution.lockdown[middle].max() < 0.005
        and min(solution.lockdown[~middle][k].max() for k in (slice(100), slice(-100, None))) > 0.05
        and np.all(np.diff(theirs) < 0)
        and all(a < b for a, b in zip(ours, theirs, strict=False)),
        f"In years two to four the lockdown is at most {solution.lockdown[middle].max():.1%}. The first three peaks are {ours[0]:.1%}, {ours[1]:.1%} and {ours[2]:.1%}, against {theirs[0]:.1%}, {theirs[1]:.1%} and {theirs[2]:.1%} uncontrolled.",
    )
glue(step=params.time_step, free_cost=free.cost, low_cost=solution.cost)

# %% [markdown]
# Left alone, the epidemic comes in waves.
# People who were infected together lose their immunity at about the same time, and feed the next wave.
# The timing blurs a little each round, so the waves fade.
#
# The economic plan only flattens the first wave.
# It locks down again near the end.
# That puts infections off beyond the horizon, and leaves fewer people sick on the last day, whose loss is charged for a year.
# It costs {{ low_cost:.1f }} days of output, against {{ free_cost:.1f }} for doing nothing.
# Now we raise the value of life to 13,000.

# %%
high = waves.solve(replace(params, value_of_life=13_000))
figure(
    plots.paths(high),
    "figure-3",
    caption=f"**Figure 3. The best plan at $M$ = 13,000:** {high.strategy}.",
    alt="Lockdown rises at once to 35%, stays near 29% for five years and is lifted at the very end. Infections stay close to zero, and nearly everyone stays susceptible.",
)
glue(high_level=np.median(high.lockdown), low_health=solution.health_cost)
glue(high_health=high.health_cost, high_years=high.economic_cost / 365)
if ledger.active:
    strictest = high.time[high.lockdown.argmax()]
    ledger.check(
        "figure-3",
        high.strategy == "health"
        and np.all(high.lockdown[1:-1] > 0)
        and strictest < 365
        and high.lockdown[-1] < 0.01
        and high.infected.max() < 0.01,
        f"The lockdown never lifts before the last day, and is strictest on day {strictest:.0f}. Infections never pass {high.infected.max():.2%}.",
    )
ledger.compare_all(
    {
        "text-health-cost.economic": solution.health_cost,
        "text-health-cost.health": high.health_cost,
        "text-lockdown-years": high.economic_cost / 365,
    }
)

# %% [markdown]
# The planner now keeps about {{ high_level:.0% }} of the economy shut throughout, at a cost of {{ high_years:.1f }} years of output.
# Lives count for more, yet the health cost falls from {{ low_health:.1f }} to {{ high_health:.1f }}, because almost no one is infected.
#
# ### Where the plan jumps
#
# :::{admonition} Result 1 (Skiba points exist)
# :class: statement
# At some parameter values, two very different lockdown plans are both optimal.
# On either side of such a point, the best plan is of a different kind.
# :::
#
# :::{dropdown} Why there is no happy medium
# A lockdown that is too weak to stop the spread costs output every day, yet nearly as many people are infected in the end.
# A lockdown just strong enough to stop it prevents almost every infection.
# So the cost has one valley near no lockdown and another near suppression, with a ridge between.
# Raising $M$ lifts the first valley faster than the second, and at some $M$ they are level.
#
# The paper's Results are numerical findings, not theorems.
# Our computations illustrate them and prove nothing.
# Results 1 to 4 and 6 say that something can happen, so one example is enough; we also try Results 1 and 3 on random draws.
# Results 5 and 7 state trends, which we check only on the rows of our maps, with the other parameters at the paper's values.
# :::
#
# We search the whole range of $M$ that the paper thinks defensible: 10 to 150 years of output per life.

# %% tags=["show-input"]
ties = waves.skiba(params, "value_of_life", 3_650, 54_750)
ties

# %%
ledger.compare("text-skiba-points", [tie.value for tie in ties])
if ties:
    first = ties[0]
    figure(
        plots.paths(first.solutions),
        "figure-4",
        caption=f"**Figure 4. Two plans that tie at $M$ = {first.value:,.0f}.** Each costs {first.solutions[0].cost:.2f}.",
        alt="Both plans flatten the first wave in the same way. The economic plan then stays open until a last lockdown of about 14 months. The one-wave plan shuts about 29% of the economy from the second year on.",
    )
if ledger.active:
    lax, between = first.solutions
    early, late = lax.time < 150, (lax.time > 2 * 365) & (lax.time < 4.5 * 365)
    like_lax = np.abs(between.lockdown - lax.lockdown)[early].mean()
    like_strict = np.abs(between.lockdown - ties[1].solutions[1].lockdown)[late].mean()
    ledger.check(
        "figure-4",
        first.strategies == ("economic", "1 wave") and max(like_lax, like_strict) < 0.03,
        f"The middle plan's lockdown is on average within {100 * like_lax:.1f} percentage points of the economic plan's for 150 days, and within {100 * like_strict:.1f} of the health plan's from the third year.",
    )

    rng, outcomes = np.random.default_rng(1), []
    shaken = ["transmission_range", "waning_slope", "harm_quadratic", "adjustment_weight"]
    for _ in range(5):
        changes = {name: getattr(params, name) * rng.uniform(0.8, 1.2) for name in shaken}
        found = waves.skiba(replace(params, **changes), "value_of_life", 3_650, 54_750, samples=2)
        gaps = [np.abs(a.lockdown - b.lockdown).max() for a, b in (tie.solutions for tie in found)]
        outcomes.append(max(gaps, default=0) > 0.1)
    ledger.trials(
        "result-1",
        outcomes,
        "Each draw moves four parameters by up to 20%, and has a tie between plans whose lockdowns differ on some day by over ten percentage points.",
    )

# %% [markdown]
# There are two Skiba points, close together.
# Between them a third plan wins.
# It lets the first wave through, and only then suppresses the virus.
# Its lockdown is strictest when hardly anyone is ill, which would be hard to explain to voters.
#
# Each plan remains a local optimum for a while after it stops being the best.
# Figure 14, from the paper's appendix, follows these **branches**.

# %%
fig, (whole, close) = style.subplots(2, height=5.6)
leaders = {s.strategy: s for tie in ties for s in tie.solutions} or {solution.strategy: solution}
centre = np.mean([tie.value for tie in ties]) if ties else max(params.value_of_life, 1)
values = centre * np.r_[0.5:0.95:10j, 0.96:1.04:17j, 1.05:1.3:6j]
costs = {}
for name, leader in leaders.items():
    at = leader.params.value_of_life
    down = waves.branch(leader, "value_of_life", values[values <= at][::-1])
    up = waves.branch(leader, "value_of_life", values[values > at])
    known = {s.params.value_of_life: s.cost for s in (*down, *up)}
    costs[name] = np.array([known.get(value, np.nan) for value in values])
least = np.fmin.reduce(list(costs.values()))
reference = list(costs)[-1]
for name, cost in costs.items():
    for ax, level in ((whole, 0), (close, costs[reference])):
        ax.plot(values, cost - level, color=plots.color(name), lw=1, ls="--")
    spans = [t.value for t in ties if t.strategies[1] == name][:1] or [values[0]]
    spans += [t.value for t in ties if t.strategies[0] == name][-1:] or [values[-1]]
    best = np.linspace(*spans, 50)
    for ax, level in ((whole, 0), (close, costs[reference])):
        line = np.interp(best, values, cost - level)
        ax.plot(best, line, color=plots.color(name), lw=2.6, label=name.capitalize())
whole.set(title="Total cost (days of output)")
whole.legend(loc="lower right")
close.set(title=f"Enlarged: cost less that of the {reference} plan", xlabel="Value of life $M$")
close.set(xlim=(0.98 * centre, 1.02 * centre), ylim=np.nanmax(least) * np.array([-0.008, 0.008]))
figure(
    fig,
    "figure-14",
    caption="**Figure 14. The cost along each branch.** A branch is solid where it is the best, and dashed where another is cheaper. At a bend in a dashed line, one optimum ends and a similar one takes over.",
    alt="The economic plan's cost rises steeply with the value of life, the one-wave plan's gently and the health plan's hardly at all. The three lines cross close together, and the lowest of them has two kinks.",
)
if ledger.active:
    slopes = [[s.health_cost / tie.value for s in tie.solutions] for tie in ties]
    ledger.check(
        "figure-14",
        np.all(np.diff(least) > 0) and all(left > 2 * right for left, right in slopes),
        f"The least cost rises throughout. Its slope drops from {slopes[0][0]:.4f} to {slopes[0][1]:.4f} at the first Skiba point, and from {slopes[1][0]:.4f} to {slopes[1][1]:.4f} at the second.",
    )

# %% [markdown]
# The least cost is continuous, but it has a kink at each Skiba point.
# By the envelope theorem its slope is the number of deaths per person, and that number jumps.
#
# ## Mutations
#
# This is the paper's Section 3.3.
# We return to $M$ = 7,000, where the economic plan won, and set $\kappa = 70$.
# With 1% of people infected, the part of the loss that comes with age is then 70% faster.

# %%
cycling, unchecked = by_value[7000], waves.simulate(replace(mutating, value_of_life=7000))
figure(
    plots.paths(cycling),
    "figure-5",
    caption=f"**Figure 5. The best plan at $M$ = 7,000 and $\\kappa = 70$:** {cycling.strategy}.",
    alt="Uncontrolled infections settle above 3%. The optimal plan has three long lockdowns of 20% to 28%. Infections are near zero during them, with spikes above 10% at the start and in each gap. The susceptible share rises and falls with the lockdown.",
)


def rhythm(plan):
    """The lockdown's correlation with I and with S, and its size at the later big peaks."""
    with np.errstate(invalid="ignore"):
        with_i, with_s = np.corrcoef([plan.lockdown, plan.infected, plan.susceptible])[0, 1:]
        big = [k for k in plan.peaks[1:] if plan.infected[k] > plan.infected.max() / 2]
        return with_i, with_s, plan.lockdown[big].max(initial=0) / plan.lockdown.max()


with_infected, with_susceptible, _ = rhythm(cycling)
glue(with_infected=with_infected, with_susceptible=with_susceptible)
glue(cycling_mean=cycling.infected.mean(), unchecked_mean=unchecked.infected.mean())
if ledger.active:
    spikes = 100 * cycling.infected[cycling.peaks]
    ledger.check(
        "figure-5",
        np.all((spikes.round() >= 10) & (spikes.round() <= 12))
        and 0.03 < unchecked.infected[-1] < 0.05
        and cycling.infected.mean() < unchecked.infected.mean(),
        f"The spikes reach {', '.join(f'{x:.1f}%' for x in spikes)}. Uncontrolled infections end at {unchecked.infected[-1]:.1%}.",
    )
    ledger.check(
        "result-2",
        (solution.strategy, cycling.strategy) == ("economic", "3 waves"),
        f"At the same value of life, mutation turns the best plan from {solution.strategy} into {cycling.strategy}.",
    )
    rng = np.random.default_rng(3)
    draws = zip(rng.uniform(6000, 9000, 12), rng.uniform(50, 90, 12), strict=True)
    plans = [waves.solve(replace(params, value_of_life=m, mutation_pace=k)) for m, k in draws]
    rhythms = [rhythm(plan) for plan in plans if plan.strategy.endswith("waves")]
    ledger.trials(
        "result-3",
        [i < 0 < s and at_peak < 0.2 for i, s, at_peak in rhythms],
        "In each optimum with several waves, lockdown falls as infections rise, moves with the susceptible share, and is under a fifth of its maximum when a later wave peaks.",
    )

# %% [markdown]
# :::{admonition} Result 2 (persistent waves)
# :class: statement
# When mutations speed up the loss of immunity, it can be optimal to alternate between deep lockdown and none.
# The waves then never fade, although they would if nothing were done.
# :::
#
# Mutation makes living with the virus dearer, because infections now breed more infections.
# A sharp wave leaves so many people immune that the virus nearly dies out.
# A mild lockdown then keeps it down, while immunity fades slowly.
# But the lockdown must tighten as the susceptible pool refills, and at last a new wave is the cheaper choice.
# On average {{ cycling_mean:.1% }} of people are infected, against {{ unchecked_mean:.1% }} with no lockdown.
#
# :::{admonition} Result 3 (lockdown against the cycle)
# :class: statement
# In such a plan the lockdown can run opposite to the infections: strict when they are low, and lifted as they surge.
# :::
#
# The lockdown's correlation with $I$ is {{ with_infected:.2f }}, and with $S$ it is {{ with_susceptible:.2f }}.
# The planner watches the fuel, not the fire.
# The release is gradual: it begins well before a wave, and is complete at about the peak.
#
# :::{admonition} Result 4 (how many waves)
# :class: statement
# With enough mutation, plans with different numbers of waves can be optimal.
# :::
#
# The paper places its Figure 6 at $\kappa = 70$ in the caption, and at $\kappa = 60$ in the text on Figure 7, with two different values of $M$.
# We solve both.

# %%
pairs = {}
for pace in (70, 60):
    found = waves.skiba(replace(params, mutation_pace=pace), "value_of_life", 7000, 8700, samples=2)
    pairs[pace] = found[0] if found else None
if pairs[70]:
    figure(
        plots.paths(pairs[70].solutions),
        "figure-6",
        caption=f"**Figure 6. Two plans that tie at $M$ = {pairs[70].value:,.0f} and $\\kappa = 70$.**",
        alt="One plan has three waves and three lockdowns. The other has two waves, and holds its first long lockdown for about three years at a slightly higher level.",
    )
if ledger.active:
    ledger.compare_all({f"figure-6.pace-{pace}": tie.value for pace, tie in pairs.items()})
    three, two = pairs[70].solutions
    ledger.check(
        "result-4",
        all(tie.strategies == ("3 waves", "2 waves") for tie in pairs.values())
        and three.lockdown.mean() < two.lockdown.mean(),
        f"Three waves tie with two at both values of κ. At κ = 70 the extra wave lowers the mean lockdown from {two.lockdown.mean():.1%} to {three.lockdown.mean():.1%}.",
    )

# %% [markdown]
# Both are Skiba points, on one and the same curve.
#
# ### Try it
#
# Drag the value of life upwards.
# Within one kind of plan little changes.
# Then a whole wave vanishes at once.


# %%
def draw(plan):
    fig = plots.paths(plan, panels=("lockdown", "infected"))
    for ax, name in zip(fig.axes, ("lockdown", "infected"), strict=True):
        top = 105 * max(getattr(s, name).max() for s in (*by_value.values(), unchecked)) + 0.1
        ax.set_ylim(-0.03 * top, top)
    fig.axes[0].set_title(f"{plan.strategy.capitalize()}, cost {plan.cost:.1f}", loc="right")
    return fig


explorer(
    "value-of-life",
    draw,
    {f"{value:,}": plan for value, plan in by_value.items()},
    label="Value of life M",
    caption="**The best plan as the value of life rises,** at $\\kappa = 70$. Each stop is a separate global search.",
    alt="The optimal lockdown and infections over five years. As the value of life rises, the plan jumps from economic to four, three, two and one wave, and then to health.",
    start=5,
)

# %% [markdown]
# The paper's remaining results are on [the map of strategies](waves-map.py) and in [the extensions](waves-extensions.py).
#
# ## How we know
#
# **A finer mesh changes little.**
# We solve again with the knots twice as far apart, and twice and four times as close.

# %%
cases = {"Figure 2": solution, "Figure 3": high, "Figure 5": cycling}
rows, places = [], {}
for factor in (2, 1, 0.5, 0.25):
    gap = float(np.clip(factor * params.time_step, max(0.1, params.horizon / 40_000), 30))
    row = {"Days between knots": f"{gap:g}"}
    for name, plan in cases.items():
        again = waves.solve_local(replace(plan.params, time_step=gap), plan)
        row[f"Cost, {name}"] = f"{again.cost:.4f}"
    for k, tie in enumerate(ties[:2], 1):
        a, b = (waves.solve_local(replace(tie.params, time_step=gap), s) for s in tie.solutions)
        shift = (b.cost - a.cost) / (a.health_cost - b.health_cost)
        row[f"Skiba point {k}"] = f"{tie.value * (1 + shift):,.2f}"
        places[factor, k] = tie.value * (1 + shift)
    rows.append(row)
table(rows)
glue(mesh_error=max((abs(places[1, k] - places[0.25, k]) for _, k in places), default=np.nan))

# %% [markdown]
# The finest mesh moves these Skiba points by at most {{ mesh_error:.2f }}.
# So when the paper prints one to the nearest unit, we allow a quarter for our mesh and a half for its rounding.
#
# **A second method agrees.**
# `audit` shares no code with the solver.
# It integrates the paper's own equations with SciPy's adaptive integrator, and then integrates the *costates*, the shadow prices of the states, backwards.
# From them it finds the net cost of a little more lockdown on each day.
# By the [maximum principle](primer.py), this marginal cost is zero wherever $0 < \gamma < 1$, and not negative where $\gamma = 0$.
# The last column is the largest breach of that rule, as a share of a day's output.

# %%
plans = {**cases, "No lockdown (not optimal)": free}
audits = {name: waves.audit(plan) for name, plan in plans.items()}
table(
    {
        "Plan": name,
        "Our cost": f"{plans[name].cost:.4f}",
        "Second method": f"{found.cost:.4f}",
        "Largest breach": f"{found.residual:.4f}",
    }
    for name, found in audits.items()
)

# %% [markdown]
# The project's tests add a third method, the general-purpose optimiser IPOPT, which reaches the same optima.
#
# **Random starts find nothing better.**
# We run the local solver from random plans at $M$ = 13,000.

# %%
rng = np.random.default_rng(0)
coarse = replace(high.params, time_step=min(2 * params.time_step, 30))
target = waves.solve_local(coarse, high).cost
ends = np.array([waves.solve_local(coarse, rng.uniform(0, 0.45, 12)).cost for _ in range(60)])
glue(starts=ends.size, stuck=int(np.sum(ends > target * 1.001)))
glue(better=int(np.sum(ends < target * (1 - 1e-5))))
table(
    (
        {
            "Strategy": s.strategy,
            "Cost": f"{s.cost:.2f}",
            "Mean lockdown": f"{s.lockdown.mean():.1%}",
        }
        for s in (high, *high.rivals)
    ),
    caption="**The local optima that `solve` reports at $M$ = 13,000.**",
)

# %% [markdown]
# Of {{ starts }} random starts, {{ better }} end below our cost, and {{ stuck }} are stuck in a dearer local optimum.
# One run of a local optimiser is not to be trusted on this problem.
#
# ## Where we differ from the paper
#
# Three inputs, one Result and one rough value have to be read with care.
#
# {{ readings }}
#
# The published health costs confirm our reading of the inputs.

# %%
choices = {
    "Our reading": {},
    "Full lockdown on day 0": {"initial_lockdown": 1},
    "Discounting at 3% a year": {"discount_rate": 0.03 / 365},
    "Infections last 15 days": {"recovery_rate": 1 / 15},
}
rows, solved = [], {plan.params: plan for plan in (solution, high)}
if ledger.active:
    printed = [ledger.published(f"text-health-cost.{kind}") for kind in ("economic", "health")]
    rows.append(("The paper", *printed))
for name, changes in choices.items():
    variants = [replace(params, value_of_life=m, **changes) for m in (7000, 13_000)]
    both = [solved.get(variant) or waves.solve(variant) for variant in variants]
    rows.append((name, *(plan.health_cost for plan in both)))
table(
    (
        {"Inputs": name, "$M$ = 7,000": f"{low:.1f}", "$M$ = 13,000": f"{top:.1f}"}
        for name, low, top in rows
    ),
    caption="**The health cost of the best plan under each reading.**",
)

# %% [markdown]
# With our reading, all seven of the paper's Results hold.
# The differences are in details.
#
# - **A slip of units.** Section 3.1 says that hospital bills would add 1.4 to $M$. That is {{ hospital_years:.1f }} *years* of output per death. Since the paper's values of $M$ are in days, they add {{ hospital_days:.0f }}. No result depends on it.
# - **More kinds of plan.** Plans with four and five waves win in thin regions that the paper does not report, which moves [the end of the wave region](waves-extensions.py). Near-ties among four-wave plans also move [one triple point](waves-map.py) a little.
# - **The threshold for suppression with milder infections.** Two of the paper's values for it, and a third that follows from one of them, are [up to 3% away from ours](waves-extensions.py).
# - **Two trifles.** The threshold $S_1$ differs by one in its last digit, and the first two peaks of Figure 10 are [almost level](waves-extensions.py) where the paper has them rise.
#
# We hold the paper's text and captions, but not its images.
# So we test what the text says of each figure, and the ranges of the axes are our own.
#
# ## Exercises
#
# The [lab](labs/waves.py) has these and more.
#
# {{ exercises: a-local-trap find-the-tie no-last-day }}
