import unicodedata
from datetime import date

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from sqlalchemy import Text, literal, select

from app.core.searching import contains
from tests.support.doors import words


def finds(session, stored, typed):
    return bool(session.scalar(select(contains(literal(stored, Text), typed))))


def test_both_sides_are_folded(session):
    alike = [
        ("国道１３５号", "国道135号"), ("ﾐﾄﾞﾘ", "ミドリ"), ("見本峠 切土", "見本峠切土"), ("みどり", "ミドリ"),
        ("ＶＳＬ", "vsl"), ("髙﨑", "高崎"), ("渡邊沢", "渡邉澤"), ("市ヶ谷", "市ケ谷"), ("𠮷田", "吉田"),
        ("Ｓ－１", "s-1"), ("第Ⅱ工区", "第ⅱ工区"), ("ﾀﾞﾑｻｲﾄｰ", "ダムサイトー"), ("(a)[b]^*?\\", "（Ａ）［ｂ］＾＊？＼"),
    ]  # fmt: skip
    assert [pair for pair in alike if not finds(session, *pair) or not finds(session, *pair[::-1])] == []
    assert not any(
        finds(session, *pair) for pair in [("国道1305号", "135"), ("abc", "a.c"), ("abc", "%"), ("ミトリ", "ミドリ")]
    )


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text("aＢ1９-]^[\\*?.%_'ｱﾊﾞガ峠 ①㈱", min_size=1, max_size=8).filter(str.strip))
def test_any_text_is_found_as_it_is_stored(session, text):
    assert finds(session, f"前{text}後", text)
    assert not finds(session, "無関係", unicodedata.normalize("NFKC", text))


def test_retired_records_former_numbers_and_other_columns_are_found(make, web):
    slope = make.slope("S-1", name="見本峠 切土", route="国道１３５号", key_note="鍵はﾐﾄﾞﾘ商店")
    make.slope("S-2", name="旧道", retired_on=date(2026, 4, 1), rows=1, columns=1)
    make.slope("S-3", office="South", name="見本峠切土", anchor={"method": "VSL"}, rows=1, columns=1)
    with make.changing() as changes:
        changes.update(slope, code="T-1")
        changes.update(make.anchor(slope, "1-2"), number="9-2", method="ＶＳＬ工法", corrosion_protection="old")
        changes.update(make.anchor(slope, "2-3"), retired_on=date(2026, 4, 1))
    viewer = web("viewer", "North")

    def found(typed):
        groups = viewer.page(f"/search?q={typed}").select("main section")
        return {group["id"]: [words(link) for link in group.select("li a")] for group in groups}

    title = "T-1 見本峠 切土"
    assert found("国道135号") == {"slopes": [title], "routes": ["国道１３５号"]}
    assert found("見本峠切土") == {"slopes": [title]}
    assert found("ミドリ") == {"slope_texts": [title]}
    assert found("旧道") == {"retired_slopes": ["S-2 旧道"]}
    assert found("2-3") == {"retired_anchors": [f"{title} / 2-3"]}
    assert found("s-1") == {"renamed": [title]}
    assert found("T-1 1-2") == {"renumbered": [f"{title} / 9-2"]}
    assert found("旧タイプ") == found("vsl") == {"anchor_texts": [f"{title} / 9-2"]}
    assert len(viewer.page("/anchors?text=VSL").select("main tbody tr")) == 1
