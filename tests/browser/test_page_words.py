from tests.support.wording import PAGE_TEXT, wording_faults


def test_the_walk_reads_folded_text_and_labels_but_no_script(chromium):
    page = chromium.new_page()
    page.set_content(
        """<details><summary>詳細</summary>--dry-run</details><a title="load_kn">446.202575 kN</a>
        <p hidden>現場シート</p><code translate="no">karte serve</code><script>const some_key = 1;</script>"""
    )
    faults = wording_faults(page.evaluate(PAGE_TEXT))
    page.close()
    assert faults == ["option: --dry-run", "key: load_kn", "unrounded: 446.202575 kN", "retired: 現場シート"]
