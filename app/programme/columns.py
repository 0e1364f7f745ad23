"""What the programme asks for, declared once for its forms, its command and the API."""

from importers.columns import Column
from rules.text import Text

MOST_YEARS = 10
BUDGET = Column("budget_yen", Text("Budget in yen", "予算（円）"), "integer", low=0, high=1e12)
YEAR = Column("year", Text("Fiscal year", "年度"), "integer", low=1990, high=2200)
YEARS = Column("years", Text("Years; 1 unless given", "計画年数（既定は1）"), "integer", low=1, high=MOST_YEARS)
REASON = Column(
    "reason",
    Text("Reason", "理由"),
    hint=Text("It is printed in the plan.", "計画書にそのまま記載されます。"),
)
NOTE = Column("note", Text("Approval number or remark", "決裁番号・備考"))
