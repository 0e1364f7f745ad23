"""Every route, as nobody and as each role from the right and the wrong office.

A new route is walked without being listed. The walk fails where it cannot fill the path with a record that answers, and
where a route is public, or takes a post from less than an engineer, without being named here.
"""

from datetime import date
from typing import get_args

import pytest
from sqlalchemy import select

from app.accounts.credentials import issue_reset, tokens_of
from app.accounts.models import Office
from app.accounts.service import actor_for
from app.backup.restoring import restore
from app.backup.saving import back_up
from app.core.actors import Role
from app.core.database import open_installation
from app.core.history import changing
from app.field.models import Delivery
from app.imports import runs
from app.imports.previews import new_preview
from app.imports.service import import_files
from app.inspections.models import Inspection
from app.monitoring.models import StepReview
from app.planning import feed
from app.register.models import Anchor, Route, Slope
from app.server.application import create_app
from app.web.access import PUBLIC, allow, public, role_of
from app.web.sent_forms import HeldForm, HeldForms
from rules.text import Text
from tests.support.doors import Visitor, fields_of, soup
from tests.support.pictures import attach
from tests.support.walk import Walker, fillings, readable, telltales

ROLES = get_args(Role)
OPEN_TO_ALL = {
    "accounts.first_start", "accounts.login", "accounts.reset", "api.openapi", "bootstrap.static",
    "calendar_feed.calendar", "field.manifest", "field.worker", "forgotten.ask", "web.asset", "web.health",
    "web.switch_language",
}  # fmt: skip
POSTS = {
    "viewer": (
        "account.", "accounts.logout", "api.calculate_", "calculations.form", "calendar_feed.", "reminders.mark_read",
        "held_forms.",
    ),
    "inspector": (
        "api.import_files", "api.post_inspections", "api.post_liftoff", "api.post_readings",
        "api.post_rainfall", "api.post_instrument_readings", "checklist_form.",
        "api.post_examinations", "examinations.new", "examinations.edit",
        "checklists.submit_again",
        "checklists.attach", "countermeasures.attach", "emergencies.begin",
        "traffic.attach", "traffic.close", "traffic.report",
        "field.deliver", "field.settle", "readings.",
        "attachment_sorting.", "imports.undo", "previews.",
        "liftoff.attach", "liftoff_forms.edit", "liftoff_forms.new", "survey_forms.examine", "surveys.attach",
        "watch_points.attach", "watch_points.correct", "watch_points.edit", "watch_points.measure", "watch_points.new",
    ),
}  # fmt: skip
ADMINISTRATION = ("health.", "offices.edit_office", "reminders_admin.", "users.")
MONEY = ("programme.", "programmes.", "api.draft_programme", "api.list_programmes", "api.get_programme")
REGISTER = {"office", "route", "slope", "anchor", "rule_pack", "membership"}
# Paths whose arguments name nothing of an office's.
OF_NO_OFFICE = (
    "calculations.",
    "help.",
    "reports.choose_dates",
)
# Records that are one user's own, and so absent for their colleagues too.
PERSONAL = (
    "account.revoke",
    "held_forms.",
    *(f"previews.{each}" for each in ("show", "progress", "check", "confirm", "discard", "marked")),
)
# What a route needs in its query in order to answer, or to answer quickly.
QUERIES = {
    "api.list_instrument_readings": {"slope": "D-037"},
    "api.list_rainfall": {"gauge": "架空渓谷"},
    "api.list_readings": {"slope": "D-005"},
    "exports.all_tables": {"slope": "D-002"},
    "exports.listing": {"table": "anchors", "slope": "D-002"},
    "exports.table": {"table": "anchors", "slope": "D-002"},
    "exports.template": {"table": "anchors"},
    "forms.filled": {"layout": "1", "codes": "D-002"},
    "maps.popup": {"slope": "D-002"},
    "rain.gauge": {"name": "架空渓谷"},
    "rain.gauge_firings": {"name": "架空渓谷"},
    "search.results": {"q": "D-0"},
}
HEADERS = ("Content-Security-Policy", "X-Content-Type-Options", "X-Frame-Options", "Referrer-Policy", "Cache-Control")
WRONG_OFFICE = "Elsewhere"
PATROL = b"slope,anchor,inspected_on,kind,head_ejected\nD-002,1-1,2026-12-01,patrol,yes\n"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def more_records(walker, session, owner):
    """What the demo lacks, and by endpoint the arguments that are no record's id."""
    slope, inspection = session.get_one(Slope, 2), session.scalar(select(Inspection).filter_by(slope_id=2).limit(1))
    with changing(session, Text("More", "追加")) as changes:
        attach(changes, slope, "drawing.pdf", b"%PDF invented")
        sent = {"key": "k", "by": "a phone", "outcome": "declined"}
        changes.create(Delivery, slope_id=slope.id, inspection_id=inspection.id, **sent)
        reviewed = {"anchor_id": walker.make.anchor(slope, "1-1").id, "step_on": date(2026, 1, 5), "note": "Frost"}
        changes.create(StepReview, slope_id=slope.id, **reviewed)
        link = issue_reset(changes, owner.user)
    uploader = actor_for(session, owner.user)
    with walker.karte.session(uploader) as own:
        batch = import_files(own, [("patrol.csv", PATROL)]).batch
    preview = new_preview(walker.karte.settings, uploader, [("next.csv", PATROL.replace(b"-01,", b"-02,"))])
    runs.start(walker.karte, uploader, preview).join()
    held = HeldForm("key", "/account", "signed_out", None, [], [])
    HeldForms(walker.karte.settings.instance, owner.user.id).hold(held, [])
    return {
        "held_forms.": {"token": held.token},
        "imports.": {"batch_id": batch},  # an inspector may not take back an engineer's
        "previews.": {"token": preview.token},
        "account.revoke": {"token_id": tokens_of(session, owner.user)[0].id},
        "accounts.first_start": {"token": "spent"},
        "accounts.reset": {"token": link.rsplit("/")[-1]},
        "audit.record": {"table": "slope", "record_id": slope.id},
        "bootstrap.static": {"filename": "css/bootstrap.min.css"},
        "calculations.": {"name": "tendon"},
        "help.picture": {"name": "home.png"},
        "calendar_feed.calendar": {"token": feed.issue(session, owner.user.id)},
        "web.asset": {"owner": "web", "name": "karte.css"},
    }


def entry_for(endpoint, table):
    return next((value for start, value in table.items() if endpoint.startswith(start)), {})


class Walk:
    def __init__(self, app, karte, make, session):
        self.app, self.faults, self.shown = app, [], set()
        self.telltales, self.walker = telltales(session), Walker(app, karte, make)
        right = session.scalars(select(Office.name)).all()
        own = make.slope("X-1", office=WRONG_OFFICE, route="Own line", latitude=35, longitude=139)
        make.inspection(own, found={"1-1": ["head_ejected"]})
        self.own_slope = own.id
        self.people = [self.walker.person(None, "wrong")]
        self.people += [self.walker.person(role, "wrong", WRONG_OFFICE) for role in ROLES[:-1]]
        self.people += [self.walker.person(role, "right", *right) for role in ROLES]
        self.owner, self.engineer, self.admin = self.people[-3:]
        self.right = actor_for(session, self.engineer.user)
        self.given = more_records(self.walker, session, self.owner)
        anchor = session.scalar(select(Anchor).filter_by(slope_id=2).limit(1))
        self.prying = {"slope": "D-002", "office": anchor.slope.office_id, "route": anchor.slope.route_id}
        self.walker.freeze()

    def fillings(self, rule):
        with self.walker.karte.session(self.right) as session:
            return list(fillings(rule, session, entry_for(rule.endpoint, self.given)))

    def route(self, rule):
        role = role_of(self.app, rule.endpoint)
        self.expect(role is not None, rule, "declares no role")
        self.expect((role == PUBLIC) == (rule.endpoint in OPEN_TO_ALL), rule, "is not as OPEN_TO_ALL says")
        self.expect(role == "admin" or not rule.endpoint.startswith(ADMINISTRATION), rule, "is for administrators")
        try:
            for candidates in self.fillings(rule):
                path, form = self.reach(rule, candidates, self.admin)
                for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
                    for person in self.people:
                        self.visit(rule, role, person, method, path, form)
        except LookupError as error:
            self.faults.append(f"{rule}: not covered: {error}")

    def reach(self, rule, candidates, person):
        """A path that answers, and what its form would send."""
        person = self.owner if rule.endpoint.startswith(PERSONAL) else person
        method, query = "GET" if "GET" in rule.methods else "POST", entry_for(rule.endpoint, QUERIES)
        for values in candidates:
            path = self.app.url_map.bind("").build(rule.endpoint, {**values, **query}, method)
            response = self.walker.call(person, method, path)
            refused = response.status_code == 404 or (method == "GET" and response.status_code >= 400)
            if not refused or rule.endpoint == "accounts.first_start":
                form = soup(response).select("main form[method=post]") if len(rule.methods) > 3 else None
                fields = {**(fields_of(form[-1]) if form else {}), "reason": "A reason", "note": "A note"}
                return path, {name: value for name, value in fields.items() if name not in ("csrf_token", "_form")}
        raise LookupError(f"{path} answers {response.status_code}; see QUERIES and more_records")

    def is_covered(self, role, person):
        """`reach` has read the page as the administrator, and the lowest role that may stands for those between.

        The engineer of the wrong office still tries, since only that visit pries.
        """
        is_above = role in ROLES and person.role in ROLES[ROLES.index(role) + 1 :]
        return person is self.admin or (is_above and (person.side, person.role) != ("wrong", "engineer"))

    def visit(self, rule, role, person, method, path, form):
        if method == "GET" and not rule.endpoint.startswith(PERSONAL) and self.is_covered(role, person):
            return
        response = self.walker.call(person, method, path, data=form if method == "POST" else None)
        where, status = f"{method} {path} as {person.role} of the {person.side} office", response.status_code
        self.expect(status < 500 and all(name in response.headers for name in HEADERS), where, status, "or headers")
        self.check_status(rule, role, person, method, response, where)
        self.expect(status != 400 or "has expired" not in response.text, where, "was stopped by the CSRF check")
        tables = {table for table, _ in response.changed}
        self.expect(method == "POST" or not tables, where, "wrote", tables)
        self.expect(person.role not in ROLES[:2] or not tables & REGISTER, where, "changed the register")
        if person.side == "right":
            if response.mimetype not in self.shown and self.telltales.search(readable(response)):
                self.shown.add(response.mimetype)
            return
        self.check_wrong_office(response, where, path)
        if person.role == "engineer" and not rule.arguments and not rule.endpoint.startswith("api."):
            asked = {**entry_for(rule.endpoint, QUERIES), **self.prying}
            pried = self.walker.call(person, method, path.split("?")[0], query_string=asked, data={**form, **asked})
            self.check_wrong_office(pried, f"{where}, naming the right one", "D-002")
            if "slope=" in path:
                unfiltered = self.walker.call(person, method, path.replace("slope=", "_="))
                self.check_wrong_office(unfiltered, f"{where}, naming no slope", path)

    def check_status(self, rule, role, person, method, response, where):
        status, endpoint = response.status_code, rule.endpoint
        to_login = status == 401 or (response.location or "").startswith("/login?")
        if role == PUBLIC:
            self.expect(status != 403 and (method == "POST" or not to_login), where, status)
        elif person.role is None:
            self.expect(to_login, where, status)
        elif role is None or ROLES.index(person.role) < ROLES.index(role):
            self.expect(status == 403, where, status)
        elif person.role == "inspector" and endpoint.startswith(MONEY):
            self.expect(status == 403, where, status, "shows money")
        elif endpoint.startswith(PERSONAL):
            revoking = person is self.admin and endpoint == "account.revoke"
            self.expect((status != 404) == (person is self.owner or revoking), where, status)
        elif method == "POST" and not may_post(person.role, endpoint):
            self.expect(status in (403, 404), where, status, "and is not in POSTS")
        elif person.side == "right":
            self.expect(status not in (403, 404) and not to_login and (method == "POST" or status < 400), where, status)
        elif not endpoint.startswith(OF_NO_OFFICE) and rule.arguments:
            self.expect(status == 404, where, status)

    def check_wrong_office(self, response, where, typed):
        """A page may repeat what its caller typed."""
        leaked = {name for name in self.telltales.findall(readable(response)) if name not in typed}
        self.expect(not leaked, where, "shows", sorted(leaked)[:3])
        self.expect({slope for _, slope in response.changed} <= {None, self.own_slope}, where, "changed their records")

    def expect(self, holds, *words):
        if not holds:
            self.faults.append(" ".join(map(str, words)))


def may_post(role, endpoint):
    return role not in POSTS or endpoint.startswith(POSTS["viewer"] + POSTS[role])


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr("app.imports.preview_views.WAIT_S", 600)


@pytest.mark.demo
def test_every_route_answers_only_whom_it_should(app, karte, make, session):
    walk = Walk(app, karte, make, session)
    for rule in app.url_map.iter_rules():
        walk.route(rule)
    if walk.faults:
        pytest.fail("\n".join(walk.faults), pytrace=False)
    assert walk.shown >= {"text/html", "application/json", "application/octet-stream", XLSX}  # so leaks would show
    named = (*OPEN_TO_ALL, *POSTS["viewer"], *POSTS["inspector"], *ADMINISTRATION, *MONEY, *QUERIES)
    assert [start for start in named if not any(each.startswith(start) for each in app.view_functions)] == []


@pytest.mark.demo
def test_every_page_answers_on_postgresql(app, karte, make, session, postgres, tmp_path):
    walk = Walk(app, karte, make, session)
    back_up(karte, tmp_path / "demo.zip")
    moved = app.extensions["karte"] = open_installation(
        karte.settings.but(KARTE_DATABASE_URL=postgres.url(postgres.create()))
    )
    restore(moved, tmp_path / "demo.zip")
    for rule in (rule for rule in app.url_map.iter_rules() if "GET" in rule.methods):
        person = walk.admin if role_of(app, rule.endpoint) == "admin" else walk.engineer
        for candidates in walk.fillings(rule):
            assert walk.reach(rule, candidates, person)
    moved.engine.dispose()


@pytest.mark.demo
def test_the_walk_finds_holes_that_are_made_for_it(karte, make, session):
    def everyones(*_, **__):
        with karte.session() as unscoped:
            return {"routes": unscoped.scalars(select(Route.name)).all()}

    app = create_app(karte)
    app.test_client_class = Visitor
    holes = {
        "/undeclared": ("GET", lambda: "", "declares no role"),
        "/public": ("GET", public(lambda: ""), "OPEN_TO_ALL"),
        "/unscoped": ("GET", allow("viewer")(everyones), "shows"),
        "/unchecked/<int:anchor_id>": ("GET", allow("viewer")(lambda anchor_id: ""), "wrong office 200"),
        "/too-open": ("POST", allow("viewer")(lambda: ""), "not in POSTS"),
        "/unknown/<thing>": ("GET", allow("viewer")(lambda thing: ""), "not covered"),
    }
    for path, (method, view, _) in holes.items():
        app.add_url_rule(path, path, view, methods=[method])
    walk = Walk(app, karte, make, session)
    for path, (*_, fault) in holes.items():
        walk.faults.clear()
        walk.route(next(app.url_map.iter_rules(path)))
        assert any(fault in each for each in walk.faults), (path, walk.faults)
