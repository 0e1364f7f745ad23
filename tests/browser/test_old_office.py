"""An invented office's thirty years of records go in through the browser, as they are."""

import re

from openpyxl import load_workbook

from tests.support.workbooks import DATA

FOLDER = DATA / "imports" / "old-office"
FILES = [*sorted(FOLDER.glob("*.xlsx")), DATA / "imports" / "repairs.xlsx", DATA / "instruments" / "instruments.xlsx"]


def test_all_its_files_go_in_at_once_and_no_column_is_lost(browse, run):
    page = browse("admin", locale="ja")
    page.goto("/imports")
    page.set_input_files("#files", FILES)
    page.click("[data-drop] button")
    assert "事前通行規制 / 健全性 / アンカー本数" in page.inner_text("#dropped")
    page.click("#dropped button")
    page.wait_for_selector("#dropped", state="detached")
    assert "読み込みません" not in page.inner_text("#problems") and not page.locator(".unmapped").count()
    page.check("#confirmed")
    page.click("#confirm button")
    page.wait_for_url(re.compile(r"/imports/[0-9]+$"))

    slope = run("export", "slopes", "--json").json[0]
    assert (slope["address"], slope["daily_traffic"], slope["own:事前通行規制"]) == ("山北町大峠", 8200, "連続150mm")
    anchor = run("export", "anchors", "--json").json[0]
    assert (anchor["block"], anchor["berm"], anchor["elevation_m"]) == ("A", "1", 103.5)
    assert run("export", "countermeasures", "--json").json[0]["lockoff_kn"] == 350
    header, *rows = load_workbook(FOLDER / "old-inspections.xlsx").active.values
    kept = [each for each in run("export", "old_inspections", "--json").json if each["kind"] == "詳細点検"]
    assert [[each[f"own:{name}"] for name in header[4:]] for each in kept] == [list(map(str, row[4:])) for row in rows]
    assert [len(run("export", table, "--json").json) for table in ("instrument_readings", "rainfall")] == [4, 2]
    sheets = [each for each in run("export", "old_inspections", "--json").json if each["own:頭部の状況"]]
    assert [(each["slope"], each["own:判定"]) for each in sheets] == [("K-03", "Ⅱ")] * 3
    conditions = {each["slope"]: each["condition"] for each in run("status", "--json").json["slopes"]}
    assert conditions == {"K-01": "action", "K-02": "unknown", "K-03": "urgent", "R-01": "unknown"}

    page.goto("/slopes/K-02/timeline")
    page.click("main >> text=詳細点検")
    assert page.locator("#written tbody tr").count() == len(rows)
