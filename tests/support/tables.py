"""Importing typed lines through the command, and reading the result."""

import pytest

from tests.support.doors import fields_of, soup, words


@pytest.fixture
def table(run, session, tmp_path):
    """Previews the lines that it is given, then imports them. The result has `counts`, and `said` by cell."""

    def imported(*lines, exits=0, name="table.csv"):
        (path := tmp_path / name).write_text("\n".join(lines) + "\n", "utf-8")
        preview = run("import", path, "--json", "--dry-run", exits=exits)
        result = run("import", path, "--json", exits=exits)
        assert {**preview.json, "batch": None} == {**result.json, "batch": None}
        session.rollback()
        result.counts = tuple(result.json[key] for key in ("created", "updated", "unchanged"))
        result.said = {each["cell"]: each["message"] for each in result.json["problems"]}
        result.text = " ".join(each["message"] for each in result.json["problems"])
        return result

    return imported


def questions_of(response):
    assert response.status_code == 422
    return words(soup(response).select_one("#questions"))


def confirmed(client, path, response, changed=None):
    """Tick the questions on the page that came back, and send its form again."""
    form = soup(response).select_one("main form[method=post]")
    tick = {"_confirmed": form.select_one("#confirmed")["value"]}
    return client.post(path, data={**fields_of(form), **tick, **(changed or {})})
