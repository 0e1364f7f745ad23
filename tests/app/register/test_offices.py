"""A slope does not leave its office's sight unasked."""

import pytest

from app.imports.service import import_files
from tests.support.tables import confirmed, questions_of


@pytest.mark.parametrize(
    ("content", "asked"),
    [
        ("slope,name,route\nA-1,One,R\nA-2,Two,R\n", "No office is named"),
        ("slope,office,route\nA-1,Nroth,R\nA-2,Nroth,R\n", "“Nroth” is added as a new office (nearest: North)"),
        ("slope,office,route\nS-1,,R\n", "No office is named"),
        ("slope,office,route\nA-1,ＮＯＲＴＨ,R\n", None),
    ],
)
def test_an_import_asks_once(make, session, content, asked):
    make.slope()
    make.user("engineer")
    problems = import_files(session, [("slopes.csv", content.encode())]).problems
    assert [asked in str(each.message) for each in problems if each.question] == [True] * bool(asked)


def test_the_form_asks_too(make, web):
    make.slope()
    admin = web("admin")
    asked = admin.submit("/register/slope", {"slope": "A-1", "office": ""})
    assert "No office is named" in questions_of(asked)
    assert confirmed(admin, "/register/slope", asked).status_code == 302
