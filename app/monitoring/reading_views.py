"""Typing in one reading of a load cell or an instrument. It is loaded as a table of one row, and so can be undone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from flask import Blueprint, redirect, url_for

from app.core import clock
from app.core.history import Changes
from app.imports.batches import record_batch
from app.monitoring.ended_alarms import history_now
from app.monitoring.instrument_models import Instrument
from app.monitoring.views import monitoring_url
from app.register.models import Anchor, Slope
from app.register.plausibility import check_recent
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
_JUMP_M = 10


@blueprint.route("/anchors/<int:anchor_id>/readings/new", methods=["GET", "POST"])
@allow("inspector")
def of_anchor(anchor_id: int) -> Any:
    anchor = found(Anchor, anchor_id)
    name = Text("{code}, anchor {number}", "{code} アンカー {number}").format(
        code=anchor.slope.code, number=anchor.number
    )

    def save(changes: Changes, values: Mapping[str, Any]) -> None:
        _load(changes, TABLE_KINDS[READINGS.name], anchor.slope, {"anchor": anchor.number, **values})

    return _form((_typed(LOAD, "kN", None), TEMPERATURE), save, name, monitoring_url(anchor.id))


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

    def save(changes: Changes, values: Mapping[str, Any]) -> None:
        if shown.kind == WATER:
            _question_level(changes, shown, values["value"])
        _load(changes, TABLE_KINDS[INSTRUMENT_READINGS.name], shown.slope, {"instrument": shown.instrument, **values})

    return _form([_typed(VALUE, str(shown.unit), hint)], save, name, shown.path)


def _question_level(changes: Changes, instrument: Instrument, value: Decimal) -> None:
    """An elevation in place of a depth, or the reverse, reads as very low water."""
    import numpy as np

    from rules.movement.rates import levels

    history = history_now(changes, instrument)
    if (
        history.last_value is not None
        and abs(levels(np.array(float(value)), history.top_m) - history.last_value) > _JUMP_M
    ):
        doubt = Text(
            "This is over {jump} m from the latest level. Is it a depth in place of an elevation, or the reverse?",
            "最新の水位から {jump} m を超えて離れています。深さと標高を取り違えていませんか。",
        )
        changes.question(doubt.format(jump=_JUMP_M), "value")


def _typed(column: Column, unit: str, hint: Text | None) -> Column:
    """Returns a logger's column as a field, in which a gap would be no reading at all."""
    return Column(column.key, column.label, "number", required=True, unit=unit, hint=hint)


def _form(columns: Sequence[Column], save: Callable[[Changes, Any], None], name: Text, back: str) -> Any:
    form = Form((replace(MEASURED_AT, hint=None), *columns), initial={"measured_at": f"{clock.now():%Y-%m-%d %H:%M}"})
    title = labelled(name, _ENTER)
    if form.save(title, lambda changes: save(changes, form.values)):
        return redirect(back)
    return form.page(title, back)


def _load(changes: Changes, kind: TableKind, slope: Slope, values: Mapping[str, Any]) -> None:
    """Refuses what an import would refuse, and asks about all that it would warn of."""
    check_recent(changes, slope, values["measured_at"], "measured_at")
    # A blank is left out, so that it erases nothing.
    given = {"slope": slope.code} | {key: value for key, value in values.items() if value is not None}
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
