from types import SimpleNamespace

from importers.blanks import blank_mark, marks_in
from tests.support.wording import wording_faults


def test_a_mark_has_no_english_and_one_of_an_earlier_workbook_is_still_read():
    mark = blank_mark(["点検表", 1.5])
    assert not wording_faults(mark)
    for written in (mark, mark.replace("#", "blank-")):
        assert marks_in(SimpleNamespace(lines=lambda cell=written: [(1, [cell])])) == {mark}
