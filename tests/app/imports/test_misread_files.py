"""Invented files with the traits of real ones, each of which was once misread or refused."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import select

from app.imports.service import ImportOptions, import_files
from app.monitoring.readings import readings_of
from app.register.models import Anchor, Slope
from rules.doors import in_terminal
from tests.support.workbooks import DATA

FOLDER = DATA / "imports" / "misread"
FUJI = (35.36069, 138.72736)
pytestmark = pytest.mark.one_engine


@pytest.fixture
def send(session):
    def files(*names, **options):
        result = import_files(
            session, [(name, (FOLDER / name).read_bytes()) for name in names], ImportOptions(**options)
        )
        with in_terminal():
            result.said = " ".join(problem.message.to("en") for problem in result.problems)
        return result

    def after_the_register(name, **options):
        channels = f"{name.split('.')[0]}.channels.csv"
        assert not files("base_slopes.csv", "base_anchors.csv", *[channels] * (FOLDER / channels).exists()).refused
        return files(name, **options)

    return after_the_register


def first_anchor(session):
    return session.scalar(select(Anchor).where(Anchor.number == "1-1"))


def new_slopes(session):
    return session.scalars(select(Slope).where(Slope.code != "S-001").order_by(Slope.code)).all()


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("wide_unit_note.csv", {}, [("05 09:00", 391.3)]),
        ("wide_unit_row_above.csv", {}, [("05 09:00", 391.3)]),
        ("wide_unit_note.csv", {"units": {"load_kn": "tf"}}, [("05 09:00", 391.3)]),
        ("wide_unit_row_above.csv", {"units": {"load_kn": "tf"}}, [("05 09:00", 391.3)]),
        ("utc_header.csv", {}, [("06 03:00", 391)]),
        ("utc_label.csv", {}, [("06 03:00", 391), ("06 04:00", 392)]),
        ("gmt8_label.csv", {}, [("05 19:00", 392)]),
        ("midnight_same_day.csv", {}, [("05 22:00", 391), ("05 23:00", 392), ("06 00:00", 393), ("06 01:00", 394)]),
        ("flag_column.csv", {}, [("05 09:00", 391)]),
        ("ampm.csv", {}, [("05 09:00", 391), ("05 14:00", 392)]),
        ("slash_z.csv", {}, [("05 19:05", 391), ("06 01:00", 393), ("06 03:00", 392)]),
        ("ymdh.csv", {}, [("05 09:00", 391), ("06 00:00", 392)]),
        ("hour_column.csv", {}, [("05 09:00", 391), ("05 10:00", 392)]),
        ("hobo.csv", {}, [("05 09:00", 391)]),
        ("toaci1.dat", {}, [("05 09:00", 391), ("05 10:00", 392)]),
        ("graphtec3.csv", {}, [("05 09:00", 391), ("05 10:00", 391.4)]),
        ("signspace.csv", {}, [("05 09:00", 391, 17.5)]),
        ("tandd2.csv", {}, [("05 09:00", 391, 17.5), ("05 11:00", 392, 18.1)]),
        ("panasonic.csv", {}, [("05 09:00", 391.3, 17.5), ("05 10:00", 390.3, 17.6)]),
    ],
)
def test_readings(session, send, name, options, expected):
    result = send(name, **options)
    assert not result.refused, result.said
    assert [
        (f"{at:%Y-%m-%d %H:%M}".removeprefix("2026-10-"), round(load, 1), *filter(None, [warmth]))
        for at, load, warmth in readings_of(session, first_anchor(session).id)
    ] == expected


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("wide_strain_row_above.csv", "με, which is no load"),
        ("anchors_unit_note.csv", "--unit design_load_kn=tf"),
        ("kyowa.csv", "only the time elapsed"),
    ],
)
def test_refusals(send, name, said):
    result = send(name)
    assert result.refused and said in result.said


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("plane_xy.csv", {"zone": "12"}, "outside Shizuoka"),
        ("wrong_prefecture.csv", {}, "outside Okinawa"),
        ("clock_reset.csv", {}, "1990-01-01 is before"),
        ("tilde.csv", {}, "almost like “A〜1”"),
    ],
)
def test_doubts(send, name, options, said):
    assert said in send(name, **options).said


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("jgd2011_header.csv", {}, FUJI),
        ("jgd2000_header.csv", {}, FUJI),
        ("tokyo_label.csv", {}, (35.36394, 138.72423)),
        ("dms_dot.csv", {}, FUJI),
        ("dms_dotmm.csv", {}, FUJI),
        ("dms_three.xlsx", {}, FUJI),
        ("dms_three.xlsx", {"columns": {"@C": "ignore", "@F": "ignore"}}, FUJI),
        ("dms_three3.csv", {}, FUJI),
        ("dms_packed.csv", {}, (35.36056, 138.72722)),
        ("plane_xy.csv", {"zone": "8"}, FUJI),
    ],
)
def test_positions(session, send, name, options, expected):
    result = send(name, **options)
    slope = new_slopes(session)[0]
    assert (float(slope.latitude), float(slope.longitude)) == pytest.approx(expected, abs=1e-5)
    assert "outside" not in result.said and "not known" not in result.said


def test_a_footnote_gives_the_unit_of_the_register(session, send):
    assert "is read in tf" in send("anchors_unit_footnote.csv").said
    assert round(first_anchor(session).design_load_kn, 1) == Decimal("441.3")


def test_a_footnote_gives_the_unit_of_a_liftoff_test(run, send):
    send("liftoff_unit_footnote.csv")
    assert run("export", "liftoff", "--json").json[0]["residual_kn"] == pytest.approx(391.3, abs=0.05)


def test_years(session, send):
    send("years.csv")
    ends = [(date(year, 3, 31), "fiscal_year") for year in (1999, 1969, 1999, 1969)] + [(date(1998, 3, 31), "month")]
    assert [(slope.completed_on, slope.completed_precision) for slope in new_slopes(session)] == ends


def test_kiloposts(session, send):
    send("kps.csv")
    assert [slope.kilopost and float(slope.kilopost) for slope in new_slopes(session)] == [None, 112.5, 12.345, 12.3]


def test_further_names_of_columns(session, send):
    send("heads.csv")
    assert [(slope.kilopost, slope.completed_on) for slope in new_slopes(session)] == [(12.5, date(1999, 3, 31))]
