"""Which value each label of a form is given, with no database."""

import random

import pytest

from app.core.features import load_features
from app.register.tables import TABLE_KINDS
from importers.files import read_sheets
from importers.sheet_forms.boxes import Box, Grid
from importers.sheet_forms.mappings import MappedCell, mapping_of
from importers.sheet_forms.unaided import Unaided
from tests.support.forms import form_book

load_features()
UNAIDED = Unaided([kind.table for kind in sorted(TABLE_KINDS.values(), key=lambda kind: kind.order)])
NAMED = "slope=K-3 anchor=1-1"


def forms_of(drawn):
    return UNAIDED.read(UNAIDED.grid(read_sheets(form_book(drawn))[0]))


def said(form):
    def pairs(record):
        filled = (each for each in record.values if each.box.raw != "")
        return " ".join(f"{each.key or each.header}={str(each.box.raw).removesuffix('.0')}" for each in filled)

    return [f"{record.table.name}: {pairs(record)}" for record in form.records]


LAYOUTS = {
    "merged, with a blank box": (
        """
        アンカーカルテ | < | < | < | < | < | < | <
        法 面 番 号 | < | K-3 | < | アンカーNo. | < | 1-1 | <
        工　法 | < | | < | テンドン構成 | < | PC鋼棒 | <
        設計アンカー力 | < | 300 | < | 自由長 | < | | <
        """,
        [f"anchors: {NAMED} tendon=PC鋼棒 design_load_kn=300"],
    ),
    "a blank box beside a label that is not known": (
        """
        のり面番号 | K-3 | | アンカー番号 | 1-1
        工法 | | | 頭部形状 | 丸
        色 | 灰 | | 自由長 | 8
        """,
        [f"anchors: {NAMED} 頭部形状=丸 色=灰 free_length_m=8"],
    ),
    "units and parts in cells of their own": (
        """
        のり面番号 | K-3
        アンカー番号 | 1 | - | 1
        設計アンカー力 | 30 | tf | 定着時緊張力 | (tf) | 25
        自由長 | | m | 削孔径 | 90 | (mm)
        施工日 | 平成 | 5 | 年 | 3 | 月
        """,
        [
            f"anchors: {NAMED} design_load_kn=30tf lockoff_load_kn=25 bore_diameter_mm=90mm installed_on=平成5年3月",
        ],
    ),
    "labels above values": (
        """
        アンカー台帳
        のり面番号 | アンカー番号 | 工法
        K-3 | 1-1 | VSL
        設計アンカー力 | 自由長 | テンドン構成
        (tf) | (m) |
        30 | 8 | φ12.7-3
        頭部形状 | 色
        丸 | 灰
        """,
        [f"anchors: {NAMED} method=VSL design_load_kn=30 free_length_m=8 tendon=φ12.7-3 頭部形状=丸 色=灰"],
    ),
    "colons, bullets and tick boxes": (
        """
        のり面番号：K-3　　アンカー番号：1-1
        ①工法 | ： | VSL
        【定着方式】 | ■くさび □ナット
        2.荷重計 | □有 □無
        """,
        [f"anchors: {NAMED} method=VSL fixing=くさび"],
    ),
    "groups, and a remark under its label": (
        """
        のり面番号 | < | K-3 | アンカー番号 | 1-1
        テンドン | 自由長 | 9 | 傾角 | 20
        ^ | 余長 | 120 | |
        備考 | < | < | < | <
        車線側から進入 | < | < | < | <
        """,
        [f"anchors: {NAMED} tendon_free_length_m=9 inclination_deg=20 spare_length_mm=120 note=車線側から進入"],
    ),
    "squared paper": (
        """
        のり面番号 | | | | K-3 | | | | アンカー番号 | | | | 1-1
        工法 | | | | VSL | | | | 自由長 | | | | 8 | | m
        施工者 | | | | | | | | 色 | | | | 灰
        """,
        [f"anchors: {NAMED} method=VSL free_length_m=8m 色=灰"],
    ),
    "the number in the title, and a place in parts": (
        """
        アンカーカルテ No.1-1
        のり面番号 | K-3 | 工法 | VSL
        位置 | 2 | 段 | 5 | 列
        自由長 | 8 | 傾角 | 20
        """,
        ["anchors: slope=K-3 anchor=1-1 method=VSL 位置=2段5列 free_length_m=8 inclination_deg=20"],
    ),
    "histories": (
        """
        アンカーカルテ
        のり面番号 | K-3 | アンカー番号 | 1-1
        工法 | VSL | 定着時緊張力 | 250
        点検履歴
        年月日 | 種別 | 判定 | 所見
        H15.6.1 | 詳細点検 | Ⅲ | 湧水
        H20.11.5 | 〃 | Ⅱ |
        | | |
        対策日 | 工種 | 定着時緊張力
        H22.3.1 | 再緊張 | 280
        """,
        [
            f"anchors: {NAMED} method=VSL lockoff_load_kn=250",
            f"old_inspections: {NAMED} inspected_on=H15.6.1 kind=詳細点検 判定=Ⅲ 所見=湧水",
            f"old_inspections: {NAMED} inspected_on=H20.11.5 kind=詳細点検 判定=Ⅱ",
            f"countermeasures: {NAMED} completed_on=H22.3.1 kind=再緊張 lockoff_kn=280",
        ],
    ),
    "numbered rows, a header of two rows, and a history of no known table": (
        """
        アンカーカルテ
        のり面番号 | K-3 | アンカー番号 | 1-1
        工法 | VSL
        【点検履歴】
        No. | 点検日 | 頭部 | <
        ^ | ^ | キャップ | 板
        1 | H15.6.1 | a | b
        2 | | |
        その他の経歴
        年月日 | 内容
        H16.1.9 | 清掃
        """,
        [
            f"anchors: {NAMED} method=VSL その他の経歴（独自）=年月日: H16.1.9 / 内容: 清掃",
            f"old_inspections: {NAMED} No.=1 inspected_on=H15.6.1 頭部 キャップ=a 頭部 板=b",
        ],
    ),
    "a load of later work is not as built": (
        """
        のり面番号 | K-3 | アンカー番号 | 1-1
        再緊張 | 実施日 | H22.3.1
        ^ | 定着時緊張力 | 280
        工法 | VSL
        """,
        [f"anchors: {NAMED} 再緊張 実施日=H22.3.1 再緊張 定着時緊張力=280 method=VSL"],
    ),
    "a history with no entry": (
        """
        のり面番号 | K-3 | アンカー番号 | 1-1
        工法 | VSL | 自由長 | 8
        点検日 | 判定 | 所見
        | |
        """,
        [f"anchors: {NAMED} method=VSL free_length_m=8"],
    ),
    "a history that runs across": (
        """
        のり面番号 | K-3 | アンカー番号 | 1-1
        工法 | VSL
        点検日 | H15.6.1 | H20.11.5 | H25.1.9
        判定 | Ⅲ | | Ⅰ
        """,
        [
            f"anchors: {NAMED} method=VSL",
            f"old_inspections: {NAMED} inspected_on=H15.6.1 判定=Ⅲ",
            f"old_inspections: {NAMED} inspected_on=H20.11.5",
            f"old_inspections: {NAMED} inspected_on=H25.1.9 判定=Ⅰ",
        ],
    ),
    "a repair is not the register": (
        """
        のり面番号 | K-3 | アンカー番号 | 1-1
        定着時緊張力 | 280 | 対策工 | 再緊張
        対策日 | H22.3.1
        """,
        [f"anchors: {NAMED}", f"countermeasures: {NAMED} lockoff_kn=280 kind=再緊張 completed_on=H22.3.1"],
    ),
    "a slope and its anchors": (
        """
        のり面カルテ
        のり面番号 | K-3 | のり面名 | 古沢
        種別 | 道路 | 位置 | 35.42, 139.02
        アンカー番号 | 段 | 設計アンカー力(tf)
        1-1 | 1 | 30
        2-1 | 2 | 35
        """,
        [
            "slopes: slope=K-3 name=古沢 network=道路 position=35.42, 139.02",
            f"anchors: {NAMED} row=1 design_load_kn=30",
            "anchors: slope=K-3 anchor=2-1 row=2 design_load_kn=35",
        ],
    ),
}


@pytest.mark.parametrize(("drawn", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_is_read_with_nothing_left_over(drawn, expected):
    (form,) = forms_of(drawn)
    assert (said(form), form.faults, form.rest) == (expected, [], [])


def test_an_amount_is_not_kept_in_a_text_where_inspectors_would_see_it():
    (form,) = forms_of(
        "カルテ\nのり面番号 | K-3 | アンカー番号 | 1-1\n工法 | VSL | 設置費 | 9000\n年月日 | 金額\nH16.1.9 | 800"
    )
    assert said(form) == [f"anchors: {NAMED} method=VSL 設置費=9000 年月日（独自）=年月日: H16.1.9"]
    assert sorted(box.cell for box in form.rest) == ["B5"]


def test_forms_under_one_another_keep_their_own_values():
    page = "カルテ\nのり面番号 | K-3 | アンカー番号 | 1-{0}\n工法 | VSL | 自由長 | {0}\n備考 | 第{0}\n \n"
    forms = forms_of(page.format(1) + page.format(2) + page.format(3).removeprefix("カルテ\n"))
    assert [said(form) for form in forms] == [
        [f"anchors: slope=K-3 anchor=1-{n} method=VSL free_length_m={n} note=第{n}"] for n in (1, 2, 3)
    ]
    assert [form.rows.start for form in forms] == [1, 6, 11]


@pytest.mark.parametrize(
    ("row", "cell"),
    [("設計アンカー力 | 300 | 280", "C3"), ("自由長 | 8 | 自由長 | 9", "D3"), ("アンカー番号 | 1-2", "B3")],
)
def test_two_values_for_one_label_are_a_fault(row, cell):
    (form,) = forms_of(f"のり面番号 | K-3 | アンカー番号 | 1-1\n工法 | VSL | 傾角 | 20\n{row}")
    assert [place for _, place in form.faults] == [cell]


@pytest.mark.parametrize(
    "drawn",
    [
        "のり面番号 | アンカー番号 | 工法\nK-3 | 1-1 | VSL",
        "アンカー台帳\nのり面番号 | アンカー番号 | 工法\nK-3 | 1-1 | VSL\nK-3 | 1-2 | VSL",
        "のり面番号 | K-3\n点検日 | R8.10.5\n点検種別 | 定期\nアンカー番号 | 頭部 | 支圧板\n1-1 | a | b\n1-2 | a | c",
        "のり面番号 | K-3 | のり面名 | 古沢\n点検日 | R8.10.5 | 点検種別 | 定期\nアンカー番号 | 荷重計の値\n1-1 | 300",
        "のり面番号 | K-3 | アンカー番号 | 1-1\n工法 | VSL | 自由長 | 8\n傾角 | 20 | 試験日 | R8.1.5\n"
        "荷重 | 変位\n10 | 1\n20 | 2",
        "のり面番号 | K-3 | アンカー番号 | 1-1\n試験日 | 残存引張り力\nR7.1.5 | 300\nR8.1.5 | 290",
        "のり面番号 | K-3\n工事名 | 補修",
    ],
)
def test_a_table_or_a_cover_is_no_form(drawn):
    assert forms_of(drawn) == []


def test_no_inserted_or_deleted_row_or_column_misleads_a_mapping():
    """Random forms of labels and values. After a random shift the mapping either objects, or reads the same."""
    chance, keys = random.Random(17), ["anchor", "method", "tendon", "contractor", "ground", "note"]
    objections = 0
    for _ in range(400):
        places = chance.sample([(row, column) for row in range(3, 15, 3) for column in range(0, 12, 3)], len(keys))
        down, across = chance.choice([(0, 1), (1, 0), (0, 2)])
        cells = {(1, 0): "表題"} | {at: f"項目{'甲乙丙丁戊己'[n]}" for n, at in enumerate(places)}
        values = {(row + down, column + across): f"v{n}" for n, (row, column) in enumerate(places)}

        def grid(filled):
            return Grid(Box(*at, *at, raw) for at, raw in filled.items())

        mapped = [MappedCell(Box(*at, *at, "").cell, f"anchors.{key}") for at, key in zip(values, keys, strict=True)]
        mapping = mapping_of("m", mapped, grid(cells | values))
        expected = said(mapping.read(grid(cells | values), UNAIDED.tables))
        axis, start, by = chance.randrange(2), chance.randrange(1, 14), chance.choice([-1, 1, 2])
        if by < 0 and any(at[axis] == start - 1 for at in cells | values):
            continue
        moved = grid(
            {
                tuple(each + by * (n == axis and each >= start) for n, each in enumerate(at)): raw
                for at, raw in (cells | values).items()
            }
        )
        if mapping.difference(moved):
            objections += 1
        else:
            assert said(mapping.read(moved, UNAIDED.tables)) == expected
    assert objections > 100
