"""Ordinary calibrations, on which the chapter and the lesson must finish."""


def draw(rng) -> dict:
    """Plain values near the paper's, sometimes with extensions switched on."""

    def near(value):
        return float(value * 1.5 ** rng.uniform(-1, 1))

    population = int(rng.integers(200, 501))
    scale = population / 500
    high = near(0.3)
    low, daily = high * near(0.5), near(18.8 * scale)
    values = {
        "population": population,
        "infection_rates": (high, low),
        "recovery_rate": near(0.1),
        "discount_rate": near(0.1 / 365),
        "entry_cost": near(2000 * scale),
        "patient_cost": near(4),
        "lockdown_costs": (0.0, daily),
        "initial_infected": int(rng.integers(1, 6)),
        "value_of_life": near(108.8),
        "reentry_share": near(0.01),
        "time_step": float(rng.uniform(0.5, 1)),
    }
    extensions = [
        {"exit_cost": near(100 * scale)},
        {"fatality": near(0.02)},
        {"lockdowns": int(rng.integers(2, 5))},
        {"imports": (near(0.01), 0.0)},
        {"capacity": near(150 * scale), "capacity_ramp": near(30 * scale)},
        {"cost_growth": near(0.01)},
        {
            "infection_rates": (high, (high + low) / 2, low),
            "lockdown_costs": (0.0, 0.4 * daily, daily),
        },
    ]
    for extension in extensions:
        if rng.random() < 0.25:
            values |= extension
    return values
