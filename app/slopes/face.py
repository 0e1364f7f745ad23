"""The slope face: anchors drawn in their rows and columns, under one of several layers."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from flask import request
from markupsafe import Markup

from app.assessment.service import Assessment
from app.assessment.survey_plan import current_plan
from app.web.context import db
from rules.maintenance.rating import Judgement
from rules.maintenance.sampling import Plan, natural_order
from rules.maintenance.scales import (
    CONDITION_LABELS,
    CONDITION_SHAPES,
    RATING_LABELS,
    RATING_MEANINGS,
    VERDICT_LABELS,
    Rating,
    Verdict,
)
from rules.text import Text, labelled

PITCH_X, PITCH_Y, MARGIN = 58, 60, 76
_LOOSE_PER_ROW = 12


class Face:
    """Where each anchor is drawn, the lowest row number on top. `anchors` need id, number, row and column."""

    def __init__(self, anchors: Sequence[Any]) -> None:
        self.anchors = sorted(anchors, key=lambda anchor: natural_order(anchor.number))
        rows: dict[int, dict[float, int]] = defaultdict(dict)
        self.loose = []  # with no position, or on another's: drawn below the rest, so that none is hidden
        for anchor in self.anchors:
            if anchor.row is None or anchor.column is None or float(anchor.column) in rows[anchor.row]:
                self.loose.append(anchor.id)
            else:
                rows[anchor.row][float(anchor.column)] = anchor.id
        gaps = [right - left for row in rows.values() for left, right in pairwise(sorted(row))]
        step = PITCH_X / max(min(gaps, default=1), 0.25)
        first = min((column for row in rows.values() for column in row), default=0)
        self.rows = {row: 26 + PITCH_Y * index for index, row in enumerate(sorted(rows))}
        self.points = {
            key: (MARGIN + (column - first) * step, float(self.rows[row]))
            for row, columns in rows.items()
            for column, key in columns.items()
        }
        self.loose_top = 26 + PITCH_Y * len(rows)
        for index, key in enumerate(self.loose):
            down, across = divmod(index, _LOOSE_PER_ROW)
            self.points[key] = (MARGIN + across * PITCH_X, self.loose_top + 24 + down * PITCH_Y)
        self.width = max((x for x, _ in self.points.values()), default=0) + PITCH_X * 0.7
        self.height = max((y for _, y in self.points.values()), default=0) + 42


class MarkerStyle(NamedTuple):
    style: str  # a colour class of karte.css, or "" for a plain mark
    sign: str | Text  # up to four characters inside the mark
    meaning: Text
    ringed: bool = False


@dataclass(frozen=True)
class Drawing:
    looks: Mapping[int, MarkerStyle]  # by anchor id; one that is left out is plain
    legend: Sequence[MarkerStyle]
    under: Markup | str = ""  # SVG beneath the anchors, in the face's coordinates
    note: Text | None = None


class Layer(NamedTuple):
    order: int
    label: Text
    draw: Callable[[Assessment, Face], Drawing]


def _rated(rating: Rating, ringed: bool = False) -> MarkerStyle:
    meaning = labelled(RATING_LABELS[rating], RATING_MEANINGS[rating])
    if ringed:
        meaning = Text("{verdict}. {meaning}", "{verdict}・{meaning}").format(
            verdict=VERDICT_LABELS[Verdict.SURVEY], meaning=meaning
        )
    return MarkerStyle(f"rating-{rating}", rating.value, meaning, ringed)


_CONDITIONS = {
    key.value: MarkerStyle(f"condition-{key}", CONDITION_SHAPES[key], label) for key, label in CONDITION_LABELS.items()
}
_CLEAR = MarkerStyle("verdict-clear", "✓", VERDICT_LABELS[Verdict.CLEAR])
_UNSEEN = MarkerStyle("verdict-not_inspected", "?", VERDICT_LABELS[Verdict.NOT_INSPECTED])


def look_of(judgement: Judgement) -> MarkerStyle:
    if judgement.rating:
        return _rated(judgement.rating, judgement.verdict is Verdict.SURVEY)
    return _CLEAR if judgement.verdict is Verdict.CLEAR else _UNSEEN


def draw_ratings(assessment: Assessment, face: Face) -> Drawing:
    looks = {anchor.id: look_of(assessment.judgements[anchor.id]) for anchor in face.anchors}
    flagged = MarkerStyle("", "", VERDICT_LABELS[Verdict.SURVEY], ringed=True)
    return Drawing(looks, [*(_rated(rating) for rating in Rating), _CLEAR, _UNSEEN, flagged])


def draw_conditions(assessment: Assessment, face: Face) -> Drawing:
    if assessment.retired:
        return Drawing({}, [])
    return Drawing({anchor.id: _CONDITIONS[anchor.condition] for anchor in face.anchors}, list(_CONDITIONS.values()))


def draw_sample(assessment: Assessment, face: Face) -> Drawing:
    return draw_plan(current_plan(db(), assessment), face)


def draw_plan(plan: Plan, face: Face) -> Drawing:
    opened = {*plan.samples["liftoff"].anchors, *plan.samples["behind_head"].anchors}
    parts = (
        (
            plan.flagged,
            MarkerStyle("bad", Text("F", "要"), Text("Flagged: every survey", "要調査：すべての調査"), True),
        ),
        (plan.neighbours, MarkerStyle("warn", Text("N", "周"), Text("Neighbour: every survey", "周囲：すべての調査"))),
        (
            opened,
            MarkerStyle(
                "watch",
                Text("L", "リ"),
                Text("Sampled for lift-off or behind the head", "抽出：リフトオフ試験・頭部背面調査も実施"),
            ),
        ),
        (
            plan.samples["exposure"].anchors,
            MarkerStyle("sampled", Text("E", "露"), Text("Sampled for head exposure", "抽出：頭部露出調査")),
        ),
    )
    by_number = {number: look for numbers, look in reversed(parts) for number in numbers}
    looks = {anchor.id: by_number[anchor.number] for anchor in face.anchors if anchor.number in by_number}
    return Drawing(looks, [look for _, look in parts])


# The values of `?layer=`. A feature may add its own from its `views` module.
LAYERS = {
    "condition": Layer(5, Text("Condition", "状態"), draw_conditions),
    "rating": Layer(10, Text("Ratings", "評価"), draw_ratings),
    "sample": Layer(20, Text("Survey sample", "調査対象"), draw_sample),
}


def face_panel(assessment: Assessment) -> dict[str, Any]:
    """Returns what slopes/face_panel.html needs, for the layer that the request asks for."""
    face = Face(assessment.anchors)
    layer = request.args["layer"] if request.args.get("layer") in LAYERS else "condition"
    return {
        "face": face,
        "layer": layer,
        "layers": sorted(LAYERS.items(), key=lambda pair: pair[1].order),
        "drawing": LAYERS[layer].draw(assessment, face),
        "counts": Counter(anchor.condition for anchor in assessment.anchors),
    }
