"""Every message exists in both languages, with the same fields, and no retired word; no template holds bare words."""

import ast
import re
from string import Formatter

import pytest
from bs4 import BeautifulSoup
from jinja2 import Environment, nodes

from tests.support import ROOT
from tests.support.wording import retired_words

JAPANESE = re.compile("[\u3040-\u30ff\u3400-\u9fff]")
# Names, units and symbols that Japanese engineers write in Latin letters too.
NEUTRAL = re.compile(
    r"\b(?:Anchor Karte|Excel|CSV|TSV|GeoJSON|JSON|TOML|API|QR|SSL|URL|PDF|xlsx|csv|"
    r"min|max|sin|cos|tan|log|Tys|Tus|III)\b"
)
TEMPLATES = sorted((ROOT / "app").glob("*/templates/**/*.html"))
SOURCES = sorted(path for package in ("app", "importers", "rules") for path in (ROOT / package).rglob("*.py"))


def fields(message):
    return {name for _, name, _, _ in Formatter().parse(message) if name}


def has_words(text):
    return re.search("[A-Za-z]{3}", NEUTRAL.sub("", re.sub(r"\{.*?\}|&\w+;", "", text)))


def untranslated(en, ja):
    return (
        fields(en) != fields(ja)
        or bool(has_words(en) and has_words(ja) and not JAPANESE.search(ja))
        or (not ja.strip() and bool(en.strip()))
    )


def source_messages(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Text":
            values = [argument.value for argument in node.args if isinstance(argument, ast.Constant)]
            if len(values) == 2:
                yield values


def template_messages(source):
    for call in Environment().parse(source).find_all(nodes.Call):
        if getattr(call.node, "name", "") == "t":
            yield [argument.as_const() for argument in call.args]


def bare_words(source):
    page = BeautifulSoup(re.sub(r"\{#.*?#\}|\{%.*?%\}|\{\{.*?\}\}", " ", source, flags=re.S), "html.parser")
    for code in page.select("script, style, code, pre"):
        code.decompose()
    labels = [tag.get(name, "") for tag in page.find_all() for name in ("title", "alt", "aria-label", "placeholder")]
    return [text for text in (*page.stripped_strings, *labels) if has_words(text) or JAPANESE.search(text)]


@pytest.mark.parametrize(
    ("en", "ja", "faulty"),
    [("Save", "保存", False), ("Save", "Save", True), ("Row {row}", "{raw} 段", True), ("{a}: {b}", "{a}：{b}", False)],
)
def test_the_check_tells_a_translation_from_none(en, ja, faulty):
    assert untranslated(en, ja) is faulty


def test_messages_in_the_source():
    messages = [(path.name, *pair) for path in SOURCES for pair in source_messages(path)]
    assert len(messages) > 300
    assert [message for message in messages if retired_words(message[2])] == []
    assert [message for message in messages if untranslated(*message[1:])] == []


def test_messages_in_templates():
    messages = [(path.name, *pair) for path in TEMPLATES for pair in template_messages(path.read_text("utf-8"))]
    assert len(messages) > 100
    assert [message for message in messages if retired_words(message[2])] == []
    assert [message for message in messages if untranslated(*message[1:])] == []


def test_templates_hold_no_bare_words():
    assert bare_words('<p title="Help">{{ t("a", "b") }} 保存</p>') == ["保存", "Help"]
    assert {str(path): found for path in TEMPLATES if (found := bare_words(path.read_text("utf-8")))} == {}
