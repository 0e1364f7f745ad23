"""Puts the models' constraints into the database, and takes them out while migrations run.

A stored row that breaks a new constraint is exempted by its id and value. It can therefore still be assessed,
corrected, voided, copied for a preview and restored, none of which PostgreSQL's NOT VALID would allow. SQLite cannot
add a CHECK to a table, so it gets triggers. References are triggers on both engines: these leave stored rows alone,
and on PostgreSQL look up each anchor once for a whole file of readings.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, text
from sqlalchemy.exc import IntegrityError

from app.core.constraints import Check, Constraint, Key, Reference, applicable, declared, offenders
from rules.text import Refusal, Text, first_few

_NOTE = "constraints"  # the key in AppMetadata of what was last installed
_NAMED = 10
_OURS = "'karte!_%' ESCAPE '!'"
_POSTGRESQL_OBJECTS = f"""
    SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) FROM pg_constraint
    WHERE conname LIKE {_OURS} AND connamespace = to_regnamespace(quote_ident(current_schema())) AND contype = 'c'
    UNION ALL SELECT format('DROP INDEX %I', indexname) FROM pg_indexes
    WHERE indexname LIKE 'karte!_%!_key' ESCAPE '!' AND schemaname = current_schema()
    UNION ALL SELECT 'DROP FUNCTION IF EXISTS karte_refuse_if CASCADE'
"""
_SQLITE_OBJECTS = f"""
    SELECT 'DROP ' || type || ' ' || name FROM sqlite_master WHERE name LIKE {_OURS} AND type IN ('index', 'trigger')
"""
# EXECUTE plans the query anew each time, and so for the tables' present sizes.
_REFUSE_IF = """
    CREATE FUNCTION karte_refuse_if() RETURNS trigger LANGUAGE plpgsql AS $$
    DECLARE broken boolean;
    BEGIN
        EXECUTE 'SELECT EXISTS (' || TG_ARGV[1] || ')' INTO broken USING NEW;
        IF broken THEN RAISE foreign_key_violation USING MESSAGE = TG_ARGV[0]; END IF;
        RETURN NULL;
    END $$
"""


class Violation(NamedTuple):
    """Stored rows that break a constraint."""

    constraint: Constraint
    ids: Sequence[int]

    @property
    def words(self) -> Text:
        if isinstance(self.constraint, Reference):
            message = Text(
                "{rule}. Rows that refer to missing records were kept. Missing ({count}): number {ids}.",
                "{rule}が、参照先 {count} 件（番号 {ids}）が見つかりません。該当の行はそのまま残しています。",
            )
        else:
            message = Text(
                "{rule}. Stored records that break this were kept ({count}): {ids}. Correct or withdraw them.",
                "{rule}。これに合わない記録 {count} 件は、そのまま残しています：{ids}。訂正するか取り消してください。",
            )
        path = "" if isinstance(self.constraint, Reference) else f"/history/{self.constraint.table}/"
        ids = ", ".join(first_few([f"{path}{each}" for each in self.ids], _NAMED))
        return message.format(rule=self.constraint.words, count=len(self.ids), ids=ids)


def is_current(connection: Connection) -> bool:
    """Whether the database holds the constraints that the models declare now."""
    return bool(_note(connection).get("digest") == _digest())


def install(connection: Connection) -> list[Violation]:
    """Replaces the installed constraints. Returns what the stored rows break."""
    remove(connection)
    constraints = applicable(connection)
    found = [Violation(each, ids) for each in constraints if (ids := offenders(connection, each))]
    repeated = {each.constraint: each.ids for each in found}
    statements = [_unique_index(each, repeated.get(each, ())) for each in constraints if isinstance(each, Key)]
    checks = [_with_exemptions(connection, each) for each in constraints if isinstance(each, Check)]
    references = [each for each in constraints if isinstance(each, Reference)]
    write = _for_sqlite if connection.dialect.name == "sqlite" else _for_postgresql
    for statement in (*statements, *write(checks, references)):
        _run(connection, statement)
    note = json.dumps({"digest": _digest(), "broken": [each.constraint.name for each in found]})
    connection.execute(text("DELETE FROM fact WHERE key = :key"), {"key": _NOTE})
    connection.execute(text("INSERT INTO fact (key, value) VALUES (:key, :note)"), {"key": _NOTE, "note": note})
    return found


def remove(connection: Connection) -> None:
    listing = _SQLITE_OBJECTS if connection.dialect.name == "sqlite" else _POSTGRESQL_OBJECTS
    for statement in _run(connection, listing).scalars().all():
        _run(connection, statement)


def violations(connection: Connection, *, thorough: bool) -> list[Violation]:
    """Finds the stored rows that break a constraint.

    Unless `thorough`, it tests only the constraints that were found broken when they were installed.
    """
    known = _note(connection).get("broken", ())
    tested = [each for each in applicable(connection) if thorough or each.name in known] if thorough or known else []
    return [Violation(each, ids) for each in tested if (ids := offenders(connection, each))]


def refusal_for(error: Exception) -> Refusal | None:
    """Returns the refusal for a database error that one of these constraints raised."""
    if not isinstance(error, IntegrityError) and not str(getattr(error, "sqlstate", "")).startswith("23"):
        return None
    said = str(getattr(error, "orig", error)).splitlines()[0]
    for each in declared():
        # SQLite names an index only if it has expressions, and otherwise lists its columns.
        listed = "UNIQUE constraint failed: " + ", ".join(f"{each.table}.{column}" for column in each.columns)
        if each.name in said or (isinstance(each, Key) and said == listed):
            return Refusal(Text("{rule}. Nothing was saved.", "{rule}。保存されていません。").format(rule=each.words))
    return None


def _unique_index(key: Key, repeated: Sequence[int]) -> str:
    exempt = f" AND id NOT IN ({', '.join(map(str, repeated))})" if repeated else ""
    return f'CREATE UNIQUE INDEX {key.name} ON "{key.table}" ({key.terms}) WHERE {key.among}{exempt}'


class _Condition(NamedTuple):
    check: Check
    ids: str  # of the exempted rows, as a list in SQL
    values: str

    def sql(self, row: str = "") -> str:
        column = f'{row}"{self.check.columns[0]}"'
        exempt = f" OR ({row}id IN ({self.ids}) AND {column} IN ({self.values}))" if self.ids else ""
        return self.check.holds(column) + exempt


def _with_exemptions(connection: Connection, check: Check) -> _Condition:
    quote = "quote" if connection.dialect.name == "sqlite" else "quote_literal"
    query = f'SELECT id, {quote}("{check.columns[0]}") FROM "{check.table}" WHERE {check.broken}'
    rows = _run(connection, query).all()
    return _Condition(check, ", ".join(str(row[0]) for row in rows), ", ".join(sorted({row[1] for row in rows})))


def _for_sqlite(checks: Sequence[_Condition], references: Sequence[Reference]) -> Iterator[str]:
    def abort(constraint: Constraint, condition: str) -> str:
        return f"WHEN {condition} THEN RAISE(ABORT, 'constraint failed: {constraint.name}')"

    def trigger(name: str, event: str, table: str, cases: Sequence[str]) -> str:
        return f'CREATE TRIGGER {name} BEFORE {event} ON "{table}" BEGIN SELECT CASE {" ".join(cases)} END; END'

    written: dict[str, dict[str, str]] = defaultdict(dict)
    for condition in checks:
        check = condition.check
        written[check.table][check.columns[0]] = abort(check, f"NOT ({condition.sql('NEW.')})")
    for each in references:
        column = f'"{each.columns[0]}"'
        absent = f'NEW.{column} IS NOT NULL AND NOT EXISTS (SELECT 1 FROM "{each.parent}" WHERE id = NEW.{column})'
        written[each.table][each.columns[0]] = abort(each, absent)
        used = f'EXISTS (SELECT 1 FROM "{each.table}" WHERE {column} = OLD.id)'
        yield trigger(f"{each.name}_delete", "DELETE", each.parent, [abort(each, used)])
    for table, cases in written.items():
        columns = ", ".join(f'"{column}"' for column in cases)
        yield trigger(f"karte_{table}_insert", "INSERT", table, list(cases.values()))
        yield trigger(f"karte_{table}_update", f"UPDATE OF {columns}", table, list(cases.values()))


def _for_postgresql(checks: Sequence[_Condition], references: Sequence[Reference]) -> Iterator[str]:
    added = defaultdict(list)  # one statement, and so one scan, for each table
    for condition in checks:
        check = condition.check
        added[check.table].append(f"ADD CONSTRAINT {check.name} CHECK ({condition.sql()})")
    for table, clauses in added.items():
        yield f'ALTER TABLE "{table}" {", ".join(clauses)}'
    yield _REFUSE_IF
    for each in references:
        table, parent, column = f'"{each.table}"', f'"{each.parent}"', f'"{each.columns[0]}"'
        still_used = f"SELECT 1 FROM {table} t JOIN gone ON gone.id = t.{column}"
        events = {
            f"INSERT ON {table} REFERENCING NEW TABLE AS added": each.missing_from("added", parent),
            f"UPDATE OF {column} ON {table} FOR EACH ROW": each.missing_from("(SELECT ($1).*) changed", parent),
            f"DELETE ON {parent} REFERENCING OLD TABLE AS gone": still_used,
        }
        for event, query in events.items():
            name = f"{event[:6].lower()}_{each.name}"
            yield f"CREATE TRIGGER {name} AFTER {event} EXECUTE FUNCTION karte_refuse_if('{each.name}', '{query}')"


def _digest() -> str:
    """Returns a checksum of what the constraints test. Their wording does not count."""
    tests = [(each.name, each.offenders()) for each in declared()]
    return hashlib.sha256(repr(tests).encode()).hexdigest()


def _note(connection: Connection) -> dict[str, Any]:
    return dict(json.loads(connection.scalar(text("SELECT value FROM fact WHERE key = :key"), {"key": _NOTE}) or "{}"))


def _run(connection: Connection, statement: str) -> Any:
    return connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
