"""The `load_tests` table: a row a reading. What holds for a whole test need stand on one of its rows only."""

from importers.columns import Column, Table
from importers.tables import ANCHOR, NOTE, SLOPE, measure
from rules.loadtests.verdicts import GROUNDS, KINDS
from rules.text import Text

_FROM_KARTE = Text("Blank means the karte's.", "空欄の場合は台帳の値を使います。")

TESTED_ON = Column("tested_on", Text("Tested on", "試験日"), "date", required=True, past=True, aliases=("試験年月日",))
KIND = Column(
    "test",
    Text("Kind of test", "試験種別"),
    "choice",
    required=True,
    aliases=("試験の種類", "試験名"),
    choices=KINDS,
    synonyms={
        **dict.fromkeys(("確認", "1サイクル確認試験", "acceptance-test"), "acceptance"),
        **dict.fromkeys(("適性", "適正試験", "多サイクル確認試験", "suitability-test"), "suitability"),
        **dict.fromkeys(("引抜き", "引抜試験", "引き抜き試験", "pull-out", "pullout-test"), "pullout"),
        **dict.fromkeys(("長期", "long-term", "long-term-test"), "long_term"),
    },
)
ATTEMPT = Column(
    "attempt",
    Text("Attempt that day", "同日の試験順"),
    "integer",
    low=1,
    high=99,
    hint=Text(
        "2 for a retest on the same day, on each of its rows. Blank means 1.",
        "同じ日の再試験は、その全行に 2 と記入します。空欄は 1 です。",
    ),
)
READING = (
    Column("load_kn", Text("Load", "荷重"), "number", True, unit="kN", low=0, high=40000, aliases=("試験荷重",)),
    Column(
        "minutes",
        Text("Time", "経過時間"),
        "number",
        required=True,
        unit="min",
        low=0,
        high=10_000_000,
        aliases=("保持時間", "荷重保持時間"),
        hint=Text(
            "Since this load was reached; in a long-term test, since lock-off.",
            "その荷重に達してからの時間（長期試験は定着からの時間）です。",
        ),
    ),
    Column(
        "displacement_mm", Text("Displacement", "変位"), "number", unit="mm", low=-5000, high=5000, aliases=("変位量",)
    ),
    Column("settlement_mm", Text("Settlement", "沈下量"), "number", unit="mm", low=-1000, high=1000),
)
# Named apart from the register's columns, so that a list of anchors is never taken for this table.
HEADING = (
    Column(
        "ground_class",
        Text("Ground class", "地盤区分"),
        "choice",
        choices=GROUNDS,
        synonyms={**dict.fromkeys(("砂質土", "岩盤", "岩", "sand", "rock"), "sand_rock"), "粘土": "clay"},
        hint=Text("Sets the hold and the limit of creep.", "保持時間とクリープの基準値が変わります。"),
    ),
    measure(
        "highest_load_kn",
        Text("Planned highest load", "計画最大荷重"),
        "kN",
        1,
        40000,
        Text("Blank means the rule pack's, 1.25 Td as standard.", "空欄の場合はルールの値（標準は 1.25 Td）です。"),
    ),
    Column("test_tendon", Text("Tendon as tested", "試験時のテンドン構成"), hint=_FROM_KARTE),
    measure(
        "test_design_load_kn", Text("Design load as tested", "試験時の設計アンカー力"), "kN", 1, 20000, _FROM_KARTE
    ),
    measure(
        "test_free_length_m",
        Text("Tendon free length as tested", "試験時のテンドン自由長"),
        "m",
        0.1,
        200,
        Text("Up to the jack's grip. Blank means the karte's.", "ジャッキのつかみ位置までの長さです。空欄は台帳の値。"),
    ),
    measure(
        "safety_factor",
        Text("Safety factor", "安全率"),
        "",
        1,
        5,
        Text("Blank means the rule pack's.", "空欄の場合はルールの値です。"),
    ),
    measure(
        "test_lockoff_kn",
        Text("Lock-off load as tested", "試験時の定着時緊張力"),
        "kN",
        1,
        20000,
        Text("Blank means the first reading.", "空欄の場合は最初の測定値です。"),
    ),
    measure("service_years", Text("Service life in years", "供用年数"), "", 0.1, 200),
    measure(
        "required_kn",
        Text("Required residual load", "所要残存引張り力"),
        "kN",
        1,
        20000,
        Text("Without it the test neither passes nor fails.", "空欄の場合、合否は判定しません。"),
    ),
    Column("tester", Text("Tested by", "試験者")),
    NOTE,
)
LOAD_TESTS = Table(
    "load_tests", Text("Load tests", "施工時試験"), (SLOPE, ANCHOR, TESTED_ON, KIND, ATTEMPT, *READING, *HEADING)
)
DECISION = Column(
    "decision",
    Text("The engineer's decision", "責任技術者の判断"),
    required=True,
    length=2000,
    hint=Text(
        "What was done and why, such as a lower design load or an added anchor.",
        "設計アンカー力の低減、増し打ちなど、行った処置とその根拠を記入します。",
    ),
)

_PROOF = ("ground_class", "highest_load_kn", "test_tendon", "test_design_load_kn", "test_free_length_m")
_CONDITIONS = {
    "acceptance": _PROOF,
    "suitability": _PROOF,
    "pullout": (*_PROOF[2:], "safety_factor"),
    "long_term": ("required_kn", "service_years", "test_lockoff_kn", "test_tendon", "test_free_length_m"),
}


def heading_of(kind: str) -> tuple[Column, ...]:
    return LOAD_TESTS.pick(*_CONDITIONS[kind], "tester", "note")
