import tomllib
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.pack import read_pack, standard_pack, standard_source
from rules.text import Refusal

HEAD = '[pack]\nname = "North"\nversion = "1"\n'


def test_the_standard_pack_loads_as_an_offices_own():
    assert read_pack("\ufeff" + standard_source()).figures == standard_pack().figures


def test_every_figure_has_a_source_or_is_marked_as_ours():
    assert [key for key, figure in standard_pack().figures.items() if not (figure.source or figure.ours)] == []


def test_every_standard_figure_lies_in_its_range():
    document = tomllib.loads(standard_source())
    entries = [entry for name, section in document.items() if name != "pack" for entry in section.values()]
    assert all(
        entry["value"] in entry["choices"]
        if "choices" in entry
        else entry["range"][0] <= entry["value"] <= entry["range"][1]
        for entry in entries
    )


def test_a_pack_states_only_what_differs_and_stops_citing_the_guideline_for_it():
    pack = read_pack(HEAD + '[load]\nlow_ratio = 0.85\n[schedule.survey_days]\nvalue = 60\nsource = "Order 12"')
    assert (pack.number("load.low_ratio"), pack.number("load.far_over_ratio")) == (Decimal("0.85"), Decimal("1.1"))
    assert [pack.source(key).en for key in ("load.low_ratio", "schedule.survey_days", "load.far_over_ratio")] == [
        "office rules: North 1",
        "office rules: Order 12",
        "指針 表 9.2.3",
    ]


@pytest.mark.parametrize(
    ("source", "key", "cure"),
    [
        ("", "pack.name", "in quotes"),
        ('[pack]\nname = "North"\nversion = 2', "pack.version", "in quotes"),
        ("low_ratio = 0.7\n" + HEAD, "low_ratio", "[section]"),
        (HEAD + "[load]\nlow_ration = 0.7", "load.low_ration", "nearest is load.low_ratio"),
        (HEAD + "[load]\nlow_ratio = 80", "load.low_ratio", "from 0.1 to 1"),
        (HEAD + '[load]\nlow_ratio = "0.8"', "load.low_ratio", "needs a number"),
        (HEAD + "[load]\nlow_ratio = nan", "load.low_ratio", "needs a number"),
        (HEAD + "[load]\nlow_ratio = true", "load.low_ratio", "needs a number"),
        (HEAD + "[load.low_ratio]\nvalu = 0.7", "load.low_ratio.valu", "Set value"),
        (HEAD + '[load.low_ratio]\nvalue = 0.7\nunit = "Td"', "load.low_ratio.unit", "in “Pt”"),
        (HEAD + "[load]\nlost_ratio = 0.8", "load.lost_ratio", "below load.low_ratio"),
        (HEAD + "[schedule]\nlatest_years = 2", "schedule.earliest_years", "not exceed schedule.latest_years"),
        (HEAD + "[schedule]\nlatest_years = 4.5", "schedule.latest_years", "whole number"),
        (HEAD + '[rating]\ncap_bolts = "IV"', "rating.cap_bolts", "I, II, III"),
        (HEAD + "[load\n", None, "line 4"),
        (HEAD + "[load]\nlow_ratio = " + "[" * 5000, None, "not valid TOML"),
        (HEAD + "[load]\nlow_ratio = " + "9" * 5000, None, "not valid TOML"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_broken_pack_is_refused_with_its_key(source, key, cure):
    with pytest.raises(Refusal) as refused:
        read_pack(source)
    assert refused.value.field == key
    assert cure in str(refused.value)


values = st.sampled_from(["0", "-1", "3", "0.5", "1e400", "inf", '"I"', '""', "[]", "{}", "false", "2026-01-01"])


@given(st.sampled_from(sorted(standard_pack().figures)), values)
def test_any_value_is_either_taken_as_written_or_refused(key, value):
    section, name = key.split(".", 1)
    with suppress(Refusal):
        assert read_pack(f'{HEAD}[{section}]\n"{name}" = {value}').word(key) == value.strip('"')


HOSTILE = {
    "dotted key": (HEAD + "a." * 30_000 + "a = 1", "line 4 has too many dots"),
    "quoted parts": (HEAD + "[" + '"a,=".' * 10_000 + "a]", "line 4 has too many dots"),
    "inline key": (HEAD + 'x = """\n#"""\ny = {' + "a . " * 10_000 + "a = 1}", "line 6 has too many dots"),
    "arrays": (HEAD + "x = " + "[" * 50_000, "not valid TOML"),
    "nested source": (HEAD + "[sample.exposure_percent]\nsource = " + "[" * 90 + "]" * 90, "nested too deeply"),
    "long key": (HEAD + "[sample]\n" + "ab" * 90_000 + " = 1", "… is not a known key"),
    "null in the name": (HEAD.replace("North", "No\\u0000rth"), "pack.name holds a null"),
    "null in a source": (HEAD + '[sample.exposure_percent]\nvalue = 9\nsource = "\\u0000"', "source holds a null"),
    "tiny number": (HEAD + "[sample]\nexposure_percent = 1e-999999", "too many digits"),
    "huge number": (HEAD + "[sample]\nexposure_percent = 0x" + "f" * 150_000, "too many digits"),
    "open quotes": (HEAD + 'x = """' + '\\"""' * 40_000, "not valid TOML"),
}


@pytest.mark.parametrize("case", HOSTILE)
def test_a_pack_that_would_exhaust_the_server_or_break_the_database_is_refused_in_few_words(case):
    source, cause = HOSTILE[case]
    with pytest.raises(Refusal, match=cause) as raised:
        read_pack(source)
    assert len(str(raised.value)) < 300


def test_dots_in_texts_and_comments_are_no_keys_and_an_adopted_pack_keeps_opening():
    dots = "a." * 30
    source = f'{HEAD}# {dots}\n[sample.exposure_percent]\nvalue = 9.5\nja = \'{dots}\'\nsource = "\\"{dots}"'
    assert read_pack(source).figures["sample.exposure_percent"].source == f'"{dots}'
    assert read_pack(HOSTILE["null in the name"][0], adopted=True).name == "No\0rth"
