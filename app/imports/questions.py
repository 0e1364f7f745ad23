"""The preview's questions about each sheet, and the answers that come back."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from app.register.tables import TABLE_KINDS
from importers.answers import CHOICES, IGNORE, KEEP, Answers, read_header_rows
from importers.cells import meanings, word_scope
from importers.columns import Column, names_money
from importers.names import columns_of
from importers.numbers import unit_factor
from importers.readings import LOAD
from importers.tables import INSPECTIONS, OLD_INSPECTIONS, widest
from rules.text import Text

TOPICS = {
    "cross": Text("What × and ○ mean", "× と ○ の意味"),
    "zone": Text("Coordinates", "座標の種類"),
    "datum": Text("Datum", "測地系"),
    "date_order": Text("Order of year, month and day", "日付の年・月・日の順序"),
    "degrees": Text("Notation of positions", "緯度・経度の表記"),
    "clash": Text("Where the register has changed too", "台帳でも変更されている項目"),
    "time_zone": Text("Time zone", "時刻の基準"),
}
_UNITS = (
    "kN",
    "N",
    "tf",
    "kgf",
    "km",
    "m",
    "cm",
    "mm",
    "mm²",
    "cm²",
    "m²",
    "kN/mm²",
    "MPa",
    "kPa",
    "kgf/cm²",
    "tf/m²",
    "tf/m",
    "tf/m³",
    "min",
    "h",
)


class UnknownWord(NamedTuple):
    name: str  # as in `Answers.words`
    column: Text
    written: str
    meanings: dict[str, Text]
    is_asked: bool


def asked(form: Mapping[str, Any]) -> dict[str, Any]:
    """Returns a stored form together with the choices that its part of the page offers."""
    kind = TABLE_KINDS.get(form["table"] or "")
    columns = columns_of(widest(kind.table)) if kind else {}
    answers, (first, last) = Answers.revived(form["answers"]), form["header_rows"]
    used = [columns[key] for *_, key in form["fields"] if key in columns]
    if title := form.get("title") and Text(**form["title"]):  # a logger's file
        columns, used = {LOAD.key: LOAD}, [LOAD]
    topics = {*form["questions"], *answers.given()}
    topics |= {"time_zone"} if title or any(each.kind == "datetime" for each in used) else set()
    topics |= (
        {"zone", "datum", "degrees"}
        if any(each.key in ("latitude", "longitude", "position") for each in used)
        else set()
    )
    units = {
        column.key: [column.unit, *(unit for unit in _UNITS if unit != column.unit and unit_factor(unit, column.unit))]
        for column in used
        if column.unit
    }
    unknown = [header or letter for letter, header, samples, key in form["fields"] if key is None and samples]
    note = kind.table.by_key.get(kind.table.kept_in) if kind else None
    keepable = [name for name in unknown if not (note and names_money(name))]
    return {
        **form,
        "title": kind.table.title if kind else title,
        "words": _words(form, columns),
        "answers": answers,
        "columns": columns,
        "header_rows": f"{first}-{last}" if last > first else str(first),
        "topics": [topic for topic in TOPICS if topic in topics],
        "units": units,
        "values": [columns[key] for key in dict.fromkeys([*form["missing"], *answers.values]) if key in columns],
        "unknown": len(unknown),
        "keeps": kind is not None and kind.table.can_keep,
        "kept_in": note,
        "dropped": keepable if kind and kind.table.can_keep and not kind.table.strict else [],
        "may_be_old": form["table"] == INSPECTIONS.name and bool({"columns", "words"} & set(form["questions"])),
    }


def answered(form: Mapping[str, Any], fields: Mapping[str, str], prefix: str) -> Answers:
    """Reads the user's answers, keeping earlier ones. A choice that the page did not offer is ignored."""
    if fields.get("as_old") == prefix:
        return Answers(table=OLD_INSPECTIONS.name)
    return replace(_from_fields(form, fields, prefix), keep=bool(fields.get("keep") or form["answers"].get("keep")))


def _from_fields(form: Mapping[str, Any], fields: Mapping[str, str], prefix: str) -> Answers:
    def said(name: str) -> str:
        return fields.get(f"{prefix}.{name}", "").replace("\0", "").strip()[:200]

    table = said("table") if said("table") in (IGNORE, *TABLE_KINDS) else None
    if table == IGNORE:
        return Answers(table=IGNORE)
    columns = columns_of(widest(TABLE_KINDS[table].table)) if table else {}
    rows = read_header_rows(said("header_rows"))
    chosen: dict[str, Any] = {topic: said(topic) for topic in TOPICS if said(topic) in CHOICES[topic]}
    given = Answers(
        header_rows=rows if rows != tuple(form["header_rows"]) else None,
        columns={
            f"@{at}": key for at, *_ in form["fields"] if (key := said(f"column.{at}")) in (IGNORE, KEEP, *columns)
        },
        values={key: value for key in columns if (value := said(f"value.{key}"))},
        units={key: unit for key in columns or [LOAD.key] if (unit := said(f"unit.{key}"))},
        words={
            word.name: meaning
            for place, word in enumerate(_words(form, columns))
            if (meaning := said(f"word.{place}")) in word.meanings
        },
        **chosen,
    )
    if not given.given() and table == form["table"] and not form["answers"].get("table"):
        return given
    # Columns are named by letter, which holds only for this table and header.
    keeps_header = given.columns or form["answers"].get("header_rows")
    return given.over(Answers(table=table, header_rows=rows if keeps_header else None))


def _words(form: Mapping[str, Any], columns: Mapping[str, Column]) -> list[UnknownWord]:
    """Returns the office's own words in the form, both answered and unanswered."""
    by_scope = {word_scope(column): column for column in columns.values()}
    words = []
    names = {*form.get("words", ()), *form["answers"].get("words", ())}
    # On a scale of 1 to 3, the usual meanings of 0 and 1 may not hold either.
    names |= {f"{name[:-2]}:{digit}" for name in names if re.search(":[2-9]$", name) for digit in "01"}
    for name in sorted(names):
        scope, _, written = name.partition(":")
        if column := by_scope.get(scope):
            words.append(
                UnknownWord(
                    name,
                    Text("Findings", "変状") if scope == "mark" else column.name,
                    written,
                    meanings(column),
                    name in form.get("words", ()),
                )
            )
    return words
