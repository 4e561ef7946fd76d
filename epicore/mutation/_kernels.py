"""The dynamics, their adjoint, and Newton's method on one path of the scenario tree.

Everything is per head. A path's `rates` hold (beta, gamma, delta) for each week, its states
`x` hold the shares (S, I, D), and `model` is (chi, rho, h, omega, waning, printed, low, tail).
`printed` is 1 if output lost to sickness and death counts, and `tail` is then the value of what a
dead person would have made after the horizon. `low` is the least lockdown.
A path runs from week `start` to the horizon. A `value` holds a cost to go, its gradient in
(S, I, D) and the upper triangle of its Hessian. `exits` is empty, or else has a row for each week:
the variant's `value` times the chance that it takes over in that week, and then that chance.
"""

import math

import numpy as np

from epicore._jit import kernel

Model = tuple[float, ...]

TOLERANCE = 1e-8
ROUNDING = 1e-13
GAIN = 1e-10
MIN_DAMPING = 1e-3
MAX_DAMPING = 1e12
MAX_STEPS = 2000
V, V_S, V_I, V_D, V_SS, V_SI, V_SD, V_II, V_ID, V_DD, CHANCE = range(11)
VALUE_SIZE, EXIT_COLUMNS = 10, 11
STEP, ON_S, ON_LOG_I, ON_D, SLOPE, TO_GO, RULE_COLUMNS = range(7)
MOVES = 34
FOLLOW, RETURN, SEARCH, POLISH = range(4)
# Second derivatives grow as 1 / I^2, which must not overflow.
_FLOOR = 1e-140


@kernel(inline="always")
def advance(
    model: Model, beta: float, gamma: float, delta: float, s: float, i: float, d: float, a: float
) -> tuple[float, float, float, float]:
    """One week of equations (1) to (10): its cost and the next S, I and D."""
    chi, _, h, omega, waning, printed, _, _ = model
    new = s * min(1.0, beta * (1 - h * a) ** 2 * i)
    idle = d + (1 - omega) * i
    cost = a * (1 - idle) + printed * idle + chi * delta * i
    infected = max((1 - gamma - delta) * i + new, _FLOOR) if i > 0 else 0.0
    return cost, s - new + waning * max(1 - s - i - d, 0.0), infected, d + delta * i


@kernel
def simulate(
    model: Model, rates: np.ndarray, start: int, alpha: np.ndarray, x: np.ndarray
) -> float:
    """Fill `x` after week `start`, and return the cost discounted to that week."""
    _, rho, _, _, _, _, _, tail = model
    s, i, d = x[start, 0], x[start, 1], x[start, 2]
    total, weight = 0.0, 1.0
    for t in range(start, len(alpha)):
        cost, s, i, d = advance(model, rates[t, 0], rates[t, 1], rates[t, 2], s, i, d, alpha[t])
        x[t + 1, 0], x[t + 1, 1], x[t + 1, 2] = s, i, d
        total += weight * cost
        weight *= rho
    return total + weight * tail * d


@kernel
def backward(
    model: Model,
    rates: np.ndarray,
    exits: np.ndarray,
    start: int,
    alpha: np.ndarray,
    x: np.ndarray,
    damping: float,
    rule: np.ndarray,
    value: np.ndarray,
) -> tuple[float, int]:
    """Sweep back the exact adjoint and a quadratic model of the cost to go.

    Row t of `rule` receives the Newton step, its feedback on (S, log I, D), the exact
    derivative of the cost in week t's lockdown, and the cost to go, both valued in week t.
    `value` receives the cost to go from `start`, its gradient and its Hessian.
    Returns the largest projected derivative, and the first week in which it is too large.
    """
    chi, rho, h, omega, w, printed, low, tail = model
    v, ld, pd = tail * x[-1, 2], tail, tail
    ls = li = ps = pi = pss = psi = psd = pii = pid = pdd = 0.0
    residual, first = 0.0, len(alpha)
    for t in range(len(alpha) - 1, start - 1, -1):
        keep = rho * (1 - exits[t + 1, CHANCE]) if len(exits) else rho
        v, ls, li, ld = keep * v, keep * ls, keep * li, keep * ld
        ps, pi, pd = keep * ps, keep * pi, keep * pd
        pss, psi, psd = keep * pss, keep * psi, keep * psd
        pii, pid, pdd = keep * pii, keep * pid, keep * pdd
        if len(exits):
            e = exits[t + 1]
            v += rho * e[V]
            ls, li, ld = ls + rho * e[V_S], li + rho * e[V_I], ld + rho * e[V_D]
            ps, pi, pd = ps + rho * e[V_S], pi + rho * e[V_I], pd + rho * e[V_D]
            pss, psi, psd = pss + rho * e[V_SS], psi + rho * e[V_SI], psd + rho * e[V_SD]
            pii, pid, pdd = pii + rho * e[V_II], pid + rho * e[V_ID], pdd + rho * e[V_DD]
        if x[t + 1, 1] <= _FLOOR:
            li = pi = psi = pii = pid = 0.0
        beta, delta = rates[t, 0], rates[t, 2]
        s, i, a = x[t, 0], x[t, 1], alpha[t]
        idle = x[t, 2] + (1 - omega) * i
        v += a * (1 - idle) + printed * idle + chi * delta * i

        # Derivatives of the new infections n; b is the transmission rate under lockdown.
        b, ba, baa = beta * (1 - h * a) ** 2, -2 * h * beta * (1 - h * a), 2 * h * h * beta
        ns = b * i
        if ns > 1:
            ns, b, ba, baa = 1.0, 0.0, 0.0, 0.0
        na = ba * s * i
        fss, fsi, fii = 1 - w - ns, -w - b * s, 1 - rates[t, 1] - delta + b * s
        ci, cd = chi * delta + (printed - a) * (1 - omega), printed - a

        slope = 1 - idle + (li - ls) * na
        ls, li, ld = fss * ls + ns * li, ci + fsi * ls + fii * li + delta * ld, cd + ld - w * ls
        gap = abs(a - min(max(a - slope, low), 1.0))
        if not gap <= TOLERANCE:
            first = t
        residual = max(residual, gap if slope == slope else 1.0)

        mu = pi - ps
        qa = 1 - idle + mu * na
        es, ei, ed = psi - pss, pii - psi, pid - psd
        ps, pi, pd = fss * ps + ns * pi, ci + fsi * ps + fii * pi + delta * pd, cd + pd - w * ps
        ms = fsi * pss + fii * psi + delta * psd
        mi = fsi * psi + fii * pii + delta * pid
        md = fsi * psd + fii * pid + delta * pdd
        pss, psi, psd, pii, pid, pdd = (
            fss * (fss * pss + 2 * ns * psi) + ns * ns * pii,
            fss * ms + ns * mi + mu * b,
            fss * (psd - w * pss) + ns * (pid - w * psi),
            fsi * ms + fii * mi + delta * md,
            md - w * ms,
            pdd - w * (2 * psd - w * pss),
        )

        step = ks = ki = kd = 0.0
        if not ((a <= low and qa >= 0) or (a >= 1 and qa <= 0)):
            qaa = mu * baa * s * i + na * na * (ei - es)
            qs = mu * ba * i + na * (fss * es + ns * ei)
            qi = mu * ba * s + na * (fsi * es + fii * ei + delta * ed) - (1 - omega)
            qd = na * (ed - w * es) - 1
            # The cost can be concave in a mild lockdown; the step must still go downhill.
            inverse = -1 / (abs(qaa) + damping + 1e-12)
            step = qa * inverse
            if low < a + step < 1:
                ks, ki, kd = qs * inverse, qi * inverse, qd * inverse
            else:
                step = min(max(step, low - a), 1 - a)
            left = qa + qaa * step
            ps, pi, pd = (
                ps + ks * left + qs * step,
                pi + ki * left + qi * step,
                pd + kd * left + qd * step,
            )
            rs, ri, rd = qs + qaa * ks, qi + qaa * ki, qd + qaa * kd
            pss, psi, psd = pss + ks * (rs + qs), psi + ks * ri + qs * ki, psd + ks * rd + qs * kd
            pii, pid, pdd = pii + ki * (ri + qi), pid + ki * rd + qi * kd, pdd + kd * (rd + qd)
        rule[t, STEP], rule[t, SLOPE], rule[t, TO_GO] = step, slope, v
        rule[t, ON_S], rule[t, ON_LOG_I], rule[t, ON_D] = ks, ki * i, kd
    value[V], value[V_S], value[V_I], value[V_D] = v, ps, pi, pd
    value[V_SS], value[V_SI], value[V_SD] = pss, psi, psd
    value[V_II], value[V_ID], value[V_DD] = pii, pid, pdd
    return residual, first


@kernel
def forward(
    model: Model,
    rates: np.ndarray,
    start: int,
    alpha: np.ndarray,
    x: np.ndarray,
    rule: np.ndarray,
    new_alpha: np.ndarray,
    new_x: np.ndarray,
) -> float:
    """Follow `rule` from week `start`, and return the new path's cost from there."""
    _, rho, _, _, _, _, low, tail = model
    s, i, d = x[start, 0], x[start, 1], x[start, 2]
    total, weight = 0.0, 1.0
    for t in range(start, len(alpha)):
        a = alpha[t] + rule[t, STEP]
        if rule[t, ON_LOG_I] != 0:
            a += rule[t, ON_S] * (s - x[t, 0]) + rule[t, ON_D] * (d - x[t, 2])
            a += rule[t, ON_LOG_I] * math.log(i / x[t, 1])
        new_alpha[t] = a = min(a, 1.0) if a > low + ROUNDING else low
        cost, s, i, d = advance(model, rates[t, 0], rates[t, 1], rates[t, 2], s, i, d, a)
        new_x[t + 1, 0], new_x[t + 1, 1], new_x[t + 1, 2] = s, i, d
        total += weight * cost
        weight *= rho
    return total + weight * tail * d


@kernel
def adjust(damping: float, accepted: bool) -> float:
    """The Levenberg-Marquardt damping for the next step."""
    if accepted:
        return damping / 4 if damping > MIN_DAMPING else 0.0
    return max(8 * damping, 30 * MIN_DAMPING)


@kernel
def descend(
    model: Model,
    rates: np.ndarray,
    start: int,
    alpha: np.ndarray,
    x: np.ndarray,
    value: np.ndarray,
) -> float:
    """Move `alpha` to a local optimum by differential dynamic programming; return the residual.

    A step leaves alone the weeks before the first unsettled one, and is judged by the cost from
    there on. So weeks whose discounted weight is below rounding error are still solved.
    """
    weeks = len(alpha)
    rule, exits = np.empty((weeks, RULE_COLUMNS)), np.empty((0, EXIT_COLUMNS))
    new_alpha, new_x = np.empty(weeks), np.empty((weeks + 1, 3))
    simulate(model, rates, start, alpha, x)
    damping = residual = 0.0
    for count in range(MAX_STEPS + 1):
        residual, first = backward(model, rates, exits, start, alpha, x, damping, rule, value)
        if first == weeks or damping > MAX_DAMPING or count == MAX_STEPS:
            break
        cost = forward(model, rates, first, alpha, x, rule, new_alpha, new_x)
        accepted = cost <= rule[first, TO_GO] + ROUNDING * (1 + abs(cost))
        damping = adjust(damping, accepted)
        if accepted:
            for t in range(first, weeks):
                alpha[t] = new_alpha[t]
                for c in range(3):
                    x[t + 1, c] = new_x[t + 1, c]
    return residual


@kernel
def seed(
    model: Model,
    rates: np.ndarray,
    start: int,
    until: int,
    reproduction: float,
    brake: float,
    alpha: np.ndarray,
    x: np.ndarray,
) -> float:
    """Write a first guess into `alpha`, and return its discounted sum above the least lockdown.

    It holds the reproduction number down to `reproduction` before week `until`, and is `brake`
    at the top of the waves after.
    """
    _, rho, h, _, _, _, low, _ = model
    for t in range(start, len(alpha)):
        alpha[t], spread = low, rates[t, 0] * x[start, 0]
        if t < until and h * spread > 0:
            contact = math.sqrt(reproduction * (rates[t, 1] + rates[t, 2]) / spread)
            alpha[t] = min(max((1 - contact) / h, low), 1.0)
    simulate(model, rates, start, alpha, x)
    peak = total = 0.0
    for t in range(until, len(alpha)):
        peak = max(peak, x[t, 1])
    for t in range(len(alpha) - 1, start - 1, -1):
        if t >= until and x[t, 1] > peak / 2:
            alpha[t] = brake
        total = alpha[t] - low + rho * total
    return total


@kernel
def neighbour(alpha: np.ndarray, low: float, start: int, move: int, out: np.ndarray) -> bool:
    """Write a plan next to `alpha` into `out`, if there is a move of that number.

    Lockdown jumps on and off, so each choice of its first and last week can be a local optimum.
    Moves 0 and 1 delay or advance the whole plan by a week. The others move one edge by a week.
    """
    weeks = len(alpha)
    shift = 2 * move - 1 if move < 2 else 0
    edges, edge = 0, -1
    for t in range(start, weeks):
        out[t] = alpha[min(t + shift, weeks - 1)] if t + shift >= start else low
        before = t > start and alpha[t - 1] > low
        if (alpha[t] > low) != before:
            edges += 1
            if edges == move // 2:
                edge = t
    if move < 2:
        return edges > 0
    if edge < 0 or (edge == start and move % 2 == 1):
        return False
    if move % 2 == 1:
        out[edge - 1] = alpha[edge]
    else:
        out[edge] = alpha[edge - 1] if edge > start else low
    return True


@kernel
def challenge(
    model: Model,
    rates: np.ndarray,
    start: int,
    guess: np.ndarray,
    alpha: np.ndarray,
    x: np.ndarray,
    cost: float,
) -> float:
    """Descend from `guess`, keep it in `alpha` if it beats `cost`, and return the lower cost."""
    value = np.empty(VALUE_SIZE)
    residual = descend(model, rates, start, guess, x, value)
    if residual > TOLERANCE or not value[V] + GAIN * (1 + abs(value[V])) < cost:
        return cost
    for t in range(start, len(alpha)):
        alpha[t] = guess[t]
    return value[V]


@kernel
def polish(
    model: Model, rates: np.ndarray, start: int, alpha: np.ndarray, x: np.ndarray, cost: float
) -> float:
    """Move `alpha` to better neighbouring optima while there are any; return its cost."""
    _, _, _, _, _, _, low, _ = model
    guess = np.empty(len(alpha))
    move = failures = 0
    while failures < MOVES:
        old = cost
        if neighbour(alpha, low, start, move, guess):
            cost = challenge(model, rates, start, guess, alpha, x, cost)
        if cost < old:
            failures = 0
        else:
            move, failures = (move + 1) % MOVES, failures + 1
    return cost


@kernel
def branches(
    model: Model,
    rates: np.ndarray,
    chance: np.ndarray,
    weeks: np.ndarray,
    trunk: np.ndarray,
    plans: np.ndarray,
    exits: np.ndarray,
    effort: int,
    fresh: bool,
    first: int,
    count: int,
) -> float:
    """Solve `count` of a variant's branches, from the `first`; return the worst residual.

    They leave `trunk` in `weeks`.
    Each starts from its row of `plans`, or if `fresh` from the row above, and adds its value to
    `exits`. With an `effort` of `SEARCH` it also tries the row above and new guesses, and with
    `POLISH` the neighbouring optima as well. `RETURN` goes up the rows and tries the one below.
    """
    _, _, h, _, waning, _, low, _ = model
    horizon, beta, leaving = len(rates), rates[0, 0], rates[0, 1] + rates[0, 2]
    x, guess, value = np.empty((horizon + 1, 3)), np.empty(horizon), np.empty(VALUE_SIZE)
    worst, contact = 0.0, (1 - h * low) ** 2
    for row in range(first, min(first + count, len(weeks))):
        k = len(weeks) - 1 - row if effort == RETURN else row
        start, alpha = weeks[k], plans[k]
        for c in range(3):
            x[start, c] = trunk[start, c]
        if fresh and k > 0:
            for t in range(start, horizon):
                alpha[t] = plans[k - 1, t]
        residual = descend(model, rates, start, alpha, x, value)
        fading = waning == 0 and beta * contact * x[start, 0] < leaving
        cost = value[V] if residual <= TOLERANCE else math.inf
        if effort == RETURN and row > 0 and not fading:
            for t in range(start, horizon):
                guess[t] = plans[k + 1, max(t, weeks[k + 1])]
            if challenge(model, rates, start, guess, alpha, x, cost) < cost:
                residual = descend(model, rates, start, alpha, x, value)
        if effort >= SEARCH and (residual > TOLERANCE or not fading):
            if k > 0 and not fresh:
                for t in range(start, horizon):
                    guess[t] = plans[k - 1, t]
                cost = challenge(model, rates, start, guess, alpha, x, cost)
            for kind in range(3):
                until = horizon if kind == 2 else start
                size = seed(model, rates, start, until, 0.8, 0.4 if kind else low, guess, x)
                # A guess whose lockdown alone costs far more than the best plan is hopeless.
                if size < 2 * (cost - low * (horizon - start)):
                    cost = challenge(model, rates, start, guess, alpha, x, cost)
            if effort == POLISH:
                polish(model, rates, start, alpha, x, cost)
            residual = descend(model, rates, start, alpha, x, value)
        worst = max(worst, residual)
        exits[start, CHANCE] += chance[k]
        for c in range(VALUE_SIZE):
            exits[start, c] += chance[k] * value[c]
    return worst
