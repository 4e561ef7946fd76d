"""An ordinary random calibration, for re-running the chapter and the lesson."""

from epicore import waves

MOVED = (
    "value_of_life",
    "recovery_rate",
    "harm_linear",
    "harm_quadratic",
    "adjustment_weight",
    "death_rate",
    "output",
    "salvage_days",
    "vaccination_rate",
    "waning_constant",
    "waning_slope",
    "initial_infected",
)
EXTENSIONS = {
    "mutation_pace": 80,
    "lethality_decline": 0.2,
    "inflow": 2e-5,
    "discount_rate": 1e-4,
    "transmission_floor": 0.02,
    "initial_recovered": 0.2,
    "initial_lockdown": 0.2,
}


def draw(rng) -> dict:
    usual = waves.Params()
    values = {name: getattr(usual, name) * 1.5 ** rng.uniform(-1, 1) for name in MOVED}
    values["transmission_range"] = values["recovery_rate"] * 2 * 1.4 ** rng.uniform(-1, 1)
    values["horizon"] = round(usual.horizon * rng.uniform(0.6, 0.9))
    values["time_step"] = rng.uniform(4, 6)
    if rng.random() < 0.3:
        values["lockdown_exponent"] = rng.uniform(1.6, 2.6)
    values |= {name: rng.uniform(0, top) for name, top in EXTENSIONS.items() if rng.random() < 0.3}
    return {name: float(value) for name, value in values.items()}
