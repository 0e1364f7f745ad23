"""The columns of the `watch_points` table: a row for each visit to a point."""

from importers.columns import Column, Table
from importers.tables import NOTE, SLOPE, WATCH_POINT, measure
from rules.text import Text

KINDS = {
    "crack": Text("Crack", "亀裂"),
    "spring": Text("Spring", "湧水"),
    "bulge": Text("Bulge", "はらみ出し"),
    "settlement": Text("Settlement or step", "沈下・段差"),
    "other": Text("Other", "その他"),
}
WATCH_POINTS = Table(
    "watch_points",
    Text("Watch points", "定点観測"),
    (
        SLOPE,
        WATCH_POINT,
        Column(
            "kind",
            Text("What is watched", "変状の種類"),
            "choice",
            choices=KINDS,
            synonyms={
                "クラック": "crack",
                "ひび割れ": "crack",
                "はらみ": "bulge",
                "沈下": "settlement",
                "段差": "settlement",
            },
        ),
        Column(
            "place",
            Text("Place", "場所"),
            hint=Text(
                "So that the next person finds it.",
                "次の人が見つけられるように書きます（例：2段目小段、2-5 の右 1 m）。",
            ),
        ),
        Column("measured_on", Text("Measured on", "観測日"), "date", past=True, aliases=("計測日", "測定日")),
        measure(
            "size_mm",
            Text("Width or displacement", "幅・変位量"),
            "mm",
            0,
            10000,
            Text(
                "The whole of it, not the change since last time. Measure it so that it grows as things get worse.",
                "前回からの変化量ではなく、その日の値です。変状が進むほど大きくなる向きに測ります。",
            ),
        ),
        measure("flow_l_min", Text("Flow", "湧水量"), "L/min", 0, 10000),
        NOTE,
    ),
    strict=True,
)
OF_POINT = WATCH_POINTS.pick("point", "kind", "place")
OF_VISIT = WATCH_POINTS.pick("measured_on", "size_mm", "flow_l_min", "note")
