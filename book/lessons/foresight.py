# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How strict should a lockdown be?
#
# A government will lock down for a fixed time, and must choose how hard.
# It seems plain that a stricter lockdown costs more output and saves more lives, so that the only question is what a life is worth.
# {cite:t}`kempf` show that this need not be so.
# A lockdown can be so strict that it costs more output **and** more lives than a milder one.
#
# The difficulty is that a lockdown goes on mattering after it ends.
# Whoever escapes infection today can still catch the disease tomorrow.
# So we compare two planners: a *short-sighted* one, who counts only those infected before she reopens, and a *far-sighted* one, who counts everyone.
# On the site this figure is live: switch from one planner to the other, and see how many are infected in the end.

# %% tags=["parameters"]
r0 = 3.0
recovery_rate = 0.1
s_start = 0.99
duration = 300.0
fatality = 0.01
value_of_life = 60_000.0
population = 1.0
output_scale = 1.0
output_elasticity = 0.5
farsighted = False
icu_limit = None
icu_fatality = 0.03
icu_rule = "overflow"
scan_points = 32

# %%
from dataclasses import replace

import numpy as np

from epicore import foresight, style
from epicore.foresight import plots
from epicore.publish import figure, glue, needs, open_lesson, table

params = open_lesson("foresight", globals())
near_model = replace(params, farsighted=False, icu_limit=None)
far_model = replace(near_model, farsighted=True)
PLANNERS = (("Short-sighted", near_model, style.RED), ("Far-sighted", far_model, style.BLUE))
DASH = {"Short-sighted": "-", "Far-sighted": "--"}
R_LABEL = r"Lockdown, $\mathcal{R}$ (lower is stricter)"

# %%
myopic, patient = foresight.solve(near_model), foresight.solve(far_model)
nearly_over = myopic.s_final + 0.004 * (myopic.s_release - myopic.s_final)
wave = foresight.travel_time(
    nearly_over, params.r0, (myopic.s_release, myopic.i_release), params.recovery_rate
)
wave = np.clip(wave, 0.2 * params.duration, 2 * params.duration + 50 / params.recovery_rate)
days = np.linspace(0, params.duration + wave, 500)
fig, (top, bottom) = style.subplots(2, sharex=True, height=4.6)
lines = [("No lockdown", params.r0, style.GREY, "-", 4)]
for (name, _, color), plan in zip(PLANNERS, (myopic, patient), strict=True):
    lines.append((rf"{name}, $\mathcal{{R}}$ = {plan.r_opt:.2f}", plan.r_opt, color, DASH[name], 2))
for label, r, color, dash, width in lines:
    path = foresight.simulate(params, [(r, params.duration)], days)
    top.plot(days, path.i, dash, color=color, linewidth=width, label=label)
    bottom.plot(days, 1 - path.s, dash, color=color, linewidth=width)
for ax in (bottom, top):
    band = ax.axvspan(0, params.duration, color=style.GREY, alpha=0.12, linewidth=0)
band.set_label("Lockdown period")
top.set(ylabel="Infected now", ylim=(0, 1.08 * foresight.peak(params.r0)))
bottom.set(xlabel="Day", ylabel="Ever infected", xlim=(0, days[-1]), ylim=(0, 1))
handles = top.get_legend_handles_labels()[0]
fig.legend(handles=[handles[k] for k in (1, 2, 0, 3)], loc="outside upper center", ncols=2)
figure(
    fig,
    "live",
    caption=r"**Each planner's best lockdown,** in shares of the population. $\mathcal R$ is the "
    "number of people whom one case infects under lockdown, if none is immune.",
    remark="The short-sighted planner only postpones the wave.",
    alt="Infections over time. The short-sighted planner holds them near zero, and a full wave "
    "follows when she reopens. The far-sighted one allows a single low wave, and fewer are ever "
    "infected.",
)

# %% [markdown]
# Other values of life bring two more surprises, which the first slider shows.
# As life grows dearer, only the short-sighted planner goes on tightening.
# As it grows cheaper, each comes to a point where she drops her lockdown all at once.
#
# To explain all this we need one tool, the *phase plane*, and one quantity that an epidemic cannot change by itself.
# With them we shall write a solver of about fifty lines.
# The lesson takes some 40 minutes, and assumes the first section of the [primer](../primer.py).
# Numbered equations keep the paper's numbers.

# %% [markdown] tags=["any-parameters"]
# ## The model
#
# ### An epidemic left alone
#
# A share $s$ of the population is susceptible, and a share $i$ is infected.
# The rest, $r = 1 - s - i$, are *removed*: they have recovered for good, or died.
#
# Infections end at the rate $\gamma$ a day, so one lasts $1/\gamma$ days on average.
# In that time a case would infect $\mathcal R$ others, if all were susceptible.
# This is the reproduction number.
# Each case therefore makes $\gamma \mathcal R$ infectious contacts a day, and a share $s$ of them find someone susceptible.
# New infections come to $\gamma \mathcal R s i$ a day, and $\gamma i$ old ones end:
#
# $$
# \begin{aligned}
# ds/dt &= -\gamma \mathcal R s i, \\
# di/dt &= \gamma (\mathcal R s - 1)\, i .
# \end{aligned}
# $$
#
# In normal life $\mathcal R$ has the value $\mathcal R_0 > 1$.
# The epidemic began long ago from a trace of infection, at $(s, i) = (1, 0)$.
#
# ### A lockdown
#
# Call today day 0, and the state today $(s_0, i_0)$.
# A lockdown holds $\mathcal R$ at one value below $\mathcal R_0$ until day $T$.
# Then life returns to normal, and $\mathcal R$ to $\mathcal R_0$.
# So a **lower** $\mathcal R$ is a **stricter** lockdown, and $\mathcal R = \mathcal R_0$ is none at all.
#
# People who meet less produce less.
# Output per day is
#
# $$
# y(\mathcal R) = A \mathcal R^\alpha, \tag{15}
# $$
#
# where $A$ sets the units and the elasticity $\alpha$ lies between 0 and 1.
# The first contacts to go are the least useful, and each further cut costs more.
#
# ### Two planners
#
# The population is $N$, and a share $\delta$ of those infected die.
# The planner values each life at $\lambda$ units of output, and does not discount.
# She takes $T$ as given, and chooses the one number $\mathcal R$ to minimise the *loss*
#
# $$
# \begin{aligned}
# L(\mathcal R) = {}& T\, [y(\mathcal R_0) - y(\mathcal R)] \\
# &+ \lambda M(\mathcal R),
# \end{aligned}
# $$
#
# which is lost output plus the value of $M$ deaths.
# Everyone who is not susceptible has been infected.
# So the two planners count
#
# $$
# \begin{aligned}
# \text{short-sighted:} \quad M &= \delta N (1 - s(T)), \\
# \text{far-sighted:} \quad M &= \delta N (1 - s_\infty),
# \end{aligned}
# $$
#
# where $s_\infty$ is the share who are never infected.
# They differ in nothing else.
#
# The paper has no numbers, so these are ours, chosen for teaching.
# From here on the lesson leaves out the limit on intensive care, and always solves for both planners.

# %%
meanings = {
    "r0": (r"\mathcal R_0", "Reproduction number in normal life"),
    "recovery_rate": (r"\gamma", "Recovery rate, per day"),
    "s_start": ("s_0", "Share susceptible on day 0"),
    "duration": ("T", "Days of lockdown"),
    "output_scale": ("A", "Scale of output, per day"),
    "output_elasticity": (r"\alpha", "Elasticity of output"),
    "population": ("N", "Population"),
    "fatality": (r"\delta", "Share of the infected who die"),
    "value_of_life": (r"\lambda", "Value of a life, in output"),
}
normal_output = params.output_scale * params.r0**params.output_elasticity / params.population
table(
    (
        {"Symbol": f"${symbol}$", "Value": f"{getattr(params, name):,.10g}", "Meaning": meaning}
        for name, (symbol, meaning) in meanings.items()
    ),
    remark="With a population of 1, output and deaths are per head. A life is worth "
    f"{params.value_of_life / (365 * normal_output):.0f} years of one person's normal output.",
)

# %% [markdown] tags=["any-parameters"]
# ## From a lockdown to its loss
#
# Lost output is a formula.
# The work lies in finding $s(T)$ and $s_\infty$, since the differential equations have no solution in elementary functions of time.
#
# ### Step 1: get rid of time
#
# Ask how $i$ changes with $s$, and not with $t$.
# Divide the second equation by the first, and $\gamma i$ cancels:
#
# $$
# \frac{di}{ds} = \frac{\gamma (\mathcal R s - 1)\, i}{-\gamma \mathcal R s i} = -1 + \frac{1}{\mathcal R s}.
# $$
#
# The right side depends on $s$ alone, so we can integrate it from $s_0$ to $s$:
#
# $$
# i = i_0 + s_0 - s + \frac{1}{\mathcal R} \ln \frac{s}{s_0}. \tag{12}
# $$
#
# This curve is an *orbit*, and the plane of $s$ and $i$ in which it lies is the phase plane.
# Three rules let you read it.
#
# 1. The epidemic moves from right to left, because $s$ can only fall.
# 2. It climbs while $\mathcal R s > 1$ and descends afterwards, so the orbit peaks at $s = 1/\mathcal R$. In normal life that is $s = 1/\mathcal R_0$, the threshold of herd immunity.
# 3. A change of policy does not move the point $(s, i)$. It changes the curve that the point follows.
#
# Until day 0 the epidemic follows the orbit of $\mathcal R_0$ that starts from $(1, 0)$.
# Put these in (12), and $s_0$ fixes the other half of our starting point:
#
# $$
# i_0 = 1 - s_0 + \frac{\ln s_0}{\mathcal R_0}. \tag{5}
# $$

# %% tags=["show-input"]
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

R0, gamma = params.r0, params.recovery_rate
s0, T = params.s_start, params.duration
i0 = 1 - s0 + np.log(s0) / R0


def orbit(s, R):
    return i0 + s0 - s + np.log(s / s0) / R


# %% [markdown] tags=["any-parameters"]
# ### Step 2: find where the epidemic ends
#
# Write (12) for normal life, with everything that moves on one side.
# It says that
#
# $$
# H(s, i) = i + s - \frac{\ln s}{\mathcal R_0}
# $$
#
# is the same at every point of an orbit.
# It is a *conserved quantity*, like the energy of a pendulum.
# The orbits of normal life are its contour lines, and since $H$ rises with $i$, a higher arch has a higher $H$.

# %%
fig, ax = plots.phase_plane(params)
for k, foot in enumerate(1 / R0 + (1 - 1 / R0) * np.array([0.3, 0.55, 0.78])):
    s = np.linspace(foresight.final_susceptible(R0, (foot, 0)), foot, 200)
    label = None if k else "Lower values of $H$"
    ax.plot(s, foresight.orbit(s, R0, (foot, 0)), color=style.SKY, linewidth=1.2, label=label)
s_free = foresight.final_susceptible(R0)
for s in ((1 / R0 + 1) / 2, (1 / R0 + s_free) / 2):
    tail, tip = ((x, foresight.orbit(x, R0)) for x in (1.001 * s, 0.999 * s))
    arrow = {"arrowstyle": "-|>", "mutation_scale": 22, "color": style.GREY}
    ax.annotate("", tip, tail, arrowprops=arrow)
ax.plot(s0, i0, "o", color=style.BLACK, clip_on=False, label="Day 0")
ax.legend(loc="best")
figure(
    fig,
    "orbits",
    caption=r"**The orbits of normal life.** Each is a contour of $H$, and each peaks at $1/\mathcal R_0$.",
    alt="Four nested arches in the phase plane. The epidemic runs along the highest from right to "
    "left. The lower an arch, the nearer to herd immunity it ends.",
)
glue(i0=i0, at_herd=1 - 1 / R0, ever_free=1 - s_free, overshoot=1 / R0 - s_free)

# %% [markdown] tags=["any-parameters"]
# The epidemic must end, with $i$ tending to zero, because it removes $\gamma i$ people a day from a finite population.
# It cannot end to the right of $1/\mathcal R_0$, where $i$ grows.
# So from any point $(s, i)$, normal life leads to the **left** foot of the arch through that point:
#
# $$
# H(s_\infty, 0) = H(s, i), \quad s_\infty < 1/\mathcal R_0 .
# $$
#
# This is the *final-size equation*.
# It gives the outcome of the whole future without following it.
#
# To solve it we need an interval that holds this root and not the other foot.
# Written out, the equation is $\ln(s / s_\infty) = \mathcal R_0 (s + i - s_\infty)$.
# The term in brackets is the share yet to be removed, and so is below 1, which gives $s_\infty > s\, e^{-\mathcal R_0}$.
# Between that bound and $1/\mathcal R_0$, the function $H(x, 0)$ has the slope $1 - 1/(\mathcal R_0 x) < 0$.
# So there is just one root there, and SciPy's `brentq` will find it.
#
# That negative slope tells us something more: **the lower $H$ is, the more people are spared.**


# %% tags=["show-input"]
def H(s, i):
    return i + s - np.log(s) / R0


def final(s, i):
    def gap(x):
        return H(x, 0) - H(s, i)

    return brentq(gap, s * np.exp(-R0), 1 / R0)


# %% [markdown]
# With no lockdown, the epidemic starts from $i_0 = {{ i0:.5f }}$ and infects {{ ever_free:.1% }} of the population.
# Herd immunity needed only {{ at_herd:.1% }}.
# The difference is the overshoot, caused by those who are still ill at the peak.
# Since $s_\infty < 1/\mathcal R_0$ whatever the planner does, the overshoot is all that she can save for good.

# %% [markdown] tags=["any-parameters"]
# ### Step 3: put time back
#
# An orbit says where the epidemic goes, but not how far it gets by day $T$.
# Write $I(s)$ for the right side of (12), at the lockdown's $\mathcal R$, and put it in place of $i$ in the equation for $s$.
# Two differential equations become one:
#
# $$
# ds/dt = -\gamma \mathcal R s\, I(s), \quad s(0) = s_0 .
# $$
#
# A small fall $ds$ thus takes $ds / (\gamma \mathcal R s I)$ days.
# Adding these up gives the paper's formula for the state at release:
#
# $$
# T = \int_{s(T)}^{s_0} \frac{ds}{\gamma \mathcal R s\, I(s)}. \tag{13}
# $$
#
# The integral has no closed form, and the unknown is one of its limits.
# It is easier to hand the differential equation to `solve_ivp`.
# We ask for relative and absolute errors of $10^{-11}$, since $i(T) = I(s(T))$ is a small difference of large numbers.
# If rounding makes it negative, we take zero.


# %% tags=["show-input"]
def release(R):
    def fall(t, s):
        return -gamma * R * s * orbit(s, R)

    errors = {"rtol": 1e-11, "atol": 1e-11}
    run = solve_ivp(fall, (0, T), [s0], "LSODA", **errors)
    assert run.success, run.message
    s = run.y[0, -1]
    return s, max(orbit(s, R), 0)


# %% [markdown] tags=["any-parameters"]
# ### Step 4: add up
#
# The short-sighted planner stops at $s(T)$.
# The far-sighted one passes $(s(T), i(T))$ to the final-size equation.

# %% tags=["show-input"]
A, alpha = params.output_scale, params.output_elasticity
N, delta = params.population, params.fatality
lam = params.value_of_life


def loss(R, lam, far):
    s, i = release(R)
    spared = final(s, i) if far else s
    output_lost = T * A * (R0**alpha - R**alpha)
    return output_lost + lam * delta * N * (1 - spared)


# %% [markdown] tags=["any-parameters"]
# ## Choosing the lockdown
#
# As $\mathcal R$ rises, output changes at the rate $T y'(\mathcal R)$, and deaths at the rate $M'(\mathcal R)$.
# At a minimum inside the range, the two must balance:
#
# $$
# T\, y'(\mathcal R) = \lambda M'(\mathcal R).
# $$
#
# The paper assumes that $L$ is convex, so that this *first-order condition* picks out the best lockdown.
# Before relying on that, look at the function.

# %%
fig, ax = style.subplots(height=3.7)
fine = np.union1d(np.linspace(0, R0, 300), foresight.thresholds(params).r_rebound)
for name, model, color in PLANNERS:
    solution = foresight.solve(model)
    ax.plot(fine, foresight.evaluate(model, fine).cost, DASH[name], color=color, label=name)
    ax.plot(solution.r_opt, solution.cost, "o", color=color, clip_on=False)
    for rival in solution.rivals:
        ax.plot(rival.r, rival.cost, "o", color=color, markerfacecolor="white", clip_on=False)
ax.plot([], [], "o", color=style.BLACK, label="Best")
ax.plot([], [], "o", color=style.BLACK, markerfacecolor="white", label="Other local minimum")
ax.set(xlabel=R_LABEL, ylabel="Loss, $L$ (output)", xlim=(0, R0))
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "losses",
    caption="**The two losses.** The right-hand end is no lockdown.",
    remark="Neither is convex.",
    alt="The short-sighted loss has a deep dip near 0.9, and the far-sighted loss a sharp one near "
    "1.6. Both then rise over a hill, and fall to a second minimum at no lockdown.",
)

# %% [markdown]
# The two losses agree for mild lockdowns, under which the epidemic is over by day $T$.
# Each has two local minima, with a hill between them.
# The first-order condition holds at the top of the hill too.
# And a method that walks downhill from a mild lockdown, as most optimisers do, ends at $\mathcal R_0$ and advises doing nothing.

# %% [markdown] tags=["any-parameters"]
# With only one number to choose, we can afford to look everywhere.
#
# 1. Compute the loss at the 50 points $\mathcal R_0/50,\ 2\mathcal R_0/50,\ \dots,\ \mathcal R_0$. We can skip zero, which is never best because $y'(0)$ is infinite.
# 2. Search between the two neighbours of the best point, until $\mathcal R$ is known to about $10^{-7}$. At the ends, the neighbours are 0 and $\mathcal R_0$.
# 3. That search never tries the ends of its interval, so compare its answer with $\mathcal R_0$, and keep the better.

# %% tags=["show-input"]
step = R0 / 50
grid = step * np.arange(1, 51)


def best(lam, far):
    def L(R):
        return loss(R, lam, far)

    start = min(grid, key=L)
    ends = start - step, min(start + step, R0)
    until = {"xatol": 1e-7}
    dip = minimize_scalar(L, bounds=ends, options=until)
    R = min(dip.x, R0, key=L)
    return R, L(R)


# %% [markdown] tags=["any-parameters"]
# That is the whole solver.
# We hold it to the library, which integrates the two original equations by another method.

# %% tags=["show-input"]
for far in (False, True):
    R, L = best(lam, far)
    model = replace(params, farsighted=far, icu_limit=None)
    library = foresight.solve(model)
    same = np.isclose(L, library.cost, rtol=1e-6, atol=0)
    assert same, "The short solver missed the best lockdown."
    who = "Far" if far else "Short"
    print(f"{who}-sighted: R = {R:.4f}, loss = {L:,.2f}")

# %%
glue(near_r=myopic.r_opt, near_loss=myopic.cost, far_r=patient.r_opt, far_loss=patient.cost)

# %% [markdown] tags=["any-parameters"]
# If you write your own, these are the numbers to reach.
# The short-sighted planner chooses $\mathcal R = {{ near_r:.4f }}$, with a loss of {{ near_loss:,.2f }}.
# The far-sighted one chooses $\mathcal R = {{ far_r:.4f }}$, with a loss of {{ far_loss:,.2f }}.
# The two losses count different deaths, so they do not tell us which planner does better.
#
# ## What the library adds
#
# Our solver trusts that the best point of the grid lies in the best dip.
# To test that trust, take a value of life at which the far-sighted planner only just prefers a lockdown to none.

# %%
tie, r_tie = foresight.first_lockdown(far_model)
needs(tie < 1e17, "No value of life makes this planner lock down.")
close_call = replace(far_model, value_of_life=float(f"{1.005 * tie:.3g}"))
exact = foresight.solve(close_call)
r_short, loss_short = best(close_call.value_of_life, True)
near = np.linspace(max(r_tie - 3.5 * step, 0), min(r_tie + 5.5 * step, R0), 300)
near = np.union1d(near, np.clip(exact.r_opt, near[0], near[-1]))
points = np.minimum(grid[(grid >= near[0]) & (grid <= near[-1])], R0)
fig, ax = style.subplots(height=3.5)
ax.plot(near, foresight.evaluate(close_call, near).cost, color=style.BLUE, label="Far-sighted loss")
ax.plot(points, foresight.evaluate(close_call, points).cost, "s", color=style.BLACK, label="Grid")
ax.axhline(foresight.evaluate(close_call, R0).cost, color=style.GREY, label="No lockdown")
ax.set(xlabel=R_LABEL, ylabel="Loss, $L$ (output)")
fig.legend(loc="outside upper center", ncols=3)
figure(
    fig,
    "narrow-dip",
    caption=rf"**A close call, magnified,** at $\lambda$ = {close_call.value_of_life:,.6g}.",
    alt="The loss has a sharp dip that just passes below the loss of no lockdown. "
    "The grid points on both sides of the dip are above that level.",
)
table(
    {"Solver": name, r"$\mathcal R$": f"{r:.4f}", "Loss": f"{cost:,.2f}"}
    for name, r, cost in (("Ours", r_short, loss_short), ("Library", exact.r_opt, exact.cost))
)

# %% [markdown]
# The dip falls between two points of the grid, and both look worse than doing nothing.
# So our solver searches in the wrong place.
# Its loss is only a little too high, but its advice is the opposite of the right one.
# A finer grid makes such errors rarer and does not remove them.
# The remedy is to find the bottom of **every** dip, and only then compare.

# %% [markdown] tags=["any-parameters"]
# `foresight.solve` takes more care in three ways.
#
# - **It searches every dip.** It computes the slope $L'$ along with $L$, halves any interval in which a dip could hide, and solves the first-order condition in each. It reports the losers as `rivals`.
# - **It follows $\ln i$.** After a long, strict lockdown $i$ can be below $10^{-30}$. Our subtraction in (12) turns that into noise. The final size hardly notices, but the date of the next wave depends on it.
# - **It keeps its digits near herd immunity.** There $H(x, 0)$ is flat, so a rounding error of $10^{-16}$ in $H$ moves $s_\infty$ by $10^{-8}$. The library solves for the share yet to be removed, which avoids this.
#
# ## What the model teaches
#
# ### Rebounds
#
# On day $T$ the epidemic switches back to an orbit of normal life.
# By rule 2, infections then rise again exactly when $s(T) > 1/\mathcal R_0$.
# This is a *rebound*.
# It does not matter how few cases are left, or how fast they were falling.
#
# Would a longer lockdown prevent it?
# Even an endless one only reaches the left foot of its own orbit.
# The logarithm in (12) is negative, so a stricter lockdown has a lower orbit, whose foot lies further right.
# Call $\tilde{\mathcal R}$ the lockdown whose foot is exactly at herd immunity.
# Put $(s, i) = (1/\mathcal R_0, 0)$ in (12), and solve for $\mathcal R$:
#
# $$
# \tilde{\mathcal R} = \frac{\ln(\mathcal R_0 s_0)}{i_0 + s_0 - 1/\mathcal R_0}.
# $$
#
# Any lockdown stricter than this is followed by a rebound, **however long it lasts**.

# %%
r_tilde = foresight.thresholds(params).r_rebound
glue(r_tilde=r_tilde)
fig, ax = plots.phase_plane(params)
for name, r, color in (
    ("Stricter", 0.75 * r_tilde, style.ORANGE),
    (r"$\tilde{\mathcal{R}}$", r_tilde, style.GREEN),
    ("Milder", r_tilde + 0.35 * (R0 - r_tilde), style.PURPLE),
):
    plots.draw_lockdowns(ax, params, [(r, T)], color=color, label=f"{name}: {r:.2f}")
ax.plot([], [], "--", color=style.BLACK, label="After release")
ax.legend(loc="best")
figure(
    fig,
    "rebound",
    caption="**Three lockdowns of the same length.** Each ends at a dot.",
    remark=rf"Here $\tilde{{\mathcal R}} = {r_tilde:.3f}$.",
    alt="The strictest lockdown has the lowest arch, but ends right of herd immunity, and a second "
    "arch follows. The middle one ends at herd immunity. The mildest ends to the left of it.",
)

# %% [markdown]
# The strictest of the three has infected the fewest people by day $T$.
# But the people whom it protected are the fuel for a second wave, and that wave has an overshoot of its own.
# The mildest overshoots in its first wave.
# Only $\tilde{\mathcal R}$ arrives at herd immunity with almost nobody ill.

# %% [markdown] tags=["any-parameters"]
# ### What a lockdown buys
#
# The final size depends only on $H$ at release.
# Normal life cannot change $H$, so let us see how a lockdown does.
# By the chain rule and the two equations of the model,
#
# $$
# \begin{aligned}
# \frac{dH}{dt} &= \frac{di}{dt} + \frac{ds}{dt} - \frac{1}{\mathcal R_0 s} \frac{ds}{dt} \\
# &= -\gamma i + \frac{\mathcal R}{\mathcal R_0}\, \gamma i \\
# &= -\left(1 - \frac{\mathcal R}{\mathcal R_0}\right) \gamma i .
# \end{aligned}
# $$
#
# This is negative, so every lockdown spares someone.
# But it is a product: the share of contacts that are cut, times the flow of cases.
# Since $\gamma i = dr/dt$, the whole lockdown lowers $H$ by
#
# $$
# \left(1 - \frac{\mathcal R}{\mathcal R_0}\right) [r(T) - r(0)] .
# $$
#
# Strictness raises the first factor, and lowers the second by stamping out the cases.
# Once they are gone, the planner pays the full price each day and buys nothing.
# **A lockdown does lasting good only while people are ill.**

# %%
outcome = foresight.evaluate(far_model, fine)
fig, ax = style.subplots(height=3.5)
ax.plot(fine, 1 - outcome.s_release, color=style.RED, label="By day $T$")
ax.plot(fine, 1 - outcome.s_final, "--", color=style.BLUE, label="In the end")
plots.mark(ax, r"$\tilde{\mathcal{R}}$", x=r_tilde)
ax.set(xlabel=R_LABEL, ylabel="Ever infected (share)", xlim=(0, R0), ylim=(0, 1.08))
ax.legend(loc="lower right")
figure(
    fig,
    "two-counts",
    caption="**What each planner counts.** The gap between the lines is infected after release.",
    alt="The share infected by release rises with the reproduction number, in an S shape. The share "
    "infected in the end is as high under a total lockdown as under none, and is lowest at the "
    "rebound threshold.",
)
table(
    {
        "Planner": name,
        r"$\mathcal R$": f"{plan.r_opt:.2f}",
        "Output lost": f"{plan.economic_cost:,.1f}",
        "Infected by $T$": f"{1 - plan.s_release:.0%}",
        "In the end": f"{1 - plan.s_final:.0%}",
    }
    for name, plan in (("Short-sighted", myopic), ("Far-sighted", patient))
)

# %% [markdown]
# These two lines explain why the planners differ.
# The short-sighted planner sees the solid line, on which stricter is always safer.
# The more she values life, the further left she goes.
# The far-sighted planner sees the dashed line.
# To the left of its lowest point, a stricter lockdown loses both output and lives, so no value of life can take her there.
# For a long lockdown that point is $\tilde{\mathcal R}$.
#
# So when the lockdown is long and life is valued highly, foresight makes it **milder**.
# Here that saves both output and lives.

# %% [markdown] tags=["any-parameters"]
# ### When to act at all
#
# A lockdown $\mathcal R$ beats doing nothing if $L(\mathcal R) < L(\mathcal R_0)$.
# Provided that it saves lives, this rearranges to
#
# $$
# \lambda > \frac{T\, [y(\mathcal R_0) - y(\mathcal R)]}{M(\mathcal R_0) - M(\mathcal R)} .
# $$
#
# The right side is the lockdown's cost per life saved.
# So the planner does nothing until $\lambda$ reaches the lowest cost on offer, and then takes that offer.
# As $\lambda$ rises further, deaths weigh more against output, and she grows stricter.

# %%
fig, ax = style.subplots(height=3.5)
offers = {}
for name, model, color in PLANNERS:
    offers[name] = price, r = foresight.first_lockdown(model)
    needs(price < 1e17, "No lockdown saves any lives.")
    menu = foresight.evaluate(model, fine)
    saved = menu.deaths[-1] - menu.deaths
    useful = saved > 1e-9 * menu.deaths[-1]
    prices = menu.economic_cost[useful] / saved[useful]
    ax.plot(fine[useful], prices, DASH[name], color=color, label=name)
    ax.plot(r, price, "o", color=color, clip_on=False)
ax.set(xlabel=R_LABEL, ylabel="Output lost per life saved", yscale="log", xlim=(0, R0))
ax.legend(loc="best")
figure(
    fig,
    "cost-per-life",
    caption="**The cost per life saved, as each planner counts lives.** A dot marks the lowest.",
    alt="Both curves are lowest well inside the range, the short-sighted one near 1 and the "
    "far-sighted one near 1.6. For strict lockdowns the far-sighted cost is a hundred times higher.",
)
glue(
    near_first=offers["Short-sighted"][0],
    near_first_r=offers["Short-sighted"][1],
    far_first=offers["Far-sighted"][0],
    lambda_0=foresight.thresholds(near_model).value_to_act,
)

# %% [markdown]
# With a convex loss, as the paper assumes, the cheapest lives are saved by the very mildest lockdown, and policy tightens smoothly.
# Our lockdown is too long for that assumption, and the mildest is poor value, at {{ lambda_0:,.0f }} a life.
# When nearly everyone is infected, someone who escapes one contact usually catches the disease from another.
# So the first cuts in contacts save few lives, and deeper ones save more for their cost.
# The short-sighted planner therefore waits until $\lambda$ = {{ near_first:,.0f }}, and then jumps straight to $\mathcal R = {{ near_first_r:.2f }}$.
# The far-sighted one knows that fewer lives can be saved, and waits until {{ far_first:,.0f }}.
#
# Each jump is a Skiba point: two very different policies that cost the same.
# Two governments with almost the same values can thus act quite differently, and neither be mistaken.

# %% [markdown] tags=["any-parameters"]
# ### Waiting for a vaccine
#
# So far, infection has been the only way out of the susceptible pool.
# Suppose that from day $T$ the susceptible are also vaccinated, at the rate $\rho$ a day.
# This adds $-\rho s$ to $ds/dt$, and leaves $di/dt$ as it was.
# So infections still rise at release if $s(T) > 1/\mathcal R_0$: a gradual campaign cannot prevent a rebound.
# But it now carries the point leftwards while the few cases multiply, and the wave finds less fuel.

# %%
rates = gamma * np.geomspace(1e-3, 1, 40)
fig, ax = style.subplots(height=3.3)
for (name, model, color), plan in zip(PLANNERS, (myopic, patient), strict=True):
    ever = [1 - foresight.vaccinate(model, plan.r_opt, rate).vaccinated for rate in rates]
    ax.plot(
        rates, ever, DASH[name], color=color, label=rf"{name}, $\mathcal{{R}}$ = {plan.r_opt:.2f}"
    )
ax.set(xlabel=r"Rate of vaccination, $\rho$ (per day)", ylabel="Ever infected (share)")
ax.set(xscale="log", ylim=(0, 1))
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "vaccine",
    caption="**The same two lockdowns, followed by a vaccine** that neither planner expected.",
    alt="After the mild lockdown, the share ever infected is two thirds at any rate of vaccination. "
    "After the strict one it is higher if vaccination is slow, and falls far lower if it is fast.",
)

# %% [markdown]
# The mild lockdown has already reached herd immunity, so the vaccine comes too late to help.
# The strict one has kept people waiting for it, and loses fewer lives if the campaign is fast.
# Postponing a wave is worth something when there is something to wait for.
# The model of vaccination is the paper's, but this comparison is ours.
#
# The authors themselves name a limit of their argument.
# In these equations $i$ never reaches zero, whereas a real outbreak of a few cases can die out by chance.
# They do not claim that their case against suppression carries over to a random epidemic, which is the subject of the [next lesson](timing.py).
#
# ## Exercises
#
# The [lab](../labs/foresight.py) has these and more, with self-checks.
#
# {{ exercises: read-the-orbit too-strict keep-the-masks }}

# %% [markdown] tags=["any-parameters"]
# ## Further reading
#
# - [The replication](../foresight.py) tests the paper's twelve propositions. They also cover a limit on intensive care, successive lockdowns, and the choice of $T$.
# - [Jumps and plateaus](../foresight-assumptions.py) maps where the loss is convex.
# - The model of the epidemic goes back to {cite:t}`kermack1927`, and {cite:t}`avery2020` introduce it to economists.
# - {cite:t}`miclo2022` let the lockdown vary from day to day, under a limit on intensive care.
