"""Decodes a picture to a smaller, upright one, in bounded memory however many requests ask at once.

A JPEG is decoded at a reduced scale and a large PNG a band at a time. Other large pictures have to be decoded whole,
so those take turns on one thread, where they do not hold up ordinary photos.
"""

import struct
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO

from pi_heif import register_heif_opener
from PIL import ExifTags, Image, UnidentifiedImageError

MAX_PIXELS, MAX_SIDE = 300_000_000, 100_000
MAX_COLOUR_PIXELS = 130_000_000  # of those that are decoded whole, at four bytes each: an A1 sheet at 400 dpi
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "BMP", "TIFF", "HEIF")
# By the EXIF orientation.
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_LARGE_PIXELS, _BAND_PIXELS = 25_000_000, 1_000_000
_ORDINARY, _LARGE = ThreadPoolExecutor(2, "photo"), ThreadPoolExecutor(1, "large-photo")
Image.MAX_IMAGE_PIXELS = MAX_PIXELS  # Pillow would otherwise warn of a size that we accept
register_heif_opener()


class NotAPicture(Exception):
    pass


class DamagedPicture(Exception):
    """The picture cannot be decoded, or has too many pixels."""


def shrunk(file: IO[bytes], edge: int) -> Image.Image:
    """Returns the picture in RGB on white, with no side longer than `edge`."""
    file.seek(0)
    try:
        with Image.open(file, formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS or max(image.size) > MAX_SIDE:
                raise DamagedPicture
            scale = min(1, edge / max(image.size))
            size = (max(1, round(image.width * scale)), max(1, round(image.height * scale)))
            is_large = (pixels := image.width * image.height) > _LARGE_PIXELS
            if image.draft(None, size) and not image.info.get("progressive"):
                is_large = False
            elif pixels > MAX_COLOUR_PIXELS and image.mode not in ("1", "L", "P") and not _can_stream(image):
                raise DamagedPicture
            return (_LARGE if is_large else _ORDINARY).submit(_decode, file, image, edge).result()
    except UnidentifiedImageError as error:
        raise NotAPicture from error
    except Exception as error:  # Pillow's decoders raise almost any kind
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno):  # the machine's fault
            raise
        raise DamagedPicture from error


def _decode(file: IO[bytes], image: Image.Image, edge: int) -> Image.Image:
    in_bands = _can_stream(image)
    if not in_bands:
        image.load()  # a TIFF turns itself upright here, which may change its size
    turn = _turn(image)
    factor = max(1, max(image.size) // edge)
    rows = factor * max(1, _BAND_PIXELS // (image.width * factor))
    small = Image.new("RGB", (-(-image.width // factor), -(-image.height // factor)))
    for place, band in enumerate(_png_bands(file, image, rows) if in_bands else _bands(image, rows)):
        small.paste(_on_white(band).reduce(factor), (0, place * rows // factor))
    small.thumbnail((edge, edge))
    return small if turn is None else small.transpose(turn)


def _turn(image: Image.Image) -> Image.Transpose | None:
    """Some cameras and editors give the tag the wrong type, or damage the tags around it."""
    with suppress(Exception):
        tag = Image.Image.getexif(image)[ExifTags.Base.Orientation]  # a PNG's own getexif would decode all of it
        first = tag[0] if isinstance(tag, tuple | bytes) else tag
        return _TURNS.get(int(first))
    return None


def _on_white(band: Image.Image) -> Image.Image:
    if band.mode.startswith("I;16"):
        band.info = {}  # its transparent value would not survive the scaling
        band = band.convert("I").point(lambda value: value / 256).convert("L")
    if not band.has_transparency_data:
        return band.convert("RGB")
    paper, clear = Image.new("RGB", band.size, "white"), band.convert("RGBA")
    paper.paste(clear, mask=clear)
    return paper


def _bands(image: Image.Image, rows: int) -> Iterator[Image.Image]:
    for top in range(0, image.height, rows):
        yield image.crop((0, top, image.width, min(top + rows, image.height)))


def _can_stream(image: Image.Image) -> bool:
    """Whether it is a large PNG of 8 bits a channel whose rows come in order."""
    if image.format != "PNG" or image.width * image.height <= _LARGE_PIXELS or image.info.get("interlace"):
        return False
    return image.mode in ("L", "LA", "RGB", "RGBA") and image.tile[0][3] == image.mode  # type: ignore[attr-defined]


def _png_bands(file: IO[bytes], image: Image.Image, rows: int) -> Iterator[Image.Image]:
    """Decodes a PNG in bands.

    A PNG's row is coded against the one above, so each band is decoded under the last row of the band before.
    """
    stride, inflate, chunks = 1 + image.width * len(image.mode), zlib.decompressobj(), _png_data(file)
    above = bytes(stride)
    for top in range(0, image.height, rows):
        count, coded = min(rows, image.height - top), bytearray(above)
        while lacking := (count + 1) * stride - len(coded):
            given = inflate.unconsumed_tail or next(chunks, b"")
            coded += (inflated := inflate.decompress(given, lacking))
            if not given and not inflated:
                raise EOFError
        band = Image.frombytes(image.mode, (image.width, count + 1), zlib.compress(coded, 0), "zip", image.mode)
        band.info = image.info
        above = b"\0" + band.crop((0, count, image.width, count + 1)).tobytes()
        yield band.crop((0, 1, image.width, count + 1))


def _png_data(file: IO[bytes]) -> Iterator[bytes]:
    """Yields the compressed pixels, in pieces."""
    file.seek(8)
    while len(header := file.read(8)) == 8:
        left, kind = struct.unpack(">I4s", header)
        while kind == b"IDAT" and left and (piece := file.read(min(left, 1 << 16))):
            left -= len(piece)
            yield piece
        file.seek(left + 4, 1)
