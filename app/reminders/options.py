"""The reminders' settings, checked."""

import re
from dataclasses import dataclass

from app.core.settings import Settings
from app.reminders.smtp import Server, read_server
from rules.text import Refusal, Text


@dataclass(frozen=True)
class ReminderOptions:
    leads: tuple[int, ...]  # days, shortest first
    digest_hour: int
    server: Server | None


def read_options(settings: Settings) -> ReminderOptions:
    leads = re.split(r"[,\s]+", settings.get("KARTE_REMIND_DAYS", "90,30,7").strip(","))
    if not all(re.fullmatch("[0-9]{1,3}", lead) for lead in leads):
        message = Text(
            "KARTE_REMIND_DAYS must list days from 0 to 999, such as 90,30,7.",
            "KARTE_REMIND_DAYS には、0〜999 の日数を 90,30,7 のように指定してください。",
        )
        raise Refusal(message, "KARTE_REMIND_DAYS")
    if not re.fullmatch("[01]?[0-9]|2[0-3]", hour := settings.get("KARTE_DIGEST_HOUR", "7")):
        message = Text(
            "KARTE_DIGEST_HOUR must be from 0 to 23.", "KARTE_DIGEST_HOUR には 0〜23 の時を指定してください。"
        )
        raise Refusal(message, "KARTE_DIGEST_HOUR")
    return ReminderOptions(tuple(sorted(set(map(int, leads)))), int(hour), read_server(settings))
