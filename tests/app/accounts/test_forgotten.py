import re
from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller

from app.server.forgotten_views import POST_ROOM
from tests.conftest import START
from tests.support import free_port
from tests.support.doors import soup, words

pytestmark = pytest.mark.one_engine


class Mailbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


@pytest.fixture
def mailbox():
    box = Mailbox()
    box.server = Controller(box, hostname="127.0.0.1", port=free_port(), server_hostname="localhost", ready_timeout=60)
    box.server.start()
    yield box
    box.server.stop()


@pytest.fixture
def environment(mailbox):
    return {"KARTE_SMTP_URL": f"smtp://127.0.0.1:{mailbox.server.port}", "KARTE_BASE_URL": "http://karte.example.jp"}


def ask(web, email):
    answer = words(soup(web().submit("/forgot", {"email": email})).main)
    POST_ROOM.submit(int).result()
    return answer


def test_a_link_is_mailed_to_an_enabled_user_only_and_not_too_often(web, make, mailbox, travel):
    user, disabled = make.user("viewer", language="ja"), make.user("viewer", disabled=True)
    assert len({ask(web, email) for email in (user.email, user.email, disabled.email, "nobody@example.jp")}) == 1
    assert [(mail["To"], mail["Subject"]) for mail in mailbox] == [(user.email, "[Anchor Karte] パスワードの再設定")]
    assert web().sign_in(user.email).status_code == 302
    travel(START + timedelta(minutes=15))
    ask(web, user.email)
    first, second = (re.search(r"http://karte.example.jp(/reset/\S+)", mail.get_content())[1] for mail in mailbox)
    assert [web().get(link).status_code for link in (first, second)] == [404, 200]
    travel(START + timedelta(minutes=75))
    assert web().get(second).status_code == 404


@pytest.mark.parametrize("environment", [{}])
def test_with_no_mail_server_the_page_names_the_administrator(web):
    assert "Ask your administrator" in words(web().page("/forgot"))
