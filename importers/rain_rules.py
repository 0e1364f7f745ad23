"""The `rain_rules` table."""

from dataclasses import replace

from importers.columns import Column, Table
from importers.tables import NOTE, SLOPE, SLOPES
from rules.rain.indices import FIGURES
from rules.text import Text

LIMITS = tuple(Column(key, label, "number", unit="mm", low=0.5, high=3000) for key, label in FIGURES.items())
# It is required so that a slope's code that was left out cannot make a rule of the whole office.
COVERS = Column(
    "covers",
    Text("Applies to", "適用範囲"),
    "choice",
    required=True,
    choices={"office": Text("Office", "事務所"), "route": Text("Route", "路線"), "slope": Text("Slope", "のり面")},
    synonyms={"法面": "slope", "管理事務所": "office"},
    hint=Text(
        "A row is one rule, met when all its limits are reached at once. For “or”, add a row.",
        "1行が1つの基準で、記入した管理値のすべてに同時に達すると異常時点検の対象になります。"
        "「または」の条件は別の行にします。",
    ),
)


def _headed(limit: Column) -> Column:
    """Under the figures' bare names, a sheet of measured rain could be taken for this table."""
    name = limit.label.ja.replace("（", "・").removesuffix("）")  # a header's brackets hold its unit
    aliases = (f"{name}の管理値", f"{name}管理値")
    return replace(limit, label=Text(limit.label.en, name), group=Text("Limit", "管理値"), aliases=aliases)


RAIN_RULES = Table(
    "rain_rules",
    Text("Rain rules", "雨量基準"),
    (COVERS, *SLOPES.pick("office", "route"), replace(SLOPE, required=False), *map(_headed, LIMITS), NOTE),
)
