"""What the tables of time series share: packing their rows as they are read, and reporting on them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from app.register.tables import ImportContext
from importers.rows import Problem, Row, TableRows
from importers.series import Series
from rules.text import Refusal, Text

S = TypeVar("S", bound=Series)
Level = Literal["error", "warning", "question"]
# Takes the level, the message, and the row's number and the column's key where there is one cell to name.
Report = Callable[[Level, Text, int | None, str], None]
MOST_PROBLEMS = 200


@dataclass
class Gathered(Generic[S]):
    series: dict[tuple[str, ...], tuple[Row, S]] = field(default_factory=dict)  # with the first row of each
    problems: list[Problem] = field(default_factory=list)
    stopped: bool = False


def gather(rows: TableRows, keys: Sequence[str], start: Callable[[], S], add: Callable[[S, Row], None]) -> Gathered[S]:
    """Packs the rows by the values of `keys`, so that they need not be held."""
    gathered = Gathered[S]()
    for row in rows.rows:
        if (known := gathered.series.get(names := tuple(map(row.values.__getitem__, keys)))) is None:
            known = gathered.series[names] = row, start()
        try:
            add(known[1], row)
        except Refusal as refusal:
            gathered.problems.append(rows.problem("error", refusal.text, row, refusal.field or ""))
        if len(gathered.problems) + len(rows.left_out) >= MOST_PROBLEMS:
            report_stop(reporter(gathered.problems, rows), row.number)
            gathered.stopped = True
            break
    return gathered


def reporter(problems: list[Problem], rows: TableRows) -> Report:
    def report(level: Level, message: Text, number: int | None, key: str) -> None:
        cell = None if number is None else rows.cell(Row(number, {}), key)
        problems.append(problem_of(level, message, rows.file, rows.sheet, cell))

    return report


def problem_of(level: Level, message: Text, file: str, sheet: str | None, cell: str | None) -> Problem:
    return Problem("error" if level == "error" else "warning", message, file, sheet, cell, level == "question")


def report_stop(report: Report, number: int) -> None:
    """Reports that reading stopped at this row because of too many errors."""
    message = Text(
        "Reading stopped at row {number}. Mend the errors above, then import again.",
        "エラーが多いため {number} 行目で読み取りを中止しました。上記を修正して、もう一度取り込んでください。",
    )
    report("error", message.format(number=number), None, "")


def report_gaps(loading: ImportContext, file: str, collected: Iterable[Series]) -> None:
    if gaps := sum(series.gaps for series in collected):
        note = Text(
            "{file}: {gaps:,} values are gaps (blank, NAN or a sentinel) and are left out.",
            "{file}：欠測（空欄・NAN・-9999 など）の {gaps:,} 件は取り込みません。",
        )
        loading.notes.append(note.format(file=file, gaps=gaps))
