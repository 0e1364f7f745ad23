"""How a sheet words its figures and checks, alike on the page and in the terminal."""

import re
from decimal import Decimal
from typing import Any

from rules.calculation import Result, Step
from rules.loadtests.verdicts import VERDICTS
from rules.notation import rounded
from rules.text import Text, plain

CHECKS = {True: Text("Met", "適合"), False: Text("Not met", "不適合")}
OUTCOMES = {
    True: Text("Every check is met", "すべての照査に適合します"),
    False: Text("A check is not met", "不適合の照査があります"),
}
UNJUDGED = Text("Not everything could be checked", "照査できない項目があります")
# A sheet is filed on its own, so it spells out the short names by which its steps cite.
_PUBLICATIONS = {
    "指針": Text(
        "The guideline (指針): SSLアンカー協会, SSL永久アンカー工法設計施工指針, 10th ed., 2023.",
        "指針：SSLアンカー協会「SSL永久アンカー工法設計施工指針」第10版、2023年",
    ),
    "斜面崩壊防止工事の設計と実例": Text(
        "The slope manual: 新・斜面崩壊防止工事の設計と実例, 1996, as quoted in a design manual for steep slopes.",
        "斜面崩壊防止工事の設計と実例：「新・斜面崩壊防止工事の設計と実例」1996年（設計資料の引用による）",
    ),
    "小林ほか": Text(
        "小林 et al., テーパ型ナットをPC鋼棒定着体としたあと施工アンカー工法の破壊モード判定法に関する一考察.",
        "小林薫・鈴木雄大・平林雅也・藤井保也"
        "「テーパ型ナットをPC鋼棒定着体としたあと施工アンカー工法の破壊モード判定法に関する一考察」",
    ),
}
_DIGITS = 5


def figure(value: Any, digits: int = _DIGITS) -> str:
    """Formats a value to five significant digits, or more if its whole part is longer."""
    if isinstance(value, bool):
        return str(Text("Yes", "はい") if value else Text("No", "いいえ"))
    if not isinstance(value, Decimal | float):
        return "—" if value is None else str(value)
    return rounded(value, digits)


def step_figure(step: Step) -> str:
    """Formats a step's value, with more digits where rounding would hide that it misses its limit."""
    limits = [plain(Decimal(number)) for number in re.findall(r"[0-9]+(?:\.[0-9]+)?", str(step.limit))]
    shown = (figure(step.value, digits) for digits in range(_DIGITS, 13))
    return next((each for each in shown if step.passed is not False or each not in limits), figure(step.value))


def is_test(result: Result) -> bool:
    """A load test's conclusion opens with its verdict, and a check's mark beside that would say it twice."""
    return bool(
        result.conclusion and result.conclusion.ja.partition("：")[0] in {each.ja for each in VERDICTS.values()}
    )


def unsaid(result: Result) -> list[Text]:
    """Returns the reasons why checks were not made, except those that the conclusion gives."""
    return [reason for reason in result.unjudged if not result.conclusion or reason.en not in result.conclusion.en]


def failed_checks(result: Result) -> list[Text]:
    """Returns the labels of the failed checks that the conclusion does not name."""
    failed = dict.fromkeys(step.label for step in result.steps if step.passed is False)
    said = str(result.conclusion or "").lower()
    return [label for label in failed if str(label).lower() not in said]


def publications(source: Text, result: Result) -> list[Text]:
    cited = " ".join(each.ja for each in (source, *(step.source for step in result.steps)) if each)
    return [full for short, full in _PUBLICATIONS.items() if short in cited]
