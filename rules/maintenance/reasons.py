"""A verdict's reasons and its action, in words that an engineer can sign."""

from rules.maintenance.findings import FINDING_NAMES
from rules.maintenance.rating import Finding, Judgement, survey_rule
from rules.maintenance.scales import RATING_NUMERALS, Rating, Verdict
from rules.pack import Pack
from rules.text import Text, sentences

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_COUNT_KEYS = {Rating.I: "verdict.count_i", Rating.II: "verdict.count_ii", Rating.III: "verdict.count_any"}


def describe_finding(finding: Finding, rated: bool = True) -> Text:
    severe = Text("severe, so one rank up", "著しいため1ランク上げ") if finding.severe else None
    notes = [
        Text("rating {rating}", "評価{rating}").format(rating=RATING_NUMERALS[finding.rating]) if rated else None,
        severe,
        finding.detail,
    ]
    if not any(notes):
        return FINDING_NAMES[finding.code]
    return Text("{name} ({notes})", "{name}（{notes}）").format(
        name=FINDING_NAMES[finding.code], notes=[note for note in notes if note]
    )


def explain(judgement: Judgement, pack: Pack) -> Text:
    """Why the anchor has its verdict."""
    parts = [_count(judgement, pack)] if judgement.findings else []
    if judgement.last_full is None:
        parts.append(
            Text(
                "No initial or periodic inspection has yet covered every item.",
                "全項目を確認した初期点検・定期点検の記録がありません。",
            )
        )
    elif not judgement.findings:
        clean = Text(
            "Fully inspected on {day}; no finding is open.", "{day} に全項目を点検済みで、未解消の変状はありません。"
        )
        parts.append(clean.format(day=judgement.last_full))
    return sentences([*parts, *filter(None, [judgement.doubt])])


def action(verdict: Verdict, rating: Rating | None) -> Text:
    if verdict is Verdict.SURVEY and rating is Rating.I:
        return Text(
            "Carry out a health survey, and consider emergency measures.",
            "健全性調査を実施し、応急対策の要否を検討してください。",
        )
    return {
        Verdict.SURVEY: Text("Carry out a health survey.", "健全性調査を実施してください。"),
        Verdict.MONITOR: Text(
            "Keep watch; make minor repairs as needed.", "経過を観察し、必要に応じて軽微な補修を行ってください。"
        ),
        Verdict.NOT_INSPECTED: Text(
            "Soundness is not known. Inspect every item, and supply any missing data.",
            "健全性は未確認です。全項目を点検し、不足しているデータがあれば補ってください。",
        ),
        Verdict.CLEAR: Text("Continue the regular inspections.", "通常の点検を続けてください。"),
    }[verdict]


def _count(judgement: Judgement, pack: Pack) -> Text:
    findings = judgement.findings
    rule = survey_rule(findings, pack)
    counted = [finding for finding in findings if rule is None or finding.rating.rank <= rule.rank]
    others = findings[len(counted) :]
    number = _NUMBERS[len(counted)] if len(counted) < len(_NUMBERS) else len(counted)
    noun = "finding" if len(counted) == 1 else "findings"
    if rule is None:
        lead = Text(f"{number} {noun}, short of a survey", f"変状 {len(counted)} 件（健全性調査の対象外）")
    elif {finding.rating for finding in counted} == {rule}:
        lead = Text(f"{number} {rule} {noun}", f"評価{RATING_NUMERALS[rule].ja}が {len(counted)} 件")
    else:
        lead = Text(f"{number} {noun} of {rule} or worse", f"評価{RATING_NUMERALS[rule].ja}以上が {len(counted)} 件")
    keys = [_COUNT_KEYS[rule or Rating.III], *(f"rating.{finding.code}" for finding in findings)]
    also = Text("; also {others}", "。ほかに {others}").format(others=[describe_finding(other) for other in others])
    return Text("{lead}: {counted}{also}; {sources}.", "{lead}：{counted}{also}［{sources}］。").format(
        lead=Text(lead.en[0].upper() + lead.en[1:], lead.ja),
        counted=[describe_finding(finding, rated=rule is not Rating.I) for finding in counted],
        also=also if others else "",
        sources=list(dict.fromkeys(pack.source(key) for key in keys)),
    )
