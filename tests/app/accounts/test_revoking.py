"""A sign-in ends on the server, and a page says what else still works."""

from datetime import datetime

import pytest

from app.accounts.credentials import issue_token
from app.planning import feed
from tests.support.doors import fields_of, soup, words
from tests.support.records import PASSWORD

pytestmark = pytest.mark.one_engine


@pytest.fixture
def holder(app, make, session):
    """An inspector who is signed in and has a token and a feed. `works()` says which of them answer."""
    make.slope()
    client = app.test_client()
    client.user = make.user("inspector")
    client.sign_in(client.user.email)
    with make.changing() as changes:
        bearer = {"Authorization": f"Bearer {issue_token(changes, client.user)[1]}"}
    address = f"/calendar/{feed.issue(session, client.user.id)}.ics"

    def works():
        answers = {
            "session": client.get("/slopes").status_code == 200,
            "token": client.get("/api/v1/slopes", headers=bearer).status_code == 200,
            "feed": client.get(address).status_code == 200,
            "password": app.test_client().sign_in(client.user.email).status_code == 302,
        }
        return {name for name, holds in answers.items() if holds}

    client.works = works
    return client


def test_signing_out_ends_a_copy_of_the_cookie_and_no_other_sign_in(app, holder):
    copy, elsewhere = app.test_client(), app.test_client()
    copy.set_cookie("karte", holder.get_cookie("karte").value)
    elsewhere.sign_in(holder.user.email)
    assert copy.get("/slopes").status_code == 200
    holder.post("/logout")
    assert (copy.get("/slopes").status_code, elsewhere.get("/slopes").status_code) == (302, 200)


def test_the_link_page_says_what_still_works_and_ends_it(holder, web):
    admin = web("admin")
    told = soup(admin.post(f"/users/{holder.user.id}/reset")).select_one("#still-working")
    assert "password and sign-ins, API tokens (1), the calendar feed" in words(told)
    assert holder.works() == {"session", "token", "feed", "password"}
    page = soup(admin.post(told.form["action"]))
    assert holder.works() == set() and not page.select("#still-working")
    holder.token = None
    link = "/reset/" + page.select_one("#secret").text.rpartition("/")[2]
    assert holder.submit(link, {"password": PASSWORD, "again": PASSWORD}).location == "/"
    assert holder.works() == {"session", "password"}


def test_after_a_new_password_the_user_is_offered_the_rest(holder):
    changed = holder.submit("/account/password", {"current": PASSWORD, "password": "new one!", "again": "new one!"})
    told = holder.page(changed.location).select_one("#still-working")
    assert holder.works() == {"session", "token", "feed"} and "API tokens (1)" in words(told)
    holder.post(told.form["action"])
    assert holder.works() == {"session"}


def test_an_account_ends_after_its_last_day_and_an_extension_brings_back_only_the_password(holder, web, travel):
    admin, path = web("admin"), f"/users/{holder.user.id}/edit"

    def edit(**changed):
        form = admin.page(path).select_one("[name=ends_on]").find_parent("form")
        return admin.post(path, data={**fields_of(form), **changed})

    assert edit(ends_on="2026-12-22").status_code == 302
    travel(datetime(2026, 12, 22, 23, 59))
    assert len(holder.works()) == 4
    travel(datetime(2026, 12, 23))
    assert holder.works() == set() and "Ended on 2026-12-22" in words(admin.page("/users"))
    edit(ends_on="2027-03-31")
    assert holder.works() == {"password"}
    assert "has no last day" in edit(role="admin").text
    assert "an inspector or a viewer" in edit(role="engineer", contractor="true").text
