"""Retakes the pictures of docs/guide-ja.md and the README from a fresh demo.

python -m tests.support.guide_pictures [NAME...]
"""

import io
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

from app.core.settings import Settings
from app.demo.install import open_demo
from app.server.application import create_app
from tests.support import SAMPLES
from tests.support.browser import PHONE, launch_options, served

FOLDER = Path(__file__).parents[2] / "docs" / "pictures"
DESK = {"viewport": {"width": 1366, "height": 768}}
# A path, and then the links to follow from it.
PAGES = {
    "home": ("/",),
    "slope": ("/slopes/D-002",),
    "inspection": ("/slopes/D-001", "[data-line=inspection] a"),
    "liftoff": ("/slopes/D-002/liftoff", "main tbody a[href^='/liftoff/']"),
    "monitoring": ("/slopes/D-005/monitoring", "main tbody a[href$='/monitoring']"),
    "stability": ("/slopes/D-007/stability",),
}
TALL = {"liftoff": 900, "monitoring": 1000, "stability": 1500}


def of_page(page, name):
    path, *links = PAGES[name]
    page.set_viewport_size({**DESK["viewport"], "height": TALL.get(name, DESK["viewport"]["height"])})
    page.goto(path)
    for link in links:
        page.goto(page.locator(link).first.get_attribute("href"))
    return screen(page)


def of_import(page, _):
    page.goto("/imports")
    page.set_input_files("input[type=file]", SAMPLES / "register.xlsx")
    page.get_by_role("button", name="内容を確認する").click()
    page.get_by_role("button", name="この内容で取り込む").wait_for()
    return screen(page)


def of_phone(page, _):
    """A clean anchor, one with findings from last time, and the face, side by side."""
    page.set_viewport_size(PHONE["viewport"])
    page.goto("/field/?take=D-001")
    page.click("#start button")
    page.click("#continue")
    page.wait_for_selector("#record:not([disabled])")
    screens = [screen(page)]
    for following in ("1-2", "1-3", "1-4"):
        page.click("#record")
        page.wait_for_selector(f"#entry h1:text-is('{following}')")
    page.click("#back")
    page.wait_for_selector("#continue")
    face = screen(page)
    page.goto(page.locator("#grid a", has_text="2-6").evaluate("link => link.href"))
    page.wait_for_selector("#entry h1:text-is('2-6')")
    framed = [
        ImageOps.expand(ImageOps.expand(each, 1, "grey"), (12, 0), "white") for each in (*screens, screen(page), face)
    ]
    joined = Image.new("RGB", (framed[0].width * len(framed), framed[0].height))
    for index, each in enumerate(framed):
        joined.paste(each, (index * each.width, 0))
    return joined


def sign_in(page, role, password):
    page.goto("/login")
    page.fill("#email", f"{role}@example.jp")
    page.fill("#password", password)
    page.click("main button")
    page.wait_for_url("/")


def screen(page):
    page.wait_for_selector("[data-chart]:empty", state="detached")
    page.wait_for_timeout(500)  # a chart lays itself out after it is drawn
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


# The phone comes last, since it records an inspection.
PICTURES = {**dict.fromkeys(PAGES, of_page), "import": of_import, "phone": of_phone}


def main(names):
    if unknown := set(names) - PICTURES.keys():
        raise SystemExit(f"No such picture: {', '.join(sorted(unknown))}. Choose from {', '.join(PICTURES)}.")
    with TemporaryDirectory() as folder, sync_playwright() as driver:
        installation, _ = open_demo(Settings({"KARTE_INSTANCE": folder}))
        browser, password = driver.chromium.launch(**launch_options()), Path(folder, "demo", "password").read_text()
        with served(create_app(installation)) as site:
            for name in names or PICTURES:
                page = browser.new_page(base_url=site, locale="ja", **DESK)
                sign_in(page, "admin" if name == "import" else "engineer", password)  # the sample names a new office
                PICTURES[name](page, name).save(FOLDER / f"{name}.png", optimize=True)
                print(FOLDER / f"{name}.png")
                page.close()
        installation.engine.dispose()


if __name__ == "__main__":
    main(sys.argv[1:])
