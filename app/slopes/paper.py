"""The slope face in a workbook, always on one page. Rows are drawn in cells, which need no font of ours."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy.orm import Session

from app.assessment.service import Assessment
from app.core.outages import LostFile
from app.exports.conditions import TONES, numbers_cell
from app.exports.layout import Box, LayoutRow, lines_of
from app.exports.paper import room, text_width
from app.exports.workbook import SheetBuilder, Styled, Tone, WorkbookBuilder
from app.slopes.face import QUIET, Drawing, MarkerStyle, retired_note, still_troubled
from app.slopes.layout import MARGIN, PITCH_X, Caption, Face
from app.slopes.paper_picture import marked_picture, printable_numbers
from app.slopes.pictures import face_of
from rules.maintenance.scales import CONDITION_LABELS, CONDITION_SHAPES, RATING_MEANINGS, RATING_NUMERALS, Condition
from rules.text import Text, sentences

TITLE = Text("Slope face", "のり面展開図")
PASSED_OVER = MarkerStyle(
    "", "—", Text("Not fully seen this time; no findings before", "今回は未確認（前回まで変状なし）")
)
RETIRED = MarkerStyle("", "×", Text("Retired", "廃止"))
LOOKS = {key: MarkerStyle(f"condition-{key}", CONDITION_SHAPES[key], label) for key, label in CONDITION_LABELS.items()}
_RATED = Text("Anchor rating {key}: {words}", "評価{key}：{words}")
_RATINGS = [
    MarkerStyle("", RATING_NUMERALS[key], _RATED.format(key=RATING_NUMERALS[key], words=words))
    for key, words in RATING_MEANINGS.items()
]
_LOST = Text(
    "The picture of the face is missing from the data folder or damaged, so the face is drawn by rows and columns.",
    "背景の画像がデータフォルダーに見つからないか壊れているため、段・列で表示しています。",
)
_LABEL, _NARROWEST, _WIDEST, _SIZE = 40, 30, 60, 7.5  # points
_MOST_UPRIGHT = 480  # the height up to which a face shares a portrait sheet
_TONES: dict[str, Tone] = {
    **TONES,
    **{f"condition-{key}": tone for key, tone in TONES.items() if key != "sound"},
    "bad": "bad",
    "warn": "caution",
    "good": "good",
    "sampled": "picked",
}


def looks_today(assessment: Assessment) -> dict[int, MarkerStyle]:
    anchors = [*assessment.anchors, *still_troubled(assessment.retired_anchors)]
    return {each.id: RETIRED if assessment.retired else LOOKS[Condition(each.condition)] for each in anchors}


def add_conditions(
    book: WorkbookBuilder,
    sheet: SheetBuilder,
    session: Session,
    assessment: Assessment,
    looks: Mapping[int, MarkerStyle],
    note: Text | None = None,
) -> None:
    """Draws the face with each anchor's condition and rating."""
    gone = [each for each in still_troubled(assessment.retired_anchors) if each.id in looks]
    face = face_of(session, assessment.slope_id, [*assessment.anchors, *gone])
    if said := retired_note(gone):
        note = sentences([note, said]) if note else said
    ratings = {key: RATING_NUMERALS[rating] for key in looks if (rating := assessment.judgements[key].rating)}
    legend = [*LOOKS.values(), *(look for look in (PASSED_OVER, RETIRED) if look in looks.values())]
    add_face(book, sheet, session, face, Drawing(looks, legend, note=note), ratings=ratings)


def add_face(
    book: WorkbookBuilder,
    sheet: SheetBuilder,
    session: Session,
    face: Face,
    drawing: Drawing,
    title: Text = TITLE,
    ratings: Mapping[int, Any] | None = None,
) -> None:
    """Draws the face on this portrait sheet if it is small, and else on a landscape page of its own."""
    if not face.anchors:
        return
    notes, picture = [drawing.note], None
    if face.picture:
        try:
            picture = marked_picture(session, face, drawing)
        except LostFile:
            face, notes = face.by_rows(), [*notes, _LOST]
    least, span = _least_pitch(face), max(x - MARGIN for x, _ in face.points.values()) / PITCH_X + 1
    if picture or span * least > room(landscape=False)[0] - _LABEL or face.height / 2 > _MOST_UPRIGHT:
        sheet = book.sheet(title, landscape=True, one_page=True, about=sheet.about)
    first = len(sheet.lines)
    sheet.heading(title)
    for note in filter(None, notes):
        sheet.paragraph(Styled(note, size=8))
    if picture:
        sheet.images([(picture, None)], 1, sheet.width * face.height / face.width)
        _key(sheet, face, drawing)
    else:
        pitch = min(max(int((sheet.width - _LABEL) / span) // 5 * 5, least), _WIDEST)
        sheet.lines += _rows(face, pitch, drawing.looks, ratings or {})
        sheet.gap(4)
        _legend(sheet, [*drawing.legend, *(_RATINGS if ratings else ())])
    for line in sheet.lines[first:-1]:
        line.keep_with_next = True


def _least_pitch(face: Face) -> int:
    widest = max(text_width(anchor.number, _SIZE) for anchor in face.anchors)
    return min(max(-int(-(widest + 6) // 5) * 5, _NARROWEST), _WIDEST)


def _rows(face: Face, pitch: int, looks: Mapping[int, MarkerStyle], ratings: Mapping[int, Any]) -> Iterator[LayoutRow]:
    """Turns each height of the layout at which something stands into a row of cells."""

    def left_of(x: float) -> int:
        return max(_LABEL + round((x - MARGIN) / PITCH_X * pitch / 5) * 5, 0)

    def caption_box(caption: Caption) -> Box:
        if caption.kind == "row":
            return Box(0, _LABEL, Styled(caption.name, align="center", size=_SIZE), boxed=False)
        left = left_of(caption.x + PITCH_X * 0.4) if caption.x > MARGIN / 2 else 0
        tone: Tone = "label" if caption.kind == "block" else "plain"
        return Box(left, left_of(caption.right + PITCH_X * 0.6), Styled(caption.name, tone, True, size=8), boxed=False)

    boxes = defaultdict(list)
    for caption in face.captions:
        boxes[caption.y].append(caption_box(caption))
    for anchor in sorted(face.anchors, key=lambda anchor: face.points[anchor.id]):
        (x, y), look = face.points[anchor.id], looks.get(anchor.id, MarkerStyle("", "", TITLE))
        left = max(left_of(x), boxes[y][-1].right if boxes[y] else 0)
        sign = f"{_sign(look)} {ratings.get(anchor.id, '')}".strip()
        content = Styled(f"{sign or ' '}\n{anchor.number}", _tone(look), look.rank < 2, "center", size=_SIZE)
        boxes[y].append(Box(left, left + pitch, content))
    for y in sorted(boxes):
        yield from lines_of(boxes[y])


def _legend(sheet: SheetBuilder, legend: Sequence[MarkerStyle]) -> None:
    across = 3 if sheet.one_page else 2
    wide = int(sheet.width) // (5 * across) * 5
    for start in range(0, len(legend), across):
        boxes = []
        for place, look in enumerate(legend[start : start + across]):
            left, sign = place * wide, Styled(_sign(look), _tone(look), align="center", size=_SIZE)
            meaning = Styled(look.meaning, size=_SIZE)
            boxes += [Box(left + 10, left + _LABEL, sign), Box(left + _LABEL, left + wide, meaning, boxed=False)]
        sheet.lines += lines_of(boxes)


def _key(sheet: SheetBuilder, face: Face, drawing: Drawing) -> None:
    """Names the anchors of each look under a picture, where a label may have found no room."""
    rows = []
    for look in (each for each in drawing.legend if each.sign):
        own = (each for each in face.anchors if each.id in drawing.looks)
        if numbers := [each.number for each in own if drawing.looks[each.id][:2] == look[:2]]:
            sign = Styled(_sign(look), _tone(look), align="center")
            rows.append(
                (
                    sign,
                    look.meaning,
                    Styled(len(numbers), align="center"),
                    None if look.is_small else numbers_cell(numbers),
                )
            )
    header = (Text("Mark", "記号"), Text("Meaning", "意味"), Text("Count", "本数"), Text("Anchors", "アンカー"))
    sheet.table(header, rows, (40, 170, 40, 520))
    printed = printable_numbers(face)
    named = (each for each in face.anchors if each.id in drawing.looks and drawing.looks[each.id].rank < QUIET)
    if renamed := [f"{printed[each.id]} {each.number}" for each in named if printed[each.id] != each.number]:
        sheet.footnote(Text("Numbers in the picture: {numbers}", "図中の番号：{numbers}").format(numbers=renamed))
    if face.loose:
        below = Text(
            "The marks below the picture are anchors that are not yet placed on it ({count}).",
            "図の下の印は、図上の位置が未設定のアンカー（{count} 本）です。",
        )
        sheet.footnote(below.format(count=len(face.loose)))


def _tone(look: MarkerStyle) -> Tone:
    return _TONES.get(look.style, "plain")


def _sign(look: MarkerStyle) -> str:
    """A sound anchor's circle is hollow, as on the screen, so that problems stand out."""
    return "○" if look.is_small else f"{'◎' if look.ringed else ''}{look.sign}"
