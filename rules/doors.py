"""Messages whose cure differs between the browser and the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from rules.text import Text

_in_terminal = ContextVar("in_terminal", default=False)


@dataclass(frozen=True, slots=True)
class DoorText(Text):
    """Its own words are the browser's, and only they are stored. A running command prints `command` instead."""

    command: Text

    def format(self, /, **values: Any) -> Text:
        return by_door(Text.format(self, **values), self.command.format(**values))

    def to(self, wanted: str) -> str:
        return self.command.to(wanted) if _in_terminal.get() else Text.to(self, wanted)


def by_door(page: Text, command: Text) -> Text:
    return DoorText(page.en, page.ja, command)


def answerable(message: Text, option: str, /, **values: Any) -> Text:
    """Fills a message of an import. Its `{where}` is the preview in a browser, and `option` on the command line."""
    return by_door(
        message.format(where=Text("in the preview", "確認画面で"), **values),
        message.format(where=Text(f"with {option}", f"オプション {option} で"), **values),
    )


@contextmanager
def in_terminal() -> Iterator[None]:
    """Threads that are started meanwhile, such as a server's, still get the browser's words."""
    token = _in_terminal.set(True)
    try:
        yield
    finally:
        _in_terminal.reset(token)
