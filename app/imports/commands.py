import gc
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.core.terminal import json_option, opened, print_json, print_table, tell
from importers.answers import CHOICES, IGNORE, KEEP, read_header_rows
from importers.rows import SEVERITIES, Problem
from importers.sheets import MAX_ARCHIVE_BYTES, MAX_BYTES
from rules.text import Refusal, Text

if TYPE_CHECKING:
    from app.imports.service import ImportOptions, ImportResult, Progress

_LARGE_BYTES = 200_000  # from here on, the terminal shows a progress bar


def _pairs(context: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """Parses the NAME=VALUE pairs of an option.

    A header may hold an equals sign, and so may a value, but a key never does.
    """
    split = str.rpartition if parameter.name in ("columns", "words") else str.partition
    pairs = [split(each, "=") for each in given]
    if not all(name.strip() and sign for name, sign, _ in pairs):
        message = Text("Write it as {form}.", "{form} の形で指定してください。").format(form=parameter.metavar)
        raise click.BadParameter(str(message))
    return {name.strip(): value.strip() for name, _, value in pairs}


def _header_rows(context: click.Context, parameter: click.Parameter, given: str | None) -> tuple[int, int] | None:
    try:
        return read_header_rows(given or "")
    except Refusal as refusal:
        raise click.BadParameter(str(refusal)) from refusal


def _option(*names: str, about: Text, **more: Any) -> Callable[[Any], Any]:
    return click.option(*names, help=str(about), **more)


def _mapping(*names: str, form: str, about: Text) -> Callable[[Any], Any]:
    return _option(*names, metavar=form, multiple=True, callback=_pairs, about=about)


@click.command(
    "import",
    help=str(
        Text("Import files, folders and ZIP archives.", "Excel・CSV のファイル、フォルダー、ZIP を取り込みます。")
    ),
)
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@_option(
    "--dry-run", is_flag=True, about=Text("Show what would change; save nothing.", "保存せず、変更内容を表示します。")
)
@_option("--reason", about=Text("Why an approved inspection is corrected.", "承認済みの点検を訂正する理由です。"))
@_option(
    "--sheet",
    "sheets",
    metavar="NAME",
    multiple=True,
    about=Text("Read only this sheet.", "このシートだけを読みます。"),
)
@_option("--table", metavar="NAME", about=Text("The table that the file holds.", "ファイルに入っている表の種類です。"))
@_option(
    "--header-rows", metavar="N[-M]", callback=_header_rows, about=Text("The header's rows.", "見出しの行番号です。")
)
@_mapping(
    "--column",
    "columns",
    form="HEADER=KEY",
    about=Text("Map a column, or =ignore or =keep it.", "列の対応です。=ignore で除外し、=keep でそのまま残します。"),
)
@_option(
    "--keep-columns",
    "keep",
    is_flag=True,
    about=Text("Keep unknown columns as the office's own.", "対応する項目のない列を、独自の項目として残します。"),
)
@_mapping("--value", "values", form="KEY=VALUE", about=Text("One value for all rows.", "全行に共通する値です。"))
@_mapping("--unit", "units", form="KEY=UNIT", about=Text("A column's unit, such as tf.", "列の単位（tf など）です。"))
@_option(
    "--cross",
    type=click.Choice(list(CHOICES["cross"])),
    about=Text("bad: × is a finding and ○ sound. none: × is no.", "bad：× が変状あり、○ が異常なし。none：× はなし。"),
)
@_option("--datum", type=click.Choice(list(CHOICES["datum"])), about=Text("The positions' datum.", "測地系です。"))
@_option(
    "--zone",
    type=click.Choice(list(CHOICES["zone"])),
    metavar="1..19|none",
    about=Text("The zone of plane rectangular coordinates.", "平面直角座標の系番号です。"),
)
@_option(
    "--date-order",
    type=click.Choice(list(CHOICES["date_order"])),
    about=Text("For dates with the year last.", "年が最後にある日付の、月と日の順序です。"),
)
@_option(
    "--degrees",
    type=click.Choice(list(CHOICES["degrees"])),
    about=Text("dms: 35.2138 is 35°21′38″.", "dms：35.2138 を 35度21分38秒と読みます。"),
)
@_option(
    "--time-zone",
    type=click.Choice(list(CHOICES["time_zone"])),
    metavar="JST|UTC|+N|-N",
    about=Text("The zone of times that name none.", "時刻の基準（タイムゾーン）です。"),
)
@_option(
    "--clash",
    type=click.Choice(list(CHOICES["clash"])),
    about=Text(
        "Which to keep, where an export and the register have both changed.",
        "出力したファイルと台帳の両方が変更されている場合に、採用する側です。",
    ),
)
@_mapping(
    "--word",
    "words",
    form="KEY:WORD=MEANING",
    about=Text(
        "What a word of your own means, such as important:A=yes.", "独自の表記の意味です（例：important:A=yes）。"
    ),
)
@json_option
def import_(files: tuple[Path, ...], as_json: bool, **given: Any) -> None:
    from app.imports.folders import files_in
    from app.imports.service import ImportOptions, import_files

    given["columns"] = {name: IGNORE if key in ("", "-") else key for name, key in given["columns"].items()}
    given["reason"] = re.sub("[\x00\ud800-\udfff]", "", given["reason"] or "").strip()[:2000] or None
    gc.set_threshold(200_000)  # rows hold no cycles, and looking for some takes a quarter of a large import's time
    options = ImportOptions(**given, explain=given["dry_run"] and not as_json)
    left_out: list[Problem] = []
    found = (files_in(path, left_out) if path.is_dir() else [(path.name, path)] for path in files)
    contents = [(name, _content(path)) for each in found for name, path in each]
    with opened() as session, _bar(sum(len(data) for _, data in contents)) as progress:
        _check_names(options)
        result = import_files(session, contents, options, progress)
    result.problems += left_out
    for problem in result.problems:
        tell(": ".join(filter(None, (str(SEVERITIES[problem.severity]), problem.place, str(problem.message)))))
    for note in result.notes:
        tell(note)
    if as_json:
        print_json(result.as_json())
    elif not result.refused:
        _print_outcome(result, options.dry_run)
    if result.refused:
        tell(Text("Nothing was imported.", "何も取り込んでいません。"))
        sys.exit(1)


@click.command(help=str(Text("Take one import back.", "取込を1件取り消します。")))
@click.argument("batch", type=int)
@json_option
def undo(batch: int, as_json: bool) -> None:
    from app.imports.undo import undo_batch

    with opened() as session:
        undone = asdict(undo_batch(session, batch))
    message = Text(
        "Import {batch} is undone. Records removed: {removed}; restored: {restored}.",
        "取込 {batch} を取り消しました（削除 {removed} 件、復元 {restored} 件）。",
    )
    return print_json(undone) if as_json else click.echo(message.format(**undone))


@click.command(help=str(Text("List the latest imports.", "最近の取込を一覧表示します。")))
@json_option
def batches(as_json: bool) -> None:
    from app.imports.batches import visible
    from app.imports.models import Batch

    with opened() as session:
        found: list[dict[str, Any]] = [
            {"batch": each.id, "at": each.change_set.at, "by": each.change_set.user_name}
            | {"created": each.created, "updated": each.updated, "undone": each.undo_id is not None}
            | {"files": [file.name for file in each.files]}
            for each in session.scalars(visible(session).order_by(Batch.id.desc()).limit(100))
        ]
    if as_json:
        return print_json({"batches": found})
    header = [Text("Import", "番号"), Text("Time", "日時"), Text("By", "実施者"), Text("New", "新規")]
    header += [Text("Changed", "変更"), Text("State", "状態"), Text("Files", "ファイル")]
    undone = Text("undone", "取消済み")
    shown = (
        {**each, "undone": undone if each["undone"] else None, "files": ", ".join(each["files"])} for each in found
    )
    return print_table(header, (list(each.values()) for each in shown))


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:  # enough of it to tell that it is too large
            return file.read((MAX_ARCHIVE_BYTES if path.suffix.lower() == ".zip" else MAX_BYTES) + 1)
    except OSError as error:
        message = Text(
            "{file} cannot be read: {cause}. Close it in Excel.",
            "{file} を読めません（{cause}）。Excel で開いていれば閉じてください。",
        )
        raise Refusal(message.format(file=path.name, cause=error.strerror)) from error


def _check_names(options: "ImportOptions") -> None:
    from app.register.tables import TABLE_KINDS
    from importers.names import columns_of
    from importers.tables import widest

    tables = [widest(kind.table) for name, kind in TABLE_KINDS.items() if options.table in (None, name)]
    keys = list(dict.fromkeys(key for table in tables for key in table.by_key))
    for option, given, known in (
        ("--table", [options.table] if options.table else [], list(TABLE_KINDS)),
        (
            "--column",
            options.columns.values(),
            [*{key: 0 for each in tables for key in columns_of(each)}, IGNORE, KEEP],
        ),
        ("--value", options.values, keys),
        ("--unit", options.units, keys),
        ("--word", [name.partition(":")[0] for name in options.words], ["mark", *keys]),
    ):
        if wrong := [name for name in given if name not in known]:
            message = Text("“{name}” is not one of: {known}.", "「{name}」は使えません。使える名前：{known}。")
            raise click.BadParameter(str(message.format(name=wrong[0], known=known)), param_hint=option)


@contextmanager
def _bar(size: int) -> Iterator["Progress"]:
    hidden = size < _LARGE_BYTES or not sys.stderr.isatty()
    bar: Any = click.progressbar(
        length=100, file=sys.stderr, hidden=hidden, item_show_func=lambda stage: stage, width=24
    )
    with bar:
        yield lambda stage, share: bar.update(max(int(share * 100) - bar.pos, 0), str(stage))
        bar.update(100 - bar.pos, "")


def _print_outcome(result: "ImportResult", dry_run: bool) -> None:
    from rules.maintenance.scales import CONDITION_BADGES, VERDICT_LABELS, Condition, Verdict
    from rules.text import language

    for entry in result.effects.entries[language.get()] if result.effects else ():
        for label, before, after in () if entry["created"] else entry["lines"]:
            click.echo(f"{entry['slope'] or ''} {entry['record']}: {label}: {before or '-'} → {after or '-'}")
    for move in result.effects.moves if result.effects else ():
        states = ((move.verdict_before, move.rating_before), (move.verdict, move.rating))
        before, after = (f"{VERDICT_LABELS[Verdict(verdict)]} {rating or ''}".strip() for verdict, rating in states)
        was, now = (
            CONDITION_BADGES[Condition(each)] if each else Text("Retired", "廃止")
            for each in (move.condition_before, move.condition)
        )
        condition = Text("condition: {was} → {now}", "状態：{was} → {now}").format(was=was, now=now)
        click.echo(f"{move.slope} {move.anchor or ''}".strip() + f": {before} → {after} ({condition})")
    if dry_run:
        lead = Text("Nothing was saved. An import would give", "保存していません。取り込んだ場合")
    elif result.batch:
        lead = Text("Saved as import {batch}", "取込 {batch} として保存しました").format(batch=result.batch)
    else:
        lead = Text("Nothing changed", "変更はありませんでした")
    message = Text(
        "{lead}: {created} new, {updated} changed, {unchanged} unchanged.",
        "{lead}：新規 {created} 件、変更 {updated} 件、変更なし {unchanged} 件。",
    )
    click.echo(message.format(lead=lead, created=result.created, updated=result.updated, unchanged=result.unchanged))


COMMANDS = [import_, undo, batches]
