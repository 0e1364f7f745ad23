"""The totals of a list of countermeasures."""

from typing import Any, NamedTuple

from sqlalchemy import Select, case, func
from sqlalchemy.orm import Session

from app.surveys.models import Countermeasure
from rules.notation import yen
from rules.text import Text


class Total(NamedTuple):
    completed: bool
    works: int
    priced: int  # those that have a sum: a cost if completed, or else an estimate
    amount: int

    def words(self, with_money: bool) -> Text:
        words = (
            Text("Completed: {works:,}", "完了 {works:,} 件")
            if self.completed
            else Text("Planned: {works:,}", "計画中 {works:,} 件")
        )
        counted = words.format(works=self.works)
        if not with_money:
            return counted
        words = Text("{counted}, cost {yen}{rest}", "{counted}・実績費用 {yen}{rest}")
        if not self.completed:
            words = Text("{counted}, estimated at {yen}{rest}", "{counted}・概算費用 {yen}{rest}")
        rest = Text(" ({count:,} without a sum)", "（金額の未入力 {count:,} 件）").format(
            count=self.works - self.priced
        )
        return words.format(counted=counted, yen=yen(self.amount), rest=rest if self.priced < self.works else "")


def totals_of(session: Session, query: Select[Any]) -> list[Total]:
    """Adds up every countermeasure that the query selects, not only one page of them. The planned come first."""
    done = Countermeasure.completed_on.is_not(None)
    amount = case((done, Countermeasure.cost_yen), else_=Countermeasure.estimate_yen)
    sums = query.with_only_columns(done, func.count(Countermeasure.id), func.count(amount), func.sum(amount))
    rows = session.execute(sums.group_by(done))
    return sorted(Total(bool(completed), works, priced, int(total or 0)) for completed, works, priced, total in rows)
