import pytest
from sqlalchemy import select

from app.surveys.models import Countermeasure
from importers.numbers import read_number
from rules.text import Refusal

pytestmark = pytest.mark.one_engine


def test_sums_are_read_as_they_are_spoken():
    spoken = {"8,000万": 80_000_000, "1億2,000万円": 120_000_000, "１．２億": 120_000_000, "3万5000円": 35_000}
    assert {typed: read_number(typed, "円", "千円") for typed in spoken} == spoken
    for unclear in ("1億2000", "1億2000円", "万", "1,20万"):
        with pytest.raises(Refusal):
            read_number(unclear, "円")


@pytest.mark.parametrize(
    "typed", ["1,100,000円", "１，１００，０００ 円", "￥1,100,000", "\\1,100,000-", "110万円", "1,100千円"]
)
def test_yen_are_read_as_an_office_writes_them(make, web, session, typed):
    make.slope()
    work = {"kind": "durability", "due_on": "2027-03-01", "estimate_yen": typed}
    assert web("engineer").submit("/slopes/S-1/countermeasures/new", work).status_code == 302
    assert session.scalar(select(Countermeasure.estimate_yen)) == 1_100_000


def test_a_header_in_thousands_of_yen_is_converted(make, table, session):
    make.slope()
    table("slope,kind,due_on,概算工事費（千円）", 'S-1,durability,2027-03-01,"1,100"')
    assert session.scalar(select(Countermeasure.estimate_yen)) == 1_100_000
