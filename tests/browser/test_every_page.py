"""Follows the demo's links to one page of every kind, and tries each as a user might meet it."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from sqlalchemy import select
from werkzeug import Response

from app.register.models import Slope
from tests.support import SAMPLES
from tests.support.browser import PHONE
from tests.support.crawling import pages_by_kind
from tests.support.wording import PAGE_TEXT, wording_faults

pytestmark = pytest.mark.demo
SERIOUS = """async (thinned) => {
  // axe takes time for each element, so rows and marks that are built exactly like an earlier one are taken out first.
  const kind = (part) => [part.nodeName, part.classList.value, part.getAttributeNames(), !part.textContent.trim()];
  const seen = new Set();
  for (const each of thinned ? document.querySelectorAll("tbody > tr, li, svg a, option") : []) {
    const key = [each, ...each.querySelectorAll("*")].map(kind).join();
    if (seen.has(key) && !each.querySelector("[id]") && each.previousElementSibling) each.remove();
    seen.add(key);
  }
  const slight = axe._audit.rules.filter(({ impact }) => impact === "minor" || impact === "moderate");
  const rules = Object.fromEntries(slight.map(({ id }) => [id, { enabled: false }]));
  const { violations } = await axe.run({ resultTypes: ["violations"], rules });
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)}`);
}"""
FAULTS = """async (slopeNames) => {
  // Scripts draw the charts, and choose the phone's screen, after the page has loaded.
  const pending = () => document.querySelector("[data-chart]:empty") || !document.querySelector("h1:not([hidden] *)");
  for (let waits = 0; pending(); waits++) {
    if (waits > 1000) return ["a chart or the main heading is not drawn"];
    await new Promise((resume) => setTimeout(resume, 30));
  }
  const faults = [];
  if (document.documentElement.scrollWidth > 390) faults.push("wider than a phone");
  if (document.querySelectorAll("h1:not([hidden] *)").length !== 1) faults.push("not one main heading");
  const reachable = "a[href], button, input, select, textarea, summary";
  if (document.querySelector(`:is(${reachable})[tabindex^="-"]`)) faults.push("out of the keyboard's reach");
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility());
  if (shown("[data-main]").length > 1) faults.push("several main buttons");
  const isBody = (node) => !["H2", "SUMMARY"].includes(node.nodeName) && node.textContent.trim();
  const isEmpty = (panel) => ![...panel.childNodes].some(isBody) && !panel.querySelector("input, img, svg, .chart");
  if (shown(".panel").some(isEmpty)) faults.push("an empty panel");
  // A drawing's text scales with it, a label is shown as on paper, and a list's options are drawn by the browser.
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), range = document.createRange();
  for (let text; (text = texts.nextNode()); ) {
    const words = text.data.trim(), holder = text.parentElement;
    if (!words || !holder.checkVisibility()) continue;
    if (holder.closest("svg, select, sub, sup, .leaflet-pane, .labels")) continue;
    if (parseFloat(getComputedStyle(holder).fontSize) < 14) faults.push(`under 14 px: ${holder.cloneNode().outerHTML}`);
    range.selectNode(text);
    const isNamed = words.length < 40 && slopeNames.some((name) => words.includes(name));
    if (isNamed && range.getBoundingClientRect().right > 390) faults.push("a slope's name is off the screen");
  }
  return [...new Set(faults)];
}"""
# Each kind of element on the page: its own and its parent's name and classes, its attributes, any text and any label.
KINDS = """() => [...new Set([...document.body.querySelectorAll("*")].map((each) => [
  each.parentNode.nodeName, each.parentNode.classList.value, each.nodeName, each.classList.value,
  each.getAttributeNames(), !each.textContent.trim(), each.labels?.length,
].join()))]"""
DRAWN_LATER = "[data-chart], [hidden] h1"
A4_PRINTABLE_PX = 718


@pytest.fixture(autouse=True)
def axe_is_served(app, monkeypatch):
    """The browser keeps a script that has an address, and need not receive and compile it for every page."""
    script = Response(AXE_SCRIPT, mimetype="text/javascript", headers={"Cache-Control": "max-age=3600"})
    pages = app.wsgi_app
    monkeypatch.setattr(
        app, "wsgi_app", lambda asked, reply: (script if asked["PATH_INFO"] == "/axe.js" else pages)(asked, reply)
    )


def faults_of(page, slope_names=(), with_axe=True, thinned=True):
    found = page.evaluate(FAULTS, slope_names) + wording_faults(page.evaluate(PAGE_TEXT))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_PRINTABLE_PX, "height": 1000})
    if page.evaluate("document.documentElement.scrollWidth") > A4_PRINTABLE_PX:
        found.append("wider than the paper")
    page.emulate_media(media="screen")
    page.set_viewport_size(PHONE["viewport"])
    if with_axe:
        page.add_script_tag(url="/axe.js")
        found += page.evaluate(SERIOUS, thinned)
    return found


def test_on_a_phone_by_keyboard_and_on_paper(app, web, browse, session):
    pages = pages_by_kind(app, web("admin"))
    assert len(pages) > 150
    names = session.scalars(select(Slope.name).where(Slope.name.is_not(None))).all()
    page, faults, checked = browse("admin", locale="ja", **PHONE), {}, set()
    for path in (*pages.values(), "/nowhere", "/login"):
        page.goto(path)
        kinds = set(page.evaluate(KINDS))  # many pages are built wholly of what axe has seen on others
        faults[path] = faults_of(page, names, with_axe=not kinds <= checked or bool(page.query_selector(DRAWN_LATER)))
        checked |= kinds
    page.goto("/imports")
    with page.expect_navigation():
        page.set_input_files("input[type=file]", SAMPLES / "register.xlsx")
        page.get_by_role("button", name="内容を確認する").click()
    page.get_by_role("button", name="この内容で取り込む").wait_for()
    faults["preview"] = faults_of(page)
    page.goto("/field/?take=D-001")
    for screen, button in (("#face", "#start button"), ("#walk", "#continue"), ("#entry", "#record")):
        page.wait_for_selector(f"main:not([inert]) {button}:not([disabled])")
        faults[screen] = faults_of(page, thinned=False)
        if screen != "#entry":  # its date is the browser's, which the server may refuse
            page.click(button)
    if listed := [f"{path}: {found}" for path, found in faults.items() if found]:
        pytest.fail("\n".join(listed), pytrace=False)


def test_the_checks_find_faults_that_are_made_for_them(browse):
    page = browse("viewer", locale="ja", **PHONE)
    rows = "<tr><td>行</td></tr>" * 3 + '<tr><td><span style="color: #ddd">読めない文字</span></td></tr>'
    page.evaluate("html => main.insertAdjacentHTML('afterbegin', html)", f'<table width="800">{rows}</table><input>')
    found = {each.split(":")[0] for each in faults_of(page)}
    assert found >= {"color-contrast", "label", "wider than a phone", "wider than the paper"}


def test_the_keyboard_alone_gets_from_home_to_an_anchor(browse):
    page = browse("viewer")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # skips the menu
    for target in ("#queue tbody a", "#face svg a"):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("target => document.activeElement.matches(target)", target):
                break
        with page.expect_navigation():
            page.keyboard.press("Enter")
    assert "/anchors/" in page.url
