"""A change is assessed for what it touches, and many slopes are assessed in turns."""

from datetime import date

import pytest
from sqlalchemy import select, text

from app.assessment import cache, cohorts, failures
from app.assessment.packs import adopt_pack
from app.core.database import open_installation
from app.core.history import changing
from app.core.locks import Busy
from app.monitoring import concerns
from app.register.models import Slope
from app.register.service import save_slope
from app.reminders.sweep import sweep
from rules.text import verbatim
from tests.support.cells import log
from tests.support.condition import add_section, edit, safety

HEAD = '[pack]\nname = "own"\nversion = "1"\n'


@pytest.fixture
def calls(monkeypatch):
    """`calls(module, name)` gives the list of that function's arguments from then on."""

    def watch(module, name):
        real, seen = getattr(module, name), []
        monkeypatch.setattr(module, name, lambda *given: seen.append(given) or real(*given))
        return seen

    return watch


def adopt(make, slope, part):
    with make.changing() as changes:
        adopt_pack(changes, slope.office, (HEAD + part).encode())


def test_a_reading_fits_only_its_own_anchor_and_the_slope_still_counts_all(make, calls, run):
    slope = make.slope()
    add_section(make, slope)
    anchors = [make.anchor(slope, f"{row}-{column}") for row in (1, 2) for column in (1, 2, 3)]
    for anchor, load in zip(anchors, (20, 300, 380, 380, 380, 380), strict=True):
        log(make, anchor, [load] * 30)
    fitted, judged = calls(concerns, "forecast_of"), calls(cohorts, "judge_anchor")
    log(make, anchors[-1], [380, 200])
    assert ([record.anchor.id for (record,) in fitted], len(judged)) == ([anchors[-1].id], 1)
    (status,) = run("status", "--json").json["slopes"]
    assert {each["anchor"] for each in status["concerns"]} == {"1-1", "1-2", "2-3", None}
    assert f"safety factor {safety(make, slope).today.factor:.3f}"[:-1] in " ".join(status["alerts"])


def test_an_entry_judges_only_its_own_anchor_however_long_the_history(make, calls):
    slope = make.slope()
    for year in range(2012, 2024):
        make.inspection(slope, date(year, 6, 1), found={f"1-{year % 3 + 1}": ["cap_bolts"]})
    judged = calls(cohorts, "judge_anchor")
    make.inspection(slope, only=["2-1"], found={"2-1": ["head_ejected"]})
    assert ([len(events) for _, events, _ in judged], slope.condition) == ([13], "urgent")
    edit(make, slope, "1-1", head_protection="concrete")
    assert len(judged) > 2


@pytest.mark.parametrize(
    ("part", "assessed"),
    [('[rating]\ncap_bolts = "I"', ["S-2"]), ("", []), ("[schedule]\nlatest_years = 4", ["S-1", "S-2"])],
)
def test_a_pack_assesses_only_the_slopes_that_it_can_affect(make, calls, part, assessed):
    slopes = [make.slope(), make.slope("S-2"), make.slope("S-3", office="South")]
    for slope, code in zip(slopes, ("plate_stained", "cap_bolts!", "cap_bolts"), strict=True):
        make.inspection(slope, found={"1-1": [code]}, loads={"1-1": 390})
    turns = calls(failures, "reassess")
    adopt(make, slopes[0], part)
    assert [each.code for each in slopes if any(each.id in ids for _, ids, _ in turns)] == assessed
    assert (slopes[1].condition == "urgent") is ("cap_bolts" in part)


def test_others_write_between_the_turns_of_a_pack_change(make, karte, monkeypatch):
    def write_meanwhile(_):
        with karte.session() as other, changing(other, verbatim("Meanwhile")) as changes:
            save_slope(changes, other.get(Slope, slopes[0].id), {"name": str(len(names))})
        names.append(True)

    slopes, names = [make.slope(f"S-{number}", rows=1) for number in range(3)], []
    for slope in slopes:
        make.inspection(slope)
    monkeypatch.setattr(cache, "_SLOPES_A_TURN", 1)
    monkeypatch.setattr(cache, "time", type("Clock", (), {"sleep": staticmethod(write_meanwhile)}))
    adopt(make, slopes[0], "[schedule]\nlatest_years = 4")
    assert (slopes[0].name, {slope.next_due.year for slope in slopes}) == ("2", {2030})


def test_a_sweep_finishes_a_pack_change_that_was_cut_short(make, session, monkeypatch):
    def busy(*_):
        raise Busy

    slope = make.slope()
    make.inspection(slope, found={"1-1": ["cap_bolts"]})
    with monkeypatch.context() as patch:
        patch.setattr(cache, "lock", busy)
        adopt(make, slope, '[rating]\ncap_bolts = "I"')
    sweep(session)
    assert (slope.condition, slope.reassess_on) == ("urgent", None)


def test_after_an_upgrade_a_server_leaves_the_less_urgent_to_its_sweep(make, karte, session, monkeypatch):
    slopes = [make.slope(f"S-{number}", rows=1) for number in range(3)]
    make.inspection(slopes[2], found={"1-1": ["head_ejected"]})
    session.execute(text("UPDATE fact SET value = 'older' WHERE key = 'assessed_with'"))
    session.commit()
    monkeypatch.setattr(cache, "_SLOPES_A_TURN", 1)
    open_installation(karte.settings, serving=True).engine.dispose()
    waiting = select(Slope.code).where(Slope.reassess_on.is_not(None)).order_by(Slope.code)
    assert session.scalars(waiting).all() == ["S-0", "S-1"]
    sweep(session)
    assert session.scalars(waiting).all() == []
