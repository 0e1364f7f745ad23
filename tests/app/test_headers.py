import pytest

from app.server.application import create_app
from rules.text import Refusal
from tests.support.doors import Visitor
from tests.support.pictures import attach

pytestmark = pytest.mark.one_engine
BEHIND_TLS = {"KARTE_BASE_URL": "https://karte.example.jp", "KARTE_PROXIES": "1"}


def visitor_of(karte):
    app = create_app(karte)
    app.test_client_class = Visitor
    return app.test_client()


@pytest.mark.parametrize(("name", "data"), [("a.html", b"<script>1</script>"), ("a.svg", b"<svg onload='1'/>")])
def test_an_upload_is_never_served_as_a_page(web, make, name, data):
    slope = make.slope()
    with make.changing() as changes:
        attachment = attach(changes, slope, name, data)
    for path in ("", "/large.jpg"):
        with web("viewer").get(f"/attachments/{attachment.id}{path}") as response:
            assert (response.data, response.mimetype) == (data, "application/octet-stream")
            assert response.headers["Content-Disposition"].startswith("attachment")
            assert "sandbox" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize("environment", [{}, BEHIND_TLS])
def test_tls_makes_the_cookie_secure_and_only_a_declared_proxy_names_the_client(karte, environment):
    visitor = visitor_of(karte)
    headers = visitor.get("/login").headers
    assert ("Secure" in headers["Set-Cookie"]) is ("Strict-Transport-Security" in headers) is bool(environment)
    guess = {"email": "a@example.jp", "password": "wrong"}
    forwarded = [f"192.0.2.{number}, 192.0.2.100" for number in range(6)] + ["192.0.2.101"]
    statuses = [visitor.post("/login", data=guess, headers={"X-Forwarded-For": each}).status_code for each in forwarded]
    assert statuses[4:] == [401, 429, 401 if environment else 429]


@pytest.mark.parametrize("environment", [{"KARTE_PROXIES": "yes"}])
def test_a_mistyped_number_of_proxies_is_refused(karte):
    with pytest.raises(Refusal, match="KARTE_PROXIES"):
        create_app(karte)
