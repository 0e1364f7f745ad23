"""Settings, read from KARTE_* environment variables."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from rules.text import Language, Refusal, Text

_ADDRESS_FILE = "address"


@dataclass(frozen=True)
class Settings:
    environment: Mapping[str, str] = field(default_factory=lambda: dict(os.environ), repr=False)

    def get(self, name: str, default: str = "") -> str:
        return self.environment.get(name, "").strip() or default

    def but(self, **changed: str) -> "Settings":
        return Settings({**self.environment, **changed})

    @property
    def instance(self) -> Path:
        return Path(self.get("KARTE_INSTANCE", "instance")).expanduser().resolve()

    @property
    def database_url(self) -> str:
        url = self.get("KARTE_DATABASE_URL") or f"sqlite:///{self.instance / 'karte.sqlite'}"
        scheme, separator, rest = url.partition("://")
        return ("postgresql+psycopg" if scheme in ("postgres", "postgresql") else scheme) + separator + rest

    @property
    def base_url(self) -> str:
        return self.get("KARTE_BASE_URL", "http://127.0.0.1:8000").rstrip("/")

    def note_address(self, address: str) -> None:
        """Stores the server's address in the data folder, for the links that commands write."""
        with suppress(OSError):
            (self.instance / _ADDRESS_FILE).write_text(address, "utf-8")

    def with_noted_address(self) -> "Settings":
        with suppress(OSError, ValueError):
            noted = (self.instance / _ADDRESS_FILE).read_text("utf-8")
            return self.but(KARTE_BASE_URL=self.get("KARTE_BASE_URL", noted))
        return self

    @property
    def language(self) -> Language:
        return "en" if self.get("KARTE_LANG", self.get("LANG")).lower().startswith("en") else "ja"

    @property
    def threads(self) -> int:
        """The number of threads of each server process."""
        return max(self._count("KARTE_THREADS") or 8, 1)

    @property
    def wait_seconds(self) -> int | None:
        return self._count("KARTE_WAIT_SECONDS")

    @property
    def proxies(self) -> int:
        if (given := self.get("KARTE_PROXIES", "0")) not in tuple("0123456789"):
            message = Text(
                "KARTE_PROXIES is the number of proxies in front of the server, such as 1.",
                "KARTE_PROXIES には、サーバーの手前にあるプロキシの数（例：1）を指定してください。",
            )
            raise Refusal(message)
        return int(given)

    def check(self) -> None:
        """Refuses a faulty number now, and not at the first request that needs it."""
        _ = self.threads, self.wait_seconds, self.proxies

    def _count(self, name: str) -> int | None:
        if not (given := self.get(name)):
            return None
        if not (given.isascii() and given.isdigit() and len(given) <= 4):
            message = Text(
                "{name} is a whole number up to 9999, such as 20.",
                "{name} には 9999 以下の整数（例：20）を指定してください。",
            )
            raise Refusal(message.format(name=name))
        return int(given)
