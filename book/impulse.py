# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lockdown as a switch, under the risk of a mutation
#
# A government can vaccinate a little more or a little less, but a lockdown is either on or off, and starting one has a price.
# The virus may also mutate, at a date that nobody knows.
# Should that risk make the government lock down sooner, or later?
#
# {cite:t}`prieur` answer that the risk of a bad mutation hastens lockdown, and that of a good one delays it.
# Their main example reproduces: the risk lowers the infected share at which lockdown begins from {{ calm_lock }} to {{ before_lock }}.
# Three things change when we solve the model without assuming the shape of the answer.
#
# - Lockdown pays only on a **band** of infected shares. Above the band it is better to wait for the share to fall.
# - The paper's "minimum value function" is not the cost of any policy, so its steady states are not the optimal ones.
# - The headline is the usual outcome, not a law. What matters most is how fast the new strain spreads *during a lockdown*.
#
# We judge each claim against the least expected cost, which is how the paper defines its problem.
# Where the paper's own construction gives another answer, we show both.
# Many of the claims that differ share a cause, and the table at the end groups them.
#
# We work from the preprint of June 2022, and hold its text and captions but not its images.
# The journal version of 2024 may differ, and may already settle some of these points.
#
# {{ score }}

# %% tags=["parameters"]
infection_before = [1.75, 0.1]  # open, locked down
infection_after = [2.0, 0.2]
hazard = 0.3
health_system = 0.4
discount_rate = 0.2
sickness_cost = 0.5
lockdown_cost = 0.04
entry_cost = 0.2
cells = 4096

# %%
from dataclasses import replace

import numpy as np
from matplotlib.colors import ListedColormap, TwoSlopeNorm
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator
from scipy.optimize import minimize_scalar

from epicore import ConvergenceError, impulse, style
from epicore.impulse import plots
from epicore.publish import explorer, figure, glue, open_chapter, parameter_table, table

params, ledger = open_chapter("impulse", globals())
solution = impulse.solve(params)
before, after = solution.before, solution.after
calm_solution = impulse.solve(replace(params, hazard=0))
calm = calm_solution.before


def lock_at(regime):
    return regime.lock_band[0] if regime.lock_band else None


def show(value, digits=3):
    return "none" if value is None else f"{value:#.{digits}g}"


def paste(params):
    """The paper's cycle, or None where there is none."""
    try:
        return impulse.smooth_pasting(params)
    except ConvergenceError:
        return None


glue(calm_lock=show(lock_at(calm)), before_lock=show(lock_at(before)))
glue(after_exact=show(lock_at(after), 4), calm_exact=show(lock_at(calm), 4))
lifetime = 1 / params.discount_rate
fig, ax = style.subplots(height=3.2)
path = impulse.simulate(solution, 0.01, mutation_time=8 * lifetime, horizon=20 * lifetime)
plots.draw_path(ax, path, mutation_time=8 * lifetime)
ax.set(xlabel="Time", ylim=(0, None))
figure(
    fig,
    "cycles",
    caption="The optimal policy in one history. Lockdowns are shaded. The virus mutates at the dotted line, and from then on lockdown begins at a lower share.",
    alt="The infected share rises quickly to about 0.4, falls almost to zero during a long lockdown, and repeats. After the mutation the peaks are lower, at about 0.34.",
)

# %% [markdown]
# ## The model
#
# A share $s$ of the population is infected.
# (In this paper $s$ counts the *sick*, not the susceptible.)
# Recovery gives no immunity, so this is an SIS model:
#
# $$
# \dot s = s\,\bigl[\theta\,(1 - s - r) - K\bigr]. \tag{1}
# $$
#
# Here $\theta$ is the infection rate, and $K$, the quality of the health system, acts as a recovery rate.
# Vaccination $r \ge 0$ shields a share of the population for as long as it is paid for.
# The paper puts no ceiling on $r$, and nor do we.
# Without vaccination the share settles at $s_m = 1 - K/\theta$, or at zero if $\theta \le K$.
#
# The economy is in one of two **modes**: open ($m = 0$) or locked down ($m = 1$).
# The virus is in one of two **regimes**: before the mutation (a bar below a symbol) or after it (a bar above).
# So there are four infection rates.
# The mutation comes once, with the constant hazard $\lambda$: its chance in a short time $dt$ is $\lambda\,dt$.
#
# The planner pays a flow of cost, discounted at the rate $\rho$:
#
# $$
# \frac{r^2}{2} + h_m + \beta\,\frac{s^2}{2}, \qquad h_0 = 0.
# $$
#
# She also pays a lump sum $\Gamma_1$ each time that she locks down, while reopening is free ($\Gamma_0 = 0$).
# A choice with a lump-sum cost is made at isolated moments, and is called an **impulse control**.
# The parameters are those of the paper's Example 1, which are illustrative and have no unit of time.

# %%
parameter_table(params)

# %% [markdown]
# ## The method
#
# ### Wait or switch
#
# Let $V_m(s)$ be the least expected cost in mode $m$, and $n$ the other mode.
# If the planner waits, she picks the vaccination rate that minimises cost now plus the change in cost to come.
# That rate is $r = \theta_m s V_m'$, and the minimum is the **Hamiltonian** $H_m(s, V_m')$:
#
# $$
# \begin{aligned}
# H_m = {} & s V_m' \bigl[\theta_m (1 - s) - K\bigr] \\
# & - \tfrac12 (\theta_m s V_m')^2 + h_m + \tfrac12 \beta s^2.
# \end{aligned} \tag{3}
# $$
#
# Waiting is always allowed, so $\rho V_m \le H_m$; with equality, this is the Hamilton–Jacobi–Bellman (HJB) equation.
# Switching is always allowed, so $V_m \le V_n + \Gamma_n$.
# One of the two is optimal, and so after the mutation
#
# $$
# \begin{aligned}
# \max\bigl\{ & \rho \overline V_m - \overline H_m, \\
# & \overline V_m - \overline V_n - \Gamma_n\bigr\} = 0.
# \end{aligned} \tag{5}
# $$
#
# This is a **quasi-variational inequality**: "quasi", because the ceiling on each value is the other unknown value.
# Before the mutation, the value jumps to $\overline V_m$ at the rate $\lambda$:
#
# $$
# \begin{aligned}
# \max\bigl\{ & (\rho + \lambda) \underline V_m - \underline H_m - \lambda \overline V_m, \\
# & \underline V_m - \underline V_n - \Gamma_n\bigr\} = 0.
# \end{aligned} \tag{8}
# $$
#
# ### Our solver
#
# `impulse.solve` turns (5), and then (8), into a finite problem that is itself a choice among policies.
#
# 1. **Grid.** Reopening happens at tiny shares, so we work in $x = \log s$, where $\dot x = \theta(s_m - s - r)$. The cells widen as $s$ falls, down to shares too small to have any cost.
# 2. **Moves.** At a node the planner may switch mode, stay put, or cross to a neighbour. Let the cell have width $\Delta$, let $c$ be the flow of cost at its middle, and let $v = |\dot x|$. By the trapezoidal rule, crossing to a node of value $W$ costs
#
#    $$
#    \frac{c\,\Delta + (v - \rho\Delta/2)\,W}{v + \rho\Delta/2}.
#    $$
#
#    We allow only $v \ge \rho\Delta/2$, so the weight on $W$ is never negative. Such a scheme is called **monotone**. The best $r$ solves a quadratic. Before the mutation, $\rho + \lambda$ replaces $\rho$ and $c$ includes $\lambda \overline V_m$.
# 3. **Policy iteration.** Choose the best move at every node, cost that policy exactly, and repeat until nothing changes. Each node has one successor, so costing a policy means following chains and summing a geometric series round each loop. Coarse grids supply the first guess.
# 4. **Thresholds.** Let the *loss* be $V_n + \Gamma_n - V_m$. Where paths run into a switching region, the loss touches zero like a parabola, and we take its vertex. Where they run away, it meets zero at an angle, and we extend a line.
#
# Nothing here says how many thresholds there are, or on which side of one to switch.

# %% tags=["show-input"]
impulse.solve(params)

# %% [markdown]
# ### The paper's construction
#
# The paper looks for one threshold $s_1^*$ above which to lock down, and one, $s_0^*$, below which to reopen.
# At each, the two values must meet, and so must their slopes.
# This is **smooth pasting**, the paper's Theorem 1.
# With $p = sV'$, locking down after the mutation requires
#
# $$
# \begin{aligned}
# & (\theta_0 - \theta_1)(1 - s)\,p - \tfrac12 (\theta_0^2 - \theta_1^2)\,p^2 \\
# & \qquad = h_1 + \rho\,\Gamma_1.
# \end{aligned} \tag{13}
# $$
#
# The left side is what a moment of lockdown gains, and the right side is its running cost plus interest on the entry cost.
# For reopening, drop $\Gamma_1$.
# Before the mutation, (14) adds $\lambda(\overline V_1 + \Gamma_1 - \overline V_0)$ to the right side.
#
# `impulse.smooth_pasting` follows this route.
# It guesses $s_1^*$, integrates the open HJB equation down to where reopening pastes, integrates the locked equation back up, and adjusts the guess until the values meet.
#
# ### The referee
#
# When two methods disagree, we run each one's policy through (1) and add up what it costs.
# `impulse.simulate` does this for one date of mutation, and `impulse.expected_cost` averages over the date.
# Neither looks at a value function.
#
# ## Results
#
# ### The theory
#
# Two further pages take the paper's statements in turn.
#
# - [Many solutions, one value function](impulse-value.py) covers Section 4: Lemma 1, Proposition 1 and the steady states.
# - [The theorems on random parameters](impulse-statements.py) covers Theorems 1 to 3 and Propositions 2 to 4.
#
# ### Three cases (Figures 1 to 3)
#
# Section 5.2 sorts solutions by which thresholds exist.
# Its figures are sketches, and ours are computed, for the regime before the mutation.
# The right panels show $V_0 - V_1$, the gain from being locked down already.
# Where it is zero (green), a locked economy reopens.
# Where it reaches $\Gamma_1$ (red), an open one locks down.

# %%
shares = np.union1d(np.geomspace(1e-5, 1, 300), np.linspace(0.01, 1, 100))


def gain(regime, s):
    return regime.value(s) - regime.value(s, locked=True)


def parts_between(regime, high, fee):
    """Whether the gain is zero below the reopening threshold and inside (0, fee) up to `high`."""
    low = regime.reopen_below
    inside = gain(regime, shares[(shares > 1.05 * low) & (shares < 0.98 * high)])
    outside = gain(regime, shares[shares < 0.95 * low])
    return bool(0 < low < 1 and np.all(outside < 1e-12) and np.all((inside > 0) & (inside < fee)))


costly = replace(params, lockdown_cost=4 * params.lockdown_cost)
regime = impulse.solve(costly).before
figure(
    plots.value_panels(regime, costly.entry_cost)[0],
    "figure-1",
    caption=f"**Figure 1.** Case 1, with $h_1 = {costly.lockdown_cost:g}$. Lockdown is so dear to run that it is lifted at once.",
    alt="The open and locked values coincide at every share, and the gain from being locked is zero throughout.",
)
largest = gain(regime, shares).max()
ledger.check("figure-1", largest < 1e-12, f"The largest gap between the values is {largest:.1g}.")

# %%
reluctant = replace(params, entry_cost=1.5 * params.entry_cost)
regime = impulse.solve(reluctant).before
figure(
    plots.value_panels(regime, reluctant.entry_cost)[0],
    "figure-2",
    caption=rf"**Figure 2.** Case 2, with $\Gamma_1 = {reluctant.entry_cost:g}$. A lockdown is worth keeping, but not worth starting.",
    alt="The gain from being locked is zero at tiny shares, then rises to a hump that stays below the entry cost.",
)
ledger.check(
    "figure-2",
    regime.case == 2 and parts_between(regime, 1, reluctant.entry_cost),
    f"Reopening is at {show(regime.reopen_below)}, and the gain peaks at {gain(regime, shares).max():.3f}.",
)

# %%
figure(
    plots.value_panels(before, params.entry_cost)[0],
    "figure-3",
    caption="**Figure 3.** Case 3, at the chapter's parameters. The gain reaches the entry cost on a band of shares, and then falls again.",
    alt="The gain from being locked rises from zero to the entry cost at a share of about 0.4, stays there until about 0.56, and then falls.",
)
pasted = paste(params)
if ledger.active:
    low, high = before.lock_band
    ledger.check(
        "figure-3.thresholds",
        parts_between(before, low, params.entry_cost),
        f"They part at {show(before.reopen_below)} and differ by the entry cost at {show(low)}.",
    )
    locking, waiting = (impulse.expected_cost(plan, 0.9, dates=24) for plan in (pasted, solution))
    ledger.check(
        "figure-3.above",
        high == 1,
        f"The band ends at {show(high)}.",
        second=f"Simulated from a share of 0.9, locking down at once costs {locking:.4f} and waiting {waiting:.4f}."
        if waiting < locking
        else None,
    )

# %% [markdown]
# The paper's Case 3 has lockdown at *every* share above $s_1^*$.
# Condition (13) shows why that cannot be.
# Lockdown prevents new infections, and those are proportional to $1 - s$.
# When most people are already ill there is little to prevent, and the share falls without help.
# So the open economy does better to wait.
# Here it vaccinates until the share has fallen to the top of the band, and locks down then.
# That upper edge is a second root of the same condition.
#
# An epidemic that starts small meets the lower edge first, so the paper's cycles are not affected.
# The map shows which case arises as the two costs of lockdown vary.

# %%
coarse = replace(params, cells=max(params.cells // 4, 1024))
entries = params.entry_cost * np.linspace(0.05, 2, 23)
runnings = params.lockdown_cost * np.linspace(0.1, 4, 23)
cases = [
    [impulse.solve(replace(coarse, entry_cost=e, lockdown_cost=h)).before.case for e in entries]
    for h in runnings
]
colors = {"1: never kept": "#dddddd", "2: never begun": style.SKY, "3: begun": style.ORANGE}
fig, ax = style.subplots()
ax.pcolormesh(entries, runnings, cases, cmap=ListedColormap(list(colors.values())), vmin=1, vmax=3)
ax.plot(params.entry_cost, params.lockdown_cost, "o", color=style.BLACK)
ax.set(xlabel=r"Entry cost, $\Gamma_1$", ylabel="Running cost, $h_1$")
keys = [Patch(color=color, label=f"Case {name}") for name, color in colors.items()]
fig.legend(handles=keys, loc="outside upper center", ncols=3)
figure(
    fig,
    "cases",
    caption="The three cases before the mutation. The dot marks the chapter's parameters.",
    alt="Case 3 fills a triangle where both costs are low. Case 1 is a strip of high running costs, whatever the entry cost. Case 2 lies between. Example 1 is just inside Case 3.",
)

# %% [markdown]
# The border of Case 1 is level, because a planner who never keeps a lockdown never pays to enter one.
# Example 1 lies close to the edge of Case 3, which will matter when the paper changes its infection rates.
#
# ### Example 1: a bad mutation (Figures 4 and 5)

# %%
fig, axes = plots.value_panels(after, params.entry_cost)
figure(
    fig,
    "figure-4",
    caption="**Figure 4.** The value functions after the mutation. Above the red band the open value leaves the dotted ceiling; the paper's would stay on it.",
    alt="The open value rises to meet the locked value plus the entry cost at a share of about 0.34, follows it to about 0.56, and then lies below it.",
)


def drift(regime, infection, s, locked):
    """The growth rate of the share, from (1)."""
    r = regime.vaccination(s, locked=locked)
    return infection[locked] * (1 - s - r) - params.health_system


regimes = [(before, params.infection_before), (after, params.infection_after)]
if ledger.active:
    rising = min(drift(g, rates, shares[shares < lock_at(g)], False).min() for g, rates in regimes)
    falling = max(drift(g, rates, shares, True).max() for g, rates in regimes)
    ledger.check(
        "figure-4",
        rising > 0 > falling,
        f"The share grows at a rate of at least {rising:.2f} when open, and shrinks at one of at least {-falling:.2f} in lockdown.",
    )

# %%
LABELS = {"after": "After", "before": "Before", "no-risk": "Before, no risk"}


def by_regime(risky, riskless):
    found = (risky and risky.after, risky and risky.before, riskless and riskless.before)
    return dict(zip(LABELS, found, strict=True))


def threshold_table(example, optimum, cycle, caption):
    rows = []
    for kind, read in (("lock", lock_at), ("reopen", lambda regime: regime.reopen_below)):
        for key, label in LABELS.items():
            published = ledger.published(f"text-{example}-{kind}.{key}")
            rows.append(
                {
                    "Threshold": f"{label}: {kind}",
                    "Paper": published and f"{published:g}",
                    "Smooth pasting": show(cycle[key] and read(cycle[key]), 4),
                    "Optimum": show(read(optimum[key]), 4),
                }
            )
    table(rows, caption=caption)


best = by_regime(solution, calm_solution)
cycle = by_regime(pasted, paste(replace(params, hazard=0)))
threshold_table("bad", best, cycle, "Thresholds after and before the bad mutation.")
if ledger.active:
    ledger.compare_all(
        {f"text-bad-lock.{key}": lock_at(best[key]) for key in best}
        | {f"text-bad-reopen.{key}": best[key].reopen_below for key in best},
        second={f"text-bad-lock.{key}": lock_at(cycle[key]) for key in best}
        | {f"text-bad-reopen.{key}": cycle[key].reopen_below for key in best},
    )
    ledger.check(
        "text-bad-hastens",
        lock_at(before) < lock_at(calm) and before.reopen_below < calm.reopen_below,
        f"The risk moves lockdown from {show(lock_at(calm))} to {show(lock_at(before))}, and reopening from {show(calm.reopen_below)} to {show(before.reopen_below)}.",
    )

# %% [markdown]
# Our two methods agree, and they agree with the paper but for a small gap and a likely misprint.
#
# **Two of these verdicts depend on a tolerance that we inferred.**
# All seven lockdown thresholds in the paper are multiples of 0.005, while steady states such as 0.408 are not.
# So we take them to be rounded to that step, and allow half of it.
# The paper's 0.345, against our {{ after_exact }}, passes only for that reason: at half a unit of its last digit it would differ.
# Its 0.425, against our {{ calm_exact }}, differs, but would pass if we allowed a whole step.
# Every other lockdown threshold gets the same verdict under all three rules.
#
# The next figure draws the date of the mutation at random.
# Its mean is $1/\lambda$, which is short beside one cycle, so the mutation often arrives before the first lockdown.

# %%
dates = np.sort(np.random.default_rng(4).exponential(size=3)) / max(params.hazard, 1e-12)
fig, axes = style.subplots(3, height=5, sharex=True, sharey=True)
for ax, date in zip(axes, dates, strict=True):
    path = impulse.simulate(solution, 0.01, mutation_time=date, horizon=12 * lifetime)
    plots.draw_path(ax, path, mutation_time=date)
    ax.set(yscale="log", ylabel="$s$ (share)")
axes[-1].set(xlabel="Time")
figure(
    fig,
    "histories",
    caption="Three histories with random dates of mutation (dotted), on a log scale. Lockdowns are shaded.",
    alt="In each history the infected share zigzags between about 0.0005 and 0.35, rising fast when open and falling slowly in lockdown. The mutation comes early in the first cycle.",
)

# %%
fig, axes = style.subplots(1, 2, height=3.2)
for (regime, _), line, when in zip(regimes, ("--", "-"), ("before", "after"), strict=True):
    for locked, color, name in ((False, style.BLUE, "Open"), (True, style.ORANGE, "Locked")):
        s = shares[shares > regime.reopen_below if locked else shares < (lock_at(regime) or 2)]
        r = regime.vaccination(s, locked=locked)
        axes[0].plot(s, r, line, color=color, label=f"{name}, {when}")
        axes[1].loglog(s, np.maximum(r, 1e-12), line, color=color)
axes[0].set(xlabel="Infected, $s$ (share)", ylabel="Vaccination, $r$")
axes[1].set(xlabel="Infected, $s$ (share)")
fig.legend(loc="outside upper center", ncols=4, columnspacing=1)
figure(
    fig,
    "figure-5",
    caption="**Figure 5.** Vaccination in each mode, on linear and on log scales. The open curves stop where lockdown begins.",
    alt="Vaccination in the open economy rises to about 0.15. In lockdown it is at least ten times lower at the same share, and on log scales it dips before it rises.",
)
if ledger.active:
    ratios, steps = [], []
    for regime, _ in regimes:
        s = shares[(shares > regime.reopen_below) & (shares < lock_at(regime))]
        ratios.append((regime.vaccination(s) / regime.vaccination(s, locked=True)).min())
        steps.append(np.diff(regime.vaccination(shares[shares < lock_at(regime)])).min())
    ledger.check(
        "figure-5.substitutes", min(ratios) > 5, f"It is at least {min(ratios):.0f} times lower."
    )
    ledger.check("figure-5.open", min(steps) > 0, "It rises at every share tried, in both regimes.")
    s = shares[shares > 1.05 * after.reopen_below]
    ours, theirs = (regime.vaccination(s, locked=True) for regime in (after, pasted.after))
    ledger.check(
        "figure-5.locked",
        np.all(np.diff(ours) > 0),
        f"After the mutation it falls from {ours[0]:.4f} to {ours.min():.5f}, at a share of {s[ours.argmin()]:.2g}, and then rises.",
        second=f"By smooth pasting it falls from {theirs[0]:.4f} to {theirs.min():.5f}."
        if theirs.argmin()
        else None,
    )

# %% [markdown]
# Lockdown and vaccination are substitutes, as the paper says.
# A dose prevents infections in proportion to $\theta$, so it is worth little once lockdown has cut $\theta$.
#
# ### Example 1: a good mutation
#
# The paper next takes the rates $(1.75, 0.3)$ before the mutation and $(1.8, 0.2)$ after it.
# The new strain spreads a little faster in the open, but lockdown works better against it.

# %%
good = replace(params, infection_before=(1.75, 0.3), infection_after=(1.8, 0.2))
variants = {"before": good, "no-risk": replace(good, hazard=0)}
optima = {key: impulse.solve(variant) for key, variant in variants.items()}
cycles = {key: paste(variant) for key, variant in variants.items()}
best, cycle = by_regime(*optima.values()), by_regime(*cycles.values())
threshold_table("good", best, cycle, "Thresholds after and before the good mutation.")
costs = {
    key: [impulse.expected_cost(plan[key], 0.3, dates=24) for plan in (cycles, optima)]
    for key in variants
    if cycles[key]
}
table(
    [
        {"Regime": LABELS[key], "The paper's cycle": f"{a:.4f}", "The optimum": f"{b:.4f}"}
        for key, (a, b) in costs.items()
    ],
    caption="The referee: simulated expected cost of an open economy with $s = 0.3$.",
)


def best_reopening(plan):
    """The reopening threshold with the least simulated cost, found with no value function."""

    def cost(x):
        trial = replace(plan.before, reopen_bands=((0, np.exp(x)),))
        return impulse.simulate(replace(plan, before=trial), 0.01, locked=True).cost

    return np.exp(minimize_scalar(cost, bounds=np.log([1e-4, 1e-2]), method="bounded").x)


if ledger.active:
    verdicts = {
        key: f"Simulated, the paper's cycle costs {a:.4f} and never locking before the mutation {b:.4f}."
        for key, (a, b) in costs.items()
        if b < a
    }
    ledger.compare_all(
        {f"text-good-cycle.{key}": [lock_at(cycle[key]), cycle[key].reopen_below] for key in costs}
        | {f"text-good-lock.{key}": lock_at(best[key]) for key in best}
        | {f"text-good-reopen.{key}": best[key].reopen_below for key in best},
        second={f"text-good-lock.{key}": verdicts.get(key) for key in costs}
        | {"text-good-reopen.no-risk": best_reopening(optima["no-risk"])},
    )
    ledger.check(
        "text-good-delays",
        (lock_at(best["no-risk"]) or np.inf) < (lock_at(best["before"]) or np.inf),
        f"The lockdown threshold is {show(lock_at(best['no-risk']))} without the risk and {show(lock_at(best['before']))} with it.",
        second=verdicts.get("no-risk"),
    )
    rest = impulse.steady_state(good, good.infection_after[0])
    touch = impulse.touch_point(good, good.infection_after[0])
    ledger.check(
        "text-good-after",
        lock_at(best["after"]) < min(rest, touch),
        f"Lockdown begins at {show(lock_at(best['after']))}. The steady state is {touch:.3f} by the paper's formula, and {rest:.3f} at the optimum.",
    )

# %% [markdown]
# Smooth pasting recovers every threshold that the paper prints for this mutation, so we are solving the same equations.
# On that cycle the risk does delay lockdown, as the paper says.
# But (13) and (14) only say that moving a threshold a little does not help.
# They cannot see a quite different policy, and here never locking down before the mutation is cheaper.
# The paper's cycle meets the necessary conditions, but is not the optimum.
#
# ### Example 2: lockdown cannot end the epidemic (Figure 6)
#
# Now the rates after the mutation are $(0.8, 0.6)$, both above $K$, with $\Gamma_1 = 0.03$ and $h_1 = 0.02$.
# The paper finds that the economy locks down at a share of 0.13 and stays locked.

# %%
weak = replace(params, infection_after=(0.8, 0.6), entry_cost=0.03, lockdown_cost=0.02)
second_example = impulse.solve(weak)
figure(
    plots.value_panels(second_example.after, weak.entry_cost)[0],
    "figure-6",
    caption="**Figure 6.** The value functions of Example 2. This is Case 1: even a lockdown already in force is lifted at once.",
    alt="The open and locked values coincide at every share, and never reach the ceiling at which lockdown would begin.",
)
fixed = impulse.solve(weak, switching=False)
forever = replace(fixed, after=replace(fixed.after, lock_bands=((0.13, 1.0),)))
locking, waiting = (
    impulse.simulate(plan, 0.13, mutation_time=0).cost for plan in (forever, second_example)
)
glue(locking=locking, waiting=waiting)
if ledger.active:
    s = np.linspace(0.001, 1, 1000)
    open_rate, locked_rate = weak.infection_after
    p = impulse.minimum_value_function(weak).vaccination(s, locked=True) / locked_rate
    benefit = (open_rate - locked_rate) * ((1 - s) * p - (open_rate + locked_rate) * p**2 / 2)
    price = weak.lockdown_cost + weak.discount_rate * weak.entry_cost
    referee = f"Simulated from 0.13, locking down for good costs {locking:.3f} and staying open {waiting:.3f}."
    ledger.check(
        "figure-6",
        second_example.after.case == 3,
        f"The solution is in Case {second_example.after.case}.",
        second=referee if waiting < locking else None,
    )
    ledger.compare(
        "text-example-2",
        lock_at(second_example.after),
        second=f"On the minimum value function, the left side of (13) peaks at {benefit.max():.3f}, short of the right side, {price:.3f}."
        if benefit.max() < price
        else None,
    )

# %% [markdown]
# We could not recover that threshold by either route.
# From a share of 0.13, locking down for good costs {{ locking:.3f }}, and staying open costs {{ waiting:.3f }}.
#
# ### Does a bad mutation hasten lockdown?
#
# The rest of this section is ours.
# First we raise the hazard, for the paper's bad mutation and for a milder strain whose rates are both lower than the original's.

# %%
open_rate, locked_rate = params.infection_before
mild = (max(0.92 * open_rate, 0.01), max(0.5 * min(locked_rate, open_rate), 0.01))
hazards = np.linspace(0, 2, 31)
fig, axes = style.subplots(1, 2, height=3.3)
for rates, color in ((params.infection_after, style.RED), (mild, style.BLUE)):
    found = [
        impulse.solve(replace(params, infection_after=rates, hazard=h)).before for h in hazards
    ]
    label = f"Mutation to ({rates[0]:.3g}, {rates[1]:.3g})"
    plots.draw_bands(axes[0], hazards, found, color=color, label=label)
    axes[1].plot(hazards, [1000 * regime.reopen_below for regime in found], color=color)
axes[0].set(xlabel=r"Hazard, $\lambda$")
axes[1].set(xlabel=r"Hazard, $\lambda$", ylabel="Reopen at $s$ (per 1,000)")
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "hazard",
    caption="The lockdown band (left, from the solid line up to the dashed one) and the reopening threshold (right) before the mutation, as it grows more likely.",
    alt="With a bad mutation ahead, the lower edge of the band falls as the hazard rises, and the reopening threshold first rises and then falls. With a mild one ahead, both do the opposite.",
)

# %% [markdown]
# Lockdown moves as the paper says: sooner before the bad strain, and later before the mild one.
# Reopening is less tidy.
# A *small* risk of the bad strain brings it forward, against Proposition 3, and only a larger risk delays it.
#
# A strain has two infection rates, and the map below varies them separately.

# %%
opens = np.maximum(open_rate * np.linspace(0.8, 1.6, 21), 0.01)
lockeds = np.maximum(locked_rate * np.geomspace(0.2, 8, 21), 0.01)
shift = np.full((lockeds.size, opens.size), np.nan)
for i, j in np.ndindex(shift.shape):
    rates = (opens[j], min(lockeds[i], opens[j]))
    band = impulse.solve(replace(coarse, infection_after=rates)).before.lock_band
    if band and calm.lock_band:
        shift[i, j] = band[0] - calm.lock_band[0]
fig, ax = style.subplots(height=3.9)
ax.set(facecolor="#bbbbbb", yscale="log")
mesh = ax.pcolormesh(opens, lockeds, shift, cmap="RdBu", norm=TwoSlopeNorm(0, -0.1, 0.04))
fig.colorbar(mesh, label="Shift in the lockdown threshold", extend="both")
ax.axvline(open_rate, color=style.BLACK, linewidth=0.8)
ax.axhline(locked_rate, color=style.BLACK, linewidth=0.8)
ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
ax.yaxis.set_major_formatter("{x:g}")
ax.minorticks_off()
ax.plot(*params.infection_after, "o", color=style.BLACK)
ax.set(xlabel=r"Open rate after mutation, $\overline{\theta}_0$")
ax.set(ylabel=r"Locked rate after mutation, $\overline{\theta}_1$")
figure(
    fig,
    "headline",
    caption="How the risk of each mutation moves the lockdown threshold: sooner (red) or later (blue). In the grey region lockdown does not begin before the mutation. The lines cross at the original strain, so bad mutations lie up and to the right. The dot is the chapter's mutation.",
    alt="The colour changes from blue to red as the locked rate rises past its original value, and hardly depends on the open rate. Lockdown disappears when the open rate is low or the locked rate is high.",
)

# %% [markdown]
# Away from the grey region, the colours change from bottom to top and hardly at all from left to right.
# To see why, stand at the threshold, where the planner is about to lock down anyway.
# If the mutation comes, she will most likely meet it in lockdown, so its *locked* rate is the one that she will face.
# A higher locked rate makes each case slower and dearer to remove later, and so she acts while lockdown still works well.
#
# That logic has a limit.
# If lockdown will be too weak against the new strain, she expects to abandon it, and an entry cost paid now would be wasted.
# The threshold falls and falls, and then the band vanishes.
# Drag the slider to watch this happen.


# %%
def draw(rate):
    rates = (params.infection_after[0], min(rate, params.infection_after[0]))
    regime = impulse.solve(replace(params, infection_after=rates)).before
    s = np.linspace(0.005, 1, 400)
    fig, ax = style.subplots(height=3.2)
    ax.plot(s, gain(calm, s), "--", color=style.GREY, label="No risk of mutation")
    ax.plot(s, gain(regime, s), color=style.PURPLE, label="With the risk")
    ax.axhline(params.entry_cost, color=style.BLACK, linewidth=0.8, label=r"Entry cost, $\Gamma_1$")
    for low, high in regime.lock_bands:
        ax.axvspan(low, high, color=style.RED, alpha=0.15, linewidth=0)
    ax.set(xlim=(0, 1), ylim=(0.4 * params.entry_cost, 1.05 * params.entry_cost))
    ax.set(xlabel="Infected, $s$ (share)", ylabel="Gain from being locked")
    ax.set_title(f"Lockdown begins at: {show(lock_at(regime))}")
    fig.legend(loc="outside lower center", ncols=3)
    return fig


explorer(
    "locked-rate",
    draw,
    [0.02, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6],
    label="The new strain's infection rate in lockdown",
    caption="The gain from being locked down, before the mutation. Lockdown begins where the gain reaches the entry cost (shaded).",
    alt="As the new strain's locked rate rises, the band starts at lower and lower shares. Past about 0.5 the gain no longer reaches the entry cost, and the band disappears.",
    start=3,
)

# %% [markdown]
# So, round Example 1, the headline holds for the true optimum when the mutation moves the *locked* rate clearly in the same direction as the open one, and lockdown stays well worth using against the new strain.
# [The page of theorems](impulse-statements.py) counts how often it holds on random parameters, where there are exceptions of both kinds.
#
# ## How we know
#
# **The grid converges.**
# Four times as many cells should cut the error in the values about sixteen-fold.
# The last row comes from differential equations, with no grid; like the paper, it assumes that the band runs up to 1.


# %%
def convergence_row(name, plan):
    band = plan.after.lock_band or (None, None)
    return {
        "Cells": name,
        "Lock from": show(band[0], 5),
        "Lock to": show(band[1], 5),
        "Reopen": show(plan.after.reopen_below, 5),
        "Mesh error": plan.mesh_error and f"{plan.mesh_error:.0e}",
    }


sizes = [min(max(round(params.cells * k), 1024), 200_000) for k in (1 / 4, 1, 4, 16)]
rows = [convergence_row(n, impulse.solve(replace(params, cells=n))) for n in sizes]
table(
    rows + ([convergence_row("Smooth pasting", pasted)] if pasted else []),
    caption="Thresholds after the mutation. The mesh error is the relative change in the values when the grid is halved.",
)

# %% [markdown]
# **The values are the costs of the policy.**
# The referee follows the optimal policy from before the mutation, and averages over its date.

# %%
table(
    [
        {
            "Start": f"{'Locked' if locked else 'Open'}, s = {s}",
            "Value": f"{before.value(s, locked=locked):.5f}",
            "Simulated": f"{impulse.expected_cost(solution, s, locked=locked, dates=32):.5f}",
        }
        for s, locked in ((0.01, False), (0.3, False), (0.9, False), (0.3, True))
    ],
    caption="The value function beside the simulated expected cost.",
)

# %% [markdown]
# Together these say that the policy costs what the solver claims, and that no policy on a fine grid costs less.
#
# ## Where we differ from the paper
#
# The paper's own construction is smooth pasting, or the minimum value function where the share comes to rest.
# The last column says whether the paper's claim holds under it.
#
# | The paper | We find, at the least cost | By its own construction |
# |---|---|---|
# | Lock down at every share above $s_1^*$; with no such share, keep a lockdown at every share above $s_0^*$ | Lockdown can stop paying at high shares | Assumed |
# | The minimum value function gives the optimum and four steady states | [It is a lower bound that no policy attains](impulse-value.py) | The steady states reproduce |
# | Before the good mutation, lock down at 0.385, or at 0.43 under the risk | Not locking down is cheaper | Reproduces |
# | In Example 2, lock down at 0.13 | Lockdown never pays | Not recovered |
# | Lemma 1 holds whenever $\theta > K$ | (Not a claim about costs) | [Fails for some slow epidemics](impulse-value.py) |
# | Proposition 2 bounds the thresholds before the mutation | [Its maximum should be a minimum](impulse-statements.py) | (29) fails too |
# | Proposition 3 signs the effect of a small risk | [Either sign can occur](impulse-statements.py) | Fails too |
# | A bad mutation hastens lockdown, and a good one delays it | [Usually, but not always](impulse-statements.py) | Exceptions repeat |
#
# Smaller points concern a dip in Figure 5 and two of Example 1's thresholds.
# The paper's model, its inequalities (5) and (8), its three theorems and the lesson of its main example all stand.
#
# We read the paper as follows where it is silent or misprinted.
#
# {{ readings }}
#
# ## Exercises
#
# The [lab](labs/impulse.py) has these and more.
#
# {{ exercises: read-the-band lock-too-early dearer-vaccines }}
