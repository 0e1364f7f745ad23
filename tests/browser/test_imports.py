import json
from threading import Event

from app.core.history import BEFORE_COMMIT
from app.imports import preview_views
from rules.maintenance.scales import CONDITION_LABELS, VERDICT_LABELS
from tests.support.browser import PHONE
from tests.support.workbooks import DATA, SAMPLES, text

EXPECTED = json.loads((DATA / "samples" / "expected.json").read_text("utf-8"))
CONDITIONS = {"S-001": "urgent", "S-002": "urgent", "S-003": "unknown"}
# By rating and verdict. On S-002 a III is the site's, which is the slope's concern; only B4 also has one of its own.
_FLAGGED = {("I", "survey"): "urgent", ("II", "survey"): "action", ("III", "survey"): "action"}
LEVELS = {
    "S-001": {**_FLAGGED, ("II", "monitor"): "watch", ("III", "monitor"): "watch", (None, "clear"): "sound"},
    "S-002": {**_FLAGGED, ("II", "monitor"): "watch", ("III", "monitor"): "sound"},
    "S-003": {(None, "not_inspected"): "unknown"},
}
DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
  document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(page, files):
    with page.expect_navigation():
        page.evaluate(DROP, [(name, list(content)) for name, content in files])


def confirm(page):
    page.click("#confirm button")
    page.wait_for_selector("h2[role=status]")


def test_the_samples_uploaded_give_the_expected_pages(browse):
    page = browse("admin")
    page.get_by_role("button", name="Files", exact=True).click()
    page.get_by_role("link", name="Import", exact=True).click()
    page.set_input_files("#files", SAMPLES[0])
    page.click("text=Check the files")
    confirm(page)
    page.goto("/imports")
    drop(page, [(path.name, path.read_bytes()) for path in SAMPLES[1:]])
    assert "2 of slopes and 84 of anchors" in page.inner_text("#answer")
    assert page.locator("#moves tbody tr").first.locator(".mark-badge").all_inner_texts() == [
        "? Not confirmed",
        "■ Urgent",
    ]
    confirm(page)
    assert page.locator("main [data-condition]").all_inner_texts() == ["■ Urgent"] * 2
    for code, expected in EXPECTED.items():
        page.goto(f"/slopes/{code}/anchors")
        shown = {}
        for row in page.locator("main tbody tr").all_inner_texts():
            rating = next((each for each in ("III", "II", "I") if f"Rating {each}" in row), None)
            shown[row.split()[0]] = [rating, next(key for key, label in VERDICT_LABELS.items() if label.en in row)]
            level = "watch" if row.split()[0] == "B4" else LEVELS[code][*shown[row.split()[0]]]
            assert CONDITION_LABELS[level].en in row.split("\t")[1], row
        assert shown == expected["rating_and_verdict"]
        assert page.get_attribute("h1 [data-condition]", "data-condition") == CONDITIONS[code]
        page.goto(f"/slopes/{code}")
        assert expected["next"]["due"] in page.inner_text("main")
        if plan := expected.get("plan"):
            page.goto(f"/slopes/{code}/plan")
            for key in ("flagged", "neighbours"):
                assert sorted(page.locator(f"#{key} .prose span").all_inner_texts()) == plan[key]
            assert {key: int(page.inner_text(f"#{key} .figure-cell")) for key in plan["counts"]} == plan["counts"]


def test_progress_then_a_question_on_a_phone(browse, make, monkeypatch):
    make.slope()
    page, go_on = browse("inspector", locale="ja", **PHONE), Event()
    page.goto("/imports")
    rows = [["のり面番号", "アンカー番号", "点検日", "点検種別", "支圧板 浮き"], ["S-1", "1-1", "R8.10.5", "日常", "×"]]
    drop(page, [("点検表.csv", text(rows, "cp932"))])
    page.get_by_label("× と ○ の意味").select_option("bad")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    monkeypatch.setattr(preview_views, "WAIT_S", 0)
    BEFORE_COMMIT.append(hold := lambda changes: go_on.wait(60))
    try:
        page.click("#answers button")
        page.wait_for_function("() => document.querySelector('progress')?.value === 85")
    finally:
        BEFORE_COMMIT.remove(hold)
        go_on.set()
    page.wait_for_selector("#confirm")
    page.wait_for_load_state()
    page.click("#answers summary")
    page.get_by_label("× と ○ の意味").select_option("none")
    assert page.is_disabled("#confirm button")


def test_own_words_and_a_loggers_zone_are_answered_in_the_preview(browse):
    page = browse("admin", locale="ja")
    register = "のり面番号,重要度,竣工年度,アンカー番号\nS-1,A,S61,1-1\nS-2,低,1970年代,1-1\n"
    logger = "のり面番号,S-1\n※2025年以前はUTC、荷重の一部はtf\n日時,1-1\n2026/10/5 9:00,40\n"
    page.goto("/imports")
    drop(page, [("台帳.csv", register.encode()), ("計測.csv", logger.encode())])
    page.get_by_label("重要度の「A」の意味").select_option("yes")
    page.get_by_label("重要度の「低」の意味").select_option("no")
    page.get_by_label("時刻の基準").select_option("JST")
    page.get_by_label("単位の書かれていない荷重の単位").select_option("tf")
    page.click("#answers button")
    confirm(page)
    page.goto("/slopes/S-1/edit")
    assert page.get_by_label("施工完了日").input_value() == "1986年度"
    page.get_by_label("のり面名").fill("大峠")
    page.click("main button.btn-primary")
    page.wait_for_selector(".alert-success")
    page.goto("/slopes/S-1/register")
    assert "1986年度" in page.text_content("main")
