"""Every form is safe to send twice, and survives an ended sign-in."""

import re
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import pytest
from sqlalchemy import func, select

from app.accounts.models import Token
from app.attachments.models import Attachment
from app.core.features import ROOT
from app.core.models import ChangeSet
from app.surveys.models import Countermeasure
from app.web import resending
from app.web.access import PUBLIC, role_of
from tests.support.doors import fields_of, soup, words
from tests.support.pictures import photo
from tests.support.records import PASSWORD
from tests.support.walk import fillings

pytestmark = pytest.mark.one_engine
NEW_WORK = "/slopes/S-1/countermeasures/new"
WORK = {"kind": "durability", "due_on": "2027-03-01", "description": "Paint the plates"}


def count(session, model):
    session.rollback()
    return session.scalar(select(func.count(model.id)))


def send(client, path, fields):
    """As a browser does, with no header of a script's."""
    return client.open(path, method="POST", data=fields)


def opened(client, path, **typed):
    return {**fields_of(client.page(path).select_one("main form[method=post]")), **typed}


def send_held(client, location):
    form = client.page(location).select_one("main form")
    return send(client, form["action"], fields_of(form))


def sign_in_at(client, location, user):
    return send(client, location, opened(client, location, email=user.email, password=PASSWORD))


@pytest.fixture
def engineer(make, app):
    make.slope()
    client = app.test_client()
    client.user = make.user("engineer")
    client.sign_in(client.user.email)
    return client


def test_every_form_in_a_template_carries_the_key():
    def lacks_it(body):
        return not re.search(r"csrf\(|fields\.start\(|in again", body)

    forms = [
        (path.name, body)
        for path in ROOT.glob("*/templates/*.html")
        for body in re.findall(r'<form[^>]*method="post".*?</form>', path.read_text(), re.S)
    ]
    assert len(forms) > 25
    assert [name for name, body in forms if lacks_it(body)] == []


@pytest.mark.demo
def test_every_form_is_held_through_signing_in_and_then_saved_once(app, make, session):
    user, client, saved = make.user("admin"), app.test_client(), set()
    client.sign_in(user.email)
    for rule in app.url_map.iter_rules():
        if "POST" not in rule.methods or rule.endpoint.startswith(("api.", "accounts.", "reminders_admin.")):
            continue
        path, fields = filled(app, client, session, rule)
        if path is None or role_of(app, rule.endpoint) == PUBLIC:
            continue
        before = count(session, ChangeSet)
        client.delete_cookie("karte")
        turned_away = send(client, path, fields)
        assert turned_away.location.startswith("/login?next=/unsent/"), path
        assert count(session, ChangeSet) == before
        first = send_held(client, sign_in_at(client, turned_away.location, user).location)
        assert first.status_code < 500 and not (first.location or "").startswith(("/login", "/unsent")), path
        if (after := count(session, ChangeSet)) > before:
            saved.add(rule.endpoint)
            again = send(client, path, fields)
            assert (again.status_code, again.location) == (first.status_code, first.location), path
            assert count(session, ChangeSet) == after, path
    assert len(saved) >= 20, saved


def filled(app, client, session, rule):
    """A path of the rule and what its form sends. A button on another page sends only the tokens."""
    try:
        candidates = next(fillings(rule, session, {"name": "tendon"}))
    except LookupError:  # the demo has no such record
        return None, None
    for values in candidates:
        path = app.url_map.bind("").build(rule.endpoint, values, "POST")
        page = client.get(path if "GET" in rule.methods else "/account/tokens")
        if page.status_code == 200 and (forms := soup(page).select("main form[method=post]")):
            fields = {"reason": "A reason", **fields_of(forms[-1])}
            for field in forms[-1].select("[aria-required][name]"):
                options = [each["value"] for each in field.select("option") if each["value"]]
                usual = options[0] if options else "2026-12-01" if field["name"].endswith("_on") else "1"
                fields[field["name"]] = fields.get(field["name"]) or usual
            return path, fields
    return None, None


def test_a_double_click_saves_once(app, engineer, session):
    fields = opened(engineer, NEW_WORK, **WORK)

    def click(_):
        client = app.test_client()
        client.set_cookie("karte", engineer.get_cookie("karte").value)
        return send(client, NEW_WORK, fields).location

    with ThreadPoolExecutor(4) as clicks:
        (location,) = set(clicks.map(click, range(4)))
    assert location.startswith("/countermeasures/") and count(session, Countermeasure) == 1
    assert "not saved a second time" in words(engineer.page(send(engineer, NEW_WORK, fields).location))


def test_going_back_and_changing_it_asks_first(engineer, session):
    fields = opened(engineer, NEW_WORK, **WORK)
    assert send(engineer, NEW_WORK, {**fields, "due_on": "soon"}).status_code == 422  # which spends nothing
    first = send(engineer, NEW_WORK, fields)
    asked = send(engineer, NEW_WORK, {**fields, "description": "Clear the drain"})
    page = engineer.page(asked.location)
    assert "may add a second record" in words(page) and page.select_one(f'main a[href="{first.location}"]')
    assert count(session, Countermeasure) == 1
    form = page.select_one("main form")
    assert len({send(engineer, NEW_WORK, fields_of(form)).location for _ in range(2)}) == 1
    assert session.scalars(select(Countermeasure.description)).all() == ["Paint the plates", "Clear the drain"]


def test_reloading_shows_the_same_secret_which_is_not_stored(engineer, session, karte, monkeypatch):
    fields = opened(engineer, "/account/tokens", name="Logger")
    (secret,) = {soup(send(engineer, "/account/tokens", fields)).select_one("#secret").text for _ in range(2)}
    assert not any(secret.encode() in each.read_bytes() for each in karte.settings.instance.glob("forms/*/*"))
    feed = opened(engineer, "/schedule/feed")
    (address,) = {soup(send(engineer, "/schedule/feed", feed)).select_one("#address")["value"] for _ in range(2)}
    assert engineer.get(address).status_code == 200
    assert secret not in send(engineer.application.test_client(), "/account/tokens", fields).text
    monkeypatch.setattr(resending, "PAGE_SHOWN_AGAIN_S", 0)
    assert secret not in send(engineer, "/account/tokens", fields).text
    assert count(session, Token) == 1


def test_photos_are_kept_for_their_owner_alone(engineer, make, session):
    fields, path = opened(engineer, "/account/tokens"), "/slopes/S-1/attachments"
    engineer.post("/logout")
    login = send(engineer, path, {**fields, "caption": "Toe", "files": (BytesIO(photo()), "toe.jpg")}).location
    assert "What you entered is kept" in words(engineer.page(login))
    held = sign_in_at(engineer, login, make.user("engineer")).location
    engineer.page(held, status=404)
    sign_in_at(engineer, "/login", engineer.user)
    assert engineer.page("/").select_one(f'a[href="{held}"]')
    send_held(engineer, held)
    assert session.execute(select(Attachment.name, Attachment.caption, Attachment.is_photo)).all() == [
        ("toe.jpg", "Toe", True)
    ]
    assert not engineer.page("/").select(f'a[href="{held}"]')


def test_a_password_is_never_held(engineer, karte):
    fields = opened(engineer, "/account/password", current=PASSWORD, password="another one", again="another one")
    engineer.delete_cookie("karte")
    page = engineer.page(send(engineer, "/account/password", fields).location)
    assert "nothing was saved" in words(page) and not list(karte.settings.instance.glob("forms/held/*/*"))


def test_a_script_posts_without_a_key_as_often_as_it_likes(engineer, session):
    for _ in range(2):
        assert engineer.post("/account/tokens", data={"name": "Logger"}).status_code == 200
    assert count(session, Token) == 2
    assert send(engineer, "/account/tokens", {"name": "Logger", "_form": "made up"}).status_code == 400
