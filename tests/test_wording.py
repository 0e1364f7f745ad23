"""The check of a page's words can fail, and lets ordinary Japanese pass. The walk of the demo's pages applies it."""

import pytest

from rules.figure_words import figure_words
from rules.pack import standard_pack
from tests.support import ROOT
from tests.support.wording import retired_words, wording_faults


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("確認画面または --date-order で指定してください。", "option: --date-order"),
        ("列「load_kn」がありません", "key: load_kn"),
        ("判定区分road:III", "key: road"),
        ("適用ルール：standard 1", "key: standard"),
        ("1 years", "key: years"),
        ("台帳に登録 karte", "key: karte"),
        ("担当：None", "key: None"),
        ("{count} 本", "key: {count}"),
        ("446.202575 kN", "unrounded: 446.202575 kN"),
        ("荷重は35.202575kNです", "unrounded: 35.202575kN"),
        ("傾角 43.43494882292201°", "unrounded: 43.43494882292201"),
        ("5400000 円", "yen without separators: 5400000 円"),
        ("限界値に到達済み", "retired: 限界値"),
        ("照査：NG", "retired: NG"),
        ("のり面 3 箇所", "retired: 3 箇所"),
        ("評価IIが 2 件", "retired: 評価I"),
    ],
)
def test_each_kind_of_fault_is_found(text, fault):
    assert wording_faults(text) == [fault]


def test_ordinary_words_pass():
    page = """D-007 2-3 評価Ⅱ（中） 446.2 kN 1.203 0.000123 5,400,000 円 23k450m 35.360694, 138.727361 変更履歴
        道路管理者（鉄道事業者）の判定区分 指針 表 9.2.3 max(Td, Pt) T cos β kN/m²
        engineer@example.jp 点検表_checklist.xlsx"""
    assert wording_faults(page) == []


def test_the_rule_pack_and_the_guide_use_no_retired_word():
    pack = standard_pack()
    figures = [f"{each.label.ja} {figure_words(each).ja} {pack.source(key).ja}" for key, each in pack.figures.items()]
    assert retired_words("\n".join([*figures, (ROOT / "docs" / "guide-ja.md").read_text("utf-8")])) == []
