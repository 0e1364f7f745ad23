"""Features draw with the shared components, and add no badge or panel of their own."""

import re

import pytest

from app.core.features import ROOT

# The phone's page is a larger design for gloves and sunlight, labels are cut from paper, and pins are map symbols.
APART = ("web/", "field/templates/page.html", "field/static/", "maps/static/")
OWN_CLASS = re.compile(r"(mark-)?badge|card(-\w+)?|text-bg-.*|bg-.*|rounded(-\w+)?|nav-(tabs|pills)|accordion|toast")
SHARED = re.compile(r"\.(panel|mark-badge|tag)(?![\w-])[^ ,>]*\s*(,|$)")


def faults_of_template(source):
    names = [name for found in re.findall(r'class="([^"]*)"', source) for name in found.split()]
    faults = [f"class {name}" for name in names if OWN_CLASS.fullmatch(name)]
    return faults + re.findall(r'style="[^"]*(?:background|border)[^"]*"', source)


def faults_of_styles(source):

    on_screen = re.sub(r"@media print\s*{(?:[^{}]*{[^{}]*})*[^{}]*}|/\*.*?\*/", "", source, flags=re.S)
    faults = []
    for selector, rules in re.findall(r"([^{}]+){([^{}]*)}", on_screen):
        is_box = all(re.search(rf"(^|[\s;]){name}:", rules) for name in ("background", "border-radius", "padding"))
        if is_box or (SHARED.search(selector.strip()) and re.search("background|border|color|--fill", rules)):
            faults.append(f"a look of its own: {selector.strip()}")
    return faults


@pytest.mark.parametrize(
    ("pattern", "check"), [("*/templates/*", faults_of_template), ("*/static/*.css", faults_of_styles)]
)
def test_no_feature_has_a_badge_or_panel_of_its_own(pattern, check):
    files = {path.relative_to(ROOT).as_posix(): path for path in ROOT.glob(pattern)}
    found = {name: check(path.read_text("utf-8")) for name, path in files.items() if not name.startswith(APART)}
    assert len(found) > 5 and {name: faults for name, faults in found.items() if faults} == {}


@pytest.mark.parametrize(
    ("check", "source"),
    [
        (faults_of_template, '<span class="mark-badge {{ tone }}">'),
        (faults_of_template, '<span class="badge text-bg-warning">'),
        (faults_of_template, '<div class="card mb-3">'),
        (faults_of_template, '<div class="border rounded p-3">'),
        (faults_of_template, '<b style="background: red">'),
        (faults_of_styles, ".risk { padding: 2px; border-radius: 4px; background: red; }"),
        (faults_of_styles, "#storm .panel { border-color: red; }"),
    ],
)
def test_the_checks_see_a_look_of_ones_own(check, source):
    assert check(source)
