"""Columns that an office defines itself, and filters by any column."""

import csv
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from openpyxl import Workbook
from sqlalchemy import select

from app.accounts.credentials import issue_token
from app.imports.service import ImportOptions, import_files
from app.imports.undo import undo_batch
from app.register.filters import anchor_query, slope_query
from app.register.models import Anchor, Slope
from app.register.own_column_models import OwnColumn
from app.register.service import save_anchor, save_slope
from tests.support.doors import soup, words
from tests.support.workbooks import text

single = pytest.mark.one_engine
SLOPES = [
    ["のり面番号", "管理事務所", "のり高", "迂回路", "竣工年度", "規制", '点数 "A"', "調査日"],
    ["S-1", "North", "42", "無", "S61", "連続150mm", "9", "2020-05-01"],
    ["S-2", "North", "16", "有", "H5", "", "120", "2021-04-01"],
    ["S-3", "South", "", "", "", "〃なし", "多数", ""],
]


@pytest.fixture
def load(session):
    def importing(rows, **options):
        content = rows if isinstance(rows, bytes) else text(rows)
        result = import_files(session, [("list", content)], ImportOptions(**options))
        result.said = " ".join(problem.message.en for problem in result.problems)
        session.rollback()
        return result

    return importing


def own(session, model=Slope):
    session.rollback()
    return [each or {} for each in session.scalars(select(model.own).order_by(model.id))]


def exported(run, tmp_path, table):
    run("export", table, "-o", tmp_path / "out.csv")
    return list(csv.reader(StringIO((tmp_path / "out.csv").read_text("utf-8-sig"))))


def test_kept_columns_are_filtered_searched_and_undone(session, load):
    assert "“規制” is not known" in load(SLOPES, dry_run=True).said
    batch = load(SLOPES, keep=True).batch
    assert own(session)[1] == {'own:点数 "A"': "120", "own:調査日": "2021-04-01"}
    score = 'own:点数 "A"'
    for filters, codes in [
        ({"column": "height_m", "value": "30以上"}, [1]),
        ({"column": "height_m", "value": "１０〜20m"}, [2]),
        ({"column": "height_m", "value": "blank"}, [3]),
        ({"column": "height_m", "value": "high"}, []),
        ({"column": "detour", "value": "無"}, [1]),
        ({"column": "completed_on", "value": "昭和60年代"}, [1]),
        ({"column": "own:規制", "value": "連続１５０"}, [1]),
        ({"column": "own:規制", "value": "空欄"}, [2]),
        ({"column": score, "value": "10.."}, [2]),
        ({"column": score, "value": "12"}, []),
        ({"column": score, "value": "多"}, [3]),
        ({"column": "own:調査日", "value": "2020年度"}, [1]),
        ({"column": score, "value": "filled", "column2": "detour", "value2": "yes"}, [2]),
        ({"text": "ナシ"}, [3]),
        ({"text": "規制"}, []),  # a column's name is no value
    ]:
        found = session.scalars(slope_query(filters).order_by(Slope.code))
        assert [int(each.code[-1]) for each in found] == codes, filters
    load([["slope", "anchor", "工区", "銘板"], ["S-1", "1", "A", "あり"], ["S-2", "1", "A", ""]], keep=True)
    by_both = {"column": "block", "value": "a", "column2": "height_m", "value2": "..20"}
    assert [each.slope.code for each in session.scalars(anchor_query(by_both))] == ["S-2"]
    assert [each.slope.code for each in session.scalars(anchor_query({"text": "あり"}))] == ["S-1"]
    later = load([["slope", "規制"], ["S-1", ""], ["S-2", "時間40mm"]])  # known by now, so nothing is asked
    assert (later.said, [each.get("own:規制") for each in own(session)]) == ("", [None, "時間40mm", "〃なし"])
    undo_batch(session, later.batch)
    assert own(session)[0]["own:規制"] == "連続150mm" and batch


@single
def test_an_export_comes_back_with_only_its_edits_and_is_whole_elsewhere(session, make, load, run, tmp_path):
    batch = load(SLOPES, keep=True).batch
    rows = exported(run, tmp_path, "slopes")
    assert load(rows).batch is None
    undo_batch(session, batch)
    assert session.scalars(select(OwnColumn)).all() == []
    mark = rows[0].index("Export mark")
    assert load([row[:mark] + row[mark + 1 :] for row in rows]).said.count("not known") == 0
    rows = exported(run, tmp_path, "slopes")
    with make.changing() as changes:
        save_slope(changes, session.scalar(select(Slope).filter_by(code="S-1")), {"own:規制": "theirs"})
    rows[1][rows[0].index("調査日 (own)")] = "mine"
    load(rows)
    assert own(session)[0] == {"own:規制": "theirs", 'own:点数 "A"': "9", "own:調査日": "mine"}
    rows[1][rows[0].index("規制 (own)")] = "mine"
    assert "規制 was 連続150mm when" in load(rows).said
    assert run("export", "slopes", "--json").json[1]["own:規制"] is None


@single
def test_cells_are_kept_as_they_read(session, load):
    book = Workbook()
    for row in [
        ["のり面番号", "メモ", "メモ", "作成", "備考（独自）"],
        ["S-1", "a", 12.5, date(2020, 5, 1), "=1/0"],
        ["S-2", None, "〃", "#N/A", "b"],
    ]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(file := BytesIO())
    assert "no saved result" in load(file.getvalue(), keep=True).said
    book.active["E2"] = None
    book.save(file := BytesIO())
    assert not load(file.getvalue(), keep=True).refused
    shared = {"own:メモ": "a", "own:メモ 2": "12.5"}
    assert own(session) == [shared | {"own:作成": "2020-05-01"}, shared | {"own:作成": "#N/A", "own:備考": "b"}]


@single
def test_a_marked_column_is_no_other_even_over_a_row_of_units(session, load):
    load([["のり面番号", "距離標", "のり高（独自）"], ["", "km", "m"], ["S-1", "1.5", "3"]])
    assert (own(session), session.scalar(select(Slope.height_m))) == ([{"own:のり高 m": "3"}], None)


@single
def test_a_column_is_defined_filled_renamed_and_removed_on_its_pages(session, make, web, load):
    slope, other = make.slope(rows=1, columns=1), make.slope("S-2", rows=0, office="South")
    engineer, edit = web("engineer", "North"), f"/anchors/{make.anchor(slope, '1-1').id}/edit"
    new = {"table_name": "anchors", "name": "余長", "kind": "number"}
    assert engineer.submit("/own-columns/new", new).status_code == 302
    assert engineer.submit("/own-columns/new", new | {"name": "余 長"}).status_code == 422
    assert engineer.submit(edit, {"own:余長": "long"}).status_code == 422
    assert load([["slope", "anchor", "余長"], ["S-1", "1-1", "long"]]).problems[0].cell == "C2"
    engineer.submit(edit, {"own:余長": "１,200"})
    assert own(session, Anchor) == [{"own:余長": "1200"}]
    assert "余長" not in web("engineer", "South").get(f"/slopes/{other.code}/new-anchor").text
    column = f"/own-columns/{session.scalar(select(OwnColumn.id))}"
    assert "“1200”, which does not fit" in engineer.submit(f"{column}/edit", {"kind": "choice", "options": "a"}).text
    engineer.submit(f"{column}/edit", {"name": "頭部余長"})
    assert own(session, Anchor) == [{"own:頭部余長": "1200"}]
    listed = engineer.page("/anchors?column=own:頭部余長&value=1000..")
    assert words(listed.select("tbody td")[-1]) == "1200"
    assert "not a number" in words(engineer.page("/anchors?column=row&value=x").select_one(".filters [role=alert]"))
    assert "頭部余長 1200" in words(engineer.page(edit.removesuffix("/edit")).select_one("#specification"))
    asked = engineer.submit(f"{column}/remove")
    engineer.submit(f"{column}/remove", {"_confirmed": soup(asked).select_one("#confirmed")["value"]})
    assert own(session, Anchor) == [{}]
    assert "頭部余長" in engineer.get(f"/history/anchor/{make.anchor(slope, '1-1').id}").text


@single
def test_a_slope_keeps_its_values_in_another_office(session, make, web, run):
    slope = make.slope(rows=0, **{"own:規制": "連続150mm"})
    engineer = web("engineer", "North", "South")
    assert engineer.submit("/slopes/S-1/edit", {"office": "South"}).status_code == 302
    assert engineer.submit("/slopes/S-1/edit", {"name": "Moved"}).status_code == 302
    assert run("export", "slopes", "--json").json[0]["own:規制"] == slope.own["own:規制"] == "連続150mm"


@single
def test_the_api_gives_takes_and_filters_them(make, app):
    make.slope(rows=0)
    user = make.user("engineer")
    with make.changing() as changes:
        headers = {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}
    client = app.test_client()
    sent = client.post("/api/v1/slopes", json={"rows": [{"slope": "S-1", "own:規制": "連続"}]}, headers=headers)
    assert sent.json["updated"] == 1
    assert client.get("/api/v1/slopes?column=own:規制&value=連", headers=headers).json["items"][0]["own:規制"] == "連続"
    assert client.get("/api/v1/slopes?column=heigth&value=3", headers=headers).status_code == 400


@single
def test_a_further_column_that_cannot_be_read_stops_no_file_and_clears_nothing(session, make, load):
    slope = make.slope(rows=0, daily_traffic=500)
    header = ["のり面番号", "交通量", "迂回路", "所在地", "住所", "のり高(間)"]
    result = load([header, ["S-1", "多い", "有(2km)", "a", "b", "3"], ["S-2", "8,200台/日", "無", "", "", "4"]])
    assert not result.refused and result.said.count("This cell is not read") == 2
    new = session.scalar(select(Slope).filter_by(code="S-2"))
    assert (slope.daily_traffic, slope.address, slope.height_m, new.daily_traffic) == (500, "a", None, 8200)
    load([["slope", "anchor", "延長", "標高"], ["S-1", "1", "12", "?"], ["S-1", "2", "12", "103.5"]])
    assert (slope.length_m, make.anchor(slope, "2").elevation_m) == (None, Decimal("103.5"))


@single
def test_a_file_that_changes_a_retired_record_is_questioned(make, load):
    slope, gone = make.slope(rows=1, columns=2), date(2020, 1, 1)
    with make.changing() as changes:
        save_anchor(changes, slope, make.anchor(slope, "1-1"), {"retired_on": gone})
    header = ["slope", "anchor", "free_length_m"]
    assert load([header, ["S-1", "1-1", "10"], ["S-1", "1-2", "11"]]).said == ""
    (problem,) = load([header, ["S-1", "1-1", "12"]]).problems
    assert (problem.question, problem.cell) == (True, "B2") and "retired on 2020-01-01" in problem.message.en
    with make.changing() as changes:
        save_slope(changes, slope, {"retired_on": gone})
    for rows in ([header, ["S-1", "1-2", "12"]], [["slope", "name"], ["S-1", "Gone"]]):
        assert "Slope S-1 was retired" in load(rows).said


def test_an_amount_reaches_no_inspector(make, web, run, tmp_path):
    slope, amount = make.slope(rows=1, columns=1), "7654321"
    sheets = {
        "slopes": f"slope,請負額,地質\nS-1,{amount},泥岩\n",
        "anchors": f"slope,anchor,Repair Cost,色\nS-1,1-1,{amount},泥岩\n",
        "old_inspections": f"slope,anchor,点検日,点検費(円),岩\nS-1,1-1,H20.11.5,{amount},泥岩\n",
    }
    for table, sheet in sheets.items():
        (file := tmp_path / f"{table}.csv").write_text(sheet)
        run("import", file, "--table", table, "--keep-columns")
    anchor = make.anchor(slope, "1-1").id
    paths = ["/slopes/S-1/register", f"/anchors/{anchor}", "/old-inspections/1"]
    paths += [f"/export/table?format=csv&table={table}" for table in sheets] + [f"/history/anchor/{anchor}"]
    viewer, inspector = web("viewer"), web("inspector")
    for path in paths:
        shown, hidden = (each.get(path).get_data().decode() for each in (viewer, inspector))
        assert amount in shown and amount not in hidden and "泥岩" in hidden, path
    user = make.user("inspector")
    with make.changing() as changes:
        headers = {"Authorization": f"Bearer {issue_token(changes, user)[1]}"}
    row = web().get("/api/v1/slopes/S-1", headers=headers).json
    assert "own:地質" in row and amount not in str(row)
    assert web().get("/api/v1/slopes?column=own:請負額&value=1..", headers=headers).status_code == 403
    query = {"column": " own:請負額", "value": "7000000.."}
    assert [each.get("/slopes", query_string=query).status_code for each in (viewer, inspector)] == [200, 403]
    found = [
        inspector.page(f"/slopes?text={word}").select('main tbody a[href="/slopes/S-1"]') for word in ("泥岩", amount)
    ]
    assert list(map(bool, found)) == [True, False]


@pytest.mark.one_engine
def test_new_columns_follow_all_that_earlier_releases_exported(make, web):
    make.slope(rows=1, columns=1, **{"own:Rock": "shale"})
    engineer = web("engineer")
    slopes, anchors = (
        engineer.get(f"/export/list?format=csv&table={name}").text.splitlines()[0] for name in ("slopes", "anchors")
    )
    assert "years,Access,Keys,Landowners,Note,Retired on,Export mark,Condition (reference)," in slopes
    assert "Next due (reference),Facility number," in slopes and slopes.endswith("Rock (own)")
    assert "Column,Method," in anchors and "Rating (reference),Block,Berm," in anchors


@single
def test_loose_names_are_read_but_yield_to_the_ordinary_ones_and_stop_no_file(make, load):
    slope = make.slope(rows=0)

    def stored(number):
        anchor = make.anchor(slope, number)
        return anchor.design_load_kn, anchor.lockoff_load_kn, anchor.body_length_m, anchor.inclination_deg

    header = ["slope", "anchor", "設計荷重(kN)", "定着荷重", "定着長(mm)", "打設角度"]
    result = load([header, ["S-1", "1", "400", "300", "3000", "20"], ["S-1", "2", "400", "300", "3~5", "20"]])
    assert (stored("1"), stored("2")) == ((400, 300, 3, 20), (400, 300, None, 20))
    assert result.said.count("This cell is not read") == 1
    assert not load([header, ["S-1", "1", "400", "310", "3~5", "20"]]).refused and stored("1") == (400, 310, 3, 20)
    header = ["slope", "anchor", "設計荷重", "設計アンカー力", "傾角", "打設角度", "定着長(設計)", "定着長(実績)"]
    assert not load([header, ["S-1", "3", "1", "500", "15", "2", "3", "4"]]).refused
    assert stored("3") == (500, None, None, 15)
