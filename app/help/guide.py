"""The Japanese guide as HTML, and which part of it each page links to.

Under a heading of the guide, `<!-- pages: surveys liftoff.test -->` names the blueprints or endpoints it explains.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from PIL import Image

# The wheel holds a copy of the guide beside this module. A checkout has only the one in docs/.
_PACKED = Path(__file__).parent / "docs"
DOCS = _PACKED if _PACKED.is_dir() else Path(__file__).parents[2] / "docs"
PICTURES = DOCS / "pictures"
_PAGES = re.compile(r"<!-- pages: (.*?) -->")


@dataclass(frozen=True)
class Guide:
    html: Markup
    chapters: dict[str, str]  # titles by anchor
    anchors: dict[str, str]  # by blueprint or endpoint

    def anchor_for(self, endpoint: str) -> str | None:
        return self.anchors.get(endpoint) or self.anchors.get(endpoint.partition(".")[0])


@cache
def guide() -> Guide:
    return read_guide((DOCS / "guide-ja.md").read_text("utf-8"))


def read_guide(source: str) -> Guide:
    markdown = MarkdownIt("commonmark").enable("table")
    # Japanese has no space between words, so a line's end must not become one.
    markdown.add_render_rule("softbreak", lambda *_: "")
    markdown.add_render_rule("table_open", lambda *_: '<table class="table table-sm">')
    tokens = list(_without_title_and_contents(markdown.parse(source)))
    anchors: dict[str, str] = {}
    chapters, anchor = {}, ""
    for place, token in enumerate(tokens):
        if token.type == "heading_open":
            title = tokens[place + 1].content
            token.attrSet("id", anchor := _anchor(title))
            if token.tag == "h2":
                chapters[anchor] = title
        elif token.type == "html_block" and (named := _PAGES.match(token.content)):
            anchors |= dict.fromkeys(named[1].split(), anchor)
            token.content = ""
        elif token.children:
            _fit_to_the_app(token.children)
    return Guide(Markup(markdown.renderer.render(tokens, markdown.options, {})), chapters, anchors)


def _anchor(title: str) -> str:
    """As GitHub makes it, so that the guide's own links work in both places."""
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")


def _without_title_and_contents(tokens: Sequence[Token]) -> Iterator[Token]:
    """The page has its own title, and its own list of the chapters."""
    first = next(place for place, token in enumerate(tokens) if token.tag == "h2")
    contents = next((place for place in range(first) if tokens[place].type == "ordered_list_open"), first)
    yield from tokens[3:contents]
    yield from tokens[first:]


def _fit_to_the_app(inline: Sequence[Token]) -> None:
    for token in inline:
        if token.type == "image":
            with suppress(OSError), Image.open(DOCS / str(token.attrs["src"])) as picture:
                # With its size known, a picture that loads late does not move the part that was linked to.
                token.attrs |= {"width": picture.width, "height": picture.height, "loading": "lazy"}
        elif token.type == "code_inline":
            token.attrSet("translate", "no")
        elif token.type == "link_open" and ".md" in str(token.attrs["href"]):
            token.attrs = {}  # the English manuals are not served, so only their names remain
