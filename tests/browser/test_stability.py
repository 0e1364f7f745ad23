import ezdxf
import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE


def test_from_pasted_slices_to_a_trial_on_a_phone(browse, make):
    make.slope()
    page = browse("engineer", **PHONE)
    page.goto("/slopes/S-1/stability")
    page.get_by_role("link", name="Add a section").click()
    page.fill("#field-section", "A")
    page.fill("#field-spacing_m", "4")
    page.select_option("#field-effect", "both")
    page.fill("#field-slices", "600\t30\t10\t5\t25\t0\n400\t30\t10\t5\t25\t0")
    page.get_by_role("button", name="Save").click()
    for row in ("1", "2"):
        page.get_by_role("group", name=f"Row {row}").get_by_label("Slice crossed").fill(row)
    page.get_by_role("button", name="Save").click()
    expect(page.locator("[data-case=designed] .factor")).to_have_text("1.457")
    page.get_by_role("button", name="Lose the row").first.click()
    page.get_by_role("group", name="1-3").get_by_label("Re-tension").check()
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator("#tried")).to_contain_text("1 re-tensioned, 2 lost")
    expect(page.locator("#tried")).to_contain_text("from 1.407 to 1.282")
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")


@pytest.mark.one_engine
def test_a_section_is_read_from_a_drawing_corrected_by_hand_and_saved(browse, make, tmp_path):
    make.slope()
    drawing = ezdxf.new()
    ground = [(-20_000, 0), (0, 0), (10_000, 10_000), (40_000, 10_000)]
    drawing.modelspace().add_lwpolyline(ground, dxfattribs={"layer": "GL"})
    drawing.saveas(tmp_path / "section.dxf")
    page = browse("engineer", viewport={"width": 1200, "height": 1400})
    page.goto("/slopes/S-1/new-section")
    page.set_input_files("#lines-file", tmp_path / "section.dxf")
    page.fill("#lines-dy", "100")
    page.get_by_label("GL (4 points; x -20 … 40, y 100 … 110)").select_option(label="Ground line")
    page.get_by_role("button", name="Put the chosen lines in the form").click()
    expect(page.locator("#field-ground_line")).to_have_value("-20 100\n0 100\n10 110\n40 110")

    page.locator(".section-board").scroll_into_view_if_needed()
    boxes = [page.locator(".handle").nth(at).bounding_box() for at in (1, 2)]
    (toe_x, toe_y), (crest_x, _) = ((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes)

    def at(x, y):
        return toe_x + x * (crest_x - toe_x) / 10, toe_y - (y - 100) * (crest_x - toe_x) / 10

    page.mouse.move(*at(10, 110))
    page.mouse.down()
    page.mouse.move(*at(-5, 111), steps=3)
    page.mouse.up()
    expect(page.locator("#field-ground_line")).to_have_value("-20 100\n0 100\n0 111\n40 110")
    page.get_by_role("button", name="Undo").click()
    page.mouse.click(*at(25, 111))
    expect(page.locator("#field-ground_line")).to_have_value("-20 100\n0 100\n10 110\n25 111\n40 110")
    page.get_by_role("button", name="Remove the point").click()
    for line, points in (("Slip circle", [(0, 100), (9, 103), (12, 106)]), ("Top of soil 2", [(40, 99), (-20, 97)])):
        page.get_by_label("Line to draw").select_option(label=line)
        for point in points:
            page.mouse.click(*at(*point))
    expect(page.locator("#field-radius_m")).to_have_value("15")
    expect(page.locator("#field-layer2-top_line")).to_have_value("-20 97\n40 99")

    page.select_option("#field-effect", "both")
    figures = {"section": "A", "spacing_m": "3", "unit_weight_kn_m3": "19", "cohesion_kpa": "10", "friction_deg": "27"}
    rock = {"layer2-unit_weight_kn_m3": "22", "layer2-cohesion_kpa": "200", "layer2-friction_deg": "35"}
    for key, value in (figures | rock).items():
        page.fill(f"#field-{key}", value)
    page.get_by_role("button", name="Save").click()
    for row, x in (("1", "6"), ("2", "2")):
        page.get_by_role("group", name=f"Row {row}").get_by_label("Head x").fill(x)
    page.get_by_role("button", name="Save").click()
    expect(page.locator(".section-view .critical, .section-view .layer")).to_have_count(2)
    expect(page.locator("[data-compared]")).to_have_count(3)
