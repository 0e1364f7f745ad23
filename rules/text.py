"""Words for people, always in both languages, so that a result can be stored once and read in either."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, Literal

Language = Literal["ja", "en"]
LANGUAGES: tuple[Language, ...] = ("ja", "en")
language: ContextVar[Language] = ContextVar("language", default="ja")


@dataclass(frozen=True, slots=True)
class Text:
    """A message. `str()` gives it in the current reader's language."""

    en: str
    ja: str

    def format(self, /, **values: Any) -> "Text":
        """Fill `{name}` fields. A value may be a Text, or a list, which is joined as each language does."""
        return Text(
            self.en.format(**{name: _spell(value, "en") for name, value in values.items()}),
            self.ja.format(**{name: _spell(value, "ja") for name, value in values.items()}),
        )

    def to(self, wanted: str) -> str:
        return self.en if wanted == "en" else self.ja

    def __str__(self) -> str:
        return self.to(language.get())


def verbatim(words: str) -> Text:
    """Words that have no translation, such as a user's own or a formula."""
    return Text(words, words)


def labelled(label: object, words: object) -> Text:
    """Returns "label: words", with each language's colon. Each may be anything that `Text.format` takes."""
    return Text("{label}: {words}", "{label}：{words}").format(label=label, words=words)


def sentences(parts: Iterable[Text]) -> Text:
    parts = list(parts)
    return Text(" ".join(part.to("en") for part in parts), "".join(part.to("ja") for part in parts))


def first_few(items: Sequence[Any], most: int) -> list[Any]:
    """Returns at most so many of the items for a message to list, followed by an ellipsis if there are more."""
    return [*items[:most], *["…"] * (len(items) > most)]


def plain(number: Decimal | float, digits: int | None = None) -> str:
    """A number with no exponent and no trailing zeros. With `digits`, its fraction is rounded to so many in all."""
    exact = Decimal(str(number))
    if digits and len(exact.as_tuple().digits) > digits:
        exact = Context(max(digits, exact.adjusted() + 1), ROUND_HALF_UP).create_decimal(exact)
    return f"{exact.normalize() + 0:f}"


@contextmanager
def speaking(wanted: Language) -> Iterator[None]:
    token = language.set(wanted)
    try:
        yield
    finally:
        language.reset(token)


class Refusal(Exception):
    """Input that cannot be accepted. The text gives the cause and the cure; `field` names the place."""

    def __init__(self, text: Text, field: str | None = None) -> None:
        super().__init__(text, field)
        self.text = text
        self.field = field

    def __str__(self) -> str:
        return str(self.text)


def _spell(value: Any, wanted: Language) -> Any:
    if isinstance(value, Text):
        return value.to(wanted)
    if isinstance(value, list | tuple):
        return (", " if wanted == "en" else "、").join(str(_spell(item, wanted)) for item in value)
    # A load that was given in tf has nine digits in kN. Six keep a comparison in a reason checkable.
    return plain(value, 6) if isinstance(value, Decimal) else value
