from typing import Any

from sqlalchemy.orm import Mapped, relationship

from app.accounts.models import Office
from app.core.records import Base, OfOffice, Reach, Recorded
from importers.columns import Column
from rules.text import Text

USES = {
    "read": Text("Importing filled-in forms", "記入済みの帳票を取り込む"),
    "fill": Text("Filling in", "台帳から記入して出力する"),
}
NAME = Column("name", Text("Name", "様式の名前"), required=True, length=60)
USE = Column("use", Text("Used for", "用途"), "choice", required=True, choices=USES)


class FormLayout(Recorded, OfOffice, Base):
    """A sample of an office's form, and what each of its cells holds."""

    __tablename__ = "form_layout"
    reach = Reach.NO_ANCHOR
    label = Text("Form layout", "帳票の様式")
    fields = (
        NAME,
        USE,
        Column("sheet", Text("Sheet", "シート")),
        Column("file_name", Text("File name", "ファイル名")),
        Column("mapping", Text("Cells", "セルの指定")),
    )
    secrets = ("mapping",)

    name: Mapped[str]
    use: Mapped[str]
    file_name: Mapped[str]
    sha256: Mapped[str]
    sheet: Mapped[str]
    mapping: Mapped[dict[str, Any]]  # `FormMapping.as_json`; empty until its cells are pointed at

    office: Mapped[Office | None] = relationship()
