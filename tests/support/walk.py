"""For walking every route of the demo: filling a rule's path, calling it as someone, and seeing what leaks."""

import html
import io
import re
import shutil
import sqlite3
from contextlib import closing
from itertools import product
from typing import NamedTuple
from urllib.parse import unquote
from zipfile import ZipFile, is_zipfile

from sqlalchemy import event, select
from werkzeug.routing import AnyConverter

from app.accounts.credentials import issue_token
from app.accounts.models import Office
from app.core.records import Base, model_of
from app.register.models import Route, Slope


class Person(NamedTuple):
    role: str | None
    side: str  # "right" or "wrong": whether the demo's records are their offices'
    cookie: str
    headers: dict
    user: object = None


class Walker:
    """Every call starts from the same database and the same session."""

    def __init__(self, app, karte, make):
        self.app, self.karte, self.make = app, karte, make
        self.saved, self.written = sqlite3.connect(":memory:"), False
        self.folders = {
            "/previews/": karte.settings.instance / "previews",
            "/unsent/": karte.settings.instance / "forms",
        }
        event.listen(karte.engine, "commit", lambda _: setattr(self, "written", True))

    def person(self, role, side, *offices):
        visitor, headers, user = self.app.test_client(), {}, None
        if role:
            user = self.make.user(role, *offices)
            assert visitor.sign_in(user.email).status_code == 302
            with self.make.changing() as changes:
                headers["Authorization"] = f"Bearer {issue_token(changes, user)[1]}"
        headers["X-CSRFToken"] = visitor.page("/login").select_one("[name=csrf_token]")["value"]
        return Person(role, side, visitor.get_cookie("karte").value, headers, user)

    def freeze(self):
        self._copy(lambda database: database.backup(self.saved))
        self.written = False
        for folder in self.folders.values():
            folder.mkdir(exist_ok=True)
            shutil.copytree(folder, folder.with_suffix(".saved"))

    def call(self, person, method, path, **options):
        """The response gains `changed`: the tables and slopes in which the call wrote history."""
        visitor = self.app.test_client()
        visitor.set_cookie("karte", person.cookie)
        response = visitor.open(path, method=method, headers=person.headers, buffered=True, **options)
        response.changed = []
        if self.written:
            (last,) = self.saved.execute("SELECT max(id) FROM change").fetchone()
            query = "SELECT DISTINCT table_name, slope_id FROM change WHERE id > ?"
            self._copy(lambda database: response.changed.extend(database.execute(query, (last,))))
            self._copy(self.saved.backup)
            self.written = False
        shutil.rmtree(self.karte.settings.instance / "signed-out", ignore_errors=True)
        for part, folder in self.folders.items():
            if method == "POST" and part in path:
                shutil.rmtree(folder)
                shutil.copytree(folder.with_suffix(".saved"), folder)
        return response

    def _copy(self, action):
        with closing(sqlite3.connect(self.karte.engine.url.database)) as database:
            action(database)


def fillings(rule, session, given):
    """For each choice of its `any` parts, candidates for the rest of a rule's path. A record names the others."""
    converters = {name: rule._converters[name] for name in rule.arguments - (rule.defaults or {}).keys()}
    given = {name: value for name, value in given.items() if name in converters}
    choices = {name: sorted(each.items) for name, each in converters.items() if isinstance(each, AnyConverter)}
    rest = converters.keys() - choices.keys() - given.keys()
    tables = [table for table in Base.metadata.sorted_tables if f"{table.name}_id" in rest]
    unknown = rest - {"code", *(f"{table.name}_id" for table in tables)}
    if unknown:
        raise LookupError(f"name {unknown} as <int:TABLE_id>, or give a value in more_records")
    candidates = _records(session, tables[::-1], "code" in rest) if rest else [{}]
    if not candidates:
        raise LookupError("the demo has no such record; add one to it, or to more_records")
    for chosen in product(*choices.values()):
        yield [{**each, **given, **dict(zip(choices, chosen, strict=True))} for each in candidates]


def _records(session, tables, with_code):
    if not tables:
        smallest_first = select(Slope.code).where(Slope.anchor_count > 0).order_by(Slope.anchor_count, Slope.id)
        return [{"code": code} for code in session.scalars(smallest_first)]
    model, candidates = model_of(tables[0].name), []
    for order in (model.id, model.id.desc()):
        for record in session.scalars(select(model).order_by(order).limit(10)).unique():
            code = {"code": session.get_one(Slope, record.slope_id).code} if with_code else {}
            for ids in product([record.id], *(_related(session, record, table) for table in tables[1:])):
                candidates.append(
                    {**code, **{f"{table.name}_id": each for table, each in zip(tables, ids, strict=True)}}
                )
    return candidates


def _related(session, record, table):
    if own := getattr(record, f"{table.name}_id", None):
        return [own]
    return session.scalars(select(table.c.id).where(table.c.slope_id == record.slope_id).limit(10)).all()


def telltales(session):
    """Finds the code or name of any slope, route or office that exists now."""
    columns = (Slope.code, Slope.name, Route.name, Office.name)
    names = {name for column in columns for name in session.scalars(select(column)) if name}
    return re.compile("|".join(map(re.escape, sorted(names, key=len, reverse=True))))


def readable(response):
    """All the text in a response, out of its workbook or archive and its escapes."""
    text = f"{response.headers}\n{_unpacked(response.data)}"
    text = re.sub(r"\\u([0-9a-f]{4})", lambda escape: chr(int(escape[1], 16)), html.unescape(text))
    return unquote(text).replace("\r\n ", "")  # a calendar folds its lines


def _unpacked(data):
    if not is_zipfile(io.BytesIO(data)):
        return data.decode(errors="replace")
    with ZipFile(io.BytesIO(data)) as archive:
        return "\n".join(f"{name}\n{_unpacked(archive.read(name))}" for name in archive.namelist())
