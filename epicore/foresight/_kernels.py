"""The SIR flow and its derivative in the lockdown's reproduction number R.

Time is measured in infectious periods, 1/gamma. A state is the tuple ``(s, log_i, u, w, p)``:
``u`` is the share removed since the start, ``w`` is du/dR and ``p`` is -d(ln s)/dR, so that
di/dR = s p - w. Keeping the logarithm of i lets it fall to any depth and come back.
"""

import math

import numpy as np

from epicore._jit import kernel

State = tuple[float, float, float, float, float]
Model = tuple[float, ...]

_ORDER = 20
_TOLERANCE = 1e-15
# Below this log share, the infected move s by less than its rounding error over any valid span.
_QUIET = -70.0


@kernel
def bend(y: float) -> float:
    """exp(y) - 1 - y, without cancellation near zero."""
    if abs(y) > 0.1:
        return math.expm1(y) - y
    total = 1.0
    for k in range(12, 2, -1):
        total = 1.0 + total * y / k
    return total * y * y / 2


@kernel
def climb(s: float, R: float) -> float:
    """How much further i rises from a point with `s` susceptible (Proposition 4)."""
    return bend(math.log(R * s)) / R if R * s > 1 else 0.0


@kernel
def crossing(s: float, gap: float, R: float, direction: float) -> float:
    """The share removed by the time that i, now `gap` above some level, crosses that level.

    `direction` is -1 for the crossing on the way down and 1 for that on the way up.
    This is a branch of Lambert's W. Its usual argument, -1/e plus a tiny number, would lose half
    the digits near s = 1/R, so (12) is solved for u. It is concave in u, and Newton's method
    therefore closes in from one side.
    """
    u = gap + s if direction < 0 else 0.0
    for _ in range(200):
        miss = gap + (R * s - 1) * u - s * bend(-R * u)
        slope = (R * s - 1) + R * s * math.expm1(-R * u)
        if miss >= 0 or slope * direction <= 0:
            break
        step = miss / slope
        u -= step
        if abs(step) <= 1e-16 * u:
            break
    return max(u, 0.0)


@kernel
def _change(series: np.ndarray, h: float) -> float:
    total = 0.0
    for k in range(_ORDER, 0, -1):
        total = (total + series[k]) * h
    return total


@kernel
def advance(state: State, R: float, dR: float, span: float, u_stop: float) -> tuple[State, float]:
    """Follow (8)-(10) by Taylor series for `span`, or until u reaches `u_stop`.

    `dR` is 1 during the lockdown and 0 after it. Returns the new state and the time taken.
    """
    s, log_i, u, w, p = state
    s_first, u_first = s, u
    work = np.empty((5, _ORDER + 1))
    S, J, U, W, P = work[0], work[1], work[2], work[3], work[4]
    elapsed = 0.0
    while elapsed < span and u < u_stop:
        growth = R * s - 1
        if log_i < _QUIET:
            wait = (_QUIET - log_i) / growth if growth > 0 else math.inf
            if wait >= span - elapsed:
                return (s, log_i + growth * (span - elapsed), u, w, p), span
            log_i = _QUIET
            elapsed += wait
        i = math.exp(log_i)
        # J is the series of i divided by its present value.
        S[0], J[0], W[0], P[0] = s, 1.0, w, p
        for k in range(_ORDER):
            sj = 0.0
            sp = 0.0
            # The newest coefficient comes last, so that successive sums overlap in the processor.
            for j in range(1, k + 1):
                sj += S[j] * J[np.uintp(k - j)]
                sp += S[j] * P[np.uintp(k - j)]
            scale = 1.0 / (k + 1)
            S[k + 1] = -R * i * scale * (sj + s * J[k])
            J[k + 1] = scale * (R * sj + growth * J[k])
            U[k + 1] = scale * i * J[k]
            W[k + 1] = scale * (sp + s * P[k] - W[k])
            P[k + 1] = dR * U[k + 1] + R * W[k + 1]
        h = span - elapsed
        for k in range(_ORDER - 1, _ORDER + 1):
            h = min(h, (_TOLERANCE / (abs(J[k]) + abs(S[k]) / s + 1e-300)) ** (1.0 / k))
        du = _change(U, h)
        if u + du >= u_stop:
            longest = h
            h *= (u_stop - u) / du
            for _ in range(50):
                step = (_change(U, h) - (u_stop - u)) / (i * (1 + _change(J, h)))
                h = min(max(h - step, 0.0), longest)
                if abs(step) <= 1e-14 * h:
                    break
            u = u_stop
        else:
            u += du
        elapsed = span if h == span - elapsed else elapsed + h
        s = s_first * math.exp(-R * (u - u_first))
        log_i += math.log1p(_change(J, h))
        w += _change(W, h)
        p += _change(P, h)
    return (s, log_i, u, w, p), elapsed


@kernel
def _drift(state: State, R: float) -> float:
    """What a crossing of the ICU limit adds to du/dR by moving in time."""
    s, _, _, w, p = state
    growth = R * s - 1
    return (w - s * p) / growth if growth != 0 else 0.0


@kernel
def _saturation(
    state: State, R: float, dR: float, span: float, limit: float, everyone: bool
) -> tuple[float, float]:
    """The share z that faces the higher fatality rate within `span`, and dz/dR."""
    s, log_i, u, w, p = state
    gap = math.exp(log_i) - limit
    if gap + climb(s, R) <= 0:
        return 0.0, 0.0
    u_last = u + crossing(s, gap, R, -1.0)
    slope = 0.0
    if gap < 0:
        rise = crossing(s, gap, R, 1.0)
        if span == math.inf:
            # After release only the orbit matters. Skipping the wait for the rebound also keeps
            # rounding errors in di/dR from growing with i.
            state = (s * math.exp(-R * rise), math.log(limit), u + rise, w - p / R, 0.0)
        else:
            state, elapsed = advance(state, R, dR, span, u + rise)
            span -= elapsed
            if span <= 0:
                return 0.0, 0.0
        if everyone:
            slope -= _drift(state, R)
    end, elapsed = advance(state, R, dR, span, u_last)
    _, _, u_full, w_full, _ = state
    _, _, u_end, w_end, _ = end
    slope += w_end - w_full
    if not everyone:
        return max(u_end - u_full - limit * elapsed, 0.0), slope
    if elapsed < span:
        slope += _drift(end, R)
    return u_end - u_full, slope


@kernel
def output_share_lost(R: float, R0: float, alpha: float) -> float:
    """1 - y(R) / y(R0), by expm1 to keep it exact for a mild lockdown or a small elasticity."""
    return 0.0 - math.expm1(alpha * math.log(R / R0)) if R > 0 else 1.0


@kernel
def outcome(R: float, model: Model) -> tuple[float, ...]:
    """The fields of `Outcome` for a lockdown at `R`. `model` comes from `_loss.pack`."""
    R0, s0, i0, span, limit, everyone, farsighted, output, alpha, value, toll, extra = model
    start = (s0, math.log(i0), 0.0, 0.0, 0.0)
    release, _ = advance(start, R, 1.0, span, math.inf)
    s, log_i, u, w, p = release
    later = crossing(s, math.exp(log_i), R0, -1.0)
    s_final = s * math.exp(-R0 * later)
    z, z_slope = _saturation(start, R, 1.0, span, limit, everyone > 0)
    if farsighted > 0:
        margin = max(1 - R0 * s - R0 * s * math.expm1(-R0 * later), 1e-18)
        infected = 1 - s0 - s0 * math.expm1(-R * u - R0 * later)
        slope = s_final * (p - R0 * w) / margin
        more, more_slope = _saturation(release, R0, 0.0, math.inf, limit, everyone > 0)
        z, z_slope = z + more, z_slope + more_slope
    else:
        infected, slope = 1 - s0 - s0 * math.expm1(-R * u), s * p
    economic = output * R0**alpha * output_share_lost(R, R0, alpha)
    deaths = toll * infected + extra * z
    cost = economic + value * deaths
    output_slope = output * alpha * R**alpha / R if R > 0 else math.inf
    deaths_slope = toll * slope + extra * z_slope
    return R, cost, economic, deaths, z, s, log_i, s_final, output_slope, deaths_slope, z_slope


@kernel
def outcomes(numbers: np.ndarray, model: Model) -> np.ndarray:
    """A row of `outcome` for each R in `numbers`."""
    rows = np.empty((len(numbers), 11))
    for k in range(len(numbers)):
        fields = outcome(numbers[k], model)
        for j in range(11):
            rows[k, j] = fields[j]
    return rows
