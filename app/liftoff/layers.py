"""The slope face's tension layers: residual loads with contours between them, and their change."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from math import dist

from flask import render_template
from markupsafe import Markup

from app.assessment.service import Assessment
from app.liftoff.results import LiftoffResult, results_of, standing
from app.slopes.face import Drawing, Face, MarkerStyle
from app.web.context import db
from rules.liftoff.contours import Contours, Spot, contours
from rules.liftoff.grades import GRADES, SCALE, Grade, provenance
from rules.text import Text, sentences

LEVELS = (20, 40, 60, 80, 100, 120)  # per cent of the lock-off load
_ARROWS = {"high": "↑", "low": "↓", None: ""}
_UNGRADED = MarkerStyle("unknown", "?", Text("Tested, but no grade", "試験済み・判定なし"))
_SHADING = MarkerStyle("sampled", "≈", Text("Shading and dashes: interpolated", "網掛け・破線：補間による推定"))
_UNTESTED = Text(
    "A small mark has no test since its last lock-off.", "小さい丸は、最後の定着以降に試験のないアンカーです。"
)
_NONE = Text(
    "No lift-off result stands for this slope. Import or enter one on the Lift-off tab.",
    "有効なリフトオフ試験の結果がありません。「荷重・安全率」タブから取込・入力してください。",
)
_INTERPOLATED = Text(
    "Shading and dashed lines are interpolated between the tested anchors, in per cent of the lock-off load. "
    "They say nothing of an untested anchor's own state.",
    "網掛けと破線は、試験したアンカーの間を補間した推定（定着時緊張力に対する％）です。未試験のアンカーの状態を示すものではありません。",
)
_NO_CONTOURS = Text(
    "Contours need three measured anchors that are not in one line.",
    "等値線を描くには、一直線上にない3本以上の計測値が必要です。",
)
_NOTABLE = Decimal("0.1")  # of the lock-off load
_CHANGES = (
    MarkerStyle("warn", "−", Text("Fell by 10 % of the lock-off load or more", "定着時緊張力の 10% 以上の低下")),
    MarkerStyle("sampled", "±", Text("Changed less", "10% 未満の変化")),
    MarkerStyle("watch", "+", Text("Rose by 10 % or more", "10% 以上の増加")),
    MarkerStyle("unknown", "?", Text("Nothing to compare with", "比較できる値なし")),
)


def tone(grade: Grade | None) -> str:
    """Returns the grade's colour class in karte.css."""
    return {"A": "good", "B": "watch", "C": "warn", "D": "bad", "E": "bad"}[grade.letter] if grade else "unknown"


def draw_tension(assessment: Assessment, face: Face) -> Drawing:
    results = _on_face(standing(results_of(db(), [assessment.slope_id])), face)
    if not results:
        return Drawing({}, [], note=_NONE)
    spots = {
        key: Spot(*face.points[key], float(share * 100))
        for key, result in results.items()
        if (share := result.ratio_to_lockoff) is not None
    }
    # Nothing is interpolated from one block to another.
    drawn = [each for area in face.areas if (each := contours([spots[key] for key in area if key in spots], LEVELS))]
    loads = {
        key: f"{'>' * (result.outcome == 'not_lifted')}{load:.0f}"
        for key, result in results.items()
        if (load := result.reading.load_kn) is not None
    }
    under = render_template(
        "liftoff/contours.html", areas=[(each, _labels(each, face)) for each in drawn], loads=loads, face=face
    )
    figures = Text("Figures beside the marks are kN.", "丸の右上の数字は残存引張り力(kN)です。")
    return Drawing(
        {key: _look(result) for key, result in results.items()},
        [*(_graded(grade) for grade in GRADES), _UNGRADED, *([_SHADING] if drawn else [])],
        Markup(under),
        sentences([figures, _UNTESTED, _INTERPOLATED if drawn else _NO_CONTOURS, provenance(assessment.pack)]),
    )


def draw_change(assessment: Assessment, face: Face) -> Drawing:
    history = defaultdict(list)
    for result in results_of(db(), [assessment.slope_id]):
        if not result.superseded_on and result.anchor.id in face.points:
            history[result.anchor.id].append(result)
    note = Text(
        "The change in kN since each anchor's previous test. Tests are not compared across a re-tensioning.",
        "各アンカーの前回の試験からの変化(kN)です。再緊張をまたぐ試験どうしは比較しません。",
    )
    if not history:
        return Drawing({}, [], note=_NONE)
    return Drawing({key: _change(own) for key, own in history.items()}, _CHANGES, note=sentences([note, _UNTESTED]))


def _on_face(results: Mapping[int, LiftoffResult], face: Face) -> dict[int, LiftoffResult]:
    return {key: result for key, result in results.items() if key in face.points}


def _labels(drawn: Contours, face: Face) -> dict[float, tuple[float, float]]:
    """Finds the place on each contour that is furthest from the anchors, their numbers and other labels."""
    taken = [(x + right, y + down) for x, y in face.points.values() for right, down in ((0, 0), (0, 28), (26, -16))]
    labels: dict[float, tuple[float, float]] = {}
    for level, segments in drawn.lines.items():
        places = [
            (round(start.x + (end.x - start.x) * share), round(start.y + (end.y - start.y) * share))
            for start, end in sorted(segments, key=lambda ends: -dist(ends[0][:2], ends[1][:2]))[:8]
            for share in (0.1, 0.3, 0.5, 0.7, 0.9)
        ]
        if places:
            labels[level] = max(places, key=lambda place: min(dist(place, other) for other in taken))
            taken.append(labels[level])
    return labels


def _graded(grade: Grade) -> MarkerStyle:
    return MarkerStyle(tone(grade), grade.letter + _ARROWS[grade.side], grade.label)


def _look(result: LiftoffResult) -> MarkerStyle:
    meaning = Text("{scale} {grade}: {load}, {day}", "{scale} {grade}：{load}（{day}）")
    meaning = meaning.format(scale=SCALE, grade=result.grade_words, load=result.reading.words, day=result.tested_on)
    return (_graded(result.grade) if result.grade else _UNGRADED)._replace(meaning=meaning)


def _change(results: list[LiftoffResult]) -> MarkerStyle:
    *earlier, now = results
    before = next((result for result in reversed(earlier) if result.residual_kn is not None), None)
    if before is None or before.residual_kn is None or now.residual_kn is None:
        return _CHANGES[3]
    change = now.residual_kn - before.residual_kn
    notable = change and abs(change) >= _NOTABLE * (now.subject.limits.lockoff_kn or before.residual_kn)
    meaning = Text("{before} on {first} → {now} on {last}", "{first} {before} → {last} {now}")
    meaning = meaning.format(
        before=before.reading.words, first=before.tested_on, now=now.reading.words, last=now.tested_on
    )
    return MarkerStyle(
        _CHANGES[1 if not notable else 0 if change < 0 else 2].style, f"{round(change):+}".replace("-", "−"), meaning
    )
