"""Published factors, and the table of them in the docs."""

import re
from pathlib import Path

import pytest

from tests.support.cases import cases, check_case

TABLE = (Path(__file__).parents[3] / "docs" / "slope-analysis.md").read_text("utf-8")


@pytest.mark.parametrize("case", [*cases("stability"), *cases("stability-published")])
def test_case_and_its_row_in_the_docs(case):
    found, published = check_case(case)["factor"], case["expect"]["factor"]
    rows = re.findall(rf"\| `{case['input']['method']}` \| \w+ \| ([\d.]+) \| ([\d.]+) \|", TABLE)
    assert (published, pytest.approx(found, abs=0.0006)) in [tuple(map(float, row)) for row in rows]
