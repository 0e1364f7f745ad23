from datetime import timedelta

import pytest
from sqlalchemy import select

from app.accounts import throttle
from app.accounts.models import FailedSignIn, User
from app.accounts.service import first_start_token
from app.core.models import Change
from tests.conftest import START
from tests.support.doors import soup, words
from tests.support.records import PASSWORD

ADMINISTRATOR = {"email": "Chief@example.jp", "password": "a long phrase", "again": "a long phrase"}


def visitor_at(web, address):
    visitor = web()
    visitor.environ_base["REMOTE_ADDR"] = address
    return visitor


def test_signing_in_leads_to_the_page_that_was_asked_for_and_signing_out_ends_it(web, make):
    user, visitor = make.user("viewer"), web()
    login = visitor.get("/slopes?q=a").location
    response = visitor.post(login, data={"email": f" {user.email.upper()}", "password": PASSWORD})
    assert response.location == "/slopes?q=a"
    (cookie,) = (each for each in response.headers.getlist("Set-Cookie") if not each.startswith("karte_holder="))
    assert "HttpOnly" in cookie and "SameSite=Lax" in cookie
    assert visitor.get("/slopes").status_code == 200
    visitor.token = None
    visitor.post("/logout")
    assert visitor.get("/slopes").status_code == 302


@pytest.mark.one_engine
@pytest.mark.parametrize("target", ["//example.invalid", "/\\example.invalid", "http://example.invalid", "/\t/x"])
def test_signing_in_never_leads_to_another_site(web, make, target):
    data = {"email": make.user("viewer").email, "password": PASSWORD}
    assert web().post("/login", query_string={"next": target}, data=data).location == "/"


def test_a_wrong_password_an_unknown_address_and_a_disabled_user_look_alike(web, make):
    tries = [(make.user("viewer").email, "wrong"), ("no\0body", PASSWORD), (make.user("viewer", disabled=True).email,)]
    responses = [web().sign_in(*each) for each in tries]
    assert {(each.status_code, words(soup(each).select_one("[role=alert]"))) for each in responses} == {
        (401, "The address or the password is wrong. If your account has ended or was stopped, ask an administrator.")
    }


def test_guessing_is_stopped_for_a_while_even_with_the_right_password(web, make, travel, session):
    user, visitor = make.user("viewer"), web()
    assert [visitor.sign_in(user.email, "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    travel(START + timedelta(minutes=14))
    refused = visitor.sign_in(user.email.upper())
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "60")
    assert visitor_at(web, "192.0.2.9").sign_in(user.email).status_code == 302
    travel(START + timedelta(minutes=15))
    assert visitor.sign_in(user.email).status_code == 302
    assert session.scalars(select(FailedSignIn)).all() == []


@pytest.mark.one_engine
def test_guessing_from_many_places_or_at_many_users_is_stopped(web, make, monkeypatch):
    monkeypatch.setattr(throttle, "PER_ACCOUNT", 3)
    monkeypatch.setattr(throttle, "PER_CLIENT", 3)
    users = [make.user("viewer") for _ in range(5)]
    spread = [visitor_at(web, f"192.0.2.{n}").sign_in(users[0].email, "wrong").status_code for n in range(4)]
    sprayed = [web().sign_in(user.email, "wrong").status_code for user in users[1:]]
    assert spread == sprayed == [401, 401, 401, 429]


@pytest.mark.one_engine
def test_a_post_without_its_form_token_is_refused(web, make):
    data = {"email": make.user("viewer").email, "password": PASSWORD}
    response = web().open("/login", method="POST", data=data)
    assert response.status_code == 400 and "This form has expired" in response.text


def test_the_first_start_link_creates_one_administrator(web, session):
    assert "no administrator yet" in words(web().page("/login"))
    replaced, token = first_start_token(session), first_start_token(session)
    visitor, late = web(), web()
    assert visitor.get(f"/setup/{replaced}").status_code == 404
    opened_earlier = late.page(f"/setup/{token}")
    assert "differ" in visitor.submit(f"/setup/{token}", {**ADMINISTRATOR, "again": "another"}).text
    assert "8 to 200" in visitor.submit(f"/setup/{token}", {**ADMINISTRATOR, "password": "x", "again": "x"}).text
    assert visitor.submit(f"/setup/{token}", ADMINISTRATOR).location == "/"
    assert visitor.get("/users").status_code == 200
    second = {**ADMINISTRATOR, "email": "second@example.jp"}
    assert late.submit(f"/setup/{token}", second, opened_earlier).status_code == 404
    assert session.execute(select(User.email, User.role)).all() == [("chief@example.jp", "admin")]
    assert first_start_token(session) is None
    assert session.scalar(select(Change.after))["password_hash"] == "•"


@pytest.mark.one_engine
@pytest.mark.parametrize(
    "spelling", ["192.0.2.9:5000{}", "[2001:db8::1]:5000{}", "2001:db8::1:5000{}", "2001:db8::{}", "_hidden{}"]
)
def test_a_port_or_a_changing_ipv6_address_from_the_proxy_does_not_lift_the_limit(web, make, spelling):
    user = make.user("viewer")
    tries = [visitor_at(web, spelling.format(n)).sign_in(user.email, "wrong").status_code for n in range(6)]
    assert tries == [401] * 5 + [429]
    assert visitor_at(web, "192.0.2.10:50000").sign_in(user.email).status_code == 302


def test_an_ipv4_client_is_the_same_through_an_ipv6_socket():
    spellings = ("192.0.2.9", "::ffff:192.0.2.9", "[::ffff:192.0.2.9]:443", " 192.0.2.9:1")
    assert set(map(throttle.client_of, spellings)) == {"192.0.2.9"}
