import pytest

from tests.support.doors import soup

pytestmark = pytest.mark.one_engine


def due(run):
    return {each["slope"]: each["due"] for each in run("schedule", "--json").json["due"]}


def test_the_preset_brings_two_years_and_the_railways_words_to_its_office_alone(make, run, web, tmp_path):
    rail, other = make.slope("R-1", office="Rail"), make.slope("S-1")
    inspection, _ = make.inspection(rail), make.inspection(other)
    engineer = web("engineer")
    engineer.post(f"/offices/{rail.office_id}/rules/railway")
    assert due(run) == {"R-1": "2028-10-05", "S-1": "2031-10-05"}
    assert "our railway default" in run("schedule", "--json").json["due"][0]["why"]
    assert "General inspection (periodic)" in engineer.get("/slopes/R-1/inspect").text
    for path in ("/inspections", "/schedule"):
        rows = soup(engineer.get(path)).select("tbody tr")
        assert {("R-1" in row.text, "General inspection" in row.text) for row in rows} == {(True, True), (False, False)}
    assert "General inspection" not in engineer.get("/slopes/S-1/inspect").text
    grades = soup(engineer.get(f"/inspections/{inspection.id}/approve")).select("[name=owner_grade] option")
    assert {each["value"].partition(":")[0] for each in grades} == {"", "rail"}
    run("export", "checklist", "--slope", "R-1", "-o", file := tmp_path / "checklist.xlsx")
    assert {each["severity"] for each in run("import", file, "--json").json["problems"]} == {"warning"}


@pytest.mark.parametrize(
    ("word", "kind"),
    [
        ("初回検査", "initial"),
        ("通常全般検査", "periodic"),
        ("全般検査（定期点検）", "periodic"),
        ("随時検査", "emergency"),
    ],
)
def test_a_file_may_use_the_railways_names(make, run, tmp_path, word, kind):
    make.slope()
    (file := tmp_path / "a.csv").write_text(
        f"slope,anchor,inspected_on,kind,cap_bolts\nS-1,1-1,2026-10-05,{word},yes", "utf-8"
    )
    run("import", file)
    assert [each["kind"] for each in run("export", "inspections", "--json").json] == [kind]


@pytest.mark.parametrize("years", [1, 2, 5])
def test_a_slopes_own_interval_may_be_one_to_five_years(make, run, tmp_path, years):
    make.inspection(make.slope())
    (file := tmp_path / "a.csv").write_text(f"slope,interval_years\nS-1,{years}\n")
    run("import", file)
    assert due(run) == {"S-1": f"{2026 + years}-10-05"}
