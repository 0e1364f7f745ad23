"""What `karte export` was asked for: checking the call, and writing the file."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import IO, Any, NamedTuple

from click import UsageError
from sqlalchemy.orm import Session

from app.core import clock
from app.exports.blanks import template_workbook
from app.exports.checklist import checklist_workbook
from app.exports.era_dates import in_wareki
from app.exports.geojson import geojson_chunks
from app.exports.selection import ALL_TABLES, slopes_in_order, table_kinds, whole
from app.exports.tables import FORMATS, write_table, write_tables
from app.register.lookup import anchors_of, known_slope, no_such_anchor
from app.register.models import Slope
from app.register.tables import TABLE_KINDS
from app.reports.anchor_karte import anchor_kartes
from app.reports.inspection_report import inspection_report, latest_inspection
from app.reports.slope_karte import slope_karte
from app.surveys.lookup import surveys_of
from app.surveys.models import Survey
from app.surveys.report import survey_report
from importers.tables import EXPORT_MARK, INSPECTIONS
from importers.values import Context, identifier, read_value
from rules.text import Refusal, Text

# The workbooks of one slope, and the options that each takes besides --slope.
WORKBOOKS = {
    "checklist": ("date", "kind"),
    "karte": ("anchor", "wareki"),
    "anchor-kartes": ("wareki",),
    "report": ("date", "kind", "wareki"),
    "survey-report": ("date", "wareki"),
}


class ExportRequest(NamedTuple):
    name: str
    slope: str | None
    anchor: str | None
    date: date | None
    kind: str | None
    template: bool
    output: Path | None
    wareki: bool = False

    @property
    def suffix(self) -> str:
        return self.output.suffix.lower().removeprefix(".") if self.output else ""


def check(order: ExportRequest, as_json: bool) -> None:
    if fault := _wrong_name(order) or _wrong_options(order) or _wrong_output(order, as_json):
        raise UsageError(str(fault))


def rows_of(session: Session, order: ExportRequest) -> Iterator[dict[str, Any]]:
    for row in whole(session, TABLE_KINDS[order.name], _slope_ids(session, order)).rows:
        row.pop(EXPORT_MARK.key, None)  # only a file comes back
        yield row


def write(session: Session, order: ExportRequest, path: Path) -> None:
    with writing(path) as file:
        _write(file, session, order)


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """Opens a command's output. It appears complete or not at all, so a refusal leaves an earlier file as it was."""
    part = path.with_name(f".karte-{secrets.token_hex(4)}.part")
    try:
        with part.open("xb") as file:
            yield file
        part.replace(path)
    except OSError as error:
        message = Text(
            "{file} cannot be written: {cause}. Check the folder, and close the file if it is open in Excel or Word.",
            "{file} に書き込めません（{cause}）。フォルダーを確認し、Excel や Word で開いている場合は閉じてください。",
        )
        raise Refusal(message.format(file=path, cause=error.strerror), "output") from error
    finally:
        with suppress(OSError):
            part.unlink()


def _write(file: IO[bytes], session: Session, order: ExportRequest) -> None:
    if order.name in WORKBOOKS:
        with in_wareki(order.wareki):
            file.write(_workbook(session, order))
    elif order.template:
        file.write(template_workbook(TABLE_KINDS[order.name].table))
    elif order.name == "all":
        slope_ids = _slope_ids(session, order)
        write_tables(file, ALL_TABLES, (whole(session, kind, slope_ids) for kind in table_kinds()))
    elif order.suffix == "geojson":
        file.writelines(geojson_chunks(session, _slope_ids(session, order)))
    else:
        write_table(file, *whole(session, TABLE_KINDS[order.name], _slope_ids(session, order)), order.suffix)


def _workbook(session: Session, order: ExportRequest) -> bytes:
    slope = known_slope(session, order.slope or "")
    kind = order.kind and read_value(INSPECTIONS.by_key["kind"], order.kind, Context(clock.today()))
    if order.name == "checklist":
        return checklist_workbook(session, slope, order.date or clock.today(), kind)
    if order.name == "report":
        return inspection_report(session, latest_inspection(session, slope, order.date, kind or None))
    if order.name == "survey-report":
        return survey_report(session, _survey(session, slope, order.date))
    if order.name == "karte" and order.anchor is None:
        return slope_karte(session, slope)
    anchors = {anchor.number: anchor for anchor in anchors_of(session, slope, retired=True)}
    if order.anchor is None:
        return anchor_kartes(session, slope, list(anchors.values()))
    if (number := identifier(order.anchor)) not in anchors:
        raise Refusal(no_such_anchor(number, slope.code, anchors), "anchor")
    return anchor_kartes(session, slope, [anchors[number]])


def _survey(session: Session, slope: Slope, started_on: date | None) -> Survey:
    surveys = surveys_of(session, [slope.id])
    if found := [each for each in surveys if started_on in (None, each.started_on)]:
        return found[-1]
    message = Text(
        "Slope {code} has no such survey. Surveys started on: {days}.",
        "のり面 {code} に該当する健全性調査はありません。記録のある調査の開始日：{days}",
    )
    raise Refusal(message.format(code=slope.code, days=[each.started_on for each in surveys] or Text("none", "なし")))


def _slope_ids(session: Session, order: ExportRequest) -> list[int]:
    return slopes_in_order(session) if order.slope is None else [known_slope(session, order.slope).id]


def _wrong_name(order: ExportRequest) -> Text | None:
    names = [*(kind.table.name for kind in table_kinds()), "all", *WORKBOOKS]
    message = Text(
        "There is no “{name}” to export. Choose from: {names}.",
        "「{name}」は出力できません。{names} から選んでください。",
    )
    return None if order.name in names else message.format(name=order.name, names=names)


def _wrong_options(order: ExportRequest) -> Text | None:
    if order.name in WORKBOOKS and order.slope is None:
        return Text("{name} needs --slope CODE.", "{name} には --slope でのり面番号を指定してください。").format(
            name=order.name
        )
    if order.template and order.name in TABLE_KINDS:
        allowed: tuple[str, ...] = ("template",)
    else:
        allowed = ("slope", *WORKBOOKS.get(order.name, ()))
    given = [
        key
        for key in ("slope", "anchor", "date", "kind", "template", "wareki")
        if getattr(order, key) not in (None, False)
    ]
    extra = [f"--{key}" for key in given if key not in allowed]
    message = Text("{options} cannot be used in this export.", "この出力には {options} を指定できません。")
    return message.format(options=extra) if extra else None


def _wrong_output(order: ExportRequest, as_json: bool) -> Text | None:
    has_rows = order.name in TABLE_KINDS and not order.template
    if order.output is None:
        if has_rows:
            return (
                None
                if as_json
                else Text("Give -o FILE or --json.", "-o でファイル名を指定するか、--json を付けてください。")
            )
        return Text("Give -o FILE.xlsx.", "-o でファイル名（.xlsx）を指定してください。")
    suffixes = [*FORMATS, *(["geojson"] if order.name == "slopes" else [])] if has_rows else ["xlsx"]
    message = Text("The file's name must end in: {suffixes}.", "ファイル名の拡張子は {suffixes} にしてください。")
    return None if order.suffix in suffixes else message.format(suffixes=[f".{each}" for each in suffixes])
