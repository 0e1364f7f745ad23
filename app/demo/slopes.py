"""Fifty invented slopes with their inspections. Dates are set back from today, so every state shows in any year."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import Any

from sqlalchemy.orm import Session

from app.assessment.approval import approve, send_back
from app.core import clock
from app.core.history import Changes, changing
from app.inspections.service import AnchorEntry, record_inspection
from app.register.lookup import anchors_of
from app.register.models import Anchor, Slope
from app.register.service import save_slope
from rules.dates import add_years
from rules.maintenance.findings import Mark, applicable_items
from rules.text import Text

# Office, route, network, and the two ends of the line on the map. Only the mountains are real.
_ROUTES = (
    ("みどり国道事務所（架空）", "国道901号（架空）", "road", (35.62, 138.78), (35.78, 139.02), "19206"),
    ("やまなみ道路事務所（架空）", "やまなみ自動車道（架空）", "road", (35.42, 138.30), (35.70, 138.36), "19208"),
    ("渓谷鉄道保線区（架空）", "渓谷本線（架空）", "rail", (35.80, 138.52), (35.92, 138.80), "19205"),
)
_PLACES = (
    "青葉",
    "桧沢",
    "鷹ノ巣",
    "水無",
    "日向",
    "栃平",
    "赤岩",
    "霧ヶ窪",
    "笹原",
    "白滝",
    "柳瀬",
    "大窪",
    "岩清水",
    "松尾根",
    "梅ヶ沢",
    "杉ノ入",
    "朝日",
)


@dataclass(frozen=True)
class DemoScenario:
    """What a slope is there to show."""

    age: int = 0  # years since completion; 0 leaves it to chance
    days_ago: int | None = 0  # of the latest inspection; 0 leaves it to chance, and None means never
    found: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by anchor; "!" after a code marks it severe
    slope: dict[str, Any] = field(default_factory=dict)
    state: str = "approved"
    seen: float = 1.0  # the share of anchors that the latest inspection saw
    moved: bool = False
    cells: tuple[str, ...] = ()


_STORIES = {
    1: DemoScenario(
        24,
        12,
        {
            "2-5": ("plate_rotates",),
            "2-6": ("cap_damaged", "plate_leak"),
            "3-3": ("cap_deteriorated",),
            "4-8": ("cap_oil_leak",),
            "1-9": ("plate_stained",),
            "5-2": ("cap_bolts",),
        },
        {"important": True},
        "submitted",
    ),
    2: DemoScenario(21, 60, {"2-3": ("cap_damaged", "plate_lifted"), "3-6": ("cap_oil_leak",)}),
    3: DemoScenario(19, 420, {"2-4": ("cap_damaged", "cap_deteriorated")}),
    4: DemoScenario(16, 300),
    5: DemoScenario(9, 250, cells=("1-2", "2-4", "3-6", "4-3")),
    6: DemoScenario(12, 200, cells=("1-3", "2-5", "3-2")),
    7: DemoScenario(22, 330),
    8: DemoScenario(2, 280),
    9: DemoScenario(14, 500, cells=("1-1", "2-2", "3-3")),
    11: DemoScenario(30, 1950),
    12: DemoScenario(1, None),
    13: DemoScenario(18, 25, seen=0.4, state="submitted"),
    14: DemoScenario(26, 35, moved=True),
    15: DemoScenario(17, 20, {"1-2": ("plate_stained",)}, state="returned"),
    16: DemoScenario(33, 700, slope={"corrosive_ground": True}),
    19: DemoScenario(28, 130, {"1-4": ("concrete_cracked!",), "2-2": ("concrete_leak",)}),
    22: DemoScenario(38, None, slope={"completed_on": None, "important": None, "municipality_code": None}),
    26: DemoScenario(15, 410, slope={"important": True}),
    27: DemoScenario(20, 1790),
    31: DemoScenario(23, 1760, {"1-1": ("cap_oil_leak",)}),
    36: DemoScenario(11, 320, slope={"important": True}),
    38: DemoScenario(25, 45, {"3-4": ("cap_bolts", "cap_oil_leak", "plate_stained")}, state="submitted"),
    44: DemoScenario(13, 1400, slope={"interval_years": 4}),
    50: DemoScenario(40, 1500, slope={"note": "線路の付け替えに伴い廃止（架空）。"}),
}


def invent_slopes(session: Session) -> None:
    with changing(session, Text("Make the demo's invented data", "デモ用の架空データを作成")) as changes:
        for number in range(1, 51):
            chance = Random(number)
            story = _STORIES.get(number, DemoScenario())
            slope = _slope(changes, number, story, chance)
            changes.create_many(Anchor, [(row, None) for row in _anchors(slope, number, story, chance)])
            _inspect(changes, slope, story, chance)
        changes.update(slope, retired_on=clock.today() - timedelta(400))


def _slope(changes: Changes, number: int, story: DemoScenario, chance: Random) -> Slope:
    line, place = divmod(number - 1, len(_PLACES))
    office, route, network, start, end, municipality = _ROUTES[line]
    along = (place + chance.uniform(0, 0.6)) / len(_PLACES)
    latitude, longitude = (
        Decimal(f"{first + (last - first) * along + chance.uniform(-0.008, 0.008):.5f}")
        for first, last in zip(start, end, strict=True)
    )
    values = {
        "slope": f"D-{number:03}",
        "name": _PLACES[(place + 5 * line) % len(_PLACES)] + ("地区", "第二のり面", "切土")[line],
        "office": office,
        "route": route,
        "network": network,
        "kilopost": Decimal(f"{12 + along * 34:.1f}"),
        "latitude": latitude,
        "longitude": longitude,
        "completed_on": add_years(clock.today(), -(story.age or chance.randint(8, 32)))
        - timedelta(chance.randint(20, 200)),
        "important": False,
        "municipality_code": municipality,
        "corrosive_ground": False,
        "abundant_groundwater": False,
        "weathering_geology": False,
    }
    if number % 5:  # every fifth is left unknown
        values |= {"height_m": Decimal(12 + number * 7 % 26), "protects": "人家（架空）" if number % 4 == 3 else "無"}
    if number % 5 and network == "road":
        values |= {"daily_traffic": (9000, 21000)[line] + 400 * place, "detour": place < 7, "emergency_route": "第1次"}
    return save_slope(changes, None, values | story.slope)


def _anchors(slope: Slope, number: int, story: DemoScenario, chance: Random) -> Iterator[dict[str, Any]]:
    rows, columns = (
        (5, 12) if number == 1 else (4, 8) if number in _STORIES else (chance.randint(2, 4), chance.randint(5, 10))
    )
    strands, design, lockoff = (
        (5, 450, 400) if number < 10 else chance.choice([(3, 300, 270), (4, 400, 360), (5, 450, 400)])
    )
    known = slope.completed_on is not None  # an old slope whose drawings are lost
    for row in range(1, rows + 1):
        for column in range(1, columns + 1):
            free = Decimal(7) + Decimal("1.5") * (rows - row)
            built = {
                "method": "SSL-P",
                "tendon": f"12.7-{strands}",
                "design_load_kn": Decimal(design),
                "lockoff_load_kn": Decimal(lockoff),
                "free_length_m": free,
                "tendon_free_length_m": free + Decimal("1.5"),
                "body_length_m": Decimal("1.5"),
                "bore_diameter_mm": Decimal(115),
                "inclination_deg": Decimal(20),
                "horizontal_angle_deg": Decimal(0),
                "contractor": "架空建設",
                "ground": "風化砂岩",
                "fixing": "wedge",
                "spare_length_mm": Decimal(60 if (row, column) == (2, 4) and number < 10 else 150),
                "corrosion_protection": "old" if story.age > 27 else "new",
                "bearing_structure": "現場打ちのり枠",
            }
            yield {
                "slope_id": slope.id,
                "number": f"{row}-{column}",
                "row": row,
                "column": column + Decimal("0.5") * (number % 7 == 3 and number > 9 and row % 2 == 0),
                "head_protection": "concrete" if story.age > 27 else "cap",
                "load_cell": f"{row}-{column}" in story.cells,
                **(built if known else {}),
            }


def _days(slope: Slope, story: DemoScenario, chance: Random) -> list[date]:
    if story.days_ago is None or slope.completed_on is None:
        return []
    latest = clock.today() - timedelta(story.days_ago or chance.randint(100, 1500))
    earlier = [add_years(latest, -back * (1 if slope.important or story.age in (1, 2) else 4)) for back in (2, 1)]
    return [slope.completed_on, *(day for day in earlier if day > slope.completed_on), latest]


def _inspect(changes: Changes, slope: Slope, story: DemoScenario, chance: Random) -> None:
    anchors, days = anchors_of(changes.session, slope), _days(slope, story, chance)
    found = story.found
    if story == DemoScenario() and chance.random() < 0.35:
        found = {chance.choice(anchors).number: (chance.choice(["cap_oil_leak", "plate_stained", "cap_damaged"]),)}
    for day in days:
        latest = day == days[-1]
        seen = anchors[: round(len(anchors) * story.seen)] if latest else anchors
        entries = [
            AnchorEntry(anchor.id, True, _marks(anchor, found.get(anchor.number, ()) if latest else ()))
            for anchor in seen
        ]
        heading = {
            "inspector": "点検班A",
            "ground_movement": story.moved and latest,
            "seepage": False,
            "nearby_damage": False,
        }
        kind = "initial" if day == days[0] else "periodic"
        inspection = record_inspection(changes, slope.id, day, kind, heading, entries).inspection
        assert inspection is not None
        if not latest or story.state == "approved":
            approve(changes, inspection)
        elif story.state == "returned":
            send_back(changes, inspection, "支圧板の汚れの写真を添付してください。")


def _marks(anchor: Anchor, found: tuple[str, ...]) -> dict[str, Mark]:
    marks = {item.code: Mark.NOT_FOUND for item in applicable_items(anchor.head_protection)}
    return marks | {code.rstrip("!"): Mark.SEVERE if code.endswith("!") else Mark.FOUND for code in found}
