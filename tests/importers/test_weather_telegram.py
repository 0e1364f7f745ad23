from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from importers.telegram import read_telegram
from rules.text import Refusal
from tests.support.telegrams import warning

AT = "2026-12-20 18:00"
SAMPLE = warning(AT, {"19206": 4, "19208": 2})


@pytest.mark.parametrize(
    ("kind", "given_areas", "areas"),
    [
        ("landslide", {"19206": 5, "1920801": -4, "1920802": 0}, {"1920600": 5, "1920801": 0, "1920802": 0}),
        ("rain", {"19206": 2, "19208": 3}, {"1920600": 2, "1920800": 3}),
        ("alert", {"19206": 4, "19208": -4, "19209": 0}, {"1920600": 4, "1920800": 0, "1920900": 0}),
        ("record", {"19206": 110}, {"1920600": 110}),
        ("band", {"19206": 1}, {}),
    ],
)
def test_each_kind(kind, given_areas, areas):
    weather = read_telegram(warning(AT, given_areas, kind)).weather
    assert (weather.kind, weather.areas, weather.prefectures) == (kind, areas, {"19"})
    assert weather.at == datetime(2026, 12, 20, 18)


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("<Code>49</Code>", "<Code>77</Code>", "1920600/Kind/Code"),
        ("<Code>49</Code>", "", "1920600/Kind/Code"),
        ("1920600", "19206", "Area/Code"),
        ("（市町村等）", "（府県予報区等）", "Warning"),
        ("ReportDateTime", "Other", "ReportDateTime"),
    ],
)
def test_what_is_not_understood_never_passes_for_a_release(old, new, place):
    with pytest.raises(Refusal, match=place):
        read_telegram(SAMPLE.replace(old.encode(), new.encode()))


@given(st.integers(0, len(SAMPLE)), st.integers(1, 60))
def test_a_telegram_with_a_piece_missing_is_refused_or_releases_nothing(start, length):
    with suppress(Refusal):
        weather = read_telegram(SAMPLE[:start] + SAMPLE[start + length :]).weather
        assert weather is None or all(weather.areas.values())
