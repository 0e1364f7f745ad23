"""What an import is asked to do, and what it reports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.imports.effects import Effects
from importers.answers import Answers
from importers.forms import Form
from importers.rows import Problem, Problems
from rules.text import Text

Files = Sequence[tuple[str, bytes]]  # pairs of name and content
Progress = Callable[[Text, float], None]  # told the stage, and the share of the whole that is done


@dataclass(frozen=True)
class ImportOptions(Answers):
    """The options of an import. The answers hold for every sheet that has none of its own."""

    dry_run: bool = False
    reason: str | None = None  # needed to correct an approved inspection
    sheets: Sequence[str] = ()  # read only these
    forms: Mapping[str, Answers] = field(default_factory=dict)  # by a form's id
    explain: bool = False  # with `dry_run`: give the result its effects and fingerprint
    expected: str | None = None  # a preview's fingerprint: save nothing if the data has changed since
    preview: str | None = None  # its token


@dataclass
class ImportResult:
    batch: int | None = None
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    problems: list[Problem] = field(default_factory=Problems)
    notes: list[Text] = field(default_factory=list)
    forms: list[Form] = field(default_factory=list)
    effects: Effects | None = None
    fingerprint: str | None = None
    stale: bool = False  # the data has changed since the preview
    needs_reason: bool = False

    @property
    def refused(self) -> bool:
        return self.stale or any(problem.severity == "error" for problem in self.problems)

    def as_json(self) -> dict[str, Any]:
        counts = {"created": self.created, "updated": self.updated, "unchanged": self.unchanged}
        problems = [problem.as_json() for problem in self.problems]
        return {"batch": self.batch, **counts, "problems": problems, "notes": [str(note) for note in self.notes]}
