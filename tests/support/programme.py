"""Working the repair programme through its pages."""

from app.surveys import countermeasures
from tests.support.doors import fields_of, soup, words


def plan_work(make, slope, kind, number, due_on, **values):
    with make.changing() as changes:
        values = {"kind": kind, "due_on": due_on, **values}
        return countermeasures.plan(changes, slope, None, values, [make.anchor(slope, number).id])


def save(client, path, typed=None, page=None):
    """Sends a form, and confirms whatever it asks. The response gains `asked`, those questions in words."""
    response = client.submit(path, typed, page)
    asked = soup(response).select_one("#questions")
    if asked:
        sent = fields_of(soup(response).select_one("main form[method=post]"))
        response = client.post(path, data={**sent, "_confirmed": asked.select_one("#confirmed")["value"]})
    response.asked = words(asked) if asked else ""
    return response


def budget(client, *millions, first=2027, path="/programme/budget"):
    typed = {
        f"budget_{first + at}_yen": f"{millions[at] * 10**6:.0f}" if at < len(millions) else "" for at in range(10)
    }
    assert save(client, path, typed).status_code == 302


def adopt(client, path="/programme/adopt"):
    response = save(client, path)
    assert response.status_code == 302, words(soup(response).main)
    return response


def drafted(client, path="/programme"):
    """The fiscal year of each funded slope, and the reason of each deferred one."""
    page = client.page(path)
    funded = {row["data-slope"]: int(words(row.td)[2:]) for row in page.select("#funded [data-slope]")}
    return funded | {row["data-slope"]: row["data-reason"] for row in page.select("#deferred [data-slope]")}
