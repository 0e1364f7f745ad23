"""The `readings` table, and the last step that logger files share with it."""

from collections.abc import Mapping

from sqlalchemy.orm import Session

from app.core import clock
from app.imports.series_rows import Gathered, Report, gather, report_gaps, reporter
from app.monitoring.readings import write
from app.register.models import Anchor
from app.register.tables import ImportContext, Prepared
from importers.rows import Row, TableRows
from importers.series import Series
from rules.forecast.moments import second_of
from rules.text import Text


def prepare_readings(session: Session, rows: TableRows) -> Prepared:
    def add(series: Series, row: Row) -> None:
        values = row.values
        series.add(row.number, second_of(values["measured_at"]), values["load_kn"], values.get("temperature_c"))

    gathered = gather(rows, ("slope", "anchor"), lambda: Series(clock.today()), add)
    return Prepared({id(rows): gathered}, {code for code, _ in gathered.series})


def load_readings(loading: ImportContext, rows: TableRows) -> None:
    gathered: Gathered[Series] = loading.prepared.pop(id(rows))
    loading.problems.extend(gathered.problems)
    placed = ((loading.anchor_ids(rows, row), series) for row, series in gathered.series.values())
    collected = {ids[1]: series for ids, series in placed if ids}
    if not gathered.stopped:
        keep(loading, collected, reporter(loading.problems, rows), rows.file, "temperature_c" in rows.keys)


def keep(
    loading: ImportContext, collected: Mapping[int, Series], report: Report, file: str, temperatures: bool | set[int]
) -> None:
    """Write each anchor's series. `temperatures` says whether, or for which anchors, the file has such a column."""
    asked: set[Text] = set()
    for anchor_id, series in collected.items():
        anchor = loading.session.get_one(Anchor, anchor_id)
        entries, clashes = series.in_order()
        for first, second in clashes[:10]:
            twice = Text(
                "Anchor {number} has another load for the same time in row {first}. Keep one of the rows.",
                "アンカー {number} の同じ日時に、{first} 行目と異なる荷重があります。どちらかの行を削除してください。",
            )
            report("error", twice.format(number=anchor.number, first=first), second, "measured_at")
        warm = temperatures if isinstance(temperatures, bool) else anchor_id in temperatures
        merged = write(loading.changes, (anchor.slope_id, anchor_id), entries, file or None, warm)
        loading.count(merged.created, merged.updated, merged.unchanged + len(series) - len(entries))
        if merged.created or merged.updated:
            from app.monitoring.plausibility import question_readings

            question_readings(loading.changes, anchor, entries, collected.keys())
        for question in loading.changes.take_questions():
            if question.text not in asked:
                asked.add(question.text)
                report("question", question.text, _row_of(series, question.field), question.field or "")
        for doubt in _doubts(anchor, series, merged.revalued):
            named = Text("Anchor {number} of {code}: {doubt}", "{code} のアンカー {number}：{doubt}")
            report("warning", named.format(number=anchor.number, code=anchor.slope.code, doubt=doubt), None, "")
    report_gaps(loading, file, collected.values())


def _row_of(series: Series, key: str | None) -> int:
    """Returns the row to report a doubt at: the earliest reading's for a date, and the highest's for a load."""
    if key == "load_kn":
        return series.rows[series.loads.index(max(series.loads))]
    return series.rows[series.seconds.index(min(series.seconds))]


def _doubts(anchor: Anchor, series: Series, reloaded: int) -> list[Text]:
    doubts = []
    if not len(series) and series.gaps:
        doubts.append(Text("every value is a gap. Check the cell.", "すべて欠測です。荷重計を確認してください。"))
    if reloaded:
        message = Text(
            "{count:,} stored loads are replaced by different ones for the same times.",
            "同じ日時の登録済みの荷重 {count:,} 件を、異なる値で置き換えます。",
        )
        doubts.append(message.format(count=reloaded))
    if series.odd_temperatures:
        message = Text(
            "{count:,} impossible temperatures are left out.", "ありえない温度 {count:,} 件は取り込みません。"
        )
        doubts.append(message.format(count=series.odd_temperatures))
    if anchor.load_cell is False and len(series):
        doubts.append(
            Text(
                "the register says that it has no load cell. Check the number, or correct the register.",
                "台帳では荷重計が「無」になっています。番号を確認するか、台帳を修正してください。",
            )
        )
    return doubts
