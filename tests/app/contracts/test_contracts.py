"""A contractor's slopes, their one workbook, and ordered against delivered."""

from datetime import date
from io import BytesIO

import pytest
from openpyxl import load_workbook
from sqlalchemy import select

from app.accounts.models import WorkOrder
from app.accounts.service import actor_for
from app.imports.service import import_files
from tests.support.doors import words


@pytest.fixture
def contract(app, make, web):
    """S-1 and S-2 are ordered, and S-3 is not. Gives the engineer and the contractor."""
    slopes = [make.slope(f"S-{number}", key_note="At the depot") for number in (1, 2, 3)]
    engineer, contractor = web("engineer"), app.test_client()
    contractor.user = make.user("inspector", contractor=True, name="Firm A")
    contractor.sign_in(contractor.user.email)
    assert contractor.get("/slopes/S-1").status_code == 404
    order = {"starts_on": "2026-12-01", "kind": "periodic", "exposure": "2", "liftoff": "1"}
    path = f"/contracts/{contractor.user.id}/order"
    assert engineer.submit(path, order).status_code == 422
    assert engineer.submit(path, {**order, "slopes": [slope.id for slope in slopes[:2]]}).status_code == 302
    make.inspection(slopes[1], date(2026, 11, 30))
    make.inspection(slopes[1], date(2026, 12, 5), "patrol")
    return engineer, contractor


def rows(client, path):
    return [words(row).removesuffix(" Withdraw") for row in client.page(path).select("main tbody tr")]


def test_they_see_and_write_only_what_is_ordered(contract, karte, session, web):
    engineer, contractor = contract
    assert [contractor.get(f"/slopes/S-{number}").status_code for number in (1, 2, 3)] == [200, 200, 404]
    with karte.session(actor_for(session, contractor.user)) as own:
        assert import_files(own, [("a.csv", b"slope,anchor,inspected_on,kind\nS-3,1-1,2026-12-01,patrol\n")]).refused
    assert web("engineer", "South").get(f"/contracts/{contractor.user.id}").status_code == 404
    for order in session.scalars(select(WorkOrder.id)).all():
        engineer.post(f"/work-orders/{order}/withdraw")
    assert "S-" not in words(contractor.page("/slopes").main)


def test_one_workbook_comes_back_in_parts(contract, karte, session):
    engineer, contractor = contract
    book = load_workbook(BytesIO(contractor.get("/contract/workbook.xlsx").data))
    assert book.sheetnames[:3] == ["Guide", "1 S-1", "2 S-2"] and len(book.sheetnames) == 5
    assert any(cell.value == "At the depot" for row in book["Guide"] for cell in row)

    def send():
        book.save(file := BytesIO())
        with karte.session(actor_for(session, contractor.user)) as own:
            return import_files(own, [("results.xlsx", file.getvalue())])

    def add(sheet, *values):
        headers = [cell.value for cell in sheet[1]]
        row = {next(n for n, name in enumerate(headers, 1) if name.startswith(start)): value for start, value in values}
        sheet.append(row)

    checklist = book["1 S-1"]
    for row in checklist.iter_rows():
        if str(row[0].value).startswith("1-"):
            row[1].value = "○"
    assert send().refused  # a sheet that was begun needs its date
    label = next(cell for row in checklist for cell in row if cell.value == "Inspected on")
    area = next(each for each in checklist.merged_cells.ranges if label.coordinate in each)
    checklist.cell(label.row, area.max_col + 1, date(2026, 12, 10))
    assert send().batch  # while the other sheets are still empty
    anchor = (("Slope", "S-1"), ("Anchor", "1-1"))
    add(book.worksheets[3], *anchor, ("Examined", "2026-12-11"), ("Part", "exposure"), ("Corrosion", "none"))
    add(book.worksheets[4], *anchor, ("Tested", "2026-12-11"), ("Residual", 390))
    assert (result := send()).batch, result.problems
    office = f"/contracts/{contractor.user.id}"
    assert rows(engineer, office) == [
        "S-1 4 to come Not approved yet 3 / 6 1 / 2 — 1 / 1 2026-12-01",
        "S-2 9 to come 0 / 6 0 / 2 — 0 / 1 2026-12-01",
    ]
    for row in checklist.iter_rows():
        if str(row[0].value).startswith("2-"):
            row[1].value = "○"
    add(
        book.worksheets[3],
        anchor[0],
        ("Anchor", "1-2"),
        ("Examined", "2026-12-12"),
        ("Part", "exposure"),
        ("Corrosion", "none"),
    )
    assert send().batch
    assert rows(contractor, "/contract")[0] == "S-1 Delivered Not approved yet 6 / 6 2 / 2 — 1 / 1 2026-12-01"
    assert rows(engineer, "/contracts") == ["Firm A 1 / 2 slopes delivered — Active"]


def test_orders_are_handed_to_another_contractor(contract, make, session):
    engineer, contractor = contract
    successor = make.user("inspector", contractor=True)
    assert engineer.submit(f"/handover?of={contractor.user.id}", {"successor": successor.id}).status_code == 302
    assert [actor_for(session, each).slopes for each in (contractor.user, successor)] == [(), (1, 2)]


def test_a_slope_with_no_anchors_is_delivered_by_its_inspection(contract, make):
    engineer, contractor = contract
    slope, path = make.slope("S-4", rows=0), f"/contracts/{contractor.user.id}"
    engineer.submit(f"{path}/order", {"starts_on": "2026-12-01", "kind": "periodic", "slopes": slope.id})
    assert rows(engineer, path)[-1].startswith("S-4 1 to come 0 / 1")
    make.inspection(slope, date(2026, 12, 5), seepage=True)
    assert rows(engineer, path)[-1].startswith("S-4 Delivered Not approved yet 1 / 1")
