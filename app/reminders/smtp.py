"""The mail server, and handing it one message."""

import hashlib
import re
import smtplib
import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from email.errors import MessageError
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, parseaddr
from urllib.parse import unquote, urlsplit
from zoneinfo import ZoneInfo

from app.core import clock
from app.core.settings import Settings
from app.core.tls import client_context
from rules.text import Refusal, Text, sentences

_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465, "smtp+plain": 25}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_TIMEOUT_S = 20
# A server may scan a message for minutes before it answers, and giving up then would send it twice.
_MESSAGE_TIMEOUT_S = 300
_DOMAIN = re.compile(r"(?:[A-Za-z0-9](?:[A-Za-z0-9-]*[A-Za-z0-9])?\.)+[A-Za-z]{2,}")
_NO_PASSWORDS = re.compile(r"\b5\.7\.(?:30|139)\b")  # Microsoft 365's codes for it
_OWN_AUTHORITY = Text(
    "If your office issued its certificate, name the office's CA certificate in KARTE_SMTP_CA_FILE.",
    "組織内で発行した証明書の場合は、認証局の証明書を KARTE_SMTP_CA_FILE に指定してください。",
)
_RELAY = Text(
    "Where Microsoft 365 no longer takes a password, send through a relay connector or the office's own relay.",
    "Microsoft 365 がパスワード認証を受け付けない場合は、コネクタまたは組織内の中継サーバーを経由して送ってください。",
)


@dataclass(frozen=True)
class Server:
    scheme: str
    host: str
    port: int
    sender: Address
    user: str = ""
    password: str = field(default="", repr=False)
    ca_file: str | None = None

    @property
    def shown(self) -> str:
        return f"{self.scheme}://{self.host}:{self.port}"


class Undelivered(Refusal):
    """The mail server refused this message."""


class Unreachable(Undelivered):
    """The mail server would take no message now."""


def read_server(settings: Settings) -> Server | None:
    if not (url := settings.get("KARTE_SMTP_URL")):
        return None
    try:
        parts = urlsplit(url)
        port, user, password = parts.port or _PORTS[parts.scheme], unquote(parts.username or ""), parts.password or ""
        if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/") or parts.query or parts.fragment:
            raise ValueError
        (user + unquote(password)).encode("ascii")
    except (ValueError, KeyError):
        message = Text(
            "KARTE_SMTP_URL must be like smtp://host:25, smtp+starttls://user:password@host:587 or smtps://host:465. "
            "A login must be ASCII, with signs such as @ / # ? percent-encoded.",
            "KARTE_SMTP_URL は smtp://host:25、smtp+starttls://user:password@host:587、smtps://host:465 の形で"
            "指定してください。ユーザー名とパスワードは半角とし、@ / # ? などの記号は %40 のように書きます。",
        )
        raise Refusal(message, "KARTE_SMTP_URL") from None  # the cause would show the password
    ca_file = settings.get("KARTE_SMTP_CA_FILE") or None
    return Server(parts.scheme, parts.hostname, port, _sender(settings), user, unquote(password), ca_file)


def send(server: Server, to: str, subject: str, body: str, identity: str) -> None:
    """Sends one mail. The same `identity` gives the same Message-ID, by which a mailbox can drop a repeat."""
    connection = _connect(server)
    try:
        message = _message(server, _quoted(to), subject, body, identity)
        if connection.sock:
            connection.sock.settimeout(_MESSAGE_TIMEOUT_S)
        connection.send_message(message, server.sender.addr_spec, [_quoted(to)])
    except (OSError, ValueError, MessageError) as error:
        connection.close()
        words = Text("The mail server did not take it: {cause}", "メールサーバーが受け付けませんでした：{cause}")
        silent = isinstance(error.__context__, TimeoutError)
        raise (Unreachable if silent else Undelivered)(_advised(words.format(cause=_cause(error)), error)) from error
    _leave(connection)


def try_server(server: Server) -> None:
    """Connects, signs in and names the sender, but sends nothing."""
    connection = _connect(server)
    try:
        connection.ehlo_or_helo_if_needed()
        code, said = connection.mail(server.sender.addr_spec)
        if code != 250:
            raise smtplib.SMTPResponseException(code, said)
    except OSError as error:
        words = Text(
            "The mail server does not take mail from {sender}: {cause}. Check KARTE_MAIL_FROM and the login.",
            "メールサーバーが差出人 {sender} を受け付けません：{cause}。KARTE_MAIL_FROM と認証情報を確認してください。",
        )
        raise Unreachable(_advised(words.format(sender=server.sender.addr_spec, cause=_cause(error)), error)) from error
    finally:
        _leave(connection)


def _leave(connection: smtplib.SMTP) -> None:
    with suppress(OSError):  # the work is done, whatever becomes of the goodbye
        if connection.sock:
            connection.sock.settimeout(2)
        connection.quit()
    connection.close()


def _connect(server: Server) -> smtplib.SMTP:
    # smtplib would otherwise look this machine's name up, which can hang on a closed network.
    connection, place = None, (server.host, server.port, "localhost")
    try:
        if server.scheme == "smtps":
            connection = smtplib.SMTP_SSL(*place, timeout=_TIMEOUT_S, context=_trust(server))
        else:
            connection = smtplib.SMTP(*place, timeout=_TIMEOUT_S)  # type: ignore[assignment]
        assert connection is not None and connection.sock is not None
        connection.local_hostname = _own_name(connection.sock.getsockname()[0])
        _greet(connection, server)
    except (OSError, ValueError, Unreachable) as error:
        if connection:
            connection.close()
        if isinstance(error, Unreachable):
            raise
        words = Text(
            "No connection to {server}: {cause}. Check KARTE_SMTP_URL and the mail server.",
            "{server} に接続できません：{cause}。KARTE_SMTP_URL とメールサーバーを確認してください。",
        )
        raise Unreachable(_advised(words.format(server=server.shown, cause=_cause(error)), error)) from error
    return connection


def _own_name(address: str) -> str:
    """Returns the name to greet the server with.

    EHLO takes a full domain name or an address in brackets (RFC 5321, 4.1.4), never a PC's bare name.
    """
    if _DOMAIN.fullmatch(name := socket.gethostname()):
        return name
    return f"[IPv6:{address.partition('%')[0]}]" if ":" in address else f"[{address}]"


def _quoted(address: str) -> str:
    """Quotes an address where needed.

    Japanese carriers issued addresses such as taro..yamada@ and taro.@, which are valid only in quotes.
    """
    local, _, domain = address.rpartition("@")
    return f'"{local}"@{domain}' if "" in local.split(".") else address


def _advised(fault: Text, error: Exception) -> Text:
    """Adds advice to the message where the error shows what to do."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return sentences([fault, _OWN_AUTHORITY])
    return sentences([fault, _RELAY]) if _NO_PASSWORDS.search(_cause(error)) else fault


def _greet(connection: smtplib.SMTP, server: Server) -> None:
    connection.ehlo_or_helo_if_needed()
    exposes_password = server.user and server.host not in _LOOPBACK
    if server.scheme == "smtp+starttls" or (
        server.scheme == "smtp" and (connection.has_extn("starttls") or exposes_password)
    ):
        connection.starttls(context=_trust(server))
    if server.user:
        connection.login(server.user, server.password)


def _trust(server: Server) -> ssl.SSLContext:
    try:
        return client_context(server.ca_file)
    except OSError as error:
        message = Text(
            "KARTE_SMTP_CA_FILE ({path}) cannot be read as a certificate: {cause}.",
            "KARTE_SMTP_CA_FILE（{path}）を証明書として読めません：{cause}。",
        )
        raise Unreachable(message.format(path=server.ca_file, cause=_cause(error))) from error


def _message(server: Server, to: str, subject: str, body: str, identity: str) -> EmailMessage:
    message = EmailMessage(SMTP)
    message["From"], message["Subject"] = server.sender, " ".join(subject.split())
    message.set_raw("To", "".join(to.split()))  # parsed and written again, it would lose its quotes
    message["Date"] = format_datetime(clock.now().replace(tzinfo=ZoneInfo("Asia/Tokyo")))
    message["Message-ID"] = f"<{hashlib.sha256(identity.encode()).hexdigest()[:32]}@{server.sender.domain}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(body, cte="7bit" if body.isascii() and max(map(len, body.split("\n"))) < 900 else "base64")
    return message


def _sender(settings: Settings) -> Address:
    name, address = parseaddr(settings.get("KARTE_MAIL_FROM", "anchor-karte@localhost"))
    try:
        address.encode("ascii")
        return Address(name or "Anchor Karte", addr_spec=address)
    except (ValueError, IndexError, MessageError):
        message = Text(
            "KARTE_MAIL_FROM must be an address such as karte@example.jp.",
            "KARTE_MAIL_FROM には karte@example.jp のようなメールアドレスを指定してください。",
        )
        raise Refusal(message, "KARTE_MAIL_FROM") from None


def _cause(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if isinstance(error, smtplib.SMTPResponseException):
        said = error.smtp_error
        return f"{error.smtp_code} {said.decode(errors='replace') if isinstance(said, bytes) else said}"[:300]
    return str(error).rstrip(".")[:300]
