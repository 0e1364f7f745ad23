"""Gives each office of the demo invented budgets, and adopts the second office's programme."""

from sqlalchemy.orm import Session

from app.core.history import changing
from app.programme.adoption import adopt
from app.programme.area import areas, next_year
from app.programme.directions import save_budgets
from app.programme.draft import draft
from rules.text import Text, speaking

ORDER = 95
_BUDGETS_YEN = ((24_000_000, 15_000_000, 6_000_000), (11_000_000, 13_000_000, 4_000_000), (10_000_000, 4_000_000))


def populate(session: Session) -> None:
    known, first_year = areas(session), next_year()
    with changing(session, Text("Invent budgets", "架空の予算を設定")) as changes:
        for area, budgets in zip(known, _BUDGETS_YEN, strict=False):
            save_budgets(changes, area.office_id, dict(enumerate(budgets, first_year)))
    report = draft(session, known[1], first_year, _BUDGETS_YEN[1], whole=True)
    with speaking("ja"), changing(session, Text("Adopt the programme", "計画を採択")) as changes:
        adopt(changes, known[1], report, "架空の決裁")
