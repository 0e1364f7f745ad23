import pytest

from rules.municipalities import choices, code_in, doubt_about, municipalities, with_name
from rules.shaking import Shaking
from rules.text import Refusal


def test_everything_that_a_form_offers_or_shows_reads_back():
    present = [code for code, each in municipalities().items() if not each.heirs]
    assert [code_in(choice) for choice in choices()] == present
    assert all(code_in(with_name(code)) == code for code in [*municipalities(), "192066", "3213", "19299"])
    assert len({code[:2] for code in present}) == 47


@pytest.mark.parametrize(
    ("typed", "code"),
    [
        ("大月市", "19206"),
        ("山梨県　大月市", "19206"),
        ("金ヶ崎町", "03381"),
        ("岩手県胆沢郡金ケ崎町", "03381"),
        ("上郡町", "28481"),
        ("八丈町", "13401"),
        ("仙台市", "04100"),
        ("浜松市天竜区", "22140"),
        ("広島県府中市", "34208"),
        ("山梨県大月市（192066）", "192066"),
    ],
)
def test_names(typed, code):
    assert code_in(typed) == code


@pytest.mark.parametrize(
    ("typed", "why"),
    [("府中市", "13206.*34208"), ("架空市", "No municipality"), ("韮崎市(19206)", "19207"), ("12", "No ")],
)
def test_a_name_is_never_guessed(typed, why):
    with pytest.raises(Refusal, match=why):
        code_in(typed)


def test_an_unlisted_code_is_not_judged_unless_the_report_has_it():
    assert doubt_about("19206", None) is None
    with pytest.raises(Refusal, match="not on the list"):
        Shaking({"19206": "6-"}).at("19299", None, "4")
    assert Shaking({"19299": "6-"}).at("19299", None, "4") == "6-"
