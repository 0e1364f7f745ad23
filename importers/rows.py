"""What reading a file yields: typed rows that know their place, and problems that name theirs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from importers.answers import Answers
from importers.columns import Table
from rules.text import Text

Severity = Literal["error", "warning"]
SEVERITIES = {"error": Text("Error", "エラー"), "warning": Text("Warning", "注意")}
MAX_PROBLEMS = 10_000


@dataclass(frozen=True)
class Problem:
    severity: Severity
    message: Text
    file: str = ""
    sheet: str | None = None
    cell: str | None = None
    question: bool = False  # a warning that a preview has its user confirm

    @property
    def place(self) -> str:
        return " ".join(filter(None, (self.file, self.sheet and f"[{self.sheet}]", self.cell)))

    def as_json(self) -> dict[str, str | None]:
        place = {"file": self.file, "sheet": self.sheet, "cell": self.cell}
        return {"severity": self.severity, **place, "message": str(self.message)}


class Problems(list[Problem]):
    """It keeps so many of each severity and counts the rest, so that a wholly wrong file is refused quickly."""

    def __init__(self) -> None:
        self.counts: Counter[Severity] = Counter()

    def append(self, problem: Problem) -> None:
        self.counts[problem.severity] += 1
        if self.counts[problem.severity] <= MAX_PROBLEMS:
            super().append(problem)

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.append(problem)

    def notices(self) -> list[Problem]:
        """One for each severity of which some are not listed."""
        message = Text(
            "Only the first {most:,} problems of this kind are listed. Mend these, then check the files again.",
            "件数が多いため、最初の {most:,} 件だけを示しています。これらを直してから、もう一度確認してください。",
        ).format(most=MAX_PROBLEMS)
        return [Problem(severity, message) for severity, count in self.counts.items() if count > MAX_PROBLEMS]

    def check(self) -> None:
        if self.counts["error"] > MAX_PROBLEMS:
            raise TooManyErrors


class TooManyErrors(Exception):
    """Reading on would tell the user nothing new."""


class Row(NamedTuple):
    number: int  # as the spreadsheet shows it
    values: dict[str, Any]  # by key, for each column that the file has; None is a blank


@dataclass
class TableRows:
    """One table of one sheet. A row with a faulty cell is left out, and the reader reports it."""

    table: Table
    keys: tuple[str, ...]
    rows: Iterable[Row]
    file: str = ""
    sheet: str | None = None
    letters: dict[str, str] = field(default_factory=dict)  # the column letter of each key
    fixed: dict[str, str] = field(default_factory=dict)  # the cell of each value that stands above the header
    pages: list[tuple[int, dict[str, str]]] = field(default_factory=list)  # the same for later pages, from a row on
    left_out: list[Row] = field(default_factory=list)  # with their slope and anchor, where those could be read
    answers: Answers = field(default_factory=Answers)  # for a loader that has a question of its own
    questions: set[str] = field(default_factory=set)  # it adds the topic here
    headers: dict[str, str] = field(default_factory=dict)  # as the sheet words them, by key

    def cell(self, row: Row, key: str) -> str:
        if key in self.letters:
            return f"{self.letters[key]}{row.number}"
        fixed = next((cells for number, cells in reversed(self.pages) if number < row.number), self.fixed)
        return fixed.get(key) or f"{next(iter(self.letters.values()), 'A')}{row.number}"

    def leave_out(self, row: Row) -> None:
        named: dict[str, Any] = {key: row.values[key] for key in ("slope", "anchor") if key in row.values}
        if len(self.left_out) < 10 * MAX_PROBLEMS:
            self.left_out.append(Row(row.number, named))

    def origin(self, row: Row) -> str | None:
        """Where a record came from, for its history."""
        if not self.file:
            return None
        return f"{self.file} [{self.sheet}] {row.number}" if self.sheet else f"{self.file} {row.number}"

    def problem(self, severity: Severity, message: Text, row: Row | None = None, key: str = "") -> Problem:
        return Problem(severity, message, self.file, self.sheet, self.cell(row, key) if row else None)
