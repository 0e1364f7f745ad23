"""The layers of the slope face: how each anchor is marked. `layout` says where it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flask import request
from markupsafe import Markup

from app.assessment.service import Assessment, assess_slope
from app.assessment.survey_plan import current_plan
from app.register.lookup import anchors_of
from app.register.models import Slope
from app.slopes.layout import Face as Face
from app.slopes.layout import Point
from app.slopes.pictures import face_of
from app.web.context import db
from rules.maintenance.rating import Judgement
from rules.maintenance.sampling import Plan
from rules.maintenance.scales import (
    CONDITION_LABELS,
    CONDITION_SHAPES,
    RATING_LABELS,
    RATING_MEANINGS,
    VERDICT_LABELS,
    Condition,
    Rating,
    Verdict,
)
from rules.text import Text, labelled

QUIET = 4  # the rank of a mark that shows no problem
_RANKS = {
    style: rank
    for rank, styles in enumerate(
        (
            ("condition-urgent", "bad", "rating-I"),
            ("condition-action", "warn", "rating-II"),
            ("condition-unknown", "unknown", "verdict-not_inspected"),
            ("condition-watch", "watch", "rating-III"),
        )
    )
    for style in styles
}
# These signs are drawn as the mark itself, so that they can be told apart at any size.
_OUTLINES: dict[object, Sequence[Point]] = {
    "■": ((-14, -14), (14, -14), (14, 14), (-14, 14)),
    "▲": ((0, -17), (17, 13), (-17, 13)),
    "◆": ((0, -15), (15, 0), (0, 15), (-15, 0)),
}


class MarkerStyle(NamedTuple):
    style: str  # a colour class of karte.css, or "" for a plain mark
    sign: str | Text  # up to four characters inside the mark
    meaning: Text
    ringed: bool = False

    @property
    def rank(self) -> int:
        """How grave it is, from 0 for the worst to `QUIET`."""
        return min(_RANKS.get(self.style, QUIET), 1 if self.ringed else QUIET)

    @property
    def outline(self) -> Sequence[Point]:
        return _OUTLINES.get(self.sign, ())

    @property
    def is_small(self) -> bool:
        return self.style in ("condition-sound", "verdict-clear") and not self.ringed


@dataclass(frozen=True)
class Drawing:
    looks: Mapping[int, MarkerStyle]  # by anchor id; one that is left out is plain
    legend: Sequence[MarkerStyle]
    under: Markup | str = ""  # SVG beneath the anchors, in the face's coordinates
    note: Text | None = None

    def in_order(self, face: Face) -> list[tuple[Any, MarkerStyle | None]]:
        """Returns the anchors with their looks, the worst last, so that nothing is drawn over it."""
        marked = [(anchor, self.looks.get(anchor.id)) for anchor in face.anchors]
        return sorted(marked, key=lambda pair: -(pair[1].rank if pair[1] else QUIET))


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
    return _stored_conditions(face, assessment.retired)


def _stored_conditions(face: Face, retired: bool) -> Drawing:
    if retired:
        return Drawing({}, [])
    looks = {anchor.id: _CONDITIONS[anchor.condition] for anchor in face.anchors}
    return Drawing(looks, list(_CONDITIONS.values()), note=retired_note([a for a in face.anchors if a.retired_on]))


def still_troubled(retired: Sequence[Any]) -> list[Any]:
    """Returns those of the retired anchors that keep an open concern, and so stay on the face of conditions."""
    # One with no open concern is stored as unknown.
    return [anchor for anchor in retired if anchor.condition not in (Condition.UNKNOWN, Condition.SOUND)]


def retired_note(anchors: Sequence[Any]) -> Text | None:
    note = Text(
        "Retired, but shown while a concern is open: {numbers}.",
        "廃止済みですが、未解消の事項があるため表示しています：{numbers}。",
    )
    return note.format(numbers=[anchor.number for anchor in anchors]) if anchors else None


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


def face_panel(slope: Slope, assessment: Assessment | None = None) -> dict[str, Any]:
    """Returns what slopes/face_panel.html needs, for the layer that the request asks for."""
    layer = request.args["layer"] if request.args.get("layer") in LAYERS else "condition"
    if assessment is None and layer != "condition":  # conditions are stored, and need no assessment
        assessment = assess_slope(db(), slope)
    every: Sequence[Any] = (
        [*assessment.anchors, *assessment.retired_anchors] if assessment else anchors_of(db(), slope, retired=True)
    )
    anchors = [anchor for anchor in every if not anchor.retired_on]
    if layer == "condition":
        anchors += still_troubled([anchor for anchor in every if anchor.retired_on])
    face = face_of(db(), slope.id, anchors, request.args.get("view") != "rows")
    return {
        "face": face,
        "layer": layer,
        "layers": dict(sorted(LAYERS.items(), key=lambda pair: pair[1].order)),
        "drawing": LAYERS[layer].draw(assessment, face)
        if assessment
        else _stored_conditions(face, bool(slope.retired_on)),
    }
