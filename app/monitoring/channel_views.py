"""Assigning a logger's columns to anchors, one by one or from one of its files."""

from typing import Any

from flask import Blueprint, flash, redirect, render_template, request, url_for

from app.core import clock
from app.core.history import Changes, changing
from app.monitoring.channel_mappings import file_logger
from app.monitoring.channels import PLACES, channels_of, fed_by, known_channel, save_channel
from app.monitoring.instruments import instruments_of
from app.monitoring.models import Channel
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.register.pages import found_slope
from app.web.access import allow
from app.web.context import db, found
from app.web.forms import Form, spelled
from importers.files import read_sheets
from importers.loggers import cell_at, logger_sheet
from importers.readings import CHANNELS
from importers.sheets import MAX_BYTES
from importers.values import Context, read_value
from rules.text import Refusal, Text, labelled

blueprint = Blueprint("channels", __name__)
_SAVE = Text("Set a logger channel", "ロガーのチャンネルを設定")
_PER_COLUMN = CHANNELS.pick("channel", "temperature_channel", "factor", "zero")
_MOST_COLUMNS = 100
_MARK = "："  # between the kind and the name of a choice; no number holds one, as numbers are kept in half width
_AGAIN = Text(
    "Stored readings do not change. To apply a new calibration to them, import their files again. To move them to "
    "another anchor, undo their imports first.",
    "登録済みの計測値は変わりません。新しい校正値を反映するには、ファイルをもう一度取り込んでください。"
    "別のアンカーに付け替える場合は、先に元の取込を取り消してください。",
)


@blueprint.route("/slopes/<code:code>/channels/new", methods=["GET", "POST"])
@allow("engineer")
def new(code: str) -> Any:
    return _form(found_slope(code), None)


@blueprint.route("/channels/<int:logger_channel_id>/edit", methods=["GET", "POST"])
@allow("engineer")
def edit(logger_channel_id: int) -> Any:
    channel = found(Channel, logger_channel_id)
    return _form(channel.slope, channel)


@blueprint.post("/channels/<int:logger_channel_id>/withdraw")
@allow("engineer")
def withdraw(logger_channel_id: int) -> Any:
    channel = found(Channel, logger_channel_id)
    with changing(db(), Text("Remove a logger channel", "ロガーのチャンネルを削除")) as changes:
        changes.void(channel)
    return redirect(_back(channel.slope))


@blueprint.route("/slopes/<code:code>/channels/from-file", methods=["GET", "POST"])
@allow("engineer")
def from_file(code: str) -> Any:
    """Takes a logger's file, of which only the header is used, and then shows a row for each of its columns."""
    slope, error = found_slope(code), None
    logger, rows = request.form.get("logger", ""), _sent_rows()
    try:
        if rows:
            with changing(db(), _SAVE) as changes:
                _save_rows(changes, slope, logger, rows)
            flash(
                str(Text("Saved. Now import the file.", "保存しました。続けて、ファイルを取り込んでください。")),
                "success",
            )
            return redirect(_back(slope))
        if request.method == "POST":
            logger, rows = _file_rows(slope)
    except Refusal as refusal:
        error = refusal.text
    shown = {"logger": logger, "rows": rows, "error": error, "about": CHANNELS.by_key}
    return render_template("monitoring/mapping.html", slope=slope, fed=_choices(slope), **shown), 422 if error else 200


def _form(slope: Slope, channel: Channel | None) -> Any:
    suggested = {
        "anchor": [anchor.number for anchor in anchors_of(db(), slope)],
        "instrument": [each.instrument for each in instruments_of(db(), [slope.id])],
        "gauge": list(filter(None, [slope.rain_gauge])),
    }
    columns = (*CHANNELS.pick(*PLACES), *(each for each in Channel.fields if each.key not in PLACES))
    form = Form(columns, channel, channel.place if channel else None, suggested)

    def write(changes: Changes) -> None:
        save_channel(changes, fed_by(db(), slope, form.values), channel, form.values)

    if form.save(_SAVE, write):
        return redirect(_back(slope))
    return form.page(labelled(_SAVE, slope.code), _back(slope), lead=_AGAIN)


def _choices(slope: Slope) -> list[tuple[str, Text | str]]:
    """Returns all that a column can feed, as the values and labels of a list to choose from."""
    anchors = sorted(anchors_of(db(), slope), key=lambda anchor: not anchor.load_cell)
    rain = Text("Rain gauge {name}", "雨量局 {name}").format(name=slope.rain_gauge)
    return [
        *((f"instrument{_MARK}{each.instrument}", each.title) for each in instruments_of(db(), [slope.id])),
        *[(f"gauge{_MARK}{slope.rain_gauge}", rain)] * bool(slope.rain_gauge),
        *((each.number, each.number) for each in anchors),
    ]


def _choice_of(channel: Channel) -> str:
    return channel.fed if channel.anchor_id else f"{'gauge' if channel.gauge else 'instrument'}{_MARK}{channel.fed}"


def _file_rows(slope: Slope) -> tuple[str, list[dict[str, str]]]:
    file = request.files.get("file")
    sheets = read_sheets(file.read(MAX_BYTES + 1)) if file and file.filename else []
    if not file or not (sheet := next(filter(None, map(logger_sheet, sheets)), None)):
        raise Refusal(
            Text(
                "Choose a TOA5 file, or a table with a column of times and a column for each channel.",
                "TOA5 ファイルか、日時の列とチャンネルごとの列がある表を選んでください。",
            )
        )
    if len(sheet.fields) > _MOST_COLUMNS:
        many = Text(
            "This page takes up to {most} columns. Import a `channels` table instead.",
            "この画面で扱えるのは {most} 列までです。「ロガーのチャンネル」の表を取り込んでください。",
        )
        raise Refusal(many.format(most=_MOST_COLUMNS))
    logger = sheet.loggers[0] if sheet.loggers else file_logger(file.filename or "")
    known = {
        each.channel: each for each in channels_of(db(), [slope.id]) if (each.logger, each.from_on) == (logger, None)
    }
    first, rows = next(sheet.lines(), (0, []))[1], []
    for field in sheet.fields:
        channel = known.get(field.name)
        row = {column.key: spelled(getattr(channel, column.key, None)) for column in _PER_COLUMN}
        example = f"{cell_at(first, field.place)} {field.unit}"[:40]
        rows.append(row | {"channel": field.name, "anchor": _choice_of(channel) if channel else "", "example": example})
    return logger, rows


def _sent_rows() -> list[dict[str, str]]:
    keys = ("anchor", "example", *(column.key for column in _PER_COLUMN))
    sent = [{key: request.form.get(f"{key}-{at}", "") for key in keys} for at in range(_MOST_COLUMNS)]
    return [row for row in sent if row["channel"]]


def _save_rows(changes: Changes, slope: Slope, logger: str, rows: list[dict[str, str]]) -> None:
    context, chosen = Context(clock.today()), [row for row in rows if row["anchor"]]
    name = read_value(CHANNELS.by_key["logger"], logger, context)
    if not chosen or len({row["anchor"] for row in chosen}) < len(chosen):
        raise Refusal(
            Text(
                "Choose an anchor or instrument for each column to read, and each once only.",
                "取り込む列ごとにアンカーか計器を選んでください。同じものは1回だけ選べます。",
            )
        )
    columns, numbers = {row["channel"] for row in rows}, {row["anchor"] for row in chosen}
    for old in channels_of(db(), [slope.id]):
        if (old.logger, old.from_on) == (name, None) and old.channel in columns and _choice_of(old) not in numbers:
            changes.void(old)
    for row in chosen:
        try:
            values = {"logger": name} | {each.key: read_value(each, row[each.key], context) for each in _PER_COLUMN}
            key, _, number = row["anchor"].partition(_MARK) if _MARK in row["anchor"] else ("anchor", "", row["anchor"])
            fed = fed_by(db(), slope, {key: read_value(CHANNELS.by_key[key], number, context)} if key in PLACES else {})
            save_channel(changes, fed, known_channel(db(), fed, values), values)
        except Refusal as refusal:
            named = labelled(row["channel"], refusal.text)
            raise Refusal(named) from refusal


def _back(slope: Slope) -> str:
    return url_for("monitoring.of_slope", code=slope.code)
