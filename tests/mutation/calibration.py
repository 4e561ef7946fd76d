"""Ordinary random calibrations, on which the chapter and the lesson must finish."""


def draw(rng) -> dict:
    def near(value):
        return float(value * 1.5 ** rng.uniform(-1, 1))

    people = near(100)
    values = {
        "transmission": near(1),
        "recovery_rate": near(7 / 18),
        "fatality": near(0.01),
        "value_of_life": near(1000),
        "population": people,
        "initial_infected": near(0.005) * people,
        "discount_factor": 1 - near(0.001),
        "effectiveness": min(near(0.9), 1.0),
        "sick_productivity": min(near(0.8), 1.0),
        "horizon": int(rng.integers(150, 301)),
    }
    variant = {"kind": str(rng.choice(["anticipated", "markov"])), "transmission": near(1)}
    extensions = {
        "initial_recovered": near(0.15) * people,
        "waning_rate": near(0.002),
        "min_lockdown": -near(0.03),
        "objective": "printed",
        "shock": variant,
    }
    return values | {name: value for name, value in extensions.items() if rng.random() < 0.25}
