import pytest
from sqlalchemy import select

from app.surveys.models import Countermeasure

pytestmark = pytest.mark.one_engine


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
