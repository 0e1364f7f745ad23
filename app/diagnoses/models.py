from datetime import date
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.core.records import Base, OfSlope, Reach, Recorded, UniqueKey
from app.diagnoses.columns import DIAGNOSES, GRADE, GRADES
from app.register.models import Slope
from rules.text import Text


class Diagnosis(Recorded, OfSlope, Base):
    """An engineer's diagnosis of a slope. The latest, by date and then by id, is the one that counts."""

    __tablename__ = "diagnosis"
    unique_keys = (UniqueKey(("inspection_id",)),)
    reach = Reach.NO_ANCHOR
    known_by = ("diagnosed_on", "grade")
    label = Text("Diagnosis", "診断")
    fields = (GRADE, *DIAGNOSES.pick("diagnosed_on", "reason", "engineer"))

    diagnosed_on: Mapped[date]
    grade: Mapped[str]  # a key of GRADES: "road:II", "rail:A1"
    reason: Mapped[str | None]
    engineer: Mapped[str | None]
    inspection_id: Mapped[int | None] = mapped_column(ForeignKey("inspection.id"), index=True)  # whose approval gave it

    slope: Mapped[Slope] = relationship()

    @property
    def grade_label(self) -> Text:
        """The grade with its scale's name, since road grade I is the best and anchor rating I the worst."""
        return GRADES[self.grade]

    @property
    def title(self) -> Text:
        return Text("Diagnosis of {day}", "診断（{day}）").format(day=self.diagnosed_on)

    def as_row(self) -> dict[str, Any]:
        """Returns the values by the keys of the `diagnoses` table, without the slope."""
        bare = self.grade.partition(":")[2]
        return {"diagnosed_on": self.diagnosed_on, "grade": bare, "reason": self.reason, "engineer": self.engineer}
