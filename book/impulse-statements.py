# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The theorems on random parameters
#
# This page belongs to [the chapter on lockdown as a switch](impulse.py).
# It takes Theorems 1 to 3 and Propositions 2 to 4 of {cite:t}`prieur` in turn, and then the paper's headline.
#
# We draw {{ count }} seeded sets of parameters round those of Example 1, and solve each.
# Every parameter is multiplied by its own random factor, up to 1.5 for the open infection rates, $K$ and $\rho$, and up to 2 or 3 for the rest.
# A statement is tested on the draws that meet its hypotheses.
# Passing illustrates a statement and does not prove it.
# One failure refutes it, so we confirm a failure by a second method.
#
# **Which solution is tested?**
# The paper defines $V_m$ as the least expected cost, and every count below uses that, from `impulse.solve`.
# But its examples match the cycle that meets (13) and (14), which need not be the cheapest policy.
# So we repeat the counter-examples to (29), Proposition 3 and the headline on that cycle too, with `impulse.smooth_pasting`.
# Those to (30) and (31) have no cycle, and rest on simulated costs.
# No verdict here uses [the minimum value function](impulse-value.py) as a cost.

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
from types import SimpleNamespace

import numpy as np

from epicore import ConvergenceError, impulse, style
from epicore.publish import figure, glue, open_chapter, table

params, ledger = open_chapter("impulse", globals())
rng = np.random.default_rng(2022)
SMALL_HAZARD = 0.02


def jitter(value, factor):
    return value * factor ** rng.uniform(-1, 1)


def jitter_rates(rates):
    opened = max(jitter(rates[0], 1.5), 0.01)
    return opened, min(max(jitter(rates[1], 3), 0.01), 0.9 * opened + 0.001)


def new_draw():
    p = replace(
        params,
        infection_before=jitter_rates(params.infection_before),
        infection_after=jitter_rates(params.infection_after),
        hazard=jitter(params.hazard, 3),
        health_system=jitter(params.health_system, 1.5),
        discount_rate=jitter(params.discount_rate, 1.5),
        sickness_cost=jitter(params.sickness_cost, 2),
        lockdown_cost=jitter(params.lockdown_cost, 2),
        entry_cost=jitter(params.entry_cost, 3),
    )
    half = max(p.cells // 2, 1024)
    return SimpleNamespace(
        params=p,
        best=impulse.solve(p),
        fixed=impulse.solve(p, switching=False),
        calm=impulse.solve(replace(p, hazard=0, cells=half)).before,
        slight=impulse.solve(replace(p, hazard=SMALL_HAZARD, cells=half)).before,
    )


draws = [new_draw() for _ in range(150)]
glue(count=len(draws), small_hazard=SMALL_HAZARD)


def view(draw, when):
    """One regime of a draw, with what the paper's formulas need."""
    p, later = draw.params, draw.best.after
    risk = p.hazard if when == "before" else 0
    opened, locked = getattr(p, f"infection_{when}")

    def price(s, fee):
        """The right side of (13) or (14); `fee` is the entry cost to lock and 0 to reopen."""
        change = later.value(s, locked=True) + fee - later.value(s)
        return p.lockdown_cost + p.discount_rate * fee + risk * change

    return SimpleNamespace(
        draw=draw,
        params=p,
        when=when,
        regime=getattr(draw.best, when),
        fixed=getattr(draw.fixed, when),
        rates=(opened, locked),
        price=price,
        most=(opened - locked) / (2 * (opened + locked)),
    )


views = [view(draw, when) for draw in draws for when in ("before", "after")]
locking = [v for v in views if v.regime.lock_band]
reopening = [v for v in views if 0 < v.regime.reopen_below < 1]
table(
    [
        {"Regime": when.capitalize()}
        | {f"Case {k}": sum(getattr(d.best, when).case == k for d in draws) for k in (1, 2, 3)}
        for when in ("before", "after")
    ],
    caption="How many draws fall in each case. Where a statement covers both regimes, each counts as a draw.",
)
impulse.solve(params)

# %% [markdown]
# ## Theorem 1: smooth pasting
#
# :::{admonition} Theorem 1 (the condition at a threshold)
# :class: statement
# Suppose that the planner switches from mode $m$ to mode $n$ at an interior share, and that both values are differentiable.
# After the mutation, that share satisfies
#
# $$
# \rho\,(V_n + \Gamma_n) = H_m(s, V_n'). \tag{11}
# $$
#
# Before it, (12) puts $\rho + \lambda$ for $\rho$ and adds $\lambda \overline V_m$ on the right.
# :::
#
# :::{dropdown} Idea of the proof
# The two values meet at the threshold.
# If their slopes differed, moving the threshold one way or the other would lower the cost.
# So $V_n + \Gamma_n$ and its slope can stand in for $V_m$ in the HJB equation of mode $m$.
# Subtracting the equation of mode $n$ gives (13) and (14).
# :::
#
# We test the thresholds that paths run into.
# They include the tops of lockdown bands, which the paper does not consider.
# At an edge that paths run away from, the value has a corner and the theorem does not apply.


# %%
def pasting_error(v, s, mode, fee):
    """The relative gap between the two sides of (13) or (14), on switching into `mode`."""
    p = v.regime.vaccination(s, locked=mode) / v.rates[mode]
    opened, locked = v.rates
    benefit = (opened - locked) * ((1 - s) * p - (opened + locked) * p**2 / 2)
    return abs(benefit - v.price(s, fee)) / v.price(s, v.params.entry_cost)


def growth(v, s, mode):
    return v.rates[mode] * (1 - s - v.regime.vaccination(s, locked=mode)) - v.params.health_system


errors = [
    pasting_error(v, edge, 1, v.params.entry_cost)
    for v in locking
    for edge, side in zip(v.regime.lock_band, (-1, 1), strict=True)
    if side * growth(v, min((1 + 0.01 * side) * edge, 1), 0) < -0.01
] + [
    pasting_error(v, v.regime.reopen_below, 0, 0)
    for v in reopening
    if growth(v, min(1.05 * v.regime.reopen_below, 1), 1) < 0
]
ledger.trials(
    "theorem-1",
    [error < 0.01 for error in errors],
    f"Each threshold counts as a draw. The two sides differ by at most {max(errors, default=0):.2%} of the cost of lockdown.",
)

# %% [markdown]
# ## Theorem 2: when a switch is possible
#
# :::{admonition} Theorem 2 (a necessary condition)
# :class: statement
# If the planner switches from $m$ to $n$ at an interior share after the mutation, then
#
# $$
# \frac{\theta_m - \theta_n}{2(\theta_m + \theta_n)} \ge h_n - h_m + \rho\,\Gamma_n. \tag{15}
# $$
#
# Before it, (16) adds $\lambda(\overline V_n + \Gamma_n - \overline V_m)$ on the right.
# :::
#
# :::{dropdown} Idea of the proof
# The left side of (13) is a parabola in $p = sV'$.
# For locking down, its peak is $(1 - s)^2$ times the left side of (15).
# If even the peak is below the price, (13) has no root.
# :::
#
# The theorem is worded for either switch, but the paper discusses it as a condition for locking down.
# For reopening both sides are negative, and the inequality turns round.
# The paper's Appendix F uses it that way round, and so do we.

# %%
for when in ("after", "before"):
    ledger.trials(
        f"theorem-2.lock-{when}",
        [
            v.most >= v.price(v.regime.lock_band[0], v.params.entry_cost)
            for v in locking
            if v.when == when
        ],
    )
reversed_15 = [-v.most <= -v.params.lockdown_cost for v in reopening if v.when == "after"]
ledger.trials(
    "theorem-2.reopen", reversed_15, f"As printed, it held in {reversed_15.count(False)}."
)

# %% [markdown]
# ## Theorem 3: when a switch is certain
#
# Let $U_m$ be the least cost if the mode cannot change while the present strain lasts.
# We use the true least cost, not [the minimum value function](impulse-value.py).
#
# :::{admonition} Theorem 3 (sufficient conditions), for our two modes
# :class: statement
# 1. If $U_1(1) < U_0(1)$, there is an interior reopening threshold.
# 2. If $U_1(1) + \Gamma_1 < U_0(1)$, lockdown begins at some interior share.
# :::
#
# :::{dropdown} Idea of the proof
# With nobody infected, it is best to be open.
# If reopening were best at every share, the locked value would be $U_0$; but staying locked is cheaper at $s = 1$.
# If lockdown never began, the open value would be $U_0$; but locking down is cheaper at $s = 1$.
# :::
#
# We also test three remarks of the text: how the values are ordered, and where the share settles in a mode that is never left.


# %%
def saving(v):
    return v.fixed.value(1) - v.fixed.value(1, locked=True)


def in_order(v):
    opened, locked = v.regime.values
    gaps = [
        opened - locked,
        locked + v.params.entry_cost - opened,
        *(v.fixed.values - v.regime.values),
    ]
    return np.min(gaps) > -1e-8


def below_ceiling(draw, mode):
    p = draw.params
    net = p.infection_after[mode] - p.health_system
    horizon = 20 / max(abs(net), 0.05)
    path = impulse.simulate(draw.fixed, 0.9, locked=mode, mutation_time=0, horizon=horizon)
    return path.share[-1] < max(net / p.infection_after[mode], 0) + 0.01


ledger.trials("theorem-3.1", [0 < v.regime.reopen_below < 1 for v in views if saving(v) > 0])
ledger.trials("theorem-3.2", [v.regime.case == 3 for v in views if saving(v) > v.params.entry_cost])
ledger.trials("text-ordering", [in_order(v) for v in views])
ledger.trials("text-ceiling", [below_ceiling(d, mode) for d in draws[:30] for mode in (0, 1)])

# %% [markdown]
# ## Proposition 2: bounds on the thresholds
#
# Divide the right side of (15) by its left side, and call the ratio $\delta_1$.
# Without $\Gamma_1$, call it $\delta_0$.
# Before the mutation, the paper takes the term in $\lambda$ at its maximum over $s$.
#
# :::{admonition} Proposition 2 (where thresholds can lie)
# :class: statement
# 1. A lockdown threshold satisfies $s_1^* \le 1 - \sqrt{\delta_1}$, which is (29). If there is none, $V_0 = U_0$, and a locked economy either reopens at once or stays locked at all shares above some $s_0^*$, which is (30).
# 2. A reopening threshold satisfies $s_0^* \le 1 - \sqrt{\delta_0}$, which is (31). If there is none, $V_1 = V_0 = U_0$.
# :::
#
# :::{dropdown} Idea of the proof
# Keep the factor $(1 - s)^2$ in the proof of Theorem 2: a root needs $(1 - s)^2 \ge \delta$.
# An option that is never used adds nothing to the value.
# :::

# %%
shares = np.linspace(0, 1, 501)


def delta(v, fee, pick=np.max):
    return pick(v.price(shares, fee)) / v.most


def within(v, s, fee, pick=np.max):
    return s <= 1 - np.sqrt(max(delta(v, fee, pick), 0)) + 1e-3


def bounded(when, pick=np.max, edge=0):
    found = [v for v in locking if v.when == when]
    return [within(v, v.regime.lock_band[edge], v.params.entry_cost, pick) for v in found]


def unused(v):
    modes = (0, 1) if v.regime.case == 1 else (0,)
    return all(abs(v.regime.values[m] - v.fixed.values[0]).max() < 1e-8 for m in modes)


tops = bounded("after", edge=1)
glue(tops_held=sum(tops), tops=len(tops))
ledger.trials("proposition-2.lock-after", bounded("after"))
reopens = {
    when: [within(v, v.regime.reopen_below, 0) for v in reopening if v.when == when]
    for when in ("before", "after")
}
ledger.trials("proposition-2.reopen", reopens["after"])
ledger.trials("proposition-2.no-lockdown", [unused(v) for v in views if v.regime.case < 3])
if ledger.active:
    doubled = [
        (view(d, "before"), view(SimpleNamespace(**vars(d) | {"params": p}), "before"))
        for d in draws
        for p in [replace(d.params, hazard=2 * d.params.hazard)]
    ]
    ledger.trials(
        "text-critical-levels",
        [
            delta(b, 0) <= delta(a, 0) + 1e-12
            and delta(b, a.params.entry_cost) >= delta(a, a.params.entry_cost) - 1e-12
            for a, b in doubled
        ],
        "The hazard was doubled in each. With the maximum in its definition, δ₀ does not move at all.",
    )

    urgent = replace(params, hazard=2)
    example = SimpleNamespace(params=urgent, best=impulse.solve(urgent), fixed=draws[0].fixed)
    level = delta(view(example, "before"), urgent.entry_cost)
    threshold = impulse.smooth_pasting(urgent).before.lock_band[0]
    mended = bounded("before", np.min)
    ledger.trials(
        "proposition-2.lock-before",
        bounded("before"),
        f"With the minimum in place of the maximum, it held in {sum(mended)} of {len(mended)}.",
        second=f"In Example 1 with λ = 2, δ₁ is {level:.2f}, yet smooth pasting locks down at {threshold:.3f}."
        if level > 1 and all(mended)
        else None,
    )

    idle = replace(params, infection_before=(1.75, 1.7), hazard=1)
    plan = impulse.solve(idle)
    v = view(SimpleNamespace(params=idle, best=plan, fixed=draws[0].fixed), "before")
    threshold = plan.before.reopen_below
    # If δ₀ ≥ 1, the proposition has a locked economy reopen at once and never lock down again.
    never = replace(plan, before=impulse.solve(idle, switching=False).before)
    staying = impulse.expected_cost(plan, 0.3, locked=True, dates=12)
    leaving = impulse.expected_cost(never, 0.3, dates=12)
    ledger.check(
        "proposition-2.reopen-before",
        all(reopens["before"]) and (not 0 < threshold < 1 or within(v, threshold, 0)),
        f"Held in {sum(reopens['before'])} of {len(reopens['before'])} draws. But in Example 1 with λ = 1 and rates of (1.75, 1.7) before the mutation, δ₀ is {delta(v, 0):.1f} and the economy reopens at {threshold:.3f}.",
        second=f"Simulated from a share of 0.3, keeping the lockdown costs {staying:.3f} and lifting it {leaving:.3f}."
        if staying < leaving
        else None,
    )

    kept = [v for v in views if v.regime.case == 2]
    widest = min(
        (v for v in kept if v.when == "after" and len(v.regime.reopen_bands) > 1),
        key=lambda v: v.regime.reopen_bands[1][0],
    )
    plan = widest.draw.best
    # The optimal rule for vaccination does not expect to stay locked, so try several strengths.
    stubborn = [
        replace(
            plan.after,
            reopen_bands=plan.after.reopen_bands[:1],
            vaccinations=plan.after.vaccinations * [[1], [strength]],
        )
        for strength in (0.5, 1, 1.5, 2, 3)
    ]
    leaving, *others = (
        impulse.simulate(replace(plan, after=regime), 1, locked=True, mutation_time=0).cost
        for regime in (plan.after, *stubborn)
    )
    staying = min(others)
    ledger.trials(
        "proposition-2.one-threshold",
        [len(v.regime.reopen_bands) == 1 for v in kept],
        second=f"In one draw, simulated from s = 1, reopening costs {leaving:.4f} and staying locked {staying:.4f}."
        if leaving < staying
        else None,
    )

# %% [markdown]
# After the mutation, both bounds hold.
# Before it, (29) and (31) need the *minimum* over $s$ in $\delta$, since a threshold may lie where the mutation's term is small.
# The maximum is probably a slip: the paper says that the risk can make a reopening threshold possible, and only the minimum allows that.
# And (30) overlooks a second reopening region, at shares so high that lockdown prevents little.
#
# The argument for (29) applies wherever lockdown begins, and not only at the lowest such share.
# So it bounds the *top* of the band too, as it does in {{ tops_held }} of {{ tops }} draws after the mutation.
# The paper's own proposition thus rules out locking down at every share up to 1.
#
# ## Proposition 3: the effect of a small risk
#
# :::{admonition} Proposition 3 (thresholds lean towards those of the new strain)
# :class: statement
# Start from $\lambda = 0$, and raise it a little.
#
# 1. Suppose that lockdown begins below the steady state. The threshold rises if the new strain would be locked down later or never, and does not rise if it would be locked down sooner.
# 2. Suppose that $\underline\theta_1 < K$. The reopening threshold falls if that of the new strain is lower, and does not fall if it is higher.
# :::
#
# Our copy of the preprint has "falls" in both halves of part 2.
# We state the second half as its appendix and its discussion have it; both signs occur in the draws, so neither version always holds.
# In part 1 the paper's steady state is $s'$, which is not the optimal one, so we keep only draws that lock down below both.
#
# :::{dropdown} Idea of the proof, and the gap in it
# Write (14) as $G(s, p) = \lambda\,(\overline V_1 + \Gamma_1 - \overline V_0)$, where $G$ is the net gain from a moment of lockdown and $p = s\underline V_1'$.
# The proof signs the right side, and reads off which way $s$ must move.
#
# But $p$ depends on $\lambda$ too, since a mutation changes what one more case will cost.
# That effect is also proportional to $\lambda$, so it does not fade as $\lambda$ shrinks.
# In Example 1 it is the *whole* effect on lockdown: the threshold lies inside the new strain's band, where the right side is zero.
# :::
#
# We compare $\lambda = 0$ with $\lambda = {{ small_hazard }}$, and leave out shifts too small for the grid to sign.
# The proposition speaks only of hazards that are small enough, so a failure at one hazard would not refute it.
# For each half, smooth pasting therefore re-solves a counter-example with a hazard ten times smaller.
# If the shift is about ten times smaller too, it is the slope at $\lambda = 0$ that has the wrong sign.


# %%
def lock_at(regime):
    return regime.lock_band[0] if regime.lock_band else np.inf


def reopen_at(regime):
    return regime.reopen_below


def moves(draw, read):
    return np.log(read(draw.slight) / read(draw.calm))


def locks_early(draw):
    """Whether lockdown begins, with no risk, below both the paper's steady state and ours."""
    p, rate = draw.params, draw.params.infection_before[0]
    return lock_at(draw.calm) < min(impulse.touch_point(p, rate), impulse.steady_state(p, rate))


def confirm(failures, read, risk=None):
    """Repeat a counter-example with the paper's own construction; None if none repeats."""
    for draw in failures:
        p = replace(draw.params, hazard=risk or draw.params.hazard)
        optimum = impulse.solve(p)
        if not optimum.before.case == optimum.after.case == draw.calm.case == 3:
            continue
        try:
            old, new = (read(impulse.smooth_pasting(q).before) for q in (replace(p, hazard=0), p))
        except ConvergenceError:
            continue
        if (new - old) * (read(draw.slight if risk else optimum.before) - read(draw.calm)) > 0:
            rates = " to ".join(
                "({:.2f}, {:.3f})".format(*pair) for pair in (p.infection_before, p.infection_after)
            )
            grid = f" The grid gives {np.expm1(moves(draw, read)):+.2%} at λ = {SMALL_HAZARD}."
            return f"In a draw that mutates from {rates}, smooth pasting moves the threshold by {new / old - 1:+.3%} at λ = {p.hazard:.2g}.{grid if risk else ''}"
    return None


tested = {
    lock_at: [d for d in draws if locks_early(d) and d.slight.lock_band],
    reopen_at: [
        d
        for d in draws
        if d.params.infection_before[1] < d.params.health_system
        and all(0 < reopen_at(regime) < 1 for regime in (d.calm, d.slight, d.best.after))
    ],
}
halves = {
    "1-delays": (lock_at, 1),
    "1-hastens": (lock_at, -1),
    "2-delays": (reopen_at, -1),
    "2-hastens": (reopen_at, 1),
}
for name, (read, sign) in halves.items() if ledger.active else ():
    met = [
        d
        for d in tested[read]
        if sign * (read(d.best.after) - read(d.calm)) > 0 and abs(moves(d, read)) > 3e-4
    ]
    failures = [d for d in met if sign * moves(d, read) < 0]
    failures.sort(key=lambda d: sign * moves(d, read))
    ledger.trials(
        f"proposition-3.{name}",
        [sign * moves(d, read) > 0 for d in met],
        second=confirm(failures, read, SMALL_HAZARD / 10),
    )

# %%
sample = [d for d in tested[lock_at] if d.best.after.lock_band]
shifts = np.array([100 * moves(d, lock_at) for d in sample])
predictors = {
    "New threshold ÷ old": [lock_at(d.best.after) / lock_at(d.calm) for d in sample],
    "New locked rate ÷ old": [
        d.params.infection_after[1] / d.params.infection_before[1] for d in sample
    ],
}
fig, axes = style.subplots(1, 2, height=3.2, sharey=True)
for ax, (label, ratios) in zip(axes, predictors.items(), strict=True):
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.plot(np.log2(ratios), shifts, "o", color=style.BLUE, markersize=3.5)
    ax.locator_params(axis="x", integer=True)
    ax.xaxis.set_major_formatter(lambda x, _: f"{2**x:.3g}")
    ax.set(xlabel=label)
axes[0].set(ylabel="Shift in the threshold (%)")
figure(
    fig,
    "proposition-3",
    caption="The effect of a small risk on the lockdown threshold, in each draw. Proposition 3 would put every point of the left panel in its bottom left or top right quarter. The new strain's infection rate in lockdown (right) predicts the sign better.",
    alt="Against the ratio of thresholds, points fall in all four quarters. Against the ratio of locked infection rates, nearly all lie top left or bottom right.",
)

# %% [markdown]
# All four halves fail in some draws, and for each a counter-example repeats under the paper's own construction.
# Example 1 is itself one for part 2, as [the chapter](impulse.py) shows when it varies the hazard.
#
# ## Proposition 4: the long run
#
# :::{admonition} Proposition 4 (the disease is never eradicated by policy)
# :class: statement
# If $\theta_0 > K$, the share does not tend to zero.
# If $\theta_0, \theta_1 \le K$, the economy ends up open and the share tends to zero.
# :::
#
# :::{dropdown} Idea of the proof
# Near $s = 0$ neither lockdown nor much vaccination is worth its cost.
# The share then grows at about the rate $\theta_0 - K$, whose sign decides the matter.
# :::
#
# We simulate a locked economy after the mutation.
# For the second part we raise $K$ above both infection rates.


# %%
def persists(draw):
    p = draw.params
    floor = min(draw.best.after.reopen_below, impulse.steady_state(p, p.infection_after[0]))
    path = impulse.simulate(draw.best, 0.5, locked=True, mutation_time=0)
    return path.share.min() > 0.5 * min(floor, 0.5) > 0


def vanishes(draw):
    rate = draw.params.infection_after[0]
    plan = impulse.solve(replace(draw.params, health_system=rate * rng.uniform(1.1, 1.5)))
    path = impulse.simulate(plan, 0.5, locked=True, mutation_time=0, horizon=200 / rate)
    return path.share[-1] < 1e-8 and not path.locked[-1]


endemic = [d for d in draws[:40] if d.params.infection_after[0] > d.params.health_system]
ledger.trials("proposition-4.endemic", [persists(d) for d in endemic])
ledger.trials("proposition-4.vanishing", [vanishes(d) for d in draws[:20]])

# %% [markdown]
# ## The headline
#
# The abstract says that the risk of a bad mutation hastens lockdown, and that of a good one delays it.
# The introduction says only that it *tends* to, and the conclusion that the first holds whenever contagiousness rises.
# We test the strong form.
# We call a mutation bad if it raises both infection rates, and good if it lowers both.
# The paper's own good mutation raises the open rate and lowers the locked one, so it belongs in the last row.
# The table takes the draws that lock down when there is no risk, and adds each draw's own hazard.


# %%
def kind(draw):
    old, new = draw.params.infection_before, draw.params.infection_after
    return tuple("up" if b > a else "down" for a, b in zip(old, new, strict=True))


def outcome(draw):
    if not draw.best.before.lock_band:
        return "Never"
    return "Sooner" if lock_at(draw.best.before) < lock_at(draw.calm) else "Later"


kinds = {
    "Bad: both up": ("up", "up"),
    "Good: both down": ("down", "down"),
    "Only the locked rate up": ("down", "up"),
    "Only the open rate up": ("up", "down"),
}
groups = {
    name: [d for d in draws if d.calm.lock_band and kind(d) == signs]
    for name, signs in kinds.items()
}
table(
    [
        {"Mutation": name}
        | {word: sum(outcome(d) == word for d in group) for word in ("Sooner", "Later", "Never")}
        for name, group in groups.items()
    ],
    caption="When lockdown begins under the risk, beside no risk: numbers of draws.",
)
if ledger.active:
    bad, good = groups["Bad: both up"], groups["Good: both down"]
    for name, group, wrong in (("bad", bad, ("Later", "Never")), ("good", good, ("Sooner",))):
        failures = [d for d in group if outcome(d) in wrong]
        early = [d for d in failures if locks_early(d)]
        ledger.trials(
            f"text-headline.{name}",
            [outcome(d) not in wrong for d in group],
            f"Failures that lock down below both steady states, as Proposition 3 requires: {len(early)}.",
            second=confirm(early or failures, lock_at),
        )

# %% [markdown]
# As a tendency the headline stands, though few draws have a good mutation.
# The last two rows show what drives it: when the two rates move apart, the threshold mostly follows the locked rate.
# That agrees with the paper's choice of which mutation to call good.
# [The chapter](impulse.py) explains why.
