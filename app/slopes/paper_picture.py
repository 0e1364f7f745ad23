"""The face on its picture, as an image for a workbook."""

from io import BytesIO
from typing import Any

from PIL import Image, ImageDraw, ImageFont
from sqlalchemy.orm import Session

from app.attachments.models import Attachment
from app.attachments.photos import photo_copy
from app.slopes.face import QUIET, Drawing, MarkerStyle
from app.slopes.layout import PITCH_X, Face, Point

_WIDTH = 1800  # pixels
_INK = "#1b1f23"
_FILLS = ("#b3261e", "#f0973a", "#aab3b9", "#f7dd72")  # by rank
_QUIET_FILLS = {"condition-sound": "#e3f1ea", "good": "#e3f1ea", "sampled": "#8fbde3"}
Bounds = tuple[float, float, float, float]


def printable_numbers(face: Face) -> dict[int, str]:
    """Returns each anchor's label. Pillow's font has only Latin letters, so any other number becomes a count."""
    return {
        each.id: each.number if each.number.isascii() and len(each.number) <= 12 else f"[{count}]"
        for count, each in enumerate(face.anchors, 1)
    }


def marked_picture(session: Session, face: Face, drawing: Drawing) -> bytes:
    """Returns a JPEG, or raises `LostFile`."""
    assert face.picture
    scale, attachment = _WIDTH / max(face.width, face.height), session.get_one(Attachment, face.picture.attachment_id)
    image = Image.new("RGB", (round(face.width * scale), round(face.height * scale)), "white")
    with Image.open(BytesIO(photo_copy(session, attachment.sha256, "large"))) as picture:
        image.paste(picture.resize((image.width, max(round(face.picture_height * scale), 1))))
    pen, radius = ImageDraw.Draw(image), min(max(PITCH_X * scale * 0.3, 8), 20)
    points = {key: (x * scale, y * scale) for key, (x, y) in face.points.items()}
    marked = drawing.in_order(face)
    for anchor, look in marked:
        _mark(pen, points[anchor.id], radius, look)
    labels, font = printable_numbers(face), ImageFont.load_default(22)
    troubled = {anchor.id for anchor, look in marked if look and look.rank < QUIET}
    all_fit = all(key in troubled or font.getlength(words) < PITCH_X * scale for key, words in labels.items())
    taken = [(x - radius, y - radius, x + radius, y + radius) for x, y in map(points.__getitem__, troubled)]
    for anchor, _ in reversed(marked):
        if anchor.id in troubled or (all_fit and labels[anchor.id] == anchor.number):
            _label(pen, points[anchor.id], radius + 13, labels[anchor.id], font, taken)
    image.save(file := BytesIO(), "JPEG", quality=85)
    return file.getvalue()


def _mark(pen: ImageDraw.ImageDraw, at: Point, radius: float, look: MarkerStyle | None) -> None:
    rank = look.rank if look else QUIET
    fill = _FILLS[rank] if rank < QUIET else _QUIET_FILLS.get(look.style if look else "", "white")
    if look and look.ringed:
        pen.circle(at, radius * 1.35, "white", _FILLS[0], 4)
    if look and look.outline:
        pen.polygon([(at[0] + x * radius / 15, at[1] + y * radius / 15) for x, y in look.outline], fill, _INK, 2)
        return
    pen.circle(at, radius * (0.55 if not look or look.is_small else 1), fill, _INK, 2)
    if look and look.sign in ("?", "×", "—"):
        sign = {"×": "x", "—": "-"}.get(str(look.sign), "?")
        pen.text(at, sign, _INK, ImageFont.load_default(radius * 1.6), "mm")


def _label(pen: ImageDraw.ImageDraw, at: Point, off: float, words: str, font: Any, taken: list[Bounds]) -> None:
    """Writes the label below its mark or else above it, unless it would cover another or a problem's mark."""
    half = font.getlength(words) / 2
    for x, y in ((at[0], at[1] + off), (at[0], at[1] - off)):
        own = (x - half, y - 11, x + half, y + 11)
        if all(own[2] <= left or own[0] >= right or own[3] <= top or own[1] >= low for left, top, right, low in taken):
            pen.text((x, y), words, _INK, font, "mm", stroke_width=4, stroke_fill="white")
            taken.append(own)
            return
