"""An invented cross-section in layers, and what `karte stability` says of it."""

GROUND = [[-25, 0], [0, 0], [10, 10], [45, 10]]
ROCK = "22 - 300 40; -25 -1; 0 -0.5; 45 9"
SEAM = "18 - 5 10; -25 -2; 45 -2\n22 - 300 40; -25 -5; 45 -5"
SECTION = {
    "section": "A",
    "spacing_m": 3,
    "effect": "both",
    "ground_line": "; ".join(f"{x} {y}" for x, y in GROUND),
    "centre_x_m": 0,
    "centre_y_m": 15,
    "radius_m": 15,
    "unit_weight_kn_m3": 19,
    "cohesion_kpa": 10,
    "friction_deg": 27,
    "layers": ROCK,
}
HEALTHY = {"1-1": 390, "1-2": 380, "2-1": 370}


def document(run):
    return run("stability", "--json").json["sections"][0]
