"""A scale as the help page explains it."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rules.text import Text


class Scale(NamedTuple):
    key: str
    name: Text
    about: Text  # what is judged, by whom, and which end is the bad one
    steps: list[tuple[Any, Text, Text]]  # each with its key, its label and its meaning


def steps_of(labels: Mapping[Any, Text], meanings: Iterable[Text]) -> list[tuple[Any, Text, Text]]:
    """A step that is added to a scale fails here until it is explained."""
    return [(key, label, meaning) for (key, label), meaning in zip(labels.items(), meanings, strict=True)]
