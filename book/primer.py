# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Primer
#
# Each paper in this book imagines a *planner*: one decision maker who chooses a lockdown for a whole population.
# Lockdown costs output, infection costs health, and the planner makes the sum as small as possible.
# Four tools are enough to follow the argument: a model of the epidemic, discounting, dynamic programming and the maximum principle.
# This page teaches each on a small example, with its code in view.
# It assumes calculus, a first course in probability and a little Python.
#
# If you know the tools, skip to the table of notation at the end, and keep it to hand.

# %% tags=["show-input"]
import numpy as np
from scipy.integrate import solve_bvp, solve_ivp

# %%
from epicore import mutation, style, timing
from epicore.publish import figure, glue, table

# %% [markdown]
# ## Epidemics: SIR and SIS
#
# Divide a population into three shares: the *susceptible* $s$, who can catch the disease, the *infected* $i$, who can pass it on, and the *recovered* $r = 1 - s - i$, who are immune.
# An infected person makes $\beta$ infectious contacts a day, of which a share $s$ are with someone susceptible.
# Each day a share $\gamma$ of the infected recover, so an infection lasts $1/\gamma$ days on average.
# Immunity *wanes*, or wears off, at the rate $w$.
# So
#
# $$
# \begin{aligned}
# ds/dt &= -\beta s i + w r, \\
# di/dt &= \beta s i - \gamma i .
# \end{aligned}
# $$
#
# The models are named after the states that a person passes through.
#
# - In **SIR**, immunity lasts for ever: $w = 0$. SIRD also counts the dead.
# - In **SIRS**, immunity wanes: $w > 0$.
# - In **SIS**, there is no immunity. Then $s = 1 - i$, and one equation is left: $di/dt = \beta i (1 - i) - \gamma i$.
#
# The *basic reproduction number* $\mathcal R_0 = \beta / \gamma$ is the number of people whom one case infects when everyone is susceptible.
# Infections rise if $\mathcal R_0 s > 1$, and fall otherwise.
# A population with $s < 1 / \mathcal R_0$ has *herd immunity*: a new outbreak cannot grow in it.

# %% tags=["show-input"]
beta, gamma = 0.3, 0.1  # per day
days = np.linspace(0, 400, 1601)


def sirs(t, state, waning):
    s, i = state
    new = beta * s * i
    return [waning * (1 - s - i) - new, new - gamma * i]


def sis(t, state):
    s, i = state
    net = beta * s * i - gamma * i
    return [-net, net]


def run(model, *args):
    first = [0.999, 0.001]
    return solve_ivp(model, (0, 400), first, t_eval=days, args=args, rtol=1e-8).y


paths = {"SIR": run(sirs, 0), "SIRS": run(sirs, 1 / 180), "SIS": run(sis)}

# %%
fig, axes = style.subplots(2, 1, sharex=True)
for (name, (s, i)), line in zip(paths.items(), ["-", "--", "-."], strict=True):
    axes[0].plot(days, i, line, label=name)
    axes[1].plot(days, s, line)
axes[1].axhline(gamma / beta, color=style.GREY, lw=1, zorder=0)
axes[1].text(2, gamma / beta - 0.1, r"$1/\mathcal{R}_0$")
axes[0].set(ylabel="Share infected")
axes[1].set(ylabel="Share susceptible", xlabel="Day", ylim=(0, 1.02))
axes[0].legend(loc="center right")
figure(
    fig,
    "three-epidemics",
    caption="**One virus, three kinds of immunity.** In the SIRS model, immunity lasts 180 days on average.",
    alt="Infections over 400 days. SIR has one wave, SIRS has a wave followed by smaller ones, and SIS rises to two thirds and stays there. Below, the susceptible share falls far under one third in SIR, and tends to one third in the other two.",
)

s, i = paths["SIR"]
r0 = beta / gamma
assert abs(s[i.argmax()] - 1 / r0) < 0.01
assert abs(np.log(s[0] / s[-1]) - r0 * (1 - s[-1])) < 1e-3  # the final-size equation
assert abs(paths["SIS"][1][-1] - (1 - 1 / r0)) < 1e-4
glue(r0=r0, herd=1 - 1 / r0, final_size=1 - s[-1], overshoot=1 / r0 - s[-1], dies_out=1 / r0)

# %% [markdown]
# Here $\mathcal R_0 = {{ r0:.0f }}$, so herd immunity comes when {{ herd:.0% }} have been infected.
# That is the peak of the SIR epidemic, not its end.
# Those who are ill at the peak go on infecting others, and the *final size*, the share ever infected, is {{ final_size:.0% }}.
# The extra {{ overshoot:.0% }} of the population is the *overshoot*.
# Under SIS the disease becomes *endemic*: it never leaves, and $1 - 1/\mathcal R_0$ of the population is ill at any time.
#
# A lockdown lowers $\beta$ for a while, and there are two ways to use it.
# *Mitigation* lets the epidemic run to herd immunity, and trims the overshoot.
# *Suppression* keeps infections near zero, and has to last until the virus is gone or a cure arrives.
# Most of the surprises in this book are jumps from one to the other.
#
# ### When chance matters
#
# The equations treat people as a fluid, which is a poor picture of the first few cases.
# A *continuous-time Markov chain* counts whole people.
# With $I$ infected and $S$ susceptible among $N$, infections come at random at the rate $\beta S I / N$, and recoveries at the rate $\gamma I$.
# The wait for the next event is exponential, with the sum of the two rates.
# Each kind of event has a chance in proportion to its rate.
# An outbreak that starts from one case then dies out early with a chance of about $1/\mathcal R_0$, here {{ dies_out:.0% }}.
# The [chapter on timing](timing.py) uses such a chain.
#
# ## Discounting
#
# To add up costs that fall at different times, the planner gives a cost at time $t$ the weight $e^{-\rho t}$, where $\rho$ is the *discount rate*.
# A stream of costs $c(t)$ up to a *horizon* $T$ has the *present value*
#
# $$
# J = \int_0^T e^{-\rho t} c(t) \, dt .
# $$
#
# A constant cost $c$ that lasts for ever is worth $c / \rho$.
# In discrete time each period multiplies the weight by a *discount factor*, which is $e^{-\rho}$ for a period of length one.
#
# Risk acts in the same way.
# Suppose that a cure arrives at a random time, with the chance $\lambda \, dt$ in each instant $dt$.
# The rate $\lambda$ is called a *hazard*.
# The epidemic lasts beyond $t$ with the chance $e^{-\lambda t}$, so its expected cost is discounted at the rate $\rho + \lambda$.
# We can check this by drawing dates for the cure.

# %% tags=["show-input"]
rho, hazard = 0.05, 0.5  # per year
cure = np.random.default_rng(0).exponential(1 / hazard, 100_000)
costs = (1 - np.exp(-rho * cure)) / rho  # of paying 1 a year until the cure
simulated, formula = costs.mean(), 1 / (rho + hazard)

# %%
assert abs(simulated - formula) < 4 * costs.std() / np.sqrt(costs.size)
years = np.linspace(0, 10, 201)
fig, ax = style.subplots(height=3.2)
ax.plot(years, np.exp(-rho * years), label="Discounting alone")
ax.plot(years, np.exp(-(rho + hazard) * years), "--", label="With a cure at a random date")
ax.plot(years, np.exp(-rho * years) * (years <= 2), "-.", label="With a cure after two years")
ax.set(xlabel="Year", ylabel="Weight on a cost", ylim=(-0.02, 1.02))
ax.legend(loc=(0.45, 0.2))
figure(
    fig,
    "weights",
    caption="**Three ways to count the future.** The discount rate is 5% a year. The random cure takes two years on average.",
    alt="Three weights that start at one. Discounting alone falls slowly, to 0.6 after ten years. A random cure makes the weight fall quickly and smoothly. A fixed horizon cuts it to zero after two years.",
)
glue(
    simulated=simulated,
    formula=formula,
    for_ever=1 / rho,
    timing_weight=np.exp(-365 * timing.Params().discount_rate),
    mutation_weight=mutation.Params().discount_factor ** (365 / 7),
)

# %% [markdown]
# The draws give {{ simulated:.2f }} and the formula gives {{ formula:.2f }}, against {{ for_ever:.0f }} with no cure.
# Over the few years of an epidemic, ordinary discounting does little.
# A cost one year ahead has the weight {{ timing_weight:.2f }} in {cite:t}`huberts` and {{ mutation_weight:.2f }} in {cite:t}`batista`.
# So when you meet a model, ask first when its costs stop counting.
#
# The planner also needs a rate of exchange between deaths and output.
# This is the *value of life*.
# It is a judgement, which no model can supply, so the chapters vary it.
#
# ## Dynamic programming
#
# Here is a small planning problem, which we shall solve twice.
# The epidemic is SIS, and its *state*, all that we need to know of the past, is the share infected $i$.
# The *control* is a lockdown $u$ between 0 and 1, the share of people who stay at home.
# A contact takes two people, so transmission falls by the factor $(1 - u)^2$.
# A day costs $u$ in output and $c\, i$ in illness.
# With no discounting, the planner solves
#
# $$
# \begin{aligned}
# &\min_u \int_0^T \left( c\, i + u \right) dt, \\
# &di/dt = f = \beta (1 - u)^2 i (1 - i) - \gamma i .
# \end{aligned}
# $$
#
# The *value function* $V(t, i)$ is the least cost of the time that remains, from the state $i$ at time $t$.
# The best plan pays for one short step $\Delta$ and then follows the best plan from wherever it lands.
# This is the *Bellman equation*:
#
# $$
# \begin{aligned}
# V(t, i) = \min_u \big\{ & (c\, i + u) \Delta \\
# & + V(t + \Delta,\; i + f \Delta) \big\} .
# \end{aligned}
# $$
#
# Nothing is left to pay at the horizon, so $V(T, i) = 0$, and we can work backwards from there on a grid of states.
# We choose $c$ so that the decision is a close one.
# We step in $\ln i$, whose rate of change is $f / i$, because infections range over many powers of ten.

# %% tags=["show-input"]
illness, horizon, step = 0.69, 150, 0.25  # c, T and Δ
grid = np.geomspace(1e-4, 1, 800)
choices = np.linspace(0, 1, 51)[:, None]


def growth(i, u):
    return beta * (1 - u) ** 2 * (1 - i) - gamma


pay = (illness * grid + choices) * step
landing = np.log(grid) + growth(grid, choices) * step
value, policy = np.zeros_like(grid), []
for _ in range(round(horizon / step)):
    total = pay + np.interp(landing, np.log(grid), value)
    value = total.min(axis=0)
    policy.insert(0, choices[total.argmin(axis=0), 0])

# %%
jump = np.diff(policy[0]).argmin()
assert policy[0][jump] - policy[0][jump + 1] > 0.2
shown = grid >= 1e-3
fig, axes = style.subplots(2, 1, sharex=True)
axes[0].semilogx(grid[shown], value[shown])
axes[1].semilogx(grid[shown], policy[0][shown], ".", ms=3)
for ax in axes:
    ax.axvline(grid[jump], color=style.GREY, lw=1, zorder=0)
axes[0].set(ylabel="Value $V(0, i)$")
axes[1].set(ylabel="Lockdown $u$", xlabel="Share infected on day 0", ylim=(-0.03, 0.7))
figure(
    fig,
    "value-and-policy",
    caption="**The value and the policy on day 0.** The grey line marks the state at which the best strategy changes. The small steps come from the grid of choices.",
    alt="The value rises with the share infected and has a kink. At the kink the best lockdown drops from strict to mild.",
)
glue(tipping=grid[jump])

# %% [markdown]
# The result is a *policy*: a rule that gives the best lockdown in every state.
# Below about $i = {{ tipping:.2f }}$ the planner suppresses the disease.
# Above it, that is too dear, and the planner lives with it.
# A point at which two different strategies cost the same is a *Skiba point*.
# The value has a kink there, and the policy jumps.
#
# The chapters use three relatives of this equation.
#
# - **Continuous time.** With no horizon and a discount rate $\rho$, the value does not depend on $t$. Letting $\Delta$ shrink gives the *Hamilton–Jacobi–Bellman* (HJB) equation, $\rho V = \min_u \{ c\, i + u + V' f \}$.
# - **Chance.** If the next state is random, the value of the next state is replaced by its expectation.
# - **Switches.** If lockdown is either on or off, and switching on costs $K$, the open economy's value is the smaller of two: the cost of waiting, and $K$ plus the locked economy's value. Choosing the moment is *optimal stopping*. With repeated switches it is *impulse control*, and the pair of conditions is a *quasi-variational inequality*.
#
# Dynamic programming compares every choice in every state, so it finds the *global* optimum, up to the error of its grid.
# Its weakness is size: six state variables with a hundred points each make $10^{12}$ states.
#
# ## The maximum principle
#
# Pontryagin's maximum principle follows one path, and needs no grid of states.
# It gives the state a price $p(t)$, the *costate*: the extra future cost of a little more infection at time $t$.
# The *Hamiltonian* adds today's cost to the change of state, valued at that price:
#
# $$
# H = c\, i + u + p\, f .
# $$
#
# An optimal path meets three conditions.
#
# 1. The control minimises $H$ at each moment. Here $1 - u = 1 / [2 p \beta i (1 - i)]$, or $u = 0$ if that would make $u$ negative. (The name comes from problems that maximise.)
# 2. The costate obeys $dp/dt = -\partial H / \partial i$. Discounting would add $\rho p$ on the right.
# 3. Infections at the horizon cost nothing, so $p(T) = 0$.
#
# We know the state at the start and the costate at the end, so this is a *boundary value problem*.
# A solver needs a first guess, and we try two.
# The code works with $\ln i$ and its price $q = p\, i$.


# %% tags=["show-input"]
def control(i, q):
    return 1 - 1 / np.maximum(2 * q * beta * (1 - i), 1)


def conditions(t, y):
    i, q = np.exp(y[0]), y[1]
    u = control(i, q)
    return [growth(i, u), (q * beta * (1 - u) ** 2 - illness) * i]


def ends(first, last):
    return [first[0] - np.log(start), last[1]]


start, t = 0.15, np.linspace(0, horizon, 601)
guesses = {
    "Suppress": [np.log(0.02) + 0 * t, 3 + 0 * t],
    "Live with it": [np.log(0.6) + 0 * t, 2 + 0 * t],
}
found = {}
for name, guess in guesses.items():
    found[name] = solve_bvp(conditions, ends, t, guess, tol=1e-4)

# %%
fig, axes = style.subplots(2, 1, sharex=True)
rows = {}
for (name, result), line in zip(found.items(), ["-", "--"], strict=True):
    assert result.success
    log_i, q = result.sol(t)
    i, u = np.exp(log_i), control(np.exp(log_i), q)
    rows[name] = np.trapezoid(illness * i + u, t), q[0] / start
    axes[0].plot(t, u, line, label=name)
    axes[1].plot(t, i, line)

followed, state = [], start
for rule in policy:
    followed.append((np.interp(state, grid, rule), state))
    state *= np.exp(growth(state, followed[-1][0]) * step)
for ax, path in zip(axes, np.transpose(followed), strict=True):
    ax.plot(t[:-1:30], path[::30], "o", color=style.BLACK, ms=4, label="Dynamic programming")
axes[0].set(ylabel="Lockdown $u$", ylim=(-0.03, 0.7))
axes[1].set(ylabel="Share infected", xlabel="Day")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
figure(
    fig,
    "two-paths",
    caption="**Two paths that meet the maximum principle,** from the same start. The dots follow the policy found by dynamic programming.",
    alt="One path locks down hard and keeps infections low until near the horizon. The other locks down mildly and infections climb to more than half. The dots of dynamic programming lie on the first.",
)

rows["Dynamic programming"] = [np.interp(start, grid, y) for y in (value, np.gradient(value, grid))]
table(
    [
        {"Plan": name, "Cost": f"{cost:.1f}", "Price of infection on day 0": f"{price:.0f}"}
        for name, (cost, price) in rows.items()
    ],
    caption=r"The price is the costate $p(0)$ in the first two rows, and the slope $\partial V / \partial i$ in the last.",
)
np.testing.assert_allclose(rows["Suppress"], rows["Dynamic programming"], rtol=0.02)
assert followed[-1][0] == 0
assert rows["Live with it"][0] > 1.005 * rows["Suppress"][0]

# %% [markdown]
# The cheaper path agrees with dynamic programming, up to the error of the grid.
# Its costate is the slope of the value function, which is the link between the two methods.
# It gives up lockdown near the horizon, because later infections are not counted.
#
# The dearer path meets all three conditions too.
# They are *necessary* for an optimum but not *sufficient*, just as a zero derivative may mark only a *local* minimum.
# Epidemic problems often have several such paths.
# So those of our solvers that follow paths search from many starts, and report the rivals that they find.
#
# In discrete time the costate is called the *adjoint*.
# One pass backwards through its equation gives the derivative of the cost with respect to every period's lockdown.
#
# ## Notation across the five papers
#
# Each chapter keeps its paper's symbols, so that you can read the two side by side.
# The columns are the authors' initials:
#
# - **KR**: {cite:t}`kempf`, in [`foresight`](foresight.py);
# - **HT**: {cite:t}`huberts`, in [`timing`](timing.py);
# - **PRZ**: {cite:t}`prieur`, in [`impulse`](impulse.py);
# - **B**: {cite:t}`batista`, in [`mutation`](mutation.py);
# - **G**: {cite:t}`grass`, in [`waves`](waves.py).
#
# | | KR | HT | PRZ | B | G |
# |:--|:-:|:-:|:-:|:-:|:-:|
# | Susceptible | $s$ | $S$ | $1{-}s$ | $S$ | $S$ |
# | Infected | $i$ | $I, i$ | $s$ | $I$ | $I$ |
# | Recovered | $r$ | $R, r$ | – | $R$ | $R$ |
# | Population | $N$ | $N$ | $1$ | POP | $N$ |
# | Transmission | $\beta_0$ | $\beta_m$ | $\theta$ | $\beta$ | $\beta(\gamma)$ |
# | Recovery rate | $\gamma$ | $\gamma_m$ | $K$ | $\gamma$ | $\alpha$ |
# | Fatality | $\delta$ | $\phi$ | – | $\delta$ | $a_1, a_2$ |
# | Waning | – | – | – | – | $\varphi$ |
# | Lockdown | $\mathcal R$ | $m$ | $L_k$ | $\alpha$ | $\gamma$ |
# | Its running cost | $y$ | $\delta_L$ | $h_1$ | $y$ | $\mathcal V_l$ |
# | Cost of changing it | – | $K_{01}$ | $\Gamma_1$ | – | $b u^2$ |
# | Weight on health | $\lambda$ | $\delta_E, \delta_D$ | $\beta$ | $\chi$ | $M$ |
# | Vaccination | $v$ | – | $r$ | – | $V$ |
# | Mutation | – | – | $\lambda$ | $p_2, p_3$ | $\kappa$ |
# | Discounting | – | $\rho$ | $\rho$ | $\rho$ | $r$ |
# | Objective | $V, L$ | $V$ | $V$ | – | $\mathcal V$ |
# | Unit of time | any | day | any | week | day |
#
# A dash means that the paper has no symbol for it, and $y$ is output, which lockdown lowers.
# Beware of these false friends.
#
# - In PRZ, $s$ is the share **infected**, $\beta$ is a cost and $r$ is vaccination. Their $K$, the quality of the health system, acts as a recovery rate.
# - In G, $\gamma$ is the lockdown and $\alpha$ the recovery rate. In B it is the other way round.
# - In B, $\rho$ is a discount factor, close to one. In HT and PRZ it is a rate.
# - In KR, a **lower** $\mathcal R$ is a stricter lockdown.
# - In KR and HT, fatality is a share of infections. In B and G it is a rate per unit of time.
# - $\lambda$ is the value of life in KR, the rate of new infections in HT, and the hazard of mutation in PRZ.
#
# The library uses words, such as `recovery_rate` and `value_of_life`.
# Each chapter's table of parameters gives the word, the symbol and the unit.
