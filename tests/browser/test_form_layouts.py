import pytest
from playwright.sync_api import expect
from sqlalchemy import select

from app.register.models import Anchor
from tests.support.forms import form_book, zipped

pytestmark = pytest.mark.one_engine
FORM = "点検票 様式第2号 | < | < | <\n箇所 | K-03 | 孔 | {}\n力 | {} | < | <"


def upload(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def test_cells_are_pointed_at_once_and_a_zip_is_read_by_them(make, browse, session):
    make.slope("K-03", rows=0)
    page = browse("engineer")
    page.goto("/forms/new")
    page.fill("#field-name", "様式第2号")
    page.select_option("#field-use", "read")
    page.set_input_files("#sample", upload("a.xlsx", form_book(FORM.format("1-1", 30))))
    page.click("text=Go on to the cells")
    for cell, item in (("B2", "slopes.slope"), ("D2", "anchors.anchor"), ("B3", "anchors.design_load_kn")):
        page.click(f"rect[data-cell={cell}]")
        page.locator("select:focus").select_option(item)
    page.locator("[name='line.unit']:visible").select_option("tf")
    expect(page.locator("#marks rect")).to_have_count(3)
    page.click("#mapping .btn-primary")
    page.wait_for_url("/forms")
    page.goto("/imports")
    files = {f"表{n}.xlsx": form_book(FORM.format(f"1-{n}", 20 + 10 * n)) for n in (1, 2)}
    page.set_input_files("#files", upload("台帳.zip", zipped(files)))
    page.click("[data-drop] button")
    page.click("#confirm button")
    page.wait_for_url(lambda url: url.rpartition("/")[2].isdigit())
    assert [round(each) for each in session.scalars(select(Anchor.design_load_kn).order_by(Anchor.number))] == [
        294,
        392,
    ]
