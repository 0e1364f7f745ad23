"""The programme's calculations. Their sheets are imported when run, since they bring NumPy."""

from importlib import import_module

from rules.calculation import Calculation, Input
from rules.text import Text

_SHEETS = "rules.programme.sheets"

SELECT_WORKS = Calculation(
    "select-works",
    Text("Works to fund within a budget", "予算内で実施する対策の選定"),
    Text("multiple-choice knapsack problem", "整数計画法（多選択ナップサック問題）"),
    (
        Input("budget_yen", Text("Budget in yen", "予算（円）"), "B", "", 0, 1e12, "integer"),
        Input(
            "works",
            Text("Possible works", "対策の候補"),
            kind="rows",
            fields=(
                Input("work", Text("Name of the work", "対策名"), kind="text"),
                Input("slope", Text("Slope", "のり面番号"), kind="text"),
                Input("cost_yen", Text("Cost in yen", "費用（円）"), "c", "", 0, 1e12, "integer"),
                Input("benefit", Text("Benefit", "効果"), "b", "", 0, 1e12),
                Input("required", Text("Required", "必須"), kind="flag", default=False),
            ),
        ),
    ),
    lambda inputs, _: import_module(_SHEETS).select_works(inputs),
    {
        "budget_yen": 20_000_000,
        "works": [
            {"work": "1a", "slope": "S-1", "cost_yen": 8_200_000, "benefit": 37, "required": True},
            {"work": "2a", "slope": "S-2", "cost_yen": 3_400_000, "benefit": 21},
            {"work": "2b", "slope": "S-2", "cost_yen": 9_400_000, "benefit": 34},
            {"work": "3a", "slope": "S-3", "cost_yen": 7_900_000, "benefit": 30},
        ],
    },
)

DETERIORATION = Calculation(
    "deterioration",
    Text("Rates of deterioration from pairs of inspections", "点検結果からの劣化速度の推定"),
    Text(
        "Markov hazard model of Tsuda, Kaito, Aoki and Kobayashi (2005)",
        "津田・貝戸・青木・小林（2005）のマルコフ劣化ハザードモデル",
    ),
    (
        Input("states", Text("Number of states", "劣化段階の数"), "J", "", 2, 10, "integer"),
        Input(
            "pairs",
            Text("Pairs of inspections; state 1 is the best", "前後2回の点検結果（段階 1 が最も健全）"),
            kind="rows",
            fields=(
                Input("before", Text("State before", "前回の段階"), "i", "", 1, 10, "integer"),
                Input("after", Text("State after", "今回の段階"), "j", "", 1, 10, "integer"),
                Input("years", Text("Years between", "点検間隔（年）"), "t", "", 0.001, 200),
            ),
        ),
    ),
    lambda inputs, _: import_module(_SHEETS).deterioration(inputs),
    {
        "states": 3,
        "pairs": [
            {"before": before, "after": after, "years": years}
            for before, after, years in ((1, 1, 5), (1, 1, 5), (1, 1, 3), (1, 2, 5), (1, 3, 5), (2, 2, 5), (2, 3, 4))
        ],
    },
)

CALCULATIONS = (SELECT_WORKS, DETERIORATION)
