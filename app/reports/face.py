"""The slope face on paper, drawn in cells so that it needs no font of ours and stays sharp."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from app.assessment.service import Assessment
from app.exports.conditions import TONES
from app.exports.layout import Box, LayoutRow, lines_of
from app.exports.paper import room, text_width
from app.exports.workbook import SheetBuilder, Styled, Tone, WorkbookBuilder
from app.slopes.face import MARGIN, PITCH_X, Drawing, Face, MarkerStyle
from rules.maintenance.scales import CONDITION_LABELS, CONDITION_SHAPES, RATING_MEANINGS, RATING_NUMERALS
from rules.text import Text

TITLE = Text("Slope face", "のり面展開図")
PASSED_OVER = MarkerStyle(
    "", "—", Text("Not fully seen this time; no findings before", "今回は未確認（前回まで変状なし）")
)
RETIRED = MarkerStyle("", "×", Text("Retired", "廃止"))
LOOKS = {key: MarkerStyle(key, CONDITION_SHAPES[key], label) for key, label in CONDITION_LABELS.items()}
_RATINGS = [
    MarkerStyle(
        "",
        key.value,
        Text("Anchor rating {key}: {words}", "評価{key}：{words}").format(key=RATING_NUMERALS[key], words=words),
    )
    for key, words in RATING_MEANINGS.items()
]
_LABEL, _NARROWEST, _WIDEST, _SIZE = 40, 30, 60, 7.5  # points
_TONES: dict[str, Tone] = {
    **TONES,
    "bad": "bad",
    "warn": "caution",
    "sampled": "picked",
}
Placed = tuple[float, Any]  # an anchor, and how many places from the left it stands


def add_conditions(
    book: WorkbookBuilder,
    sheet: SheetBuilder,
    assessment: Assessment,
    looks: Mapping[int, MarkerStyle],
    note: Text | None = None,
) -> None:
    """Draws the face with each anchor's condition and rating, on this portrait sheet or else a landscape one."""
    if not assessment.anchors:
        return
    rated = {
        key: look._replace(sign=f"{look.sign} {assessment.judgements[key].rating or ''}".strip())
        for key, look in looks.items()
    }
    legend = [*LOOKS.values(), *(look for look in (PASSED_OVER, RETIRED) if look in looks.values()), *_RATINGS]
    sheet = sheet if fits_upright(assessment) else book.sheet(TITLE, landscape=True)
    sheet.heading(TITLE)
    if note:
        sheet.paragraph(Styled(note, size=8), keep_with_next=True)
    draw_face(sheet, assessment, lambda *_: Drawing(rated, legend))


def fits_upright(assessment: Assessment) -> bool:
    """Whether a portrait page holds the whole width."""
    face = Face(assessment.anchors)
    return _span(_rows(face)) * _least_pitch(face) <= room(landscape=False)[0] - _LABEL


def draw_face(sheet: SheetBuilder, assessment: Assessment, layer: Callable[[Assessment, Face], Drawing]) -> None:
    """Draws the slope's face. A face too wide for the page goes on in strips, from left to right."""
    face = Face(assessment.anchors)
    drawing, rows, space = layer(assessment, face), _rows(face), int(sheet.width) - _LABEL
    pitch = min(max(int(space / _span(rows)) // 10 * 10, _least_pitch(face)), _WIDEST)
    across = _across(_span(rows), space, pitch)
    strips: dict[int, dict[int, list[Placed]]] = defaultdict(lambda: defaultdict(list))
    for row, anchors in rows.items():
        for place, anchor in anchors:
            strips[int(place // across)][row].append((place % across, anchor))
    for count, key in enumerate(sorted(strips), 1):
        if len(strips) > 1:
            part = Text("Part {count} of {total}, from the left", "左から {count} / {total}")
            sheet.paragraph(Styled(part.format(count=count, total=len(strips)), size=8), keep_with_next=True)
        for row in rows:
            name = Text("Row {row}", "{row} 段").format(row=row)
            sheet.lines += _row(name, strips[key][row], pitch, drawing.looks)
        sheet.gap(4)
    _loose(sheet, face, pitch, drawing.looks)
    _legend(sheet, drawing)


def _rows(face: Face) -> dict[int, list[Placed]]:
    rows: dict[int, list[Placed]] = {row: [] for row in face.rows}
    loose = set(face.loose)
    for anchor in sorted(face.anchors, key=lambda anchor: face.points[anchor.id]):
        if anchor.id not in loose:
            rows[anchor.row].append((round((face.points[anchor.id][0] - MARGIN) / PITCH_X, 3), anchor))
    return rows


def _span(rows: Mapping[int, list[Placed]]) -> float:
    return max((place for anchors in rows.values() for place, _ in anchors), default=0) + 1


def _least_pitch(face: Face) -> int:
    widest = max((text_width(anchor.number, _SIZE) for anchor in face.anchors), default=0)
    return min(max(-int(-(widest + 6) // 10) * 10, _NARROWEST), _WIDEST)


def _across(span: float, space: int, pitch: int) -> int:
    """Returns the number of places in a strip, about the same in each. One is kept free for staggered rows."""
    if span * pitch <= space:
        return int(span) + 1
    strips = -(-span // (space // pitch - 1))
    return int(-(-span // strips))


def _row(name: Text | str, anchors: list[Placed], pitch: int, looks: Mapping[int, MarkerStyle]) -> list[LayoutRow]:
    boxes = [Box(0, _LABEL, Styled(name, align="center", size=_SIZE), boxed=False)]
    for place, anchor in anchors:
        left = max(_LABEL + round(place * pitch / 5) * 5, boxes[-1].right)
        look = looks.get(anchor.id, MarkerStyle("", "", TITLE))
        words = f"{_sign(look) or ' '}\n{anchor.number}"
        content = Styled(words, _TONES.get(look.style, "plain"), look.ringed, "center", size=_SIZE)
        boxes.append(Box(left, left + pitch, content))
    return lines_of(boxes, keep_with_next=True)


def _loose(sheet: SheetBuilder, face: Face, pitch: int, looks: Mapping[int, MarkerStyle]) -> None:
    loose, across = set(face.loose), (int(sheet.width) - _LABEL) // pitch
    anchors = [anchor for anchor in face.anchors if anchor.id in loose]
    if anchors:
        note = Text("With no position recorded, or on another's", "位置が未登録、または重複しているアンカー")
        sheet.paragraph(Styled(note, size=8), keep_with_next=True)
    for start in range(0, len(anchors), across):
        sheet.lines += _row("", list(enumerate(anchors[start : start + across])), pitch, looks)


def _legend(sheet: SheetBuilder, drawing: Drawing) -> None:
    half = int(sheet.width) // 10 * 5
    sheet.lines[-1].keep_with_next = True
    for start in range(0, len(drawing.legend), 2):
        boxes = []
        for left, look in zip((0, half), drawing.legend[start : start + 2], strict=False):
            sign = Styled(_sign(look), _TONES.get(look.style, "plain"), align="center", size=_SIZE)
            meaning = Styled(look.meaning, size=_SIZE)
            boxes += [Box(left + 10, left + _LABEL, sign), Box(left + _LABEL, left + half, meaning, boxed=False)]
        sheet.lines += lines_of(boxes, keep_with_next=start + 2 < len(drawing.legend))


def _sign(look: MarkerStyle) -> str:
    return f"{'▲' if look.ringed else ''}{look.sign}"
