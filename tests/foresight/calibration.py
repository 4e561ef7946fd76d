"""Ordinary calibrations, on which the chapter and the lesson must run."""


def draw(rng) -> dict:
    def around(value):
        return float(f"{value * 1.5 ** rng.uniform(-1, 1):.3g}")

    values = {
        "r0": around(3),
        "recovery_rate": around(0.1),
        "s_start": round(1 - around(0.01), 5),
        "duration": around(300),
        "fatality": around(0.01),
        "value_of_life": around(60_000),
        "population": around(1),
        "output_scale": around(1),
        "output_elasticity": around(0.5),
        "icu_fatality": around(0.03),
        "farsighted": bool(rng.random() < 0.5),
    }
    if rng.random() < 0.5:
        values["icu_limit"] = around(0.08)
        values["icu_rule"] = "everyone" if rng.random() < 0.3 else "overflow"
    return values
