from datetime import date
from typing import Any

import click

from app.core.terminal import Day, json_option, opened, print_json, print_table
from rules.maintenance.scales import CONDITION_BADGES, CONDITION_LABELS, TASK_LABELS, VERDICT_LABELS
from rules.text import Text

_SLOPE = Text("Slope", "のり面")
_CONDITION, _DUE = Text("Condition", "状態"), Text("Due", "期限")
_NO_SLOPES = Text(
    "No slope is in service. Load a register with `karte import FILE`.",
    "供用中ののり面がありません。`karte import FILE` で台帳を取り込んでください。",
)


@click.command(help=str(Text("Show conditions, concerns and ratings.", "状態・懸念事項・評価を表示します。")))
@click.option("--slope", metavar="CODE")
@json_option
def status(slope: str | None, as_json: bool) -> None:
    from app.assessment import documents
    from app.register.lookup import slope_ids

    with opened(lightly=True) as session:
        slopes = list(documents.status(session, slope_ids(session, slope)))
    if as_json:
        return print_json({"slopes": slopes})
    for each in slopes:
        _print_status(each, in_full=slope is not None)
    return None if slopes else click.echo(_NO_SLOPES)


@click.command(help=str(Text("Show what is due next on each slope.", "のり面ごとの次の点検・調査の期限を表示します。")))
@click.option(
    "--as-of", type=Day(), help=str(Text("The day by which lateness is judged.", "期限超過を判断する基準日です。"))
)
@json_option
def schedule(as_of: date | None, as_json: bool) -> None:
    from app.assessment import documents
    from app.core import clock

    with opened(lightly=True) as session:
        document = documents.schedule(session, as_of or clock.today())
    if as_json:
        return print_json(document)
    late = Text("overdue", "期限超過")
    entries = (*document["due"], *document["countermeasures"], *document["follow_ups"])
    rows = [
        (
            each["slope"],
            CONDITION_BADGES[each["condition"]],
            TASK_LABELS[each["kind"]],
            each["due"],
            late if each["overdue"] else None,
            each["why"],
        )
        for each in sorted(entries, key=lambda each: each["due"])
    ]
    header = (_SLOPE, _CONDITION, Text("Kind", "種別"), _DUE, Text("State", "状況"), Text("Why", "根拠"))
    return print_table(header, rows) if rows else click.echo(_NO_SLOPES)


@click.command(help=str(Text("Show a slope's health-survey sample.", "健全性調査の対象アンカーを表示します。")))
@click.option("--slope", required=True, metavar="CODE")
@json_option
def plan(slope: str, as_json: bool) -> None:
    from app.assessment import documents
    from app.assessment.service import assess_slope
    from app.register.lookup import known_slope
    from rules.maintenance.sampling import PLAN_PARTS

    with opened(lightly=True) as session:
        document = documents.plan(session, assess_slope(session, known_slope(session, slope)))
    if as_json:
        print_json(document)
        return
    for key, label in PLAN_PARTS.items():
        click.echo(f"{label} ({len(document[key])}): {' '.join(document[key])}")
        if key in document["arithmetic"]:
            click.echo(f"  {document['arithmetic'][key]}")
    for note in document["notes"]:
        click.echo(note)


def _print_status(slope: dict[str, Any], in_full: bool) -> None:
    retired = Text("Retired", "廃止")
    click.echo(f"{slope['slope']}: {CONDITION_BADGES.get(slope['condition'], retired)}")
    for concern in slope["concerns"]:
        _print_concern(concern)
    rows = [
        (
            each["anchor"],
            CONDITION_LABELS.get(each["condition"], retired),
            each["rating"],
            VERDICT_LABELS[each["verdict"]],
            each["reasons"],
        )
        for each in slope["anchors"]
        if in_full or each["findings"]
    ]
    if rows:
        judged = (Text("Rating", "評価"), Text("Verdict", "判定"), Text("Reasons", "理由"))
        print_table((Text("Anchor", "アンカー"), _CONDITION, *judged), rows)
    if rows or slope["concerns"]:
        click.echo()


def _print_concern(concern: dict[str, Any]) -> None:
    what = Text("Anchor {anchor}: {message}", "アンカー {anchor}：{message}").format(**concern)
    step = Text("Next: {next_step} (due {day}; owner: {owner})", "次の対応：{next_step}（期限 {day}、担当：{owner}）")
    words = " ".join(str(what if concern["anchor"] else concern["message"]).split())
    click.echo(f"  [{CONDITION_LABELS[concern['level']]}] {words}")
    click.echo(f"    {step.format(**concern, day=concern['due'] or '-')}")


COMMANDS = [status, schedule, plan]
