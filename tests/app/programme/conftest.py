"""An office with a slope of each sort. With the invented prices, any visit costs 1,800,000 yen before its works."""

from datetime import date

import pytest

from tests.support.condition import examine


@pytest.fixture
def slopes(make):
    """By code. U is urgent, A and B need a replacement each (B above houses), W has a finding, N was never seen."""
    found = {code: make.slope(code, rows=1, protects="人家5戸" if code == "B" else "無") for code in "UABWN"}
    for code, findings in (("U", ["head_ejected"]), ("A", []), ("B", []), ("W", ["cap_oil_leak"])):
        make.inspection(found[code], found={"1-1": findings})
    for code in "AB":
        examine(make, found[code], "1-2", date(2026, 11, 2), corrosion="pitting")
    return found
