"""The definitions of the columns that an office adds."""

from dataclasses import replace
from typing import Any

from sqlalchemy.orm import Mapped, relationship

from app.accounts.models import Office
from app.core.records import Base, OfOffice, Recorded, UniqueKey
from importers.columns import LONGEST_NAME, OWN, Column, own_column
from rules.text import Text, verbatim


class OwnColumn(Recorded, OfOffice, Base):
    """A column that an office has added to its slopes or its anchors. See `app.register.own_columns`."""

    __tablename__ = "own_column"
    unique_keys = (UniqueKey(("office_id", "table_name", "name"), blank_counts=("office_id",)),)
    label = Text("Own column", "独自の項目")
    fields = (
        Column(
            "table_name",
            Text("Of", "対象"),
            "choice",
            required=True,
            choices={"slopes": Text("Slopes", "のり面"), "anchors": Text("Anchors", "アンカー")},
        ),
        Column(
            "name",
            Text("Name", "項目名"),
            required=True,
            length=LONGEST_NAME,
            hint=Text(
                "A file's column with this header goes here.", "ファイルの同じ見出しの列を、この項目に取り込みます。"
            ),
        ),
        Column(
            "kind",
            Text("Type", "形式"),
            "choice",
            required=True,
            choices={
                "text": Text("Text", "文字"),
                "number": Text("Number", "数値"),
                "date": Text("Date", "日付"),
                "choice": Text("Choice", "選択式"),
            },
        ),
        Column(
            "options",
            Text("Choices", "選択肢"),
            length=2000,
            hint=Text("For a choice: one a line.", "選択式の場合に、1 行に 1 つずつ記入します。"),
        ),
    )

    table_name: Mapped[str]
    name: Mapped[str]
    kind: Mapped[str]
    options: Mapped[str | None]

    office: Mapped[Office | None] = relationship()

    @property
    def key(self) -> str:
        return OWN + self.name

    @property
    def column(self) -> Column:
        listed = filter(None, map(str.strip, (self.options or "").splitlines())) if self.kind == "choice" else ()
        kind: Any = self.kind
        return replace(own_column(self.name), kind=kind, choices={each: verbatim(each) for each in listed})
