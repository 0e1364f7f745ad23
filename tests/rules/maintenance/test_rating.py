from datetime import date, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.maintenance.evidence import AnchorFacts, Load, Lockoff, Repair, Sighting
from rules.maintenance.findings import ITEMS, SITE_CONDITIONS, Mark, pack_marks, unpack_marks
from rules.maintenance.rating import judge_anchor, slope_verdict
from rules.maintenance.reasons import action, explain
from rules.maintenance.scales import Rating, Verdict
from rules.pack import read_pack, standard_pack

PACK = standard_pack()
CODES = [item.code for item in ITEMS]
FACTS = AnchorFacts("cap", Decimal(350), Decimal(300), False)
EARLY, DAY, LATE = date(2020, 6, 1), date(2025, 6, 1), date(2026, 6, 1)
TABLE_9_2_3 = {
    "I": "head_ejected concrete_lifted plate_rotates",
    "II": "concrete_broken concrete_cracked concrete_leak cap_damaged cap_deteriorated plate_lifted plate_leak "
    "structure_cracked structure_deformed structure_broken",
    "III": "concrete_efflorescence concrete_gap cap_bolts cap_oil_leak plate_stained",
}
OURS = {
    "II": "structure_lifted",
    "III": "hammer_dull plate_corroded structure_deteriorated structure_efflorescence structure_corroded",
}
ROWS = [(code, rating) for rating, codes in (*TABLE_9_2_3.items(), *OURS.items()) for code in codes.split()]


def seen(*found, on=DAY, thorough=True, skipped=()):
    marks = {code: Mark.NOT_FOUND for code in CODES if code not in skipped}
    marks |= {code.rstrip("!"): Mark.SEVERE if code.endswith("!") else Mark.FOUND for code in found}
    return Sighting(on, thorough, pack_marks(marks))


def load(kn, on=DAY, **more):
    return Load(on, Decimal(str(kn)), **more)


def judge(*events, **facts):
    return judge_anchor(FACTS._replace(**facts), events, PACK)


def codes(judgement):
    return [finding.code for finding in judgement.findings]


def test_the_table_has_every_item():
    assert sorted(code for code, _ in ROWS) == sorted(CODES)


@pytest.mark.parametrize(("code", "rating"), ROWS)
def test_each_finding_has_its_rating_and_severe_goes_up_one(code, rating):
    assert judge(seen(code)).rating == rating
    assert judge(seen(f"{code}!")).rating == {"I": "I", "II": "I", "III": "II"}[rating]


@pytest.mark.parametrize(
    ("found", "verdict"),
    [
        ("", "clear"),
        ("cap_bolts", "monitor"),
        ("cap_bolts cap_oil_leak", "monitor"),
        ("cap_damaged", "monitor"),
        ("cap_damaged cap_bolts", "monitor"),
        ("head_ejected", "survey"),
        ("cap_damaged!", "survey"),
        ("cap_damaged plate_lifted", "survey"),
        ("cap_damaged cap_bolts!", "survey"),
        ("cap_bolts cap_oil_leak plate_stained", "survey"),
        ("cap_damaged cap_bolts cap_oil_leak", "survey"),
    ],
)
def test_verdict(found, verdict):
    assert judge(seen(*found.split())).verdict == verdict


@pytest.mark.parametrize(
    ("kn", "facts", "code"),
    [
        (0, {}, "load_lost"),
        (30, {}, "load_lost"),
        (30.1, {}, "load_low"),
        (240, {}, "load_low"),
        (240.1, {}, None),
        (350, {}, None),
        (384.9, {}, None),
        (385, {}, "load_far_over"),  # in floats, 1.1 × 350 is more than 385
        (349.9, {"standby": True}, None),
        (350, {"standby": True}, "load_over_design"),
        (385, {"standby": True}, "load_far_over"),
        (350, {"standby": None, "lockoff_load_kn": Decimal(280)}, "load_over_design"),
        (350, {"standby": None, "lockoff_load_kn": Decimal("280.1")}, None),
        (350, {"standby": False, "lockoff_load_kn": Decimal(100)}, None),
        (390, {"lockoff_load_kn": Decimal(500)}, "load_far_over"),  # also low: the worst holds
        (0, {"lockoff_load_kn": None}, "load_lost"),
    ],
)
def test_a_load_gives_at_most_one_finding(kn, facts, code):
    judgement = judge(seen(), load(kn), **facts)
    assert codes(judgement) == ([code] if code else [])
    assert judgement.rating == {"load_lost": "I", "load_far_over": "I", None: None}.get(code, "II")


@pytest.mark.parametrize("missing", ["lockoff_load_kn", "design_load_kn"])
def test_a_load_that_cannot_be_judged_is_not_sound(missing):
    judgement = judge(seen(), load(300), **{missing: None})
    assert judgement.verdict == "not_inspected"
    assert "missing from the register" in str(explain(judgement, PACK))


def test_only_the_latest_load_counts_and_the_worst_of_its_day():
    assert codes(judge(load(100, EARLY), load(290))) == []
    assert codes(judge(load(290, EARLY), load(100))) == ["load_low"]
    assert codes(judge(load(290), load(100), load(400))) == ["load_far_over"]


@pytest.mark.parametrize("weak", [{"at_least": True}, {"doubted": True}])
def test_a_lower_bound_or_a_doubted_load_adds_but_never_clears(weak):
    assert codes(judge(load(400, EARLY), load(290, **weak))) == ["load_far_over"]
    assert codes(judge(load(290, EARLY), load(400, **weak))) == ["load_far_over"]


def test_a_lower_bound_is_no_low_load():
    assert codes(judge(load(20, at_least=True))) == []


def test_retensioning_sets_the_lockoff_load_from_its_day():
    events = (seen(on=EARLY), load(200, EARLY), Lockoff(DAY, Decimal(340)))
    assert judge(*events).verdict == "clear"
    assert codes(judge(*events, load(272, LATE))) == ["load_low"]
    assert codes(judge(*events, load(273, LATE))) == []


@pytest.mark.parametrize(("count", "verdict"), [(1, "monitor"), (2, "monitor"), (3, "survey")])
def test_each_site_condition_counts_as_a_iii(count, verdict):
    judgement = judge(seen(), site_conditions=tuple(SITE_CONDITIONS)[:count])
    assert (judgement.verdict, [each.rating for each in judgement.findings]) == (verdict, ["III"] * count)


@pytest.mark.parametrize("events", [(), (seen(thorough=False),), (seen(skipped=["cap_bolts"]),), (load(300),)])
@pytest.mark.parametrize("conditions", [(), tuple(SITE_CONDITIONS)])
def test_nothing_short_of_a_full_inspection_gives_a_verdict(events, conditions):
    judgement = judge(*events, site_conditions=conditions)
    assert (judgement.verdict, judgement.rating, judgement.last_full) == ("not_inspected", None, None)


def test_a_finding_counts_whatever_the_inspection_and_with_the_site():
    conditions = ("corrosive_ground", "weathering_geology")
    assert judge(seen("cap_bolts", thorough=False)).verdict == "monitor"
    assert judge(seen("cap_bolts", thorough=False), site_conditions=conditions).verdict == "survey"


@pytest.mark.parametrize(
    ("head", "skipped", "verdict"),
    [
        ("cap", "concrete", "clear"),
        ("concrete", "cap", "clear"),
        ("cap", "cap", "not_inspected"),
        ("concrete", "concrete", "not_inspected"),
        (None, "cap", "not_inspected"),
        ("other", "concrete", "not_inspected"),
    ],
)
def test_only_the_items_that_apply_must_be_covered(head, skipped, verdict):
    sighting = seen(skipped=[item.code for item in ITEMS if item.group == skipped])
    assert judge(sighting, head_protection=head).verdict == verdict


def test_a_later_thorough_inspection_replaces_the_findings():
    assert codes(judge(seen("cap_damaged", on=EARLY), seen("cap_bolts"))) == ["cap_bolts"]
    assert judge(seen("cap_damaged!", on=EARLY), seen("cap_damaged")).rating == "II"


def test_a_patrol_adds_findings_but_clears_and_softens_none():
    judgement = judge(seen("cap_bolts!", "plate_stained"), seen("cap_bolts", "cap_oil_leak", on=LATE, thorough=False))
    assert [(each.code, each.rating) for each in judgement.findings] == [
        ("cap_bolts", "II"),
        ("cap_oil_leak", "III"),
        ("plate_stained", "III"),
    ]
    assert judgement.last_full == DAY


def test_an_item_left_out_keeps_its_state():
    judgement = judge(seen("cap_damaged", "cap_bolts", on=EARLY), seen(skipped=["cap_damaged"]))
    assert (codes(judgement), judgement.last_full) == (["cap_damaged"], EARLY)


def test_two_inspections_on_one_day_add_up():
    assert codes(judge(seen("cap_damaged"), seen())) == codes(judge(seen(), seen("cap_damaged"))) == ["cap_damaged"]


def test_a_repair_closes_only_what_it_names_as_it_stood_on_its_day():
    found = seen("cap_damaged", "cap_bolts")
    assert codes(judge(found, Repair(LATE, ("cap_damaged",)))) == ["cap_bolts"]
    assert codes(judge(found, Repair(EARLY, ("cap_damaged",)))) == ["cap_damaged", "cap_bolts"]
    assert judge(seen("cap_bolts", thorough=False), Repair(LATE, ("cap_bolts",))).verdict == "not_inspected"


def test_only_a_new_or_worse_finding_triggers_a_survey():
    two = ("cap_damaged", "plate_lifted")
    assert judge(seen(*two, on=EARLY), seen(*two)).triggers == ((EARLY, False),)
    assert judge(seen(*two, on=EARLY), seen(*two, "cap_bolts")).triggers == ((EARLY, False), (DAY, False))
    assert judge(seen(*two, on=EARLY), seen("cap_damaged!", "plate_lifted")).triggers == ((EARLY, False), (DAY, True))
    assert judge(seen("cap_damaged", on=EARLY), load(0, EARLY), load(200)).triggers == ((EARLY, True),)


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        ("", "not_inspected"),
        ("clear clear", "clear"),
        ("clear not_inspected", "not_inspected"),
        ("not_inspected monitor clear", "monitor"),
        ("monitor survey not_inspected", "survey"),
    ],
)
def test_a_slope_takes_its_worst_verdict(verdicts, expected):
    assert slope_verdict(map(Verdict, verdicts.split())) == expected


def test_reasons_give_the_count_the_findings_and_the_source():
    reasons = explain(judge(seen("cap_damaged", "cap_bolts"), load(240)), PACK)
    assert reasons.en == (
        "Two II findings: Head cap: damaged (rating II), Load low (rating II, 240 kN ≤ 0.8 × the lock-off load of "
        "300 kN); also Head cap: bolts broken or corroded (rating III); 指針 表 9.2.3."
    )
    assert reasons.ja.startswith("評価Ⅱが 2 件：頭部キャップ 損傷（評価Ⅱ）、荷重の低下")


def test_a_reason_names_rating_i_once():
    assert explain(judge(seen("head_ejected")), PACK).ja.count("評価Ⅰ") == 1


def test_reasons_own_up_to_our_choices_and_name_an_offices():
    assert "表 9.2.1, our reading" in explain(judge(seen("structure_broken")), PACK).en
    own = read_pack('[pack]\nname = "North"\nversion = "2"\n[rating]\ncap_bolts = "I"')
    judgement = judge_anchor(FACTS, [seen("cap_bolts")], own)
    assert judgement.verdict == "survey"
    assert "office rules: North 2" in explain(judgement, own).en


def test_a_i_asks_for_emergency_measures():
    assert "emergency" in action(Verdict.SURVEY, Rating.I).en
    assert "emergency" not in action(Verdict.SURVEY, Rating.II).en


days = st.integers(0, 5).map(lambda n: DAY + timedelta(n))
marks = st.dictionaries(st.sampled_from(CODES), st.sampled_from(Mark), max_size=3).map(
    lambda some: pack_marks(dict.fromkeys(CODES, Mark.NOT_FOUND) | some)
)
kilonewtons = st.sampled_from([0, 30, 200, 240, 300, 350, 385]).map(Decimal)
sightings = st.builds(Sighting, days, st.booleans(), marks)
histories = st.lists(
    sightings
    | st.builds(Load, days, kilonewtons, st.just("liftoff"), st.booleans(), st.booleans())
    | st.builds(Repair, days, st.tuples(st.sampled_from([*CODES, "load_low"])))
    | st.builds(Lockoff, days, kilonewtons.filter(bool)),
    max_size=7,
)
anchors = st.builds(
    AnchorFacts,
    st.sampled_from(["cap", "concrete", None]),
    st.sampled_from([Decimal(350), None]),
    st.sampled_from([Decimal(300), None]),
    st.sampled_from([True, False, None]),
    st.sets(st.sampled_from(list(SITE_CONDITIONS))).map(tuple),
)


@given(anchors, histories, st.randoms())
def test_the_order_of_events_does_not_matter(facts, events, random):
    assert judge_anchor(facts, random.sample(events, len(events)), PACK) == judge_anchor(facts, events, PACK)


@given(anchors, histories, sightings, st.sampled_from(CODES), st.sampled_from([Mark.FOUND, Mark.SEVERE]))
def test_a_further_finding_never_improves_a_verdict(facts, events, sighting, code, mark):
    stood = unpack_marks(sighting.marks)
    if stood[code] is not Mark.NOT_FOUND:
        return
    before = judge_anchor(facts, [*events, sighting], PACK)
    after = judge_anchor(facts, [*events, sighting._replace(marks=pack_marks({**stood, code: mark}))], PACK)
    assert list(Verdict).index(after.verdict) <= list(Verdict).index(before.verdict)
    assert (after.rating or "none") <= (before.rating or "none")


@given(anchors, histories)
def test_no_anchor_is_clear_without_a_thorough_inspection(facts, events):
    casual = [event._replace(thorough=False) if isinstance(event, Sighting) else event for event in events]
    assert judge_anchor(facts, casual, PACK).verdict != "clear"
