# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Short-sighted and far-sighted lockdowns
#
# A government will lock down for a fixed time. How strict should it be?
# {cite:t}`kempf` show that the answer depends on how far ahead it looks.
#
# A *short-sighted* planner counts only those who are infected before the lockdown ends.
# If she values life highly, she all but stamps the epidemic out.
# But then few are immune, and the epidemic returns when she reopens.
# A *far-sighted* planner sees this *rebound* coming, and chooses a **milder** lockdown.
# In our example she loses {{ output_saved:.0% }} less output, and in the end {{ lives_saved:.0% }} fewer people die.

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
from epicore.foresight import checks, plots
from epicore.publish import explorer, figure, glue, open_chapter, parameter_table, table

params, ledger = open_chapter("foresight", globals())
base = replace(params, farsighted=False, icu_limit=None)
far = replace(base, farsighted=True)
myopic, patient = foresight.solve(base), foresight.solve(far)
herd, s_free = 1 / r0, foresight.final_susceptible(r0)
r_rebound = foresight.thresholds(base).r_rebound
R_LABEL, DAYS = r"Lockdown, $\mathcal{R}$", "Days since the lockdown began"
INFECTED = "Infected, $i$ (share)"
FEW = 40  # Draws for a test that needs the slow second method.


def on_draws(claim, statement, draws=150, **notes):
    """Test a statement on random epidemics, which do not depend on the parameters above."""
    if ledger.active:
        ledger.trials(claim, checks.trials(statement, draws), **notes)


days = np.linspace(0, duration + 16 / recovery_rate, 900)
fig, (top, bottom) = style.subplots(2, sharex=True, height=4.8)
for label, r, color in (
    ("No lockdown", r0, style.GREY),
    ("Short-sighted", myopic.r_opt, style.RED),
    ("Far-sighted", patient.r_opt, style.BLUE),
):
    path = foresight.simulate(base, [(r, duration)], days)
    top.plot(days, path.i, color=color, label=rf"{label}, $\mathcal{{R}}$ = {r:.2f}")
    bottom.plot(days, 1 - path.s, color=color)
for ax in (top, bottom):
    ax.axvspan(0, duration, color=style.GREY, alpha=0.12, linewidth=0)
top.set(ylabel="Infected now (share)")
top.legend(loc="upper center", bbox_to_anchor=(0.42, 1))
bottom.set(xlabel=DAYS, ylabel="Ever infected (share)", xlim=(0, days[-1]), ylim=(0, 1))
figure(
    fig,
    "two-planners",
    caption="Each planner's best lockdown. It lasts for the shaded period.",
    alt="The short-sighted lockdown holds infections near zero, and a full wave follows it. "
    "The far-sighted one allows a low wave, after which there is none, and fewer are ever infected.",
)
glue(
    output_saved=1 - patient.economic_cost / myopic.economic_cost if myopic.economic_cost else 0,
    lives_saved=1 - (1 - patient.s_final) / (1 - myopic.s_final),
    r0=r0,
    infectious_days=1 / recovery_rate,
    duration=duration,
    life_years=value_of_life * population / (365 * output_scale * r0**output_elasticity),
    halving=1 - 0.5**output_elasticity,
)

# %% [markdown]
# The paper is pure theory: twelve propositions, eleven sketches and no numbers.
# We compute every figure from the model, and test every proposition on random epidemics.
# Such a test can refute a statement or illustrate it. It cannot prove it.
# We worked from the paper's text and captions, without its images.
#
# {{ score }}
#
# ## The model
#
# A share $s$ of the population is *susceptible*, a share $i$ is *infected*, and the rest, $r$, is *removed*: recovered for good, or dead.
# An infection ends at the rate $\gamma$.
# The *reproduction number* $\mathcal R$ is the number of people whom one case would infect if all were susceptible.
# This is the SIR model, the paper's (1)–(3) and (8)–(10):
#
# $$
# \begin{aligned}
# ds/dt &= -\gamma \mathcal R s i, \\
# di/dt &= \gamma (\mathcal R s - 1)\, i, \\
# dr/dt &= \gamma i .
# \end{aligned}
# $$
#
# In normal life $\mathcal R = \mathcal R_0 > 1$.
# A *lockdown* holds $\mathcal R$ at a lower value from the date $t_0$ to the date $T$.
# So a **lower** $\mathcal R$ is a **stricter** lockdown.
# Output per day rises with $\mathcal R$, at a falling rate:
#
# $$
# y(\mathcal R) = A \mathcal R^\alpha, \quad 0 < \alpha < 1. \tag{15}
# $$
#
# A share $\delta$ of those infected die, out of a population $N$.
# The planner puts a value $\lambda$ on each life, and chooses $\mathcal R$ to minimise the *loss*
#
# $$
# \begin{aligned}
# L(\mathcal R) = {}& (T - t_0)\,[y(\mathcal R_0) - y(\mathcal R)] \\
# &+ \lambda M(\mathcal R).
# \end{aligned}
# $$
#
# The two planners differ only in the deaths $M$ that they count.
#
# - The short-sighted one counts $M_T = \delta N (1 - s(T))$. This is the paper's (17).
# - The far-sighted one counts $M_\infty = \delta N (1 - s_\infty)$, where $s_\infty$ is the share never infected. This is its (24).
#
# ### Our calibration
#
# We choose an epidemic like early COVID-19, with $\mathcal R_0 = {{ r0:g }}$ and infections that last {{ infectious_days:.3g }} days.
# The lockdown lasts {{ duration:g }} days, and halving $\mathcal R$ costs {{ halving:.0% }} of output.
# A life is worth {{ life_years:.0f }} years of one person's normal output.
# These numbers are for teaching. They are not estimates.

# %%
parameter_table(params)

# %% tags=["show-input"]
foresight.solve(params)

# %% [markdown]
# ## The method
#
# ### The phase plane
#
# Divide $di/dt$ by $ds/dt$, and time drops out:
#
# $$
# \frac{di}{ds} = -1 + \frac{1}{\mathcal R s}.
# $$
#
# So the epidemic moves along a fixed curve in the plane $(s, i)$, the *phase plane*.
# The curve is called an *orbit*, and the one through a point $(s_0, i_0)$ is
#
# $$
# i = i_0 + s_0 - s + \frac{1}{\mathcal R} \ln \frac{s}{s_0}. \tag{12}
# $$
#
# Three rules let you read every such picture in this chapter.
#
# 1. The epidemic moves from right to left, because $s$ can only fall.
# 2. It climbs while $s > 1/\mathcal R$, and descends after that. In normal life the turning point is $s = 1/\mathcal R_0$, which is called *herd immunity*.
# 3. A change of policy does not move the point. It changes the curve that the point follows.
#
# The epidemic ends where its orbit meets $i = 0$.
# Lambert's function $W$, the inverse of $w e^w$, gives that point:
#
# $$
# s_\infty = -\frac{1}{\mathcal R}\, W\!\left(-\mathcal R s_0\, e^{-\mathcal R (s_0 + i_0)}\right).
# $$
#
# ### Finding the best lockdown
#
# An orbit tells us where the epidemic goes, but not when.
# The date needs the paper's integral (13), which has no closed form.
# `solve` therefore takes four steps.
#
# 1. For a given $\mathcal R$, it follows the equations to $T$ by Taylor series of order 20. It carries the derivative of the state in $\mathcal R$ along, so that the slope $L'(\mathcal R)$ is just as accurate.
# 2. It finds $s_\infty$ from the orbit through $(s(T), i(T))$.
# 3. It scans $L$ and $L'$ over $[0, \mathcal R_0]$, and halves any interval in which a dip could hide.
# 4. It solves $L' = 0$ in every dip, and compares the dips with doing nothing.
#
# The paper assumes that welfare is concave, which is to say that $L$ is convex and has one dip.
# We cannot assume that, as you will see.
#
# :::{dropdown} Two numerical traps
# A long, strict lockdown can drive $i$ below $10^{-30}$, and the date of the rebound depends on that remnant.
# So we store $\ln i$, not $i$.
#
# The best far-sighted lockdown ends near $(1/\mathcal R_0, 0)$.
# There the argument of $W$ is $-1/e$ plus a tiny number, and rounding destroys half the digits of the answer.
# So we solve (12) by Newton's method for the share that is yet to be removed, which keeps them all.
# :::
#
# ## Results
#
# ### With no lockdown
#
# :::{admonition} Proposition 1 (the natural epidemic)
# :class: statement
# Let the epidemic start from $s = 1$ and $i = 0$ in the distant past.
#
# **(i)** Then $r = -\ln(s) / \mathcal R_0$ and $i = 1 - s + \ln(s) / \mathcal R_0$. The time between two points is $\int ds / (\gamma \mathcal R_0 s i)$. Over time $s$ falls and $r$ rises.
#
# **(ii)** Infections peak at $s = 1/\mathcal R_0$, with $i = 1 - (1 + \ln \mathcal R_0) / \mathcal R_0$.
#
# **(iii)** The share never infected solves $\mathcal R_0 = -\ln(s_\infty) / (1 - s_\infty)$.
# :::
#
# All three parts follow from (12), with $(s_0, i_0) = (1, 0)$.

# %%
fig, ax = plots.phase_plane(base)
for s_right in herd + (1 - herd) * np.array([0.3, 0.55, 0.78]):
    s = np.linspace(foresight.final_susceptible(r0, (s_right, 0)), s_right, 200)
    ax.plot(s, foresight.orbit(s, r0, (s_right, 0)), color=style.SKY, linewidth=1)
natural = foresight.simulate(base, [], np.arange(0, 12.5, 0.5) / recovery_rate)
ax.plot(natural.s, natural.i, "o", color=style.BLACK, markersize=4)
for s in (herd + 0.55 * (1 - herd), (3 * herd + s_free) / 4 - 0.015):
    tail, tip = ((x, foresight.orbit(x, r0)) for x in (s + 0.005, s - 0.005))
    ax.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "mutation_scale": 22, "color": "k"})
figure(
    fig,
    "figure-1",
    caption=f"**Figure 1.** The natural orbit, with a dot every {0.5 / recovery_rate:.3g} days. "
    "The thin curves are other orbits of normal life. The higher the orbit, the further left it ends.",
    alt="An arch in the phase plane runs from right to left and peaks at herd immunity. "
    "Three smaller arches are nested inside it.",
)
wave = checks.integrate(base, [])[0]
ledger.check(
    "figure-1",
    np.allclose([wave.s_peak, wave.s[-1]], [herd, s_free]) and wave.peak > base.i_start,
    f"Direct integration peaks at s = {wave.s_peak:.4f} and ends at s = {wave.s[-1]:.4f}.",
)
for part in ("i", "ii", "iii"):
    on_draws(f"proposition-1.{part}", f"1.{part}", FEW)
numbers = np.linspace(1.1, 10, 90)
peaks = np.array([foresight.peak(number) for number in numbers])
ends = np.array([foresight.final_susceptible(number) for number in numbers])
ledger.check(
    "text-worse-disease",
    np.all(np.diff(peaks) > 0) and np.all(np.diff(ends) < 0),
    f"As R₀ goes from 1.1 to 10, the peak rises steadily from {peaks[0]:.3f} to {peaks[-1]:.3f}, "
    f"and the share spared falls from {ends[0]:.2f} to {ends[-1]:.5f}.",
)
glue(peak=foresight.peak(r0), at_herd=1 - herd, ever=1 - s_free, overshoot=herd - s_free)

# %% [markdown]
# At the peak {{ peak:.0% }} are ill at once, and {{ at_herd:.0% }} have been infected.
# The epidemic does not stop there, and {{ ever:.0% }} are infected in the end.
# The extra {{ overshoot:.0% }} of the population is the *overshoot*.
# Without a vaccine, the overshoot is all that a lockdown can save for good.
#
# ### During a lockdown
#
# :::{admonition} Proposition 2 (the epidemic under lockdown)
# :class: statement
# Let the lockdown start before the natural peak, and end after its own.
#
# **(i)** The formulas of Proposition 1 hold with $\mathcal R$ in place of $\mathcal R_0$, measured from the point $(s(t_0), i(t_0))$.
#
# **(ii)** If $s(t_0) \ge 1/\mathcal R$, infections peak at $s = 1/\mathcal R$. If not, they fall at once.
#
# **(iii)** A milder lockdown has a higher orbit, and leaves fewer people susceptible at every date.
# :::
#
# :::{dropdown} Idea of the proof
# In (12) the logarithm is negative, so a larger $\mathcal R$ gives a larger $i$ at each $s$.
# Both changes speed up the fall of $s$, which goes at the rate $\gamma \mathcal R s i$.
# :::

# %%
# A later start than ours makes the orbits easier to tell apart.
later = replace(base, s_start=1 - 0.25 * (1 - herd), duration=6 / recovery_rate)
choices = [0.6 / later.s_start, *(1 / later.s_start + (r0 - 1 / later.s_start) * np.r_[0.15, 0.55])]
fig, ax = plots.phase_plane(base)
for r, color in zip(choices, (style.RED, style.BLUE, style.GREEN), strict=True):
    label = rf"$\mathcal{{R}}$ = {r:.2f}"
    plots.draw_lockdowns(ax, later, [(r, later.duration)], color=color, label=label, release=False)
ax.legend(loc="upper right")
figure(
    fig,
    "figure-2",
    caption=f"**Figure 2.** Three lockdowns that start at $s = {later.s_start:.2f}$. "
    f"Each lasts {later.duration:.3g} days, and ends at a dot.",
    alt="Three orbits branch off below the natural one. The strictest falls at once, "
    "and the two milder ones first rise.",
)
waves = [checks.integrate(later, [(r, later.duration)])[0] for r in choices]
ledger.check(
    "figure-2",
    waves[0].s[-1] > waves[1].s[-1] > waves[2].s[-1]
    and np.isclose(waves[0].peak, later.i_start)
    and later.i_start < waves[1].peak < waves[2].peak < foresight.peak(r0),
    f"The three peak at {', '.join(f'{wave.peak:.3f}' for wave in waves)}, "
    f"against {foresight.peak(r0):.3f} with no lockdown.",
)
for part in ("i", "ii", "iii"):
    on_draws(f"proposition-2.{part}", f"2.{part}", 150 if part == "iii" else FEW)

# %% [markdown]
# ### The short-sighted planner
#
# Easing the lockdown a little gains output and costs lives.
# At an interior optimum the two balance, which is the *first-order condition*
#
# $$
# (T - t_0)\, y'(\mathcal R) = \lambda M'(\mathcal R).
# $$
#
# Call $\lambda_0$ the value of life at which it holds at $\mathcal R = \mathcal R_0$.
#
# :::{admonition} Proposition 3 (the short-sighted optimum)
# :class: statement
# Assume that the loss is convex in $\mathcal R$.
#
# **(i)** There is no lockdown for $\lambda \le \lambda_0$. Above $\lambda_0$ the best $\mathcal R$ falls with $\lambda$, and tends to zero.
#
# **(ii)** With $T$ fixed, a later start makes the lockdown stricter if $y' > \lambda \delta N\, \partial^2 s(T) / \partial \mathcal R\, \partial t_0$, and milder if not.
#
# **(iii)** A later end makes it milder if $y' > -\lambda \delta N\, \partial^2 s(T) / \partial \mathcal R\, \partial T$, and stricter if not.
#
# **(iv)** A larger $A$ makes it milder. So does a larger $\alpha$, where $\mathcal R > e^{-1/\alpha}$.
# :::
#
# :::{dropdown} Idea of the proof
# With a convex loss, the first-order condition has one solution.
# Whatever raises its left side more than its right side moves that solution up.
# For the limit in (i), the paper's inequality (30) keeps $M'$ away from zero.
# So $y'$ must grow without bound as $\lambda$ does, and that happens only as $\mathcal R \to 0$.
# :::


# %%
def optimum_panels(planner):
    """The best R against the value of life, for a brief lockdown and for ours."""
    fig, axes = style.subplots(1, 2, sharey=True, height=3.3)
    for ax, days in zip(axes, (2 / recovery_rate, duration), strict=True):
        case = replace(planner, duration=days)
        first, _ = foresight.first_lockdown(case)
        to_act = foresight.thresholds(case).value_to_act
        values = np.union1d(first * np.geomspace(0.12, 12, 50), min(to_act, 12 * first))
        plots.draw_optimum(ax, case, values, color=style.BLUE)
        name = r"$\lambda_0'$" if planner.farsighted else r"$\lambda_0$"
        plots.mark(ax, name, x=to_act)
        ax.set(title=f"{days:.3g} days", xscale="log", ylim=(0, 1.15 * r0))
        ax.tick_params(which="minor", labelbottom=False)
    axes[1].set(ylabel="")
    return fig, axes


figure(
    optimum_panels(base)[0],
    "figure-3",
    caption="**Figure 3.** The short-sighted optimum. For a brief lockdown it behaves as "
    "Proposition 3 says. For a long one the loss is not convex, and it jumps.",
    alt="On the left, the best reproduction number starts to fall smoothly at the threshold. "
    "On the right, it jumps down by about two, well before the threshold.",
)
ledger.illustrate("figure-3", "Drawn with a convex loss, and with one that is not.")
for part in ("i", "ii", "iii", "iv"):
    on_draws(f"proposition-3.{part}", f"3.{part}", 200)
on_draws("text-fatality", "3.monotone", 200)
on_draws("equation-30", "3.slope")
if ledger.active:
    by_start, by_end = [], []
    for s in (s_start, 0.5):
        for days in (20, duration):
            case = replace(base, s_start=s, duration=days)
            case = replace(case, value_of_life=2 * foresight.first_lockdown(case)[0])
            r, s_then = foresight.solve(case).r_opt, foresight.simulate(case, [], [1]).s[0]
            delayed = replace(case, s_start=s_then, duration=days - 1)
            by_start.append(foresight.solve(delayed).r_opt - r)
            by_end.append(foresight.solve(replace(case, duration=days + 1)).r_opt - r)
    ledger.check(
        "text-timing",
        min(by_start) < 0 < max(by_start) and min(by_end) < 0 < max(by_end),
        f"Over four lockdowns, early or late and brief or long, starting a day later moves the best "
        f"R by {min(by_start):+.3f} to {max(by_start):+.3f}. Ending a day later moves it by "
        f"{min(by_end):+.3f} to {max(by_end):+.3f}.",
    )
jump_value, jump_r = foresight.first_lockdown(base)
glue(jump_value=jump_value, jump_r=jump_r, lambda_0=foresight.thresholds(base).value_to_act)

# %% [markdown]
# The right panel is our calibration, and it does not meet the assumption.
# The formula gives $\lambda_0$ = {{ lambda_0:,.0f }}.
# Yet the planner acts from $\lambda$ = {{ jump_value:,.0f }}, and goes straight from $\mathcal R_0$ to $\mathcal R = {{ jump_r:.2f }}$.
# A slight lockdown saves few lives, because nearly everyone is infected anyway.
# A strict one saves nearly all of them, as far as she can see.
# Half measures are worse than either.
# [The next page](foresight-assumptions.py) maps where the assumption holds.
#
# ### When intensive care is full
#
# Now let the intensive care units (ICU) be full when $i$ exceeds a limit $\bar\imath$.
# Patients above the limit die with a higher probability, $\delta'$.
# Call $\bar{\mathcal R}$ the lockdown whose wave peaks exactly at the limit.
#
# :::{admonition} Proposition 4 (excess deaths)
# :class: statement
# For $\mathcal R > \bar{\mathcal R}$, the ICU is full between two dates $T_1$ and $T_2$.
# A further share $(\delta' - \delta) z$ of the population dies, where
#
# $$
# z = r(T_2) - r(T_1) - \gamma \bar\imath\, (T_2 - T_1).
# $$
#
# It rises with $\mathcal R$, and falls with $\bar\imath$.
# :::
#
# This is $\gamma$ times the shaded area below.
# We take $\bar\imath = {{ limit:.3g }}$ and $\delta' = {{ icu_fatality:g }}$.
# With no lockdown, the limit raises deaths from {{ toll:.2% }} of the population to {{ icu_toll:.2% }}.

# %%
limit = icu_limit or 0.08
if not base.i_start < limit < foresight.peak(r0):
    limit = (base.i_start + foresight.peak(r0)) / 2
hospital = replace(base, icu_limit=limit, icu_fatality=max(icu_fatality, fatality))
toll, icu_toll = (foresight.evaluate(case, r0).deaths / population for case in (base, hospital))
glue(limit=limit, icu_fatality=hospital.icu_fatality, toll=toll, icu_toll=icu_toll)
hospital = replace(hospital, icu_rule="overflow")
marks = foresight.thresholds(hospital)
r_over = marks.r_icu + 0.35 * (r0 - marks.r_icu)
endless = replace(hospital, duration=5000 / recovery_rate)
s_end = foresight.evaluate(endless, marks.r_icu).s_release
horizon = foresight.travel_time(
    s_end + 0.02 * (s_start - s_end), marks.r_icu, base.start, recovery_rate
)
days = np.linspace(0, horizon, 4000)
over, level = (foresight.simulate(base, [(r, horizon)], days).i for r in (r_over, marks.r_icu))
fig, ax = style.subplots()
ax.plot(days, over, color=style.RED, label=rf"$\mathcal{{R}}$ = {r_over:.2f}")
ax.plot(days, level, color=style.BLUE, label=rf"$\bar{{\mathcal{{R}}}}$ = {marks.r_icu:.2f}")
ax.fill_between(days, limit, over, where=over > limit, color=style.RED, alpha=0.2)
plots.mark(ax, "ICU limit", y=limit)
for name, day in zip(("$T_1$", "$T_2$"), days[over > limit][[0, -1]], strict=True):
    plots.mark(ax, name, x=day)
ax.set(xlabel=DAYS, ylabel=INFECTED, xlim=(0, horizon), ylim=(0, 1.15 * over.max()))
ax.legend(loc="upper right")
figure(
    fig,
    "figure-4",
    caption="**Figure 4.** One wave that overfills the ICU, and one that just fills it.",
    alt="A tall wave is above the ICU limit between two dates, and that part is shaded. "
    "A lower, later wave just touches the limit.",
)
area = recovery_rate * np.trapezoid(np.maximum(over - limit, 0), days)
z = foresight.evaluate(endless, r_over).overflow
ledger.check(
    "figure-4",
    np.isclose(area, z, rtol=1e-5) and np.isclose(level.max(), limit),
    f"The formula gives z = {z:.5f}, and the shaded area gives {area:.5f}.",
)
on_draws("proposition-4", "4", 30)
on_draws("text-capacity", "5.capacity")

# %% [markdown]
# :::{admonition} Proposition 5 (the optimum with an ICU limit)
# :class: statement
# Assume that the loss is convex. There are thresholds $0 < \lambda_1 < \lambda_2 < \lambda_3$ such that:
#
# **(i)** up to $\lambda_1$ there is no lockdown;
#
# **(ii)** from $\lambda_1$ to $\lambda_2$ the best $\mathcal R$ falls;
#
# **(iii)** from $\lambda_2$ to $\lambda_3$ it stays at $\bar{\mathcal R}$, which is lower if the lockdown starts later;
#
# **(iv)** beyond $\lambda_3$ it falls again.
# :::
#
# The proof applies the first-order condition at three places.
# It gives $\lambda_1$ at $\mathcal R_0$, $\lambda_2$ just above $\bar{\mathcal R}$, and $\lambda_3$ just below.
# The plateau in (iii) needs a *kink* in the loss at $\bar{\mathcal R}$: a sudden change of slope.
#
# We find no kink.
# A wave that barely passes the limit does so by few patients **and** for a short time.
# So $z$ starts with zero slope, and the proof's own formulas give $\lambda_2 = \lambda_3$.
# [The next page](foresight-assumptions.py) derives this.
#
# The blue line in the left panel meets the paper's assumptions, which takes a very late and brief lockdown.
# The right panel is our calibration.

# %%
late = replace(hospital, r0=3, recovery_rate=0.1, s_start=0.5, duration=10, icu_limit=0.28)
late = replace(late, output_elasticity=0.2)
fig, axes = style.subplots(1, 2, height=3.7)
for ax, case, title in zip(axes, (late, hospital), ("Convex loss", "Our calibration"), strict=True):
    edge = foresight.thresholds(case)
    values = edge.value_at_icu * np.linspace(0.25, 1.25, 60)
    for rule, label, line in (
        ("everyone", "All patients at risk when full", {"color": style.ORANGE, "linewidth": 3.5}),
        ("overflow", "The paper's rule", {"color": style.BLUE}),
    ):
        plots.draw_optimum(ax, replace(case, icu_rule=rule), values, label=label, **line)
    plots.mark(ax, r"$\bar{\mathcal{R}}$", y=edge.r_icu)
    plots.mark(ax, r"$\lambda_3$", x=edge.value_at_icu)
    ax.set(title=title, ymargin=0.15)
    ax.locator_params("x", nbins=4)
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
figure(
    fig,
    "figure-5",
    caption="**Figure 5.** The short-sighted optimum with an ICU limit. Left: a lockdown of 10 days "
    r"from $s = 0.5$, with $\mathcal R_0 = 3$, $\gamma = 0.1$, $\alpha = 0.2$ and $\bar\imath = 0.28$. "
    rf"Right: our calibration, with $\bar\imath = {limit:.3g}$.",
    alt="Under the paper's rule the optimum glides down to the ICU threshold on the left, and "
    "rests just above it between two jumps on the right. Under the other rule it lies exactly on it.",
)
ledger.illustrate("figure-5", "Drawn with a convex loss, and with one that is not.")

# %%
if ledger.active:
    edge = foresight.thresholds(late)
    lambda_2 = foresight.evaluate(late, edge.r_icu * (1 + 1e-12)).break_even
    slopes = [
        checks.integrate(late, [(edge.r_icu + gap, late.duration)])[0].overflow / gap
        for gap in (1e-2, 1e-4, 1e-6)
    ]
    ledger.check(
        "proposition-5.order",
        edge.value_to_act < lambda_2 < 0.9999 * edge.value_at_icu,
        f"In the convex case the proof's formulas give λ₁ = {edge.value_to_act:,.1f}, "
        f"λ₂ = {lambda_2:,.1f} and λ₃ = {edge.value_at_icu:,.1f}.",
        second="By direct integration, the mean slope of z over the first 0.01, 0.0001 and 0.000001 "
        f"above the ICU threshold is {', '.join(f'{slope:.6f}' for slope in slopes)}: it tends to zero.",
    )

    # The statement's formula is the proof's, with the higher fatality rate in its first term.
    idle = foresight.evaluate(late, late.r0)
    extra = foresight.evaluate(replace(late, icu_limit=None), late.r0).marginal_deaths
    printed = idle.marginal_output / (
        idle.marginal_deaths + (late.icu_fatality / fatality - 1) * extra
    )
    acts, _ = foresight.first_lockdown(late)
    between = replace(late, value_of_life=(printed + acts) / 2)
    ledger.check(
        "proposition-5.formulas",
        np.isclose(printed, acts, rtol=1e-3),
        f"In the convex case the statement gives λ₁ = {printed:,.1f}. Lockdown begins at {acts:,.1f}.",
        second=f"Halfway between the two, direct integration and a scan give a best R of "
        f"{checks.direct_optimum(between)[0]:.4f}, which is no lockdown.",
    )

    on_draws("proposition-5.i", "5.i")
    on_draws("proposition-5.ii", "5.ii")
    inside = replace(late, value_of_life=0.8 * edge.value_at_icu)
    on_draws(
        "proposition-5.iii",
        "5.iii",
        evidence="Each value of life lies between the statement's λ₂ and λ₃. In the convex case, at "
        f"0.8 λ₃, the best R is {foresight.solve(inside).r_opt:.4f} and not {edge.r_icu:.4f}.",
        second=f"Direct integration and a scan give {checks.direct_optimum(inside)[0]:.4f}.",
    )
    on_draws("proposition-5.iii-start", "5.iii-start")
    on_draws("proposition-5.iv", "5.iv")

# %% [markdown]
# The paper's idea survives as an approximation.
# In our calibration the optimum rests so close to $\bar{\mathcal R}$ that you can hardly see the gap.
# And the plateau is exact if a full ICU endangers **every** patient, which is the orange line.
# The paper comes close to that rule when it says that the fatality rate jumps, but its formula for $z$ counts only the patients above the limit.
#
# ### Rebounds
#
# At $T$ the epidemic switches back to an orbit of normal life.
#
# :::{admonition} Proposition 6 (rebounds)
# :class: statement
# **(i)** Infections rise again after $T$ if and only if $s(T) > 1/\mathcal R_0$. They then peak at $s = 1/\mathcal R_0$.
#
# **(ii)** There is a threshold $\tilde{\mathcal R}$ such that:
#
# 1. above it, a long enough lockdown has no rebound;
# 2. at or below it, every lockdown has one, however long.
# :::
#
# $\tilde{\mathcal R}$ is the lockdown whose orbit ends exactly at herd immunity.
# Put $(s, i) = (1/\mathcal R_0, 0)$ in (12) to find it:
#
# $$
# \tilde{\mathcal R} = \frac{\ln(\mathcal R_0\, s(t_0))}{i(t_0) + s(t_0) - 1/\mathcal R_0}.
# $$
#
# In our calibration $\tilde{\mathcal R} = {{ r_rebound:.3f }}$.

# %%
glue(r_rebound=r_rebound)
strict, mild = 0.8 * r_rebound, r_rebound + 0.2 * (r0 - r_rebound)
for number, r, color, title, alt in (
    (6, strict, style.RED, "A rebound", "ends right of herd immunity. A second arch follows"),
    (7, mild, style.BLUE, "No rebound", "ends left of herd immunity. Infections go on falling"),
):
    days = 30 / recovery_rate if number == 6 else 8 / recovery_rate
    fig, ax = plots.phase_plane(base)
    plots.draw_lockdowns(ax, base, [(r, days)], color=color, label=rf"$\mathcal{{R}}$ = {r:.2f}")
    ax.legend(loc="upper right")
    figure(
        fig,
        f"figure-{number}",
        caption=f"**Figure {number}.** {title}. The lockdown lasts {days:.3g} days and ends at the dot. "
        "The path after it is dashed.",
        alt=f"In the phase plane, the lockdown's orbit {alt}.",
    )
    during, after = checks.integrate(base, [(r, days)])
    rebounds = bool(np.any(np.diff(after.log_i) > 0))
    ledger.check(
        f"figure-{number}",
        rebounds == (number == 6),
        f"At release s = {during.s[-1]:.3f} and i = {np.exp(during.log_i[-1]):.5f}. "
        f"The highest i from then on is {after.peak:.5f}.",
    )
for part in ("i", "ii.1", "ii.2"):
    on_draws(f"proposition-6.{part}", f"6.{part}", FEW if part == "i" else 150)

# %% [markdown]
# :::{admonition} Proposition 7 (who is spared in the end)
# :class: statement
# **(i)** $s_\infty$ is the end of the normal orbit through $(s(T), i(T))$. It is below $1/\mathcal R_0$. It rises with $T$, and falls with $\mathcal R_0$.
#
# **(ii)** Any lockdown raises $s_\infty$. For a long one, $s_\infty$ rises with $\mathcal R$ up to $\tilde{\mathcal R}$, and then falls.
# :::
#
# :::{dropdown} Idea of the proof
# Look again at the nested orbits of Figure 1.
# The quantity $i + s - \ln(s) / \mathcal R_0$ is constant along each, and measures its height.
# In a lockdown it falls at the rate $\gamma (1 - \mathcal R / \mathcal R_0)\, i$.
# So every day of lockdown moves the epidemic to a lower orbit, which ends further right.
# But the gain is in proportion to $i$: a lockdown achieves nothing lasting while nobody is ill.
# The lowest orbit of all is the single point $(1/\mathcal R_0, 0)$, and only $\tilde{\mathcal R}$ leads there.
# :::

# %%
grid = np.sort(np.append(np.linspace(0, r0, 240), r_rebound))
fig, ax = style.subplots()
for periods, color in ((3, style.GREEN), (6, style.ORANGE), (10, style.RED), (30, style.BLUE)):
    spared = foresight.evaluate(replace(base, duration=periods / recovery_rate), grid).s_final
    ax.plot(grid, spared, color=color, label=f"{periods / recovery_rate:.3g} days")
plots.mark(ax, r"$\tilde{\mathcal{R}}$", x=r_rebound)
plots.mark(ax, r"$1/\mathcal{R}_0$", y=herd)
ax.set(xlabel=R_LABEL, ylabel=r"Never infected, $s_\infty$ (share)", ylim=(0, 1.15 * herd))
ax.legend(loc="center left")
figure(
    fig,
    "spared",
    caption="The share never infected, for lockdowns of four lengths. "
    "A total lockdown, on the far left, does hardly better than none, on the far right.",
    alt="Each curve is a hump. The longest lockdown has the highest, "
    "with a sharp top at the rebound threshold.",
)
on_draws("proposition-7.i", "7.i", FEW)
on_draws("proposition-7.ii", "7.ii")
zero = foresight.evaluate(far, 0.5)
ledger.check(
    "text-zero-covid",
    zero.s_release > herd and zero.s_final - s_free < 0.05 * (herd - s_free),
    f"At R = 0.5 the share infected falls to {zero.i_release:.0e}. Yet {1 - zero.s_final:.1%} are "
    f"infected in the end, against {1 - s_free:.1%} with no lockdown.",
)

# %% [markdown]
# ### The far-sighted planner
#
# Her first-order condition has $M_\infty$ in place of $M_T$, and gives a threshold $\lambda_0'$.
#
# :::{admonition} Proposition 8 (the far-sighted optimum)
# :class: statement
# Assume that the loss is convex in $\mathcal R$.
#
# **(i)** There is no lockdown for $\lambda \le \lambda_0'$. Above $\lambda_0'$ the best $\mathcal R$ falls with $\lambda$. For a long lockdown it never falls below $\tilde{\mathcal R}$.
#
# **(ii)** $A$ and $\alpha$ act as in Proposition 3(iv).
#
# **(iii)** If $T$ and $\lambda$ are both large, she is milder than the short-sighted planner, and $\tilde{\mathcal R}$ lies between their choices.
# :::
#
# :::{dropdown} Idea of the proof
# By Proposition 7(ii), going below $\tilde{\mathcal R}$ costs both output and lives.
# No value of life can justify that.
# The short-sighted choice tends to zero as $\lambda$ grows, so it ends up below $\tilde{\mathcal R}$.
# Neither step needs a convex loss.
# :::

# %%
fig, axes = optimum_panels(far)
plots.mark(axes[1], r"$\tilde{\mathcal{R}}$", y=r_rebound)
figure(
    fig,
    "figure-8",
    caption="**Figure 8.** The far-sighted optimum. "
    r"With a long lockdown it stays above $\tilde{\mathcal R}$, however much a life is worth.",
    alt="On the left, the best reproduction number falls smoothly from the threshold. "
    "On the right, it jumps down to just above the rebound threshold and stays there.",
)
ledger.illustrate("figure-8", "Drawn with a convex loss, and with one that is not.")
on_draws("proposition-8.i", "8.i", 200)
on_draws("proposition-8.ii", "8.ii", 200)
on_draws("proposition-8.iii", "8.iii", 60)
on_draws("text-farsighted-start", "8.start", 200)
on_draws("text-farsighted-end", "8.end", 200)

# %%
table(
    {
        "Planner": name,
        r"$\mathcal R$": f"{best.r_opt:.3f}",
        "Output lost": f"{best.economic_cost:,.1f}",
        "Infected by $T$": f"{1 - best.s_release:.1%}",
        "Ever infected": f"{1 - best.s_final:.1%}",
    }
    for name, best in (("Short-sighted", myopic), ("Far-sighted", patient))
)
ledger.check(
    "text-better-on-both",
    patient.economic_cost < myopic.economic_cost
    and patient.s_final > myopic.s_final
    and myopic.rebound
    and not patient.rebound,
    f"The far-sighted planner ends the lockdown at s = {patient.s_release:.4f}, with no rebound. "
    f"The short-sighted one ends it at s = {myopic.s_release:.4f}.",
)

# %% [markdown]
# Drag the slider to raise the value of life.
# Each planner compares a dip in her loss with doing nothing, at the right-hand end.
# Watch the short-sighted planner jump first, and the far-sighted one later and less far.

# %%
grid = np.linspace(0, r0, 241)
planners = (("Short-sighted", base, style.RED), ("Far-sighted", far, style.BLUE))


def draw(value):
    fig, (left, right) = style.subplots(1, 2, height=3.5, layout=None)
    fig.subplots_adjust(left=0.1, right=0.98, bottom=0.26, top=0.96, wspace=0.36)
    plots.phase_plane(base, right)
    for name, planner, color in planners:
        case = replace(planner, value_of_life=value)
        best, costs = foresight.solve(case), foresight.evaluate(case, grid).cost
        left.plot(grid, costs / costs[-1], color=color, label=name)
        left.plot(best.r_opt, best.cost / costs[-1], "o", color=color, clip_on=False)
        plots.draw_lockdowns(right, case, [(best.r_opt, duration)], color=color)
    left.set(xlabel=R_LABEL, ylabel="Loss (no lockdown = 1)", xlim=(0, r0), ylim=(0, 2))
    fig.legend(*left.get_legend_handles_labels(), loc="lower center", ncols=2)
    return fig


stops = [float(f"{value:.2g}") for value in jump_value * np.geomspace(0.5, 9, 10)]
explorer(
    "value-of-life",
    draw,
    {f"{value:,.0f}" if value >= 10 else f"{value:g}": value for value in stops},
    label="Value of life",
    caption="Left: each planner's loss, with a dot at its minimum. "
    "Right: the epidemic that follows, dashed after release.",
    alt="Two loss curves against the lockdown's reproduction number, and the two best paths "
    "in the phase plane.",
    start=5,
)

# %% [markdown]
# ### One lockdown after another
#
# Suppose that the planner will never let the ICU overflow.
# She sets each lockdown so that its wave just reaches the limit.
# When $i$ is back at its starting level, she sets a new one.
#
# :::{admonition} Proposition 9 (ever milder lockdowns)
# :class: statement
# With a high limit, one lockdown reaches herd immunity.
# With a low one it takes several, and each is milder than the last.
# :::
#
# Each wave peaks at $s = 1/\mathcal R$, and each lies to the left of the last.
# So $\mathcal R$ must rise.

# %%
scarce = replace(hospital, icu_limit=base.i_start + 0.02 * (foresight.peak(r0) - base.i_start))
sequence = foresight.icu_sequence(scarce)
fig, ax = plots.phase_plane(base, height=2 * scarce.icu_limit)
plots.draw_lockdowns(ax, scarce, sequence)
for lockdown in sequence[:6]:
    ax.text(1 / lockdown.r, 1.05 * scarce.icu_limit, f"{lockdown.r:.2f}", ha="center")
ax.axhline(scarce.icu_limit, color=style.BLACK, linestyle=":", linewidth=1)
figure(
    fig,
    "figure-9",
    caption=f"**Figure 9.** Successive lockdowns under the dotted limit, {scarce.icu_limit:.3g}. "
    r"Each wave is labelled with its $\mathcal R$. The dashed end needs no lockdown. "
    "The grey lines are the feet of the natural orbit.",
    alt="A chain of small arches runs from right to left. Each touches the ICU limit, "
    "with a higher reproduction number than the one before.",
)
*waves, free = checks.integrate(scarce, sequence)
ledger.check(
    "figure-9",
    np.allclose([wave.peak for wave in waves], scarce.icu_limit) and free.peak < scarce.icu_limit,
    f"By direct integration, {len(waves)} waves each peak at the limit, and the free end at {free.peak:.4f}.",
)
on_draws("proposition-9", "9", 12)
glue(lockdowns=len(sequence), sequence_days=sum(lockdown.duration for lockdown in sequence))

# %% [markdown]
# The phase plane hides the cost: these {{ lockdowns }} lockdowns take {{ sequence_days:,.0f }} days in all.
#
# ### Choosing the duration
#
# Now fix a target for $s_\infty$, and let the planner choose both $\mathcal R$ and $T$.
# She must end the lockdown on the normal orbit that leads to the target.
#
# :::{admonition} Proposition 10 (the fastest way is not the cheapest)
# :class: statement
# Take any target between $0$ and $1/\mathcal R_0$.
#
# **(i)** Each $\mathcal R$ in an interval $(\mathcal R_1, \mathcal R_2)$ reaches it, with one duration. That duration grows without bound at both ends.
#
# **(ii)** The cheapest of these lockdowns is milder and longer than the fastest.
# :::
#
# :::{dropdown} Idea of the proof
# The target's orbit meets the axis twice.
# The orbits of $\mathcal R_1$ and $\mathcal R_2$ end at those two points, and the ones between them cross it.
# At the fastest $\mathcal R$, a small change leaves the duration almost as it is.
# So a slightly milder lockdown, which costs less each day, costs less in all.
# :::

# %%
target = s_free + 0.3 * (herd - s_free)
ways = foresight.routes(base, target)
fig, (left, right) = style.subplots(1, 2, height=3.7)
plots.phase_plane(base, left)
s = np.linspace(target, 1, 300)
left.plot(s, foresight.orbit(s, r0, (target, 0)), "--", color=style.GREEN, label="Target's orbit")
for r in filter(None, (ways.r_low, ways.r_high)):
    s = np.linspace(foresight.final_susceptible(r, base.start), s_start, 200)
    left.plot(s, foresight.orbit(s, r, base.start), ":", color=style.BLACK, linewidth=1.2)
grid = ways.r_low + (ways.r_high - ways.r_low) * np.sin(np.linspace(0.01, 1.56, 80)) ** 2
lengths = np.array([foresight.duration_to_reach(base, r, target) for r in grid])
costs = lengths * (r0**output_elasticity - grid**output_elasticity)
for name, way, curve, color in (
    ("Fastest", ways.fastest, lengths, style.RED),
    ("Cheapest", ways.cheapest, costs, style.BLUE),
):
    plots.draw_lockdowns(left, base, [way], color=color, label=name, release=False)
    right.plot(grid, curve / curve.min(), color=color, label="Days" if curve is lengths else "Cost")
    right.plot(way.r, 1, "o", color=color, markersize=5)
right.set(xlabel=R_LABEL, ylabel="Multiple of the least", ylim=(0.9, 3))
right.legend(loc="upper center")
fig.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=4, columnspacing=1)
figure(
    fig,
    "figure-10",
    caption=rf"**Figure 10.** Ways to reach $s_\infty = {target:.3f}$. Left: the dotted orbits are those of "
    r"$\mathcal R_1$ and $\mathcal R_2$. Right: the duration and the lost output of each way.",
    alt="Two close orbits end on the target's orbit, the cheapest above the fastest. Duration and "
    "cost are U-shaped in the reproduction number, and cost is least further to the right.",
)
ends = [checks.integrate(base, [way])[1].s[-1] for way in (ways.fastest, ways.cheapest)]
ledger.check(
    "figure-10",
    np.allclose(ends, target)
    and ways.r_low < ways.fastest.r < ways.cheapest.r < ways.r_high
    and ways.fastest.duration < ways.cheapest.duration,
    f"The fastest has R = {ways.fastest.r:.3f} for {ways.fastest.duration:.1f} days, and the cheapest "
    f"R = {ways.cheapest.r:.3f} for {ways.cheapest.duration:.1f}. By direct integration both reach the target.",
)
on_draws("proposition-10.i", "10.i", FEW)
on_draws("proposition-10.ii", "10.ii")
s_total = foresight.final_susceptible(r0, (s_start, 0))
if ledger.active:
    modest = (s_free + s_total) / 2
    total_days = foresight.duration_to_reach(base, 0, modest)
    worst = foresight.evaluate(base, np.linspace(0, r0, 61)).s_final.min()
    ledger.check(
        "proposition-10.i-range",
        worst < s_free / 2 and total_days == np.inf,
        f"No lockdown ends below {worst:.4f}. For the target {modest:.4f}, the duration stays "
        f"finite as R falls to zero, where it is {total_days:.2f} days.",
        second=f"By direct integration, no lockdown at all ends at {checks.integrate(base, [])[0].s[-1]:.4f}, "
        f"and that total lockdown at {checks.integrate(base, [(0, total_days)])[1].s[-1]:.4f}.",
    )
glue(s_free=s_free, s_total=s_total)

# %% [markdown]
# Part (i) needs a narrower range of targets than the paper states.
# By Proposition 7(ii), nothing leads below {{ s_free:.4f }}, the outcome with no lockdown.
# And up to {{ s_total:.4f }} even a total lockdown gets there in finite time, so there is no $\mathcal R_1$.
# Neither is a target that a planner would set.
#
# :::{admonition} Proposition 11 (the best of all)
# :class: statement
# Some pair $(\mathcal R, T)$ minimises the far-sighted loss.
# :::
#
# The loss is continuous, and a target very near herd immunity takes too long to be worth it.
# The paper stops at existence. `solve_joint` finds the pair.

# %%
joint = foresight.solve_joint(base)
longest = 2.5 * joint.params.duration
grid, lengths = np.linspace(0.25 * r0, r0, 70), np.linspace(0.01, 1, 50) * min(longest, 1e5)
losses = np.array([foresight.evaluate(replace(far, duration=days), grid).cost for days in lengths])
idle_loss = losses[0, -1]
fig, ax = style.subplots()
shades = ax.contourf(
    grid, lengths, losses / (idle_loss or 1), np.linspace(0.8, 1.2, 17), extend="both"
)
fig.colorbar(shades, label="Loss (no lockdown = 1)", ticks=[0.8, 0.9, 1, 1.1, 1.2])
ax.plot(joint.r_opt, joint.params.duration, "*", color="white", markersize=12)
ax.set(xlabel=R_LABEL, ylabel="Duration (days)")
figure(
    fig,
    "joint",
    caption="The far-sighted loss over strictness and duration. The star is the optimum.",
    alt="A contour map with one basin, just right of the rebound threshold. "
    "Much stricter lockdowns are worse than none.",
)
on_draws("proposition-11", "11", 15, evidence="No point of a grid beat the pair that was found.")
glue(
    joint_r=joint.r_opt,
    joint_days=joint.params.duration,
    joint_gain=1 - joint.cost / (idle_loss or 1),
)

# %% [markdown]
# The best lockdown has $\mathcal R = {{ joint_r:.2f }}$ and lasts {{ joint_days:.0f }} days.
# Its loss is {{ joint_gain:.0% }} below that of doing nothing.
#
# ### Vaccination
#
# From $T$ on, let the susceptible be vaccinated at the rate $\rho$.
# The vaccinated share $v$ grows as $dv/dt = \rho s$, and $s$ falls by that much more.
# Write $\beta_0 = \gamma \mathcal R_0$.
#
# :::{admonition} Proposition 12 (vaccination)
# :class: statement
# After $T$, this quantity is constant:
#
# $$
# H = i + s + \frac{\rho}{\beta_0} \ln i - \frac{\ln s}{\mathcal R_0}.
# $$
#
# If $s(T) > 1/\mathcal R_0$ there is still a rebound, but a faster campaign makes it lower.
# In the end nobody is susceptible, and the share vaccinated is
#
# $$
# v_\infty = \int_0^{s(T)} \frac{ds}{1 + \beta_0 I_\rho(s) / \rho},
# $$
#
# where $I_\rho(s)$ is the $i$ that keeps $H$ constant.
# Deaths, $\delta N (1 - v_\infty)$, fall as $\rho$ rises.
# :::
#
# The proof divides $di/dt$ by $ds/dt$ once more.
# Vaccination moves the point to the left, but does not enter $di/dt$.
# So infections still rise whenever $s > 1/\mathcal R_0$.

# %%
campaign = replace(base, duration=30 / recovery_rate)
release = foresight.evaluate(campaign, strict)
plain_peak = foresight.peak(r0, (release.s_release, release.i_release))
fig, ax = plots.phase_plane(base, height=1.5 * max(plain_peak, foresight.peak(strict, base.start)))
plots.draw_lockdowns(ax, campaign, [(strict, campaign.duration)], color=style.RED)
ax.lines[0].set_label("")
ax.lines[-1].set_label("No vaccine")
outcomes = []
for share, color in ((0.01, style.ORANGE), (0.025, style.GREEN), (0.05, style.BLUE)):
    outcomes.append(vaccine := foresight.vaccinate(campaign, strict, share * recovery_rate))
    s = np.linspace(1e-4, release.s_release, 400)
    ax.plot(s, vaccine.orbit(s), color=color, label=rf"$\rho$ = {share * recovery_rate:.2g}")
ax.figure.legend(loc="outside lower center", ncols=4, columnspacing=1)
figure(
    fig,
    "figure-11",
    caption="**Figure 11.** The lockdown of Figure 6, followed by vaccination at three daily rates. "
    "The grey lines are the feet of the natural orbit.",
    alt="After the lockdown, each faster campaign gives a lower second arch. "
    "With vaccination the paths run on along the axis until nobody is susceptible.",
)
peaks = [plain_peak, *(outcome.peak for outcome in outcomes)]
ledger.check(
    "figure-11",
    np.all(np.diff([*peaks, release.i_release]) < 0) and 0 < vaccine.orbit(0.01) < 1e-10,
    f"The rebound peaks at {', '.join(f'{peak:.4f}' for peak in peaks)}, from no vaccine "
    f"to the fastest campaign. By s = 0.01 the fastest has i = {vaccine.orbit(0.01):.0e}.",
)
for part in ("invariant", "rebound", "limit", "deaths"):
    on_draws(f"proposition-12.{part}", f"12.{part}", FEW)
rate = 0.05 * recovery_rate
glue(
    rate=rate,
    zero_ever=1 - foresight.vaccinate(base, 0.5, rate).vaccinated,
    patient_ever=1 - foresight.vaccinate(base, patient.r_opt, rate).vaccinated,
)

# %% [markdown]
# A rebound can be too small to matter, and then the strict lockdown is the one that saves more lives.
# Let {{ rate:.1% }} of the susceptible be vaccinated each day after release.
# Under a strict lockdown at $\mathcal R = 0.5$, {{ zero_ever:.0% }} are ever infected.
# Under the far-sighted lockdown, which expected no vaccine, {{ patient_ever:.0% }} are.
# So the case against suppression rests on there being no vaccine, or a slow one.
#
# ## How we know
#
# Our second method shares no numerical code with the first.
# It gives the differential equations to SciPy's DOP853 integrator, restarts at each change of policy, and uses no closed form after its starting point.
# It finds an optimum by a scan and Brent's method, without derivatives.

# %%
rows = []
for name, case in (
    ("Short-sighted", base),
    ("Far-sighted", far),
    ("ICU limit", replace(hospital, value_of_life=0.55 * marks.value_at_icu)),
):
    best, (r, cost) = foresight.solve(case), checks.direct_optimum(case)
    rows.append(
        {
            "Planner": name,
            r"Our $\mathcal R$": f"{best.r_opt:.5f}",
            r"Second $\mathcal R$": f"{r:.5f}",
            "Our loss": f"{best.cost:,.7g}",
            "Second loss": f"{cost:,.7g}",
        }
    )
table(rows, caption="The optimum by both methods.")

# %%
deep = replace(far, duration=200 / recovery_rate)
during, after = checks.integrate(deep, [(0.5, deep.duration)])
ours = foresight.evaluate(deep, 0.5)
below, here, above = (foresight.evaluate(far, mild + step) for step in (-1e-5, 0, 1e-5))
finer = foresight.solve(replace(far, scan_points=min(100 * scan_points, 100_000)))
table(
    (
        {"Quantity": name, "Ours": f"{one:.8g}", "Check": f"{other:.8g}"}
        for name, one, other in (
            (r"$\ln i(T)$ after a deep lockdown, by DOP853", ours.log_i_release, during.log_i[-1]),
            (r"$s_\infty$ after its rebound, by DOP853", ours.s_final, after.s[-1]),
            (
                r"$M_\infty'$, by a difference",
                here.marginal_deaths,
                (above.deaths - below.deaths) / 2e-5,
            ),
            (r"Far-sighted $\mathcal R$, by a far finer scan", patient.r_opt, finer.r_opt),
        )
    ),
    caption=rf"Harder cases. The deep lockdown holds $\mathcal R = 0.5$ for {deep.duration:,.0f} days.",
)

# %% [markdown]
# The random epidemics behind the verdicts have $\mathcal R_0$ from 1.3 to 6, infections of about 3 to 17 days, and $\alpha$ from 0.1 to 0.9.
# Lockdowns start anywhere from very early to just before the peak.
# For Proposition 5 they are late and brief, so that the loss can be convex although the ICU empties before $T$.
# A draw that fails a statement's hypotheses is left out, and each verdict says how many remained.
# `checks.trials("3.ii", 1000)` runs more.
#
# ## Where we differ from the paper
#
# Most of the paper's results stand, among them the rebound threshold, the mildness of foresight, and the falling severity of successive lockdowns.
# We differ on four points.
#
# 1. **There is no exact plateau at the ICU limit.** With the paper's cost of saturation, $\lambda_2 = \lambda_3$. The optimum can stay very near $\bar{\mathcal R}$, and a slightly different cost holds it exactly there.
# 2. **Proposition 5 seems to have a misprint.** In the text that we read, its $\lambda_1$ and $\lambda_2$ have $\delta'$ where its proof has $\delta$. The proof's version is the one that follows from the model.
# 3. **The loss is often not convex.** The paper states this assumption, so it is no error. But with output $A \mathcal R^\alpha$ it fails for long lockdowns, and then the optimum jumps before $\lambda_0$.
# 4. **Proposition 10(i) claims too many targets.** It holds for those that are better than the outcome of a total lockdown.
#
# [The next page](foresight-assumptions.py) looks into the first and the third.
# Where the paper leaves something open, we read it as follows.
#
# {{ readings }}
#
# ## Exercises
#
# The [lab](labs/foresight.py) has these and more, with self-checks.
#
# {{ exercises: read-the-orbit too-strict keep-the-masks }}
