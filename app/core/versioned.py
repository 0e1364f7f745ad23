"""Column types that store JSON and bytes together with the version of their form.

To change a form, give its column a function that turns the previous form into the new one, as in
`mapped_column(Document(upgrades=(split_loads,)))`. Each function raises the version by one. Stored values are converted
as they are read and are never rewritten, so what an engineer signed stays as it was.

A value without a version is of version 1.
"""

from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import JSON, LargeBinary, TypeDecorator

from rules.text import Refusal, Text

Upgrade = Callable[[Any], Any]
_VERSION, _ITEMS = "_version", "_items"
_MAGIC = b"AKV\xff"  # a digest without a version begins with a day's ordinal, whose fourth byte is 0


class NewerForm(Refusal):
    def __init__(self, found: Any, known: int) -> None:
        message = Text(
            "A record was stored by a newer Anchor Karte (form {found}; this one reads up to {known}), so it cannot be "
            "read here. Nothing was changed. The administrator must upgrade Anchor Karte on every server.",
            "新しい版の Anchor Karte で保存された記録のため、読み込めません（形式 {found}、対応は {known} まで）。"
            "何も変更していません。管理者がすべてのサーバーの Anchor Karte を更新する必要があります。",
        )
        super().__init__(message.format(found=str(found), known=known))


class Document(TypeDecorator[Any]):
    """A dict or a list as JSON. A dict's keys stay at the top level, where queries can reach them."""

    impl = JSON(none_as_null=True)
    cache_ok = True

    def __init__(self, upgrades: tuple[Upgrade, ...] = ()) -> None:
        super().__init__()
        self.upgrades = upgrades

    def with_version(self, value: Any) -> Any:
        if value is None:
            return None
        return {**(value if isinstance(value, dict) else {_ITEMS: value}), _VERSION: len(self.upgrades) + 1}

    def read(self, stored: Any) -> Any:
        """Returns the value in the present form, without its version."""
        if stored is None:
            return None
        if not isinstance(stored, dict) or _VERSION not in stored:
            return _upgraded(stored, 1, self.upgrades)
        value = stored[_ITEMS] if _ITEMS in stored else {key: stored[key] for key in stored if key != _VERSION}
        return _upgraded(value, stored[_VERSION], self.upgrades)

    def process_bind_param(self, value: Any, dialect: Any) -> Any:
        return self.with_version(value)

    def process_result_value(self, value: Any, dialect: Any) -> Any:
        return self.read(value)


class Packed(TypeDecorator[bytes]):
    """Bytes, stored after a header of eight that holds their version."""

    impl = LargeBinary
    cache_ok = True

    def __init__(self, upgrades: tuple[Upgrade, ...] = ()) -> None:
        super().__init__()
        self.upgrades = upgrades

    def process_bind_param(self, value: bytes | None, dialect: Any) -> bytes | None:
        return None if value is None else _MAGIC + (len(self.upgrades) + 1).to_bytes(4, "little") + value

    def process_result_value(self, value: bytes | None, dialect: Any) -> bytes | None:
        if value is None:
            return None
        content, version = (value[8:], int.from_bytes(value[4:8], "little")) if value.startswith(_MAGIC) else (value, 1)
        return bytes(_upgraded(content, version, self.upgrades))


def _upgraded(value: Any, version: Any, upgrades: Sequence[Upgrade]) -> Any:
    if version not in range(1, len(upgrades) + 2):
        raise NewerForm(version, len(upgrades) + 1)
    for upgrade in upgrades[version - 1 :]:
        value = upgrade(value)
    return value
