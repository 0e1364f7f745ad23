"""Writing: files as `karte import` takes them, or one table's rows as JSON. Both are all or nothing."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from flask import request

from app.api.answers import Rejected, malformed, problem
from app.api.operations import Operation, Query
from app.api.reading import check_names, read_body, read_json_value
from app.api.shapes import INTEGER, OWN_COLUMNS, TEXT, Schema, closed, list_of, nullable, of_columns, record, ref
from app.attachments.service import shown_name
from app.imports.service import ImportOptions, ImportResult, import_files, import_rows
from app.inspections.models import REASON
from app.register.own_columns import MOST_COLUMNS
from app.register.tables import TABLE_KINDS, TableKind
from app.web.context import db
from importers.columns import Column, Table, own_column, own_name
from importers.kept import column_name
from importers.rows import Row, TableRows
from rules.text import Refusal, Text

MAX_ROWS, MAX_PROBLEMS = 50_000, 100
_OPTIONS = (
    Column("dry_run", Text("Check everything and store nothing", "確認だけを行い、保存しない"), "flag"),
    # 400 Japanese characters, percent-encoded, still fit in gunicorn's request line.
    replace(REASON, length=400, label=Text("Why an approved inspection is corrected", "承認済みの点検を訂正する理由")),
)
_UNEVEN = Text(
    "Other rows have this key. Give it in every row, or send these rows separately.",
    "ほかの行にある項目がありません。すべての行に指定するか、分けて送ってください。",
)
_SERIES = ("readings", "instrument_readings", "rainfall")  # in which a key that is left out clears nothing
_POSTED = (
    "slopes",
    "anchors",
    "inspections",
    "liftoff",
    "instruments",
    *_SERIES,
    "diagnoses",
    "examinations",
    "countermeasures",
)
_COUNTS = dict.fromkeys(("created", "updated", "unchanged"), INTEGER)
SCHEMAS = {
    "Imported": record(batch=nullable(INTEGER), **_COUNTS, problems=list_of(ref("Problem")), notes=list_of(TEXT))
}


class JsonRows(TableRows):
    def cell(self, row: Row, key: str) -> str:
        return f"rows[{row.number}].{key}".rstrip(".")


def upload(query: Query) -> dict[str, Any]:
    if request.mimetype != "multipart/form-data":
        message = Text("Send the body as multipart/form-data.", "本文は multipart/form-data で送ってください。")
        raise malformed(message, status=415)
    files = [(shown_name(file.filename or ""), file.read()) for file in request.files.getlist("files")]
    if not files or request.form or list(request.files) != ["files"]:
        message = Text(
            "Send one or more files, each as a part named “files” with its file name, and no other part.",
            "ファイルを1つ以上、ファイル名付きの「files」というパートで送ってください。ほかのパートは使えません。",
        )
        raise malformed(message, "files")
    return _answered(import_files(db(), files, _options(query)), "cell")


def post_rows(kind: TableKind, query: Query) -> dict[str, Any]:
    what = Text("API: {table}", "API：{table}").format(table=kind.table.title)
    return _answered(import_rows(db(), kind, _read_rows(kind.table, read_body()), _options(query), what), "field")


def _options(query: Query) -> ImportOptions:
    return ImportOptions(dry_run=query.get("dry_run", False), reason=query.get("reason"))


def _answered(result: ImportResult, place: str) -> dict[str, Any]:
    """Returns an import's result as the API's answer, or rejects it.

    `place` is the name under which a problem's cell goes.
    """
    document = result.as_json()
    problems = [
        problem({**each, "file": each["file"] or None, "cell": None, place: each["cell"]})
        for each in document["problems"]
    ]
    if result.refused:
        raise Rejected(422, problems)
    return {**document, "problems": problems}


def _read_rows(table: Table, body: Any) -> TableRows:
    given = body.get("rows") if isinstance(body, dict) and len(body) == 1 else None
    if not isinstance(given, list) or not 0 < len(given) <= MAX_ROWS or not all(isinstance(row, dict) for row in given):
        message = Text(
            'Give {{"rows": [...]}} with 1 to {most} objects.',
            '{{"rows": [...]}} の形で、1〜{most} 件のオブジェクトを指定してください。',
        )
        raise malformed(message.format(most=MAX_ROWS), "rows")
    named = {key: None for row in given for key in row}
    names = filter(None, map(own_name, named)) if table.keeps != "never" else ()
    known = table.by_key | {each.key: each for each in map(own_column, islice(filter(_is_a_name, names), MOST_COLUMNS))}
    for number, row in enumerate(given):
        check_names(row, known, f"rows[{number}].")
    columns = [column for column in known.values() if column.required or column.key in named]
    faults: list[Refusal] = []
    rows = []
    for number, row in enumerate(given):
        rows.append(Row(number, _read_row(table, columns, row, f"rows[{number}].", faults)))
        if len(faults) >= MAX_PROBLEMS:
            break
    if faults:
        status = 400 if any(isinstance(fault, Rejected) for fault in faults) else 422
        raise Rejected(status, [{"message": fault.text, "field": fault.field} for fault in faults[:MAX_PROBLEMS]])
    return JsonRows(table, tuple(column.key for column in columns), rows)


def _is_a_name(name: str) -> bool:
    return name == column_name(name)


def _read_row(
    table: Table, columns: list[Column], row: Mapping[str, Any], place: str, faults: list[Refusal]
) -> dict[str, Any]:
    """Reads one row of JSON.

    A null clears a value and means “not found” for a finding, so a key that is left out must not pass for one.
    """
    values = {}
    for column in columns:
        try:
            if column.key not in row and column.required:
                raise malformed(Text("This key is needed.", "この項目は必須です。"), place + column.key)
            if column.key not in row and table.name not in _SERIES:
                raise Refusal(_UNEVEN, place + column.key)
            values[column.key] = read_json_value(column, row.get(column.key), place + column.key)
        except Refusal as refusal:
            faults.append(refusal)
    return values


def _body(table: Table) -> Schema:
    needed = [column.key for column in table.columns if column.required]
    row = closed(of_columns(table.columns, limits=True), needed) | (OWN_COLUMNS if table.keeps != "never" else {})
    return closed({"rows": {**list_of(row), "minItems": 1, "maxItems": MAX_ROWS}}, ["rows"])


def operations() -> list[Operation]:
    files = {**list_of({"type": "string", "format": "binary"}), "minItems": 1}
    tables = [TABLE_KINDS[name] for name in _POSTED]
    return [
        Operation(
            "import_files",
            "/imports",
            "Import workbooks, CSV or logger files; each table needs its own role",
            upload,
            ref("Imported"),
            _OPTIONS,
            closed({"files": files}, ["files"]),
            "inspector",
            "multipart/form-data",
        ),
        *(
            Operation(
                f"post_{kind.table.name}",
                f"/{kind.table.name}",
                f"Add or update rows of the {kind.table.name} table",
                partial(post_rows, kind),
                ref("Imported"),
                _OPTIONS,
                _body(kind.table),
                kind.role,
            )
            for kind in tables
        ),
    ]
