"""`slope-analysis`. The analysis is imported when it runs, so that listing the calculations does not load NumPy."""

from rules.calculation import Calculation
from rules.design.sheet import Given, Sheet, on_sheet
from rules.stability.inputs import INPUTS
from rules.text import Text


def _compute(sheet: Sheet, given: Given) -> Given:
    from rules.stability.working import work

    return work(sheet, given)


SLOPE_ANALYSIS = Calculation(
    "slope-analysis",
    Text("Slope analysis: layers, critical circle, earthquake", "斜面の安定解析（多層・臨界円の探索・地震時・逆算）"),
    Text(
        "methods of slices; anchors as in slope manual eq. 11.1, 11.4",
        "分割法。アンカーは斜面崩壊防止工事の設計と実例 式 11.1・11.4",
    ),
    INPUTS,
    on_sheet(_compute),
    {
        "ground": [[-15, 0], [0, 0], [14, 14], [44, 14]],
        "base_y": -10,
        "soils": [
            {"unit_weight_kn_m3": 19, "cohesion_kpa": 10, "friction_deg": 28},
            {"unit_weight_kn_m3": 21, "cohesion_kpa": 60, "friction_deg": 35, "top": [[-15, -3], [5, -2], [44, 8]]},
        ],
        "water": [[-15, 0], [0, 0], [14, 5], [44, 9]],
        "anchors": [
            {"head": [3.5, 3.5], "tip": [22.3, -3.3], "load_kn": 380, "spacing_m": 2.5, "body_length_m": 4},
            {"head": [7, 7], "tip": [29.6, -1.2], "load_kn": 380, "spacing_m": 2.5, "body_length_m": 4},
        ],
        "method": "modified-fellenius",
        "target": 1.2,
    },
)
CALCULATIONS = (SLOPE_ANALYSIS,)
