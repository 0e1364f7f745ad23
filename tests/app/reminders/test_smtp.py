import shutil
import smtplib
import socket
import ssl
import subprocess

import pytest
from aiosmtpd.smtp import AuthResult

from app.core.settings import Settings
from app.reminders import smtp
from app.reminders.smtp import Unreachable, read_server, send, try_server
from rules.text import Refusal
from tests.support import lacking

pytestmark = pytest.mark.filterwarnings("ignore:.*(login_data|AUTH while not requiring TLS)")
LOGIN = "karte:p%40ss%2Fword@"


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        lacking("openssl")
    key, public = (tmp_path_factory.mktemp("tls") / name for name in ("key.pem", "certificate.pem"))
    options = (
        "-x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(
        ["openssl", "req", *options.split(), "-keyout", key, "-out", public], check=True, capture_output=True
    )
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(public, key)
    return context, str(public)


@pytest.fixture
def mail(post, certificate):
    def sent(start, tls=None, trusted=True):
        def check(server, session, envelope, mechanism, given):
            return AuthResult(success=tuple(given) == (b"karte", b"p@ss/word"), handled=False)

        post.stop()
        post.start(authenticator=check, auth_require_tls=False, **({tls: certificate[0]} if tls else {}))
        settings = {"KARTE_SMTP_URL": f"{start}127.0.0.1:{post.port}", "KARTE_MAIL_FROM": "管理課 <karte@example.jp>"}
        server = read_server(Settings(settings | {"KARTE_SMTP_CA_FILE": certificate[1] * trusted}))
        send(server, "me@example.jp", "件名\r\nBcc: other@example.jp", "本文\n.\n続き\n", "1")
        return post.mails[-1]

    return sent


@pytest.mark.parametrize(
    ("start", "tls", "encrypted"),
    [
        ("smtp://", None, False),
        ("smtp://", "tls_context", True),
        (f"smtp+starttls://{LOGIN}", "tls_context", True),
        (f"smtps://{LOGIN}", "ssl_context", True),
        (f"smtp+plain://{LOGIN}", "tls_context", False),
    ],
)
def test_each_way_of_connecting(mail, start, tls, encrypted):
    received = mail(start, tls)
    assert (received.encrypted, bool(received.login)) == (encrypted, LOGIN in start)
    assert (received.recipients, received["Bcc"], received["From"]) == (
        ["me@example.jp"],
        None,
        "管理課 <karte@example.jp>",
    )
    assert received.get_content().splitlines() == ["本文", ".", "続き"]


@pytest.mark.parametrize(
    ("start", "options", "cause"),
    [
        ("smtp+starttls://", {}, "STARTTLS"),
        ("smtp://", {"tls": "tls_context", "trusted": False}, "certificate"),
        ("smtps://", {"tls": "ssl_context", "trusted": False}, "certificate"),
        ("smtp+starttls://karte:secret@", {"tls": "tls_context"}, "535"),
    ],
)
def test_what_is_unsafe_or_wrong_sends_nothing(mail, post, start, options, cause):
    with pytest.raises(Unreachable, match=cause) as raised:
        mail(start, **options)
    assert (post.mails, "secret" in str(raised.value)) == ([], False)


def test_a_password_goes_in_the_clear_only_to_this_machine(mail, monkeypatch):
    assert mail(f"smtp://{LOGIN}").login
    monkeypatch.setattr(smtp, "_LOOPBACK", ())
    with pytest.raises(Unreachable, match="STARTTLS"):
        mail(f"smtp://{LOGIN}")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(
            ("KARTE_SMTP_URL", url)
            for url in ("host:25", "http://host:80", "smtp://", "smtp://u:secret/x@host", "smtp://h:x")
        ),
        *(("KARTE_MAIL_FROM", sender) for sender in ("karte", "@", "課@example.jp")),
    ],
)
def test_a_bad_setting_is_named_and_its_password_is_not(name, value):
    with pytest.raises(Refusal, match=name) as raised:
        read_server(Settings({"KARTE_SMTP_URL": "smtp://host", name: value}))
    assert "secret" not in str(raised.value)


def plain_server(post, **settings):
    return read_server(Settings({"KARTE_SMTP_URL": f"smtp://127.0.0.1:{post.port}", **settings}))


@pytest.mark.parametrize(
    ("host", "greeting"),
    [
        ("karte01", "[127.0.0.1]"),
        ("道路課PC", "[127.0.0.1]"),
        ("pc_1.example.jp", "[127.0.0.1]"),
        ("karte01.example.jp", "karte01.example.jp"),
    ],
)
def test_the_greeting_is_valid_whatever_the_machine_is_called(post, monkeypatch, host, greeting):
    monkeypatch.setattr(socket, "gethostname", lambda: host)
    send(plain_server(post), "me@example.jp", "s", "b", "1")
    assert post.mails[0].greeting == greeting


@pytest.mark.parametrize("local", ["taro..yamada", "taro.", ".taro"])
def test_a_carriers_old_address_goes_in_quotes(post, monkeypatch, local):
    commands, put = [], smtplib.SMTP.putcmd
    monkeypatch.setattr(smtplib.SMTP, "putcmd", lambda self, *words: commands.append(words) or put(self, *words))
    send(plain_server(post), f"{local}@example.jp", "s", "b", "1")
    assert ("rcpt", f'TO:<"{local}"@example.jp>') in commands
    assert f'\r\nTo: "{local}"@example.jp\r\n'.encode() in post.mails[0].raw


@pytest.mark.parametrize("form", ["PEM", "DER"])
def test_an_offices_plain_authority_is_trusted_where_python_is_strict(post, tmp_path, monkeypatch, form):
    def openssl(words):
        subprocess.run(["openssl", *words.split()], cwd=tmp_path, check=True, capture_output=True)

    def strict(**options):  # as from Python 3.13
        (context := usual(**options)).verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    if not shutil.which("openssl"):
        lacking("openssl")
    key = "-nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    (tmp_path / "names").write_text("subjectAltName=IP:127.0.0.1")
    openssl(f"req -x509 {key} -subj /CN=office -keyout ca.key -out ca.pem")
    openssl(f"req {key} -subj /CN=mail -keyout mail.key -out mail.csr")
    openssl("x509 -req -in mail.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile names -out mail.pem")
    openssl(f"x509 -in ca.pem -outform {form} -out ca.cer")
    usual, served = ssl.create_default_context, ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    served.load_cert_chain(tmp_path / "mail.pem", tmp_path / "mail.key")
    post.stop()
    post.start(tls_context=served)
    monkeypatch.setattr(ssl, "create_default_context", strict)
    send(plain_server(post, KARTE_SMTP_CA_FILE=str(tmp_path / "ca.cer")), "me@example.jp", "s", "b", "1")
    assert post.mails[0].encrypted
    for ca_file, cure in (
        ("", "name the office's CA"),
        ("absent", "cannot be read"),
        (tmp_path / "names", "cannot be"),
    ):
        with pytest.raises(Unreachable, match=cure):
            try_server(plain_server(post, KARTE_SMTP_CA_FILE=str(ca_file)))


def test_the_end_of_passwords_at_microsoft_365_is_explained(post):
    post.answers["me@example.jp"] = "550 5.7.30 Basic authentication is not supported for Client Submission."
    with pytest.raises(Refusal, match="through a relay"):
        send(plain_server(post), "me@example.jp", "s", "b", "1")


def test_trying_a_server_finds_that_it_wants_a_login_and_sends_nothing(post):
    try_server(plain_server(post))
    post.stop()
    post.start(auth_required=True, auth_require_tls=False)
    with pytest.raises(Unreachable, match="530"):
        try_server(plain_server(post))
    assert post.mails == []
