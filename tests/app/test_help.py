import re
from urllib.parse import unquote

import pytest
from bs4 import BeautifulSoup

from app.help.guide import guide, read_guide
from tests.support.doors import words

pytestmark = pytest.mark.one_engine


def test_the_guide_is_rendered_whole_and_its_links_lead_somewhere():
    page = BeautifulSoup(guide().html, "html.parser")
    assert re.findall(r".{0,9}(?:\*\*|\]\(|\|---|<!--).{0,9}", page.text) == []
    assert {unquote(link["href"]) for link in page.select("a[href]")} <= {
        f"#{each['id']}" for each in page.select("[id]")
    }
    assert len(page.select("h2")) == len(guide().chapters) > 10 and page.select("table")


def test_the_guide_names_only_pages_that_exist(app):
    assert set(guide().anchors) - {*app.blueprints, *app.view_functions} == set()


def test_a_page_links_to_its_own_part(web, make):
    make.slope()
    viewer = web("viewer")
    address, _, anchor = viewer.page("/slopes/S-1/liftoff").find("a", string="Help")["href"].partition("#")
    page = viewer.page(address)
    assert "健全性調査" in page.find(id=unquote(anchor)).text
    assert viewer.get(address + page.select_one("article img")["src"]).mimetype == "image/png"


def test_a_damaged_guide_takes_no_other_page_down(web, monkeypatch, tmp_path):
    assert "gone.png" in read_guide("# Guide\n\n## One\n\n![](pictures/gone.png)").html
    viewer = web("viewer")
    monkeypatch.setattr("app.help.guide.DOCS", tmp_path)
    guide.cache_clear()
    assert viewer.page("/").find("a", string="Help")["href"] == "/help/"


def test_the_scales_are_explained_with_the_packs_figures(web):
    page = web("viewer").page("/help/scales")
    assert "level 3 warning Nobody goes onto the slope. It opens no" in words(page.select_one("#warning"))
    assert "Ground moving fast 10 mm in a day" in words(page.select_one("#instrument"))
    assert "Urgent Act within 7 days" in words(page.select_one("#condition"))
    assert "B (low) 0.5 Pt < P ≤ 0.8 Pt: Watch" in words(page.select_one("#liftoff"))
    assert "E (high) 0.9 Tys ≤ P" in words(page.select_one("#liftoff"))
