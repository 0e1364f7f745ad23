"""What a check finds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from rules.text import Text

Status = Literal["ok", "warning", "error"]
STATUSES: dict[Status, Text] = {  # mildest first
    "ok": Text("Good", "正常"),
    "warning": Text("Warning", "注意"),
    "error": Text("Error", "異常"),
}
CHECKS = {
    "settings": Text("Settings", "設定"),
    "database": Text("Database", "データベース"),
    "disk": Text("Disk", "ディスク"),
    "attachments": Text("Attachments", "添付ファイル"),
    "mail": Text("Mail", "メール"),
    "backup": Text("Backup", "バックアップ"),
}


@dataclass(frozen=True)
class CheckResult:
    check: str  # a key of CHECKS
    status: Status
    message: Text  # what was found and, unless all is well, what to do
    details: dict[str, Any] = field(default_factory=dict)


def worst(results: Iterable[CheckResult]) -> Status:
    return max((each.status for each in results), key=list(STATUSES).index, default="ok")


def size_in_words(size: float) -> str:
    unit, name = (1e9, "GB") if size >= 1e9 else (1e6, "MB") if size >= 1e6 else (1e3, "kB")
    return f"{size / unit:,.1f} {name}"
