def test_ticking_all_leaves_out_an_anchor_whose_finding_it_would_clear(make, browse):
    slope = make.slope(rows=1, corrosive_ground=True)
    make.inspection(slope, found={"1-2": ["cap_damaged"]})
    page = browse("inspector")
    page.goto("/slopes/S-1/inspect")
    page.click("#tick-all")
    assert [box.is_checked() for box in page.locator(".seen input").all()] == [True, False, True]
    assert page.is_visible("#left-unticked") and page.is_visible("[data-anchor='1-2'] .items")
