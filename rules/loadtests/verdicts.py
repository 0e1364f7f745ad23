"""The kinds of test and of ground, and a test's verdict with its reasons."""

from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from rules.calculation import Result, Step
from rules.text import Text, plain, sentences

KINDS = {
    "acceptance": Text("Acceptance test", "確認試験"),
    "suitability": Text("Suitability test", "適性試験"),
    "pullout": Text("Pull-out test", "引抜き試験"),
    "long_term": Text("Long-term test", "長期試験"),
}
PROOF_KINDS = ("acceptance", "suitability")  # every anchor in service gets one of these
GROUNDS = {"sand_rock": Text("Sand or rock", "砂質土・岩盤"), "clay": Text("Clay", "粘性土")}
# Worst first.
VERDICTS = {
    "fail": Text("Fail", "不合格"),
    "doubtful": Text("In doubt", "要確認"),
    "extend": Text("Hold longer", "要延長"),
    "incomplete": Text("Cannot be judged", "判定不能"),
    "measured": Text("Measured only", "測定のみ"),
    "pass": Text("Pass", "合格"),
}


@dataclass
class Trial(Result):
    """A result that gathers a reason for each shortfall. The worst of them is the verdict."""

    shortfalls: list[tuple[str, Text]] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        return str(self.values["verdict"])

    @property
    def reasons(self) -> Text:
        return sentences(self.values["reasons"])

    def check(self, step: Step, reason: Text, verdict: str = "fail") -> None:
        self.steps.append(step)
        if not step.passed:
            self.shortfalls.append((verdict, reason))

    def lack(self, reason: Text, verdict: str = "incomplete") -> None:
        self.unjudged.append(reason)
        self.shortfalls.append((verdict, reason))

    def conclude(self, otherwise: Text, verdict: str = "pass") -> "Trial":
        found = sorted(self.shortfalls, key=lambda pair: list(VERDICTS).index(pair[0])) or [(verdict, otherwise)]
        self.values = {"verdict": found[0][0], "reasons": [reason for _, reason in found], **self.values}
        said = Text("{verdict}. {reasons}", "{verdict}：{reasons}")
        self.conclusion = said.format(verdict=VERDICTS[self.verdict], reasons=self.reasons)
        return self


def short(number: Any) -> str:
    """A figure to put into a formula or a reason: two decimals, or four digits if it is small."""
    exact = Decimal(str(number))
    return plain(Context(max(4, exact.adjusted() + 3), ROUND_HALF_UP).create_decimal(exact))


def guideline(place: str) -> Text:
    english = place.replace("表", "table").replace("式", "eq.").replace("・", ", ")
    return Text(f"guideline {english}", f"指針 {place}")
