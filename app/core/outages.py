"""Names the cause of a failure of the machine, such as a full disk or a database that is down.

Code lets such an error rise. Each door (page, API, command, job) asks `outage_of` what to say.
"""

import errno
import sqlite3
from typing import NamedTuple

from rules.text import Refusal, Text, sentences

_FULL = Text(
    "The server's disk is full. The administrator must free some space.",
    "サーバーのディスクに空きがありません。管理者が空き容量を確保する必要があります。",
)
_READ_ONLY = Text(
    "The server may not write to or read its data. The administrator must check the permissions, and whether the disk "
    "or the database has become read-only.",
    "サーバーがデータを読み書きできません。アクセス権と、ディスクやデータベースが読み取り専用になっていないかを、"
    "管理者が確認する必要があります。",
)
_MISSING = Text(
    "A folder of the server's data is missing. The administrator must check that its disk is connected.",
    "保存先のフォルダーが見つかりません。ディスクが接続されているかを、管理者が確認する必要があります。",
)
_DISK = Text(
    "The server's disk could not be read or written. The administrator must check the disk and its free space.",
    "サーバーのディスクの読み書きに失敗しました。ディスクの状態と空き容量を、管理者が確認する必要があります。",
)
_DOWN = Text(
    "The database cannot be reached. If this lasts, the administrator must check the database server.",
    "データベースに接続できません。続く場合は、管理者がデータベースサーバーを確認する必要があります。",
)
_DAMAGED = Text(
    "The database is damaged. The administrator must stop the server and restore the last backup into an empty "
    "installation.",
    "データベースが壊れています。管理者がサーバーを停止し、最新のバックアップを空の環境に復元する必要があります。",
)
_MEMORY = Text(
    "The server ran out of memory. Try again, with less at a time.",
    "サーバーのメモリが不足しました。量を減らして、もう一度お試しください。",
)
_BY_ERRNO = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), _FULL),
    **dict.fromkeys((errno.EROFS, errno.EACCES, errno.EPERM), _READ_ONLY),
    **dict.fromkeys((errno.ENOENT, errno.ENOTDIR, errno.EEXIST), _MISSING),  # the last is a link that leads nowhere
    **dict.fromkeys((errno.EIO, errno.ESTALE), _DISK),
}
_BY_SQLITE_CODE = {
    sqlite3.SQLITE_FULL: _FULL,
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: _MISSING,
    sqlite3.SQLITE_IOERR: _DISK,
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _DAMAGED,
}
# By the start of PostgreSQL's error code.
_BY_SQLSTATE = {
    "53100": _FULL,
    "53200": _MEMORY,
    "25006": _READ_ONLY,
    "58030": _DISK,
    **dict.fromkeys(("08", "53300", "57P0"), _DOWN),
    **dict.fromkeys(("XX001", "XX002"), _DAMAGED),
}


class Outage(NamedTuple):
    cause: Text  # fit for any user to read
    detail: str  # the system's own words, which may name a path or a host

    @property
    def in_full(self) -> Text:
        return sentences([self.cause, Text("({detail})", "（{detail}）").format(detail=self.detail)])


class LostFile(Refusal):
    def __init__(self) -> None:
        message = Text(
            "This file is missing from the data folder, or is damaged there. Attach or import the same file again to "
            "restore it, or ask your administrator to restore it from a backup.",
            "このファイルは、データフォルダーに見つからないか壊れています。同じファイルをもう一度添付するか取り込むと"
            "復旧します。手元にない場合は、管理者にバックアップからの復旧を依頼してください。",
        )
        super().__init__(message)


def outage_of(error: BaseException) -> Outage | None:
    """Returns the outage behind an error, or None where the error is probably the program's own."""
    error = getattr(error, "orig", None) or error  # SQLAlchemy wraps the driver's
    if (cause := _cause(error)) is None:
        return None
    return Outage(cause, " ".join(str(error).split())[:300] or type(error).__name__)


def _cause(error: BaseException) -> Text | None:
    if isinstance(error, MemoryError):
        return _MEMORY
    if isinstance(error, OSError):
        return _BY_ERRNO.get(error.errno or 0)
    if isinstance(error, sqlite3.Error):
        return _BY_SQLITE_CODE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
    if state := getattr(error, "sqlstate", None):
        return next((cause for start, cause in _BY_SQLSTATE.items() if state.startswith(start)), None)
    # A server that does not answer gives no code.
    return _DOWN if any(kind.__name__ == "OperationalError" for kind in type(error).__mro__) else None
