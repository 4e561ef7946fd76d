# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["any-parameters"]
# # Planning for a variant
#
# An epidemic is under way, and the virus may mutate.
# Should the risk of a more contagious variant make a government lock down harder today?

# %% [markdown]
# It seems that it should, yet {cite:t}`batista` find the opposite.
# Here is what a planner does who knows that the variant will come in week 40.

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

from epicore import ConvergenceError, mutation, style
from epicore.mutation import Anticipated, Markov, plots
from epicore.publish import figure, glue, open_lesson, table

params = open_lesson("mutation", globals())
plain = replace(params, shock=None, waning_rate=0, min_lockdown=0, objective="tables", horizon=400)


def scaled(scale):
    return min(scale * plain.transmission, 10)


def facing(kind, scale, **options):
    """The model in which a shock of this kind multiplies transmission by `scale`."""
    return replace(plain, shock=kind(transmission=scaled(scale), **options))


best = cache(mutation.solve)

# %%
plans = {"No mutation": best(plain), "A worse variant": best(facing(Anticipated, 1.5))}
fig = plots.dynamics(plans, panels=("lockdown", "infected"), weeks=70)
fig.set_figheight(3.1)
figure(
    fig,
    "live",
    caption="**The best lockdown, and the infections under it,** when transmission is known to rise by half in week 40.",
    remark="The bad news trims the lockdown.",
    alt="Lockdown and infections by week. Without mutation, lockdown is a short hump between weeks 9 and 20. Ahead of a worse variant the hump is smaller, and the wave of infections is higher.",
)

# %% [markdown]
# On the site this figure is live, so try three changes.
# Make the variant milder, with a transmission rate of 0.5, and see how much further the plan moves.
# Then put off its date, until the planner gives up waiting for it.
# Last, make the date random, which is the "markov" kind of mutation.
# You can also draw a lockdown of your own, and try to <a href="#beat-the-planner">beat the planner</a>.
#
# The question is hard because lockdown does two things.
# It prevents infections now, and it leaves more people who can be infected later.
# Whether that is a good trade depends on a virus that does not exist yet, and that may come in any week.
# This lesson teaches the tool for such problems, **dynamic programming under a random shock**.
# You need the [primer](../primer.py), and about 40 minutes.

# %% [markdown] tags=["any-parameters"]
# ## The model
#
# ### An epidemic
#
# Time runs in weeks, $t = 0, 1, 2, \dots$
# Of $\mathit{POP}$ people, $S_t$ are susceptible, $I_t$ infected, $R_t$ recovered and $D_t$ dead.
# An infected person makes $\beta$ infectious contacts a week, of which a share $S_t / \mathit{POP}$ are with someone susceptible.
# We call $\beta$ the transmission rate.
# So the week brings $N_t = \beta S_t I_t / \mathit{POP}$ new infections.
# A share $\gamma$ of the infected recover each week, for good, and a share $\delta$ die:
#
# $$
# \begin{aligned}
# S_{t+1} &= S_t - N_t, \\
# I_{t+1} &= I_t + N_t - (\gamma + \delta) I_t, \\
# R_{t+1} &= R_t + \gamma I_t, \\
# D_{t+1} &= D_t + \delta I_t.
# \end{aligned}
# $$
#
# Infections fall when $N_t < (\gamma + \delta) I_t$, that is, when the susceptible are fewer than
#
# $$
# S^* = \mathit{POP} \, (\gamma + \delta) / \beta .
# $$
#
# This is the threshold of herd immunity.
# A more contagious virus has a lower one, so more people must be infected to reach it.
#
# ### A lockdown
#
# Each week a planner shuts a share $\alpha_t$ of the economy, between 0 and 1.
# Each person's contacts fall by the factor $1 - h \alpha_t$, where $h$ is the effectiveness of lockdown.
# An infection takes two people, so the factor enters twice:
#
# $$
# N_t = \beta (1 - h\alpha_t)^2 \, \frac{S_t I_t}{\mathit{POP}}. \tag{1}
# $$
#
# A week cannot infect more people than are susceptible, so we cap $N_t$ at $S_t$.
#
# A healthy person makes one unit of output a week, and a sick one makes $\omega$.
# Lockdown loses the share $\alpha_t$ of it.
# A death costs $\chi$ units, the value of life.
# So the week costs
#
# $$
# c_t = \alpha_t (S_t + \omega I_t + R_t) + \chi \delta I_t. \tag{2}
# $$
#
# The planner minimises the expected value of $\sum_t \rho^t c_t$ over an endless horizon, where $\rho$ is the weekly discount factor.
# We sum up a plan by its *cumulative lockdown* $\sum_t \alpha_t$: ten weeks at half closure count as five.
#
# ### A variant
#
# A mutation changes the transmission rate from $\beta$ to $\beta'$, once and for all.
# The recovered stay immune, and the planner sees the variant as soon as it comes.
# In the opening figure, its date was known.
# Now suppose that, if it has not come yet, it comes next week with the chance $p$.
# The mean wait is then $1/p$ weeks, however long we have waited already.
#
# ## From a plan to a policy
#
# With a random date, a list of lockdowns is not enough.
# What is best in week 30 depends on whether the variant has come, and on what it has done since.
# We need a *policy*: a rule that gives the lockdown in every state.
#
# ### Step 1: find the state
#
# The state is all that the future depends on, and the smaller it is the better.
# Let $Z = R + D$ be the *removed*, who are past the disease.
# Then $S = \mathit{POP} - I - Z$.
# Of everyone who leaves the infected, the same share dies.
# So, if $Z_0$ are removed at the start and none of them is dead,
#
# $$
# D = \frac{\delta}{\gamma + \delta} (Z - Z_0) .
# $$
#
# Two numbers, $I$ and $Z$, thus give all four groups.
# The cost (2) is $c = \alpha \, [\mathit{POP} - D - (1 - \omega) I] + \chi \delta I$, and next week's state is
#
# $$
# \begin{aligned}
# I^+ &= I + N - (\gamma + \delta) I, \\
# Z^+ &= Z + (\gamma + \delta) I.
# \end{aligned} \tag{3}
# $$
#
# The date is no part of the state, because the horizon is endless and the chance $p$ never changes.
# All that we must add is whether the variant has come.
# So there are two value functions, and we start with the later one.
#
# ### Step 2: after the mutation
#
# Let $W(I, Z)$ be the least cost from this week on, once the variant is here.
# Nothing is random any more.
# Whatever the planner does this week, the best that can follow costs $W(I^+, Z^+)$, a week later.
# So $W$ obeys the Bellman equation
#
# $$
# W(I, Z) = \min_\alpha \big\{ c + \rho \, W(I^+, Z^+) \big\}, \tag{4}
# $$
#
# where (1) uses the variant's rate $\beta'$.
#
# ### Step 3: before the mutation
#
# Let $V(I, Z)$ be the least *expected* cost while the original virus is still here.
# This week's infections come at the old rate $\beta$, so $I^+$ and $Z^+$ are certain.
# Then, with the chance $p$, the variant comes, and the future costs $W$.
# Otherwise the planner faces the same problem as today, and the future costs $V$.
# Call the average $U$:
#
# $$
# \begin{aligned}
# U &= (1 - p) V + p W, \\
# V(I, Z) &= \min_\alpha \big\{ c + \rho \, U(I^+, Z^+) \big\}.
# \end{aligned} \tag{5}
# $$
#
# The average is *inside* the minimum, because one lockdown must serve for both futures.
# And $W$ appears in (5) while $V$ does not appear in (4), because the variant never leaves.
# So we can solve (4) first, and treat $W$ as known in (5).
# Better still, (4) is just (5) with $p = 0$ and the rate $\beta'$, so one program solves both.
#
# ### Step 4: read the first-order condition
#
# Lockdown changes next week's state only through $N$, and by (1), $\partial N / \partial \alpha = -2 h N / (1 - h \alpha)$.
# If the best $\alpha$ lies between its bounds, the derivative of the braces in (5) is zero:
#
# $$
# S + \omega I + R = \frac{2 h N}{1 - h \alpha} \; \rho \, \frac{\partial U}{\partial I}. \tag{6}
# $$
#
# On the left is the output lost to a little more lockdown.
# On the right are the infections prevented, times the price of one, $\partial U / \partial I$, taken at next week's state.
#
# That price is a *net* one.
# With $Z$ fixed, one more person infected is one fewer susceptible.
# So the price is the harm that the case does, less the harm that the same person would have met and done later.
# If that person is bound to be infected anyway, prevention only postpones, and the price is low.
# The variant acts on today's lockdown through this price alone.
#
# ### Step 5: iterate
#
# Equation (5) has the unknown $V$ on both sides.
# Put any guess on the right, and call the left side the next guess.
# One such round is a *sweep*, and the method is *value iteration*.
#
# Why does it settle?
# Take two guesses that nowhere differ by more than $\varepsilon$.
# For every $\alpha$, their braces in (5) differ by at most $\rho (1 - p) \varepsilon$, and so do the minima.
# The true $V$ is one guess that a sweep leaves alone.
# So each sweep shrinks our largest error by at least the factor $\rho (1 - p)$.
# A map that does this is a *contraction*.
#
# ## A solver in the open
#
# We solve for a variant that is more contagious by half, with these values.
#
# | Epidemic | Value | Planner and start | Value |
# |---|--:|---|--:|
# | Population $\mathit{POP}$ | {{ POP:g }} | Value of life $\chi$ | {{ chi:g }} |
# | Transmission $\beta$ | {{ beta:g }} | Discount factor $\rho$ | {{ rho:g }} |
# | The variant's $\beta'$ | {{ worse:g }} | Effectiveness $h$ | {{ h:g }} |
# | Its chance $p$ | {{ p:g }} | Output when sick $\omega$ | {{ omega:g }} |
# | Recovery $\gamma$ | {{ eighteenths:.4g }}/18 | Infected at first $I_0$ | {{ I0:g }} |
# | Fatality $\delta$ | {{ delta:g }} | Removed at first $Z_0$ | {{ Z0:g }} |
#
# In the code, `params` holds these values.
# The library has further settings, such as waning immunity and its own shock and horizon, which the whole lesson ignores: `plain` is its model without them.
# First comes one week, equations (1) to (3).

# %% tags=["show-input"]
import numpy as np
from scipy.sparse import csr_array

POP, beta = params.population, params.transmission
gamma, delta = params.recovery_rate, params.fatality
chi, rho = params.value_of_life, params.discount_factor
h, omega = params.effectiveness, params.sick_productivity
I0, Z0 = params.initial_infected, params.initial_recovered
worse, p = min(1.5 * beta, 10), 0.025
alpha = np.linspace(0, 1, 21)[:, None]  # one row for each choice


def week(I, Z, beta):
    S = np.maximum(POP - I - Z, 0)
    D = (Z - Z0) * delta / (gamma + delta or 1)
    N = S * np.minimum(beta * (1 - h * alpha) ** 2 * I / POP, 1)
    c = alpha * (POP - D - (1 - omega) * I) + chi * delta * I
    return c, I + N - (gamma + delta) * I, Z + (gamma + delta) * I


# %%
glue(POP=POP, beta=beta, worse=worse, p=p, eighteenths=18 * gamma, delta=delta)
glue(chi=chi, rho=rho, h=h, omega=omega, I0=I0, Z0=Z0)

# %% [markdown] tags=["any-parameters"]
# The choices are $\alpha = 0, 0.05, \dots, 1$, and we try them all.
#
# A computer holds $V$ only at the *nodes* of a grid.
# We take 101 even nodes for $Z$, from 0 to $\mathit{POP}$.
# Infections range over many powers of ten, so their nodes must crowd near zero and still be close at the peak.
# We take $I = \mathit{POP} \, x^3$ for 80 even values of $x$, from 0.01 to 1.
# At impossible nodes, where $I + Z > \mathit{POP}$, we set $S = 0$.
#
# Next week's state falls between nodes, so we interpolate.
# A state beyond the grid is first moved to its edge.
# Say that $I^+$ lies a share $u$ of the way from node $j$ to node $j + 1$, measured in people, and $Z^+$ a share $v$ of the way from node $k$ to node $k + 1$.
# Then
#
# $$
# \begin{aligned}
# U(I^+, Z^+) \approx {} & (1 - u)(1 - v) \, U_{j,k} \\
# & + (1 - u) \, v \, U_{j,k+1} \\
# & + u \, (1 - v) \, U_{j+1,k} \\
# & + u \, v \, U_{j+1,k+1} .
# \end{aligned} \tag{7}
# $$
#
# The weights are the same in every sweep.
# So we store them once in a matrix $P$, with a column for each node and a row for each state that we want to read.
# Interpolating is then the product $P U$.


# %% tags=["show-input"]
def locate(nodes, x):
    x = np.clip(x, nodes[0], nodes[-1])
    j = np.maximum(np.searchsorted(nodes, x), 1) - 1
    return j, (x - nodes[j]) / (nodes[j + 1] - nodes[j])


def interpolation(grid, I, Z):
    I, Z = map(np.ravel, np.broadcast_arrays(I, Z))
    (j, u), (k, v) = locate(grid[0], I), locate(grid[1], Z)
    m, n = map(len, grid)
    node = j * n + k  # (j, k) in the flattened grid
    columns = np.r_[node, node + 1, node + n, node + n + 1]
    weights = np.r_[(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v]
    rows = np.tile(np.arange(I.size), 4)
    return csr_array((weights, (rows, columns)), (I.size, m * n))


# %% [markdown] tags=["any-parameters"]
# Now for value iteration on (5).
# We start from $V = 0$, and stop when a sweep moves no node by more than $0.001 \, \mathit{POP}$.
# That is a practical rule and no guarantee, so we shall check the answer.


# %% tags=["show-input"]
def iterate(grid, beta, p=0, W=0):
    I, Z = map(np.ravel, np.meshgrid(*grid, indexing="ij"))
    c, I_next, Z_next = week(I, Z, beta)
    P = interpolation(grid, I_next, Z_next)
    V = np.zeros(I.size)
    for _ in range(1500):
        U = (1 - p) * V + p * W
        old, V = V, (c + rho * (P @ U).reshape(c.shape)).min(axis=0)
        if np.abs(V - old).max() <= 0.001 * POP:
            return V
    raise ConvergenceError("Value iteration needs over 1,500 sweeps")


# %% [markdown] tags=["any-parameters"]
# The values give the policy: in any state, take the $\alpha$ with the smallest braces.
# To see it at work we pick one history, in which the variant happens to come in week 40, and follow it for 100 weeks.
# Up to week 39 the planner does not know that date, and uses (5).
# From week 40 on, the planner uses (4).


# %% tags=["show-input"]
def solve(I_nodes, Z_nodes):
    I_axis = POP * np.linspace(0.01, 1, I_nodes) ** 3
    grid = I_axis, np.linspace(0, POP, Z_nodes)
    W = iterate(grid, worse)
    V = iterate(grid, beta, p, W)
    I, Z, plan = I0, Z0, []
    for t in range(100):
        rate, U = (beta, (1 - p) * V + p * W) if t < 40 else (worse, W)
        c, I_next, Z = week(I, Z, rate)
        ahead = interpolation(grid, I_next, Z) @ U
        choice = np.argmin(c[:, 0] + rho * ahead)
        plan.append(alpha[choice, 0])
        I = I_next[choice, 0]
    return (interpolation(grid, I0, Z0) @ V)[0], np.array(plan)


cost, plan = solve(I_nodes=80, Z_nodes=101)

# %% [markdown] tags=["any-parameters"]
# The library solves the same problem by another method, with no grid.

# %% tags=["show-input"]
shock = Markov(transmission=worse, probability=p, week=40)
exact = mutation.solve(replace(plain, shock=shock))

# %%
table(
    [
        {"Solver": name, "Expected cost": f"{value:,.1f}", "Cumulative lockdown": f"{total:.2f}"}
        for name, value, total in (
            ("Ours, on a grid", cost, plan.sum()),
            ("The library", exact.cost, exact.lockdown[:100].sum()),
        )
    ],
    caption="**The numbers to reach.** The cost is $V(I_0, Z_0)$. Lockdown is for the history with the variant in week 40.",
)

# %% [markdown] tags=["any-parameters"]
# We ask the two costs to agree to half a per cent.
# A much faster epidemic can need several times as many nodes for $I$ to pass this test.

# %% tags=["show-input"]
close = abs(cost - exact.cost) <= 0.005 * exact.cost
assert close, "The costs are over 0.5% apart: try more nodes"

# %% [markdown] tags=["any-parameters"]
# ## What the library does beyond this
#
# ### The trap in a grid
#
# Look again at the weights in (7).
# They are positive and add up to one, like chances.
# So our program is in effect solving a different problem, in which the state jumps at random to a nearby node each week.
# The coarser the grid, the larger this noise.

# %%
coarse_cost, coarse = solve(I_nodes=80, Z_nodes=21)
shown = min(plots.span(exact), 100)
fig, ax = style.subplots()
ax.plot(exact.lockdown[:shown], color=style.RED, ls="-.", label="The library")
ax.plot(plan[:shown], "o", color=style.BLACK, ms=4, label="101 nodes for $Z$")
ax.plot(coarse[:shown], color=style.GREEN, label="21 nodes for $Z$")
ax.set(xlabel="Week", ylabel=r"Lockdown $\alpha_t$")
ax.legend()
figure(
    fig,
    "grids",
    caption="**The short solver on two grids,** and the library, when transmission may rise by half.",
    remark="The coarse grid locks down too little.",
    alt="A hump of lockdown between weeks 10 and 18. The dots of the fine grid lie close to the library's line. The coarse grid's hump is smaller.",
)
glue(cost_error=coarse_cost / (exact.cost or 1) - 1)
glue(plan_error=1 - coarse.sum() / (exact.cumulative_lockdown or 1))

# %% [markdown]
# With 21 nodes for $Z$ the cost is only {{ cost_error:.1% }} too high, but lockdown is {{ plan_error:.0% }} too low, and nothing warns us.
# The cost is flat near its minimum, so a small error in the values can move the best choice a long way.
# Always refine a grid until the *policy* stops moving.
# A coarse grid [may also explain](../mutation.py) the small gaps between the paper's tables and ours.

# %% [markdown] tags=["any-parameters"]
# ### A tree in place of the grid
#
# The grid works out what to do in thousands of states that the epidemic never visits.
# Yet from a given start there are few futures, because only one thing can happen, and only once.
# They form a tree.
# On its *trunk* the variant has not come, and one *branch* leaves for each week in which it may.
# Here the library looks ahead 400 weeks, and keeps one list of lockdowns for the trunk and one for each branch.
# It needs no interpolation.
#
# ### Newton's step, a week at a time
#
# That makes some 80,000 lockdowns to choose, so we need a fast way to improve a list.
# The idea is to keep the Bellman equation, but to solve it only *near the path that we have*.
# There a parabola can stand in for the value function.
#
# Take one branch, and pretend for now that the state is one number $x$, which moves by $x^+ = f(x, \alpha)$.
# Guess a list of lockdowns and simulate it.
# Write $Q(x, \alpha) = c + \rho \, W^+(f(x, \alpha))$ for the braces of (4), where $W^+$ is next week's value.
# Suppose that we know its slope $W^+_x$ and curvature $W^+_{xx}$ on the path; subscripts are derivatives.
# The chain rule then gives the derivatives of $Q$:
#
# $$
# \begin{aligned}
# Q_\alpha &= c_\alpha + \rho \, W^+_x f_\alpha, \\
# Q_{\alpha x} &= c_{\alpha x} + \rho \, (W^+_{xx} f_\alpha f_x + W^+_x f_{\alpha x}),
# \end{aligned}
# $$
#
# and likewise $Q_x$, $Q_{xx}$ and $Q_{\alpha\alpha}$.
# If the state moves off the path by $\Delta x$ and the lockdown by $\Delta\alpha$, then to second order $Q$ changes by
#
# $$
# \begin{aligned}
# & Q_x \Delta x + \tfrac12 Q_{xx} \Delta x^2 \\
# & + (Q_\alpha + Q_{\alpha x} \Delta x) \, \Delta\alpha + \tfrac12 Q_{\alpha\alpha} \Delta\alpha^2 .
# \end{aligned} \tag{8}
# $$
#
# This is a parabola in $\Delta\alpha$.
# If $Q_{\alpha\alpha} > 0$, its lowest point is at
#
# $$
# \Delta\alpha = -\frac{Q_\alpha + Q_{\alpha x} \Delta x}{Q_{\alpha\alpha}} . \tag{9}
# $$
#
# That is Newton's step, with a correction for whatever the earlier weeks do to the state.
# Put it into (8), and the second line becomes $-(Q_\alpha + Q_{\alpha x} \Delta x)^2 / (2 Q_{\alpha\alpha})$.
# Collecting the terms in $\Delta x$ and $\Delta x^2$ gives *this* week's slope and curvature:
#
# $$
# \begin{aligned}
# W_x &= Q_x - Q_{\alpha x} Q_\alpha / Q_{\alpha\alpha}, \\
# W_{xx} &= Q_{xx} - Q_{\alpha x}^2 / Q_{\alpha\alpha}.
# \end{aligned}
# $$
#
# These are just what the week before needs.
# So we pass backwards from the horizon, where both are zero, and then simulate forwards with (9) to get a better list.
# We repeat until $Q_\alpha = 0$, the first-order condition, in every week that is not on a bound.
# The method is *differential dynamic programming*.
#
# With several states, slopes become vectors and curvatures matrices.
# On the trunk, $U = (1 - p) V + p W$ takes the place of $W^+$, and each branch supplies its own slope and curvature.
# The library also keeps each step within the bounds, and shortens it until the cost falls.
#
# ### The trap in Newton's method
#
# A grid compares every choice, but a parabola sees only what is near.
# Let transmission be known to fall by three quarters on some date, and start Newton's method from two guesses.
# One is no lockdown, and the other holds the wave back until the date.

# %%
dates = range(42, 67, 3)
steady = 1 - np.sqrt(min((gamma + delta) / (beta or 1), 1))
hold = min(steady / (h or 1), 1)
fig, ax = style.subplots()
for level, label, line, colour in (
    (0, "From no lockdown", "o-", style.GREEN),
    (hold, "From holding the wave back", "s--", style.BLUE),
):
    ends = [mutation.solve(facing(Anticipated, 0.25, week=T), start=[level] * T) for T in dates]
    ax.plot(dates, [end.cost for end in ends], line, color=colour, label=label)
ax.set(xlabel="Week in which transmission falls", ylabel="Cost of the plan reached")
ax.legend()
figure(
    fig,
    "two-optima",
    caption="**Where Newton's method ends,** from two guesses.",
    remark="For an early date both guesses end at the same plan. For a later one there are two local optima, braking the wave and waiting, and the cheaper is the answer.",
    alt="The cost of braking the wave hardly depends on the date. The cost of holding it back rises steadily with the date, and crosses the other near week 57.",
)

# %% [markdown]
# Neither guess is always right.
# So the library starts from plans of several kinds, tries moving the first and last weeks of each lockdown, and reports the rivals that it meets.
# The two methods fail in different ways, which is why their agreement is good evidence.
#
# ## What the paper teaches
#
# ### A worse variant
#
# Without mutation, the planner does not try to stop the epidemic.
# Suppression would have to go on for ever, and would cost far more than the lives that it saves are worth.
# So the susceptible must fall below the threshold of herd immunity, $S^* = {{ herd:.0f }}$.
# Left alone, the wave would overshoot, and leave only {{ unchecked:.0f }} of the {{ POP:g }} people uninfected.
# A short lockdown near the peak brakes it, and leaves {{ braked:.0f }}.
# The difference is all that lockdown buys.

# %%
strong = facing(Anticipated, 1.75)
usual, ready = best(plain), best(strong)
unready = mutation.evaluate(strong, usual.lockdown)
fig, (top, bottom) = style.subplots(2, 1, sharex=True)
for solution, line, colour, label in (
    (unready, "-", style.BLACK, "Ignoring the variant"),
    (ready, "-.", style.RED, "Planning for it"),
):
    top.plot(solution.lockdown[:100], line, color=colour, label=label)
    bottom.plot(solution.susceptible[:100], line, color=colour)
threshold = min(POP * (gamma + delta) / (scaled(1.75) or 1e-9), POP)
bottom.axhline(threshold, color=style.GREY, ls=":", label="The variant's threshold $S^*$")
top.set(ylabel=r"Lockdown $\alpha_t$")
bottom.set(xlabel="Week", ylabel="Susceptible", ylim=(0, POP))
top.legend()
bottom.legend()
figure(
    fig,
    "worse",
    caption="**Two plans that meet the same variant,** which raises transmission by three quarters in week 40.",
    remark="Those whom the stricter plan spares are caught by a second wave.",
    alt="Above, the plan made for the variant has a smaller hump of lockdown. Below, it takes the susceptible just under the variant's threshold at once. The other plan stops above the threshold, and a second wave later takes it lower still.",
)
glue(
    unchecked=mutation.evaluate(plain, []).susceptible[-1],
    braked=usual.susceptible[-1],
    herd=min(POP * (gamma + delta) / (beta or 1e-9), POP),
    threshold=threshold,
    usual=usual.cumulative_lockdown,
    ready=ready.cumulative_lockdown,
)

# %% [markdown]
# Now let a variant lower the threshold $S^*$ to {{ threshold:.0f }}.
# The usual plan stops short of that, so a second wave comes, with an overshoot of its own.
# Sparing someone in the first wave then only postpones the infection.
# The price in (6) falls, and cumulative lockdown falls with it, from {{ usual:.1f }} weeks to {{ ready:.1f }}.
# **A more contagious variant calls for less lockdown before it comes.**
# The argument needs infection today to protect against the variant tomorrow; an exercise below relaxes that.
#
# ### Good news and bad news

# %%
scales = np.arange(5, 36) / 20
totals = np.array([best(facing(Anticipated, k)).cumulative_lockdown for k in scales])
fig, ax = style.subplots()
ax.plot(beta * scales[:16], totals[:16], "--", color=style.BLUE, label="A milder variant")
ax.plot([scaled(k) for k in scales[15:]], totals[15:], "-.", color=style.RED, label="A worse one")
ax.plot(beta, totals[15], "o", color=style.BLACK, label="No change")
ax.set(xlabel="Transmission rate from week 40", ylabel="Cumulative lockdown (weeks)")
ax.set_ylim(bottom=0)
ax.legend()
figure(
    fig,
    "asymmetry",
    caption="**Cumulative lockdown** when a variant is known to come in week 40.",
    remark="The curve turns at the far left, where the variant dies out so fast that lockdown can end sooner.",
    alt="Cumulative lockdown falls gently as the coming variant gets more contagious, and climbs steeply once it is much less contagious, to a peak near a rate of 0.4.",
)
glue(adds=totals[5] - totals[15], removes=totals[15] - totals[25])

# %% [markdown]
# A milder variant reverses the argument, since a person spared until it comes may be spared for good.
# But **good news moves lockdown more than equal bad news.**
# A fall by half adds {{ adds:.1f }} weeks, and a rise by half removes only {{ removes:.1f }}.
#
# The paper's intuition is that bad news can only trim a short lockdown, which cannot go below zero.
# We would add that good news opens another strategy: treat the variant as a vaccine, and hold the wave back until it comes.
# That costs output every week, so it pays only if the wait is short.
# Braking and waiting are the two local optima that we met above.
# The best plan jumps at the date where their costs cross, and a smaller fall brings that date forward.
#
# ### A known date and a random one

# %%
dated, undated = best(facing(Anticipated, 0.5)), best(facing(Markov, 0.5))
shown = plots.span(usual, dated, undated)
fig, ax = style.subplots()
ax.plot(usual.lockdown[:shown], color=style.BLACK, label="No change")
ax.plot(dated.lockdown[:shown], "--", color=style.BLUE, label="Known date")
ax.plot(undated.lockdown[:shown], ":", color=style.BLUE, lw=2.4, label="Random date")
ax.set(xlabel="Week", ylabel=r"Lockdown $\alpha_t$")
fig.legend(loc="outside upper center", ncols=3)
figure(
    fig,
    "dates",
    caption="**The best lockdown when transmission halves in week 40,** as known in advance, or by chance after a mean wait of 40 weeks.",
    alt="With a known date, lockdown is strict for about thirty weeks. With a random date it is a low, wide hump, milder at its peak than the hump without mutation.",
)
glue(dated=dated.cumulative_lockdown, undated=undated.cumulative_lockdown)

# %% [markdown]
# The mean wait is the same, yet lockdown is {{ dated:.1f }} weeks with a known date and {{ undated:.1f }} with a random one.
# A known date draws nearer, so each week of waiting makes the rest cheaper.
# A random date never does: after a year of lockdown, the mean wait is still 40 weeks.
# So the planner heads for herd immunity, but slowly, since each week's delay is another chance of good news.
# **A random date cannot be replaced by its mean.**
#
# ### Uncertainty
#
# Last, let a rise by half and a fall by half each come with the chance $p/2$ a week.
# Our solver needs one change: find a $W$ for each variant, and put their average into (5).
# Transmission is unchanged on average, so we might expect the plan for no mutation.

# %%
either = best(facing(Markov, 1.5, probability=p / 2, symmetric=True, week=None))
regrets = []
for expected, met in ((0.5, 1.5), (1.5, 0.5)):
    mistaken = best(facing(Markov, expected, week=None)).lockdown
    truth = facing(Markov, met, week=None)
    regrets.append(mutation.evaluate(truth, mistaken).cost - best(truth).cost)
shown = plots.span(usual, either)
fig, (left, right) = style.subplots(1, 2, height=3.3, width_ratios=(3, 2))
left.plot(usual.lockdown[:shown], color=style.BLACK, label="No uncertainty")
left.plot(either.lockdown[:shown], "--", color=style.PURPLE, label="With uncertainty")
left.set(title=r"Lockdown $\alpha_t$", xlabel="Week")
right.bar(["A fall", "A rise"], regrets, color=[style.BLUE, style.RED])
right.set(title="Regret", xlabel="Wrongly expected")
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "uncertainty",
    caption="**Uncertainty.** Left, lockdown while no variant has come. Right, the regret: the extra expected cost of planning for one variant when only the other is possible.",
    alt="Under uncertainty the hump of lockdown is lower and ends sooner. Wrongly expecting a fall costs about three times as much as wrongly expecting a rise.",
)
glue(either=either.cumulative_lockdown, hopeful=regrets[0], fearful=regrets[1])

# %% [markdown]
# Instead **uncertainty lowers lockdown,** from {{ usual:.1f }} weeks to {{ either:.1f }}.
# Equation (5) averages the two *values*, not the two rates, and the two ways of being wrong do not cost the same.
# A planner who hopes for a fall and meets a rise has paid for a long lockdown, and loses the lives anyway.
# That costs an extra {{ hopeful:.0f }}.
# One who fears a rise and meets a fall has lost some lives, but has kept the output, for a net loss of {{ fearful:.0f }}.
# So the planner leans towards the cheaper mistake.
#
# These are results at the paper's parameters, and not theorems.
# The [replication](../mutation.py) shows where they stop: at a lower fatality rate, for one, good news may not be worth waiting for.
#
# ## Exercises
#
# The [lab](../labs/mutation.py) has these and more.
#
# {{ exercises: flat-lockdown last-week-to-wait waning }}
#
# ## Further reading
#
# - The [replication](../mutation.py) checks each figure and table of {cite:t}`batista`. It also explains why our cost (2) is not quite the paper's printed objective.
# - The [lesson on switching](impulse.py) meets a random mutation in continuous time, where infection gives no immunity.
# - {cite:t}`alvarez2021` and {cite:t}`eichenbaum2021` are two of the models of optimal lockdown on which the paper builds.
# - For other kinds of uncertainty, the paper points to {cite:t}`federico2021`, where transmission moves at random all the time, and to {cite:t}`barnett2023`, where the planner guards against the worst case.
