"""What the database must refuse, derived from the models, and the queries that find stored rows which break it.

Ranges and choices come from the `Column`s in a model's `fields`. A reference or a unique key that stored rows may
already break is declared with `refers_to` or a `UniqueKey`. `app.core.enforcement` puts them all into the database.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.core.features import feature_modules
from app.core.records import Base, ExactDecimal
from importers.columns import Column
from rules.text import Text, verbatim

_DEGREES = {"latitude": (-90, 90), "longitude": (-180, 180)}


@dataclass(frozen=True)
class Constraint:
    table: str
    columns: tuple[str, ...]
    subject: Text  # the kind of record, and the field
    demand: Text  # what must hold, as a clause that follows the subject

    @property
    def name(self) -> str:
        stem = "_".join(("karte", self.table, *self.columns))[:53]  # PostgreSQL keeps 63 letters of a name
        return f"{stem}_{type(self).__name__.lower()}"

    @property
    def words(self) -> Text:
        return Text("{subject} {demand}", "{subject}は、{demand}").format(subject=self.subject, demand=self.demand)

    def offenders(self) -> str:
        """Returns SQL for the ids of the rows that break it or, for a reference, of the missing records."""
        raise NotImplementedError


@dataclass(frozen=True)
class Check(Constraint):
    tests: tuple[str, ...]  # SQL that follows the column's name, such as "BETWEEN 1 AND 5"; one of them must hold

    def holds(self, column: str) -> str:
        """Returns the test as SQL. It avoids IN, for which a SQLite trigger would build a table on every row."""
        return " OR ".join(f"{column} {test}" for test in self.tests)

    @property
    def broken(self) -> str:
        return "NOT (" + self.holds(f'"{self.columns[0]}"') + ")"

    def offenders(self) -> str:
        return f'SELECT id FROM "{self.table}" WHERE {self.broken} AND NOT voided ORDER BY id'


@dataclass(frozen=True)
class Reference(Constraint):
    parent: str

    def missing_from(self, rows: str, parent: str) -> str:
        used = f'SELECT DISTINCT "{self.columns[0]}" AS wanted FROM {rows} WHERE "{self.columns[0]}" IS NOT NULL'
        return f"SELECT wanted FROM ({used}) used WHERE NOT EXISTS (SELECT 1 FROM {parent} p WHERE p.id = wanted)"

    def offenders(self) -> str:
        return self.missing_from(f'"{self.table}"', f'"{self.parent}"') + " ORDER BY wanted"


@dataclass(frozen=True)
class Key(Constraint):
    terms: str  # SQL for the indexed values
    among: str  # SQL for the rows that it covers

    def offenders(self) -> str:
        """Returns SQL for the ids of all but the oldest of the rows that share a key."""
        rows = f'FROM "{self.table}" WHERE {self.among}'
        return f"SELECT id {rows} AND id NOT IN (SELECT min(id) {rows} GROUP BY {self.terms}) ORDER BY id"


def declared() -> list[Constraint]:
    feature_modules("models")
    models = {mapper.local_table: mapper.class_ for mapper in Base.registry.mappers}
    found = [each for table in Base.metadata.tables.values() for each in _of_table(table, models.get(table))]
    return sorted(found, key=lambda each: each.name)


def applicable(connection: sa.Connection) -> list[Constraint]:
    """Returns the constraints whose columns the database has. Its schema may be older than the models."""
    present = {
        table: {column["name"] for column in columns}
        for (_, table), columns in sa.inspect(connection).get_multi_columns().items()
    }
    return [each for each in declared() if present.get(each.table, set()) >= set(each.columns)]


def offenders(connection: sa.Connection, constraint: Constraint) -> list[int]:
    return list(connection.exec_driver_sql(constraint.offenders(), execution_options={"no_parameters": True}).scalars())


def _of_table(table: sa.Table, model: Any) -> Iterator[Constraint]:
    fields = {field.key: field for field in getattr(model, "fields", ())}

    def subject(key: str | None = None) -> Text:
        record = getattr(model, "label", verbatim(table.name))
        if key is None:
            return record
        return Text("{record}: {field}", "{record}の「{field}」").format(
            record=record, field=fields[key].header if key in fields else key
        )

    name = str(table.name)
    for column in table.c:
        if column.key in fields and (rule := _rule_of(fields[column.key], column.type)):
            yield Check(name, (column.key,), subject(column.key), *rule)
        if parent := column.info.get("refers_to"):
            demand = Text("must refer to a stored record", "登録済みの記録を指す必要があります")
            yield Reference(name, (column.key,), subject(column.key), demand, parent)
    for key in getattr(model, "unique_keys", ()):
        among = ["NOT voided", *(f'"{each}" IS NULL' for each in key.while_blank)]
        terms = [_blank_as_value(table.c[each]) if each in key.blank_counts else f'"{each}"' for each in key.columns]
        among += [f'"{each}" IS NOT NULL' for each in key.columns if each not in key.blank_counts]
        demand = Text("must not be recorded twice", "重複して登録できません")
        yield Key(name, key.columns, subject(), demand, ", ".join(terms), " AND ".join(among))


def _rule_of(field: Column, stored_as: Any) -> tuple[Text, tuple[str, ...]] | None:
    """Returns the demand in words and in SQL, if the field makes one."""
    if field.kind == "choice" and field.choices and isinstance(stored_as, sa.String):
        equals = tuple("= '" + key.replace("'", "''") + "'" for key in field.choices)
        return Text("must be one of its choices", "選択肢のいずれかである必要があります"), equals
    low, high = _DEGREES.get(field.kind, (field.low, field.high))
    if not isinstance(stored_as, ExactDecimal | sa.Integer | sa.Float) or (low is None and high is None):
        return None
    if high is None:
        demand, test = Text("must be {low} or more", "{low} 以上である必要があります"), f">= {low}"
    elif low is None:
        demand, test = Text("must be {high} or less", "{high} 以下である必要があります"), f"<= {high}"
    else:
        demand = Text("must be from {low} to {high}", "{low} 以上 {high} 以下である必要があります")
        test = f"BETWEEN {low} AND {high}"
    return demand.format(low=f"{low or 0:,.15g}", high=f"{high or 0:,.15g}"), (test,)


def _blank_as_value(column: sa.Column[Any]) -> str:
    """Returns SQL that gives blanks a value, since a unique index treats no two blanks as equal."""
    if isinstance(column.type, sa.Boolean):
        return f'coalesce("{column.key}", false)'
    is_time = isinstance(column.type, sa.Date | sa.DateTime)
    blank = "0001-01-01" if is_time else "" if isinstance(column.type, sa.String) else "0"
    return f"coalesce(\"{column.key}\", '{blank}')"
