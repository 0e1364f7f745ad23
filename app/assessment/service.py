"""A slope's ratings, verdicts and schedule for pages and reports, worked out from its facts. Nothing here writes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy.orm import Session

from app.assessment.cohorts import JudgedSlope
from app.assessment.failures import naming_unassessed
from app.assessment.pipeline import judge
from app.register.lookup import batches, rows_of_slopes
from app.register.models import Anchor, Slope
from rules.condition.anchors import own_findings
from rules.maintenance.rating import Judgement, slope_rating, slope_verdict
from rules.maintenance.sampling import Placed, Plan, natural_order, plan_survey
from rules.maintenance.scales import Condition, Rating, Verdict
from rules.maintenance.schedule import Due
from rules.pack import Pack


class AnchorRow(NamedTuple):
    id: int
    slope_id: int
    number: str
    row: int | None
    column: Decimal | None
    load_cell: bool | None
    installed_on: date | None
    retired_on: date | None
    condition: str  # this, the verdict and the rating are today's, as stored
    verdict: str
    rating: str | None
    head_protection: str | None
    design_load_kn: Decimal | None
    lockoff_load_kn: Decimal | None
    standby: bool | None
    block: str | None
    berm: str | None


@dataclass(frozen=True)
class Assessment:
    slope_id: int
    code: str
    condition: Condition  # today's, as stored
    retired: bool
    pack: Pack
    anchors: Sequence[AnchorRow]  # in service
    judgements: dict[int, Judgement]  # by anchor id, the retired too
    dues: Sequence[Due]
    retired_anchors: Sequence[AnchorRow] = ()

    @property
    def verdict(self) -> Verdict:
        return slope_verdict(self.judgements[anchor.id].verdict for anchor in self.anchors)

    @property
    def rating(self) -> Rating | None:
        return slope_rating(self.judgements[anchor.id].rating for anchor in self.anchors)

    def in_order(self) -> list[tuple[AnchorRow, Judgement]]:
        anchors = sorted(self.anchors, key=lambda anchor: natural_order(anchor.number))
        return [(anchor, self.judgements[anchor.id]) for anchor in anchors]

    def plan(self) -> Plan:
        placed = [
            Placed(
                anchor.number,
                anchor.row,
                anchor.column,
                judgement.verdict is Verdict.SURVEY,
                bool(anchor.load_cell),
                judgement.last_full is None or bool(own_findings(judgement)),
                anchor.block,
                anchor.berm,
            )
            for anchor, judgement in self.in_order()
        ]
        return plan_survey(placed, self.pack)


def assess_slope(session: Session, slope: Slope, until: date | None = None) -> Assessment:
    return next(assess(session, [slope.id], until))


def assess(session: Session, slope_ids: Iterable[int], until: date | None = None) -> Iterator[Assessment]:
    """Yields the slopes' assessments in the order given. With `until`, they are as at the end of that day."""
    for batch in batches(slope_ids):
        with naming_unassessed(session, batch):
            slopes, anchors = judge(session, batch, until), defaultdict(list)
        seen = [slope.slope_id for slope in slopes]
        for anchor in map(AnchorRow._make, rows_of_slopes(session, Anchor, AnchorRow._fields, seen)):
            anchors[anchor.slope_id].append(anchor)
        yield from (_assessment(slope, anchors[slope.slope_id]) for slope in slopes)


def _assessment(slope: JudgedSlope, anchors: list[AnchorRow]) -> Assessment:
    cohorts = {key: cohort for cohort in slope.cohorts for key in cohort.anchor_ids}
    anchors = [anchor for anchor in anchors if anchor.id in cohorts]
    serving = [anchor for anchor in anchors if not cohorts[anchor.id].retired]
    judgements = {anchor.id: cohorts[anchor.id].judgement for anchor in anchors}
    code, condition = slope.register.code, Condition(slope.register.condition)
    gone = [anchor for anchor in anchors if cohorts[anchor.id].retired]
    return Assessment(slope.slope_id, code, condition, slope.retired, slope.pack, serving, judgements, slope.dues, gone)
