"""Anchors held below their design load. When that load arrives the mass moves as one, and stretches and shears them."""

from collections.abc import Sequence
from math import cos, radians, sin, sqrt
from typing import NamedTuple

from rules.calculation import Calculation, Input, refuse
from rules.design.sheet import Given, Sheet, exact, on_sheet, put, rounded_up
from rules.design.slices import ANGLE_TO_SLIP
from rules.design.tendon import DESIGN_LOAD, TENDON, ULTIMATE, given_tendon
from rules.text import Text


class Tie(NamedTuple):
    """One anchor. `stiffness` is EA over its free length, in any unit shared by all; a broken anchor has none."""

    design_kn: float
    prestress_kn: float
    limit_kn: float
    stiffness: float
    angle_deg: float
    per_metre: float = 1.0

    @property
    def along(self) -> float:
        return self.stiffness * cos(radians(self.angle_deg))

    @property
    def across(self) -> float:
        return self.stiffness * sin(radians(self.angle_deg))


class Arrival(NamedTuple):
    gain_kn: float
    shear_kn: float
    combined_kn: float


def restraint(ties: Sequence[Tie]) -> float:
    """Load gained for a unit of movement. Unless it is positive, moving takes up no load."""
    total = sum(tie.per_metre * tie.along for tie in ties)
    return total if total > 1e-9 * sum(tie.per_metre * tie.stiffness for tie in ties) else 0.0


def arrive(ties: Sequence[Tie]) -> list[Arrival]:
    """Equations 7 to 9. What each anchor lacks of its design load is shared among all; a surplus is not credited."""
    movement = sum(tie.per_metre * max(tie.design_kn - tie.prestress_kn, 0) for tie in ties) / restraint(ties)
    loads = [(tie.prestress_kn, movement * tie.along, movement * tie.across) for tie in ties]
    return [Arrival(gain, shear, sqrt((held + gain) ** 2 + 3 * shear**2)) for held, gain, shear in loads]


def safe_ratio(ties: Sequence[Tie]) -> float | None:
    """The least share of its design load at which to hold every unbroken anchor. None if even all of it is not safe."""
    whole = [tie for tie in ties if tie.stiffness]
    moved = sum(tie.per_metre * tie.design_kn for tie in ties if not tie.stiffness) / restraint(ties)
    rate = sum(tie.per_metre * tie.design_kn for tie in whole) / restraint(ties)
    lack = 1.0
    for tie in whole:
        # Tension and shear are both linear in the share lacking, so the limit is the root of a quadratic.
        tension, shear = tie.design_kn + moved * tie.along, moved * tie.across
        tension_rate, shear_rate = rate * tie.along - tie.design_kn, rate * tie.across
        if exact(sqrt(tension**2 + 3 * shear**2)) > exact(tie.limit_kn):
            return None
        square, half = tension_rate**2 + 3 * shear_rate**2, tension * tension_rate + 3 * shear * shear_rate
        room = max(tie.limit_kn**2 - tension**2 - 3 * shear**2, 0)
        if square > 1e-12:
            lack = min(lack, (sqrt(half**2 + square * room) - half) / square)
    return 1 - lack


def paper(place: str) -> Text:
    return Text("JGS conference paper 24-5-1-05, eq. {place}", "第60回地盤工学研究発表会 24-5-1-05 式 {place}").format(
        place=place
    )


def _limit(sheet: Sheet, given: Given) -> float:
    if given["limit_kn"] is not None:
        return float(given["limit_kn"])
    if given["tendon"] is None and given[ULTIMATE.key] is None:
        raise refuse(
            _LIMIT.key,
            Text("Give it, or give the tendon.", "値を入力するか、テンドン構成を指定してください。"),
            _LIMIT.label,
        )
    ultimate, share = float(given_tendon(given, ULTIMATE).ultimate_kn or 0), sheet.rule("standby.limit_ratio")
    source = sheet.pack.source("standby.limit_ratio")
    return sheet.line(
        _LIMIT.label, put("Pp = {} Tus", share), put("{} × {}", share, ultimate), share * ultimate, "kN", source
    )


def _standby(sheet: Sheet, given: Given) -> Given:
    design, limit, rows = given["design_load_kn"], _limit(sheet, given), given["rows"]
    held = [given["prestress_kn"] if row["prestress_kn"] is None else row["prestress_kn"] for row in rows]
    if None in held:
        cure = Text("Give it for all rows, or in each row.", "全段共通の値か、段ごとの値を入力してください。")
        raise refuse(_PRESTRESS.key, cure, _PRESTRESS.label)
    ties = [
        Tie(design, load, limit, 1 / row["free_length_m"], row["angle_deg"])
        for row, load in zip(rows, held, strict=True)
    ]
    if not restraint(ties):
        cure = Text(
            "At these angles sliding does not stretch the anchors.",
            "この合成角では、すべってもアンカーが伸びず荷重を負担できません。",
        )
        raise refuse("rows", cure, _ROWS)
    terms = " + ".join(put("cos {}° / {}", row["angle_deg"], row["free_length_m"]) for row in rows[:12]) + " + …" * (
        len(rows) > 12
    )
    total = sheet.line(
        Text("Stiffness along the slip", "すべり方向の剛性の和"),
        "K = Σ (cos βi / Lfi)",
        terms,
        restraint(ties),
        "1/m",
        paper("4"),
    )
    lacking = sum(max(design - load, 0.0) for load in held)
    numbers = put("{} × max({} − {}, 0)", len(rows), design, held[0]) if len(set(held)) == 1 else ""
    sheet.line(
        Text("Load yet to arrive", "設計アンカー力までの不足の合計"),
        "S = Σ max(Td − Pe, 0)",
        numbers,
        lacking,
        "kN",
        paper("8"),
    )
    arrivals = arrive(ties)
    over = [
        at for at, pair in enumerate(zip(ties, arrivals, strict=True), 1) if not _row(sheet, at, *pair, lacking / total)
    ]
    ratios = _papers_ratios(sheet, ties)
    safe = safe_ratio(ties)
    _conclude(sheet, over, safe, design)
    return {
        **ratios,
        "ratio_safe": safe,
        "safe_prestress_kn": None if safe is None else safe * design,
        "limit_kn": limit,
        "gain_kn": [each.gain_kn for each in arrivals],
        "tension_kn": [load + each.gain_kn for load, each in zip(held, arrivals, strict=True)],
        "shear_kn": [each.shear_kn for each in arrivals],
        "combined_kn": [each.combined_kn for each in arrivals],
        "rows_over": over,
    }


def _row(sheet: Sheet, at: int, tie: Tie, arrival: Arrival, movement: float) -> bool:
    for label, formula, function, value, place in (
        (Text("Row {row}: tension gained", "{row} 段：増加力"), "ΔP = S / K × cos β / Lf", "cos", arrival.gain_kn, "8"),
        (
            Text("Row {row}: shear", "{row} 段：せん断力"),
            "ΔS = ΔP tan β = S / K × sin β / Lf",
            "sin",
            arrival.shear_kn,
            "2",
        ),
    ):
        numbers = put(f"{{}} × {function} {{}}° / {{}}", movement, tie.angle_deg, 1 / tie.stiffness)
        sheet.line(label.format(row=at), formula, numbers, value, "kN", paper(place))
    label = Text("Row {row}: combined load", "{row} 段：合成アンカー力").format(row=at)
    numbers = put("√(({} + {})² + 3 × {}²)", tie.prestress_kn, arrival.gain_kn, arrival.shear_kn)
    return sheet.check(
        label, "Pc = √((Pe + ΔP)² + 3 ΔS²)", numbers, arrival.combined_kn, "kN", ("≤", tie.limit_kn), paper("9")
    )


def _papers_ratios(sheet: Sheet, ties: list[Tie]) -> Given:
    """For the shortest row. They exist only where it gains more than the mean and the limit is not below Td."""
    tie, total = max(ties, key=lambda each: (each.stiffness, each.along)), restraint(ties)
    design, limit, gain = tie.design_kn, tie.limit_kn, len(ties) * tie.along / total
    if exact(gain) <= 1 or limit < design:
        sheet.note(
            Text(
                "The paper's two ratios are not defined for these rows.",
                "この条件では、論文の2つの待受け比は求まりません。",
            )
        )
        return {"ratio_displacement": None, "ratio_combined": None}
    numbers = put("{} × cos {}° / {} / {}", len(ties), tie.angle_deg, 1 / tie.stiffness, total)
    sheet.line(
        Text("Share of the shortest row", "最短自由長の段の負担倍率"),
        "A₀ = N cos β₀ / Lf₀ / K",
        numbers,
        gain,
        "",
        paper("4"),
    )
    label, numbers = (
        Text("Ratio by displacement", "変位依存の待受け比"),
        put("max(({0} − {1} / {2}) / ({0} − 1), 0)", gain, limit, design),
    )
    first = sheet.line(
        label,
        "Rp1 = (A₀ − Pp / Td) / (A₀ − 1)",
        numbers,
        max((gain - limit / design) / (gain - 1), 0.0),
        "",
        paper("3"),
    )
    start, spread = first * design, 1 + 3 * (tie.across / tie.along) ** 2
    allowed = sheet.line(
        Text("Gain allowed from Pe = Rp1 Td", "Pe = Rp1 Td からの許容増加力"),
        "ΔP₀ = (−Pe + √(Pe² − m (Pe² − Pp²))) / m, m = 1 + 3 tan²β₀",
        put("(−{0} + √({0}² − {1} × ({0}² − {2}²))) / {1}", start, spread, limit),
        (sqrt(start**2 - spread * (start**2 - limit**2)) - start) / spread,
        "kN",
        paper("6"),
    )
    label, numbers = (
        Text("Ratio by combined load", "合成力依存の待受け比"),
        put("max(1 − {} / ({} × {}), 0)", allowed, gain, design),
    )
    second = sheet.line(
        label, "Rp2 = 1 − ΔP₀ / (A₀ Td)", numbers, max(1 - allowed / (gain * design), 0.0), "", paper("5")
    )
    sheet.note(
        Text(
            "Rp2 starts from the lower prestress Rp1 Td, so an anchor really held at Rp2 Td can pass the limit. "
            "The checks use the real prestress.",
            "Rp2 は Rp1 Td を起点に求めた値のため、実際に Rp2 Td で保持すると限界を超えることがあります。"
            "照査には実際のプレストレスを用いています。",
        )
    )
    return {"ratio_displacement": first, "ratio_combined": second}


def _conclude(sheet: Sheet, over: list[int], safe: float | None, design: float) -> None:
    verdict = (
        Text("Row {rows} would pass the limit.", "{rows} 段が限界を超えます。").format(rows=over[:20])
        if over
        else Text("No row would pass the limit.", "限界を超える段はありません。")
    )
    if safe is None:
        cure = Text(
            "{verdict} The design load is itself above the limit.",
            "{verdict}設計アンカー力そのものが限界を上回っています。",
        )
        return sheet.conclude(cure, verdict=verdict)
    label = Text("Ratio at which the worst row just meets the limit", "最も厳しい段がちょうど限界となる待受け比")
    sheet.line(label, "max Pc(Pe = Rp Td) = Pp", "", safe, "", paper("9"))
    cure = Text(
        "{verdict} All rows are safe from a prestress of {load} kN ({ratio} Td).",
        "{verdict}全段が安全となるプレストレスは {load} kN（{ratio} Td）以上です。",
    )
    return sheet.conclude(cure, verdict=verdict, load=rounded_up(safe * design, 0.1), ratio=rounded_up(safe, 0.001))


_LIMIT = Input("limit_kn", Text("Limit on the combined load", "限界プレストレス"), "Pp", "kN", 1, 40000, required=False)
_PRESTRESS = Input(
    "prestress_kn", Text("Prestress", "プレストレス（残存引張り力）"), "Pe", "kN", 0, 20000, required=False
)
_ROWS = Text("Rows of anchors", "アンカー（段ごと）")
_FREE_LENGTH = Input("free_length_m", Text("Tendon free length", "テンドン自由長"), "Lf", "m", 0.5, 200)
STANDBY = Calculation(
    "standby",
    Text("Standby anchors in tension and shear", "待受けアンカーの合成力（引張とせん断）の照査"),
    paper("1–9"),
    (
        DESIGN_LOAD,
        _PRESTRESS,
        _LIMIT,
        TENDON,
        ULTIMATE,
        Input("rows", _ROWS, kind="rows", fields=(_FREE_LENGTH, ANGLE_TO_SLIP, _PRESTRESS)),
    ),
    on_sheet(_standby),
    {
        "design_load_kn": 450,
        "prestress_kn": 350,
        "tendon": "12.7-5",
        "rows": [{"free_length_m": length, "angle_deg": angle} for length, angle in ((7, 45), (8.5, 55), (10, 65))],
    },
)
