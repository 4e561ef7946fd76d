"""Ordinary random calibrations, on which the chapter and the lesson must run."""

from epicore import impulse


def draw(rng) -> dict:
    base = impulse.Params()

    def near(value):
        return float(f"{value * 1.5 ** rng.uniform(-1, 1):.3g}")

    rates = ("infection_before", "infection_after")
    numbers = ("health_system", "discount_rate", "sickness_cost", "lockdown_cost", "entry_cost")
    values = {name: [near(rate) for rate in getattr(base, name)] for name in rates}
    values |= {name: near(getattr(base, name)) for name in numbers}
    values["hazard"] = 0.0 if rng.uniform() < 0.15 else near(base.hazard)
    values["cells"] = int(rng.choice([2048, base.cells]))
    return values
