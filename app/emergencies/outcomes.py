"""What the import of a telegram tells its user."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from rules.text import Text

OTHER_OFFICES = Text(
    "This was applied to your own offices' slopes only. For the other offices, pass the telegram to their engineers "
    "or to an administrator.",
    "この電文は、担当する事務所ののり面にだけ適用しました。他の事務所ののり面は判定していません。"
    "各事務所の技術者か管理者に、電文の取込を依頼してください。",
)
_NAMED = 20  # slopes named in one warning


def changed(name: str, event: Text, **counts: int) -> Text:
    words = Text(
        "{file}: {event}. Emergency inspections opened: {opened}, updated: {updated}, withdrawn: {withdrawn}.",
        "{file}：{event}。異常時点検の開始 {opened} 件、更新 {updated} 件、取下げ {withdrawn} 件。",
    )
    return words.format(file=name, event=event, **counts)


def nothing(name: str, reason: Text) -> Text:
    words = Text("{file} opens nothing: {reason}.", "{file}：{reason}。新たな異常時点検はありません。")
    return words.format(file=name, reason=reason)


def not_judged(unjudged: Iterable[tuple[Any, Text]]) -> Iterator[Text]:
    by_reason = defaultdict(list)
    for slope, reason in unjudged:
        by_reason[reason].append(slope.code)
    for reason, codes in by_reason.items():
        more = Text(
            " and {count} more, listed on the event's board", " ほか {count} か所（進捗ボードに一覧があります）"
        )
        rest = more.format(count=len(codes) - _NAMED) if len(codes) > _NAMED else ""
        words = Text("Not judged: {codes}{rest}. {reason}", "判定できないのり面：{codes}{rest}。{reason}")
        yield words.format(codes=codes[:_NAMED], rest=rest, reason=reason)
