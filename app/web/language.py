"""Chooses each request's language: the switch, then the browser's, then the installation's."""

from flask import Flask, g, request

from app.web.context import installation
from rules.text import LANGUAGES, language

COOKIE = "karte_language"


def setup(app: Flask) -> None:
    app.before_request(_choose)
    app.teardown_request(_restore)


def _choose() -> None:
    asked = [request.cookies.get(COOKIE), *(tag[:2].lower() for tag, weight in request.accept_languages if weight)]
    g.language_before = language.get()
    language.set(
        next((known for tag in asked for known in LANGUAGES if known == tag), installation().settings.language)
    )


def _restore(_: BaseException | None) -> None:
    if before := g.pop("language_before", None):
        language.set(before)
