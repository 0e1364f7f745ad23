"""The app as its users meet it: pages with CSRF protection on, and the command."""

import json
import os
from functools import cache

import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from flask.testing import FlaskClient

from app.cli import build
from app.server.application import create_app
from rules.text import speaking
from tests.support.records import PASSWORD

_apps = []


class Visitor(FlaskClient):
    """Sends the CSRF token with every post, as a page's form would."""

    token = None

    def page(self, path, status=200):
        response = self.get(path, follow_redirects=True)
        assert response.status_code == status, path
        return soup(response)

    def post(self, path, **options):
        self.token = self.token or self.page("/login").select_one("[name=csrf_token]")["value"]
        return super().post(path, **{**options, "headers": {"X-CSRFToken": self.token, **options.get("headers", {})}})

    def sign_in(self, email, password=PASSWORD):
        response = self.post("/login", data={"email": email, "password": password})
        self.token = None
        return response

    def submit(self, path, changed=None, page=None):
        """Open the page (or take one opened earlier), change some fields of its form, and send it."""
        form = (page or self.page(path)).select_one("main form[method=post]")
        return self.post(path, data={**fields_of(form), **(changed or {})})


def soup(response):
    return BeautifulSoup(response.text, "lxml")


def words(element):
    return " ".join(element.get_text(" ").split())


def fields_of(form):
    """What a browser would send."""
    fields = {area["name"]: area.text for area in form.select("textarea[name]")}
    for select in form.select("select[name]"):
        fields[select["name"]] = (select.select_one("option[selected]") or select.option)["value"]
    for field in form.select("input[name]:not([type=file])"):
        if field.get("type") not in ("checkbox", "radio") or field.has_attr("checked"):
            fields[field["name"]] = field.get("value", "")
    return fields


@pytest.fixture
def app(karte):
    """One app serves all tests, so that its templates are compiled once."""
    if not _apps:
        _apps.append(create_app(karte))
        _apps[0].testing, _apps[0].test_client_class = True, Visitor
    _apps[0].extensions["karte"] = karte
    return _apps[0]


@pytest.fixture
def web(app, make):
    """`web("engineer")` is signed in with every office there is; `web("viewer", "North")` with that one."""

    def visitor(role=None, *offices):
        client = app.test_client()
        if role:
            assert client.sign_in(make.user(role, *offices).email).status_code == 302
        return client

    return visitor


@cache
def _commands():
    with speaking("en"):
        return build()


@pytest.fixture
def run(karte):
    """`run("status", "--json").json`. It checks the exit code, which is 0 unless `exits` says otherwise."""

    def command(*arguments, exits=0, input=None):
        outside = {name: None for name in os.environ if name.startswith("KARTE_")}
        runner = CliRunner(env={**outside, **karte.settings.environment})
        result = runner.invoke(_commands(), [str(each) for each in arguments], input=input, catch_exceptions=False)
        assert result.exit_code == exits, result.output
        result.json = json.loads(result.stdout) if "--json" in arguments and result.stdout else None
        return result

    return command
