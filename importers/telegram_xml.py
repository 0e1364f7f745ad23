"""Parses the agency's XML, and reads checked values from it."""

import re
from datetime import datetime
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from importers.dates import read_datetime
from rules.text import Refusal, Text

MAX_BYTES = 10_000_000


def parse(data: bytes) -> Element:
    from defusedxml.ElementTree import fromstring

    if len(data) > MAX_BYTES:
        raise Refusal(Text("A telegram or a feed is at most 10 MB.", "電文・フィードの上限は 10 MB です。"))
    try:
        root: Any = fromstring(data.lstrip(b" \t\r\n"), forbid_dtd=True)
    except (ParseError, ValueError, LookupError) as error:
        message = Text(
            "The XML cannot be read ({cause}). Download it again and leave it unchanged.",
            "XML を読み取れません（{cause}）。ダウンロードし直し、編集せずに取り込んでください。",
        )
        raise Refusal(message.format(cause=str(error)[:200])) from error
    return root  # type: ignore[no-any-return]


@cache
def path(names: str) -> str:
    return "/".join(f"{{*}}{name}" for name in names.split("/"))


def text_at(element: Element, names: str) -> str:
    return " ".join(element.findtext(path(names), "").split())


def needed(element: Element, names: str, form: str = ".+") -> str:
    if not re.fullmatch(form, text := text_at(element, names)):
        raise faulty(names)
    return text


def time_at(element: Element, names: str) -> datetime:
    try:
        return read_datetime(needed(element, names, r"[12][0-9]{3}-[0-9-]{5}T[0-9:.]+(Z|[+-][0-9:]{5})"))
    except Refusal as refusal:
        raise faulty(names) from refusal


def faulty(place: str) -> Refusal:
    message = Text(
        "The telegram's {place} is missing or not understood. Download it again and leave it unchanged.",
        "電文の {place} がないか、読み取れません。ダウンロードし直し、編集せずに取り込んでください。",
    )
    return Refusal(message.format(place=place))
