import pytest

from app.attachments.naming import anchor_named

NUMBERS = ["1-1", "1-10", "2-5", "A3", "12", "上段3", "007", "7"]


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("2-5.jpg", "2-5"),
        ("２－５.JPG", "2-5"),
        ("02-05.jpg", "2-5"),
        ("1-10.jpg", "1-10"),
        ("1-1_2.jpg", "1-1"),
        ("1-1-2.jpg", "1-1"),
        ("2-5 (3).jpeg", "2-5"),
        ("2-5頭部.jpg", "2-5"),
        ("No.12.jpg", "12"),
        ("a3 cap.png", "A3"),
        ("上段3.jpg", "上段3"),
        ("S-001_2-5.jpg", "2-5"),
        ("20261005_S-001_2-5.jpg", "2-5"),
        ("S-001 2026-10-05 2-5.jpg", "2-5"),
        ("007.jpg", "007"),
        ("7.jpg", "7"),
        *((f"{name}.jpg", "2-5") for name in ("2_5", "２＿５_2", "アンカー2-5", "アンカーNo.2-5", "S_001_2_5")),
        *((f"{day}2-5.jpg", "2-5") for day in ("R8.10.5_", "261005_", "R081005 ", "令和8年10月5日", "2026_10_05_")),
        ("12_1.jpg", "12"),
        ("261005.jpg", None),
        ("R8.10.12.jpg", None),
        ("20261005_120712.jpg", None),
        ("07.jpg", None),
        ("S-002_2-5.jpg", None),
        ("1-11.jpg", None),
        ("2-5.5.jpg", None),
        ("IMG_0012.jpg", None),
        ("2026-12-01.jpg", None),
        ("全景.jpg", None),
    ],
)
def test_a_files_name_gives_its_anchor_or_none(name, number):
    assert anchor_named(name, "S-001", NUMBERS) == number
