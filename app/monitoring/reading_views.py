"""Typing in one reading of a load cell or an instrument. It is loaded as a table of one row, and so can be undone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flask import Blueprint, redirect, url_for

from app.core import clock
from app.core.history import Changes
from app.imports.batches import record_batch
from app.monitoring.instrument_models import Instrument
from app.monitoring.views import monitoring_url
from app.register.models import Anchor
from app.register.tables import TABLE_KINDS, ImportContext, TableKind
from app.web import slots
from app.web.access import allow
from app.web.context import found
from app.web.forms import Form
from importers.columns import Column
from importers.instruments import INSTRUMENT_READINGS, VALUE
from importers.readings import LOAD, MEASURED_AT, READINGS, TEMPERATURE
from importers.rows import Row, TableRows
from rules.movement.kinds import WATER
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("readings", __name__)
_ENTER = Text("Enter a reading", "計測値を入力")


@blueprint.route("/anchors/<int:anchor_id>/readings/new", methods=["GET", "POST"])
@allow("inspector")
def of_anchor(anchor_id: int) -> Any:
    anchor = found(Anchor, anchor_id)
    name = Text("{code}, anchor {number}", "{code} アンカー {number}").format(
        code=anchor.slope.code, number=anchor.number
    )
    columns, owner = (_typed(LOAD, "kN", None), TEMPERATURE), {"slope": anchor.slope.code, "anchor": anchor.number}
    return _form(TABLE_KINDS[READINGS.name], owner, columns, name, monitoring_url(anchor.id))


@blueprint.route("/instruments/<int:instrument_id>/readings/new", methods=["GET", "POST"])
@allow("inspector")
def of_instrument(instrument_id: int) -> Any:
    shown = found(Instrument, instrument_id)
    if shown.kind != WATER:
        hint = Text("The running total, not the change since the last.", "前回との差ではなく、累積の値を記入します。")
    elif shown.top_m is None:
        hint = Text("The water's elevation, not its depth.", "深さではなく、水位の標高を記入します。")
    else:
        hint = Text("The depth below the top of the borehole.", "孔口からの深さを記入します。")
    name = Text("{code}, {name}", "{code} {name}").format(code=shown.slope.code, name=shown.title)
    owner = {"slope": shown.slope.code, "instrument": shown.instrument}
    return _form(TABLE_KINDS[INSTRUMENT_READINGS.name], owner, [_typed(VALUE, str(shown.unit), hint)], name, shown.path)


def _typed(column: Column, unit: str, hint: Text | None) -> Column:
    """Returns a logger's column as a field, in which a gap would be no reading at all."""
    return Column(column.key, column.label, "number", required=True, unit=unit, hint=hint)


def _form(kind: TableKind, owner: Mapping[str, str], columns: Sequence[Column], name: Text, back: str) -> Any:
    form = Form((replace(MEASURED_AT, hint=None), *columns), initial={"measured_at": f"{clock.now():%Y-%m-%d %H:%M}"})
    title = labelled(name, _ENTER)
    if form.save(title, lambda changes: _load(changes, kind, {**owner, **form.values})):
        return redirect(back)
    return form.page(title, back)


def _load(changes: Changes, kind: TableKind, values: dict[str, Any]) -> None:
    """Refuses what an import would refuse, and asks about all that it would warn of."""
    if values["measured_at"] > clock.now():
        raise Refusal(
            Text("This time is still to come. Check it.", "未来の日時です。確認してください。"), "measured_at"
        )
    given = {key: value for key, value in values.items() if value is not None}  # a blank erases nothing
    rows = TableRows(kind.table, tuple(given), [Row(1, given)])
    loading = ImportContext(changes, prepared=kind.prepare(changes.session, rows).work if kind.prepare else {})
    kind.load(loading, rows)
    for problem in loading.problems:
        if problem.severity == "error":
            raise Refusal(problem.message)
        changes.question(problem.message)
    if not (loading.created or loading.updated or loading.unchanged):
        raise Refusal(Text("Loggers write this value for a gap. Check it.", "欠測を表す値です。確認してください。"))
    record_batch(loading, kind.role)


def _cell_url(anchor: Anchor) -> str | None:
    return url_for("readings.of_anchor", anchor_id=anchor.id) if anchor.load_cell and not anchor.retired_on else None


slots.ANCHOR_RECORD.append(
    slots.Link(45, Text("Enter a load cell's reading", "荷重計の計測値を入力"), _cell_url, "inspector")
)
