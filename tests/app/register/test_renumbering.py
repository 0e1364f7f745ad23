from datetime import date

import pytest

from tests.support.doors import words
from tests.support.tables import confirmed, questions_of

pytestmark = pytest.mark.one_engine


def test_a_new_anchor_takes_a_retired_ones_number_but_not_its_records(web, make):
    make.inspection(slope := make.slope(rows=1), found={"1-3": ["cap_bolts"]})
    engineer, path = web("engineer"), "/slopes/S-1/new-anchor"
    assert "has an anchor 1-3 already" in engineer.submit(path, {"anchor": "1-3"}).text
    for name in ("1-3(old)", "1-3(old2)"):
        with make.changing() as changes:
            changes.update(old := make.anchor(slope, "1-3"), retired_on=date(2026, 11, 1))
        asked = engineer.submit(path, {"anchor": "1-3"})
        assert f"becomes {name}" in questions_of(asked)
        assert confirmed(engineer, path, asked).status_code == 302
        make.session.rollback()
        assert f"Renumbered from 1-3 to {name}" in words(engineer.page(f"/anchors/{old.id}").select_one(".timeline"))
        assert "bolts" not in words(engineer.page(f"/anchors/{make.anchor(slope, '1-3').id}"))


def test_no_label_is_printed_for_an_anchor_that_does_not_exist(web, make):
    make.slope()
    assert "9-99" in words(web("viewer").page("/slopes/S-1/labels?anchor=9-99", 422))
