# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # When to lock down, when chance matters
#
# An outbreak begins with a few cases, and it may die out by itself.
# Lockdown is costly to start and costly to keep.
# When should a government start one, and when should it stop?
#
# {cite:t}`huberts` answer this for an epidemic in which every infection and every recovery is a random event.
# Their advice is to lock down early or not at all, and then to stay locked down until the epidemic is nearly over.
# In their population of {{ n }}, lockdown pays from the first case, and cuts the expected cost from £{{ never_m:.1f }} million to £{{ best_m:.1f }} million.
# Once more than {{ too_late:.0% }} of people have been infected, it never pays.
#
# We recover the paper's main results, some of them to the very state.
# We also find that much of the case for acting at once is a bet that a small outbreak dies out.
# In a larger population, that bet is worth making only for the first few cases.
#
# {{ score }}

# %% tags=["parameters"]
population = 500
infection_rates = (0.3, 0.15)
recovery_rate = 0.1
discount_rate = 0.1 / 365
entry_cost = 2000.0
exit_cost = 0.0
patient_cost = 4.0
lockdown_costs = (0.0, 1200 / 63.7)
imports = (0.0, 0.0)
initial_infected = 1
fatality = 0.0
value_of_life = 108.8
lockdowns = 1
reentry_share = 0.01
tighten_cost = 0.0
ease_cost = 0.0
capacity = None
overload_factor = 2.0
capacity_ramp = 0.0
cost_growth = 0.0
cost_growth_power = 1.0
horizon = 365.0
time_step = 0.5

# %%
from dataclasses import replace

import numpy as np
from scipy import ndimage

from epicore import style, timing
from epicore.publish import explorer, figure, glue, open_chapter, parameter_table, table
from epicore.timing import plots

params, ledger = open_chapter("timing", globals())
solution = timing.solve(params)
sets = solution.sets()
n, strictest = params.population, len(params.infection_rates) - 1
I, R = np.ogrid[: n + 1, : n + 1]
S = n - I - R


def people(count):
    """The paper's count, out of 500, in this population."""
    return max(1, round(count * n / 500))


def most(values, states):
    """The largest of `values` over a set of states; 0 if the set is empty."""
    return np.max(np.broadcast_to(values, states.shape), where=states, initial=0)


def within(inner, outer):
    return not (inner & ~outer).any()


def change(new, old):
    """The states that are in one set and not the other, as a share of the old set."""
    return (new ^ old).sum() / max(old.sum(), 1)


few = (people(10), 0)
sample = timing.simulate(solution, 5, start=few, days=250)
fig, (left, right) = style.subplots(1, 2, height=3.7)
plots.stopping_sets(left, sets)
left.plot(sample.infected.T, sample.removed.T, color=style.BLACK, linewidth=0.6)
left.set_title("(a) The optimal policy")
for mode, colour, label in [(0, style.RED, "No lockdown"), (None, style.BLACK, "Optimal")]:
    paths = timing.simulate(solution, 5, start=few, mode=mode, days=250).infected
    right.plot(paths.T, color=colour, linewidth=0.7)[0].set_label(label)
right.set(title="(b) Five epidemics of each kind", xlabel="Day", ylabel="Infected (people)")
plots.legend(fig)
figure(
    fig,
    "overview",
    caption=f"The policy is a map. Lockdown starts in any blue state and ends in any orange one. The lines are random epidemics that start with {few[0]} cases.",
    alt="Left: a triangle of states, with a blue region near the origin and a thin orange strip along the far edge. Right: without lockdown infections peak early and high; under the policy they stay low for longer.",
)
too_late = most(I + R, solution.may_enter) / n
glue(n=n, never_m=solution.no_lockdown_cost / 1000, best_m=solution.cost / 1000, too_late=too_late)

# %% [markdown]
# ## The model
#
# There are $N$ people.
# At any moment $i$ are infected, $r$ are *removed* (recovered or dead), and $s = N - i - r$ are susceptible.
# The pair $(i, r)$ is the *state*.
# The country is in a *mode* $m$: open ($m = 0$) or locked down ($m = 1$).
#
# Two kinds of event change the state, each after a random wait.
# An infection leads to $(i + 1, r)$ and a recovery to $(i - 1, r + 1)$.
# Their rates are
#
# $$
# \lambda_m = \beta_m\, i\, \frac{s}{N}, \qquad \mu = \gamma\, i .
# $$
#
# A rate $\lambda$ means a chance $\lambda\, dt$ of the event in the next short time $dt$, whatever came before.
# Such a process is a *continuous-time Markov chain*.
# Lockdown lowers $\beta$, and with it the *basic reproduction number* $\mathcal R_0^m = \beta_m / \gamma$, the number that one case infects while everyone else is susceptible.
# When $i = 0$ nothing more can happen, and the state is called *absorbing*.

# %%
figure(
    plots.transitions(),
    "figure-1",
    caption=r"**Figure 1.** The groups, and the rates of moving between them. Deaths are left out ($\phi = 0$) until Section 4.2.",
    alt="An arrow leads from Susceptible to Infected, and two lead on to Recovered and to Dead.",
)
ledger.illustrate("figure-1")
figure(
    plots.lattice(4),
    "figure-2",
    caption="**Figure 2.** The *lattice* of states for $N = 4$. Infections move right, and recoveries move up and left. Stars mark absorbing states. The dotted arrows exist only if infections are imported (Section 4.5).",
    alt="Fifteen states in a triangle, joined by arrows that never lead back to an earlier state.",
)
ledger.illustrate("figure-2")

# %% [markdown]
# Each patient costs $\delta_E$ a day, and lockdown costs $\delta_L$ a day:
#
# $$
# c_0 = \delta_E\, i, \qquad c_1 = \delta_E\, i + \delta_L . \tag{2}
# $$
#
# Entering lockdown also costs $K_{01}$, once, and leaving it costs $K_{10}$.
# A planner sees the state, may lock down once, and minimises the expected cost, discounted at the rate $\rho$.
# Money is in thousands of pounds.
#
# The first eight rows below are the paper's Table 1.
# The others set the start, and switch on the variants of Section 4.

# %%
parameter_table(params)
ledger.illustrate("table-1")
ledger.compare_all(
    {
        "text-calibration.r0": np.divide(params.infection_rates, params.recovery_rate),
        "text-calibration.lockdown": params.lockdown_costs[-1],
        "text-calibration.case": params.patient_cost / params.recovery_rate / 0.8,
        "text-calibration.death": params.value_of_life * params.discount_rate * 365,
    }
)

# %% [markdown]
# ## The method
#
# The planner passes through three *stages*: before, during and after lockdown.
# Each has a *value*, the least expected cost from then on.
# The paper calls them $V$, $F$ and $G$.
#
# Suppose that the planner waits in mode $m$ until the next event, and let $W$ be the value after it.
# The wait is exponential, so the expected discounted cost is
#
# $$
# T_m W = \frac{c_m + \lambda_m W^{\text{inf}} + \mu\, W^{\text{rec}}}{\rho + \lambda_m + \mu} .
# $$
#
# Here $W^{\text{inf}} = W(i + 1, r)$ is the value after an infection, and $W^{\text{rec}} = W(i - 1, r + 1)$ after a recovery.
#
# After lockdown the planner can only wait.
# In the other two stages the planner takes the cheaper of waiting and switching:
#
# $$
# \begin{aligned}
# G &= T_0 G, \\
# F &= \min\{G + K_{10},\; T_1 F\}, \\
# V &= \min\{F + K_{01},\; T_0 V\}.
# \end{aligned}
# $$
#
# These are the paper's (5), (8) and (10).
# The states in which switching is at least as cheap as waiting form a *stopping set*.
# There is an *entry set*, drawn in blue, and an *exit set*, drawn in orange.
#
# The equations look circular, but they are not.
# Every event raises $k = i + 2r$ by exactly one, so the values at $k$ need only those at $k + 1$.
# That gives the whole algorithm.
#
# 1. Start at $k = 2N$, where everyone is removed.
# 2. For every state with this $k$, compute $G$, then $F$, then $V$.
# 3. Lower $k$ by one, and repeat until $k = 0$.
#
# One such *sweep* gives the global optimum, with no iteration and no error but rounding.
# Every variant below is the same sweep with more stages.

# %% tags=["show-input"]
timing.solve(params)

# %% [markdown]
# ## Results
#
# We hold the paper's text and captions, but not its images.
# So each figure is drawn afresh, and its check tests what the text says about it.
# Where the text says "barely" or "close to", the check needs a threshold.
# We chose those thresholds after seeing our numbers, and weigh them under "How we know".
#
# ### The three propositions (Section 3)
#
# :::{admonition} Proposition 1 (the cost after lockdown)
# :class: statement
# The expected discounted cost of staying open for ever satisfies $G = T_0 G$.
# In an absorbing state it is $c_0 / \rho$.
# :::
#
# :::{admonition} Proposition 2 (when to leave)
# :class: statement
# Exactly one function satisfies $F = \min\{G + K_{10},\, T_1 F\}$.
# It is the least cost in lockdown, and it is optimal to leave as soon as $F = G + K_{10}$.
# :::
#
# :::{admonition} Proposition 3 (when to enter)
# :class: statement
# Exactly one function satisfies $V = \min\{F + K_{01},\, T_0 V\}$.
# It is the least cost before lockdown, and it is optimal to enter as soon as $V = F + K_{01}$.
# :::
#
# :::{dropdown} Idea of the proofs
# For Proposition 1, split the cost into the part before the next event and the part after it.
#
# For the other two, follow the cost paid so far plus the discounted value of the current state.
# The equation says that this sum never falls on average while the planner waits, and does not fall at a switch.
# So no rule costs less than the value.
# Under the stated rule the sum stays level on average, so that rule costs exactly the value.
#
# The solution is unique because $T_m$ shrinks the distance between any two functions, by the factor $(\lambda_m + \mu) / (\rho + \lambda_m + \mu) < 1$ or better.
# :::
#
# We illustrate the propositions on random small problems; this does not prove them.
# For each stage, simulated epidemics must cost what the equation says, and rules that switch late must cost no less, both within five standard errors.
# Iterating the equation from zero must also lead to the same function.

# %%
rng = np.random.default_rng(3)
outcomes = {"after": [], "locked": [], "open": []}
for seed in range(30):
    size, beta = int(rng.integers(8, 30)), rng.uniform(0.15, 0.6)
    drawn = timing.Params(
        population=size,
        infection_rates=(beta, beta * rng.uniform(0.1, 0.8)),
        recovery_rate=rng.uniform(0.05, 0.2),
        discount_rate=10 ** rng.uniform(-4, -2),
        entry_cost=size * rng.uniform(0, 6),
        exit_cost=size * rng.uniform(0, 1),
        lockdown_costs=(0, size * rng.uniform(0.01, 0.1)),
        initial_infected=int(rng.integers(1, 4)),
    )
    solved, iterated = timing.solve(drawn), timing.value_iteration(drawn)
    for stage, results in outcomes.items():
        value = solved.stage(stage).value
        runs = [timing.simulate(solved, 2000, seed=seed, stage=stage, delay=d) for d in (0, 5, 40)]
        errors = [(r.mean_cost - value[drawn.initial_infected, 0]) / r.standard_error for r in runs]
        unique = np.allclose(value, iterated[stage, 1].value, equal_nan=True)
        results.append(unique and errors[0] < 5 and min(errors) > -5)
for number, results in enumerate(outcomes.values(), 1):
    ledger.trials(f"proposition-{number}", results)

# %% [markdown]
# ### When to leave (Section 3.2)
#
# Lockdown only slows infections, and an infection needs both an infected and a susceptible person.
# So it is time to leave when either group is small.

# %%
G, F, V = solution.stage("after").value, solution.stage("locked").value, solution.value
entered = F + params.entry_cost


def cost_curves(ax, title, removed, curves, last=n):
    looks = {"G$": "C1-", "F$": "C2:", "V$": "k-.", "}$": "C4--"}
    for label, values in curves.items():
        ax.plot(values[: last + 1, removed] / 1000, looks[label[-2:]], label=label)
    ax.set(title=title, xlabel="Infected, $i$ (people)", ylabel="Expected cost (£ million)")


fig, (left, right) = style.subplots(1, 2, height=3.6)
plots.regions(left, [(solution.leave, style.ORANGE, "Leave")])
left.set_title("(a) The exit set")
cost_curves(right, "(b) Values at $r = 0$", 0, {"$G$": G, "$F$": F})
plots.legend(fig)
figure(
    fig,
    "figure-3",
    caption="**Figure 3.** Where to leave lockdown, and what the option to stay is worth. The exit set includes the whole edge $i = 0$, which all our maps draw wider than it is.",
    alt="Left: a thin orange strip along the edge where few are susceptible. Right: F lies below G until the two meet at a high number infected.",
)
edge = most(np.minimum(I, S), solution.leave)
ledger.check(
    "figure-3",
    within((S >= 0) & (I * S == 0), solution.leave) and edge < n / 5 and F[few] < G[few],
    f"The set holds every state with no infected or no susceptible people. In all its states, one of the two groups has at most {edge} people.",
)
glue(edge_share=edge / n)

# %% [markdown]
# The paper draws "expected" paths by following the average drift of the chain:
#
# $$
# \dot I = \lambda_m(I, R) - \mu(I), \qquad \dot R = \mu(I).
# $$
#
# This is the ordinary SIR model, or *mean field*.
# We draw the same here, and compare it with the chain's true expectation further down.

# %%
many = (people(200), 0)
crowded = [timing.mean_field(params, m, 80, start=many) for m in (0, strictest)]
early = [timing.mean_field(params, m, 300) for m in (0, strictest)]
extra = params.lockdown_costs[-1] - params.lockdown_costs[0]
exit_day = solution.leave[tuple(np.round(early[1]).astype(int))].argmax()

fig, (left, right) = style.subplots(1, 2, height=3.3)
for k, (label, line) in enumerate([("Open", "-"), ("Locked", ":")]):
    left.plot(crowded[k][0], line, label=label)
    right.plot(params.patient_cost * early[k][0] + params.lockdown_costs[-k], line)
right.axvline(
    exit_day, color=style.GREY, linestyle="--", label="The locked path meets the exit set"
)
left.set(title=f"(a) From {many[0]} infected", xlabel="Day", ylabel="Infected (people)")
right.set(title=f"(b) From {params.initial_infected} infected", xlabel="Day")
right.set_ylabel("Cost (£1,000 a day)")
plots.legend(fig)
figure(
    fig,
    "figure-4",
    caption="**Figure 4.** Mean-field infections and daily costs, in each mode.",
    alt="Left: infections surge when open and fall at once when locked. Right: the open cost has a tall early peak, and the locked cost a low late one.",
)


def crossings(opened, locked, step=1):
    """The first and last days on which the two modes cost the same."""
    gap = params.patient_cost * (opened - locked) - extra
    k = np.flatnonzero((gap[1:] > 0) != (gap[:-1] > 0))
    return step * (k + gap[k] / (gap[k] - gap[k + 1]))[[0, -1]] if len(k) else np.zeros(2)


def euler(step):
    """A second method for the mean field in both modes: Euler's steps."""
    beta = np.array(params.infection_rates)[[0, -1]]
    i, r, path = np.full(2, float(params.initial_infected)), np.zeros(2), []
    for _ in range(round(100 / step)):
        path.append(i)
        recoveries = step * params.recovery_rate * i
        i, r = np.clip(i + step * beta * i * (n - i - r) / n - recoveries, 0, n), r + recoveries
    return np.transpose(path)


first_cross, last_cross = crossings(early[0][0], early[1][0])
peak_days = [path[0].argmax() for path in early]
ledger.check(
    "figure-4.a",
    crowded[0][0].max() > crowded[1][0].max() and not solution.leave[many],
    f"Infections peak at {crowded[0][0].max():.0f} when open and {crowded[1][0].max():.0f} when locked, and the planner stays in lockdown at the start.",
)
ledger.check(
    "figure-4.b",
    peak_days[0] < peak_days[1] < exit_day,
    f"Costs peak on day {peak_days[0]} when open and day {peak_days[1]} when locked. Lockdown ends on day {exit_day}.",
)
ledger.compare("figure-4.crossing", last_cross, second=crossings(*euler(0.01), 0.01)[1])
glue(first_cross=first_cross, last_cross=last_cross, euler_cross=crossings(*euler(1))[1])

# %% [markdown]
# ### When to enter (Section 3.3)
#
# Lockdown must save enough infections to repay its entry cost, so many people must still be susceptible.
# While nobody has recovered, it is optimal to enter with between {{ enter_from }} and {{ enter_to }} infected.
# In the grey states the planner waits, but chance may yet carry the epidemic into the entry set.
# From the white states it cannot.

# %%
fig, (left, right) = style.subplots(1, 2, height=3.9)
plots.stopping_sets(left, sets, may_enter=solution.may_enter)
left.set_title("(a) Both sets")
cost_curves(
    right, "(b) Values at $r = 0$", 0, {"$G$": G, "$F$": F, "$V$": V, "$F + K_{01}$": entered}
)
plots.legend(fig)
figure(
    fig,
    "figure-5",
    caption="**Figure 5.** The stopping sets, and the value of each stage.",
    alt="Left: a blue region near the origin, with a grey wedge beside it. Right: V follows F plus the entry cost for few infected, and G for many.",
)
entries = np.flatnonzero(solution.enter[:, 0]).tolist() or [0]
lost = (S >= 0) & ~solution.may_enter
ledger.check(
    "figure-5",
    solution.enter[1 : entries[-1] + 1, 0].all() and np.allclose(V[lost], G[lost]),
    f"At r = 0, entering is optimal from i = {entries[0]} to {entries[-1]}. V equals G in all {lost.sum():,} states from which entry is out of reach.",
)
glue(enter_from=entries[0], enter_to=entries[-1])

# %% [markdown]
# Late in an epidemic, a handful of cases will probably die out unaided.
# The planner then does best to wait and see, even where locking down now beats never locking down.
# This gain from keeping the choice open is an *option value*.
#
# The paper reads from panel (a) that waiting is optimal with fewer than {{ now_or_never }} cases.
# That is true, but it is not the edge of the entry set, because panel (a) leaves out the option to enter later.
# With that option, waiting is optimal with fewer than {{ wait_until }}.

# %%
late = people(265)
fig, (left, right) = style.subplots(1, 2, height=3.3)
curves = {"$G$": G, "$F + K_{01}$": entered, "$V$": V, "$F$": F}
cost_curves(left, "(a) Now or never", late, dict(list(curves.items())[:2]), last=8)
cost_curves(right, "(b) With the option to wait", late, curves, last=16)
plots.legend(fig)
figure(
    fig,
    "figure-6",
    caption=f"**Figure 6.** Values at $r = {late}$. Entering beats never entering from $i = {(entered < G)[:, late].argmax()}$, but beats waiting only from $i = {solution.enter[:, late].argmax()}$.",
    alt="Left: the cost of entering starts above the cost of never entering and soon falls below it. Right: V lies below both for a few more states.",
)
now_or_never, wait_until = (entered < G)[:, late].argmax(), solution.enter[:, late].argmax()
ledger.compare("figure-6", now_or_never)
glue(now_or_never=now_or_never, wait_until=wait_until)

# %% [markdown]
# ### The course of the epidemic (Section 4.1)
#
# Lockdown flattens the curve, and it also spares many people altogether.
# An epidemic left alone crosses the entry set within weeks, which is why late discovery can make lockdown pointless.

# %%
figure(
    plots.epidemics(params, 80, few),
    "figure-7",
    caption=f"**Figure 7.** The mean-field epidemic from {few[0]} cases, in each mode.",
    alt="When open, almost everyone is removed by day 80. When locked, about half are still susceptible, and the curve of infections is far flatter.",
)
courses = [timing.mean_field(params, m, 80, start=few) for m in (0, strictest)]
spared = [1 - (infected[-1] + removed[-1]) / n for infected, removed in courses]
ledger.check(
    "figure-7",
    spared[0] < 0.1 and spared[1] > 1 / 3 and courses[1][0].max() < courses[0][0].max(),
    f"On day 80, {spared[0]:.0%} are still susceptible when open and {spared[1]:.0%} when locked. The peaks are {courses[0][0].max():.0f} and {courses[1][0].max():.0f}.",
)

fig = plots.panels(
    {"(a) Drift when open": sets, "(b) Drift when locked": sets},
    flows=[(params, 0), (params, strictest)],
    may_enter=solution.may_enter,
)
figure(
    fig,
    "figure-8",
    caption="**Figure 8.** The stopping sets, with the drift of the chain. Infections rise below the red line and fall above it.",
    alt="When open, the flow sweeps right and leaves the blue region. When locked, it turns back sooner towards zero infected.",
)
starts = [(people(i), people(r)) for i in (5, 50, 150) for r in (1, 100, 250)]
peaks = np.array(
    [[timing.mean_field(params, m, 200, start=x)[0].max() for m in (0, strictest)] for x in starts]
)
ledger.check(
    "figure-8",
    (peaks[:, 1] <= peaks[:, 0] + 1e-6).all(),
    f"The locked peak is no higher from any of {len(starts)} starts, and up to {np.ptp(peaks, axis=1).max():.0f} people lower.",
)

# %% [markdown]
# Move the slider to see how the policy depends on the disease.
# A milder disease often dies out unaided, so the planner waits for a few cases before entering.
# For a very infectious one the entry set shrinks to a sliver, since halving its spread no longer spares many people.

# %%
two_modes = replace(
    params,
    infection_rates=params.infection_rates[::strictest],
    lockdown_costs=params.lockdown_costs[::strictest],
    imports=params.imports[:1],
    cost_growth=0,
)


def variant(r0):
    beta = r0 * params.recovery_rate
    solved = timing.solve(replace(two_modes, infection_rates=(beta, beta / 2)))
    fig, (left, right) = style.subplots(1, 2, height=3.4)
    plots.regions(
        left, [(solved.leave, style.ORANGE, "Leave"), (solved.enter, style.BLUE, "Enter")]
    )
    cost_curves(
        right,
        "",
        0,
        {"Never lock down, $G$": solved.stage("after").value, "Optimal, $V$": solved.value},
    )
    right.set(xscale="log", xlim=(1, n + 1), ylim=(0, 1.1 * np.nanmax(G) / 1000 + 1e-9))
    right.minorticks_off()
    right.xaxis.set_major_formatter("{x:g}")
    plots.legend(fig)
    return fig


explorer(
    "reproduction-number",
    variant,
    [1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8],
    start=4,
    label="Basic reproduction number when open",
    caption="The policy, and the costs at $r = 0$, when lockdown halves the reproduction number.",
    alt="The blue entry set grows and then shrinks as the reproduction number rises, and the orange exit set widens.",
)

# %% [markdown]
# ### Deaths (Section 4.2)
#
# Now a share $\phi$ of cases die, at the rate $\gamma i \phi / (1 - \phi)$, and each death costs £{{ life:,.0f }}.
# The state gains a third number, the dead.
# But past deaths cannot be undone, so only the sum of the recovered and the dead matters for the policy.
# We therefore keep the flat lattice, and charge each patient for the risk of dying.
#
# From here on, thin black lines outline the sets of an earlier case, for comparison.

# %%
deaths = replace(two_modes, fatality=params.fatality or 0.02)
plain, mortal = timing.solve(replace(two_modes, fatality=0)), timing.solve(deaths)
by_fatality = [x.sets() for x in (plain, mortal, timing.solve(replace(deaths, fatality=0.05)))]
fig = plots.panels(
    {f"(a) {deaths.fatality:.0%} die": by_fatality[1], "(b) 5% die": by_fatality[2]},
    reference=("No deaths", [by_fatality[0]] * 2),
)
figure(
    fig,
    "figure-9",
    caption="**Figure 9.** Deaths make lockdown worth entering in more states, and worth leaving in fewer.",
    alt="The blue set reaches a little beyond its outline at 2% and further at 5%. The orange set is slightly thinner.",
)


def sizes(policies, name):
    return [int(getattr(policy, name).sum()) for policy in policies]


def listed(counts):
    return ", ".join(f"{count:,}" for count in counts[:-1]) + f" and {counts[-1]:,}"


blue, orange = sizes(by_fatality, "enter"), sizes(by_fatality, "leave")
ledger.check(
    "figure-9",
    blue[0] < blue[1] < blue[2] and orange[0] > orange[1] > orange[2],
    f"With 0%, 2% and 5% dying, the entry set has {listed(blue)} states, and the exit set {listed(orange)}.",
)
agreed = []
for _ in range(12):
    small = replace(
        timing.Params().with_population(int(rng.integers(10, 25))), fatality=rng.uniform(0.01, 0.3)
    )
    flat, full = timing.solve(small), timing.value_iteration(small, count_deaths=True)
    i, r, d = np.nonzero(~np.isnan(full["open", 1].value))
    pairs = [(full["open", 1].stop, flat.enter), (full["locked", 1].stop, flat.leave)]
    agreed.append(all((a[i, r, d] == b[i, r + d]).all() for a, b in pairs))
ledger.trials("text-deaths-are-sunk", agreed, "Each solves the full three-dimensional lattice.")
ledger.check(
    "text-deaths-cost.no-lockdown",
    mortal.no_lockdown_cost > plain.no_lockdown_cost,
    f"G(1, 0) rises from {plain.no_lockdown_cost:,.0f} to {mortal.no_lockdown_cost:,.0f}.",
)
plain_runs, mortal_runs = (timing.simulate(x, 40_000) for x in (plain, mortal))
ledger.check(
    "text-deaths-cost.optimal",
    mortal.cost > plain.cost,
    f"V(1, 0) is {plain.cost:,.0f} without deaths and {mortal.cost:,.0f} with them.",
    second=f"Simulation gives {plain_runs.mean_cost:,.0f} and {mortal_runs.mean_cost:,.0f}, each with a standard error of about {plain_runs.standard_error:.0f}."
    if mortal_runs.mean_cost < plain_runs.mean_cost
    else None,
)
as_long = replace(deaths, recovery_rate=deaths.recovery_rate * (1 - deaths.fatality))
glue(
    life=1000 * params.value_of_life,
    plain_cost=plain.cost,
    mortal_cost=mortal.cost,
    as_long_cost=timing.solve(as_long).cost,
    dearer_share=(mortal.value > plain.value).sum() / ((S >= 0) & (I > 0)).sum(),
)

# %% [markdown]
# ### A sequence of lockdowns (Section 4.3)
#
# The planner may now lock down $K$ times, and later lockdowns are cheaper to enter.
# Leaving one lockdown leads to the open stage of the next, so the sweep has $2K + 1$ stages.
# The paper does not state $K$; we take {{ K }}.
#
# One might expect several short lockdowns.
# In fact the first lockdown hardly changes: a pause lets infections grow, and that usually costs more than it saves.

# %%
sequence = replace(deaths, lockdowns=max(params.lockdowns, 3))
rounds = {}
for number, share in [(10, params.reentry_share), (11, 0.5)]:
    solved = timing.solve(replace(sequence, reentry_share=share))
    rounds[number] = [solved.sets(lockdown=k) for k in (1, 2, 3)]
    titles = ["(a) First lockdown", "(b) Second", "(c) Third"]
    fig = plots.panels(
        dict(zip(titles, rounds[number], strict=True)),
        reference=("One lockdown only", [by_fatality[1]] * 3),
    )
    figure(
        fig,
        f"figure-{number}",
        caption=f"**Figure {number}.** Later lockdowns cost {share:.0%} as much to enter as the first.",
        alt=f"The first lockdown's sets match their outlines. The later entry sets {'fill most of the triangle' if number == 10 else 'are larger, but leave a wide gap'}.",
    )
cheap, dear, once = rounds[10], rounds[11], by_fatality[1]
covered = min(x.enter.sum() / max(((S >= 0) & ~x.leave).sum(), 1) for x in cheap[1:])
ledger.check(
    "figure-10.sets",
    change(cheap[0].enter, once.enter) < 0.05
    and change(cheap[0].leave, once.leave) < 0.05
    and covered > 0.9,
    f"The first entry and exit sets change by {change(cheap[0].enter, once.enter):.1%} and {change(cheap[0].leave, once.leave):.1%}. Later entry sets cover {covered:.0%} of the states outside the exit set.",
)
ledger.compare("figure-10.thicker", (cheap[0].leave & ~once.leave).any(axis=0).argmax() - 1)
ledger.check(
    "figure-11",
    dear[1].enter.sum() < cheap[1].enter.sum() and change(dear[0].enter, cheap[0].enter) < 0.05,
    f"The second entry set falls from {cheap[1].enter.sum():,} to {dear[1].enter.sum():,} states. The first changes by {change(dear[0].enter, cheap[0].enter):.1%}.",
)
glue(K=sequence.lockdowns, covered=covered)

# %% [markdown]
# ### Three tiers (Section 4.4)
#
# Add a *mild* mode, such as social distancing, and renumber: 0 is open, 1 is mild and 2 is full lockdown.
# A lockdown now passes through the modes 0, 1, 2, 1, 0, and may spend no time in any of them.
# The mild mode gives two thirds of the fall in infections for half of the daily cost.
#
# Every state in which the planner leaves mode 0 is also one in which to tighten at once.
# So there is no phasing in.
# There is phasing out: in the orange band the planner eases to the mild mode, and only in the brown band reopens.


# %%
def three_tiers(effect=2 / 3, cost=1 / 2, **changes):
    """Add a mild mode with these shares of a full lockdown's effect and cost."""
    (high, low), (free, full) = sequence.infection_rates, sequence.lockdown_costs
    rates, costs = (
        (high, high - effect * (high - low), low),
        (free, free + cost * (full - free), full),
    )
    return timing.solve(replace(sequence, infection_rates=rates, lockdown_costs=costs, **changes))


def tightening(ax, title, policy):
    plots.regions(ax, [(policy.tighten, style.SKY, "Tighten"), (policy.enter, style.BLUE, "Enter")])
    ax.set_title(title)


def eased(policy):
    return policy.leave & ~policy.reopen


def brown(policy):
    return policy.leave & policy.reopen


tiers = three_tiers().sets()
fig, axes = style.subplots(2, 2, height=6.8)
plots.stopping_sets(axes[0, 0], cheap[0])
plots.stopping_sets(axes[0, 1], tiers)
axes[0, 0].set_title("(a) Two modes")
axes[0, 1].set_title("(b) Three modes")
tightening(axes[1, 0], "(c) The way in", tiers)
axes[1, 1].remove()
plots.legend(fig)
figure(
    fig,
    "figure-12",
    caption="**Figure 12.** With a mild mode, lockdown is phased out but not phased in. In the light blue states along the far edge of panel (c), the planner passes through full lockdown in no time, on the way to reopening.",
    alt="With three modes the exit strip splits into an inner orange band and an outer brown one. The entry set lies wholly inside the set for tightening.",
)
counts = [int(x.sum()) for x in (brown(tiers), cheap[0].leave, tiers.leave)]
ledger.check(
    "figure-12",
    counts[0] < counts[1] < counts[2] and within(tiers.enter, tiers.tighten),
    f"The brown set, the two-mode exit set, and orange and brown together have {listed(counts)} states. The entry set lies inside the set for tightening.",
)

# %% [markdown]
# In the cases below, the mild mode earns its place when its share of the effect exceeds its share of the cost.
# When the shares are equal, a mixture of the other two modes does as well, and the orange band all but vanishes.

# %%
shares = {
    "(a) Effect 2/3, cost 2/3": (2 / 3, 2 / 3),
    "(b) Effect 2/3, cost 1/3": (2 / 3, 1 / 3),
    "(c) Effect 1/2, cost 1/2": (1 / 2, 1 / 2),
    "(d) Effect 1/2, cost 1/3": (1 / 2, 1 / 3),
}
milds = {title: three_tiers(*pair).sets() for title, pair in shares.items()}
figure(
    plots.panels(milds),
    "figure-13",
    caption=r"**Figure 13.** Other mild modes, as shares of a full lockdown. Effects of 2/3 and 1/2 are the paper's $\mathcal R_0^1 = 2$ and $2.25$.",
    alt="The orange band is absent in panels a and c, wide in b and narrow in d. The blue set barely changes.",
)
band, usual = [int(eased(x).sum()) for x in milds.values()], eased(tiers).sum()
ledger.check(
    "figure-13",
    band[0] < 0.01 * usual
    and band[1] > usual > band[2]
    and band[3] < band[1]
    and all(change(x.enter, tiers.enter) < 0.05 for x in milds.values()),
    f"The orange band has {listed(band)} states, against {usual:,} in Figure 12. The entry set changes by at most {max(change(x.enter, tiers.enter) for x in milds.values()):.1%}.",
)

tolls = [share * params.entry_cost for share in (0.05, 0.25)]
tolled = [three_tiers(tighten_cost=toll).sets() for toll in tolls]
fig, axes = style.subplots(1, 2, height=3.6)
for ax, letter, toll, policy in zip(axes, "ab", tolls, tolled, strict=True):
    tightening(ax, f"({letter}) $K_{{12}} = {toll:g}$", policy)
plots.legend(fig)
figure(
    fig,
    "figure-14",
    caption="**Figure 14.** A cost $K_{12}$ of tightening does not bring phasing in. As in the paper, every lockdown must pass through mode 2 and pay it.",
    alt="A higher cost shrinks the entry set clearly and the set for tightening a little. The first stays inside the second.",
)
light = sizes([tiers, *tolled], "tighten")
ledger.check(
    "figure-14",
    light[0] > light[1] > light[2] > 0.9 * light[0]
    and all(within(x.enter, x.tighten) for x in tolled),
    f"The set for tightening has {listed(light)} states at costs of 0, 100 and 500, and always holds the entry set.",
)
glue(tighten_loss=1 - light[2] / max(light[0], 1))

# %% [markdown]
# ### Open borders (Section 4.5)
#
# Travellers act like $\tilde\imath_m$ extra infectious people:
#
# $$
# \lambda_m = \beta_m\, (i + \tilde\imath_m)\, \frac{s}{N} .
# $$
#
# An outbreak that dies out can now start again, so stamping it out is worth much less.
# At $\tilde\imath_0 = 0.02$, a country free of the disease sees a new case only every {{ import_gap:.0f }} days.
# Even so, the expected cost rises from £{{ closed_m:.1f }} million to £{{ leaky_m:.1f }} million.
# Beyond $\tilde\imath_0 = {{ border_limit:.3f }}$, no first lockdown is worth entering in any state.


# %%
def border_figure(number, cases, caption):
    solved = [three_tiers(imports=case) for case in cases]
    policies = [x.sets(lockdown=k) for x in solved for k in (1, 2)]
    titles = [
        rf"$\tilde\imath_0 = {case[0]}$, {which} lockdown"
        for case in cases
        for which in ("first", "second")
    ]
    fig = plots.panels(
        {
            f"({letter}) {title}": x
            for letter, title, x in zip("abcd", titles, policies, strict=True)
        }
    )
    alt = "More imports shrink the first entry set and barely change the second. Near zero infected the planner enters only the mild mode, or leaves lockdown."
    figure(fig, f"figure-{number}", caption=f"**Figure {number}.** {caption}", alt=alt)
    return solved, policies


def largest_imports(lockdowns):
    low, high = 0.0, 0.25
    for _ in range(10):
        middle = (low + high) / 2
        enters = three_tiers(imports=(middle,), lockdowns=lockdowns).enter.any()
        low, high = (middle, high) if enters else (low, middle)
    return low


leaky, borders = border_figure(
    15,
    [(0.02,), (0.04,)],
    "Infections are imported only when the country is open. In the purple states the planner enters the mild mode and stays there for a time.",
)
blue, orange = sizes([tiers, *borders[::2]], "enter"), sizes([tiers, *borders[::2]], "leave")
ledger.check(
    "figure-15.sets",
    blue[0] > blue[1] > blue[2]
    and orange[0] < orange[1] < orange[2]
    and change(borders[3].enter, borders[1].enter) < 0.05,
    f"At imports of 0, 0.02 and 0.04 the first entry set has {listed(blue)} states, and the exit set {listed(orange)}. The second entry sets differ by {change(borders[3].enter, borders[1].enter):.1%}.",
)
corner = brown(borders[0]) & (I > 0) & (n / 2 > I + R)
far = [change(brown(x) & (n / 2 <= I + R), brown(tiers) & (n / 2 <= I + R)) for x in borders[::2]]
overlap = borders[2].enter & borders[2].leave
ledger.check(
    "figure-15.regions",
    corner.any() and overlap.any(),
    f"At 0.02 a brown region of {corner.sum():,} states lies near the origin. At 0.04 the entry and exit sets share {overlap.sum():,} states.",
)
first_entry = [x.enter[:, 0].argmax() for x in (tiers, *borders[::2])]
ledger.check(
    "text-imports-delay",
    first_entry[0] <= first_entry[1] <= first_entry[2] and first_entry[0] < first_entry[2],
    f"At imports of 0, 0.02 and 0.04, entry with nobody removed needs at least {listed(first_entry)} cases.",
)
glue(far_low=far[0], far_high=far[1], exit_low=orange[1] / max(orange[0], 1) - 1)
glue(exit_high=orange[2] / max(orange[0], 1) - 1)
grid = [k / 100 for k in range(11)]
ledger.compare(
    "text-border-limit", max((x for x in grid if three_tiers(imports=(x,)).enter.any()), default=0)
)

_, porous = border_figure(
    16,
    [(0.02, 0.01), (0.04, 0.02)],
    r"As Figure 15, but the mild mode only halves imports: $\tilde\imath_1 = \tilde\imath_0 / 2$.",
)
moved = max(change(new.enter, old.enter) for new, old in zip(porous, borders, strict=True))
ledger.check("figure-16", moved < 0.05, f"No entry set changes by more than {moved:.1%}.")
closed = three_tiers(imports=())
glue(
    import_gap=1 / max(0.02 * params.infection_rates[0], 1e-9),
    closed_m=closed.cost / 1000,
    leaky_m=leaky[0].cost / 1000,
    border_limit=largest_imports(sequence.lockdowns),
)

# %% [markdown]
# ### Full hospitals (Section 4.6)
#
# Let every patient cost {{ overload:g }} times as much once {{ beds:g }} are infected, as in the paper's (13).
# The entry set gains a second lobe, where lockdown serves to get back under that limit.
# A country that locks down early is very unlikely to get there, so the limit moves the expected cost by less than £{{ limit_effect:, }}.
# [The appendices](timing-appendices.py) replace the step by a ramp.

# %%
beds = people(150) if params.capacity is None else params.capacity
full = three_tiers(imports=(0.02,), capacity=beds)
crowding = [full.sets(lockdown=k) for k in (1, 2)]
fig = plots.panels(
    {"(a) First lockdown": crowding[0], "(b) Second": crowding[1]},
    reference=("No limit", borders[:2]),
)
figure(
    fig,
    "figure-17",
    caption=r"**Figure 17.** A limit on hospital capacity, with $\tilde\imath_0 = 0.02$.",
    alt="The first entry set gains a lobe at high numbers infected, and the exit strip becomes thin to the right of the limit.",
)
added, dropped = crowding[0].enter & ~borders[0].enter, borders[0].leave & ~crowding[0].leave
met_open, met_locked = (
    added[tuple(np.floor(timing.mean_field(full.params, m, 300)).astype(int))].sum() for m in (0, 2)
)
ledger.check(
    "figure-17",
    (added & (beds > I)).any()
    and (added & (beds <= I)).any()
    and (dropped & (beds <= I)).sum() > dropped.sum() / 2
    and not met_locked,
    f"The entry set gains {added.sum():,} states, {(added & (beds > I)).sum():,} of them below the limit. The exit set loses {dropped.sum():,}, {(dropped & (beds <= I)).sum():,} of them above it. The mean-field path is in a new state on {met_locked} days if locked, and on {met_open} if left open.",
)
glue(
    beds=beds,
    overload=params.overload_factor,
    limit_effect=int(1000 * abs(full.cost - leaky[0].cost)) + 1,
)

# %% [markdown]
# ### Lockdown that grows dearer (Section 4.7)
#
# After $t$ days of lockdown, let a day cost $\delta_L (1 + a t^p)$; here $a = {{ growth:g }}$ and $p = {{ power:g }}$.
# We allow one lockdown, since with cheap re-entry the planner would leave and come straight back, just to reset $t$.
# The value in lockdown now depends on $t$ too.
# We give the lockdown a clock that ticks every $\Delta t$ days, and treat a tick as a third kind of event, with rate $1 / \Delta t$:
#
# $$
# T_1 F_t = \frac{c_1(t) + \lambda_1 F_t^{\text{inf}} + \mu F_t^{\text{rec}} + F_{t + \Delta t} / \Delta t}{\rho + \lambda_1 + \mu + 1 / \Delta t} .
# $$
#
# This is an implicit Euler step in time.
# The sweep treats each tick as one more stage, and keeps only two values of $k$ in memory.
#
# The exit set grows as the days pass.
# A gap in the entry set, tiny at a constant cost, also grows wide; the paper calls it an *inaction region*.
# There the outbreak is too large to stamp out, and too small to be over soon, so the planner lets it grow first.


# %%
growing = replace(deaths, lockdowns=1, cost_growth=params.cost_growth or 0.01)
steady = timing.solve(replace(growing, cost_growth=0, imports=(0.002,))).sets()
ageing = {}
for number, visitors in [(18, 0.002), (19, 0.004)]:
    solved = timing.solve(replace(growing, imports=(visitors,)))
    ageing[number] = [solved.sets(day=day) for day in (0, 30, 60)]
    titles = ["(a) Day 0 of lockdown", "(b) Day 30", "(c) Day 60"]
    fig = plots.panels(
        dict(zip(titles, ageing[number], strict=True)),
        reference=(r"Constant cost, $\tilde\imath_0 = 0.002$", [steady] * 3),
    )
    figure(
        fig,
        f"figure-{number}",
        caption=rf"**Figure {number}.** A daily cost that grows with time in lockdown, with $\tilde\imath_0 = {visitors}$.",
        alt=f"The blue set has a {'wide' if number == 18 else 'still wider'} white gap near the origin. The orange strip widens from panel to panel.",
    )
gaps = [int(timing.inaction(x.enter).sum()) for x in (steady, ageing[18][0], ageing[19][0])]
orange = sizes(ageing[18], "leave")
ledger.check(
    "figure-18",
    orange[0] < orange[1] < orange[2]
    and 10 * gaps[0] < gaps[1]
    and ageing[18][0].enter[:5, 0].any(),
    f"The exit set has {listed(orange)} states on days 0, 30 and 60. The gap has {gaps[1]:,} states, against {gaps[0]:,} at a constant cost, and lockdown can still start with {ageing[18][0].enter[:, 0].argmax()} cases.",
)
moved = max(change(new.leave, old.leave) for new, old in zip(ageing[19], ageing[18], strict=True))
ledger.check(
    "figure-19",
    gaps[2] > gaps[1] and moved < 0.05,
    f"The gap grows to {gaps[2]:,} states. The exit sets change by at most {moved:.1%}.",
)
rise = 1000 * params.lockdown_costs[-1] * growing.cost_growth * 80**growing.cost_growth_power
ledger.compare_all({"text-day-80.pounds": rise, "text-day-80.britain": rise * 67.22e6 / n / 1e9})
glue(growth=growing.cost_growth, power=growing.cost_growth_power)

# %% [markdown]
# ### The six conclusions
#
# The paper's abstract draws six conclusions.
#
# 1. Lock down soon after the first infections.
# 2. If the epidemic is found late, never lock down.
# 3. Stay locked down until few are infected or few are susceptible.
# 4. Never phase measures in, but do phase them out.
# 5. A more infectious variant may shorten lockdown.
# 6. Curb imported infections, even when nothing else is in force.
#
# All hold in the cases from which the paper draws them.
# The first half of the fourth fails once infections are imported.
# Section 4.8 of the paper sums up its appendices, which have [their own page](timing-appendices.py).

# %%
ledger.check("result-1", solution.enter[1, 0], f"Entry is optimal from {entries[0]} case.")
ledger.check(
    "result-2",
    0 < too_late < 1 and np.allclose(V[lost], G[lost]),
    f"Once more than {too_late:.0%} have been infected, the entry set is out of reach.",
)

watched = timing.simulate(solution, 4000, start=few, days=700)
ending = np.arange(4000), (watched.mode == 0).argmax(axis=1)
left_over = np.minimum(watched.infected, n - watched.infected - watched.removed)[ending]
ledger.check(
    "result-3",
    np.mean(left_over < 0.05 * n) > 0.95,
    f"In 4,000 epidemics from {few[0]} cases, the smaller group has at most {left_over.max()} people when lockdown ends.",
)

ledger.check(
    "result-4.in",
    within(tiers.enter, tiers.tighten & ~tiers.leave),
    f"All {tiers.enter.sum():,} entry states lead straight to full lockdown.",
)
ledger.check(
    "result-4.out",
    eased(tiers).any(),
    f"The planner eases to the mild mode, and stays there, in {eased(tiers).sum():,} states.",
)
gradual = borders[2].enter & ~borders[2].tighten
modes = timing.simulate(leaky[1], 1000, days=500).mode
began, tightened = (modes > 0).argmax(axis=1), (modes == 2).argmax(axis=1)
phased = np.mean(began < tightened)
stages = timing.value_iteration(replace(leaky[1].params, lockdowns=1)) if ledger.active else None
again = stages and (stages["open", 1].stop & ~stages["phase-in", 1].stop).sum()
ledger.check(
    "result-4.in-with-imports",
    not gradual.any(),
    f"At imports of 0.04 the planner starts with the mild mode in {gradual.sum():,} of {borders[2].enter.sum():,} entry states. From one case, {phased:.0%} of simulated epidemics go from mild to full lockdown.",
    second=f"Value iteration, with one lockdown, finds {again:,} such states." if again else None,
)
saving = leaky[1].stage("locked").value - leaky[1].stage("phase-in").value

faster = replace(
    closed.params, infection_rates=tuple(params.recovery_rate * x for x in (5, 3.5, 2.5))
)
lengths = [timing.simulate(x, 10_000) for x in (closed, timing.solve(faster))]
ledger.check(
    "result-5",
    lengths[1].lockdown_days.mean() < lengths[0].lockdown_days.mean()
    and lengths[1].lockdowns.all(),
    f"From one case, measures last {lengths[0].lockdown_days.mean():.0f} days on average at a reproduction number of 3, and {lengths[1].lockdown_days.mean():.0f} days at 5.",
)
costs = [round(x.cost) for x in (closed, *leaky)]
ledger.check(
    "result-6",
    costs[0] < costs[1] < costs[2] and not three_tiers(imports=(0.1,)).enter.any(),
    f"Imports of 0, 0.02 and 0.04 while open give costs of {listed(costs)}. At 0.1 lockdown never pays. Border controls are free in this model.",
)
glue(phased=phased, phase_saving=most(saving, gradual), phase_days=np.median(tightened - began))

# %% [markdown]
# ## Beyond the paper
#
# The results of this section are ours.
#
# ### The average hides two outcomes
#
# We simulated {{ run_count:, }} epidemics under the optimal policy.
# In {{ fizzled:.0% }} of them the outbreak dies before a tenth of the people are infected, and lockdown lasts {{ short:.0f }} days on average.
# In the rest it lasts {{ long:.0f }} days.
# Hardly any epidemic costs the expected amount.
#
# Speed matters.
# If no lockdown may start in the first week, and the planner acts optimally after that, the expected cost rises by £{{ week_m:.1f }} million.
# That is {{ week_share:.0% }} of all that lockdown could have saved.

# %%
runs = plain_runs if plain.params == params else timing.simulate(solution, 40_000)
delays = [7, 14, 21, 28, 42]
delayed = [timing.simulate(solution, 10_000, delay=delay) for delay in delays]
fig, axes = style.subplots(2, 2, height=5.2)
outcomes = {
    "Lockdown (days)": runs.lockdown_days[np.isfinite(runs.lockdown_days)],
    "Cost (£ million)": runs.cost / 1000,
    "Ever infected (people)": runs.final_size,
}
for ax, letter, (label, values) in zip(axes.flat, "abc", outcomes.items(), strict=False):
    ax.hist(values, 30, weights=np.full(len(values), 100 / len(runs.cost)))
    ax.set(title=f"({letter})", xlabel=label, ylabel="Epidemics (%)")
means, margins = np.transpose([(x.mean_cost, 2 * x.standard_error) for x in delayed]) / 1000
axes[1, 1].errorbar(
    [0, *delays], [solution.cost / 1000, *means], [0, *margins], marker="o", markersize=3
)
axes[1, 1].axhline(solution.no_lockdown_cost / 1000, color=style.GREY, linestyle="--")
axes[1, 1].set(title="(d)", xlabel="Forced delay (days)", ylabel="Cost (£ million)")
figure(
    fig,
    "outcomes",
    caption="Outcomes under the optimal policy, and the expected cost after a forced delay. The dashed line is the cost of never locking down, and the bars span two standard errors each way.",
    alt="Each histogram has a tall spike at its low end and a separate low hump. The cost climbs with delay and levels off at the cost of never locking down.",
)
small = runs.final_size < n / 10
week = delayed[0].mean_cost - solution.cost
glue(
    run_count=len(small),
    fizzled=small.mean(),
    short=runs.lockdown_days[small].sum() / max(small.sum(), 1),
    long=runs.lockdown_days[~small].sum() / max((~small).sum(), 1),
    week_m=week / 1000,
    week_share=week / max(solution.no_lockdown_cost - solution.cost, abs(week), 1e-9),
)

# %% [markdown]
# ### The expected path is not the mean field
#
# The infection rate depends on the product $i s$, and the mean of a product is not the product of the means.
# Some outbreaks die out, and the others peak on different days.
# So from the first case, the chain's expected number infected peaks at {{ true_peak:.0f }} when open, while the mean field peaks at {{ field_peak:.0f }}.
# The stopping sets are not affected, as they are computed from the chain itself.

# %%
fig, axes = style.subplots(1, 2, height=3.3)
true_peaks = []
for ax, title, mode, field in zip(
    axes, ["(a) Open", "(b) Locked"], (0, strictest), early, strict=True
):
    days = 200 if mode else 100
    paths = timing.simulate(solution, 10_000, mode=mode, days=days).infected
    ax.fill_between(
        range(days + 1),
        *np.percentile(paths, [10, 90], axis=0),
        color=style.SKY,
        alpha=0.3,
        linewidth=0,
        label="Middle 80% of epidemics",
    )
    ax.plot(paths.mean(axis=0), label="Expectation")
    ax.plot(field[0][: days + 1], "--", color=style.RED, label="Mean field")
    ax.set(title=title, xlabel="Day", ylabel="Infected (people)")
    true_peaks.append(paths.mean(axis=0).max())
plots.legend(fig)
figure(
    fig,
    "true-expectation",
    caption="The chain's expectation, from 10,000 simulated epidemics, beside the mean field of Figure 4(b).",
    alt="In both modes the expectation peaks well below the mean field, and the band of outcomes reaches down to zero.",
)
glue(true_peak=true_peaks[0], field_peak=early[0][0].max())

# %% [markdown]
# ### The size of the population matters
#
# The paper treats $N$ as a grid laid over a country, so that one "person" stands for many.
# If it were only a grid, refining it would change little.
# We vary $N$ and keep all costs per person fixed.
#
# The outer shapes do settle down, but a gap opens near the origin.
# At $N = 5{,}000$ with nobody removed, the planner enters with up to {{ gamble }} cases, or with {{ resume }} or somewhat more, but waits in between.
# In the lower range lockdown is a bet on extinction, whose odds depend on the *number* of cases.
# In the upper range it flattens the curve, which depends on their *share*.
# At $N = 500$ the two ranges join.
# So the first conclusion survives in a larger population, but a planner who misses the first few cases should then wait.

# %%
scaled = {size: timing.solve(two_modes.with_population(size)) for size in (100, 500, 2000, 5000)}
fig, axes = style.subplots(2, 2, height=6.6)
rows = []
for ax, (size, solved) in zip(axes.flat, scaled.items(), strict=True):
    plots.regions(ax, [(solved.leave, style.ORANGE, "Leave"), (solved.enter, style.BLUE, "Enter")])
    ax.set_title(f"$N$ = {size:,}")
    spans = [span for (span,) in ndimage.find_objects(ndimage.label(solved.enter[:, 0])[0])]
    rows.append(
        {
            "Population": f"{size:,}",
            "Enter at $r = 0$ if $i$ is": " or ".join(
                f"{x.start:,} to {x.stop - 1:,}" for x in spans
            )
            or None,
            "Cost a person (£)": f"{1000 * solved.cost / size:,.0f}",
        }
    )
plots.legend(fig)
figure(
    fig,
    "population",
    caption="The stopping sets in four populations, with the same costs per person.",
    alt="The sets have much the same shape in all four panels, but at 2,000 and 5,000 a white gap opens in the blue set near the origin.",
)
table(rows)
glue(gamble=spans[0].stop - 1 if spans else 0, resume=spans[-1].start if spans else 0)
del scaled, solved

# %% [markdown]
# ## How we know
#
# **The equations hold.**
# Separate code puts $V$ back into (10) in every state.
# The largest error, as a share of the largest value, is below $10^{ {{ digits }} }$.
#
# **Value iteration agrees.**
# This second method builds the chain's sparse matrix, and applies the equations to all states again and again until nothing changes.
# It shares the sweep's costs and its list of stages, but knows nothing of the ordering by $k$.
# It also solves the full lattice with deaths, which confirmed the flat one in Section 4.2.
#
# **Simulation agrees.**
# Gillespie's method draws the wait to each event, then its kind, and follows the policy.
# It draws deaths one by one and uses the true time in lockdown, so it also tests how the sweep treats those.

# %%
iterated = timing.value_iteration(params) if ledger.active else None
everything = replace(
    full.params, cost_growth=growing.cost_growth, lockdowns=2, tighten_cost=tolls[0]
).with_population(100)
cases = {
    "As given": solution,
    "With deaths": mortal,
    "Three tiers": closed,
    f"Imports and a hospital limit, from {many[0]} cases": timing.solve(
        replace(full.params, initial_infected=many[0])
    ),
    "All variants, $N = 100$": timing.solve(everything),
}
rows = []
for name, solved in cases.items():
    check = runs if solved is solution else timing.simulate(solved, 10_000, seed=1)
    checked = f"{iterated['open', 1].value[1, 0]:,.2f}" if iterated and solved is solution else None
    rows.append(
        {
            "Case": name,
            "Sweep": f"{solved.cost:,.2f}",
            "Value iteration": checked,
            "Simulation": f"{check.mean_cost:,.0f} ± {check.standard_error:.0f}",
        }
    )
table(
    rows, caption="The expected cost at the start, in £1,000. Simulations show one standard error."
)
glue(digits=int(np.ceil(np.log10(max(solution.residual, 1e-14)))))

# %% [markdown]
# **The time step is small enough.**
# Only growing costs need one.
# Halving the step halves the error, as it should for Euler's method.
# We also stop the growth after {{ horizon:g }} days; doubling that moves the cost of the linear case by £{{ horizon_effect:,.0f }}.

# %%
single = replace(growing, imports=(0.002,))
shapes = {"Linear": (0.01, 1), "Convex": (0.00015, 2), "Concave": (0.07, 0.5)}
shaped = {
    name: replace(single, cost_growth=a, cost_growth_power=p) for name, (a, p) in shapes.items()
}
table(
    [
        {"Step (days)": f"{step:g}"}
        | {
            name: f"{timing.solve(replace(x, time_step=step)).cost:,.1f}"
            for name, x in shaped.items()
        }
        for step in params.time_step * np.array([8, 4, 2, 1])
    ],
    caption=r"The expected cost at the start, in £1,000, with one lockdown and $\tilde\imath_0 = 0.002$.",
)
coarse = replace(shaped["Linear"], time_step=4 * params.time_step)
usual, longer = (timing.solve(replace(coarse, horizon=k * params.horizon)).cost for k in (1, 2))
glue(horizon=params.horizon, horizon_effect=1000 * abs(longer - usual))

# %% [markdown]
# **The number of lockdowns matters only with imports.**
# With closed borders it hardly moves the cost.
# With imports, each further lockdown is another chance to stamp out a new outbreak.
# The limit on imports stays between the same two hundredths.
#
# One remark of the paper does turn on $K$, so we give it no verdict: that the brown region near the origin of Figure 15 is unlikely to be reached.
# With two lockdowns that is so.
# With three or more, the planner bets on stamping out the very first case, and often gives up in that region.

# %%
rows = []
for count in (1, 2, 3, 5, 10):
    shut, ajar = (three_tiers(lockdowns=count, imports=(x,)) for x in (0, 0.02))
    tried = timing.simulate(ajar, 1000, days=300)
    lifted = (tried.mode[:, :-1] > 0) & (tried.mode[:, 1:] == 0)
    day = np.arange(1000), lifted.argmax(axis=1) + 1
    ill, gone = tried.infected[day], tried.removed[day]
    gave_up = lifted.any(axis=1) & (ill > people(3)) & (ill + gone < people(200))
    rows.append(
        {
            "$K$": count,
            "Cost, no imports": f"{shut.cost:,.1f}",
            "Cost at 0.02": f"{ajar.cost:,.0f}",
            "Entry states at 0.02": f"{ajar.enter.sum():,}",
            "Gives up at 0.02": f"{gave_up.mean():.0%}",
            "Limit on imports": f"{largest_imports(count):.3f}",
        }
    )
table(
    rows,
    caption=f"Three tiers, with up to $K$ lockdowns. Costs are in £1,000. The planner gives up if the first lockdown ends with more than {people(3)} infected and fewer than {people(200)} ever infected; the share is of 1,000 simulated epidemics.",
)

# %% [markdown]
# **The thresholds are ours.**
# The paper describes its maps in words, and we turned those into thresholds after seeing our numbers.
# A pass therefore says that the word is a fair description, and is weaker evidence than a matching number.
# Each check prints what it found, so you can apply a stricter standard.
#
# | The text says, in effect | We ask for | Figures | Our view |
# |---|---|---|---|
# | A set barely changes | Under 5% of its states | 10, 11, 13, 15, 16, 19 | Fair: hard to see in a plot |
# | A mode goes unused | Under 1% of its usual band | 13, 23 | Fair: neither case is close |
# | Almost all, or almost none | Within a tenth | 7, 23, 26 | Fair |
# | Many are spared | Over a third | 7 | Fair |
# | Lockdown ends with one group near zero | Under 5% of people, in 95% of epidemics | Conclusion 3 | Fair: met with room to spare |
# | The exit set lies close to two edges | Within a fifth of people | 3 | Lenient: we find {{ edge_share:.0% }}, so a tenth would fail |
# | Later lockdowns always start at once | In 90% of states | 10 | Lenient: we find {{ covered:.0% }}, and a thin strip of waiting |
# | A set does not shrink much | Under 10% | 14 | Lenient: we find {{ tighten_loss:.1% }}, so 5% would fail |
# | A gap appears | Ten times its size at a constant cost | 18, 21, 22 | Lenient: a tiny gap is there already |
#
# For Figure 15 we score only the directions of change.
# The text has the exit set grow slightly and the brown set barely.
# At the two rates of import we find {{ exit_low:.0% }} and {{ exit_high:.0% }} for the first, mostly near the origin, and {{ far_low:.0% }} and {{ far_high:.0% }} for the brown band along the far edge.

# %% [markdown]
# ## Where we differ from the paper
#
# None of these differences touches the paper's method or its propositions.
#
# **The day on which the costs cross (Figure 4).**
# The text has the open country dearer before day 68.
# We find it dearer from day {{ first_cross:.1f }} to day {{ last_cross:.1f }}.
# Euler steps of one day move the second crossing to day {{ euler_cross:.1f }}, which makes day 68 the first whole day after it.
# That may be the source.
#
# **Deaths can lower the cost (Section 4.2).**
# The text says that deaths raise total costs, and without lockdown they do.
# Under the optimal policy they do so in {{ dearer_share:.0% }} of states, but not at the start.
# The paper adds deaths on top of recoveries, so each illness also ends a little sooner.
# That helps lockdown to stamp out the first case, and the optimal cost falls from {{ plain_cost:,.0f }} to {{ mortal_cost:,.0f }} thousand pounds.
# If we keep the length of the illness fixed, it rises to {{ as_long_cost:,.0f }}.
#
# **Phasing in can be optimal (conclusion 4).**
# With imports, the planner often starts with the mild mode and tightens later: these are the purple states near the origin of Figure 15.
# At $\tilde\imath_0 = 0.04$ this happens in {{ phased:.0% }} of simulated epidemics.
# But the mild spell typically lasts only {{ phase_days:.0f }} days, and gains at most £{{ phase_saving:.0f }} thousand.
# The paper does note states in which the planner enters the mild mode and never tightens; ours go on to full lockdown.
#
# The edge of the entry set at $r = 265$ lies at {{ wait_until }} cases, where a reader of the text might expect {{ now_or_never }}.
# The text is true as written (Figure 6), so we do not count this.
#
# [The appendices](timing-appendices.py) have a few more differences.
# Our copy of the text garbles $\delta_L = 1200 / 63.7$ in several captions, and lacks the factor $1 / N$ in the equations for Figure 8.
# The copy may be at fault, so we count neither as an error.
#
# Where the paper leaves something open, we read it as follows.
#
# {{ readings }}
#
# ## Exercises
#
# The [lab](labs/timing.py) has these and more.
#
# {{ exercises: read-the-map bet-on-extinction price-of-a-threshold }}
