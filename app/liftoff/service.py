"""Recording, correcting and withdrawing lift-off tests."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from sqlalchemy import select

from app.core.history import Changes
from app.core.scope import actor_of
from app.liftoff import signed
from app.liftoff.columns import LIFTOFF
from app.liftoff.models import LiftoffTest
from app.liftoff.results import FACTS, facts_of, results_of_anchor, standing, subject_of
from app.register.models import Anchor
from app.register.plausibility import office_pack, question_day, question_load, question_lost_news
from rules.liftoff.curves import MOST_READINGS
from rules.liftoff.fit import fit_chosen, fit_curve
from rules.liftoff.grades import grade_residual
from rules.text import Refusal, Text

_UNCORRECTED = dict.fromkeys(
    ("corrected_outcome", "corrected_kn", "corrected_fit", "correction_reason", "corrected_by")
)
_MEASURED = {"readings", "residual_kn", "not_lifted"}


def jack_load(pressure_mpa: Decimal, ram_area_cm2: Decimal) -> Decimal:
    return round(pressure_mpa * ram_area_cm2 / 10, 3)


def curve_key(readings: Iterable[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, readings))


def fits_of(curves: Iterable[Sequence[Sequence[float]] | None]) -> dict[Any, Any]:
    """Fits curves ahead of `save_test`. A curve that it would refuse is left out."""
    return {curve_key(each): fit_curve(each).as_json() for each in curves if each and len(each) <= MOST_READINGS}


def save_test(
    changes: Changes,
    anchor: Anchor,
    test: LiftoffTest | None,
    values: Mapping[str, Any],
    origin: str | None = None,
    fits: Mapping[Any, Any] | None = None,
) -> LiftoffTest:
    """Records or corrects a test.

    `values` are some of tested_on, the measurements, after_work and note. New measurements end a correction.

    `fits` is what `fits_of` gave before the lock was taken. A curve that it lacks is fitted here.
    """
    known = signed.facts_to_edit(changes.session, test) if test else dict.fromkeys(FACTS)
    whole = {**known, **values}
    _check(whole)
    _check_day_free(changes, anchor, test, whole)
    columns = dict(values)
    if whole["readings"] != known["readings"]:
        curve = curve_key(whole["readings"] or ())
        columns["fit"] = ((fits or {}).get(curve) or fit_curve(curve).as_json()) if curve else None
    _question(changes, anchor, known, columns)
    if test is None:
        test = changes.create(LiftoffTest, origin, slope_id=anchor.slope_id, anchor_id=anchor.id, **columns)
        _question_overridden(changes, anchor, test)
        return test
    changed = signed.changed_facts(known, values)
    if changed and test.corrected_outcome:
        _require_engineer(changes)
        columns |= _UNCORRECTED if changed & _MEASURED else {}
    if (changed or test.pending) and signed.needs_approval(changes.session, test):
        facts = {key: columns.pop(key, known[key]) for key in FACTS}
        if changed:
            signed.propose(changes, test, facts, origin)
    elif changed:
        signed.check_settled(test)
    changes.update(test, origin, **columns)
    return test


def approve_correction(changes: Changes, test: LiftoffTest) -> None:
    _check_pending(changes, test)
    proposed = facts_of(test, "proposed")
    _question(changes, test.anchor, {key: getattr(test, key) for key in FACTS}, proposed)
    _check_day_free(changes, test.anchor, test, proposed)
    changes.update(test, **proposed, pending=None)


def return_correction(changes: Changes, test: LiftoffTest) -> None:
    _check_pending(changes, test)
    changes.update(test, **facts_of(test, "signed"), pending=None)


def correct_value(
    changes: Changes, test: LiftoffTest, outcome: str | None, load_kn: Decimal | None, reason: str | None
) -> None:
    """Records the engineer's own reading of a test. With no outcome, a load of 0 means slack and any other lifted."""
    outcome = outcome or ("slack" if load_kn == 0 else "lifted")
    if outcome == "not_lifted" and load_kn is None and test.fit:
        load_kn = Decimal(str(test.fit["highest_kn"]))
    if bool(load_kn) != (outcome in ("lifted", "not_lifted")):
        message = Text(
            "Give a load above 0 for “lifted” and “not lifted”, and none for the other outcomes.",
            "「リフトオフ確認」「リフトオフせず」では 0 より大きい荷重を記入し、それ以外では空欄にしてください。",
        )
        raise Refusal(message, "corrected_kn")
    load_kn = {"slack": Decimal(0), "unclear": None}.get(outcome, load_kn)
    if (outcome, load_kn, reason) != (test.corrected_outcome, test.corrected_kn, test.correction_reason):
        question_load(changes, test.anchor, load_kn, "corrected_kn")
        _correct(changes, test, reason, corrected_outcome=outcome, corrected_kn=load_kn)


def correct_points(
    changes: Changes, test: LiftoffTest, before: tuple[int, int], after: tuple[int, int], reason: str | None
) -> None:
    if not test.readings:
        raise Refusal(Text("This test has no readings to choose from.", "この試験には選択できる計測点がありません。"))
    fit = fit_chosen(test.readings, before, after)
    knee = Decimal(str(fit.knee_kn))
    _correct(changes, test, reason, corrected_outcome="lifted", corrected_kn=knee, corrected_fit=fit.as_json())


def drop_correction(changes: Changes, test: LiftoffTest) -> None:
    if test.corrected_outcome:
        _require_engineer(changes)
        changes.update(test, **_UNCORRECTED)


def _correct(changes: Changes, test: LiftoffTest, reason: str | None, **values: Any) -> None:
    _require_engineer(changes)
    signed.check_settled(test)
    if not reason:
        raise Refusal(Text("Give the reason for the correction.", "修正理由を記入してください。"), "correction_reason")
    signature = {"correction_reason": reason, "corrected_by": actor_of(changes.session).name}
    changes.update(test, **{**_UNCORRECTED, **values, **signature})


def _require_engineer(changes: Changes) -> None:
    if not actor_of(changes.session).may("engineer"):
        raise Refusal(
            Text(
                "Only an engineer can correct a result, or change a test that was corrected. Ask one.",
                "結果の修正や、修正済みの試験の変更は技術者だけが行えます。技術者に依頼してください。",
            )
        )


def _check_pending(changes: Changes, test: LiftoffTest) -> None:
    actor_of(changes.session).require("engineer")
    if not test.pending:
        raise Refusal(Text("No correction of this test awaits approval.", "この試験に承認待ちの訂正はありません。"))


def _check_day_free(changes: Changes, anchor: Anchor, test: LiftoffTest | None, facts: Mapping[str, Any]) -> None:
    """A day has room for one test before its work, and one after."""
    place = (facts["tested_on"], bool(facts["after_work"]))
    if test and place == (test.tested_on, bool(test.after_work)):
        return
    same_day = changes.session.scalars(select(LiftoffTest).filter_by(anchor_id=anchor.id, tested_on=place[0]))
    if any(other is not test and bool(other.after_work) == place[1] for other in same_day):
        message = Text(
            "Anchor {number} has a test on this day already. Edit that one or, if one came before that day's work "
            "and one after it, mark the later one “{after}”.",
            "アンカー {number} には同じ日の試験がすでにあります。そちらを編集してください。"
            "再緊張・除荷の前と後に試験した場合は、後の試験を「{after}」として登録すると両方が残ります。",
        )
        after = LIFTOFF.by_key["after_work"].name
        raise Refusal(message.format(number=anchor.number, after=after), "tested_on")


def _question(changes: Changes, anchor: Anchor, known: Mapping[str, Any], columns: Mapping[str, Any]) -> None:
    new = {key: value for key, value in columns.items() if value and value != known.get(key)}
    if "tested_on" in new:
        question_day(changes, anchor.slope, new["tested_on"], "tested_on", [anchor])
    if not question_load(changes, anchor, new.get("residual_kn"), "residual_kn") and "fit" in new:
        shown = new["fit"].get("knee_kn") or new["fit"]["highest_kn"]
        question_load(changes, anchor, Decimal(f"{shown:.1f}"), "load_kn")


def _question_overridden(changes: Changes, anchor: Anchor, test: LiftoffTest) -> None:
    """Questions a new test that calls for measures, where a later one is milder and no lock-off lies between them."""
    load, pack = test.residual_kn or (test.fit or {}).get("knee_kn"), office_pack(changes, anchor.slope.office_id)
    limits = subject_of(anchor, anchor.lockoff_load_kn).limits
    if load and (grade := grade_residual(Decimal(str(load)), limits, pack).grade) and not grade.calls_for_measures:
        return  # as most are, so a long file costs no query for them
    later = select(LiftoffTest.id).filter_by(anchor_id=anchor.id).where(LiftoffTest.tested_on > test.tested_on)
    if not changes.session.scalar(later.limit(1)):
        return
    results = results_of_anchor(changes.session, anchor)
    own, last = next(each for each in results if each.test is test), standing(results).get(anchor.id)
    if own.calls_for_measures and not own.superseded_on and last and not last.calls_for_measures:
        question_lost_news(changes, anchor, "tested_on", own.reading.words, own.tested_on, last.tested_on)


def _check(test: Mapping[str, Any]) -> None:
    readings: Sequence[Any] = test["readings"] or ()
    if test["residual_kn"] is None and len(readings) < 2:
        message = Text(
            "A test needs its readings (load and displacement, a row each) or its residual load.",
            "計測値（荷重と変位を1点1行）か、残存引張り力のどちらかが必要です。",
        )
        raise Refusal(message, "residual_kn")
    if test["not_lifted"] and not test["residual_kn"]:
        message = Text(
            "Where the head did not lift, give the highest load as the residual load.",
            "リフトオフしなかった場合は、残存引張り力の欄に最大荷重を記入してください。",
        )
        raise Refusal(message, "residual_kn")
    if len(readings) > MOST_READINGS:
        message = Text(
            "A test holds at most {most} readings. Thin them out.",
            "計測点は1試験 {most} 点までです。間引いてください。",
        )
        raise Refusal(message.format(most=MOST_READINGS), "readings")
