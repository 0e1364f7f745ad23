"""Failures of the machine, such as a full disk or a database that is down, told by their true cause."""

from rules.text import Refusal, Text


class LostFile(Refusal):
    def __init__(self) -> None:
        message = Text(
            "This file is missing from the data folder, or is damaged there. Attach or import the same file again to "
            "restore it, or ask your administrator to run `karte check`.",
            "このファイルは、データフォルダーに見つからないか壊れています。同じファイルをもう一度添付または取り込みすると"
            "復旧します。手元にない場合は、管理者に `karte check` の実行を依頼してください。",
        )
        super().__init__(message)
