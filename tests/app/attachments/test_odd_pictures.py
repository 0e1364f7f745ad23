"""Pictures as cameras and scanners really write them are all kept, and shown where they can be."""

from io import BytesIO

import pytest
from PIL import Image

from app.attachments.service import attachments_of
from app.attachments.shrinking import shrunk
from tests.support import ROOT
from tests.support.doors import words
from tests.support.pictures import photo

ORIENTATION = b"\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00"  # the tag, its type, its count and its value


def saved(image, kind, **options):
    image.save(file := BytesIO(), kind, **options)
    return file


@pytest.mark.parametrize(
    ("tag", "size"),
    [
        (b"\x01\x12\x00\x02\x00\x00\x00\x026\x00\x00\x00", (48, 64)),  # as text
        (b"\x01\x12\x00\x07\x00\x00\x00\x01\x06\x00\x00\x00", (48, 64)),  # as bytes
        (b"\x01\x12\x00\x0b\x00\x00\x00\x01\x40\xc0\x00\x00", (48, 64)),  # as a float
        (b"\x01\x12\x00\x02\x00\x00\x00\x03up\x00\x00", (64, 48)),
    ],
)
def test_a_mistyped_orientation_is_read_where_it_can_be(tag, size):
    assert ORIENTATION in (data := photo(orientation=6))
    assert shrunk(BytesIO(data.replace(ORIENTATION, tag)), 100).size == size


@pytest.mark.parametrize("options", [{}, {"transparency": 0}])
def test_a_16_bit_png_of_any_size_keeps_its_tone(options):
    assert shrunk(saved(Image.new("I;16", (900, 700), 32768), "PNG", **options), 100).getpixel((5, 5)) == (128,) * 3


def test_heic_is_shown_upright():
    with (ROOT / "tests" / "data" / "photos" / "turned.heic").open("rb") as file:
        small = shrunk(file, 64)
    assert (small.size, small.getpixel((16, 5))[0] < 20, small.getpixel((16, 60))[0] > 235) == ((32, 64), True, True)


@pytest.mark.parametrize(("mode", "size", "kind"), [("1", (13_244, 9354), "TIFF"), ("L", (16_320, 12_240), "JPEG")])
def test_an_a1_drawing_and_200_megapixels_are_shown(mode, size, kind):
    assert max(shrunk(saved(Image.new(mode, size), kind), 320).size) == 320


@pytest.mark.one_engine
def test_a_damaged_picture_is_kept_with_its_batch_and_named(make, web, session):
    slope, engineer = make.slope(), web("engineer")
    files = [(BytesIO(photo()), "good.jpg"), (BytesIO(photo((900, 900))[:2000]), "cut.jpg")]
    page = engineer.page(engineer.post("/slopes/S-1/attachments", data={"files": files}).location)
    assert "too large to show: cut.jpg" in words(page)
    assert [(each.name, each.is_photo) for each in attachments_of(session, slope)] == [
        ("good.jpg", True),
        ("cut.jpg", False),
    ]
