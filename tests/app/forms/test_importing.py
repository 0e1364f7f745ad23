"""Forms through the one import path."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from PIL import Image
from sqlalchemy import select

from app.attachments.models import Attachment
from app.attachments.photos import photo_copy
from app.core.files import file_path
from app.imports.undo import undo_batch
from app.register.models import Anchor
from app.register.tables import TABLE_KINDS
from app.reports.export_requests import ExportRequest, write
from importers.files import archives
from tests.support.doors import fields_of, soup, words
from tests.support.forms import form_book, save_layout, zipped
from tests.support.pictures import photo
from tests.support.workbooks import DATA

pytestmark = pytest.mark.one_engine
KARTES = DATA / "imports" / "old-office" / "sheet-kartes.xlsx"
RED, BLUE, LOGO = photo(colour="red"), photo(colour="blue"), photo(colour="black")
# No label says what these cells hold.
OWN = "点検票 様式第2号\n箇所 | {slope} | 孔 | {anchor}\nTd(tf) | {load} | 記事 | {note}\n実施 | H20.11.5 | ランク | B"
LINES = [
    ("B2", "slopes.slope"),
    ("D2", "anchors.anchor"),
    ("B3", "anchors.design_load_kn"),
    ("D3", "anchors.note"),
    ("B4", "old_inspections.inspected_on"),
    ("D4", "old_inspections.own:"),
    ("A6:D12", "photo"),
]


def labelled(anchor="1-1", load="300", more="", slope="K-03"):
    return (
        f"アンカーカルテ\nのり面番号 | {slope} | アンカー番号 | {anchor}\n工法 | VSL | 設計アンカー力 | {load}\n{more}"
    )


def own(anchor="1-1", load=30, note="錆", slope="K-03"):
    return OWN.format(slope=slope, anchor=anchor, load=load, note=note)


@pytest.fixture
def slope(make):
    return make.slope("K-03", rows=0)


def anchors(session):
    session.rollback()
    return {each.number: each for each in session.scalars(select(Anchor))}


def photos(session):
    return [(each.anchor and each.anchor.number, each.size) for each in session.scalars(select(Attachment))]


def places(result, severity="error"):
    return [each.place for each in result.problems if each.severity == severity]


def test_the_old_offices_kartes_go_in_whole_once_and_come_out_again(slope, run, session):
    first = run("import", KARTES, "--json").json
    assert (first["created"], first["problems"]) == (6, [])
    anchor = anchors(session)["1-2"]
    assert (anchor.method, anchor.tendon, anchor.free_length_m, anchor.body_length_m) == ("VSL", "φ12.7-3", 8, 4)
    assert (round(anchor.design_load_kn, 1), round(anchor.lockoff_load_kn, 1)) == (Decimal("294.2"), Decimal("245.2"))
    assert anchor.condition != "sound"
    old = [row for row in TABLE_KINDS["old_inspections"].export(session, [slope.id]) if row["anchor"] == "1-2"]
    assert [(row["inspected_on"], row["own:判定"], row["own:頭部の状況"]) for row in old] == [
        (date(2008, 11, 5), "Ⅱ", "遊離石灰あり")
    ]
    attached = session.scalars(select(Attachment)).all()
    assert [(each.anchor.number, each.dated_on.year) for each in attached] == [(f"1-{n}", 2008) for n in (1, 2, 3)]
    assert photo_copy(session, attached[0].sha256, "small")
    assert run("import", KARTES, "--json").json["batch"] is None
    run("undo", first["batch"])
    assert (anchors(session), photos(session)) == ({}, [])


def test_the_preview_asks_once_for_all_the_forms_and_stores_no_photo(slope, web, session, karte_files):
    sheets = {f"No{n}": labelled(f"1-{n}", "30", "※単位：tf\n頭部形状 | 丸") for n in (1, 2)}
    book, visitor = form_book(pictures={"No2": [("A8", RED)]}, **sheets), web("engineer")
    page = soup(visitor.post("/imports", data={"files": (BytesIO(book), "a.xlsx")}, follow_redirects=True))
    assert "a.xlsx [No1] D3 The unit" in words(page.select_one("#problems")) and not karte_files()
    (asked,) = page.select("#answers details")
    assert "2 in all" in words(asked.summary)
    answers = fields_of(page.select_one("#answers")) | {"f0.unit.design_load_kn": "tf"}
    page = soup(visitor.post(page.select_one("#answers")["action"], data=answers, follow_redirects=True))
    visitor.post(page.select_one("#confirm")["action"], data=fields_of(page.select_one("#confirm")))
    found = anchors(session)
    assert [(round(each.design_load_kn), each.as_row()["own:頭部形状"]) for each in found.values()] == [(294, "丸")] * 2
    assert photos(session) == [("1-2", len(RED))]


@pytest.fixture
def karte_files(session):
    return lambda: list(file_path(session, "00").parent.parent.glob("*/*"))


def test_each_problem_names_its_own_file_sheet_and_cell(slope, load, session):
    one = form_book(a=labelled(), b=labelled("1-2", "大きい"), c=labelled("1-3", slope="K-3"), d=labelled("", "310"))
    other = form_book(
        e=labelled("1-1", "310"), f=labelled("1-5", "〃"), g=labelled("1-6", more="点検日 | R20.1.1 | 判定 | A")
    )
    result = load(one, other)
    assert sorted(places(result)) == ["1 [b] D3", "1 [c] B2", "1 [d] D2", "2 [e] D3", "2 [f] D3", "2 [g] B4"]
    assert "1 [a] D3" in result.said and not anchors(session)


@pytest.mark.parametrize("more", [" | | (tf)", "※荷重の単位はtf", " | | | tf", "単位 | tf"])
def test_tonnes_named_anywhere_on_a_form_are_never_read_as_kilonewtons(slope, load, session, more):
    result = load(form_book(labelled(load="30", more=more)))
    assert "unit of Design load is unclear" in result.said or round(anchors(session)["1-1"].design_load_kn) == 294


def test_a_blank_box_clears_nothing_and_yearly_kartes_add_up(make, load, session):
    make.slope("K-03", rows=1, columns=1, anchor={"design_load_kn": Decimal(400), "lockoff_load_kn": Decimal(300)})
    history = "点検履歴\n点検日 | 判定\nH15.6.1 | A\n"
    result = load(
        form_book(labelled(load="", more=history)), form_book(labelled(load="不明", more=history + "H20.6.1 | B"))
    )
    assert (result.errors, result.created, result.updated) == ({}, 2, 1)
    assert (anchors(session)["1-1"].design_load_kn, anchors(session)["1-1"].method) == (400, "VSL")


def test_a_cover_names_the_slope_and_blank_forms_and_examples_are_no_records(load, session):
    unnamed = "アンカーカルテ\nアンカー番号 | {} | 工法 | {}\n自由長 | {} | m"
    sheets = {
        "表紙": "アンカー台帳\nのり面番号 | K-09\nのり面名 | 古沢\n路線名 | 県道77号",
        "記入例": unnamed.format("9-9", "VSL", 9),
        "No1": unnamed.format("1-1", "VSL", 8),
        "Sheet4": unnamed.format("", "", ""),
    }
    result = load(form_book(**sheets))
    assert result.errors == {} and "K-09, the only one" in result.said and "1 [記入例]" in places(result, "warning")
    assert [(each.slope.name, number) for number, each in anchors(session).items()] == [("古沢", "1-1")]


def test_a_cover_beside_a_table_stays_a_cover(make, load, session):
    slope = make.slope("K-03", rows=1, columns=1, name="古沢")
    table = "のり面番号 | アンカー番号 | 工法\nK-03 | 1-1 | SEEE\nK-03 | 1-2 | SEEE"
    assert load(form_book(概要="報告書\nのり面番号 | K-03\nのり面名 | 別名\n路線名 | 別線", 一覧=table)).errors == {}
    assert (slope.name, len(anchors(session))) == ("古沢", 2)


def test_a_recent_inspection_that_is_not_rated_is_questioned(slope, load):
    result = load(form_book(labelled(more="点検日 | 2026/10/5 | 頭部の状況 | 飛び出し")))
    assert [each.place for each in result.problems if each.question] == ["1 [Form] B4"]


def test_a_finding_with_no_date_is_questioned(slope, load):
    result = load(form_book(labelled(more="地山の変状 | 有")))
    assert [each.place for each in result.problems if each.question] == ["1 [Form] B4"]


def test_findings_are_rated_and_a_mark_of_no_known_item_is_refused(make, load, session):
    make.slope("K-03", rows=1, columns=1)
    item = TABLE_KINDS["inspections"].table.by_key["head_ejected"]
    drawn = f"のり面番号 | K-03 | アンカー番号 | 1-1\n点検日 | 2026/10/5 | 点検種別 | 定期\n{item.name.ja} | 有\n"
    assert places(load(form_book(drawn + "亀裂の幅広がり | 有\n \n | | | ○"))) == ["1 [Form] B4", "1 [Form] D6"]
    assert load(form_book(drawn), user=make.user("inspector")).errors == {}
    assert anchors(session)["1-1"].rating == "I"


def test_our_own_karte_is_not_read_back(make, load, session, tmp_path):
    make.slope("K-03", rows=1, columns=1)
    write(session, ExportRequest("karte", "K-03", "1-1", None, None, False, tmp_path / "k.xlsx"), tmp_path / "k.xlsx")
    assert load((tmp_path / "k.xlsx").read_bytes()).batch is None


def test_an_inspector_and_another_office_change_no_register(slope, make, load, session):
    make.slope("S-9", rows=0, office="South")
    book = form_book(labelled(), pictures={"Form": [("A8", RED)]})
    assert "needs the role" in load(book, user=make.user("inspector")).said
    assert places(load(book, user=make.user("engineer", "South"))) == ["1 [Form] B2"]
    assert (anchors(session), photos(session)) == ({}, [])


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_a_saved_layout_reads_a_zip_with_its_photos(slope, make, load, session, encoding):
    save_layout(make, form_book(own(), pictures={"Form": [("H1", LOGO), ("A6", RED)]}), "read", LINES)
    files = {
        "台帳/表①.xlsx": form_book(own("1-1", 30, "錆"), pictures={"Form": [("H1", LOGO), ("B7", BLUE)]}),
        "台帳/表②.xlsx": form_book(own("1-2", 35, ""), pictures={"Form": [("H1", LOGO)]}),
        "台帳/~$表①.xlsx": b"lock",
        "台帳/図.pdf": b"%PDF-",
    }
    result = load(zipped(files, encoding))
    assert [str(each.message) for each in result.problems] == [
        "1 files here are no workbook or CSV file, and are not read: 台帳/図.pdf."
    ]
    assert [round(each.design_load_kn) for each in anchors(session).values()] == [294, 343]
    assert photos(session) == [("1-1", len(BLUE))]
    assert [row["own:ランク"] for row in TABLE_KINDS["old_inspections"].export(session, [slope.id])] == ["B", "B"]
    undo_batch(session, result.batch)
    assert anchors(session) == {}


def test_a_sheet_that_has_shifted_from_its_layout_is_refused(slope, make, load, session):
    save_layout(make, form_book(own()), "read", LINES)
    files = {
        "a.xlsx": form_book(own()),
        "row.xlsx": form_book(own("1-2").replace("\nTd", "\n追記 | 7\nTd")),
        "swapped.xlsx": form_book(own("1-3").replace("箇所 | K-03 | 孔 | 1-3", "孔 | 1-3 | 箇所 | K-03")),
        "unit.xlsx": form_book(own("1-4").replace("(tf)", "(kN)")),
        "表.xlsx": form_book(own("1-5", "不詳です")),
    }
    result = load(zipped(files))
    assert places(result) == [
        "1/row.xlsx [Form] A3",
        "1/swapped.xlsx [Form] A2",
        "1/unit.xlsx [Form] A3",
        "1/表.xlsx [Form] B3",
    ]
    assert "“Td(tf)” is in A4, not in A3" in result.said and not anchors(session)


def test_a_layout_is_its_offices_own_and_leaves_tables_alone(slope, make, load):
    make.slope("S-9", rows=0, office="South")
    lines = [("B2", "slopes.slope"), ("D2", "anchors.anchor"), ("B3", "anchors.method")]
    save_layout(make, form_book(own()), "read", LINES)
    save_layout(make, form_book(labelled()), "read", lines, name="Other")
    assert "No table was recognised" in load(form_book(own(slope="S-9")), user=make.user("engineer", "South")).said
    table = "アンカーカルテ\nのり面番号 | アンカー番号 | 工法 | 設計アンカー力"
    table += "\nK-03 | 1-1 | VSL | 300\nK-03 | 1-2 | VSL | 300"
    assert load(form_book(table)).created == 2


def test_a_folder_goes_in_by_the_command_and_the_page(slope, run, web, session, tmp_path):
    (folder := tmp_path / "台帳" / "上段").mkdir(parents=True)
    (folder / "a.xlsx").write_bytes(form_book(labelled()))
    (folder / "Thumbs.db").write_bytes(b"\0")
    (folder / "a.jpg").write_bytes(RED)
    (folder / "gone.xlsx").symlink_to(tmp_path / "moved.xlsx")
    (folder / "下段").symlink_to(tmp_path)
    *links, others = run("import", folder.parent, "--json").json["problems"]
    assert [each["file"] for each in links] == ["台帳/上段/gone.xlsx", "台帳/上段/下段"]
    assert "上段/a.jpg" in others["message"] and list(anchors(session)) == ["1-1"]
    files = [(BytesIO(form_book(labelled("1-2"))), "台帳/b.xlsx"), (BytesIO(b"\0"), "台帳/Thumbs.db")]
    page = soup(web("engineer").post("/imports", data={"files": files, "folder": "1"}, follow_redirects=True))
    assert "1 new" in words(page.select_one("#answer"))


def test_an_archive_past_a_limit_or_damaged_is_refused(load, monkeypatch):
    good = zipped({"a.csv": b"slope\nS-1\n" * 9, "b.csv": b"slope\nS-2\n"})
    assert "damaged" in load(good.replace(b"S-2", b"S-3")).said
    assert "holds no workbook" in load(zipped({"a.pdf": b"%PDF-"})).said
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 50)
    assert "500 MB" in load(good).said
    monkeypatch.setattr(archives, "MAX_FILES", 1)
    assert "1 files" in load(good).said


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_photos_come_out_of_older_workbooks_too(slope, load, session, suffix):
    assert load((DATA / "imports" / f"kartes.{suffix}").read_bytes()).problems == []
    attached = session.scalars(select(Attachment)).all()
    colours = [Image.open(BytesIO(photo_copy(session, each.sha256, "small"))).getpixel((5, 5)) for each in attached]
    assert [
        (each.anchor.number, colour.index(max(colour))) for each, colour in zip(attached, colours, strict=True)
    ] == [
        ("1-1", 0),
        ("1-2", 2),
        ("1-2", 0),
    ]


@pytest.mark.parametrize("said", ["有・無", "破損あり", "| 有(軽微)"])
def test_a_finding_whose_box_is_not_understood_is_never_read_as_none(slope, load, said):
    more = f"点検日 | R8.10.5 | 点検種別 | 定期点検\n頭部キャップ | 損傷 | {said}\n^ | 劣化 | 無"
    result = load(form_book(labelled(more=more)))
    assert result.batch is None and [cell[1:] for _, cell in result.errors][:1] == ["5"]


def test_a_form_with_a_number_that_was_given_up_is_questioned(slope, make, load):
    load(book := form_book(labelled()))
    with make.changing() as changes:
        changes.update(make.anchor(slope, "1-1"), number="A-1")
    assert "“1-1” is now “A-1”" in load(book, dry_run=True).said
    with make.changing() as changes:
        changes.update(slope, code="K-04")
    assert "“K-03” is now “K-04”" in load(b"slope,name\nK-03,Pass\n").said


def test_a_finding_with_neither_box_ticked_was_not_looked_at(slope, load, run):
    ticks = "頭部キャップ 損傷 | □有 □無\ncap_deteriorated | □有 ■無"
    assert load(form_book(labelled(more=f"点検日 | R8.10.5 | 点検種別 | 定期点検\n{ticks}"))).errors == {}
    (row,) = run("export", "inspections", "--json").json
    assert (row["cap_damaged"], row["cap_deteriorated"]) == ("unchecked", "no")
