"""A message that both doors show gives each its own cure."""

import pytest

from tests.support.doors import words

pytestmark = pytest.mark.one_engine


def test_a_command_names_its_option_and_the_page_of_that_import_does_not(run, web, tmp_path):
    (path := tmp_path / "slopes.csv").write_text("のり面番号,管理事務所,独自欄\nS-1,北部,A\n", "utf-8")
    done = run("import", path, "--json").json
    assert any("with --column" in each["message"] for each in done["problems"])
    shown = words(web("admin").page(f"/imports/{done['batch']}"))
    assert "in the preview" in shown and "--column" not in shown
