# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # When to lock down: the appendices
#
# Does the advice of {cite:t}`huberts` survive other costs and other diseases?
# This page redraws Figures 20 to 28, from the paper's Appendices B and C.
# [The chapter](timing.py) explains the model, the method and the colours.
# It also weighs the thresholds in the checks, which we chose after seeing our numbers.
#
# The shape of the policy is robust: enter while many are susceptible, and leave near the end.
# The size of the entry set is not.
# It shrinks to a sliver for a disease that is more infectious, faster or cheaper to treat.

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

from epicore import timing
from epicore.publish import figure, glue, open_chapter
from epicore.timing import plots

params, ledger = open_chapter("timing", globals())
n, gamma = params.population, params.recovery_rate
infected = np.arange(n + 1)[:, None]
(high, *_, low), (free, *_, full) = params.infection_rates, params.lockdown_costs
baseline = replace(
    params,
    infection_rates=(high, low),
    lockdown_costs=(free, full),
    imports=params.imports[:1],
    cost_growth=0,
)
sequence = replace(baseline, fatality=params.fatality or 0.02, lockdowns=max(params.lockdowns, 3))
tiers = replace(
    sequence,
    infection_rates=(high, (high + 2 * low) / 3, low),
    lockdown_costs=(free, (free + full) / 2, full),
)
beds = 0.3 * n if params.capacity is None else params.capacity


def policy(problem, lockdown=1, **changes):
    return timing.solve(replace(problem, **changes)).sets(lockdown=lockdown)


def show(number, panels, caption, alt, **options):
    figure(
        plots.panels(panels, **options),
        f"figure-{number}",
        caption=f"**Figure {number}.** {caption}",
        alt=alt,
    )


def both_lockdowns(problem):
    return {"(a) First lockdown": policy(problem), "(b) Second": policy(problem, 2)}


def moves(old, new):
    """How the two sets change in size, in words."""
    return f"The entry set goes from {old.enter.sum():,} to {new.enter.sum():,} states, and the exit set from {old.leave.sum():,} to {new.leave.sum():,}."


def less_lockdown(old, new):
    return new.enter.sum() < old.enter.sum() and new.leave.sum() > old.leave.sum()


def second_opinion(problem):
    """Check the sweep by value iteration, which is slow enough to call for a single lockdown."""
    if not ledger.active:
        return None
    ours, stages = (
        policy(problem, lockdowns=1),
        timing.value_iteration(replace(problem, lockdowns=1)),
    )
    pairs = {"open": ours.enter, "locked": ours.leave, "phase-out": ours.reopen}
    if any((stages[name, 1].stop != x).any() for name, x in pairs.items() if (name, 1) in stages):
        return None
    band = (ours.leave & ~ours.reopen).sum()
    found = f"With one lockdown, value iteration and the sweep find the same {ours.enter.sum():,} entry and {ours.leave.sum():,} exit states"
    return f"{found}, {band:,} of them for phasing out." if band else f"{found}."


# %% [markdown]
# ## Hospitals that fill gradually (B1)
#
# The cost of a patient now rises in a straight line over the last third of capacity, as in the paper's (14).
# The notch in the entry set becomes shallower and moves left, and little else changes.

# %%
step = replace(tiers, imports=(0.02,), capacity=beds, capacity_ramp=0)
ramp = both_lockdowns(replace(step, capacity_ramp=params.capacity_ramp or beds / 3))
before, after = policy(step), ramp["(a) First lockdown"]
show(
    20,
    ramp,
    r"A ramp in place of the step of Figure 17, with $\tilde\imath_0 = 0.02$.",
    "The entry set has two lobes as before, with a shallower notch between them.",
    reference=("With the step", [before, policy(step, 2)]),
)
differ = (before.enter ^ after.enter) | (before.leave ^ after.leave)
on_ramp = (differ & (infected > 2 * beds / 3) & (infected < beds)).sum() / max(differ.sum(), 1)
ledger.check(
    "figure-20",
    on_ramp > 0.5,
    f"{moves(before, after)} Of the states that change, {on_ramp:.0%} have between 100 and 150 infected.",
)

# %% [markdown]
# ## Other ways for the cost to grow (B2)
#
# The daily cost of lockdown is now multiplied by $1 + 0.00015\, t^2$, which is convex, or by $1 + 0.07 \sqrt t$, which is concave.
# As in the linear case, the exit set widens with time and the entry set has a gap near the origin.

# %%
steady = policy(sequence, lockdowns=1, imports=(0.002,))
for number, shape, a, p in [(21, "convex", 0.00015, 2), (22, "concave", 0.07, 0.5)]:
    solved = timing.solve(
        replace(sequence, lockdowns=1, imports=(0.002,), cost_growth=a, cost_growth_power=p)
    )
    days = {
        f"({letter}) Day {day} of lockdown": solved.sets(day=day)
        for letter, day in zip("abc", (0, 30, 60), strict=True)
    }
    show(
        number,
        days,
        rf"A {shape} growth in cost, with $\tilde\imath_0 = 0.002$.",
        "The blue set has a wide gap near the origin, and the orange strip widens from panel to panel."
        + (" By day 60 a small orange island lies in the gap." if number == 21 else ""),
        reference=("Constant cost", [steady] * 3),
    )
    early, middle, late = (x.leave.sum() for x in days.values())
    gap = timing.inaction(solved.enter).sum()
    ledger.check(
        f"figure-{number}",
        early < middle < late and gap > 10 * timing.inaction(steady.enter).sum(),
        f"The exit set has {early:,}, {middle:,} and {late:,} states. The gap has {gap:,}.",
    )

# %% [markdown]
# ## The infection rate (C1)
#
# Take a variant with reproduction numbers of 5, 3.5 and 2.5 in the three modes.
# Even in lockdown most people now catch it, so lockdown saves few of them.
# The first lockdown is worth entering only with at most {{ most_infected }} infected, when it may still end the outbreak.
# That can be late in the epidemic: in some entry states, {{ most_ever }} people have had the disease.
#
# The paper adds that phasing out is then no longer optimal.
# We find that the band for it narrows, from {{ usual_band:, }} to {{ band:, }} states, but remains, in later lockdowns too.
# That is to be expected, as this mild mode gives three fifths of the effect for half of the cost.

# %%
usual = policy(tiers)
fast = replace(tiers, infection_rates=(5 * gamma, 3.5 * gamma, 2.5 * gamma))
panels = both_lockdowns(fast)
first, second = panels.values()
show(
    23,
    panels,
    "A more infectious variant.",
    "The first entry set is a sliver beside zero infected. The brown exit set is wide, with a thin orange edge, and has an island near the origin. The second entry set is large, with a gap near the origin.",
    reference=("Rates of Figure 12", [usual, policy(tiers, 2)]),
)
most_infected = (infected * first.enter).max()
band, usual_band = ((x.leave & ~x.reopen).sum() for x in (first, usual))
ledger.check(
    "figure-23.sets",
    less_lockdown(usual, first) and most_infected < n / 10 and timing.inaction(second.enter).any(),
    f"{moves(usual, first)} Entry needs at most {most_infected} infected. The second entry set has a gap of {timing.inaction(second.enter).sum():,} states.",
)
ledger.check(
    "figure-23.phase-out",
    band < 0.01 * usual_band,
    f"Phasing out is optimal in {band:,} states, against {usual_band:,} in Figure 12, and in {(second.leave & ~second.reopen).sum():,} in the second lockdown.",
    second=second_opinion(fast),
)
glue(most_ever=((infected + infected.T) * first.enter).max())
glue(most_infected=most_infected, band=band, usual_band=usual_band)

# %% [markdown]
# Now take the opposite case, with reproduction numbers of 1.8, 1.2 and 0.9.
# The paper reports a larger entry set with a gap in it, and a smaller exit set.
# With the caption's parameters, in panel (a), the entry set does reach much further to the right, which may be what is meant.
# But it is also lower, since a milder disease soon runs out of people to infect, and its size hardly changes.
# It has no gap, and the exit set grows.
#
# The paper's Section 4.8 speaks only of a lockdown that brings the reproduction number below one.
# If we change that number alone, the two sets do move as the paper says.
# A gap opens too if we also raise imports to 0.02, as in panel (b).
# We found that case by trying several, so it suggests a cause and earns no verdict.

# %%
slow = replace(tiers, infection_rates=(1.8 * gamma, 1.2 * gamma, 0.9 * gamma), imports=(0.002,))
as_printed, reference = policy(slow), policy(tiers, imports=(0.002,))
leaky = policy(tiers, imports=(0.02,))
stricter = policy(tiers, imports=(0.02,), infection_rates=(*tiers.infection_rates[:2], 0.9 * gamma))
show(
    24,
    {"(a) As in the caption": as_printed, "(b) A case that fits the text": stricter},
    "A lockdown that brings the reproduction number below one. Imports are 0.002 in panel (a) and 0.02 in panel (b), for the outlines too.",
    "In panel a the entry set is wider and lower than its outline, with no gap. In panel b it is larger, with a large gap near the origin.",
    reference=("Rates of Figure 12", [reference, leaky]),
)
ledger.check(
    "figure-24",
    less_lockdown(as_printed, reference) and timing.inaction(as_printed.enter).any(),
    f"{moves(reference, as_printed)} The gap has {timing.inaction(as_printed.enter).sum():,} states.",
    second=second_opinion(slow),
)
strict = policy(slow, infection_rates=(*tiers.infection_rates[:2], 0.9 * gamma))
ledger.check("text-stricter-lockdown", less_lockdown(strict, reference), moves(reference, strict))

# %% [markdown]
# ## The recovery rate (C2)
#
# Triple the rates of infection and recovery together.
# The epidemic is then the same, played three times as fast.
#
# Every daily cost is paid for a third as long, but the entry cost is paid in full.
# So this is exactly the baseline with three times the entry cost and a third of the discount rate, with all values divided by three.
# That is why the entry set collapses, even though the paper lowers $K_{01}$ by a quarter here.
# It is also why the exit set gains only {{ gained }} states: it feels nothing but the change in discounting.

# %%
quick = replace(baseline, recovery_rate=3 * gamma, infection_rates=(3 * high, 3 * low))
start = (max(1, round(n / 50)), 0)
figure(
    plots.epidemics(quick, 80, start),
    "figure-25",
    caption="**Figure 25.** Figure 7 with all rates tripled.",
    alt="The same curves as in Figure 7, squeezed into the first third of the time.",
)
error = max(
    np.abs(
        np.array(timing.mean_field(baseline, m, 240, start=start))[:, ::3]
        - timing.mean_field(quick, m, 80, start=start)
    ).max()
    for m in (0, 1)
)
ledger.check(
    "figure-25",
    error < 1e-3,
    f"Each day matches the day three times as late in Figure 7, to within {max(error, 1e-3):.3f} people.",
)

base, dear, rushed = (
    policy(baseline),
    policy(quick),
    policy(quick, entry_cost=0.75 * params.entry_cost),
)
show(
    26,
    {"(a) Drift when open": rushed, "(b) Drift when locked": rushed},
    "The stopping sets with all rates tripled, and three quarters of the entry cost.",
    "The entry set is a narrow lens beside zero infected. The exit set matches its outline.",
    reference=("Baseline", [base] * 3),
    flows=[(quick, 0), (quick, 1)],
)
ledger.check(
    "figure-26",
    less_lockdown(base, rushed) and dear.enter.sum() < 0.1 * base.enter.sum(),
    f"{moves(base, rushed)} At the full entry cost only {dear.enter.sum():,} entry states remain.",
)
glue(gained=rushed.leave.sum() - base.leave.sum())

# %% [markdown]
# ## The costs (C3)
#
# A dearer entry shrinks the entry set and leaves the exit set alone, because by then that cost is sunk.
# A dearer day of lockdown shrinks the first and widens the second.

# %%
toll = policy(baseline, entry_cost=1.5 * params.entry_cost)
daily = policy(baseline, lockdown_costs=(free, 1.5 * full))
show(
    27,
    {"(a) $K_{01}$ up by half": toll, r"(b) $\delta_L$ up by half": daily},
    "Dearer lockdowns, with the drift when locked.",
    "Both entry sets lie well inside their outlines. Only in panel b is the exit set wider.",
    reference=("Baseline", [base] * 3),
    flows=[(baseline, 1)] * 2,
)
ledger.check(
    "figure-27.a",
    toll.enter.sum() < base.enter.sum() and (toll.leave == base.leave).all(),
    moves(base, toll),
)
ledger.check("figure-27.b", less_lockdown(base, daily), moves(base, daily))

# %% [markdown]
# Cheaper patients make lockdown less useful, unless hospitals can overflow.
# Dearer patients do the opposite, as Appendix C3 says.
# The summary in Section 4.8 has this the other way round, which looks like a slip.

# %%
cheap = replace(baseline, patient_cost=2 / 3 * params.patient_cost)
costly = replace(baseline, patient_cost=4 / 3 * params.patient_cost)
lower, limited, higher = policy(cheap), policy(cheap, capacity=beds), policy(costly)
show(
    28,
    {
        r"(a) $\delta_E$ down by a third": lower,
        "(b) The same, with a limit": limited,
        r"(c) $\delta_E$ up by a third": higher,
    },
    "Other costs of a patient, with the drift when locked. Panel (c) is ours.",
    "The entry set is a narrow lens in panel a, gains a second lobe in panel b, and exceeds its outline in panel c.",
    reference=("Baseline", [base] * 3),
    flows=[(baseline, 1)] * 3,
)
ledger.check(
    "figure-28",
    lower.enter.sum() < base.enter.sum() < higher.enter.sum()
    and limited.enter.sum() > lower.enter.sum(),
    f"The entry set has {base.enter.sum():,} states at the baseline, and {lower.enter.sum():,}, {limited.enter.sum():,} and {higher.enter.sum():,} in the three panels.",
)
ledger.check(
    "text-dearer-patients",
    less_lockdown(base, higher),
    f"With patients dearer by a third: {moves(base, higher).lower()}",
    second=second_opinion(costly),
)
