import pytest

from rules.maintenance.findings import EDITIONS, ITEMS, Mark, pack_marks, unpack_marks

# As databases hold them. Nothing here may ever change.
STORED = {
    "head_ejected": "o-----------------",
    "concrete_broken": "-o----------------",
    "concrete_cracked": "--o---------------",
    "concrete_efflorescence": "---o--------------",
    "concrete_lifted": "----o-------------",
    "concrete_gap": "-----o------------",
    "concrete_leak": "------o-----------",
    "cap_damaged": "-------o----------",
    "cap_deteriorated": "--------o---------",
    "cap_bolts": "---------o--------",
    "cap_oil_leak": "----------o-------",
    "plate_lifted": "-----------o------",
    "plate_rotates": "------------o-----",
    "plate_leak": "-------------o----",
    "plate_stained": "--------------o---",
    "structure_cracked": "---------------o--",
    "structure_deformed": "----------------o-",
    "structure_broken": "-----------------o",
}


@pytest.mark.parametrize(("code", "packed"), STORED.items())
def test_the_first_editions_marks_are_stored_as_they_always_were(code, packed):
    marks = dict.fromkeys(STORED, Mark.NOT_FOUND) | {code: Mark.FOUND}
    assert pack_marks(marks) == packed
    assert {key: unpack_marks(packed)[key] for key in STORED} == marks


def test_the_first_edition_is_closed():
    assert EDITIONS[1] == tuple(STORED)
    assert pack_marks({"concrete_broken": Mark.SEVERE}) == "?X????????????????"


def test_every_item_was_added_by_one_edition():
    assert sorted(code for codes in EDITIONS.values() for code in codes) == sorted(item.code for item in ITEMS)


def test_a_look_outranks_none_and_a_finding_outranks_a_look():
    assert sorted(Mark, key=lambda mark: mark.rank) == [Mark.UNCHECKED, Mark.NOT_FOUND, Mark.FOUND, Mark.SEVERE]
