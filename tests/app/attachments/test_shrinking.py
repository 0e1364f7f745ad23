from io import BytesIO
from random import Random

import pytest
from PIL import ExifTags, Image, ImageFile, ImageFilter

from app.attachments import shrinking
from app.attachments.shrinking import DamagedPicture, NotAPicture, shrunk


def saved(image, kind="PNG", **options):
    image.save(file := BytesIO(), kind, **options)
    return file


def blurred_noise(mode, size, seed):
    """Smooth enough that PNG codes its rows against one another."""
    noise = Random(seed).randbytes(size[0] * size[1] * len(mode))
    return Image.frombytes(mode, size, noise).filter(ImageFilter.BoxBlur(2))


@pytest.fixture
def all_are_large(monkeypatch):
    def switch():
        monkeypatch.setattr(shrinking, "_LARGE_PIXELS", 0)
        monkeypatch.setattr(shrinking, "_BAND_PIXELS", 2000)
        monkeypatch.setattr(ImageFile.ImageFile, "load", lambda _: pytest.fail("it was decoded whole"))

    return switch


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
@pytest.mark.parametrize("seed", range(4))
def test_a_png_read_in_bands_is_the_picture_read_whole(all_are_large, mode, seed):
    chance = Random(seed)
    file = saved(blurred_noise(mode, (chance.randint(1, 400), chance.randint(1, 400)), seed))
    whole = shrunk(file, edge := chance.choice([50, 120, 400]))
    all_are_large()
    banded = shrunk(file, edge)
    assert (banded.size, banded.tobytes()) == (whole.size, whole.tobytes())


def test_a_large_png_cut_short_is_damaged(all_are_large):
    data = saved(blurred_noise("RGB", (200, 200), 1)).getvalue()
    all_are_large()
    with pytest.raises(DamagedPicture):
        shrunk(BytesIO(data[: len(data) // 2]), 100)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP", "TIFF"])
def test_a_picture_is_turned_upright_once(kind):
    image, exif = Image.new("RGB", (400, 200), "white"), Image.Exif()
    image.paste("black", (0, 0, 200, 200))
    exif[ExifTags.Base.Orientation] = 6
    small = shrunk(saved(image, kind, exif=exif), 100)
    assert (small.size, small.getpixel((25, 10))[0] < 20, small.getpixel((25, 90))[0] > 235) == ((50, 100), True, True)


@pytest.mark.parametrize(
    ("mode", "colour", "shown"),
    [("RGBA", (0, 0, 0, 0), 255), ("I;16", 32768, 128), ("1", 0, 0), ("P", 0, 0)],
)
def test_clear_deep_and_palette_pictures_keep_their_tone(mode, colour, shown):
    assert shrunk(saved(Image.new(mode, (40, 40), colour)), 10).getpixel((5, 5)) == (shown,) * 3


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
@pytest.mark.parametrize("size", [(18_000, 17_000), (100_001, 1)])
def test_too_many_pixels_are_refused_and_other_files_are_no_pictures(size):
    with pytest.raises(DamagedPicture):
        shrunk(saved(Image.new("1", size), compress_level=1), 100)
    with pytest.raises(NotAPicture):
        shrunk(BytesIO(b"%PDF"), 100)
