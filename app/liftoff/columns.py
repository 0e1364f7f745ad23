"""The columns of the `liftoff` table."""

from importers.columns import Column, Table
from importers.tables import ANCHOR, NOTE, SLOPE
from rules.liftoff.outcomes import OUTCOMES
from rules.text import Text

LIFTOFF = Table(
    "liftoff",
    Text("Lift-off tests", "リフトオフ試験"),
    (
        SLOPE,
        ANCHOR,
        Column("tested_on", Text("Tested on", "試験日"), "date", required=True, past=True, aliases=("試験年月日",)),
        Column(
            "load_kn",
            Text("Load", "荷重"),
            "number",
            unit="kN",
            low=0,
            high=20000,
            aliases=("ジャッキ荷重", "載荷荷重", "試験荷重"),
            hint=Text(
                "With the displacement: a row a reading, in the order taken.", "変位と組にして、計測順に1点1行。"
            ),
        ),
        Column(
            "displacement_mm",
            Text("Displacement", "変位"),
            "number",
            unit="mm",
            low=-2000,
            high=2000,
            aliases=("変位量", "頭部変位", "頭部変位量"),
        ),
        Column(
            "pressure_mpa",
            Text("Pressure", "圧力"),
            "number",
            unit="MPa",
            low=0,
            high=300,
            aliases=("油圧", "ジャッキ圧力"),
            hint=Text("In place of the load, with the ram's area.", "荷重の代わりに、受圧面積と合わせて記入します。"),
        ),
        Column(
            "ram_area_cm2",
            Text("Ram area", "受圧面積"),
            "number",
            unit="cm²",
            low=1,
            high=3000,
            aliases=("ジャッキ受圧面積", "ラム面積"),
            hint=Text("Only where the readings are pressures.", "圧力で記録した場合だけ記入します。"),
        ),
        Column(
            "residual_kn",
            Text("Residual load", "残存引張り力"),
            "number",
            unit="kN",
            low=0,
            high=20000,
            aliases=("残存引張力", "残存緊張力", "リフトオフ荷重"),
            hint=Text(
                "A value already read off: a row a test.", "読み取り済みの値がある場合に、1試験1行で記入します。"
            ),
        ),
        Column(
            "not_lifted",
            Text("Did not lift", "リフトオフせず"),
            "flag",
            choices={"true": Text("Yes", "該当"), "false": Text("No", "非該当")},
            hint=Text(
                "The value given as the residual load is then the highest load reached.",
                "該当する場合は、残存引張り力の欄に到達した最大荷重を記入します。",
            ),
        ),
        Column(
            "after_work",
            Text("After re-tensioning or unloading", "再緊張・除荷の後"),
            "flag",
            choices={"true": Text("Yes", "該当"), "false": Text("No", "非該当")},
            hint=Text(
                "For a check test made after that day's work. Otherwise a test comes before the work of its day.",
                "同じ日の再緊張・除荷の後に行った確認試験の場合に「該当」とします。それ以外は施工前の試験として扱います。",
            ),
        ),
        NOTE,
        Column("corrected_outcome", Text("Corrected outcome", "修正後の結果"), "choice", choices=OUTCOMES),
        Column(
            "corrected_kn",
            Text("Corrected value", "修正値"),
            "number",
            unit="kN",
            low=0,
            high=20000,
            hint=Text(
                "The residual load; where it did not lift, the highest load.",
                "残存引張り力です。「リフトオフせず」の場合は最大荷重を記入します。",
            ),
        ),
        Column("correction_reason", Text("Reason for the correction", "修正理由"), length=2000),
    ),
)
CORRECTION = ("corrected_outcome", "corrected_kn", "correction_reason")
