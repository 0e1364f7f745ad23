import os
from io import BytesIO
from threading import Event

import pytest
from openpyxl import load_workbook

from app.assessment.approval import approve
from app.core.history import BEFORE_COMMIT
from app.imports import preview_views
from app.register.service import save_anchor
from tests.support.doors import fields_of, words
from tests.support.workbooks import DATA, read, text, xlsx

CHECK = ["slope", "anchor", "inspected_on", "kind", "head_ejected"]
FINDING = text([CHECK, ["S-1", "1-1", "2026/10/5", "定期", "○"]])
LOAD = text([["slope", "anchor", "design_load_kn"], ["S-1", "1-1", 500]])


def upload(client, *contents, name="表.xlsx"):
    return client.post("/imports", data={"files": [(BytesIO(content), name) for content in contents]}).location


def send(client, path, form, changed=None):
    found = client.page(path).select_one(form)
    return client.page(client.post(found["action"], data={**fields_of(found), **(changed or {})}).location)


def test_the_preview_shows_old_and_new_and_the_verdicts_that_move_then_confirms(web, make, everything, session):
    slope = make.slope()
    make.inspection(slope)
    client = web("engineer")
    before, path = everything(), upload(client, FINDING, LOAD)
    page = client.page(path)
    assert "0 new, 2 changed" in words(page.select_one("#answer"))
    assert "Anchor 1-1 Design load (kN) 450 500 表 (2).xlsx 2" in words(page.select_one("#changes"))
    assert "Anchor: head ejected no yes" in words(page.select_one("#changes"))
    assert ["Survey needed" in words(row) for row in page.select("#moves tbody tr")] == [True, True]
    assert everything() == before
    assert path in [link["href"] for link in client.page("/imports").select("main a")]
    batch = send(client, path, "#confirm")
    assert "Imported: 0 new, 2 changed" in words(batch) and "■ Urgent" in words(batch.table)
    assert client.get(batch.select_one("a[href*=original]")["href"]).data == FINDING
    assert "表 (2).xlsx 2" in words(client.page(f"/anchors/{make.anchor(slope, '1-1').id}").select_one(".origin"))
    after = everything()
    client.post(f"{path}/confirm", data=fields_of(page.select_one("#confirm")))  # as from the back button
    assert client.page(path).h1 == batch.h1 and everything() == after
    assert "Nothing would change" in words(client.page(upload(client, LOAD)))


def test_a_change_since_the_preview_is_told_and_nothing_is_imported(web, make, session):
    slope, other, client = make.slope(), make.slope("S-2"), web("engineer")
    path = upload(client, LOAD)
    with make.changing() as changes:
        save_anchor(changes, slope, make.anchor(slope, "1-1"), {"design_load_kn": 470})
    page = send(client, path, "#confirm")
    assert "changed after your preview" in words(page) and "470 500" in words(page.select_one("#changes"))
    make.inspection(other)  # another slope's business
    assert "Imported" in words(send(client, path, "#confirm"))


def test_an_approved_inspection_is_corrected_only_with_a_reason(web, make, session):
    inspection = make.inspection(make.slope())
    with make.changing() as changes:
        approve(changes, inspection)
    client = web("inspector")
    path = upload(client, FINDING)
    assert "Say why" in words(send(client, path, "#confirm"))
    assert "Reason: Overlooked" in words(send(client, path, "#confirm", {"reason": "Overlooked"}))
    session.expire_all()
    assert inspection.revision == 2


@pytest.mark.one_engine
def test_a_foreign_form_is_mapped_in_the_preview_and_remembered(web, make):
    def form(anchor):
        return xlsx([["点検結果"], ["孔", "日付", "突出", "張力", "天気"], [anchor, "R8.10.5", "×", 40, "晴"]])

    slope, client = make.slope(), web("inspector")
    path = upload(client, form("1-1"))
    assert "No table was recognised" in words(client.page(path))
    assert "no column Anchor" in words(send(client, path, "#answers", {"f0.table": "inspections"}))
    keys = {"A": "anchor", "B": "inspected_on", "C": "head_ejected", "D": "load_kn", "E": "ignore"}
    values = {"f0.value.slope": "S-1", "f0.value.kind": "日常点検"}
    page = send(client, path, "#answers", {**{f"f0.column.{at}": key for at, key in keys.items()}, **values})
    assert "ambiguous" in words(page) and not page.select_one("#confirm")
    assert "392.266" in words(send(client, path, "#answers", {"f0.cross": "bad", "f0.unit.load_kn": "tf"}))
    send(client, path, "#confirm")
    again = upload(client, form("1-2"))
    assert "392.266" in words(send(client, again, "#answers", values))
    send(client, again, "#confirm")
    make.session.expire_all()
    assert [make.anchor(slope, number).rating for number in ("1-1", "1-2", "1-3")] == ["I", "I", None]


@pytest.mark.one_engine
def test_a_sheet_that_the_role_may_not_import_can_be_left_out(web, make):
    make.slope()
    client = web("inspector")
    path = upload(client, xlsx(A=[["slope", "name"], ["S-1", "x"]], B=[CHECK, ["S-1", "1-1", "2026/10/5", "定期"]]))
    assert "role of Engineer" in words(client.page(path))
    assert "1 new, 0 changed" in words(send(client, path, "#answers", {"f0.table": "ignore"}))


@pytest.mark.one_engine
@pytest.mark.parametrize("write", [xlsx, text, lambda rows: (DATA / "imports" / "quirks.xls").read_bytes()])
def test_the_workbook_comes_back_marked_and_reads_as_before(web, make, write):
    make.slope()
    rows = [
        ["slope", "anchor", "design_load_kn", "note"],
        ["S-1", "007", 1, "<b>=1"],
        [],
        [],
        [],
        ["S-1", "1-2", "#N/A"],
    ]
    client, data = web("engineer"), write(rows)
    page = client.page(upload(client, data, name="<i>.xlsx"))
    assert "C6" in words(page.select_one("#problems")) and not page.select("main i, main b")
    marked = client.get(page.select_one("#problems a")["href"]).data
    workbook = load_workbook(BytesIO(marked))
    cell = workbook.worksheets[0]["C6"]
    assert (cell.fill.fgColor.rgb, "#N/A" in cell.comment.text) == ("FFF8B4B4", True)
    assert workbook["Import problems"]["C2"].value == "C6"
    assert (read(marked).rows, read(marked).errors) == (read(data).rows, read(data).errors)
    assert "Import problems" not in words(client.page(upload(client, marked)))


def test_previews_are_their_uploaders_and_batches_their_offices(web, make, load):
    make.slope(), make.slope("S-2", office="South")
    owner, colleague, stranger = web("engineer", "North"), web("engineer", "North"), web("engineer", "South")
    path = upload(owner, LOAD)
    for client in (colleague, stranger, web("admin")):
        assert [client.get(path + end).status_code for end in ("", "/progress", "/marked")] == [404] * 3
        assert [client.post(path + end).status_code for end in ("/check", "/confirm", "/discard")] == [404] * 3
    own = load(LOAD).batch
    both = load(text([["slope", "name"], ["S-1", "renamed"], ["S-2", None]])).batch  # changes North's alone
    for client, batch, status in ((colleague, own, 200), (stranger, own, 404), (colleague, both, 404)):
        assert [client.get(f"/imports/{batch}{end}").status_code for end in ("", "/original", "/undo")] == [status] * 3
    assert [len(client.page("/imports").select("tbody tr")) for client in (colleague, stranger)] == [1, 0]
    inspector = web("inspector", "North")
    assert [inspector.get(f"/imports/{own}{end}").status_code for end in ("", "/original", "/undo")] == [200, 403, 403]
    assert web("viewer").get("/imports").status_code == 403


def test_undo_on_the_page_names_what_is_in_the_way(web, make, load):
    make.slope()
    client, first = web("engineer"), load(LOAD).batch
    second = load(LOAD.replace(b"500", b"600")).batch
    assert client.page(f"/imports/{first}/undo").select_one("main li a")["href"] == f"/imports/{second}"
    assert client.post(f"/imports/{first}/undo").status_code == 409
    for batch in (second, first):
        assert "was undone" in words(client.page(client.submit(f"/imports/{batch}/undo").location))


def test_a_long_run_shows_its_progress_and_is_not_discarded_meanwhile(web, make, monkeypatch):
    make.slope()
    client, reached, go_on = web("engineer"), Event(), Event()
    monkeypatch.setattr(preview_views, "WAIT_S", 0)
    BEFORE_COMMIT.append(hold := lambda changes: (reached.set(), go_on.wait(60)))
    try:
        path = upload(client, LOAD)
        assert reached.wait(60) and client.page(path).progress
        while client.get(f"{path}/progress").json["percent"] < 85:
            Event().wait(0.05)
        assert client.post(f"{path}/discard").location == path
    finally:
        BEFORE_COMMIT.remove(hold)
        go_on.set()
    while client.get(f"{path}/progress").json["running"]:
        Event().wait(0.05)
    assert client.page(path).select_one("#confirm")


@pytest.mark.one_engine
def test_a_run_that_was_killed_says_so_and_can_be_repeated(web, make, karte):
    make.slope()
    client = web("engineer")
    path = upload(client, LOAD)
    [folder] = karte.settings.instance.glob("previews/*/*")
    (folder / "outcome.json").rename(folder / "running")
    os.utime(folder / "running", (0, 0))
    assert "Nothing was saved" in words(client.page(path))
    assert client.page(client.post(f"{path}/check").location).select_one("#confirm")
    client.post(f"{path}/discard")
    assert not folder.exists()
