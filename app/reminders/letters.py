"""The wording of a notice, and of the mail that carries some."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import groupby

from sqlalchemy import case
from werkzeug.routing import Map

from app.reminders.models import FAILURE, OVERDUE, SUMMARY, Notice
from app.web.templating import CodeConverter
from rules.maintenance.scales import CONDITION_BADGES, TASK_LABELS, Condition
from rules.text import Text

MOST_LISTED = 300
_CODES = CodeConverter(Map())  # a sweep has no request, and so no url_for
GROUPS = {
    FAILURE: Text("Time of failure estimated", "崩壊予測が出た計器"),
    "urgent": Text("Urgent concerns", "至急対応の懸念事項"),
    "emergency": Text("Emergency inspections", "異常時点検"),
    "called_off": Text("Emergency inspections called off", "異常時点検の取りやめ"),
    "returned": Text("Inspections returned", "点検の差戻し"),
    SUMMARY: Text("Summary of conditions", "のり面の状態のまとめ"),
    "inherited": Text("Concerns in the stored records", "これまでの記録にある懸念事項"),
    "action": Text("Concerns that need action", "要対応の懸念事項"),
    "alert": Text("Measurements to check", "確認が必要な計測・試験"),
    "overdue": Text("Overdue", "期限超過"),
    "submitted": Text("Inspections to approve", "承認待ちの点検"),
    "coming": Text("Coming up", "期限・予定日が近いもの"),
    "approved": Text("Inspections approved", "承認された点検"),
}
GROUP = case(
    (Notice.summarised, "inherited"),
    (Notice.kind.in_(list(GROUPS)), Notice.kind),
    (Notice.lead == OVERDUE, "overdue"),
    else_="coming",
)
GRAVEST_FIRST = case({group: rank for rank, group in enumerate(GROUPS)}, value=GROUP)
KIND_LABELS = {
    **TASK_LABELS,
    "urgent": Text("Urgent concern", "至急対応の懸念事項"),
    "action": Text("Concern that needs action", "要対応の懸念事項"),
    "alert": Text("Measurement", "計測結果"),
    **{key: GROUPS[key] for key in (FAILURE, SUMMARY, "called_off", "returned", "submitted", "approved")},
    "rating": Text("Rating I", "評価Ⅰ"),  # settled under an earlier release
}


def path_of(notice: Notice) -> str:
    return notice.path or f"/slopes/{_CODES.to_url(notice.slope.code)}"


def _condition(notice: Notice) -> Text:
    """Returns today's condition of the notice's slope."""
    shown = notice.slope.shown_condition
    return CONDITION_BADGES[Condition(shown)] if shown else Text("Retired", "廃止")


def subject(counts: Counter[str], digest_of: date | None) -> Text:
    parts = [
        Text("{group}: {count}", "{group} {count} 件").format(group=name, count=counts[key])
        for key, name in GROUPS.items()
        if counts[key] and key != SUMMARY
    ]
    if counts[SUMMARY]:
        return Text("[Anchor Karte] {parts}", "[Anchor Karte] {parts}").format(parts=[GROUPS[SUMMARY], *parts])
    if digest_of is None:
        return Text("[Anchor Karte] Urgent. {parts}", "[Anchor Karte] 【至急】{parts}").format(parts=parts)
    return Text("[Anchor Karte] {day}. {parts}", "[Anchor Karte] {day} のお知らせ：{parts}").format(
        day=digest_of, parts=parts
    )


def body(listed: Sequence[tuple[Notice, str]], counts: Counter[str], today: date, base_url: str) -> str:
    """Returns the mail's text. `listed` pairs each notice with its group, gravest first."""
    lines: list[Text | str] = []
    for group, members in groupby(listed, lambda pair: pair[1]):
        if group == SUMMARY:
            lines += [line for notice, _ in members for line in (notice.message, base_url + path_of(notice))]
        else:
            title = Text("== {name} ({count}) ==", "== {name}（{count} 件）==")
            lines.append(title.format(name=GROUPS[group], count=counts[group]))
            for headline, alike in groupby((notice for notice, _ in members), lambda each: _headline(each, today)):
                lines += ["", headline, *(line for each in alike for line in (each.message, base_url + path_of(each)))]
        lines.append("")
    if more := counts.total() - len(listed):
        lines.append(Text("Not listed here: {more}.", "ほかに {more} 件あります。").format(more=more))
    lines.append(Text("All your notices: {url}/inbox", "お知らせの一覧：{url}/inbox").format(url=base_url))
    lines.append(Text("Anchor Karte sent this mail by itself.", "このメールは Anchor Karte が自動で送信しています。"))
    # A line break in a slope's name must not pass for a line of ours.
    return "".join(" ".join(str(line).splitlines()) + "\n" for line in lines)


def _headline(notice: Notice, today: date) -> Text:
    # Beside a time of failure, a due date weeks ahead would read as time in hand.
    left = (notice.due - today).days if notice.due and notice.kind != FAILURE else None
    if left is None:
        words = Text("{slope}: {kind}", "{slope}：{kind}")
    elif left < 0:
        words = Text("{slope}: {kind}, {due} ({days} day(s) overdue)", "{slope}：{kind} {due}（{days} 日超過）")
    elif left:
        words = Text("{slope}: {kind}, {due} (in {days} day(s))", "{slope}：{kind} {due}（あと {days} 日）")
    else:
        words = Text("{slope}: {kind}, {due} (today)", "{slope}：{kind} {due}（本日）")
    slope = Text("[{condition}] {title}", "【{condition}】{title}").format(
        condition=_condition(notice), title=notice.slope.title
    )
    return words.format(slope=slope, kind=KIND_LABELS[notice.kind], due=notice.due, days=abs(left or 0))
