"""Invented layered slopes, for tests and benchmarks."""

from random import Random
from typing import Any


def layered_slope(seed: int) -> dict[str, Any]:
    """An input of `slope-analysis`: two to four soils, often with a berm, a thin weak layer, water or an earthquake."""
    chance = Random(seed)

    def between(low: float, high: float) -> float:
        return round(chance.uniform(low, high), 2)

    height, run = between(8, 25), between(1, 2.5)
    crest, berm = round(height * run, 2), chance.choice([0, 0, 2])
    left, right, base = round(-2.5 * height, 2), round(crest + berm + 3 * height, 2), round(-height, 2)
    bench = [[crest / 2, height / 2], [crest / 2 + berm, height / 2]] if berm else []
    soils: list[dict[str, Any]] = [
        {"unit_weight_kn_m3": between(17, 20), "cohesion_kpa": between(5, 25), "friction_deg": between(20, 35)}
    ]
    level, dip, weak = between(0.1, 0.7) * height, between(0, 0.12), False
    for _ in range(chance.randint(1, 3)):
        weak = not weak and chance.random() < 0.4
        top = [[x, round(max(level + dip * (x - crest), base + 0.1 * (4 - len(soils))), 2)] for x in (left, right)]
        strength = (between(3, 12), between(8, 16)) if weak else (between(10, 50), between(18, 36))
        soils.append(
            {"unit_weight_kn_m3": between(17, 21), "cohesion_kpa": strength[0], "friction_deg": strength[1], "top": top}
        )
        level -= between(0.5, 1.5) if weak else between(0.15, 0.35) * height
    ground = [[left, 0], [0, 0], *bench, [crest + berm, height], [right, height]]
    given = {"ground": ground, "base_y": base, "soils": soils}
    if chance.random() < 0.5:
        water = round(between(0.2, 0.6) * height, 2)
        given["water"] = [[left, -0.5], [0, -0.5], [crest + berm, water], [right, water + 1]]
    return given | ({"kh": between(0.05, 0.2)} if chance.random() < 0.3 else {})
